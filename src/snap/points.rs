//! A set of points.

use std::hash::BuildHasher;
use std::ops::Range;

use super::ids::Vertex;
use crate::Result;
use crate::geometry::predicates::key;
use crate::geometry::{Coord, MIN_COORDINATE};
use crate::runtime::memory::{self, Grow};

const VACANT: u32 = u32::MAX;
/// A table with fewer slots stays in the processor's cache, and reading ahead only costs time.
const CACHED_SLOTS: usize = 1 << 16;

/// Distinct points, numbered in the order in which they come.
///
/// They are found by linear probing. A library's table would do but for [`Points::expect`],
/// without which a large layer waits for memory at every point.
#[derive(Default)]
pub struct Points {
    coords: Vec<Coord>,
    /// Each has a point's number, and above that some bits of its hash, which spare a look at
    /// most other points. They have all the points, or there are none until the next is added.
    slots: Vec<u32>,
    /// The bits of a slot that are for the number.
    number_bits: u32,
}

impl Points {
    /// [`Points::expect`] reads this far. Much farther, and the first slots would leave the cache.
    pub const AHEAD: usize = 128;

    /// The number of a point, which is new if the point is.
    #[inline(always)]
    pub fn add(&mut self, point: Coord) -> Result<Vertex> {
        // A computed coordinate could be too small for the exact predicates.
        let flush = |value: f64| if value.abs() < MIN_COORDINATE { 0.0 } else { value };
        let point = Coord { x: flush(point.x), y: flush(point.y) };
        let count = self.coords.len();
        if 4 * count >= 3 * self.slots.len() {
            self.make_room(count / 2 + 8)?;
        }
        let (slot, mark) = self.find(point);
        if self.slots[slot] != VACANT {
            return Ok(Vertex(self.slots[slot] & self.number_bits));
        }
        self.coords.try_push(point)?;
        self.slots[slot] = mark | count as u32;
        Ok(Vertex(count as u32))
    }

    /// Like [`Points::add`] for the point after `before`. Along a border that an
    /// earlier path had too, it is the next or the previous number and needs no hash.
    #[inline(always)]
    pub(super) fn add_after(&mut self, before: Vertex, point: Coord) -> Result<Vertex> {
        for guess in [before.0.wrapping_sub(1), before.0.wrapping_add(1)] {
            if self.coords.get(guess as usize) == Some(&point) {
                return Ok(Vertex(guess));
            }
        }
        self.add(point)
    }

    /// Reads the slots of the next points to be added, so that their cache misses overlap.
    #[inline]
    pub fn expect(&self, points: impl Iterator<Item = Coord>) {
        if self.slots.len() > CACHED_SLOTS {
            memory::warm(
                points.take(Self::AHEAD).map(|point| self.slots[self.home(point).0].into()),
            );
        }
    }

    /// Makes room for `more` points.
    pub fn make_room(&mut self, more: usize) -> Result<()> {
        self.coords.make_room(more)?;
        let len = 2 * (self.coords.len() + more) + 8;
        self.slots = memory::filled(len, VACANT)?;
        self.number_bits = (len.next_power_of_two() - 1) as u32;
        for (&point, number) in self.coords.iter().zip(0..) {
            let (slot, mark) = self.find(point);
            self.slots[slot] = mark | number;
        }
        Ok(())
    }

    /// The slot at which the search for a point starts, and the bits that mark its number.
    #[inline(always)]
    fn home(&self, point: Coord) -> (usize, u32) {
        let [x, y] = key(point);
        let hash = foldhash::quality::FixedState::default().hash_one((x, y));
        let slot = (u128::from(hash) * self.slots.len() as u128) >> 64;
        (slot as usize, hash as u32 & !self.number_bits)
    }

    /// The slot that has a point or is vacant for it, and its mark.
    #[inline(always)]
    fn find(&self, point: Coord) -> (usize, u32) {
        let (mut slot, mark) = self.home(point);
        let has_point = |entry: u32| {
            entry & !self.number_bits == mark && self.coords[(entry ^ mark) as usize] == point
        };
        while self.slots[slot] != VACANT && !has_point(self.slots[slot]) {
            slot = if slot + 1 < self.slots.len() { slot + 1 } else { 0 };
        }
        (slot, mark)
    }

    /// The same numbers for other points, which have to be distinct too.
    pub fn map(mut self, change: impl Fn(Coord) -> Coord) -> Self {
        self.coords.iter_mut().for_each(|point| *point = change(*point));
        self.slots = Vec::new();
        self
    }

    /// Some points with their numbers.
    #[inline]
    pub fn numbered(&self, numbers: Range<u32>) -> impl Iterator<Item = (Vertex, Coord)> {
        let points = &self.coords[numbers.start as usize..numbers.end as usize];
        numbers.map(Vertex).zip(points.iter().copied())
    }

    /// All points, by number.
    #[inline]
    pub fn coords(&self) -> &[Coord] {
        &self.coords
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_last_as_the_set_grows_and_moves() {
        let lattice = |number: u32| Coord { x: f64::from(number % 99), y: f64::from(number / 99) };
        let mut points = Points::default();
        for number in (0..9999).chain(0..9999) {
            assert_eq!(points.add(lattice(number)), Ok(Vertex(number)));
        }
        let mut points = points.map(|point| -point);
        for number in 0..20_000 {
            assert_eq!(points.add(-lattice(number)), Ok(Vertex(number)));
        }
        assert_eq!(points.add(Coord { x: 0.0, y: MIN_COORDINATE / 2.0 }), Ok(Vertex(0)));
    }
}
