//! Recent probes. Cells share their corners, and each is measured again when its turn comes.

use std::cell::Cell;

use super::probe::Probe;
use super::space::Vector;
use crate::Result;
use crate::runtime::memory;

/// It has this many slots for each vertex of the figure,
const SLOTS_PER_VERTEX: usize = 32;
/// but no more than this in all.
const MOST_SLOTS: usize = 1 << 16;

/// A cache with one place for each point. It starts with no slots, and so remembers nothing.
#[derive(Default)]
pub struct Memo {
    /// Each probe with the era in which it was made.
    slots: Vec<Cell<(Probe, u64)>>,
    era: u64,
}

impl Memo {
    /// Gives it slots, unless it has them.
    pub fn open(&mut self, vertices: usize) -> Result<()> {
        if self.slots.is_empty() {
            let none = Probe { point: Vector::ZERO, edge: [Vector::ZERO; 2], distance: 0.0 };
            let len = (SLOTS_PER_VERTEX * vertices).min(MOST_SLOTS).next_power_of_two();
            self.slots = memory::filled(len, Cell::new((none, self.era)))?;
            self.clear();
        }
        Ok(())
    }

    /// Forgets all probes.
    pub fn clear(&mut self) {
        self.era += 1;
    }

    /// The probe of `point`, which `make` gives unless it is remembered.
    #[inline]
    pub fn probe(&self, point: Vector, make: impl FnOnce() -> Result<Probe>) -> Result<Probe> {
        if self.slots.is_empty() {
            return make();
        }
        let bits = point.0.map(f64::to_bits);
        let mix = |hash: u64, &part: &u64| {
            (hash ^ part).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(32)
        };
        let slot = &self.slots[bits.iter().fold(0, mix) as usize & (self.slots.len() - 1)];
        match slot.get() {
            (known, era) if era == self.era && known.point.0.map(f64::to_bits) == bits => Ok(known),
            _ => make().inspect(|&probe| slot.set((probe, self.era))),
        }
    }
}
