//! One tile, from the cells under it and its buffer.
//!
//! | file | does |
//! |---|---|
//! | `cells` | finds the cells, and cuts and generalizes their pieces for the tile |
//! | `features` | puts the pieces of each feature together again |
//! | `polygons` | rounds polygons together |
//! | `patches` | keeps those in sight that collapse |
//! | `borders` | traces the lines between them |
//! | `mvt` | encodes it all |
//!
//! A tile that turns out too large is *crowded*. It is made again more coarsely, until it is just
//! small enough. No other tile is made from it, so a crowd changes nothing else.

mod borders;
mod cells;
mod features;
mod mvt;
mod patches;
mod polygons;

pub use cells::{Stored, gather};

use super::cell::Slot;
use super::store::{HEADER, Store};
use super::{Cell, Terms};
use crate::piece::{Digest, Kind, Piece};
use crate::runtime::host::Host;
use crate::runtime::memory::Grow;
use crate::{Error, Result};
use cells::{View, ZOOM_BEFORE};
use features::Feature;

/// The side of a tile, in its own units.
const EXTENT: f64 = 4096.0;
/// A crowded tile aims at this share of `max_bytes`,
const AIM: f64 = 0.85;
/// and is content with this one,
const ENOUGH: f64 = 0.55;
/// or with this one if it can have it from the models of the zoom before, which costs little.
const ENOUGH_BORROWED: f64 = 0.35;
/// It is made at most this many times after it first fits.
const MOST_REFINEMENTS: usize = 6;
/// At this coarseness, a whole cell is within the reach, whatever `pixels` is.
const COARSEST: f64 = 65536.0;
/// A piece takes about this many bytes, besides two for each vertex.
const PIECE_BYTES: usize = 10;
/// Models take about this many bytes for each that they add to a tile.
const STORED_BYTES: f64 = 1.5;
/// Pieces that are forecast at this many times `max_bytes` are not encoded to be measured, nor
/// kept, which saves most of a crowd's memory.
const HOPELESS: usize = 3;
/// Features take at most this many times as many bytes before they are rounded as after.
const MISJUDGED: f64 = 1.25;

/// The tile that a caller asks a stored layer for.
pub fn serve(store: &dyn Store, tile: Cell, host: &dyn Host) -> Result<Vec<u8>> {
    // No tile is stored where the keys end.
    let key =
        Some(tile).filter(|tile| tile.depth <= Terms::MOST_ZOOM).map(|tile| tile.key(Slot::Tile));
    let mut found = store.fetch(&Vec::from_iter([HEADER].into_iter().chain(key)))?;
    if let Some(bytes) = key.and_then(|key| found.remove(&key)) {
        return Ok(bytes);
    }
    let terms = &Terms::from_header(found.get(&HEADER).ok_or(Error::DamagedLayer)?)?;
    if tile.depth < terms.min_zoom {
        return Ok(Vec::new());
    }
    make(&gather(tile, terms, store)?, tile, terms, host)
}

/// The bytes of a tile, within `max_bytes`.
pub fn make(cells: &[Stored], tile: Cell, terms: &Terms, host: &dyn Host) -> Result<Vec<u8>> {
    let view = View::new(cells, tile, terms);
    let most = if tile.depth <= terms.max_zoom { terms.rules.max_bytes } else { usize::MAX };
    // The greatest coarseness that was too fine, with its size, and the least that fitted.
    let (mut fine, mut fitting) = ((1.0, 0), None::<(f64, Vec<u8>)>);
    // The coarseness beyond which the tile hardly shrinks, with its size.
    let mut spent = (1.0, usize::MAX);
    // If even the zoom before is too large, the tile's own need not be measured.
    let is_dense = view.can_borrow() && view.bytes_to_borrow() as f64 > STORED_BYTES * most as f64;
    let mut borrowed = is_dense.then(|| attempt(&view, ZOOM_BEFORE, most, host)).transpose()?;
    let mut coarseness = if matches!(borrowed, Some(Err(_))) { ZOOM_BEFORE } else { 1.0 };
    let mut refinements = 0;
    loop {
        let is_borrowed = coarseness == ZOOM_BEFORE && view.can_borrow();
        let enough = if is_borrowed { ENOUGH_BORROWED } else { ENOUGH };
        let known = borrowed.take_if(|_| is_borrowed);
        match known.map_or_else(|| attempt(&view, coarseness, most, host), Ok)? {
            Ok(bytes) if coarseness == 1.0 || bytes.len() as f64 >= enough * most as f64 => {
                return Ok(bytes);
            }
            Ok(bytes) => fitting = Some((coarseness, bytes)),
            Err(size) => fine = (coarseness, size),
        }
        spent = if is_borrowed || fine.1 < spent.1 - spent.1 / 8 { fine } else { spent };
        refinements += usize::from(fitting.is_some());
        coarseness = match fitting {
            Some((_, bytes)) if refinements > MOST_REFINEMENTS => return Ok(bytes),
            Some((coarse, _)) => (fine.0 * coarse).sqrt(),
            None if fine.0 > COARSEST => return last_resort(&view, spent.0, most, host),
            None if fine.0 == 1.0 && view.can_borrow() => ZOOM_BEFORE,
            None => {
                // Sizes fall about with the square, but more slowly until most pieces are specks.
                // Steps grow with the coarseness, so that a tile that cannot shrink is soon given up.
                let excess = fine.1 as f64 / (AIM * most as f64);
                let head_start = if fine.0 == 1.0 { excess.min(4.0).sqrt() } else { 1.0 };
                fine.0 * (excess * head_start).max(fine.0).sqrt().max(1.2)
            }
        };
    }
}

