//! Finds the *approaches*: the vertices that face another feature's edge across a sliver.
//!
//! A vertex near a foreign edge is not enough, or a clean layer would lose every detail that is
//! smaller than the distance. In both figures, the vertex `v` of A is near the edge of C:
//!
//! ```text
//!      A  |B|  C             A  |  |  C
//!         v |                   v->|
//!         | |                   |  |
//!    B is thin, but all       a gap: v approaches
//!    borders are shared       the edge of C
//! ```
//!
//! To tell them apart, the search goes through the outlines around `v` from the nearest out, and
//! collects the features that are joined to it, its *kin*. They are those that have `v`, and then
//! those that have any outline that it passes. On the left that is A and B, and as B has the edge
//! of C too, it is no approach. The first edge that no kin has and no other edge hides is one.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::reach::{Probe, Reach};
use crate::geometry::predicates::turn;
use crate::geometry::{Bounds, Coord};
use crate::index::{Bits, FANOUT, lanes};
use crate::runtime::host::{Host, in_batches};
use crate::runtime::memory::{self, Grow};
use crate::snap::{Edge, EdgeIndex, Graph, Owners, Rank, Run, Vertex};
use crate::{Error, Result};

/// A thread takes this many runs at once. With far fewer, each batch's buffers would cost more than
/// its search. With far more, a layer would have too few batches to share.
const BATCH: usize = 1 << 10;
/// Most slivers are far narrower than the distance, so this share of it is searched first. It
/// changes no result, but without it a large distance takes over twice as long.
const FIRST_LOOK: f64 = 1.0 / 32.0;
/// The search gives up if a run has more runs within reach than this on average. Without a limit,
/// a distance in the wrong units would take time that grows with the square of the layer.
const MOST_NEIGHBOURS: usize = 512;
/// This many looks at a run come on top of that limit. Without them, a small layer would be
/// refused although its square is quickly done.
const FREE_LOOKS: usize = 1 << 22;
/// Against the limit, this many looks count as one where no other feature is near. With fewer, one
/// very detailed outline would be refused.
const OWN_LOOKS_PER_LOOK: usize = 16;

/// A vertex and the nearest edge across a sliver.
#[derive(Debug, Clone, Copy)]
pub(super) struct Approach {
    pub vertex: Vertex,
    /// The first of the features that have the vertex.
    rank: Rank,
    pub edge: Edge,
    /// The width between them, as a share of the distance.
    pub width: f32,
}

/// All approaches, in the order of their vertices. If only some vertices are `unsettled`,
/// any approach is near one of them.
pub(super) fn find(
    graph: &Graph,
    reach: Reach,
    unsettled: Option<&Bits>,
    host: &dyn Host,
) -> Result<Vec<Approach>> {
    let index = EdgeIndex::new(graph, |_| true, host)?;
    let (looks, budget) = (AtomicUsize::new(0), MOST_NEIGHBOURS * index.runs.len() + FREE_LOOKS);
    let spend = |count: usize| match looks.fetch_add(count, Relaxed) + count > budget {
        true => Err(Error::DistanceTooLarge(reach.distance)),
        false => Ok(()),
    };
    let suspects = suspects(graph, &index, reach, unsettled, host)?;
    let batches = in_batches(host, index.runs.len(), BATCH, |batch, host| {
        let (near, viewer, sights, kin) = Default::default();
        let (mut search, mut found) =
            (Search { graph, reach, near, viewer, sights, kin }, Vec::new());
        let mut items = Vec::new();
        for at in suspects.within(batch.start, batch.end) {
            host.poll()?;
            let run = index.runs[at];
            items.clear();
            let all = index.tree.search(&reach.around(run.bounds(graph)), |item| {
                items
                    .try_push(index.runs[item])
                    .map_or_else(ControlFlow::Break, ControlFlow::Continue)
            });
            all.break_value().map_or(Ok(()), Err)?;
            if !items.iter().any(|&other| search.is_foreign(graph.owners(run.first), other)) {
                spend(items.len() / OWN_LOOKS_PER_LOOK)?;
                continue;
            }
            spend(items.len())?;
            search.near.clear();
            search.near.try_extend(items.iter().map(|&run| Near::new(graph, run)))?;
            search.viewer = None;
            let ends = run.edges().map(|edge| graph.ends(edge)[1]);
            // A run that goes on from the one before leaves their common vertex to it.
            let start = graph.ends(run.first)[0];
            let is_seen = at > 0
                && suspects.has(at - 1)
                && index.runs[at - 1].edges().last().map(|edge| graph.ends(edge)[1]) == Some(start);
            for vertex in (!is_seen).then_some(start).into_iter().chain(ends) {
                found.try_extend(search.approach(vertex)?)?;
            }
        }
        Ok(found)
    })?;
    let mut all = memory::with_capacity(batches.iter().map(Vec::len).sum())?;
    batches.into_iter().for_each(|batch| all.extend(batch));
    let key = |approach: &Approach| (approach.rank, approach.vertex);
    if !all.is_sorted_by_key(key) {
        crate::runtime::host::sort_by(host, &mut all, |a, b| key(a).cmp(&key(b)))?;
    }
    all.dedup_by_key(|approach| approach.vertex);
    Ok(all)
}

