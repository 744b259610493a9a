//! What became of the slivers of the original.
//!
//! Between two polylines a gap is widest at a vertex. So it is enough to look at the vertices that
//! only one result has, and to ask whether another outline used to run right beside them.

use super::atlas::Atlas;
use super::edge::{Edge, length};
use super::feature::Change;
use super::report::{Kind, Report};
use crate::Result;
use crate::geometry::{Bounds, Coord};
use crate::runtime::host::Host;
use crate::runtime::memory;

/// A sliver is this many times as long as it is wide, and as much narrower than the tolerance.
const SLENDER: f64 = 20.0;
/// It has grown if it is no longer that narrow, and this many times as wide as it was.
const GROWTH: f64 = 10.0;

/// The way from a vertex of the original to the nearest other outline.
pub struct Sliver<'a> {
    pub vertex: Coord,
    pub other: &'a Change<'a>,
    /// The nearest edge of the other's original.
    pub edge: Edge,
    /// It is 0 only if the vertex is exactly on that edge.
    pub width: f64,
}

impl<'a> Sliver<'a> {
    /// The sliver at a vertex of `ours`, if another original is within `limit`.
    pub fn at(
        atlas: &Atlas<'a>,
        ours: &Change,
        vertex: Coord,
        limit: f64,
        host: &dyn Host,
    ) -> Result<Option<Self>> {
        let area = atlas.metric.around(Bounds::at(vertex), limit);
        let mut best: Option<Self> = None;
        for other in atlas.others(ours, Bounds::at(vertex), limit)? {
            for edge in other.before.outline.edges_in(area)? {
                host.poll()?;
                let distance = atlas.metric.plan_distance(vertex, [edge.from, edge.to]);
                let width = if edge.holds(vertex) { 0.0 } else { distance.max(f64::MIN_POSITIVE) };
                if width <= limit && best.as_ref().is_none_or(|best| width < best.width) {
                    best = Some(Self { vertex, other, edge, width });
                }
            }
        }
        Ok(best)
    }
}

/// The edges of the original that start in the cell of the grid around a vertex of the result.
/// Without a grid, the cell is 0.
pub fn origins(ours: &Change, vertex: Coord, cell: f64) -> Result<Vec<Edge>> {
    let area = Bounds::at(vertex).grown(Coord { x: cell, y: cell } * 0.501);
    memory::collect(ours.before.outline.edges_in(area)?.filter(|edge| area.holds(edge.from)))
}

/// Is a vertex of our result on another's outline? The context is not rounded, so it may be a
/// `cell` away.
pub fn is_on(atlas: &Atlas, other: &Change, vertex: Coord, cell: f64) -> bool {
    let leeway = if other.row.is_none() { atlas.metric.longest(cell) } else { 0.0 };
    atlas.is_within(&other.after.outline, vertex, atlas.noise + leeway)
}

/// Is a vertex of our result on no other outline?
pub fn is_lone(atlas: &Atlas, ours: &Change, vertex: Coord, cell: f64) -> Result<bool> {
    let mut others = atlas.others(ours, Bounds::at(vertex), atlas.metric.longest(cell))?;
    Ok(!others.any(|other| is_on(atlas, other, vertex, cell)))
}

/// Warns of each polygon beside which a sliver grew, at the place where it is widest.
pub fn find_grown(atlas: &Atlas, tolerances: &[f64], cell: f64, host: &dyn Host) -> Result<Report> {
    atlas.survey(host, |ours, report, host| {
        let Some(row) = ours.row.filter(|_| ours.before.outline.dimension() == 2) else {
            return Ok(());
        };
        if atlas.others(ours, ours.bounds(), tolerances[row.index()])?.next().is_none() {
            return Ok(());
        }
        let mut widest: Option<(f64, Sliver)> = None;
        for &vertex in &ours.after.outline.points {
            host.poll()?;
            if let Some(grown) =
                grown_at(atlas, ours, vertex, [tolerances[row.index()], cell], host)?
                && widest.as_ref().is_none_or(|widest| grown.0 > widest.0)
            {
                widest = Some(grown);
            }
        }
        if let Some((width, sliver)) = widest {
            let detail = format!(
                "a sliver grew from a width of {:.2e} to {width:.2e}; the option snap closes it",
                sliver.width
            );
            report.warn(
                width,
                ours.fault(Kind::SliverGrew, Some(sliver.other), sliver.vertex, detail),
            );
        }
        Ok(())
    })
}

/// The sliver between two polygons that grew at a vertex of the result, after its new width.
fn grown_at<'a>(
    atlas: &Atlas<'a>,
    ours: &Change,
    vertex: Coord,
    [tolerance, cell]: [f64; 2],
    host: &dyn Host,
) -> Result<Option<(f64, Sliver<'a>)>> {
    if !is_lone(atlas, ours, vertex, cell)? {
        return Ok(None);
    }
    let Some(&edge) = origins(ours, vertex, cell)?.first() else { return Ok(None) };
    let ways = [edge.to, ours.before.outline.before(&edge).unwrap_or(edge.to)];
    let ways = ways.map(|end| (end - edge.from, atlas.metric.plan_distance(edge.from, [end; 2])));
    let limit = tolerance.min(ways[0].1.max(ways[1].1)) / SLENDER;
    let Some(sliver) = Sliver::at(atlas, ours, edge.from, limit, host)? else { return Ok(None) };
    let (was, is) = (&sliver.other.before.outline, &sliver.other.after.outline);
    let narrow = sliver.width.max(atlas.noise);
    let runs_along = ways.iter().filter(|(way, _)| length(*way) > 0.0).any(|&(way, len)| {
        let share = SLENDER * narrow / len;
        share <= 1.0 && atlas.is_within(was, edge.from + way * share, 2.0 * narrow)
    });
    let is_between_polygons = sliver.other.row.is_some() && is.dimension() == 2;
    if !is_between_polygons || sliver.width == 0.0 || !runs_along {
        return Ok(None);
    }
    let mut nearest = [is.points[0]; 2];
    is.distance(vertex, 0.0, &mut nearest);
    let width = atlas.metric.plan_distance(vertex, nearest);
    // A gap that is wider than both outlines may move has lost one side altogether.
    let least = limit.max(GROWTH * narrow).max(2.0 * atlas.metric.longest(cell));
    Ok((width > least && width <= 2.0 * tolerance + least).then_some((width, sliver)))
}
