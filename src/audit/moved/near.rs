//! A new outline stays near the old one, and no feature vanishes without cause.

use crate::Result;
use crate::audit::feature::Change;
use crate::audit::outline::Part;
use crate::audit::report::{Kind, Report};
use crate::audit::terms::Terms;
use crate::geometry::{Bounds, Coord};
use crate::layer::PathKind;
use crate::runtime::host::Host;

pub fn check(terms: &Terms, ours: &Change, report: &mut Report, host: &dyn Host) -> Result<()> {
    let (old, new) = (&ours.before.outline, &ours.after.outline);
    if ours.is_unchanged {
        return Ok(());
    }
    if new.points.is_empty() && !may_vanish(terms, ours)? {
        report.add(ours.fault(Kind::ShapeChanged, None, old.points[0], "the geometry vanished"));
    } else if let Some(at) = find_stray_point(terms, ours, host)? {
        let detail = format!("the outline moved by more than {:.3e}", terms.bound(ours));
        report.add(ours.fault(Kind::BeyondTolerance, None, at, detail));
    } else if let Some(at) = find_lost_vertex(terms, ours, host)? {
        let detail = format!("a vertex is more than {:.3e} from the result", terms.bound(ours));
        report.add(ours.fault(Kind::BeyondTolerance, None, at, detail));
    }
    Ok(())
}

/// Whether the ground of a polygon that may vanish was free to go is a matter for [`super::ground`].
fn may_vanish(terms: &Terms, ours: &Change) -> Result<bool> {
    let old = &ours.before.outline;
    if ours.before.flaw.is_some() || terms.options.grid.is_some() {
        return Ok(true);
    }
    let is_polygon = |other: &Change| other.row.is_some() && other.before.outline.dimension() == 2;
    let is_contested = terms.options.coverage
        && terms.atlas.others(ours, old.bounds, terms.drift())?.any(is_polygon);
    // What is left of the area of a polygon if its outline moves inwards.
    let least_area = |rings: &[Part], moved: f64| {
        let sizes = rings.iter().map(|ring| {
            let points = old.points_of(ring);
            let area = terms.atlas.metric.area(points);
            let area = if ring.kind == PathKind::Hole { -area } else { area };
            area - moved * terms.atlas.metric.perimeter(points)
        });
        sizes.sum::<f64>()
    };
    // One that is as thin as a rounding error has no area to begin with.
    let is_small = |rings: &[Part]| match terms.small_area() {
        0.0 => least_area(rings, terms.atlas.noise) <= 0.0,
        limit => least_area(rings, terms.drift()) < limit,
    };
    let mut polygons = old.parts.chunk_by(|a, b| a.polygon == b.polygon);
    Ok(old.dimension() == 2 && (is_contested || polygons.all(is_small)))
}

/// A point of the new outline that is too far from the old one. Where ground changes hands,
/// a polygon may follow the old outline of any other.
fn find_stray_point(terms: &Terms, ours: &Change, host: &dyn Host) -> Result<Option<Coord>> {
    let (atlas, old, limit) = (terms.atlas, &ours.before.outline, terms.bound(ours));
    let may_follow_others = terms.moves_ground() && old.dimension() == 2;
    let find_near = |point: Coord| match atlas.edge_within(old, point, limit) {
        None if may_follow_others => Ok(atlas
            .others(ours, Bounds::at(point), limit)?
            .filter(|other| other.before.outline.dimension() == 2)
            .find_map(|other| atlas.edge_within(&other.before.outline, point, limit))),
        found => Ok(found),
    };
    for edge in ours.after.outline.edges() {
        if let Some(point) = atlas.find_stray_point(edge, limit, find_near, host)? {
            return Ok(Some(point));
        }
    }
    Ok(None)
}

/// A vertex of a line or a point that is too far from the result. A line may have collapsed
/// if it is so short that cleaning or rounding alone could do that.
/// A polygon may lose whatever is thin, so it is judged by its ground.
fn find_lost_vertex(terms: &Terms, ours: &Change, host: &dyn Host) -> Result<Option<Coord>> {
    let (atlas, old, limit) = (terms.atlas, &ours.before.outline, terms.bound(ours));
    for part in old.parts.iter().filter(|_| old.dimension() < 2) {
        let points = old.points_of(part);
        let is_near_start = |&point: &Coord| {
            atlas.metric.plan_distance(point, [points[0]; 2]) <= 2.0 * terms.snapping()
        };
        if part.kind == PathKind::Line && points.iter().all(is_near_start) {
            continue;
        }
        for &point in points {
            host.poll()?;
            if !atlas.is_within(&ours.after.outline, point, limit) {
                return Ok(Some(point));
            }
        }
    }
    Ok(None)
}
