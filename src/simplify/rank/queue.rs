//! Shortcuts by falling error.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BinaryHeap};

use crate::Result;
use crate::measure::Shortcut;
use crate::runtime::memory::{self, Grow};

/// The errors in a bucket agree in all but this many bits, so they are within 7% of each other.
const FREE_BITS: u32 = 48;

/// A priority queue for errors that only fall. It keeps just the highest bucket
/// in order, as one large heap would not stay in the cache.
#[derive(Default)]
pub(super) struct BucketQueue {
    top: BinaryHeap<Waiting>,
    /// The number of the bucket that `top` came from.
    floor: Option<u64>,
    buckets: BTreeMap<u64, Vec<Waiting>>,
}

impl BucketQueue {
    pub fn push(&mut self, shortcut: Shortcut) -> Result<()> {
        let bucket = shortcut.error.to_bits() >> FREE_BITS;
        if self.floor.is_none_or(|floor| bucket < floor) {
            return self.buckets.entry(bucket).or_default().try_push(Waiting(shortcut));
        }
        memory::push_onto(&mut self.top, Waiting(shortcut))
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
