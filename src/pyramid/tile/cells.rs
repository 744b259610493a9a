//! The cells that a tile shows, and their pieces in the tile's units.

use std::cell::OnceCell;

use foldhash::HashSet;

use super::EXTENT;
use crate::Result;
use crate::generalize::{self, Scale, generalize};
use crate::geometry::predicates::key;
use crate::geometry::{Bounds, Coord};
use crate::piece::{self, Cut, Kind, Piece, all_round};
use crate::pyramid::cell::{CELL_DEPTH, Slot};
use crate::pyramid::{Cell, Store, Terms};
use crate::runtime::host::Host;
use crate::runtime::memory::Grow;

/// Beyond `max_zoom`, pieces are magnified until a unit is this many grains, and are cut then.
const GRAINS_PER_UNIT: f64 = 256.0;

/// The models of the zoom before are those of a tile's own at this coarseness.
pub const ZOOM_BEFORE: f64 = 2.0;
/// Beyond this coarseness, a crowd takes even the points that a coarser zoom has.
const NESTED_UP_TO: f64 = 16.0;

/// A leaf or a model.
pub struct Stored {
    pub cell: Cell,
    pub is_leaf: bool,
    /// How far east of its own place the tile sees it: a turn of the world, across the antimeridian.
    pub shift: Coord,
    pub bytes: Vec<u8>,
}

/// The cells under a tile and its buffer. Up to `max_zoom`, those are the models of its zoom, and
/// the leaves where the tree ends sooner; a crowd needs the models of the zoom before as well.
/// Beyond it, they are leaves however deep.
pub fn gather(tile: Cell, terms: &Terms, store: &dyn Store) -> Result<Vec<Stored>> {
    let (world, is_general) = (terms.world, tile.depth <= terms.max_zoom);
    let deepest = if is_general {
        tile.depth + CELL_DEPTH
    } else {
        tile.depth.clamp(CELL_DEPTH, world.most_depth())
    };
    let mut wanted = Vec::new();
    for shift in [0.0, -1.0, 1.0].map(|turn| Coord { x: turn * world.side(0), y: 0.0 }) {
        let window = terms.window(tile).map(|corner| corner - shift);
        let leaves = (CELL_DEPTH..=deepest - u8::from(is_general))
            .flat_map(|depth| Cell::under(window, depth, world));
        wanted.extend(leaves.map(|cell| (cell, Slot::Leaf, shift)));
        let mut cells = Vec::from_iter(Cell::under(window, deepest, world));
        if is_general {
            let models = cells.drain(..).chain(Cell::under(window, deepest - 1, world));
            wanted.extend(models.map(|cell| (cell, Slot::Model, shift)));
        }
        while !cells.is_empty() {
            let inner =
                store.find(&Vec::from_iter(cells.iter().map(|cell| cell.key(Slot::Model))))?;
            let children = cells
                .iter()
                .filter(|cell| inner.contains(&cell.key(Slot::Model)))
                .flat_map(|it| it.children());
            cells = children.filter(|child| child.bounds(world).meets(&window)).collect();
            wanted.try_extend(cells.iter().map(|&cell| (cell, Slot::Leaf, shift)))?;
        }
    }
    let mut found =
        store.fetch(&Vec::from_iter(wanted.iter().map(|&(cell, slot, _)| cell.key(slot))))?;
    // Only a tile as wide as the map sees a cell twice.
    let mut bytes =
        |key| if tile.depth == 0 { found.get(&key).cloned() } else { found.remove(&key) };
    let stored = |(cell, slot, shift): (Cell, _, _)| {
        Some(Stored { cell, is_leaf: slot == Slot::Leaf, shift, bytes: bytes(cell.key(slot))? })
    };
    Ok(wanted.into_iter().filter_map(stored).collect())
}

