//! Keeps two spans between the same two points from becoming one edge.
//!
//! No vertex need lie between such twins, so the guard would not notice. The
//! one that strays least from the edge may become it, and the others stay bent.

mod local;

use crate::Result;
use crate::geometry::predicates::{self, compare};
use crate::geometry::{Bits, Chord, Coord};
use crate::host::{self, Host};
use crate::memory::{self, Grow};
use crate::topology::{Span, Topology};

/// Two points in order, as bits.
type Ends = [[u64; 2]; 2];

/// The spans that have twins.
pub(super) struct Twins {
    /// The first vertices of those that have to stay bent.
    bent: Bits,
    /// All twins and the original edges between their ends, as stretches in the order of the ends.
    rivals: Vec<(Ends, [usize; 2])>,
}

impl Twins {
    pub fn find(topology: &Topology, is_local: bool, host: &dyn Host) -> Result<Self> {
        let points = topology.points();
        let mut this = Self { bent: Bits::new(points.len())?, rivals: rivals(topology, host)? };
        for twins in this.rivals.chunk_by(|a, b| a.0 == b.0) {
            let mut best: Option<(Bend, usize)> = None;
            for &(_, [first, last]) in twins {
                host.poll()?;
                this.bent.add(first);
                let bend = Bend::of(&points[first..=last]);
                best = best.filter(|(best, _)| best.is_less_than(&bend)).or(Some((bend, first)));
            }
            best.into_iter().for_each(|(_, first)| this.bent.remove(first));
        }
        if is_local {
            local::bend_for_paths(topology, &mut this.bent, host)?;
        }
        Ok(this)
    }

    /// The fewest links that a span may have, whatever becomes of the others.
    #[inline]
    pub fn fewest_links(&self, topology: &Topology, span: Span) -> usize {
        let points = topology.points();
        if points[span.first] == points[span.last] {
            3
        } else {
            1 + usize::from(self.bent.has(span.first))
        }
    }

    /// Are all of a span's twins bent right now?
    pub fn are_all_bent(&self, topology: &Topology, span: Span, kept: &Bits) -> bool {
        let key = ends(topology.points(), [span.first, span.last]);
        let from = &self.rivals[self.rivals.partition_point(|(other, _)| *other < key)..];
        let mut twins = from.iter().take_while(|(other, _)| *other == key);
        twins.all(|&(_, [first, last])| {
            first == span.first || kept.first_in(first + 1, last).is_some()
        })
    }
}

fn ends(points: &[Coord], stretch: [usize; 2]) -> Ends {
    let [a, b] = stretch.map(|vertex| points[vertex]);
    (if compare(a, b).is_le() { [a, b] } else { [b, a] }).map(predicates::key)
}

/// The spans and pinned edges that share both ends with a span.
fn rivals(topology: &Topology, host: &dyn Host) -> Result<Vec<(Ends, [usize; 2])>> {
    let (points, pinned) = (topology.points(), topology.pinned());
    let (mut firsts, mut rivals) = (foldhash::HashMap::default(), Vec::new());
    for span in topology.spans().filter(|span| points[span.first] != points[span.last]) {
        host.poll()?;
        memory::make_room_in(&mut firsts)?;
        let stretch = [span.first, span.last];
        let key = ends(points, stretch);
        let first = *firsts.entry(key).or_insert(stretch);
        if first != stretch {
            rivals.try_extend([(key, first), (key, stretch)])?;
        }
    }
    for chain in topology.chains().iter().take_while(|_| !firsts.is_empty()) {
        host.poll()?;
        for start in pinned.within(chain.first(), chain.last()).filter(|at| pinned.has(at + 1)) {
            let key = ends(points, [start, start + 1]);
            if let Some(&first) = firsts.get(&key) {
                rivals.try_extend([(key, first), (key, [start, start + 1])])?;
            }
        }
    }
    host::sort_by(host, &mut rivals, Ord::cmp)?;
    rivals.dedup();
    Ok(rivals)
}

/// How far a way between two points strays from the edge between them.
#[derive(Clone, Copy)]
struct Bend {
    key: f64,
    /// The vertex next to the lesser end, which breaks ties.
    second: Coord,
}

impl Bend {
    fn of(way: &[Coord]) -> Self {
        let last = way.len() - 1;
        let [lesser, second, greater] =
            if compare(way[0], way[last]).is_le() { [0, 1, last] } else { [last, last - 1, 0] };
        let chord = Chord::new(way[lesser], way[greater]);
        // An original edge comes before any other way, however straight.
        let keys = way[1..last].iter().map(|&point| chord.key(point));
        Self { key: keys.fold(-1.0, f64::max), second: way[second] }
    }

    fn is_less_than(&self, other: &Self) -> bool {
        self.key.total_cmp(&other.key).then(compare(self.second, other.second)).is_lt()
    }
}
