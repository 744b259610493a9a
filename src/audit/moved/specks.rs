//! The parts and enclosed gaps that had to go: those below `merge_area`, and gaps that are slivers.
//!
//! Where polygons overlap it depends on all of them what a part or a gap is, so those are left out.

use super::meetings::find_overlap;
use crate::Result;
use crate::audit::edge::{Edge, cross, length, next_ray};
use crate::audit::feature::Change;
use crate::audit::report::{Kind, Report};
use crate::audit::terms::Terms;
use crate::geometry::predicates::{compare, turn};
use crate::geometry::{Bounds, Coord, scaled};
use crate::layer::PathKind;
use crate::runtime::host::Host;
use crate::runtime::memory::{self, Grow};

/// A walk around a gap gives up after this many vertices, or each bay of a coast would start a long one.
const MOST_VERTICES: usize = 256;

pub fn check(terms: &Terms, ours: &Change, report: &mut Report, host: &dyn Host) -> Result<()> {
    let new = &ours.after.outline;
    // Simplifying may make a gap narrow that was not.
    let keeps_widths = terms.distance > 0.0 && terms.later(ours) <= terms.atlas.noise;
    if new.dimension() < 2
        || ours.after.flaw.is_some()
        || terms.options.merge_area == 0.0 && !keeps_widths
    {
        return Ok(());
    }
    let mut found = find_small_part(terms, ours, host)?;
    for edge in new.edges() {
        host.poll()?;
        if found.is_none()
            && let Some(gap) = Gap::from(terms, ours, edge, host)?
        {
            found = gap.judge(terms, keeps_widths, host)?;
        }
    }
    if let Some((kind, at, detail)) = found {
        report.add(ours.fault(kind, None, at, detail));
    }
    Ok(())
}

type Finding = Option<(Kind, Coord, &'static str)>;

fn find_small_part(terms: &Terms, ours: &Change, host: &dyn Host) -> Result<Finding> {
    let new = &ours.after.outline;
    for shell in new.parts.iter().filter(|part| part.kind == PathKind::Shell) {
        host.poll()?;
        let ring = new.points_of(shell);
        if !is_small(terms, ring, terms.later(ours))? {
            continue;
        }
        for &[from, to] in ring.array_windows() {
            host.poll()?;
            if is_border(terms, from, to)? {
                let detail = "a part below merge_area has a neighbour";
                let is_sure = !has_overlap(terms, Bounds::of(ring), host)?;
                return Ok(is_sure.then_some((Kind::SpeckLeft, from, detail)));
            }
        }
    }
    Ok(None)
}

/// Was a ring below `merge_area` before the later stages moved it by up to `moved`?
/// Rounding cuts new specks off, so with a grid the original has to have had one there.
fn is_small(terms: &Terms, ring: &[Coord], moved: f64) -> Result<bool> {
    let (metric, limit) = (terms.atlas.metric, terms.options.merge_area);
    let swept = moved * (2.0 * metric.perimeter(ring) + 4.0 * moved * ring.len() as f64);
    if (metric.area(ring) + swept) * (1.0 + metric.leeway()) >= limit {
        return Ok(false);
    }
    let bounds = Bounds::of(ring);
    let is_alike = |old: &[Coord]| {
        let [ours, theirs] = [bounds, Bounds::of(old)];
        let holds = |a: Bounds, b: Bounds| {
            let area = metric.around(a, terms.drift() + moved);
            area.holds(b.min) && area.holds(b.max)
        };
        holds(ours, theirs) && holds(theirs, ours) && metric.area(old) < limit
    };
    let mut originals = terms.atlas.near(bounds, 0.0)?.map(|it| &it.before.outline);
    Ok(terms.options.grid.is_none()
        || originals.any(|old| {
            old.dimension() == 2 && old.parts.iter().any(|part| is_alike(old.points_of(part)))
        }))
}

/// The polygons of the result whose boxes may meet `area`.
fn polygons_at<'a>(
    terms: &Terms<'a>,
    area: Bounds,
) -> Result<impl Iterator<Item = &'a Change<'a>> + use<'a>> {
    Ok(terms
        .atlas
        .near(area, 0.0)?
        .filter(|it| it.row.is_some() && it.after.outline.dimension() == 2))
}

/// Does an edge have a polygon on its right too?
fn is_border(terms: &Terms, from: Coord, to: Coord) -> Result<bool> {
    let is_twin = |edge: &Edge| edge.from == to && edge.to == from;
    let mut polygons = polygons_at(terms, Bounds::at(to))?;
    Ok(polygons.any(|it| it.after.outline.find_edge(Bounds::at(to), is_twin).is_some()))
}

