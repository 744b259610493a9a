//! Finds the vertices that lie across a sliver from another feature's outline.
//!
//! Being near is not enough, or a clean layer would lose every detail smaller than the distance.
//! Looking outwards from a vertex, the features that have it are its *kin*, and so is every
//! feature that shares a nearer point with kin. Only an edge of no kin, with no edge in between,
//! lies across a sliver.
//!
//! ```text
//!      A  |B|  C             A  |  |  C
//!         v |                   v->|
//!         | |                   |  |
//!    B is thin, but all       a gap: v approaches
//!    borders are shared       the edge of C
//! ```

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::reach::{Probe, Reach};
use crate::geometry::predicates::turn;
use crate::geometry::{Bounds, Coord};
use crate::runtime::host::{Host, in_batches};
use crate::runtime::memory::{self, Grow};
use crate::snap::{Edge, EdgeIndex, Graph, Owners, Rank, Run, Vertex};
use crate::{Error, Result};

/// A thread takes this many runs at once.
const BATCH: usize = 1 << 10;
/// Most slivers are far narrower than the distance, so this share of it is searched first.
const FIRST_LOOK: f64 = 1.0 / 32.0;
/// The search gives up if a run has more runs within reach than this on average,
const MOST_NEIGHBOURS: usize = 512;
/// unless it takes no more than this many looks at a run in all.
const FREE_LOOKS: usize = 1 << 22;

/// A vertex and the nearest edge across a sliver.
#[derive(Debug, Clone, Copy)]
pub(super) struct Approach {
    pub vertex: Vertex,
    pub edge: Edge,
    /// The width between them, as a share of the distance.
    pub width: f32,
}

/// All approaches, in the order of their vertices.
pub(super) fn find(graph: &Graph, reach: Reach, host: &dyn Host) -> Result<Vec<Approach>> {
    let index = EdgeIndex::new(graph, |_| true, host)?;
    let boxes = memory::collect(index.runs.iter().map(|run| run.bounds(graph)))?;
    let (looks, budget) = (AtomicUsize::new(0), MOST_NEIGHBOURS * index.runs.len() + FREE_LOOKS);
    let batches = in_batches(host, index.runs.len(), BATCH, |batch, host| {
        let (near, sights, kin) = Default::default();
        let (mut search, mut found) = (Search { graph, reach, near, sights, kin }, Vec::new());
        for at in batch {
            host.poll()?;
            let (run, area) = (index.runs[at], reach.around(boxes[at]));
            let is_foreign =
                |other: usize| search.is_foreign(graph.owners(run.first), index.runs[other]);
            let stop_at_foreign = |other| {
                if is_foreign(other) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            };
            if index.tree.search(&area, stop_at_foreign).is_continue() {
                continue;
            }
            let near = index.tree.find(&area)?;
            if looks.fetch_add(near.len(), Relaxed) + near.len() > budget {
                return Err(Error::DistanceTooLarge(reach.distance));
            }
            search.near.clear();
            search
                .near
                .try_extend(near.iter().map(|&at| (index.runs[at as usize], boxes[at as usize])))?;
            let ends = run.edges().map(|edge| graph.ends(edge)[1]);
            // A run that goes on from the one before leaves their common vertex to it.
            let start = graph.ends(run.first)[0];
            let is_seen = at > 0
                && index.runs[at - 1].edges().last().map(|edge| graph.ends(edge)[1]) == Some(start);
            for vertex in ends.chain((!is_seen).then_some(start)) {
                found.try_extend(search.approach(vertex)?)?;
            }
        }
        Ok(found)
    })?;
    let mut all = memory::with_capacity(batches.iter().map(Vec::len).sum())?;
    batches.into_iter().for_each(|batch| all.extend(batch));
    let key =
        |approach: &Approach| (graph.sets.first(graph.owners_at(approach.vertex)), approach.vertex);
    if !all.is_sorted_by_key(key) {
        crate::runtime::host::sort_by(host, &mut all, |a, b| key(a).cmp(&key(b)))?;
    }
    all.dedup_by_key(|approach| approach.vertex);
    Ok(all)
}

/// The nearest point of a run.
#[derive(Clone, Copy)]
struct Sight {
    distance: f64,
    run: Run,
    edge: Edge,
    point: Coord,
    /// The features that have that point.
    owners: Owners,
}

