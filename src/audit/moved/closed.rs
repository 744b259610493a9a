//! Outlines that ran together, or within half the distance of each other, are one.
//!
//! Cleaning may leave a sliver open to save a small row, and what is thin may collapse and leave
//! its neighbour's vertices alone. So a sliver counts only where the case is plain: a *transect*
//! across it meets nothing but its two sides.
//!
//! ```text
//!               :
//!     ----------v----------   v is a vertex of the result, and of no other
//!     ----------+----------
//!               : transect
//! ```

use super::meetings::were_apart;
use crate::Result;
use crate::audit::edge::{Edge, dot, length};
use crate::audit::feature::Change;
use crate::audit::report::{Kind, Report};
use crate::audit::slivers::{Sliver, is_lone, is_on, origins};
use crate::audit::terms::Terms;
use crate::geometry::{Bounds, Coord, MAX_COORDINATE, scaled};
use crate::runtime::host::Host;
use crate::runtime::memory;

pub fn check(terms: &Terms, ours: &Change, report: &mut Report, host: &dyn Host) -> Result<()> {
    let (atlas, Bounds { min, max }) = (terms.atlas, ours.before.outline.bounds);
    let is_tiny = || atlas.metric.plan_distance(min, [max; 2]) <= 2.0 * terms.drift();
    if ours.before.flaw.is_some() || ours.before.outline.dimension() > 0 && is_tiny() {
        return Ok(());
    }
    for &vertex in &ours.after.outline.points {
        host.poll()?;
        if is_lone(atlas, ours, vertex, terms.cell())?
            && let Some(sliver) = sliver_at(terms, ours, vertex, host)?
            && is_left_open(terms, ours, vertex, &sliver)?
            && is_plain(terms, ours, &sliver, host)?
            && !may_have_withdrawn(terms, &sliver, host)?
            && !may_have_collapsed(terms, &sliver)?
        {
            let (kind, detail) = match sliver.width > 0.0 {
                true => {
                    (Kind::SliverLeft, format!("a sliver {:.2e} wide was not closed", sliver.width))
                }
                false => (Kind::ContactChanged, "outlines that met have come apart".into()),
            };
            report.add(ours.fault(kind, Some(sliver.other), vertex, detail));
            break;
        }
    }
    Ok(())
}

/// The widest sliver at the vertices that one of the result may stem from, if all had one, and
/// with the same other feature.
fn sliver_at<'a>(
    terms: &Terms<'a>,
    ours: &Change,
    vertex: Coord,
    host: &dyn Host,
) -> Result<Option<Sliver<'a>>> {
    let limit = (terms.distance / 2.0 - terms.atlas.noise).max(0.0);
    let mut found: Option<Sliver> = None;
    for origin in sources(terms, ours, vertex)? {
        let Some(sliver) = Sliver::at(terms.atlas, ours, origin, limit, host)? else {
            return Ok(None);
        };
        if found.as_ref().is_some_and(|known| !known.other.is(sliver.other)) {
            return Ok(None);
        }
        if found.as_ref().is_none_or(|known| known.width < sliver.width) {
            found = Some(sliver);
        }
    }
    Ok(found)
}

/// The vertices of the original that one of the result may stem from. A vertex of a curve stems
/// from edges, and their ends stand for them.
fn sources(terms: &Terms, ours: &Change, vertex: Coord) -> Result<Vec<Coord>> {
    if terms.options.smooth > 0.0 {
        let area = terms.atlas.metric.around(Bounds::at(vertex), terms.bound(ours));
        let edges = ours.before.outline.edges_in(area)?;
        return memory::collect(edges.flat_map(|edge| [edge.from, edge.to]));
    }
    let area = Bounds::at(vertex).grown(Coord { x: terms.cell(), y: terms.cell() });
    let ends = ours.before.ends.iter().copied().filter(|&end| area.holds(end));
    memory::collect(origins(ours, vertex, terms.cell())?.iter().map(|edge| edge.from).chain(ends))
}

