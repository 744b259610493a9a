//! The squares of the quadtree. Those of depth `z` are also the tiles of zoom `z`.

use super::World;
use crate::geometry::{Bounds, Coord};
use crate::piece::all_round;
use crate::{Error, Result};

/// A tile has the cells that are this much deeper than it is: 4 by 4. With larger cells an edit
/// would cost more and a cell would need more memory; with smaller ones, more of each outline
/// would be pinned to their frames.
pub const CELL_DEPTH: u8 = 2;
/// Beyond this zoom, X and Y are no longer SQL's integers.
const MOST_ZOOM: i32 = 31;

/// A square of the quadtree.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Cell {
    /// How many times the map was halved.
    pub depth: u8,
    /// Its column, from the west.
    pub x: u32,
    /// Its row, from the north.
    pub y: u32,
}

/// What a layer may store for a cell. The numbers are part of the stored format.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Slot {
    /// Its pieces in full detail. A cell has this or children, unless it is empty.
    Leaf = 1,
    /// The pieces of its leaf or of its children, generalized. Only an empty cell has none.
    Model = 2,
    /// The encoded tile of the same square.
    Tile = 3,
    /// The rows with a geometry, for users' own queries.
    Pieces = 4,
    /// In a live layer, how to find a leaf's rows in the source again.
    Trail = 5,
}

impl Cell {
    /// The whole map.
    pub const ROOT: Self = Self { depth: 0, x: 0, y: 0 };

    /// The tile that a caller asks for.
    pub fn tile(z: i32, x: i32, y: i32) -> Result<Self> {
        if !(0..=MOST_ZOOM).contains(&z) {
            return Err(Error::InvalidArgument(format!(
                "z must be from 0 to {MOST_ZOOM}, not {z}"
            )));
        }
        let last = (1_i64 << z) - 1;
        if [x, y].into_iter().any(|value| !(0..=last).contains(&value.into())) {
            let message = format!("x and y must be from 0 to {last} at zoom {z}, not {x} and {y}");
            return Err(Error::InvalidArgument(message));
        }
        Ok(Self { depth: z as u8, x: x as u32, y: y as u32 })
    }

    /// The zoom that its model is made for, unless it is larger than any cell of a tile.
    pub fn zoom(self) -> Option<u8> {
        self.depth.checked_sub(CELL_DEPTH)
    }

    /// The cell that it is a quarter of.
    pub fn parent(self) -> Option<Self> {
        Some(Self { depth: self.depth.checked_sub(1)?, x: self.x / 2, y: self.y / 2 })
    }

    /// Its quarters: north-west, north-east, south-west and south-east.
    pub fn children(self) -> [Self; 4] {
        [0, 1, 2, 3].map(|at| Self {
            depth: self.depth + 1,
            x: 2 * self.x + at % 2,
            y: 2 * self.y + at / 2,
        })
    }

    /// Its square.
    pub fn bounds(self, world: World) -> Bounds {
        let side = world.side(self.depth);
        let min = Coord { x: self.x.into(), y: self.y.into() } * side;
        Bounds { min, max: min + all_round(side) }
    }

    /// The cells of a depth that share more than an edge with a box.
    pub fn under(
        Bounds { min, max }: Bounds,
        depth: u8,
        world: World,
    ) -> impl Iterator<Item = Self> {
        let range = move |from: f64, to: f64| {
            let place = |value: f64| value.clamp(0.0, world.side(0)) / world.side(depth);
            place(from).floor() as u32..place(to).ceil() as u32
        };
        range(min.y, max.y)
            .flat_map(move |y| range(min.x, max.x).map(move |x| Self { depth, x, y }))
    }

    /// The number under which a layer stores one of its slots.
    pub fn key(self, slot: Slot) -> i64 {
        let place = (1 << self.depth | i64::from(self.x)) << self.depth | i64::from(self.y);
        (slot as i64) << 60 | place
    }
}
