//! `despike`: no polygon keeps a spike, cut, part or hole that is narrower than half the distance.
//!
//! Only the plain cases count: a piece of one ring that ends near its start and fits in a straight
//! strip of that width, in a polygon that is surely wide elsewhere.
//!
//! ```text
//!    ----+
//!        +------------\ - - - - -
//!                      > tip       the strip
//!        +------------/ - - - - -
//!    ----+
//! ```

use crate::Result;
use crate::audit::edge::{cross, length};
use crate::audit::feature::Change;
use crate::audit::outline::Outline;
use crate::audit::report::{Kind, Report};
use crate::audit::terms::Terms;
use crate::geometry::predicates::compare;
use crate::geometry::{Bounds, Coord, scaled};
use crate::layer::PathKind;
use crate::runtime::host::Host;
use crate::runtime::memory::{self, Grow};

/// A piece has at most this many edges, or each vertex would start a walk around its whole ring.
const MOST_EDGES: usize = 32;
/// A spike is at least this many times as long as its ends are apart. Cleaning leaves corners that are
/// a little blunter.
const LEAST_LENGTH: f64 = 4.0;

pub fn check(terms: &Terms, ours: &Change, report: &mut Report, host: &dyn Host) -> Result<()> {
    let new = &ours.after.outline;
    if !terms.options.despike || new.dimension() < 2 || ours.after.flaw.is_some() {
        return Ok(());
    }
    let mut tips = find_tips(terms, ours, new, host)?;
    // The later stages may make narrow what was not.
    if !tips.is_empty() && terms.later(ours) > terms.atlas.noise {
        let mut old = find_tips(terms, ours, &ours.before.outline, host)?;
        old.sort_unstable_by(|&a, &b| compare(a, b));
        tips.retain(|&tip| old.binary_search_by(|&known| compare(known, tip)).is_ok());
    }
    if let Some(&tip) = tips.first() {
        let detail = "a spike, cut, part or hole narrower than half the distance is left";
        report.add(ours.fault(Kind::SpikeLeft, None, tip, detail));
    }
    Ok(())
}

/// The far end of each narrow piece of an outline.
fn find_tips(
    terms: &Terms,
    ours: &Change,
    outline: &Outline,
    host: &dyn Host,
) -> Result<Vec<Coord>> {
    let mut tips = Vec::new();
    if !has_body(terms, outline) {
        return Ok(tips);
    }
    for part in outline.parts.iter().filter(|part| outline.is_closed(part)) {
        let ring = outline.points_of(part);
        let edges = ring.len() - 1;
        let longest = MOST_EDGES.min(edges.saturating_sub(1));
        let onward = memory::collect(ring[..edges].iter().chain(&ring[..longest]).copied())?;
        for start in 0..edges {
            host.poll()?;
            let whole = (start == 0).then_some(ring);
            for piece in (2..=longest).map(|count| &onward[start..=start + count]).chain(whole) {
                if let Some(tip) = tip_of(terms, piece)
                    && !may_be_filled(terms, ours, piece)?
                {
                    tips.try_push(tip)?;
                }
            }
        }
    }
    Ok(tips)
}

/// Is a polygon of the outline surely wider than the distance? Of ground within `r` of its rings,
/// each ring accounts for no more than `r` times its length, and a hole for a disc besides.
fn has_body(terms: &Terms, outline: &Outline) -> bool {
    let (metric, radius) = (terms.atlas.metric, terms.atlas.generous(terms.distance));
    outline.parts.chunk_by(|a, b| a.polygon == b.polygon).any(|rings| {
        let inner_areas = rings.iter().map(|ring| {
            let points = outline.points_of(ring);
            let rim = radius * metric.perimeter(points);
            match ring.kind {
                PathKind::Hole => {
                    -(metric.area(points) + rim + std::f64::consts::PI * radius * radius)
                }
                _ => metric.area(points) - rim,
            }
        });
        inner_areas.sum::<f64>() > 0.0
    })
}

/// The vertex that is farthest from the start of a piece, if the piece is narrow.
fn tip_of(terms: &Terms, piece: &[Coord]) -> Option<Coord> {
    let is_narrow = |width: f64| terms.atlas.generous(width) < terms.distance / 2.0;
    let unit = terms.atlas.metric.unit_at(piece[0]);
    let step = |point: Coord| scaled(point - piece[0], unit);
    let mouth = length(step(piece[piece.len() - 1]));
    if !is_narrow(mouth) {
        return None;
    }
    let tip = piece.iter().copied().max_by(|&a, &b| length(step(a)).total_cmp(&length(step(b))))?;
    let width_along = |axis: Coord| {
        let offsets = || piece.iter().map(|&point| cross(axis, step(point)) / length(axis));
        offsets().fold(0.0, f64::max) - offsets().fold(0.0, f64::min)
    };
    // The strip of a blunt piece runs along its longest edge.
    let edges = piece.array_windows().map(|&[from, to]| scaled(to - from, unit));
    let longest = edges.max_by(|&a, &b| length(a).total_cmp(&length(b)))?;
    let width = width_along(step(tip)).min(width_along(longest));
    (length(step(tip)) > LEAST_LENGTH * mouth && is_narrow(width)).then_some(tip)
}

/// Does a piece have the context at it, or is it a cut or a hole with another polygon at it?
/// Either may have to stay there.
fn may_be_filled(terms: &Terms, ours: &Change, piece: &[Coord]) -> Result<bool> {
    let mut turns = piece.array_windows().map(|&[a, b]| cross(a - piece[0], b - piece[0]));
    // The polygon is on the left of its rings.
    let is_hollow = turns.any(|turn| turn < 0.0);
    let area = terms.atlas.metric.around(Bounds::of(piece), terms.bound(ours));
    Ok(terms.atlas.others(ours, area, 0.0)?.any(|other| {
        let may_stay = |dimension| {
            if other.row.is_some() { is_hollow && dimension == 2 } else { dimension > 0 }
        };
        let mut outlines = [&other.before.outline, &other.after.outline].into_iter();
        outlines.any(|it| may_stay(it.dimension()) && it.find_edge(area, |_| true).is_some())
    }))
}
