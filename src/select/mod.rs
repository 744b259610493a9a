//! Thins a layer by Hausdorff distance.
//!
//! This is the non-recursive generalized Douglas-Peucker of Barillot, Hangouët and
//! Kadri-Dahmani. The *figure* is the whole layer, and the *proxy* is the features
//! selected so far. The feature that holds the figure's point farthest from the
//! proxy joins it, again and again.
//!
//! `order` fixes how ties break. Then `dots` ranks a layer of single points exactly, and
//! `shapes` ranks any other, by cutting the `figure` into `cell`s and measuring those
//! against the `proxy`. Both work in three dimensions, on either `surface`.

mod cell;
mod diameter;
mod dots;
mod facet;
mod figure;
mod memo;
mod order;
mod probe;
mod proxy;
mod pyramid;
mod ray;
mod shapes;
mod sheaves;
mod space;
mod surface;
mod terms;

use crate::Result;
use crate::layer::{Layer, RowId};
use crate::options::Options;
use crate::runtime::host::{Host, collect_polled};
use figure::Figure;
use surface::Surface;
pub use terms::Terms;

/// The weighted distance at which each row is selected: Infinity for the starting
/// rows, 0 for those that are never called for, and `None` for NULL and empty rows.
///
/// Every point of a row that gets 0 is within the row's tolerance of a selected one.
/// A distance is never too small, and too large by at most `options.precision` of
/// itself. Raising all tolerances from 0 to `t` only turns the values up to `t` into 0.
///
/// ```
/// use geozero::{CoordDimensions, ToWkb, wkt::Wkt};
/// use topo_simplify::select::{Terms, remoteness};
/// use topo_simplify::{layer::Layer, layer::wkb, options::Options, runtime::host::Standalone};
///
/// let mut layer = Layer::new("row");
/// for row in ["POINT(0 0)", "POINT(10 0)", "LINESTRING(3 0, 7 0)"] {
///     wkb::read(&mut layer, &Wkt(row).to_ewkb(CoordDimensions::xy(), None)?)?;
/// }
/// let terms = [Terms::new(0.0, false, 1.0)?; 3];
/// let ranks = remoteness(&layer, &terms, &Options::default(), &Standalone(1))?;
/// assert_eq!(ranks, [f64::INFINITY, f64::INFINITY, 5.0].map(Some));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn remoteness(
    layer: &Layer,
    terms: &[Terms],
    options: &Options,
    host: &dyn Host,
) -> Result<Vec<Option<f64>>> {
    assert_eq!(terms.len(), layer.rows().len(), "each row has its terms");
    let surface = if options.lonlat { Surface::Globe } else { Surface::Plane };
    if options.lonlat {
        layer.check_lonlat()?;
    }
    let unranked = |row: RowId| {
        let is_start = terms[row.index()].is_seed;
        (!layer.vertices_of(row).is_empty()).then_some(if is_start { f64::INFINITY } else { 0.0 })
    };
    let mut results = collect_polled(layer.row_ids().map(unranked), host)?;

    // From here on a feature is a place in `rows`, so nothing can depend on row order.
    let rows = order::contenders(layer, terms, host)?;
    let terms = collect_polled(rows.iter().map(|row| terms[row.index()]), host)?;
    let ranks = if rows.len() == 1 {
        vec![f64::INFINITY]
    } else if layer.row_ids().all(|row| layer.vertices_of(row).len() <= 1) {
        let position = |&row| surface.place(layer.coords()[layer.vertices_of(row).start]);
        dots::rank(surface, rows.iter().map(position), &terms, host)?
    } else {
        shapes::rank(&Figure::new(surface, layer, &rows, host)?, &terms, options.precision, host)?
    };
    for (row, rank) in rows.iter().zip(ranks) {
        host.poll()?;
        results[row.index()] = Some(rank);
    }
    Ok(results)
}