/// The runs that may have an approach: those near a run with an unsettled vertex, or all.
fn suspects(
    graph: &Graph,
    index: &EdgeIndex,
    reach: Reach,
    unsettled: Option<&Bits>,
    host: &dyn Host,
) -> Result<Bits> {
    let count = index.runs.len();
    let Some(unsettled) = unsettled else { return Bits::full(count) };
    let has_one = |run: &&Run| {
        run.edges().flat_map(|edge| graph.ends(edge)).any(|end| unsettled.has(end.index()))
    };
    let changed = memory::collect(index.runs.iter().filter(has_one))?;
    if changed.len() > count / 4 {
        return Bits::full(count);
    }
    let mut suspects = Bits::new(count)?;
    for run in changed {
        host.poll()?;
        // The old outline was within the distance too, and may have hidden another.
        _ = index.tree.search(&reach.times(2.0).around(run.bounds(graph)), |near| {
            suspects.add(near);
            ControlFlow::<()>::Continue(())
        });
    }
    Ok(suspects)
}

/// A run that may be within reach.
struct Near {
    run: Run,
    points: [Coord; FANOUT + 1],
    bounds: Bounds,
    is_foreign: bool,
}

impl Near {
    fn new(graph: &Graph, run: Run) -> Self {
        let points = run.points(graph);
        Self { run, points, bounds: Bounds::of(&points), is_foreign: false }
    }
}

/// The point of a run that is nearest to the vertex.
#[derive(Clone, Copy)]
struct Sight {
    distance: f64,
    run: Run,
    edge: Edge,
    point: Coord,
    /// The features that have that point.
    owners: Owners,
    is_foreign: bool,
}

/// The search around the vertices of one run.
struct Search<'a> {
    graph: &'a Graph<'a>,
    reach: Reach,
    near: Vec<Near>,
    /// The owners of the vertex for which [`Near::is_foreign`] was last worked out.
    viewer: Option<Owners>,
    sights: Vec<Sight>,
    /// The kin of the vertex so far, by rank.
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
        if self.viewer.replace(owners) != Some(owners) {
            for at in 0..self.near.len() {
                self.near[at].is_foreign = self.is_foreign(owners, self.near[at].run);
            }
        }
        for radius in [FIRST_LOOK, 1.0].map(|share| share * self.reach.distance) {
            let area = Reach { distance: radius, ..self.reach }.around(Bounds::at(probe.point));
            if !self.near.iter().any(|near| near.is_foreign & near.bounds.meets(&area)) {
                continue;
            }
            self.sights.clear();
            for near in &self.near {
                // The vertex's own border would add no kin, but it may hide an edge.
                if near.bounds.meets(&area)
                    && let Some(sight) = sight(self.graph, &probe, near, &area)
                    && sight.distance <= radius
                {
                    self.sights.try_push(sight)?;
                }
            }
            self.sights.sort_unstable_by(|a, b| {
                a.distance.total_cmp(&b.distance).then(a.edge.cmp(&b.edge))
            });
            if let Some(Sight { distance, edge, .. }) = self.first_stranger(&probe, owners)? {
                return Ok(Some(Approach {
                    vertex,
                    rank: self.graph.sets.first(owners),
                    edge,
                    width: (distance / self.reach.distance) as f32,
                }));
            }
        }
        Ok(None)
    }

    /// The nearest sight that no kin has, and that no nearer edge hides.
    fn first_stranger(&mut self, probe: &Probe, owners: Owners) -> Result<Option<Sight>> {
        let sets = &self.graph.sets;
        self.kin.clear();
        self.kin.try_extend(sets.members(owners))?;
        self.kin.reverse();
        for (at, sight) in self.sights.iter().enumerate() {
            let is_kin =
                sets.members(sight.owners).any(|rank| self.kin.binary_search(&rank).is_ok());
            if !is_kin && sight.is_foreign {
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

/// The nearest point of those edges of a run that meet `area`.
#[inline]
fn sight(graph: &Graph, probe: &Probe, near: &Near, area: &Bounds) -> Option<Sight> {
    let (&Near { run, is_foreign, .. }, mut meeting) = (near, 0);
    for (at, &[a, b]) in near.points.array_windows().enumerate() {
        meeting |= u32::from(Bounds::at(a).with(b).meets(area)) << at;
    }
    let feet = lanes(meeting & !(u32::MAX << run.edges().len()))
        .map(|at| (at, probe.foot([near.points[at], near.points[at + 1]])));
    let (at, foot) =
        feet.reduce(|known, next| if next.1.distance < known.1.distance { next } else { known })?;
    let edge = run.edges().nth(at)?;
    let end = graph.ends(edge).into_iter().find(|&end| graph.point(end) == foot.point);
    let owners = end.map_or(graph.owners(edge), |end| graph.owners_at(end));
    Some(Sight { distance: foot.distance, run, edge, point: foot.point, owners, is_foreign })
}

/// Does the second segment cut the first between its ends?
#[inline]
fn crosses([a, b]: [Coord; 2], [c, d]: [Coord; 2]) -> bool {
    Bounds::of(&[a, b]).meets(&Bounds::of(&[c, d]))
        && ![c, d].contains(&a)
        && turn(c, d, a) * turn(c, d, b) < 0
        && turn(a, b, c) * turn(a, b, d) <= 0
}
