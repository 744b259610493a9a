//! A set of small integers.

use std::ops::Range;

use crate::Result;
use crate::runtime::memory::{self, Grow};

/// A set of indexes, one bit each, with the searches that walking a chain needs.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Bits(Vec<u64>);

impl Bits {
    /// An empty set for indexes below `len`.
    pub fn new(len: usize) -> Result<Self> {
        memory::filled(len / 64 + 2, 0).map(Self)
    }

    /// The set of all indexes below `len`.
    pub fn full(len: usize) -> Result<Self> {
        let mut all = Self::new(len)?;
        all.add_all(0..len);
        Ok(all)
    }

    /// A copy.
    pub fn try_clone(&self) -> Result<Self> {
        memory::collect(self.0.iter().copied()).map(Self)
    }

    /// Makes room for indexes below `len`.
    pub fn widen(&mut self, len: usize) -> Result<()> {
        match (len / 64 + 2).saturating_sub(self.0.len()) {
            0 => Ok(()),
            missing => self.0.try_extend(std::iter::repeat_n(0, missing)),
        }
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

    /// Adds a range of indexes.
    #[inline]
    pub fn add_all(&mut self, Range { mut start, end }: Range<usize>) {
        while start < end {
            let len = (64 - start % 64).min(end - start);
            self.0[start / 64] |= u64::MAX >> (64 - len) << (start % 64);
            start += len;
        }
    }

    /// Removes `index`.
    #[inline]
    pub fn remove(&mut self, index: usize) {
        self.0[index / 64] &= !(1 << (index % 64));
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
        let (mut words, mut base, mut word) = (self.words(start, end), 0, 0);
        std::iter::from_fn(move || {
            while word == 0 {
                (base, word) = words.next()?;
            }
            let member = base + word.trailing_zeros() as usize;
            word &= word - 1;
            Some(member)
        })
    }

    /// The number of members in `start..end`.
    pub fn count(&self, start: usize, end: usize) -> usize {
        self.words(start, end).map(|(_, word)| word.count_ones() as usize).sum()
    }

    /// The words that hold `start..end`, without their other bits, each after its first index.
    #[inline]
    fn words(&self, start: usize, end: usize) -> impl Iterator<Item = (usize, u64)> + '_ {
        (start / 64..end.div_ceil(64)).map(move |at| {
            let (below, above) =
                (start.saturating_sub(64 * at), (64 * at + 64).saturating_sub(end));
            (64 * at, self.0[at] & u64::MAX << below & u64::MAX >> above)
        })
    }

    /// The pairs of successive members in `first..=last` that have other indexes between them.
    #[inline]
    pub fn gaps(&self, first: usize, last: usize) -> impl Iterator<Item = [usize; 2]> + '_ {
        let mut members = self.within(first, last + 1);
        let mut before = members.next().unwrap_or(last);
        members.map(move |at| [std::mem::replace(&mut before, at), at]).filter(|&[a, b]| b > a + 1)
    }
}

/// The places of the set bits of a mask.
#[inline(always)]
pub fn lanes(mut mask: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        lane
    })
}
