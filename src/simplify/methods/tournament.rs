//! The least of a row of keys that keep changing.

use crate::Result;
use crate::runtime::memory;

/// A winner tree. Unlike a heap it holds no stale keys, and a change walks a path
/// that is known in advance, so its cache misses overlap and nothing is mispredicted.
pub(super) struct Tournament {
    /// Node `i` is the lesser of nodes `2i` and `2i + 1`. The keys are the second half.
    nodes: Vec<u128>,
}

impl Tournament {
    /// The key of a place that takes no part.
    pub const OUT: u128 = u128::MAX;

    /// A tournament among `len` keys, which are at least two.
    pub fn new(len: usize, key: impl Fn(usize) -> u128) -> Result<Self> {
        let mut nodes = memory::with_capacity(2 * len)?;
        nodes.resize(len, Self::OUT);
        nodes.extend((0..len).map(key));
        for node in (1..len).rev() {
            nodes[node] = nodes[2 * node].min(nodes[2 * node + 1]);
        }
        Ok(Self { nodes })
    }

    /// The least key, unless all are out.
    #[inline]
    pub fn winner(&self) -> Option<u128> {
        Some(self.nodes[1]).filter(|&key| key != Self::OUT)
    }

    /// Changes the key at a place.
    #[inline]
    pub fn set(&mut self, place: usize, mut key: u128) {
        let mut node = self.nodes.len() / 2 + place;
        while node > 0 && self.nodes[node] != key {
            self.nodes[node] = key;
            key = key.min(self.nodes[node ^ 1]);
            node /= 2;
        }
    }
}
