//! Takes out the vertices that only the course of welding made necessary.

use super::drift::Drift;
use super::reach::Reach;
use crate::Result;
use crate::geometry::{Bounds, Chord, dot};
use crate::index::Bits;
use crate::runtime::host::Host;
use crate::runtime::memory;
use crate::snap::{Edits, Graph, Rank};

/// An edge is noise if it is at most this many times as long as outlines moved to reach its ends.
/// At 0, junctions keep tiny edges that simplifying cannot drop. With no limit, a hairline would be
/// reason enough to take a true edge of half the distance.
const NOISE: f32 = 16.0;

/// Where several corners nearly meet, welding may leave two vertices. This moves the second, if it
/// was welded itself, onto the junction.
pub(super) fn join_junctions(
    graph: &mut Graph,
    reach: Reach,
    drift: &Drift,
    host: &dyn Host,
) -> Result<()> {
    let (mut edits, mut joined) = (Edits::new(graph)?, Bits::new(graph.vertex_count())?);
    for edge in graph.edges() {
        let mut ends = graph.ends(edge);
        let noise = NOISE * drift.at(ends[0]).max(drift.at(ends[1]));
        if noise == 0.0 || ends.iter().any(|end| joined.has(end.index())) {
            continue;
        }
        let rank = |end| graph.sets.first(graph.owners_at(end));
        let is_junction = |end| graph.owners_at(end) != graph.owners(edge);
        ends.sort_by_key(|&end| (!is_junction(end), rank(end), end));
        let [site, vertex] = ends;
        if !is_junction(site) || site == vertex || drift.at(vertex) == 0.0 {
            continue;
        }
        host.poll()?;
        let length =
            (reach.from(graph.point(site)).distance(graph.point(vertex)) / reach.distance) as f32;
        if length <= noise.min(0.5)
            && !graph.features.is_fixed(rank(vertex))
            && drift.after_shift(graph, vertex, graph.point(site)).is_some()
        {
            ends.into_iter().for_each(|end| joined.add(end.index()));
            edits.shift(vertex, site)?;
        }
    }
    graph.edit(edits, host)
}

/// Takes out the feet that ended up within a straight edge.
///
/// A *foot* is a vertex that welding made, where it dropped one outline's vertex onto the other's
/// edge. The feet are numbered from `given` on. One is idle if all paths through it come from the
/// same vertex, go to the same vertex, and do not turn:
///
/// ```text
///    a-------f-------b   =>   a---------------b
/// ```
///
/// So the outline that stayed put gets its own edges back. In a layer with Z or M a foot carries
/// the values of the vertex that moved, and stays. But one on the context goes even then, as it is
/// a rounding error off an edge that cannot bend to meet it.
pub(super) fn drop_idle_feet(graph: &mut Graph, given: usize, host: &dyn Host) -> Result<()> {
    let count = graph.vertex_count();
    if count == given {
        return Ok(());
    }
    let mut neighbours = memory::filled(count - given, None)?;
    let mut needed = Bits::new(count)?;
    graph.each_stop(host, |vertex, around| {
        let Some(known) = vertex.index().checked_sub(given).map(|foot| &mut neighbours[foot])
        else {
            return;
        };
        match around.map(|[a, b]| [a.min(b), a.max(b)]) {
            Some(around) if *known.get_or_insert(around) == around => {}
            _ => needed.add(vertex.index()),
        }
    })?;
    let mut edits = Edits::new(graph)?;
    for (vertex, around) in graph.vertices().skip(given).zip(neighbours) {
        let Some([a, b]) = around.filter(|_| !needed.has(vertex.index())) else { continue };
        let [a, point, b] = [a, vertex, b].map(|vertex| graph.point(vertex));
        let rounding = 4.0 * Bounds::of(&[a, b]).rounding_error();
        let is_passed =
            dot(a - point, b - point) < 0.0 && Chord::new(a, b).distance(point) <= rounding;
        let is_on_context = graph.sets.first(graph.owners_at(vertex)) == Rank::CONTEXT;
        if is_passed && (is_on_context || !graph.has_ordinates()) {
            edits.skip(vertex)?;
        }
    }
    graph.edit(edits, host)
}
