//! A set of points.

use std::hash::BuildHasher;
use std::ops::Range;

use hashbrown::HashTable;

use super::ids::Vertex;
use crate::geometry::predicates::key;
use crate::geometry::{Coord, MIN_COORDINATE};
use crate::runtime::memory::{self, Grow};
use crate::{Error, Result};

/// Distinct points, numbered in the order in which they come.
#[derive(Default)]
pub struct Points {
    coords: Vec<Coord>,
    /// It has all the points, or none until the next is added.
    table: HashTable<Vertex>,
}

impl Points {
    /// The number of a point, which is new if the point is.
    #[inline]
    pub fn add(&mut self, point: Coord) -> Result<Vertex> {
        // A computed coordinate could be too small for the exact predicates.
        let point =
            Coord::from([point.x, point.y].map(|v| if v.abs() < MIN_COORDINATE { 0.0 } else { v }));
        if self.table.len() == self.table.capacity() {
            self.make_room(self.coords.len() + 8)?;
        }
        let (coords, fresh) = (&self.coords, Vertex(self.coords.len() as u32));
        let is_same = |known: &Vertex| coords[known.index()] == point;
        let entry = self.table.entry(hash(point), is_same, |known| hash(coords[known.index()]));
        let vertex = *entry.or_insert(fresh).get();
        if vertex == fresh {
            self.coords.try_push(point)?;
        }
        Ok(vertex)
    }

    /// Like [`Points::add`] for the point after `before`. Along a border that an
    /// earlier path had too, it is the next or the previous number and needs no hash.
    #[inline]
    pub(super) fn add_after(&mut self, before: Vertex, point: Coord) -> Result<Vertex> {
        let guesses = [before.0.wrapping_sub(1), before.0.wrapping_add(1)];
        match guesses.into_iter().find(|&guess| self.coords.get(guess as usize) == Some(&point)) {
            Some(guess) => Ok(Vertex(guess)),
            None => self.add(point),
        }
    }

    /// Makes room for `more` points.
    pub fn make_room(&mut self, more: usize) -> Result<()> {
        let (count, rehash) =
            (self.coords.len(), |known: &Vertex| hash(self.coords[known.index()]));
        memory::admit(3 * (count + more) * size_of::<Vertex>())?;
        let missing = self.table.len() as u32..count as u32;
        self.table.try_reserve(missing.len() + more, rehash).map_err(|_| Error::OutOfMemory)?;
        for vertex in missing.map(Vertex) {
            self.table.insert_unique(rehash(&vertex), vertex, rehash);
        }
        Ok(())
    }

    /// The same numbers for other points, which have to be distinct too.
    pub fn map(mut self, change: impl Fn(Coord) -> Coord) -> Self {
        self.coords.iter_mut().for_each(|point| *point = change(*point));
        self.table = HashTable::new();
        self
    }

    /// Some points with their numbers.
    #[inline]
    pub fn numbered(&self, numbers: Range<u32>) -> impl Iterator<Item = (Vertex, Coord)> {
        numbers.map(|number| (Vertex(number), self.coords[number as usize]))
    }

    /// All points, by number.
    #[inline]
    pub fn coords(&self) -> &[Coord] {
        &self.coords
    }
}

#[inline]
fn hash(point: Coord) -> u64 {
    foldhash::fast::FixedState::default().hash_one(key(point))
}
