//! Shortcuts by falling error.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BinaryHeap};

use crate::Result;
use crate::geometry::Shortcut;
use crate::memory::Grow;

/// The errors in a bucket agree in all but this many bits, so they are within 7% of each other.
const FREE_BITS: u32 = 48;

/// A priority queue for errors that only fall. It keeps just the highest bucket
/// in order, as one large heap would not stay in the cache.
#[derive(Default)]
pub(super) struct Queue {
    top: BinaryHeap<Waiting>,
    /// The number of the bucket that `top` came from.
    floor: Option<u64>,
    buckets: BTreeMap<u64, Vec<Waiting>>,
}

impl Queue {
    pub fn push(&mut self, shortcut: Shortcut) -> Result<()> {
        let bucket = shortcut.error.to_bits() >> FREE_BITS;
        if self.floor.is_none_or(|floor| bucket < floor) {
            return self.buckets.entry(bucket).or_default().try_push(Waiting(shortcut));
        }
        if self.top.len() == self.top.capacity() {
            let mut items = std::mem::take(&mut self.top).into_vec();
            items.make_room(1)?;
            self.top = items.into();
        }
        self.top.push(Waiting(shortcut));
        Ok(())
    }

    /// The shortcut with the largest error.
    pub fn pop(&mut self) -> Option<Shortcut> {
        if self.top.is_empty() {
            let (bucket, items) = self.buckets.pop_last()?;
            (self.floor, self.top) = (Some(bucket), items.into());
        }
        self.top.pop().map(|waiting| waiting.0)
    }
}

#[derive(PartialEq)]
struct Waiting(Shortcut);

impl Eq for Waiting {}

impl Ord for Waiting {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.error.to_bits().cmp(&other.0.error.to_bits())
    }
}

impl PartialOrd for Waiting {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
