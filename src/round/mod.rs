//! Rounds a whole layer to a grid, by snap rounding (Hobby; Guibas and Marimont).
//!
//! Each point of the grid has a *pixel*: the points that round to it. A pixel is *hot* if it has
//! a vertex or a crossing. Every edge is led through the centres of all hot pixels that it passes.
//!
//! ```text
//!    +-----+-----+-----+          +-----+-----+-----+
//!    |     |  v  |     |          |     |     |     |
//!  a------------------------b  => a--------o--------b      o is v, rounded
//!    +-----+-----+-----+          +-----+-----+-----+
//! ```
//!
//! That is the end of a motion in which all hot pixels shrink to their centres, and no vertex ever
//! passes through an edge. So:
//!
//! 1. Every X and Y is the double nearest to a multiple of the cell.
//! 2. Polygons are valid, shared borders stay shared, and no gap, overlap or crossing appears.
//! 3. No point moves by more than a cell. Things may come to touch, but never change sides.
//! 4. What is narrower than a cell may collapse, and its ground goes to its neighbours.
//!
//! The context takes part as if it were rounded too.

mod grid;
mod pixels;

pub use grid::Grid;
pub(crate) use pixels::{centre, is_idle};

use crate::Result;
use crate::geometry::{Bounds, Coord};
use crate::layer::{Context, Layer};
use crate::runtime::host::Host;
use crate::snap::{Collapsed, Faces, Features, Graph, Labels, node, rebuild};

/// The layer on the grid. A row that collapses whole comes back empty.
pub fn round(layer: &Layer, contexts: &[&Context], grid: &Grid, host: &dyn Host) -> Result<Layer> {
    let bounds = Bounds::of(layer.coords());
    let area = bounds.grown(Coord { x: grid.cell(), y: grid.cell() } * 2.0);
    grid.check(&bounds)?;
    let features = Features::new(layer, host)?;
    let mut graph =
        Graph::new(&features, (contexts, &area), |point| grid.in_cells(point), is_idle, host)?;
    pixels::snap(&mut graph, grid, host)?;
    // In exact arithmetic the graph would be planar by now, but crossings and centres are rounded.
    let index = node(&mut graph, |point| grid.point(centre(grid.in_cells(point))), host)?;
    let faces = Faces::new(&graph, index, host)?;
    rebuild(&faces, &Labels::new(&faces, host)?, Collapsed::Goes, host)
}
