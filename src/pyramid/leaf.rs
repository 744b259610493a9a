//! A leaf: the pieces of a cell in full detail, sound and in a fixed order.

use std::sync::Arc;

use super::{Cell, Terms};
use crate::Result;
use crate::generalize::{self, Scale};
use crate::geometry::{Bounds, Coord};
use crate::piece::varint::{self, Reader};
use crate::piece::{self, Kind, Origin, Piece, Zooms};
use crate::runtime::host::{self, Host};
use crate::runtime::memory::{self, Grow};

/// Outlines that are this many units of `max_zoom` apart are welded. None moves more than twice
/// as far, which with the rounding of a deeper tile is half a unit.
const HAIRLINE: f64 = 0.24;

/// The stored form of a leaf.
pub fn make(mut pieces: Vec<Piece>, cell: Cell, terms: &Terms, host: &dyn Host) -> Result<Vec<u8>> {
    if terms.options.live {
        order_by_content(&mut pieces, host)?;
    }
    let [areas, lines, points, labels, context] = generalize::by_kind(pieces)?;
    let scale = terms.scale(terms.max_zoom, cell.bounds(terms.world));
    let mut pieces = generalize::mend(&areas, &context, HAIRLINE * scale.unit(), &scale, host)?;
    pieces.try_extend(lines)?;
    let mut pieces = generalize::smooth(pieces, &context, &scale, host)?;
    for points in [points, labels] {
        rank_points(points, cell, terms, &mut pieces, host)?;
    }
    pieces.try_extend(context)?;
    let mut bytes = Vec::new();
    piece::encode(&pieces, &mut bytes).map(|()| bytes)
}

/// Does a leaf have so many polygons that the tile of its square is worth storing? They
/// come first, and a vertex takes about six bytes.
pub fn is_costly(bytes: &[u8], terms: &Terms) -> bool {
    piece::first_kind(bytes) == Some(Kind::Area) && bytes.len() > 2 * terms.leaf_weight()
}

/// Sorts the pieces of a live layer, which come in any order, and tells equal rows apart.
fn order_by_content(pieces: &mut [Piece], host: &dyn Host) -> Result<()> {
    host::sort_at_cost(host, pieces, 16, |a, b| {
        let head = |piece: &Piece| (piece.record.key.order, piece.record.key.member, piece.kind);
        let [ours, theirs] = [a, b].map(|piece| piece.points().map(|point| point.x_y()));
        (head(a).cmp(&head(b)))
            .then_with(|| ours.partial_cmp(theirs).unwrap_or(std::cmp::Ordering::Equal))
            .then_with(|| a.record.properties.cmp(&b.record.properties))
            .then_with(|| {
                (a.size.to_bits(), a.record.key.tie).cmp(&(b.size.to_bits(), b.record.key.tie))
            })
    })?;
    for twins in pieces.chunk_by_mut(|a, b| a.record.key == b.record.key && a.paths == b.paths) {
        for (piece, copy) in twins.iter_mut().zip(0..) {
            let record = Arc::make_mut(&mut piece.record);
            (record.key.tie, record.origin) = (record.key.tie.wrapping_add(copy), None);
        }
    }
    Ok(())
}

/// Thins points zoom by zoom, up to that after its model's, and appends each with its zooms. A
/// point whose count changes comes once for each count.
fn rank_points(
    mut points: Vec<Piece>,
    cell: Cell,
    terms: &Terms,
    out: &mut Vec<Piece>,
    host: &dyn Host,
) -> Result<()> {
    for zoom in ((cell.zoom().unwrap_or(0) + 1).max(terms.min_zoom)..terms.max_zoom).rev() {
        let (hidden, shown): (Vec<_>, _) =
            points.into_iter().partition(|point| point.zooms.first > zoom);
        out.try_extend(hidden)?;
        points = shown;
        let scale: Scale = terms.scale(zoom, cell.bounds(terms.world));
        let before = memory::collect(points.iter().map(|point| point.proxy))?;
        let stays =
            generalize::thin_points(&mut points, scale.point_reach(), |_| false, &scale, host)?;
        for ((point, proxy), &stays) in points.iter_mut().zip(before).zip(&stays) {
            let is_recounted = terms.rules.counts_points && point.proxy != proxy;
            if !stays || is_recounted {
                out.try_push(Piece {
                    zooms: Zooms { first: zoom + 1, ..point.zooms },
                    proxy,
                    ..point.clone()
                })?;
                point.zooms.last = zoom;
            }
        }
        let mut stays = stays.into_iter();
        points.retain(|_| stays.next() == Some(true));
    }
    out.try_extend(points)
}

/// What a live layer keeps beside a leaf, to make it again.
#[derive(Debug, Default)]
pub struct Trail {
    /// The weight of its load, if that is not too heavy for a leaf, and else one more than a leaf may have.
    pub weight: usize,
    /// Boxes in the source's own coordinates, which between them meet the box of each of its rows.
    /// They find those rows in any projection, where the cell's own square might not.
    pub boxes: Vec<Bounds>,
}

impl Trail {
    /// The trail of a load.
    pub fn new(pieces: &[Piece], weight: usize, side: f64) -> Result<Self> {
        let (mut near, mut far) = (Bounds::EMPTY, Vec::new());
        for Origin { probe, span } in pieces.iter().filter_map(|piece| piece.record.origin) {
            // The box of a large row may start far away, and would draw in all that lies between.
            if f64::from(span) <= side { near = near.with(probe) } else { far.try_push(probe)? }
        }
        far.sort_unstable_by(|a, b| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)));
        far.dedup();
        let boxes = far.into_iter().map(Bounds::at).chain((!near.is_empty()).then_some(near));
        Ok(Self { weight, boxes: memory::collect(boxes)? })
    }

    /// Its stored form.
    pub fn encode(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        varint::put(&mut bytes, self.weight as u64);
        let values = self.boxes.iter().flat_map(|Bounds { min, max }| [min.x, min.y, max.x, max.y]);
        bytes.extend(values.flat_map(f64::to_le_bytes));
        bytes
    }

    /// Reads that.
    pub fn decode(bytes: &[u8]) -> Result<Self> {
        let mut reader = Reader(bytes);
        let mut this = Self { weight: reader.number()? as usize, boxes: Vec::new() };
        while !reader.0.is_empty() {
            let mut corner = || -> Result<Coord> {
                Ok([reader.array()?, reader.array()?].map(f64::from_le_bytes).into())
            };
            this.boxes.try_push(Bounds { min: corner()?, max: corner()? })?;
        }
        Ok(this)
    }
}
