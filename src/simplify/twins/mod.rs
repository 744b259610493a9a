//! Keeps two spans between the same two points from becoming one edge.
//!
//! ```text
//!       .-----.                   .
//!      /       \                /   \
//!     a--..___..b    becomes   a-----b    and never    a=====b
//! ```
//!
//! No vertex need lie between such twins, so the guard would not notice the face
//! between them collapse. The one that strays least from the edge may become it,
//! and the others stay bent.

mod bend;
mod local;

use crate::Result;
use crate::geometry::Coord;
use crate::geometry::predicates::{self, compare};
use crate::index::Firsts;
use crate::measure::{PointId, PointSet, Stretch};
use crate::runtime::host::{self, Host};
use crate::runtime::memory::Grow;
use crate::topology::{Scope, Span, Topology};
use bend::Bend;

/// Two points in order, as bits.
type Ends = [[u64; 2]; 2];

/// The spans that have twins.
pub struct Twins {
    /// The first vertices of those that have to stay bent.
    bent: PointSet,
    /// All twins and the original edges between their ends, as stretches in the order of the ends.
    rivals: Vec<(Ends, Stretch)>,
}

impl Twins {
    pub fn find(topology: &Topology, scope: Scope, host: &dyn Host) -> Result<Self> {
        let points = topology.points();
        let mut this = Self { bent: PointSet::new(points.len())?, rivals: rivals(topology, host)? };
        for twins in this.rivals.chunk_by(|a, b| a.0 == b.0) {
            let mut best: Option<(Bend, PointId)> = None;
            for &(_, stretch) in twins {
                host.poll()?;
                this.bent.add(stretch.first);
                let bend = Bend::of(&points[stretch.range()]);
                best = best
                    .filter(|(best, _)| best.is_less_than(&bend))
                    .or(Some((bend, stretch.first)));
            }
            best.into_iter().for_each(|(_, first)| this.bent.remove(first));
        }
        if !scope.shares_results() {
            local::bend_for_paths(topology, &mut this.bent, host)?;
        }
        Ok(this)
    }

    /// The fewest links that a span may have, whatever becomes of the others.
    #[inline]
    pub fn fewest_links(&self, topology: &Topology, span: Span) -> usize {
        let points = topology.points();
        if span.stretch.is_closed(points) {
            3
        } else {
            1 + usize::from(self.bent.has(span.stretch.first))
        }
    }

    /// Are all of a span's twins bent right now?
    pub fn are_all_bent(&self, topology: &Topology, span: Span, kept: &PointSet) -> bool {
        let key = ends(topology.points(), span.stretch);
        let from = &self.rivals[self.rivals.partition_point(|(other, _)| *other < key)..];
        let mut twins = from.iter().take_while(|(other, _)| *other == key);
        twins.all(|&(_, twin)| twin == span.stretch || kept.splits(twin))
    }
}

fn ends(points: &[Coord], stretch: Stretch) -> Ends {
    let [a, b] = stretch.ends(points);
    let (a, b) = if compare(a, b).is_le() { (a, b) } else { (b, a) };
    [predicates::key(a), predicates::key(b)]
}

/// The spans and pinned edges that share both ends with a span.
fn rivals(topology: &Topology, host: &dyn Host) -> Result<Vec<(Ends, Stretch)>> {
    let (points, pinned) = (topology.points(), topology.pinned());
    let (mut firsts, mut rivals) = (Firsts::new(topology.chains().len())?, Vec::new());
    let key_of = |stretch| ends(points, stretch);
    for span in topology.spans().filter(|span| !span.stretch.is_closed(points)) {
        host.poll()?;
        let stretch = span.stretch;
        let key = ends(points, stretch);
        let first = firsts.get_or_add(key, stretch, key_of)?;
        if first != stretch {
            rivals.try_extend([(key, first), (key, stretch)])?;
        }
    }
    for chain in topology.chains().iter().take_while(|_| !firsts.is_empty()) {
        host.poll()?;
        for start in pinned.within(chain.first(), chain.last()).filter(|at| pinned.has(*at + 1)) {
            let edge = Stretch::new(start, start + 1);
            let key = ends(points, edge);
            if let Some(first) = firsts.get(key, key_of) {
                rivals.try_extend([(key, first), (key, edge)])?;
            }
        }
    }
    host::sort_by(host, &mut rivals, Ord::cmp)?;
    rivals.dedup();
    Ok(rivals)
}
