//! Sets of features, stored so that each is one number.

use super::features::Rank;
use crate::Result;
use crate::runtime::memory::{self, Grow};

/// The features whose outlines have a vertex or an edge. Equal sets have equal numbers.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Owners(u32);

impl Owners {
    /// The empty set.
    pub const NONE: Self = Self(0);
}

/// A set as its last member and the set of those before it.
#[derive(Clone, Copy)]
struct Entry {
    last: Rank,
    before: Owners,
    first: Rank,
    /// The newest set that extends this one.
    extension: Owners,
}

/// All sets, as a tree in which each extends its parent by a higher rank.
pub struct OwnerSets(Vec<Entry>);

impl OwnerSets {
    pub(super) fn new() -> Result<Self> {
        let (none, nobody) = (Owners::NONE, Rank(u32::MAX));
        memory::filled(1, Entry { last: nobody, before: none, first: nobody, extension: none })
            .map(Self)
    }

    /// Starts to add a feature to sets. Its rank is at least as high as any that was added before.
    pub(super) fn claim(&mut self, rank: Rank) -> Result<Claim<'_>> {
        let latest = (Owners::NONE, self.with(Owners::NONE, rank)?);
        Ok(Claim { sets: self, rank, latest })
    }

    /// The set that also has `rank`.
    #[inline]
    fn with(&mut self, set: Owners, rank: Rank) -> Result<Owners> {
        let entry = self.entry(set);
        if entry.last == rank {
            return Ok(set);
        }
        if self.entry(entry.extension).last == rank {
            return Ok(entry.extension);
        }
        self.extend(set, rank)
    }

    #[cold]
    fn extend(&mut self, set: Owners, rank: Rank) -> Result<Owners> {
        let (fresh, first) = (Owners(self.0.len() as u32), self.first(set).min(rank));
        self.0.try_push(Entry { last: rank, before: set, first, extension: Owners::NONE })?;
        self.0[set.0 as usize].extension = fresh;
        Ok(fresh)
    }

    #[inline]
    fn entry(&self, set: Owners) -> Entry {
        self.0[set.0 as usize]
    }

    /// The member that takes precedence.
    #[inline]
    pub fn first(&self, set: Owners) -> Rank {
        self.entry(set).first
    }

    /// The only member, if there is just one.
    #[inline]
    pub fn only(&self, set: Owners) -> Option<Rank> {
        Some(self.entry(set)).filter(|entry| entry.first == entry.last).map(|entry| entry.first)
    }

    /// The members, from the highest rank down.
    #[inline]
    pub fn members(&self, mut set: Owners) -> impl Iterator<Item = Rank> + Clone {
        std::iter::from_fn(move || {
            let entry = (set != Owners::NONE).then(|| self.entry(set))?;
            set = entry.before;
            Some(entry.last)
        })
    }

    /// Is no feature in both?
    #[inline(always)]
    pub fn are_disjoint(&self, mut a: Owners, mut b: Owners) -> bool {
        while a != Owners::NONE && b != Owners::NONE {
            let (ours, theirs) = (self.entry(a), self.entry(b));
            match ours.last.cmp(&theirs.last) {
                std::cmp::Ordering::Greater => a = ours.before,
                std::cmp::Ordering::Less => b = theirs.before,
                std::cmp::Ordering::Equal => return false,
            }
        }
        true
    }
}

/// Adds one feature to set after set.
pub(super) struct Claim<'a> {
    sets: &'a mut OwnerSets,
    rank: Rank,
    /// The last set, before and after. All along a border it is the same.
    latest: (Owners, Owners),
}

impl Claim<'_> {
    #[inline(always)]
    pub fn add_to(&mut self, set: &mut Owners) -> Result<()> {
        if *set != self.latest.0 {
            self.latest = (*set, self.sets.with(*set, self.rank)?);
        }
        *set = self.latest.1;
        Ok(())
    }
}
