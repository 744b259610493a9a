//! A set of segments.

use crate::Result;
use crate::geometry::Coord;
use crate::geometry::predicates::key;
use crate::runtime::memory;

/// Segments, known by their ends in either order.
#[derive(Debug, Default)]
pub struct SegmentSet(foldhash::HashMap<[[u64; 2]; 2], ()>);

impl SegmentSet {
    /// Adds one, and says whether it is new.
    pub fn add(&mut self, ends: [Coord; 2]) -> Result<bool> {
        memory::make_room_in(&mut self.0)?;
        Ok(self.0.insert(undirected(ends), ()).is_none())
    }

    /// Is this one of them?
    #[inline]
    pub fn has(&self, ends: [Coord; 2]) -> bool {
        !self.0.is_empty() && self.0.contains_key(&undirected(ends))
    }
}

fn undirected(ends: [Coord; 2]) -> [[u64; 2]; 2] {
    let [a, b] = ends.map(key);
    [a.min(b), a.max(b)]
}