/// The search around the vertices of one run.
struct Search<'a> {
    graph: &'a Graph<'a>,
    reach: Reach,
    /// The runs that may be within reach, with their boxes.
    near: Vec<(Run, Bounds)>,
    sights: Vec<Sight>,
    /// In order.
    kin: Vec<Rank>,
}

impl Search<'_> {
    /// Has a run none of these owners, and may one of the two sides move?
    #[inline]
    fn is_foreign(&self, owners: Owners, run: Run) -> bool {
        let (sets, theirs) = (&self.graph.sets, self.graph.owners(run.first));
        owners != theirs
            && sets.are_disjoint(owners, theirs)
            && !self.graph.features.is_fixed(sets.first(owners).max(sets.first(theirs)))
    }

    fn approach(&mut self, vertex: Vertex) -> Result<Option<Approach>> {
        let (probe, owners) =
            (self.reach.from(self.graph.point(vertex)), self.graph.owners_at(vertex));
        for radius in [FIRST_LOOK, 1.0].map(|share| share * self.reach.distance) {
            let area = Reach { distance: radius, ..self.reach }.around(Bounds::at(probe.point));
            if !self
                .near
                .iter()
                .any(|(run, bounds)| bounds.meets(&area) && self.is_foreign(owners, *run))
            {
                continue;
            }
            self.sights.clear();
            for (run, bounds) in &self.near {
                // The vertex's own border would add no kin, but it may hide an edge.
                if bounds.meets(&area) && probe.distance_to_box(bounds) <= radius {
                    let sight = sight(self.graph, &probe, *run);
                    self.sights.try_extend((sight.distance <= radius).then_some(sight))?;
                }
            }
            self.sights.sort_unstable_by(|a, b| {
                a.distance.total_cmp(&b.distance).then(a.edge.cmp(&b.edge))
            });
            if let Some(Sight { distance, edge, .. }) = self.first_stranger(&probe, owners)? {
                return Ok(Some(Approach {
                    vertex,
                    edge,
                    width: (distance / self.reach.distance) as f32,
                }));
            }
        }
        Ok(None)
    }

    /// The nearest sight that is of no kin and in plain view.
    fn first_stranger(&mut self, probe: &Probe, owners: Owners) -> Result<Option<Sight>> {
        let sets = &self.graph.sets;
        self.kin.clear();
        self.kin.try_extend(sets.members(owners))?;
        self.kin.reverse();
        for (at, sight) in self.sights.iter().enumerate() {
            let is_kin =
                sets.members(sight.owners).any(|rank| self.kin.binary_search(&rank).is_ok());
            if !is_kin && self.is_foreign(owners, sight.run) {
                let mut nearer = self.sights[..at].iter().flat_map(|nearer| nearer.run.edges());
                if !nearer.any(|edge| crosses([probe.point, sight.point], self.graph.segment(edge)))
                {
                    return Ok(Some(*sight));
                }
            }
            for rank in sets.members(sight.owners) {
                if let Err(place) = self.kin.binary_search(&rank) {
                    self.kin.make_room(1)?;
                    self.kin.insert(place, rank);
                }
            }
        }
        Ok(None)
    }
}

#[inline]
fn sight(graph: &Graph, probe: &Probe, run: Run) -> Sight {
    let (mut edge, mut foot) = (run.first, probe.foot(graph.segment(run.first)));
    for other in run.edges().skip(1) {
        let theirs = probe.foot(graph.segment(other));
        if theirs.distance < foot.distance {
            (edge, foot) = (other, theirs);
        }
    }
    let end = graph.ends(edge).into_iter().find(|&end| graph.point(end) == foot.point);
    let owners = end.map_or(graph.owners(edge), |end| graph.owners_at(end));
    Sight { distance: foot.distance, run, edge, point: foot.point, owners }
}

/// Does the second segment cut the first between its ends?
#[inline]
fn crosses([a, b]: [Coord; 2], [c, d]: [Coord; 2]) -> bool {
    Bounds::of(&[a, b]).meets(&Bounds::of(&[c, d]))
        && ![c, d].contains(&a)
        && turn(c, d, a) * turn(c, d, b) < 0
        && turn(a, b, c) * turn(a, b, d) <= 0
}
