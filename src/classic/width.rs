//! Keeps a ring from going flat.

use crate::Result;
use crate::geometry::predicates::turn;
use crate::geometry::{Chord, Coord, HAIR, dot};
use crate::measure::{PointId, PointSet, Ruler, Stretch};
use crate::runtime::host::Host;
use crate::runtime::memory;
use crate::simplify::Proposal;
use crate::topology::Span;

/// Keeps more vertices of a closed span while those that are kept have lost its width.
pub(super) fn keep(ruler: &Ruler, span: Span, kept: &mut PointSet, host: &dyn Host) -> Result<()> {
    let Stretch { first, last } = span.stretch;
    while let Some(vertex) = lost_width(ruler.points(), span.stretch, kept) {
        let before = kept.last_in(first, vertex).unwrap_or(first);
        let after = kept.first_in(vertex, last).unwrap_or(last);
        let mut proposal = Proposal::new(ruler, host);
        proposal.keep(vertex)?;
        for half in Stretch::new(before, after).split_at(vertex) {
            proposal.douglas_peucker(half, span.tolerance)?;
        }
        proposal.vertices.into_iter().for_each(|vertex| kept.add(vertex));
    }
    Ok(())
}

/// Goes back to the inner vertices `others`, and those that their width needs, if that is fewer.
/// The shortest ring may be a flat one, which takes more vertices to widen than it saved.
pub(super) fn prefer_if_fewer(
    ruler: &Ruler,
    span: Span,
    others: &[PointId],
    kept: &mut PointSet,
    host: &dyn Host,
) -> Result<()> {
    let (start, end) = (span.stretch.first + 1, span.stretch.last);
    if kept.count(start, end) > others.len() {
        let own = memory::collect(kept.within(start, end))?;
        kept.replace(span.stretch, others);
        keep(ruler, span, kept, host)?;
        if kept.count(start, end) >= own.len() {
            kept.replace(span.stretch, &own);
        }
    }
    Ok(())
}

/// If the kept vertices of a ring are in line, or within a [`HAIR`] of that
/// while the ring is not: the vertex that is farthest aside.
fn lost_width(points: &[Coord], ring: Stretch, kept: &PointSet) -> Option<PointId> {
    let (start, corners) = (points[ring.first], || kept.within(ring.first, ring.last));
    let squared = |vertex: PointId| dot(points[vertex] - start, points[vertex] - start);
    let tip = corners().max_by(|&a, &b| squared(a).total_cmp(&squared(b)))?;
    let axis = Chord::new(start, points[tip]);
    let aside = |vertex: PointId| axis.across(points[vertex]).abs();
    let hair = HAIR * dot(axis.direction(), points[tip] - start);
    if corners().any(|corner| aside(corner) > hair) {
        return None;
    }
    let is_off_axis = |&vertex: &PointId| match points[tip] == start {
        true => points[vertex] != start,
        false => turn(start, points[tip], points[vertex]) != 0,
    };
    let widest = ring.inner().filter(is_off_axis).max_by(|&a, &b| aside(a).total_cmp(&aside(b)))?;
    (aside(widest) > hair || !corners().any(|corner| is_off_axis(&corner))).then_some(widest)
}
