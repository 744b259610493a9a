//! A set of small integers.

use std::iter::repeat_n;
use std::ops::Range;

use crate::Result;
use crate::runtime::host::Host;
use crate::runtime::memory::{self, Grow};

/// A set of indexes, one bit each, with the searches that walking a chain needs.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Bits {
    words: Vec<u64>,
    /// A bit for each word that is not zero, so that a search leaps over a long gap.
    used: Vec<u64>,
}

impl Bits {
    /// An empty set for indexes below `len`.
    pub fn new(len: usize) -> Result<Self> {
        let mut set = Self::default();
        set.widen(len).map(|()| set)
    }

    /// The set of all indexes below `len`.
    pub fn full(len: usize) -> Result<Self> {
        let mut all = Self::new(len)?;
        all.add_all(0..len);
        Ok(all)
    }

    /// A copy.
    pub fn try_clone(&self) -> Result<Self> {
        let copy = |words: &[u64]| memory::collect(words.iter().copied());
        Ok(Self { words: copy(&self.words)?, used: copy(&self.used)? })
    }

    /// Makes room for indexes below `len`.
    #[inline]
    pub fn widen(&mut self, len: usize) -> Result<()> {
        if let missing @ 1.. = (len / 64 + 2).saturating_sub(self.words.len()) {
            self.words.try_extend(repeat_n(0, missing))?;
            self.used.try_extend(repeat_n(0, self.words.len().div_ceil(64) - self.used.len()))?;
        }
        Ok(())
    }

    /// Is `index` in the set?
    #[inline]
    pub fn has(&self, index: usize) -> bool {
        self.words[index / 64] >> (index % 64) & 1 == 1
    }

    /// Adds `index`.
    #[inline]
    pub fn add(&mut self, index: usize) {
        self.add_to(index / 64, 1 << (index % 64));
    }

    /// Adds a range of indexes.
    #[inline]
    pub fn add_all(&mut self, Range { mut start, end }: Range<usize>) {
        while start < end {
            let len = (64 - start % 64).min(end - start);
            self.add_to(start / 64, u64::MAX >> (64 - len) << (start % 64));
            start += len;
        }
    }

    /// Adds the indexes from `first` on that have a bit in `mask`.
    #[inline]
    pub fn add_mask(&mut self, first: usize, mask: u64) {
        let bits = u128::from(mask) << (first % 64);
        self.add_to(first / 64, bits as u64);
        self.add_to(first / 64 + 1, (bits >> 64) as u64);
    }

    #[inline]
    fn add_to(&mut self, word: usize, bits: u64) {
        self.words[word] |= bits;
        self.used[word / 64] |= u64::from(bits != 0) << (word % 64);
    }

    /// Removes `index`.
    #[inline]
    pub fn remove(&mut self, index: usize) {
        let word = index / 64;
        self.words[word] &= !(1 << (index % 64));
        self.used[word / 64] &= !(u64::from(self.words[word] == 0) << (word % 64));
    }

    /// The members that `suit`.
    pub fn filtered(&self, suit: impl Fn(usize) -> bool, host: &dyn Host) -> Result<Self> {
        let mut subset = Self::new(64 * self.words.len().saturating_sub(2))?;
        for (word, mut rest) in self.words.iter().copied().enumerate() {
            host.poll()?;
            let mut bits = 0;
            while rest != 0 {
                let bit = rest.trailing_zeros();
                bits |= u64::from(suit(64 * word + bit as usize)) << bit;
                rest &= rest - 1;
            }
            subset.add_to(word, bits);
        }
        Ok(subset)
    }

    /// The least member in `start..end`.
    #[inline]
    pub fn first_in(&self, start: usize, end: usize) -> Option<usize> {
        self.within(start, end).next()
    }

    /// The greatest member in `start..end`.
    #[inline]
    pub fn last_in(&self, start: usize, end: usize) -> Option<usize> {
        if start >= end {
            return None;
        }
        let mut word = (end - 1) / 64;
        let mut bits = self.words[word] & u64::MAX >> (63 - (end - 1) % 64);
        if bits == 0 {
            word = last_bit(&self.used, start / 64, word)?;
            bits = self.words[word];
        }
        Some(64 * word + bits.ilog2() as usize).filter(|&member| member >= start)
    }

    /// The members in `start..end`, rising.
    #[inline]
    pub fn within(&self, start: usize, end: usize) -> impl Iterator<Item = usize> + '_ {
        let mut word = start / 64;
        let mut bits = if start < end { self.words[word] & u64::MAX << (start % 64) } else { 0 };
        std::iter::from_fn(move || {
            if bits == 0 {
                word = first_bit(&self.used, word + 1, end.div_ceil(64))?;
                bits = self.words[word];
            }
            let member = 64 * word + bits.trailing_zeros() as usize;
            bits &= bits - 1;
            (member < end).then_some(member)
        })
    }

    /// The number of members in `start..end`.
    pub fn count(&self, start: usize, end: usize) -> usize {
        let count = |at: usize| {
            let (below, above) =
                (start.saturating_sub(64 * at), (64 * at + 64).saturating_sub(end));
            (self.words[at] & u64::MAX << below & u64::MAX >> above).count_ones() as usize
        };
        (start / 64..end.div_ceil(64)).map(count).sum()
    }

    /// The pairs of successive members in `first..=last` that have other indexes between them.
    #[inline]
    pub fn gaps(&self, first: usize, last: usize) -> impl Iterator<Item = [usize; 2]> + '_ {
        let mut members = self.within(first, last + 1);
        let mut before = members.next().unwrap_or(last);
        members.map(move |at| [std::mem::replace(&mut before, at), at]).filter(|&[a, b]| b > a + 1)
    }
}

/// The first bit in `start..end` that is set.
#[inline]
fn first_bit(words: &[u64], mut start: usize, end: usize) -> Option<usize> {
    while start < end {
        let word = words[start / 64] >> (start % 64);
        if word != 0 {
            return Some(start + word.trailing_zeros() as usize).filter(|&found| found < end);
        }
        start = (start / 64 + 1) * 64;
    }
    None
}

/// The last one.
#[inline]
fn last_bit(words: &[u64], start: usize, mut end: usize) -> Option<usize> {
    while end > start {
        let last = end - 1;
        let word = words[last / 64] << (63 - last % 64);
        if word != 0 {
            return Some(last - word.leading_zeros() as usize).filter(|&found| found >= start);
        }
        end = last / 64 * 64;
    }
    None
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

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn a_mask_may_span_two_words_or_end_the_set() {
        let mut bits = Bits::new(128).unwrap();
        bits.add_mask(62, 0b1101);
        bits.add_mask(127, 1);
        assert!(bits.within(0, 128).eq([62, 64, 65, 127]));
    }

    #[test]
    fn searches_agree_with_an_ordered_set() {
        const LEN: usize = 20_000;
        let mut random = fastrand::Rng::with_seed(1);
        let (mut bits, mut model) = (Bits::new(LEN).unwrap(), BTreeSet::new());
        for _ in 0..5000 {
            let index = random.usize(..LEN);
            if let Some(&member) = model.range(index..).next().filter(|_| model.len() > 8) {
                bits.remove(member);
                model.remove(&member);
            } else {
                bits.add(index);
                model.insert(index);
            }
            let start = random.usize(..=LEN);
            let end = random.usize(start..=LEN);
            let members = model.range(start..end).copied();
            assert!(bits.within(start, end).eq(members.clone()));
            assert_eq!(bits.last_in(start, end), members.clone().next_back());
            assert_eq!(bits.count(start, end), members.count());
        }
    }
}