/// The tile at one coarseness, or else about its size if that is over `most`.
fn attempt(
    view: &View,
    coarseness: f64,
    most: usize,
    host: &dyn Host,
) -> Result<Result<Vec<u8>, usize>> {
    let (mut pieces, mut forecast) = (Vec::new(), 0);
    let is_hopeless = |forecast: usize| forecast / HOPELESS > most.max(1 << 16);
    for cell in view.cells {
        let more = view.pieces(cell, coarseness, host)?;
        forecast += more.iter().map(|piece| PIECE_BYTES + 2 * piece.vertex_count()).sum::<usize>();
        if !is_hopeless(forecast) {
            pieces.try_extend(more)?;
        }
    }
    if is_hopeless(forecast) {
        return Ok(Err(forecast));
    }
    let features = features::group(pieces, view)?;
    if forecast > most / 2 && !features[0].is_empty() && !view.terms.rules.merges {
        // Rounding polygons is what takes time, and it changes their size little.
        let sketch = encode(&features, view, host)?.len();
        if sketch as f64 > MISJUDGED * most as f64 {
            return Ok(Err(sketch));
        }
    }
    let bytes = draw(features, view, host)?;
    Ok(if bytes.len() <= most { Ok(bytes) } else { Err(bytes.len()) })
}

/// Where no coarseness is enough, the lightest and smallest pieces are left out, and among equals
/// some here and some there.
fn last_resort(view: &View, coarseness: f64, most: usize, host: &dyn Host) -> Result<Vec<u8>> {
    let mut pieces = Vec::new();
    view.cells
        .iter()
        .try_for_each(|cell| pieces.try_extend(view.pieces(cell, coarseness, host)?))?;
    pieces.sort_by(|a, b| {
        let lot = |piece: &Piece| Digest::default().word(piece.record.key.order as u64).finish();
        let by_weight = b.record.heft().total_cmp(&a.record.heft());
        by_weight.then(b.size.total_cmp(&a.size)).then(lot(a).cmp(&lot(b)))
    });
    pieces.truncate(most / PIECE_BYTES);
    loop {
        let bytes = draw(features::group(pieces.clone(), view)?, view, host)?;
        if bytes.len() <= most {
            return Ok(bytes);
        }
        let share = (most as f64 / bytes.len() as f64).clamp(0.5, AIM);
        pieces.truncate((pieces.len() as f64 * share) as usize);
    }
}

/// Rounds and encodes the features of each kind, and their borders.
fn draw(mut features: [Vec<Feature>; 4], view: &View, host: &dyn Host) -> Result<Vec<u8>> {
    let [areas, lines, points, labels] = &mut features;
    polygons::round(areas, view, host)?;
    features::round_lines(lines, view, host)?;
    [points, labels].into_iter().for_each(|points| features::round_points(points));
    let mut bytes = encode(&features, view, host)?;
    if view.terms.options.borders {
        let (areas, mut layer) = (&features[0], mvt::Layer::new(&view.terms.columns));
        for ((right, left), lines) in borders::trace(areas, view, host)? {
            let sides = [("left_", left), ("right_", Some(right))].into_iter();
            let sides =
                sides.filter_map(|(prefix, side)| Some((prefix, &areas[side?].record.properties)));
            layer.add(None, Kind::Line, &lines, &Vec::from_iter(sides), None)?;
        }
        layer.finish(&format!("{}_borders", view.terms.name), &mut bytes)?;
    }
    Ok(bytes)
}

/// The layer of the features, and that of the labels.
fn encode(features: &[Vec<Feature>; 4], view: &View, host: &dyn Host) -> Result<Vec<u8>> {
    let ([areas, lines, points, labels], terms) = (features, view.terms);
    let mut shown: Vec<&Feature> = areas.iter().chain(lines).chain(points).collect();
    shown.sort_by_key(|feature| feature.record.key.order);
    let mut bytes = Vec::new();
    for (suffix, features) in [("", shown), ("_labels", labels.iter().collect())] {
        let mut layer = mvt::Layer::new(&terms.columns);
        for feature in features {
            host.poll()?;
            let count =
                (terms.rules.counts_points && feature.kind == Kind::Point).then_some(feature.count);
            layer.add(
                feature.id(),
                feature.kind,
                &feature.parts,
                &[("", &feature.record.properties)],
                count,
            )?;
        }
        layer.finish(&format!("{}{suffix}", terms.name), &mut bytes)?;
    }
    Ok(bytes)
}
