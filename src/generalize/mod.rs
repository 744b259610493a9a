//! Makes the pieces of one cell fit a zoom: what is too small to draw is stood for by a neighbour,
//! and outlines lose the vertices that would not show.
//!
//! | file | does |
//! |---|---|
//! | `scale` | turns `pixels` into the lengths that the others work with |
//! | `absorb` | lets touching pieces stand for each other, within the reach |
//! | `areas`, `survey` | polygons: closes slivers, unites pieces, absorbs specks |
//! | `dust` | polygons and holes that stand alone: fewer and larger ones, with the same area |
//! | `lines`, `strokes` | lines: selects among whole roads, and absorbs short rows along them |
//! | `points` | points and labels: thins them, the heaviest first |
//! | `outlines` | simplifies what is left, among the context |
//!
//! Nothing leaves the cell's frame, and outlines keep the points at which they cross it. So cells
//! that were made apart still fit together.

mod absorb;
mod areas;
mod dust;
mod lines;
mod near;
mod outlines;
mod points;
mod scale;
mod strokes;
mod survey;

use std::sync::Arc;

pub use areas::{Arrangement, mend};
pub use outlines::smooth;
pub use points::thin as thin_points;
pub use scale::{Rules, Scale};

use crate::Result;
use crate::piece::{Kind, Piece, distance, is_along};
use crate::runtime::host::Host;
use crate::runtime::memory::Grow;

/// The pieces as a zoom shows them, kind by kind. Each may have come from the source or from the
/// next deeper zoom.
pub fn generalize(mut pieces: Vec<Piece>, scale: &Scale, host: &dyn Host) -> Result<Vec<Piece>> {
    pieces.retain(|piece| piece.record.min_zoom <= scale.zoom);
    hide_columns(&mut pieces, scale.zoom, scale.rules)?;
    let [areas, lines, points, labels, context] = by_kind(pieces)?;
    let (mut all, mut tolerances) = areas::generalize(areas, scale, host)?;
    all.try_extend(lines::generalize(lines, scale, host)?)?;
    tolerances.try_extend(std::iter::repeat_n(scale.tolerance(), all.len() - tolerances.len()))?;
    outlines::simplify(&mut all, &tolerances, &context, scale, host)?;
    for points in [points, labels] {
        all.try_extend(points::generalize(points, scale, host)?)?;
    }
    all.try_extend(outlines::thin_context(context, scale)?)?;
    Ok(all)
}

/// Would generalizing take long and change little? That is so for a sound coverage without specks,
/// whose edges are long against the tolerance.
pub fn is_coarse_enough(pieces: &[Piece], scale: &Scale) -> bool {
    /// Fewer vertices than this take no time anyway.
    const FEW: usize = 256;
    /// Edges of this many tolerances on average are about as long as simplifying leaves them.
    const LONG: f64 = 6.0;
    let vertices = pieces.iter().map(Piece::vertex_count).sum::<usize>();
    let edges = pieces.iter().flat_map(|piece| &piece.paths).flat_map(|path| path.array_windows());
    let lengths =
        edges.filter(|&&edge| !is_along(&scale.frame, edge)).map(|&[a, b]| distance(a, b));
    vertices > FEW
        && lengths.sum::<f64>() >= LONG * scale.tolerance() * vertices as f64
        && areas::are_settled(pieces, scale)
}

/// The pieces of each kind, in the order of [`Kind`].
pub fn by_kind(pieces: Vec<Piece>) -> Result<[Vec<Piece>; 5]> {
    let mut kinds: [Vec<Piece>; 5] = Default::default();
    match pieces.first().map(|piece| piece.kind) {
        Some(kind) if pieces.iter().all(|piece| piece.kind == kind) => {
            kinds[kind as usize] = pieces
        }
        _ => pieces.into_iter().try_for_each(|piece| kinds[piece.kind as usize].try_push(piece))?,
    }
    Ok(kinds)
}

/// Takes out the properties that `column_zooms` keeps for deeper zooms.
pub fn hide_columns(pieces: &mut [Piece], zoom: u8, rules: &Rules) -> Result<()> {
    if rules.column_zooms.iter().all(|&first| first <= zoom) {
        return Ok(());
    }
    for piece in pieces.iter_mut().filter(|piece| piece.kind != Kind::Context) {
        let is_shown = |column| rules.column_zooms.get(column).is_none_or(|&first| first <= zoom);
        let shown = piece.record.properties.only(is_shown)?;
        if shown != piece.record.properties {
            Arc::make_mut(&mut piece.record).properties = shown;
        }
    }
    Ok(())
}
