//! Whether two outlines still meet where they met, and nowhere else.
//!
//! The matrix cannot tell: a border that opens a gap but is still shared
//! somewhere relates as before. Nothing here needs a valid geometry.

use super::edge::{Edge, by_angle};
use super::outline::Outline;
use crate::Result;
use crate::geometry::Coord;
use crate::runtime::host::Host;
use crate::runtime::memory;

/// Two outlines, or the same one twice.
type Pair<'a> = [&'a Outline; 2];

/// A place where a touch, a crossing or the end of a shared border came or went.
pub fn find_change(before: Pair, after: Pair, host: &dyn Host) -> Result<Option<Coord>> {
    let appeared = find_unmatched(after, before, host, |now, then| {
        let lost_a_vertex = now.shared > 0 && !now.is_vertex_of_both && then.is_vertex_of_both;
        now.is_explained_by(then) && !lost_a_vertex
    })?;
    match appeared {
        None => find_unmatched(before, after, host, Star::is_explained_by),
        found => Ok(found),
    }
}

/// A place where `these` meet and `those` do not meet alike.
fn find_unmatched(
    these: Pair,
    those: Pair,
    host: &dyn Host,
    is_matched: impl Fn(&Star, &Star) -> bool,
) -> Result<Option<Coord>> {
    let turns = if std::ptr::eq(these[0], these[1]) { 1 } else { 2 };
    for (ours, theirs) in [(0, 1), (1, 0)].into_iter().take(turns) {
        let outline = these[ours];
        let found = outline.find_meeting(these[theirs], host, |edge, met| {
            let start = (!is_plain_border(outline, &edge, met)).then_some(edge.from);
            let part = outline.part(&edge);
            let end = (edge.index + 1 == part.last && !outline.is_closed(part)).then_some(edge.to);
            for vertex in start.into_iter().chain(end) {
                if met.iter().any(|other| other.holds(vertex))
                    && !is_matched(&Star::at(these, vertex)?, &Star::at(those, vertex)?)
                {
                    return Ok(Some(vertex));
                }
            }
            for other in met.iter().filter(|other| ours == 0 && edge.crosses(other)) {
                host.poll()?;
                if !passes_through(those[0], &edge, other)?
                    || !passes_through(those[1], other, &edge)?
                {
                    return Ok(Some(edge.meeting_point(other)));
                }
            }
            Ok(None)
        })?;
        if found.is_some() {
            return Ok(found);
        }
    }
    Ok(None)
}

/// Does the other outline have just our two edges at the start of `edge`?
fn is_plain_border(outline: &Outline, edge: &Edge, met: &[Edge]) -> bool {
    let mut there = met.iter().filter(|other| other.holds(edge.from));
    let leads_to = |other: &Edge, point| other.ends_at(edge.from) && other.ends_at(point);
    match (outline.before(edge), there.next(), there.next(), there.next()) {
        (Some(before), Some(a), Some(b), None) => {
            leads_to(a, before) && leads_to(b, edge.to)
                || leads_to(b, before) && leads_to(a, edge.to)
        }
        _ => false,
    }
}

/// Does `outline` run along `edge` where that crosses `other`?
fn passes_through(outline: &Outline, edge: &Edge, other: &Edge) -> Result<bool> {
    let mut near = outline.edges_in(other.bounds())?;
    Ok(near.any(|near| edge.is_in_line_with(&near) && near.meets(other)))
}

/// How two outlines meet at a point.
struct Star {
    is_on_both: bool,
    is_vertex_of_both: bool,
    /// The number of directions in which either leaves the point.
    directions: usize,
    /// The number of directions in which both do.
    shared: usize,
}

impl Star {
    fn at(pair: Pair, point: Coord) -> Result<Self> {
        let edges = [pair[0].edges_at(point)?, pair[1].edges_at(point)?].map(memory::collect);
        let [ours, theirs] = edges;
        let edges = [ours?, theirs?];
        let mut rays = memory::collect((0..2).flat_map(|owner| {
            let rays = edges[owner].iter().flat_map(|edge| edge.rays(point));
            rays.map(move |ray| (ray.towards, owner))
        }))?;
        let zero = rays.first().map_or(point, |ray| ray.0);
        let order = |a: &(Coord, usize), b: &(Coord, usize)| by_angle(point, zero, a.0, b.0);
        rays.sort_unstable_by(order);
        let directions = rays.chunk_by(|a, b| order(a, b).is_eq());
        Ok(Self {
            is_on_both: edges.iter().all(|edges| !edges.is_empty()),
            is_vertex_of_both: edges.iter().all(|edges| edges.iter().any(|e| e.ends_at(point))),
            directions: directions.clone().count(),
            shared: directions.filter(|rays| rays.iter().any(|ray| ray.1 != rays[0].1)).count(),
        })
    }

    /// Is this a point along a shared border, which may move, or the same junction as `other`?
    fn is_explained_by(&self, other: &Self) -> bool {
        let is_border = self.directions <= 2 && self.shared == self.directions;
        is_border
            || other.is_on_both
                && (self.directions, self.shared) == (other.directions, other.shared)
    }
}