fn has_overlap(terms: &Terms, area: Bounds, host: &dyn Host) -> Result<bool> {
    let polygons = memory::collect(polygons_at(terms, area)?)?;
    for (at, &ours) in polygons.iter().enumerate() {
        for &other in &polygons[..at] {
            if find_overlap([ours, other], host)?.is_some() {
                return Ok(true);
            }
        }
    }
    Ok(false)
}

/// A closed walk along edges that have no polygon on their right, clockwise around a gap.
struct Gap {
    ring: Vec<Coord>,
    /// Whether more than one feature bounds it.
    is_between_rows: bool,
    /// How far the later stages may have moved its outline.
    moved: f64,
}

impl Gap {
    /// The gap whose least vertex is the start of `first`. A walk ends at any lesser vertex.
    fn from(terms: &Terms, ours: &Change, first: Edge, host: &dyn Host) -> Result<Option<Self>> {
        let Edge { from: start, to, .. } = first;
        // At its least vertex the walk turns right. Unless another ring takes over there, so does ours.
        let turns_right = || {
            let before = ours.after.outline.before(&first).unwrap_or(to);
            compare(before, start).is_gt() && turn(before, start, to) < 0
        };
        let is_junction = || -> Result<bool> {
            let mut edges = 0;
            for polygon in polygons_at(terms, Bounds::at(start))? {
                edges += polygon.after.outline.edges_at(start)?.count();
            }
            Ok(edges > 2)
        };
        if compare(to, start).is_le()
            || is_border(terms, start, to)?
            || !(turns_right() || is_junction()?)
        {
            return Ok(None);
        }
        let mut gap =
            Self { ring: vec![start, to], is_between_rows: false, moved: terms.later(ours) };
        let (mut behind, mut here) = (start, to);
        while compare(here, start).is_gt() {
            host.poll()?;
            let mut rays = Vec::new();
            for polygon in polygons_at(terms, Bounds::at(here))? {
                let edges = polygon.after.outline.edges_at(here)?;
                rays.try_extend(edges.flat_map(|edge| edge.rays(here)).map(|ray| (ray, polygon)))?;
            }
            let onward = rays.iter().map(|it| it.0).filter(|ray| ray.towards != behind);
            let Some((next, _)) = next_ray(onward, here, behind) else { return Ok(None) };
            let mut along = rays.iter().filter(|(ray, _)| ray.towards == next.towards);
            let (Some(&(_, polygon)), None) = (along.next(), along.next()) else { return Ok(None) };
            gap.is_between_rows |= !polygon.is(ours);
            gap.moved = gap.moved.max(terms.later(polygon));
            gap.ring.try_push(next.towards)?;
            (behind, here) = (here, next.towards);
            if !next.is_forward || gap.ring.len() > MOST_VERTICES {
                return Ok(None);
            }
        }
        Ok((here == start && turn(behind, start, to) < 0).then_some(gap))
    }

    fn judge(&self, terms: &Terms, keeps_widths: bool, host: &dyn Host) -> Result<Finding> {
        let is_sliver = keeps_widths
            && self.is_between_rows
            && self.moved <= terms.atlas.noise
            && terms.atlas.generous(self.width(terms)) < terms.distance / 2.0;
        let (kind, detail) = match is_sliver {
            true => (Kind::SliverLeft, "a gap narrower than half the distance is left"),
            false if is_small(terms, &self.ring, self.moved)? => {
                (Kind::SpeckLeft, "a gap below merge_area is left")
            }
            false => return Ok(None),
        };
        let is_sure = !has_overlap(terms, Bounds::of(&self.ring), host)?;
        Ok(is_sure.then_some((kind, self.ring[0], detail)))
    }

    /// The width of a strip that holds it.
    fn width(&self, terms: &Terms) -> f64 {
        let unit = terms.atlas.metric.unit_at(self.ring[0]);
        let points = || self.ring.iter().map(|&point| scaled(point - self.ring[0], unit));
        let farthest = |from: Coord| {
            points().max_by(|&a, &b| length(a - from).total_cmp(&length(b - from))).unwrap_or(from)
        };
        let end = farthest(Coord::zero());
        let axis = farthest(end) - end;
        let offsets = || points().map(|point| cross(axis, point) / length(axis));
        offsets().fold(0.0, f64::max) - offsets().fold(0.0, f64::min)
    }
}
