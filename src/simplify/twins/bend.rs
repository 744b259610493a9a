//! The order in which twins may become straight.

use crate::geometry::predicates::compare;
use crate::geometry::{Chord, Coord};

/// How far a way between two points strays from the edge between them.
#[derive(Clone, Copy)]
pub(super) struct Bend {
    pub key: f64,
    /// The vertex next to the lesser end, which breaks ties.
    second: Coord,
}

impl Bend {
    pub fn of(way: &[Coord]) -> Self {
        let last = way.len() - 1;
        let [lesser, second, greater] =
            if compare(way[0], way[last]).is_le() { [0, 1, last] } else { [last, last - 1, 0] };
        let chord = Chord::new(way[lesser], way[greater]);
        // An original edge comes before any other way, however straight.
        let keys = way[1..last].iter().map(|&point| chord.key(point));
        Self { key: keys.fold(-1.0, f64::max), second: way[second] }
    }

    pub fn is_less_than(&self, other: &Self) -> bool {
        self.key.total_cmp(&other.key).then(compare(self.second, other.second)).is_lt()
    }
}
