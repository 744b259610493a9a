//! Runs the simplifier on a cell. The points at which outlines cross the frame join the context,
//! which makes them nodes: they stay, and the chains between them are free.

use super::Scale;
use crate::geometry::Coord;
use crate::geometry::predicates::key;
use crate::layer::{Context, Rewrite};
use crate::options::{Options, Snap};
use crate::piece::{self, Kind, Paths, Piece, distance};
use crate::round::centre;
use crate::runtime::host::{Host, Quiet};
use crate::runtime::memory::{self, Grow};
use crate::simplify::{self, Job, Settings};
use crate::{Result, pipeline};

/// The simplifier keeps every place where lines cross, so it cannot thin a scribble. Beyond this
/// coarseness, a crowded tile gives up on those places.
const UNGUARDED_FROM: f64 = 4.0;

/// Simplifies polygons and lines together, each within its tolerance.
pub(super) fn simplify(
    pieces: &mut [Piece],
    tolerances: &[f64],
    context: &[Piece],
    scale: &Scale,
    host: &dyn Host,
) -> Result<()> {
    if scale.coarseness > UNGUARDED_FROM {
        let lines = pieces.iter_mut().filter(|piece| piece.kind == Kind::Line);
        lines.for_each(|line| space_out(&mut line.paths[0], scale));
    }
    let least = |piece: &Piece| if piece.kind == Kind::Area { 4 } else { 2 };
    if pieces.iter().all(|piece| piece.vertex_count() <= least(piece)) {
        return Ok(());
    }
    let Settings { method, options: asked } = scale.rules.settings;
    let options = Options {
        // The cell has been cleaned as far as it is to be, so no slivers are looked for.
        snap: Snap::Within(0.0),
        clearance: asked.clearance,
        min_angle: asked.min_angle,
        weighting: asked.weighting,
        simplify_boundary: asked.simplify_boundary || scale.is_crowded(),
        ..Options::default()
    };
    let (layer, settings) = (piece::layer_of(&*pieces)?, &Settings { method, options });
    let fixed = with_pins(pieces, context, scale)?;
    let job = Job { layer: &layer, tolerances, contexts: &[&fixed], settings };
    let marks = simplify::simplify(&job, None, &Quiet(host))?;
    let (mut paths, mut kept) = (0.., Vec::new());
    for (piece, tolerance) in pieces.iter_mut().zip(tolerances) {
        let before = piece.vertex_count();
        for (path, at) in piece.paths.iter_mut().zip(&mut paths) {
            kept.clear();
            marks.vertices(&layer, at, &mut kept)?;
            path.clear();
            path.extend(kept.iter().map(|&vertex| layer.coords()[vertex as usize]));
        }
        if let Some(mut proxy) = piece.proxy.filter(|_| piece.vertex_count() < before) {
            let radius =
                piece.points().map(|point| distance(point, proxy.anchor)).fold(0.0, f64::max);
            proxy.stray = radius.min(proxy.stray + tolerance);
            piece.proxy = Some(proxy);
        }
    }
    Ok(())
}

/// Drops each vertex of a line that is within the tolerance of the last one kept.
fn space_out(path: &mut Vec<Coord>, scale: &Scale) {
    let last = path[path.len() - 1];
    path.dedup_by(|point, kept| {
        distance(*point, *kept) <= scale.tolerance() && !scale.is_pinned(*point)
    });
    path.extend((path.len() == 1 || path[path.len() - 1] != last).then_some(last));
}

/// Rounds the corners of a leaf's polygons and lines, if the option `smooth` asks for that.
pub fn smooth(
    pieces: Vec<Piece>,
    context: &[Piece],
    scale: &Scale,
    host: &dyn Host,
) -> Result<Vec<Piece>> {
    let Options { smooth, keep_corners, clearance, .. } = scale.rules.settings.options;
    if smooth == 0.0 || pieces.is_empty() {
        return Ok(pieces);
    }
    let options = Options { smooth, keep_corners, clearance, ..Options::default() };
    let (layer, settings) =
        (piece::layer_of(&pieces)?, &Settings { options, ..Settings::default() });
    let (fixed, tolerances) =
        (with_pins(&pieces, context, scale)?, &memory::filled(pieces.len(), 0.0)?);
    let job = Job { layer: &layer, tolerances, contexts: &[&fixed], settings };
    let output = pipeline::run(&job, &Quiet(host))?;
    let (smoothed, marks) = output.view(&layer);
    let smoothed = smoothed.rewritten(marks, host)?;
    let parts = |row| piece::parts_of(&smoothed, row, centre).map(|(_, paths)| paths);
    let rows = pieces.iter().zip(smoothed.row_ids());
    memory::collect(rows.flat_map(|(piece, row)| parts(row).map(|paths| piece.with_paths(paths))))
}

/// The context, and a point for each vertex that has to stay.
fn with_pins(pieces: &[Piece], context: &[Piece], scale: &Scale) -> Result<Context> {
    let mut pins =
        memory::collect(pieces.iter().flat_map(Piece::points).filter(|&it| scale.is_pinned(it)))?;
    pins.sort_unstable_by_key(|&pin| key(pin));
    pins.dedup();
    let mut layer = piece::layer_of(context)?;
    for pin in pins {
        piece::push_row(&mut layer, Kind::Context, &[Paths::from([vec![pin]])])?;
    }
    Ok(layer.into())
}

/// The context for the next coarser zoom, without the detail that a tile's rounding would hide.
/// So a cell's context is bounded too.
pub(super) fn thin_context(mut context: Vec<Piece>, scale: &Scale) -> Result<Vec<Piece>> {
    let spot = |point: Coord| key(centre(point / (scale.unit() / 2.0)));
    let (mut seen, mut thinned) = (foldhash::HashMap::default(), Vec::new());
    for mut piece in context.drain(..) {
        piece.paths[0].dedup_by_key(|point| spot(*point));
        memory::make_room_in(&mut seen)?;
        if piece.vertex_count() > 1 || seen.insert(spot(piece.start()), ()).is_none() {
            thinned.try_push(piece)?;
        }
    }
    Ok(thinned)
}