/// One tile's view of its cells.
pub struct View<'a> {
    pub cells: &'a [Stored],
    pub terms: &'a Terms,
    pub tile: Cell,
    /// The tile with its buffer, in the tile's units.
    pub window: Bounds,
    /// The tile, in grains.
    square: Bounds,
    /// The grains in a unit.
    unit: f64,
    /// The places of the points and labels of the zoom before, once a crowd has asked for them.
    coarser: OnceCell<Result<HashSet<[u64; 2]>>>,
}

impl<'a> View<'a> {
    pub fn new(cells: &'a [Stored], tile: Cell, terms: &'a Terms) -> Self {
        let (square, unit) = (tile.bounds(terms.world), terms.world.side(tile.depth) / EXTENT);
        let window = terms.window(tile).map(|corner| (corner - square.min) / unit);
        Self { cells, terms, tile, window, square, unit, coarser: OnceCell::new() }
    }

    /// A grain, in the tile's units.
    pub fn grain(&self) -> f64 {
        1.0 / self.unit
    }

    /// A box of the map, in the tile's units.
    pub fn in_units(&self, bounds: Bounds) -> Bounds {
        bounds.map(|corner| (corner - self.square.min) / self.unit)
    }

    /// Is a point where two of the cells meet, and not on the tile's edge?
    pub fn is_on_seam(&self, point: Coord) -> bool {
        let is_on = |bounds: Bounds| bounds.holds(point) && piece::is_along(&bounds, [point; 2]);
        !is_on(self.in_units(self.square))
            && self.cells.iter().any(|cell| is_on(self.in_units(self.frame(cell))))
    }

    fn frame(&self, Stored { cell, shift, .. }: &Stored) -> Bounds {
        cell.bounds(self.terms.world).map(|corner| corner + *shift)
    }

    /// Can the models of the zoom before stand in for the tile's own, which saves a crowd from being
    /// generalized? They must have the same rows and columns.
    pub fn can_borrow(&self) -> bool {
        let (terms, zoom) = (self.terms, self.tile.depth);
        zoom > terms.min_zoom
            && terms.options.min_zoom_column.is_none()
            && !terms.rules.column_zooms.contains(&zoom)
    }

    /// The size of those models, the buffer's aside.
    pub fn bytes_to_borrow(&self) -> usize {
        let own = self.cells.iter().filter(|it| !it.is_leaf && it.cell.parent() == Some(self.tile));
        own.map(|model| model.bytes.len()).sum()
    }

    /// What the tile shows of a cell, not yet rounded.
    pub fn pieces(&self, cell: &Stored, coarseness: f64, host: &dyn Host) -> Result<Vec<Piece>> {
        let (terms, zoom, window) = (self.terms, self.tile.depth, self.terms.window(self.tile));
        let borrows = coarseness >= ZOOM_BEFORE && self.can_borrow();
        let is_borrowed = !cell.is_leaf && cell.cell.zoom() != Some(zoom);
        if is_borrowed && !borrows {
            return Ok(Vec::new());
        }
        // Points always come from the tile's own zoom, as their reach grows more slowly.
        let has_shapes = !borrows || is_borrowed || cell.cell.depth <= zoom;
        if !has_shapes && self.coarser()?.is_empty() {
            return Ok(Vec::new());
        }
        let is_shown = |piece: &Piece| match is_point(piece) {
            true => !is_borrowed && piece.zooms.holds(zoom),
            false => has_shapes && (!cell.is_leaf || piece.zooms.holds(zoom)),
        };
        let (mut stored, seen) = (Vec::new(), window.map(|corner| corner - cell.shift));
        piece::decode(&cell.bytes, &mut stored, |it| is_shown(it) && it.bounds().meets(&seen))?;

        // Up to `max_zoom`, pieces stay in the map's grains, so that dust falls into the same bins.
        let (origin, factor) = match zoom <= terms.max_zoom {
            true => (Coord::zero(), 1.0),
            false => (self.square.min, GRAINS_PER_UNIT / self.unit),
        };
        let [square, window] =
            [self.square, window].map(|it| it.map(|corner| (corner - origin) * factor));
        let edges = [
            Cut::X(square.min.x),
            Cut::X(square.max.x),
            Cut::Y(square.min.y),
            Cut::Y(square.max.y),
        ];
        let mut pieces = Vec::new();
        for mut piece in stored {
            host.poll()?;
            piece.transform(|point| (point + cell.shift - origin) * factor);
            // The next tile gets the same vertices there, and keeps them too.
            if cell.is_leaf && !piece.points().all(|point| square.holds(point)) {
                piece
                    .paths
                    .iter_mut()
                    .for_each(|path| edges.iter().for_each(|edge| edge.mark(path)));
            }
            piece::clip(piece, &window, &mut pieces)?;
        }
        // So an edit to a row changes only the tiles that see the edges in question.
        piece::normalize(&mut pieces, &window);
        if zoom <= terms.max_zoom && (cell.is_leaf || coarseness > 1.0) {
            let scale = Scale {
                tile: Some(square),
                coarseness,
                ..terms.scale(zoom, self.frame(cell).within(&window))
            };
            let is_fit = is_borrowed && coarseness == ZOOM_BEFORE;
            pieces = if is_fit { pieces } else { self.generalized(pieces, &scale, host)? };
        }
        pieces.retain(|piece| piece.kind != Kind::Context);
        generalize::hide_columns(&mut pieces, zoom, &terms.rules)?;
        pieces
            .iter_mut()
            .for_each(|piece| piece.transform(|point| (point - square.min) / (self.unit * factor)));
        Ok(pieces)
    }

