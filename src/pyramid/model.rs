//! A model: the pieces of a cell's children, generalized to the cell's zoom.
//!
//! It also decides the rows that users' own queries see. A piece that comes through unchanged
//! keeps its deepest zoom, and becomes a row only in the cell that at last changes it. So a short
//! street is stored once, and not once for each zoom.

use foldhash::{HashMap, HashSet};

use super::{Cell, Terms};
use crate::Result;
use crate::generalize::generalize;
use crate::piece::{self, Digest, Kind, Piece, Zooms};
use crate::runtime::host::Host;
use crate::runtime::memory::{self, Grow};

/// The stored form of a cell's model, and the pieces that it makes rows of, given the stored forms
/// of its children.
pub fn make(
    children: &[Vec<u8>],
    cell: Cell,
    terms: &Terms,
    host: &dyn Host,
) -> Result<(Vec<u8>, Vec<Piece>)> {
    let (mut bytes, mut inputs) = (Vec::new(), Vec::new());
    let Some(zoom) = cell.zoom().filter(|&zoom| zoom >= terms.min_zoom) else {
        return Ok((bytes, inputs));
    };
    children.iter().try_for_each(|child| piece::decode(child, &mut inputs, |_| true))?;
    // Models for zooms deeper than `max_zoom` only keep each step small, and are never shown. A leaf's
    // points are thinned already, so of those only the ones that its own zoom shows are taken.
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
    for piece in &mut outputs {
        let same = places.remove(&look(piece, terms).finish());
        same.into_iter().for_each(|at| goes_on[at] = true);
        piece.zooms = Zooms {
            first: piece.record.min_zoom,
            last: same.map_or(shown_at, |at| inputs[at].zooms.last),
        };
    }
    piece::encode(&outputs, &mut bytes)?;

    let mut rows = Vec::new();
    for (piece, _) in inputs.into_iter().zip(goes_on).filter(|&(_, goes_on)| !goes_on) {
        let zooms = Zooms { first: piece.zooms.first.max(shown_at + 1), ..piece.zooms };
        rows.try_extend((zooms.first <= zooms.last).then_some(Piece { zooms, ..piece }))?;
    }
    if zoom == terms.min_zoom {
        rows.try_extend(outputs)?;
    }
    Ok((bytes, rows))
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
