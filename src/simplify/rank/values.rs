//! The largest tolerance at which each point is needed.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::Result;
use crate::measure::{PointId, Stretch};
use crate::runtime::memory;

/// A value for each point. Threads may set those of different points at once.
pub struct Values(Vec<AtomicU64>);

impl Values {
    pub fn filled(len: usize, value: f64) -> Result<Self> {
        memory::collect((0..len).map(|_| AtomicU64::new(value.to_bits()))).map(Self)
    }

    #[inline]
    pub fn get(&self, point: PointId) -> f64 {
        f64::from_bits(self.0[point.index()].load(Relaxed))
    }

    #[inline]
    pub fn set(&self, point: PointId, value: f64) {
        self.0[point.index()].store(value.to_bits(), Relaxed);
    }

    /// The value at which the shortcut of a stretch comes to stand: that of its parent.
    #[inline]
    pub fn of_ends(&self, stretch: Stretch) -> f64 {
        self.get(stretch.first).min(self.get(stretch.last))
    }
}
