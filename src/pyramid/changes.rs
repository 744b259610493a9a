//! Where and at which zooms a cell's new content differs from its old, and the tiles that show it.

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::{Cell, Terms};
use crate::Result;
use crate::geometry::{Bounds, Coord};
use crate::piece::{self, Digest, Kind, Piece, Zooms};
use crate::runtime::memory::{self, Grow};

/// A cell with more separate changes than this has them as one. With more, the list of a bulk
/// edit would be longer; with fewer, it would have more tiles that did not change.
const MOST_PER_CELL: usize = 16;
/// A change to a single point is followed this far beyond `max_zoom`, and then said to go on.
const DEEPEST: u8 = 2;

/// A part of the map that may look different at some zooms.
#[derive(Debug, Clone, Copy)]
pub struct Change {
    bounds: Bounds,
    zooms: Zooms,
}

/// Compares two stored forms of a leaf or a model, which serves these zooms.
///
/// Where only the outline of a row has changed, the change is the box of the edges that came and
/// went. A window outside that box is cut from the same ground, by the same edges.
pub fn between(old: &[u8], new: &[u8], served: Zooms) -> Result<Vec<Change>> {
    let mut pieces = Vec::new();
    piece::decode(old, &mut pieces, |_| true)?;
    let old_count = pieces.len();
    piece::decode(new, &mut pieces, |_| true)?;
    let sign = |at: usize| if at < old_count { -1 } else { 1 };
    let whole = |piece: &Piece| piece.paths.iter().fold(head(piece), |all, path| all.path(path));
    let changed = unmatched(pieces.iter().enumerate().map(|(at, it)| (whole(it), sign(at), at)))?;

    let edges = changed.into_iter().flat_map(|at| {
        let (piece, head) = (&pieces[at], head(&pieces[at]));
        let path = &piece.paths[0];
        let ends = [path[0], path[path.len() - 1]].map(|end| [end; 2]);
        let ends = ends.into_iter().take(if piece.kind == Kind::Area { 0 } else { path.len() });
        let edges = piece.paths.iter().flat_map(|path| path.array_windows().copied()).chain(ends);
        edges.map(move |edge| (head.path(&edge), sign(at), (head.finish(), at, edge)))
    });
    let mut rows = BTreeMap::new();
    for (head, at, edge) in unmatched(edges)? {
        let (_, bounds) = rows.entry(head).or_insert((at, Bounds::EMPTY));
        *bounds = bounds.union(Bounds::of(&edge));
    }

    let mut changes: Vec<Change> = Vec::new();
    for (piece, bounds) in rows.into_values().map(|(at, bounds)| (&pieces[at], bounds)) {
        // The last zoom of a model's shapes is only for its rows.
        let is_point = matches!(piece.kind, Kind::Point | Kind::Label);
        let last = if is_point { piece.zooms.last.min(served.last) } else { served.last };
        let first = piece.zooms.first.max(served.first);
        if first > last {
            continue;
        }
        // A crowded tile draws on the zoom before.
        let zooms = Zooms { first, last: last.saturating_add(1) };
        let mut change = Change { bounds, zooms };
        let is_full = changes.len() == MOST_PER_CELL;
        for other in
            changes.extract_if(.., |it| is_full || (it.zooms == zooms && it.bounds.meets(&bounds)))
        {
            change.bounds = change.bounds.union(other.bounds);
            change.zooms.first = change.zooms.first.min(other.zooms.first);
            change.zooms.last = change.zooms.last.max(other.zooms.last);
        }
        changes.try_push(change)?;
    }
    Ok(changes)
}

/// One of each kind of item that is not there as often with one sign as with the other.
fn unmatched<T>(items: impl Iterator<Item = (Digest, i32, T)>) -> Result<Vec<T>> {
    let mut balance = HashMap::default();
    for (kind, sign, item) in items {
        memory::make_room_in(&mut balance)?;
        balance.entry(kind.finish()).or_insert((0, item)).0 += sign;
    }
    memory::collect(balance.into_values().filter(|(sum, _)| *sum != 0).map(|(_, item)| item))
}

/// A hash of all of a piece that can reach a tile, its paths aside.
fn head(piece: &Piece) -> Digest {
    let record = &piece.record;
    let count = if piece.kind == Kind::Point { piece.count() } else { 0 };
    let words = [
        record.key.order as u64,
        record.key.member.into(),
        record.id.is_some().into(),
        record.heft().to_bits(),
        piece.size.to_bits().into(),
        count,
    ];
    let flags = [
        piece.kind as u8,
        piece.is_several.into(),
        piece.zooms.first,
        piece.zooms.last,
        record.min_zoom,
    ];
    let mut digest = words.into_iter().fold(Digest::default(), Digest::word).bytes(&flags);
    if let Some(proxy) = piece.proxy {
        digest = digest.path(&[
            proxy.anchor,
            proxy.spread.min,
            proxy.spread.max,
            (proxy.stray, proxy.amount).into(),
        ]);
    }
    digest.bytes(record.properties.bytes())
}

impl Change {
    /// Visits the tiles that may show it, from the coarsest. `visit` is told whether a tile is
    /// small enough to stand for all under it, and says whether it let the tile do so.
    pub fn each_tile(
        &self,
        terms: &Terms,
        mut visit: impl FnMut(Cell, bool) -> Result<bool>,
    ) -> Result<()> {
        let size = self.bounds.max - self.bounds.min;
        let mut pending = vec![Cell::ROOT];
        while let Some(tile) = pending.pop() {
            let (window, side) = (terms.window(tile), terms.world.side(tile.depth));
            let turned = |turn: f64| {
                self.bounds.map(|it| it + Coord { x: turn * terms.world.side(0), y: 0.0 })
            };
            if ![0.0, -1.0, 1.0].into_iter().any(|turn| window.meets(&turned(turn))) {
                continue;
            }
            let is_small =
                2.0 * side <= size.x.max(size.y) || tile.depth >= terms.max_zoom + DEEPEST;
            let is_deep = is_small && self.zooms.last == Zooms::ENDLESS;
            let is_shown = tile.depth >= self.zooms.first || tile.depth >= terms.max_zoom + DEEPEST;
            if !(is_shown && visit(tile, is_deep)?) && tile.depth < self.zooms.last {
                pending.extend(tile.children());
            }
        }
        Ok(())
    }
}
