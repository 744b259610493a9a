//! Rounds a whole layer to a grid, by snap rounding (Hobby; Guibas and Marimont).
//!
//! Each point of the grid has a *pixel*: the points that round to it. A pixel is *hot* if it has
//! a vertex or a crossing. An edge is led through the centres of all hot pixels that it passes,
//! unless it is on the grid and nothing moves in any of them; see `magnets`.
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
//! 5. A sound layer that is on the grid stays as it is, so rounding twice is rounding once.
//!
//! The context takes part as if it were rounded too.

mod grid;
mod losses;
mod magnets;
mod pixels;
mod rings;

pub use grid::Grid;
pub(crate) use grid::centre;
pub(crate) use losses::lost_links;
pub(crate) use pixels::is_idle;
pub(crate) use rings::{is_simple, round_rings};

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
    let labels = Labels::new(&faces, host)?;
    rebuild(&faces, &labels, Collapsed::Goes, host)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::layer::wkt;
    use crate::runtime::host::Standalone;

    fn rounded(rows: &[&str]) -> Vec<String> {
        wkt::rows(&round(&wkt::layer(rows), &[], &Grid::INTEGERS, &Standalone(1)).unwrap())
    }

    #[test]
    fn an_edge_is_led_through_a_vertex_that_would_pass_it() {
        let rows = rounded(&["LINESTRING(0 0.4,10 1.4)", "POINT(3 0.6)"]);
        assert_eq!(rows, ["LINESTRING(0 0,3 1,10 1)", "POINT(3 1)"]);
    }

    #[test]
    fn what_is_on_the_grid_stays_whatever_moves_elsewhere() {
        let (thin, looped) = ("POLYGON((0 0,4 0,9 1,0 0))", "LINESTRING(0 5,7 8,7 5,0 9)");
        assert_eq!(rounded(&[thin, looped, "POINT(20.2 0)"]), [thin, looped, "POINT(20 0)"]);
    }

    #[test]
    fn an_edge_that_moves_takes_along_those_in_its_pixels() {
        let rows = ["POINT(2 0.3)", "LINESTRING(0 0,20 1)", "POINT(12 1)", "LINESTRING(9 1,17 2)"];
        let expected =
            ["POINT(2 0)", "LINESTRING(0 0,2 0,12 1,20 1)", rows[2], "LINESTRING(9 1,12 1,17 2)"];
        assert_eq!(rounded(&rows), expected);
        assert_eq!(rounded(&rows[1..]), rows[1..]);
    }
}
