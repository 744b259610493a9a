//! A set of small integers.

use crate::Result;
use crate::memory::{self, Grow};

/// A set of indexes, one bit each, with the searches that walking a chain needs.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Bits(Vec<u64>);

impl Bits {
    /// An empty set for indexes below `len`.
    pub fn new(len: usize) -> Result<Self> {
        memory::filled(len / 64 + 2, 0).map(Self)
    }

    /// A copy.
    pub fn try_clone(&self) -> Result<Self> {
        memory::collect(self.0.iter().copied()).map(Self)
    }

    /// Makes room for indexes below `len`.
    pub fn widen(&mut self, len: usize) -> Result<()> {
        let missing = (len / 64 + 2).saturating_sub(self.0.len());
        self.0.try_extend(std::iter::repeat_n(0, missing))
    }

    /// Is `index` in the set?
    #[inline]
    pub fn has(&self, index: usize) -> bool {
        self.0[index / 64] >> (index % 64) & 1 == 1
    }

    /// Adds `index`.
    #[inline]
    pub fn add(&mut self, index: usize) {
        self.0[index / 64] |= 1 << (index % 64);
    }

    /// Removes `index`.
    #[inline]
    pub fn remove(&mut self, index: usize) {
        self.0[index / 64] &= !(1 << (index % 64));
    }

    /// The `len` bits from `start`, at most 32, with the first in the lowest place.
    #[inline]
    pub fn window(&self, start: usize, len: usize) -> u32 {
        let pair = u128::from(self.0[start / 64]) | u128::from(self.0[start / 64 + 1]) << 64;
        ((pair >> (start % 64)) as u64 & ((1 << len) - 1)) as u32
    }

    /// The least member in `start..end`.
    #[inline]
    pub fn first_in(&self, start: usize, end: usize) -> Option<usize> {
        let mut at = start;
        while at < end {
            let word = self.0[at / 64] >> (at % 64);
            if word != 0 {
                return Some(at + word.trailing_zeros() as usize).filter(|&found| found < end);
            }
            at = (at / 64 + 1) * 64;
        }
        None
    }

    /// The greatest member in `start..end`.
    #[inline]
    pub fn last_in(&self, start: usize, end: usize) -> Option<usize> {
        let mut at = end;
        while at > start {
            let last = at - 1;
            let word = self.0[last / 64] << (63 - last % 64);
            if word != 0 {
                return Some(last - word.leading_zeros() as usize).filter(|&found| found >= start);
            }
            at = last / 64 * 64;
        }
        None
    }

    /// The members in `start..end`, rising.
    #[inline]
    pub fn within(&self, start: usize, end: usize) -> impl Iterator<Item = usize> + '_ {
        std::iter::successors(self.first_in(start, end), move |at| self.first_in(at + 1, end))
    }

    /// The number of members in `start..end`.
    pub fn count(&self, start: usize, end: usize) -> usize {
        let windows = (start..end).step_by(32).map(|at| self.window(at, (end - at).min(32)));
        windows.map(|window| window.count_ones() as usize).sum()
    }

    /// The pairs of successive members in `first..=last` that have other indexes between them.
    #[inline]
    pub fn gaps(&self, first: usize, last: usize) -> impl Iterator<Item = [usize; 2]> + '_ {
        let mut members = self.within(first, last + 1);
        let mut before = members.next().unwrap_or(last);
        members.map(move |at| [std::mem::replace(&mut before, at), at]).filter(|&[a, b]| b > a + 1)
    }
}
