//! Discs around runs of a stretch's points, by which a wedge may leap over them.

use crate::Result;
use crate::geometry::{Bounds, Coord, dot};
use crate::runtime::memory;

/// The lengths of the runs, each a multiple of the next.
const LENGTHS: [usize; 2] = [128, 16];

/// A disc that holds a run.
#[derive(Clone, Copy)]
pub(super) struct Disc {
    pub center: Coord,
    pub radius: f32,
    /// The point after the run.
    pub end: usize,
}

/// The discs of one stretch, for each length of run.
#[derive(Default)]
pub(super) struct Discs([Vec<Disc>; LENGTHS.len()]);

impl Discs {
    /// Each reaches at least `margin` beyond its points.
    pub fn new(points: &[Coord], margin: f64) -> Result<Self> {
        let mut this = Self::default();
        for (discs, len) in this.0.iter_mut().zip(LENGTHS) {
            *discs = memory::collect(points.chunks(len).enumerate().map(|(number, run)| {
                let (bounds, end) = (Bounds::of(run), number * len + run.len());
                let half = bounds.max - bounds.center();
                let radius = (dot(half, half).sqrt() + margin) as f32;
                Disc { center: bounds.center(), radius, end }
            }))?;
        }
        Ok(this)
    }

    /// Those of the runs that start at a point, the largest first.
    #[inline(always)]
    pub fn starting(&self, at: usize) -> impl Iterator<Item = &Disc> {
        let lengths = self.0.iter().zip(LENGTHS).filter(move |(_, len)| at & (len - 1) == 0);
        lengths.filter_map(move |(discs, len)| discs.get(at >> len.trailing_zeros()))
    }

    /// The next point at which a run may start.
    #[inline(always)]
    pub fn next_start(at: usize) -> usize {
        (at + 1).next_multiple_of(LENGTHS[LENGTHS.len() - 1])
    }
}
