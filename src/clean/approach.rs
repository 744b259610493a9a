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

use fearless_simd::{Level, dispatch};

use super::reach::Reach;
use super::sight::Lookout;
use crate::index::Bits;
use crate::runtime::host::{self, Host, in_batches};
use crate::runtime::memory::{self, Grow};
use crate::snap::{Edge, EdgeIndex, Graph, Rank, Vertex};
use crate::{Error, Result};

/// A thread takes this many runs at once. With far fewer, each batch's buffers would cost more than
/// its search. With far more, a layer would have too few batches to share.
const BATCH: usize = 1 << 10;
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
        let (mut lookout, mut items, mut found) =
            (Lookout::new(graph, reach), Vec::new(), Vec::new());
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
            if !items.iter().any(|&other| lookout.is_foreign(graph.owners(run.first), other)) {
                spend(items.len() / OWN_LOOKS_PER_LOOK)?;
                continue;
            }
            spend(items.len())?;
            // A run that goes on from the one before leaves their common vertex to it.
            let start = graph.ends(run.first)[0];
            let is_seen = at > 0
                && suspects.has(at - 1)
                && index.runs[at - 1].edges().last().map(|edge| graph.ends(edge)[1]) == Some(start);
            let ends = run.edges().map(|edge| graph.ends(edge)[1]);
            dispatch!(Level::new(), simd => {
                lookout.surround(simd, &items)?;
                for vertex in (!is_seen).then_some(start).into_iter().chain(ends) {
                    if let Some(sight) = lookout.stranger(simd, vertex)? {
                        let rank = graph.sets.first(graph.owners_at(vertex));
                        let width = (sight.foot.distance / reach.distance) as f32;
                        found.try_push(Approach { vertex, rank, edge: sight.edge, width })?;
                    }
                }
                Ok(())
            })?;
        }
        Ok(found)
    })?;
    in_order(graph, batches, host)
}

/// Each approach once, by rank and vertex.
fn in_order(graph: &Graph, batches: Vec<Vec<Approach>>, host: &dyn Host) -> Result<Vec<Approach>> {
    let mut all = memory::with_capacity(batches.iter().map(Vec::len).sum())?;
    let mut is_listed = Bits::new(graph.vertex_count())?;
    for approach in batches.into_iter().flatten() {
        if !is_listed.has(approach.vertex.index()) {
            is_listed.add(approach.vertex.index());
            all.push(approach);
        }
    }
    // Until the graph is edited, its vertices are numbered as they are walked, and so are in order.
    let key = |approach: &Approach| (approach.rank, approach.vertex);
    if !all.is_sorted_by_key(key) {
        host::sort_by(host, &mut all, |a, b| key(a).cmp(&key(b)))?;
    }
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
    let changed = memory::collect(index.runs.iter().filter(|run| run.has_any(graph, unsettled)))?;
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
