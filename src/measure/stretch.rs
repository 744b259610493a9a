//! Typed places in the array of points that is being simplified.

use std::ops::{Add, Index, RangeInclusive, Sub};

use crate::Result;
use crate::geometry::Coord;
use crate::index::Bits;

/// A place in the array that a [`super::Ruler`] measures, which as a rule holds a topology's
/// chains. A layer's vertices are numbered otherwise, as a shared border is in it twice.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PointId(u32);

impl PointId {
    /// The point at this index.
    #[inline(always)]
    pub fn new(index: usize) -> Self {
        debug_assert!(u32::try_from(index).is_ok());
        Self(index as u32)
    }

    /// The place as an index.
    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Add<usize> for PointId {
    type Output = Self;
    #[inline(always)]
    fn add(self, steps: usize) -> Self {
        Self::new(self.index() + steps)
    }
}

impl Sub<usize> for PointId {
    type Output = Self;
    #[inline(always)]
    fn sub(self, steps: usize) -> Self {
        Self::new(self.index() - steps)
    }
}

impl Sub for PointId {
    type Output = usize;
    #[inline(always)]
    fn sub(self, earlier: Self) -> usize {
        self.index() - earlier.index()
    }
}

impl Index<PointId> for [Coord] {
    type Output = Coord;
    #[inline(always)]
    fn index(&self, point: PointId) -> &Coord {
        &self[point.index()]
    }
}

/// Consecutive points of one polyline, with both ends.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Stretch {
    /// Where it starts.
    pub first: PointId,
    /// Where it ends.
    pub last: PointId,
}

impl Stretch {
    /// The stretch from `first` to `last`.
    #[inline(always)]
    pub fn new(first: PointId, last: PointId) -> Self {
        debug_assert!(first <= last);
        Self { first, last }
    }

    /// The number of its edges.
    #[inline(always)]
    pub fn edges(self) -> usize {
        self.last - self.first
    }

    /// Are there points between its ends, for a shortcut to replace?
    #[inline(always)]
    pub fn has_inner(self) -> bool {
        self.edges() > 1
    }

    /// Is `point` one of its own?
    #[inline(always)]
    pub fn contains(self, point: PointId) -> bool {
        self.first <= point && point <= self.last
    }

    /// Do the two have an edge in common?
    #[inline(always)]
    pub fn overlaps(self, other: Self) -> bool {
        self.first < other.last && other.first < self.last
    }

    /// All its points.
    #[inline(always)]
    pub fn points(self) -> impl DoubleEndedIterator<Item = PointId> + ExactSizeIterator + Clone {
        (self.first.0..self.last.0 + 1).map(PointId)
    }

    /// The points between its ends.
    #[inline(always)]
    pub fn inner(self) -> impl Iterator<Item = PointId> {
        (self.first.0 + 1..self.last.0).map(PointId)
    }

    /// The indexes of its points.
    #[inline(always)]
    pub fn range(self) -> RangeInclusive<usize> {
        self.first.index()..=self.last.index()
    }

    /// Where its ends lie.
    #[inline(always)]
    pub fn ends(self, points: &[Coord]) -> [Coord; 2] {
        [points[self.first], points[self.last]]
    }

    /// Do its ends coincide?
    #[inline(always)]
    pub fn is_closed(self, points: &[Coord]) -> bool {
        points[self.first] == points[self.last]
    }

    /// The parts before and after one of its points.
    #[inline(always)]
    pub fn split_at(self, point: PointId) -> [Self; 2] {
        [Self::new(self.first, point), Self::new(point, self.last)]
    }
}

/// [`Bits`] for points. Searches take a start and an end, which is not included.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct PointSet(Bits);

impl From<Bits> for PointSet {
    fn from(bits: Bits) -> Self {
        Self(bits)
    }
}

impl PointSet {
    /// An empty set for an array of `len` points.
    pub fn new(len: usize) -> Result<Self> {
        Bits::new(len).map(Self)
    }

    /// The indexes of its members.
    pub fn bits(&self) -> &Bits {
        &self.0
    }

    /// The same, to change.
    pub fn bits_mut(&mut self) -> &mut Bits {
        &mut self.0
    }

    /// Is `point` in the set?
    #[inline]
    pub fn has(&self, point: PointId) -> bool {
        self.0.has(point.index())
    }

    /// Adds `point`.
    #[inline]
    pub fn add(&mut self, point: PointId) {
        self.0.add(point.index());
    }

    /// Removes `point`.
    #[inline]
    pub fn remove(&mut self, point: PointId) {
        self.0.remove(point.index());
    }

    /// Makes `inner` the only members between the ends of a stretch.
    pub fn replace(&mut self, stretch: Stretch, inner: &[PointId]) {
        stretch.inner().for_each(|point| self.remove(point));
        inner.iter().for_each(|&point| self.add(point));
    }

    /// The first member.
    #[inline]
    pub fn first_in(&self, start: PointId, end: PointId) -> Option<PointId> {
        self.0.first_in(start.index(), end.index()).map(PointId::new)
    }

    /// The last member.
    #[inline]
    pub fn last_in(&self, start: PointId, end: PointId) -> Option<PointId> {
        self.0.last_in(start.index(), end.index()).map(PointId::new)
    }

    /// The members, rising.
    #[inline]
    pub fn within(&self, start: PointId, end: PointId) -> impl Iterator<Item = PointId> + '_ {
        self.0.within(start.index(), end.index()).map(PointId::new)
    }

    /// The number of members.
    pub fn count(&self, start: PointId, end: PointId) -> usize {
        self.0.count(start.index(), end.index())
    }

    /// Is there a member between the ends of a stretch?
    #[inline]
    pub fn splits(&self, stretch: Stretch) -> bool {
        self.first_in(stretch.first + 1, stretch.last).is_some()
    }

    /// Are the ends of a stretch successive members?
    #[inline]
    pub fn links(&self, stretch: Stretch) -> bool {
        self.has(stretch.first) && self.has(stretch.last) && !self.splits(stretch)
    }

    /// The parts of a stretch between successive members that have other points between them.
    #[inline]
    pub fn gaps(&self, within: Stretch) -> impl Iterator<Item = Stretch> + '_ {
        let gaps = self.0.gaps(within.first.index(), within.last.index());
        gaps.map(|[first, last]| Stretch::new(PointId::new(first), PointId::new(last)))
    }
}
