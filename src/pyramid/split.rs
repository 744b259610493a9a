//! Splits pieces down the quadtree, until each cell has few vertices.

use super::spool::{Disk, Spool};
use super::{Cell, Terms};
use crate::Result;
use crate::geometry::{Bounds, Coord};
use crate::piece::{Cut, Piece};
use crate::runtime::host::Host;

/// The pieces of one cell.
#[derive(Default)]
pub struct Load {
    /// The pieces.
    pub spool: Spool,
    /// The number of their vertices, as far as a leaf may have them and a little beyond. Those that cuts
    /// have put on the frame do not count, so a cell never weighs more than its parent, and
    /// polygons that cover it whole give no reason to split it.
    pub weight: usize,
}

impl Load {
    /// Is it to be split further?
    pub fn is_heavy(&self, cell: Cell, terms: &Terms) -> bool {
        cell.zoom().is_none()
            || (self.weight > terms.leaf_weight() && cell.depth < terms.world.most_depth())
    }

    /// The loads of the cell's children, of which only the `wanted` ones get their pieces.
    pub fn split(
        self,
        cell: Cell,
        wanted: [bool; 4],
        terms: &Terms,
        disk: &dyn Disk,
        host: &dyn Host,
    ) -> Result<[Self; 4]> {
        let (world, most) = (terms.world, terms.leaf_weight());
        let (middle, frames) =
            (cell.bounds(world).center(), cell.children().map(|child| child.bounds(world)));
        let mut loads: [Self; 4] = Default::default();
        if let Some((Bounds { min, max }, weight)) = self.spool.span
            && let Some(child) =
                frames.iter().position(|it| is_inside(it, min) && is_inside(it, max))
            && wanted[child]
        {
            loads[child] = Self { weight, ..self };
            return Ok(loads);
        }
        self.spool.drain(disk, |piece| {
            host.poll()?;
            Cut::X(middle.x).split(piece, &mut |east, half| {
                Cut::Y(middle.y).split(half, &mut |south, quarter| match 2 * south + east {
                    child if wanted[child] => {
                        loads[child].push(quarter, &frames[child], most, disk)
                    }
                    _ => Ok(()),
                })
            })
        })?;
        Ok(loads)
    }

    fn push(&mut self, piece: Piece, frame: &Bounds, most: usize, disk: &dyn Disk) -> Result<()> {
        if self.weight <= most {
            let inside = piece.points().filter(|&point| is_inside(frame, point));
            self.weight += if piece.vertex_count() == 1 { 1 } else { inside.count() };
        }
        self.spool.push(piece, disk)
    }
}

fn is_inside(Bounds { min, max }: &Bounds, point: Coord) -> bool {
    min.x < point.x && point.x < max.x && min.y < point.y && point.y < max.y
}
