//! A model: the pieces of a cell's children, or of its leaf, generalized to the cell's zoom.
//!
//! It also decides the rows that users' own queries see. A piece that comes through unchanged
//! keeps its deepest zoom, and becomes a row only in the cell that at last changes it. So a short
//! street is stored once, and not once for each zoom.
//!
//! Rows take far more space than a model. So where a model is not much smaller than its parts,
//! their rows serve its zoom as well, and its own pieces are *spare*: their zooms end before its own.

use foldhash::{HashMap, HashSet};

use super::{Cell, Terms};
use crate::Result;
use crate::generalize::generalize;
use crate::piece::{self, Digest, Kind, Piece, Zooms};
use crate::runtime::host::Host;
use crate::runtime::memory::{self, Grow};

/// A row takes as much space as this many vertices, besides its own.
const ROW_VERTICES: usize = 8;

/// The stored form of a cell's model, and the pieces that it makes rows of, given the stored forms
/// of its children's models, or of its own leaf.
pub fn make(
    parts: &[Vec<u8>],
    is_leaf: bool,
    cell: Cell,
    terms: &Terms,
    host: &dyn Host,
) -> Result<(Vec<u8>, Vec<Piece>)> {
    let (mut bytes, mut inputs) = (Vec::new(), Vec::new());
    let zoom = cell.zoom().filter(|&zoom| zoom >= terms.min_zoom);
    if zoom.is_some() || is_leaf {
        parts.iter().try_for_each(|part| piece::decode(part, &mut inputs, |_| true))?;
    }
    let Some(zoom) = zoom else { return Ok((bytes, inputs)) };
    // Models for zooms deeper than `max_zoom` only keep each step small, and are never shown. A leaf's
    // points are thinned already, so of those only the ones that the next deeper zoom shows are taken.
    let shown_at = zoom.min(terms.max_zoom);
    let alive = inputs
        .iter()
        .filter(|piece| piece.zooms.first <= shown_at + u8::from(zoom < terms.max_zoom));
    let scale = terms.scale(zoom, cell.bounds(terms.world));
    let mut outputs = generalize(memory::collect(alive.cloned())?, &scale, host)?;

    let mut places = HashMap::default();
    memory::reserve_in(&mut places, inputs.len())?;
    places.extend(inputs.iter().enumerate().map(|(at, piece)| (look(piece, terms).finish(), at)));
    let mut goes_on = memory::filled(inputs.len(), false)?;
    let origins =
        memory::collect(outputs.iter().map(|it| places.remove(&look(it, terms).finish())))?;
    origins.iter().flatten().for_each(|&at| goes_on[at] = true);
    let is_spare = may_spare(zoom, terms) && is_worth_sparing(&inputs, &outputs, zoom);
    // The first zoom that the changed inputs serve. The outputs end just before.
    let first = |piece: &Piece| shown_at + u8::from(!is_spare || !is_shape(piece));
    for (piece, origin) in outputs.iter_mut().zip(origins) {
        let last = origin.map_or(first(piece) - 1, |at| inputs[at].zooms.last);
        piece.zooms = Zooms { first: piece.record.min_zoom, last };
    }
    piece::encode(&outputs, &mut bytes)?;

    let mut rows = Vec::new();
    for (piece, _) in inputs.into_iter().zip(goes_on).filter(|&(_, goes_on)| !goes_on) {
        let zooms = Zooms { first: piece.zooms.first.max(first(&piece)), ..piece.zooms };
        rows.try_extend((zooms.first <= zooms.last).then_some(Piece { zooms, ..piece }))?;
    }
    if zoom == terms.min_zoom {
        piece::decode(&bytes, &mut rows, |_| true)?;
    }
    Ok((bytes, rows))
}

fn is_shape(piece: &Piece) -> bool {
    piece.kind <= Kind::Line
}

/// Does a zoom show the same features and properties as the next deeper one, in less detail?
fn may_spare(zoom: u8, terms: &Terms) -> bool {
    (terms.min_zoom + 1..terms.max_zoom).contains(&zoom)
        && !terms.rules.merges
        && !terms.rules.column_zooms.contains(&(zoom + 1))
}

/// Are the outputs at least two fifths of the inputs, most of which have to be rows anyway?
fn is_worth_sparing(inputs: &[Piece], outputs: &[Piece], zoom: u8) -> bool {
    let size = |pieces: &[Piece], counts: &dyn Fn(&Piece) -> bool| -> usize {
        let counted = pieces.iter().filter(|piece| is_shape(piece) && counts(piece));
        counted.map(|piece| ROW_VERTICES + piece.vertex_count()).sum()
    };
    let (before, after) = (size(inputs, &|_| true), size(outputs, &|_| true));
    5 * after >= 2 * before && 2 * size(inputs, &|piece| piece.zooms.last <= zoom) < after
}

/// A hash of all that a tile shows of a piece.
fn look(piece: &Piece, terms: &Terms) -> Digest {
    let key = piece.record.key;
    let count =
        if terms.rules.counts_points && piece.kind == Kind::Point { piece.count() } else { 0 };
    let words = [
        key.order as u64,
        key.tie,
        key.member.into(),
        piece.kind as u64,
        piece.is_several.into(),
        count,
    ];
    let digest = words
        .into_iter()
        .fold(Digest::default(), Digest::word)
        .bytes(piece.record.properties.bytes());
    piece.paths.iter().fold(digest, |digest, path| digest.path(path))
}

/// The pieces that users see, each with a number that its content and its cell decide.
pub fn numbered(mut pieces: Vec<Piece>, key: i64, terms: &Terms) -> Result<Vec<(i64, Piece)>> {
    pieces.retain(|piece| piece.kind <= Kind::Point);
    let mut taken = HashSet::default();
    memory::collect(pieces.into_iter().map(|piece| {
        let Zooms { first, last } = piece.zooms;
        let mut digest = look(&piece, terms).word(key as u64).bytes(&[first, last]);
        while !taken.insert(digest.finish() >> 1) {
            digest = digest.word(0);
        }
        ((digest.finish() >> 1) as i64, piece)
    }))
}
