//! What lay well to one side of an outline is still on that side.
//!
//! The new outline is near the old one, so a piece of ground that is far from that changes hands
//! whole or not at all. One point stands for it. Two kinds of point are tried: the vertices of
//! other features, and probes beside the edges that the result no longer follows.

use std::f64::consts::PI;

use crate::Result;
use crate::audit::edge::{Edge, length};
use crate::audit::feature::Change;
use crate::audit::outline::Outline;
use crate::audit::report::{Kind, Report};
use crate::audit::terms::Terms;
use crate::geometry::{Bounds, Coord};
use crate::layer::PathKind;
use crate::runtime::host::Host;
use crate::runtime::memory;

pub fn check(terms: &Terms, ours: &Change, report: &mut Report, host: &dyn Host) -> Result<()> {
    let (old, new) = (&ours.before.outline, &ours.after.outline);
    if ours.is_unchanged || old.dimension() == 0 {
        return Ok(());
    }
    if old.dimension() == 1 {
        let pairs = old.parts.iter().zip(&new.parts).filter(|_| old.parts.len() == new.parts.len());
        for (before, after) in pairs {
            // There along the old line, and back along the new one.
            let [there, back] = [old.points_of(before), new.points_of(after)];
            let ring =
                memory::collect(there.iter().chain(back.iter().rev()).chain(&there[..1]).copied())?;
            let ring = Outline::new([(PathKind::Line, &ring[..])], host)?;
            let is_swept = |point| Ok(ring.winding(point)?.is_some_and(|winding| winding != 0));
            check_vertices(terms, ours, ring.bounds, is_swept, report, host)?;
        }
        return Ok(());
    }
    check_vertices(terms, ours, ours.bounds(), |point| is_taken(terms, ours, point), report, host)?;
    if let Some(at) = find_taken_probe(terms, ours, host)? {
        let detail = "ground that is far from the outline came or went";
        report.add(ours.fault(Kind::BeyondTolerance, None, at, detail));
    }
    Ok(())
}

/// Reports each feature with a vertex in `area` that `has_changed_sides`.
fn check_vertices(
    terms: &Terms,
    ours: &Change,
    area: Bounds,
    has_changed_sides: impl Fn(Coord) -> Result<bool>,
    report: &mut Report,
    host: &dyn Host,
) -> Result<()> {
    let (atlas, old, new) = (terms.atlas, &ours.before.outline, &ours.after.outline);
    for other in atlas.others(ours, area, 0.0)? {
        // A curve follows shortcuts, so it may lie where our outline used to sweep.
        let is_telling = |vertex: Coord| {
            let was_there = |edge: &Edge| edge.ends_at(vertex);
            terms.options.smooth == 0.0
                || other.before.outline.find_edge(Bounds::at(vertex), was_there).is_some()
        };
        for Edge { from, to, .. } in other.after.outline.edges_in(area)? {
            host.poll()?;
            let mut changed = None;
            for vertex in [from, to].into_iter().filter(|&vertex| area.holds(vertex)) {
                if !atlas.is_within(new, vertex, atlas.noise)
                    && !atlas.is_within(old, vertex, terms.margin(ours))
                    && is_telling(vertex)
                    && has_changed_sides(vertex)?
                {
                    changed = Some(vertex);
                }
            }
            if let Some(vertex) = changed {
                let detail = "a vertex is on the other side of the outline";
                report.add(ours.fault(Kind::SideChanged, Some(other), vertex, detail));
                break;
            }
        }
    }
    Ok(())
}

/// Probes lie to both sides of an edge's middle, each twice as far out as the one before.
///
/// One that is farther from the old outline than the stages may move that cannot change hands. With
/// a grid, neither can one that has room for a cell around it, if all of that is beyond the bound.
fn find_taken_probe(terms: &Terms, ours: &Change, host: &dyn Host) -> Result<Option<Coord>> {
    let (atlas, old, new) = (terms.atlas, &ours.before.outline, &ours.after.outline);
    let (margin, size) = (terms.margin(ours), length(old.bounds.max - old.bounds.min));
    for edge in old.edges().filter(|edge| edge.from != edge.to) {
        host.poll()?;
        let (middle, along) = (edge.bounds().center(), edge.to - edge.from);
        let is_followed = atlas.is_within(new, middle, terms.bound(ours));
        if is_followed && edge.index != old.part(&edge).first {
            continue;
        }
        let normal = Coord { x: -along.y, y: along.x } / length(along);
        let past = |distance: f64| 1.125 * distance / atlas.metric.longest(1.0);
        let first = match is_followed || terms.cell() == 0.0 {
            true => past(margin).max(length(along) / 64.0),
            false => past(terms.depth()),
        };
        let offsets = std::iter::successors(Some(first), |offset| Some(2.0 * offset));
        for offset in offsets.take_while(|&offset| offset < size) {
            for probe in [middle + normal * offset, middle - normal * offset] {
                host.poll()?;
                let is_beyond = |depth, bound| {
                    !atlas.is_within(old, probe, depth) && !atlas.is_within(new, probe, bound)
                };
                if old.bounds.holds(probe)
                    && (is_beyond(margin, terms.later(ours))
                        || terms.cell() > 0.0
                            && is_beyond(terms.depth(), terms.later(ours) + terms.depth()))
                    && is_taken(terms, ours, probe)?
                {
                    return Ok(Some(probe));
                }
            }
        }
    }
    Ok(None)
}

/// Did a polygon gain or lose a point, with no option to account for it?
fn is_taken(terms: &Terms, ours: &Change, point: Coord) -> Result<bool> {
    let (Some(was), Some(is)) = (ours.before.covers(point)?, ours.after.covers(point)?) else {
        return Ok(false);
    };
    if was == is {
        return Ok(false);
    }
    let (atlas, options) = (terms.atlas, terms.options);
    let polygons = |distance| -> Result<_> {
        let near = atlas.near(Bounds::at(point), distance)?;
        Ok(near.filter(|it| it.row.is_some() && it.before.outline.dimension() == 2))
    };
    // A part or a gap that holds a disc of the area that may go is too large.
    let radius = (terms.small_area() / PI).sqrt() + terms.bound(ours);
    let is_in_speck = terms.small_area() > 0.0
        && polygons(radius)?.any(|it| atlas.is_within(&it.before.outline, point, radius));
    if is_in_speck && (is || options.min_area > 0.0) {
        return Ok(false);
    }

    let (mut was_shared, mut has_heir) = (false, false);
    for other in polygons(terms.bound(ours))?.filter(|other| !other.is(ours)) {
        was_shared |= other.before.covers(point)? != Some(false)
            || atlas.is_within(&other.before.outline, point, terms.margin(other));
        has_heir |= other.after.covers(point)? != Some(false)
            || atlas.is_within(&other.after.outline, point, terms.later(other));
    }
    Ok(!(was && has_heir && (is_in_speck || options.coverage && was_shared)))
}
