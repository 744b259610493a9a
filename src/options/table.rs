//! Every option of the engine, declared once.

use super::declare::options;
use super::values::{ANGLE, CELL, COUNT, FLAG, PRECISION, SHARE, SIDE, SIZE, SNAP, Side, Snap};

options! {
    /// The options of one call. The default is what `'{}'` means.
    #[derive(Debug, Clone, Copy, PartialEq)]
    pub struct Options;

    /// The distance to keep from the context.
    clearance: f64 = 0.0, SIZE, for [Whole, Local, Table, Ranking, Audit];

    /// Whether overlaps of any width go to one row.
    coverage: bool = false, FLAG, for [Whole, Cleaning, CleaningTable, Audit],
        hint "It needs the whole layer: clean into a column first, with ST_CleanTable.";

    /// Whether a row's own spikes, cuts, parts and holes go where they are narrower than half the
    /// cleaning distance.
    despike: bool = false, FLAG, for [Whole, Cleaning, CleaningTable, Audit],
        hint "It needs the whole layer: clean into a column first, with ST_CleanTable.";

    /// How many rows an audit of cleaning or rounding judges. The later ones are only their neighbours.
    first_rows: Option<usize> = None, COUNT, for [Audit];

    /// As `lonlat`, but edges are arcs of great circles.
    geodesic: bool = false, FLAG, for [Whole, Local, Table, Audit],
        hint "Use it with ST_SimplifySubdivisionWin or ST_SimplifyConsistent, or use lonlat on a geometry.";

    /// The cell of the grid to round the result to.
    grid: Option<f64> = None, CELL, for [Whole, Cleaning, CleaningTable, TopoJson, Audit],
        hint "It needs the whole layer: round the result with ST_CleanTable and a distance of 0.";

    /// Under `smooth`, a corner between two edges of at least this length stays sharp.
    keep_corners: Option<f64> = None, SIZE, for [Whole, Local, Table, Audit],
        hint "Use it with the option smooth of ST_SimplifySubdivisionWin or ST_SimplifyConsistent.";

    /// The share of the vertices to aim for.
    keep_fraction: Option<f64> = None, SHARE, for [Whole, Audit],
        hint "It needs the whole layer: use ST_SimplifySubdivisionWin without local.";

    /// Whether a row's result may depend on its neighbours only.
    local: bool = false, FLAG, for [Whole, Local, Table, Ranking, Audit];

    /// Whether coordinates are WGS 84 degrees and lengths are metres.
    lonlat: bool = false, FLAG,
        for [Whole, Local, Table, Ranking, Cleaning, CleaningTable, Classic, Selection, Audit];

    /// The area below which parts and enclosed gaps go to a neighbour.
    merge_area: f64 = 0.0, SIZE, for [Whole, Cleaning, Audit],
        hint "It needs the whole layer, as each merge decides the next: use ST_CleanSubdivisionWin.";

    /// The sharpest corner that simplification may make, in degrees.
    min_angle: f64 = 0.0, ANGLE, for [Whole, Local, Table, Audit], methods ["minimal"],
        hint "Use ST_SimplifySubdivisionWin or ST_SimplifyConsistent with the method minimal.";

    /// The area below which islands and holes may go.
    min_area: f64 = 0.0, SIZE, for [Whole, Audit],
        hint "It needs the whole layer: use ST_SimplifySubdivisionWin without local.";

    /// The relative error allowed in a Hausdorff distance.
    precision: f64 = 0.001, PRECISION, for [Selection];

    /// The side of its input that each polygon's outline stays on.
    side: Option<Side> = None, SIDE, for [Whole, Local, Table, Audit],
        hint "Use ST_SimplifySubdivisionWin or ST_SimplifyConsistent.";

    /// Whether chains without a polygon on each side may change.
    simplify_boundary: bool = true, FLAG, for [Whole, Local, Table, Ranking, Audit];

    /// How far rounding the corners may move an outline.
    smooth: f64 = 0.0, SIZE, for [Whole, Local, Table, Audit],
        hint "Use ST_SimplifySubdivisionWin or ST_SimplifyConsistent; at a tolerance of 0 they only smooth.";

    /// How near each other outlines have to run to become one.
    snap: Snap = Snap::Off, SNAP, for [Whole, Ranking, Audit],
        hint "It needs the whole layer: clean into a column first, with ST_CleanTable.";

    /// Whether M is time, and error is measured to where the result is at that time.
    time: bool = false, FLAG, for [Classic], methods ["dp"],
        hint "Use ST_SimplifyClassic with the method dp.";

    /// How much sooner sharp corners go.
    weighting: f64 = 0.0, SHARE, for [Whole, Local, Table, Audit], methods ["visvalingam"],
        hint "Use ST_SimplifySubdivisionWin or ST_SimplifyConsistent with the method visvalingam.";

    /// Whether distance is measured in three dimensions.
    z: bool = false, FLAG, for [Whole, Local, Table, Ranking, Classic, Audit],
        methods ["dp", "radial", "radial_dp"];
}