/// Is the other side still there, and the place not just the end of a border that is shared?
fn is_left_open(terms: &Terms, ours: &Change, vertex: Coord, sliver: &Sliver) -> Result<bool> {
    let (atlas, other) = (terms.atlas, sliver.other);
    let ring = other.before.outline.points_of(other.before.outline.part(&sliver.edge));
    let may_go = terms.small_area() > 0.0
        && other.before.outline.dimension() == 2
        && atlas.metric.area(ring)
            < terms.small_area() + terms.drift() * atlas.metric.perimeter(ring);
    let apart = if sliver.width > 0.0 { terms.distance / 2.0 } else { 2.0 * terms.drift() };
    let reach = apart + terms.later(other) + terms.finish;
    if other.before.flaw.is_some()
        || may_go
        || !atlas.is_within(&other.after.outline, vertex, reach)
    {
        return Ok(false);
    }
    let around = atlas.metric.around(Bounds::at(vertex), 2.0 * terms.margin(ours));
    let mut near = ours.after.outline.edges_in(around)?.flat_map(|edge| [edge.from, edge.to]);
    Ok(!near.any(|end| around.holds(end) && is_on(atlas, other, end, terms.cell())))
}

/// With `coverage`, a polygon leaves the tip of an overlap that it loses, and what it met there.
fn may_have_withdrawn(terms: &Terms, sliver: &Sliver, host: &dyn Host) -> Result<bool> {
    let is_polygon = |it: &Change| it.row.is_some() && it.before.outline.dimension() == 2;
    if !terms.options.coverage || sliver.width > 0.0 || !is_polygon(sliver.other) {
        return Ok(false);
    }
    for rival in terms.atlas.others(sliver.other, Bounds::at(sliver.vertex), terms.drift())? {
        if is_polygon(rival) && !were_apart([rival, sliver.other], host)? {
            return Ok(true);
        }
    }
    Ok(false)
}

/// With `grid`, a polygon may lose a sharp tip, and what it touched with it.
fn may_have_collapsed(terms: &Terms, sliver: &Sliver) -> Result<bool> {
    let old = &sliver.other.before.outline;
    if terms.cell() == 0.0 || sliver.other.row.is_none() || old.dimension() < 2 {
        return Ok(false);
    }
    let is_sharp = |edge: Edge| {
        old.before(&edge).is_some_and(|before| dot(before - edge.from, edge.to - edge.from) > 0.0)
    };
    Ok(old.edges_at(sliver.vertex)?.filter(|edge| edge.from == sliver.vertex).any(is_sharp))
}

fn is_plain(terms: &Terms, ours: &Change, sliver: &Sliver, host: &dyn Host) -> Result<bool> {
    let (atlas, &Sliver { vertex, other, edge, width }) = (terms.atlas, sliver);
    let unit = atlas.metric.unit_at(vertex);
    let (along, offset) = (scaled(edge.to - edge.from, unit), scaled(vertex - edge.from, unit));
    let share = (dot(offset, along) / dot(along, along)).clamp(0.0, 1.0);
    let foot = edge.from + (edge.to - edge.from) * if share.is_nan() { 0.0 } else { share };
    let across = match width > atlas.noise {
        true => scaled(foot - vertex, unit),
        false if edge.from == edge.to => Coord { x: 1.0, y: 0.0 },
        false => Coord { x: -along.y, y: along.x },
    };
    let step = across / length(across) * 2.0 * terms.margin(ours).max(terms.margin(other));
    let step = Coord { x: step.x / unit.x, y: step.y / unit.y };
    if !(0.0..MAX_COORDINATE).contains(&length(step)) {
        return Ok(false);
    }

    let transect = Edge { from: vertex - step, to: foot + step, index: 0, path: 0 };
    let mut covers = [0; 2];
    for feature in atlas.near(transect.bounds(), 0.0)? {
        host.poll()?;
        let is_at_foot =
            |it: &Edge| atlas.metric.plan_distance(foot, [it.from, it.to]) <= atlas.noise;
        let is_side = |it: &Edge| match feature.is(ours) {
            true => it.ends_at(vertex) && (width <= atlas.noise || !is_at_foot(it)),
            false => feature.is(other) && is_at_foot(it),
        };
        let is_in_the_way = |it: &Edge| (it.meets(&transect) || is_at_foot(it)) && !is_side(it);
        let area = atlas.metric.around(transect.bounds(), atlas.noise);
        if feature.before.outline.find_edge(area, is_in_the_way).is_some() {
            return Ok(false);
        }
        for (count, end) in covers.iter_mut().zip([transect.from, transect.to]) {
            *count +=
                usize::from(feature.row.is_some() && feature.before.covers(end)? != Some(false));
        }
    }
    // An overlap that goes to one row takes the outline of the other with it.
    Ok(!terms.moves_ground() || covers.iter().all(|&count| count < 2))
}
