//! Splits pieces down the quadtree, until each cell has few vertices.

use super::spool::{Disk, Spool};
use super::{Cell, World};
use crate::Result;
use crate::geometry::{Bounds, Coord};
use crate::piece::{Cut, Piece};
use crate::runtime::host::Host;

/// A leaf has at most this many vertices inside it, however many edges only cross it. With more,
/// a tile that is made on request takes longer; with fewer, more tiles and models are stored.
pub const LEAF_WEIGHT: usize = 2048;

/// The pieces of one cell.
#[derive(Default)]
pub struct Load {
    /// The pieces.
    pub spool: Spool,
    /// The number of their vertices, as far as [`LEAF_WEIGHT`] and a little beyond. Those that cuts
    /// have put on the frame do not count, so a cell never weighs more than its parent, and
    /// polygons that cover it whole give no reason to split it.
    pub weight: usize,
}

impl Load {
    /// Is it to be split further?
    pub fn is_heavy(&self, cell: Cell, world: World) -> bool {
        cell.zoom().is_none() || (self.weight > LEAF_WEIGHT && cell.depth < world.most_depth())
    }

    /// The loads of the cell's children, of which only the `wanted` ones get their pieces.
    pub fn split(
        self,
        cell: Cell,
        wanted: [bool; 4],
        world: World,
        disk: &dyn Disk,
        host: &dyn Host,
    ) -> Result<[Self; 4]> {
        let (middle, frames) =
            (cell.bounds(world).center(), cell.children().map(|child| child.bounds(world)));
        let mut loads: [Self; 4] = Default::default();
        self.spool.drain(disk, |piece| {
            host.poll()?;
            Cut::X(middle.x).split(piece, &mut |east, half| {
                Cut::Y(middle.y).split(half, &mut |south, quarter| match 2 * south + east {
                    child if wanted[child] => loads[child].push(quarter, &frames[child], disk),
                    _ => Ok(()),
                })
            })
        })?;
        Ok(loads)
    }

    fn push(&mut self, piece: Piece, Bounds { min, max }: &Bounds, disk: &dyn Disk) -> Result<()> {
        if self.weight <= LEAF_WEIGHT {
            let is_inside =
                |it: &Coord| min.x < it.x && it.x < max.x && min.y < it.y && it.y < max.y;
            self.weight += if piece.vertex_count() == 1 {
                1
            } else {
                piece.points().filter(is_inside).count()
            };
        }
        self.spool.push(piece, disk)
    }
}
