//! Makes a graph planar, and proves that it is.
//!
//! The point where two edges cross is seldom one that doubles can hold. Leading both through a
//! rounded one bends them a little, which can make new crossings. So this is iterated noding:
//! exact predicates look for contacts until there is none. To make that end, a crossing close
//! to a vertex takes the vertex, and "close" starts at a rounding error and grows each round.

use super::edits::Edits;
use super::features::Rank;
use super::graph::Graph;
use super::ids::{Edge, Vertex};
use super::index::{EdgeIndex, Run};
use crate::geometry::predicates::is_on_segment;
use crate::geometry::{Bounds, Chord, Coord, cross, dot};
use crate::index::Bits;
use crate::runtime::host::Host;
use crate::runtime::memory;
use crate::{Error, Result};

/// By the last round, "close" has grown to a billionth of the coordinates.
const ROUNDS: i32 = 21;

/// Splits edges until they meet only at their ends, and gives their index. A new point goes
/// through `place`. Context is left out, and so are the places where a line meets itself.
pub fn node(
    graph: &mut Graph,
    place: impl Fn(Coord) -> Coord,
    host: &dyn Host,
) -> Result<EdgeIndex> {
    let mut touched: Option<Bits> = None;
    let mut round = 0;
    loop {
        let is_drawn = |edge| graph.sets.only(graph.owners(edge)) != Some(Rank::CONTEXT);
        let index = EdgeIndex::new(graph, is_drawn, host)?;
        let contacts = contacts(graph, &index, touched.as_ref(), host)?;
        let Some(&[example, _]) = contacts.first() else { return Ok(index) };
        if round == ROUNDS {
            let (x, y) = graph.segment(example)[0].x_y();
            return Err(Error::Tangled { x, y });
        }
        drop(index);

        let mut edits = Edits::new(graph)?;
        let mut settled = Bits::new(graph.vertex_count())?;
        for pair in contacts {
            host.poll()?;
            resolve(graph, pair, 2_f64.powi(round + 2), &place, (&mut edits, &mut settled))?;
        }
        touched = Some(edits.touched(graph)?);
        graph.edit(edits, host)?;
        round += 1;
    }
}

/// The pairs of edges in contact, of which one ends at a `touched` vertex if those are given.
fn contacts(
    graph: &Graph,
    index: &EdgeIndex,
    touched: Option<&Bits>,
    host: &dyn Host,
) -> Result<Vec<[Edge; 2]>> {
    let is_new = |run: &Run| touched.is_none_or(|touched| run.has_any(graph, touched));
    let is_new = memory::collect(index.runs.iter().map(is_new))?;
    let is_one_line = |a: Edge, b: Edge| {
        !graph.is_ring_edge(a)
            && graph.owners(a) == graph.owners(b)
            && graph.sets.only(graph.owners(a)).is_some()
    };
    let is_suspect = |a: usize, b: usize| {
        (is_new[a] || is_new[b]) && !is_one_line(index.runs[a].first, index.runs[b].first)
    };
    index.contacts(graph, is_suspect, host)
}

/// Adds the edits that undo one contact. "Close" is this many rounding errors.
/// A vertex that has taken part in a merge is `settled` for this round.
fn resolve(
    graph: &mut Graph,
    [a, b]: [Edge; 2],
    errors: f64,
    place: impl Fn(Coord) -> Coord,
    (edits, settled): (&mut Edits, &mut Bits),
) -> Result<()> {
    let ([a0, a1], [b0, b1]) = (graph.ends(a), graph.ends(b));
    let ends_and_edges = [(a0, b), (a1, b), (b0, a), (b1, a)];
    let mut is_touch = false;
    for (end, edge) in ends_and_edges {
        let [p, q] = graph.segment(edge);
        if !graph.ends(edge).contains(&end) && is_on_segment(graph.point(end), p, q) {
            edits.bend(graph, edge, end)?;
            is_touch = true;
        }
    }
    if is_touch {
        return Ok(());
    }

    let close = errors * Bounds::of(&[a0, a1, b0, b1].map(|end| graph.point(end))).rounding_error();
    let gap = |&(end, edge): &(Vertex, Edge)| {
        let [p, q] = graph.segment(edge);
        Chord::new(p, q).distance(graph.point(end))
    };
    let nearest = ends_and_edges.into_iter().min_by(|x, y| gap(x).total_cmp(&gap(y)));
    let Some((end, edge)) = nearest.filter(|nearest| gap(nearest) <= close) else {
        let site = graph.vertex_at(place(crossing(graph.segment(a), graph.segment(b))))?;
        return [a, b].into_iter().try_for_each(|edge| edits.bend(graph, edge, site));
    };
    let is_close = |other: &Vertex| {
        let step = graph.point(*other) - graph.point(end);
        dot(step, step).sqrt() <= close && !settled.has(other.index()) && !settled.has(end.index())
    };
    match graph.ends(edge).into_iter().find(is_close) {
        Some(other) => {
            [end, other].into_iter().for_each(|vertex| settled.add(vertex.index()));
            edits.shift(end.max(other), end.min(other))
        }
        None => edits.bend(graph, edge, end),
    }
}

/// About where two segments cross: on the first, and within the boxes of both.
pub fn crossing([a, b]: [Coord; 2], [c, d]: [Coord; 2]) -> Coord {
    let [before, after] = [a, b].map(|end| cross(d - c, end - c).abs());
    let share = if before + after > 0.0 { before / (before + after) } else { 0.5 };
    let point = a + (b - a) * share;
    let within = |point: Coord, Bounds { min, max }| Coord {
        x: point.x.clamp(min.x, max.x),
        y: point.y.clamp(min.y, max.y),
    };
    within(within(point, Bounds::of(&[a, b])), Bounds::of(&[c, d]))
}