    /// Generalizes the pieces of one cell. Its points have been thinned already, so only a crowd
    /// thins them again. Those in the buffer then do not stand for those inside.
    fn generalized(
        &self,
        pieces: Vec<Piece>,
        scale: &Scale,
        host: &dyn Host,
    ) -> Result<Vec<Piece>> {
        let (points, others): (Vec<_>, Vec<_>) = pieces.into_iter().partition(is_point);
        let is_done = generalize::is_coarse_enough(&others, scale);
        let mut pieces = if is_done { others } else { generalize(others, scale, host)? };
        if scale.coarseness == 1.0 || points.is_empty() {
            return pieces.try_extend(points).map(|()| pieces);
        }
        // A point that has shown must not go as the map is zoomed in.
        let coarser = self.coarser()?;
        let is_fixed =
            |it: &Piece| scale.coarseness <= NESTED_UP_TO && coarser.contains(&key(it.start()));
        let inside = Bounds { max: self.square.max - all_round(1.0), ..self.square };
        let mut sets: [Vec<Piece>; 4] = Default::default();
        for point in points {
            let set = 2 * usize::from(point.kind == Kind::Label)
                + usize::from(inside.holds(point.start()));
            sets[set].try_push(point)?;
        }
        for mut points in sets {
            let stays =
                generalize::thin_points(&mut points, scale.point_reach(), is_fixed, scale, host)?;
            pieces.try_extend(points.into_iter().zip(stays).filter(|it| it.1).map(|it| it.0))?;
        }
        Ok(pieces)
    }

    fn coarser(&self) -> Result<&HashSet<[u64; 2]>> {
        self.coarser.get_or_init(|| self.coarser_points()).as_ref().map_err(Clone::clone)
    }

    fn coarser_points(&self) -> Result<HashSet<[u64; 2]>> {
        let (mut places, mut points) = (HashSet::default(), Vec::new());
        let Some(zoom) = self.tile.depth.checked_sub(1) else { return Ok(places) };
        for cell in self.cells.iter().filter(|it| {
            (it.cell.zoom() == Some(zoom)) != it.is_leaf && it.cell.zoom() <= Some(zoom)
        }) {
            piece::decode(&cell.bytes, &mut points, |it| is_point(it) && it.zooms.holds(zoom))?;
            places.extend(points.drain(..).map(|point| key(point.start() + cell.shift)));
        }
        Ok(places)
    }
}

fn is_point(piece: &Piece) -> bool {
    matches!(piece.kind, Kind::Point | Kind::Label)
}
