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
mod order;
mod proxy;
mod pyramid;
mod ray;
mod shapes;
mod space;
mod surface;

use crate::geometry::{Layer, RowId};
use crate::host::Host;
use crate::memory::Grow;
use crate::options::{Options, check_tolerance};
use crate::{Error, Result, memory};
use figure::Figure;
use surface::Surface;

/// The keys of [`Options`] that selection reads.
pub const OPTIONS: &[&str] = &["lonlat", "precision"];

/// The terms on which a row competes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Terms {
    tolerance: f64,
    is_seed: bool,
    weight: f64,
}

impl Terms {
    /// A row that is selected if it is a seed, or if `weight` times its distance
    /// exceeds `tolerance` when its turn comes.
    pub fn new(tolerance: f64, is_seed: bool, weight: f64) -> Result<Self> {
        if !(0.0..f64::INFINITY).contains(&weight) {
            let weight = weight.to_string().replace("inf", "Infinity");
            let message = format!("weight must be a finite number of at least 0, not {weight}");
            return Err(Error::InvalidArgument(message));
        }
        Ok(Self { tolerance: check_tolerance(tolerance)?, is_seed, weight: weight.abs() })
    }

    /// The weighted distance, or 0 if the tolerance allows it. Only starting rows reach Infinity.
    fn urgency(&self, distance: f64) -> f64 {
        let weighted = (self.weight * distance).min(f64::MAX);
        if weighted > self.tolerance { weighted } else { 0.0 }
    }
}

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
/// use topo_simplify::{geometry::Layer, host::Standalone, options::Options, wkb};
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
    let ranks = if layer.row_ids().all(|row| layer.vertices_of(row).len() <= 1) {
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

/// Like [`memory::collect`], but it can be interrupted.
fn collect_polled<T>(items: impl Iterator<Item = T>, host: &dyn Host) -> Result<Vec<T>> {
    let mut all = memory::with_capacity(items.size_hint().0)?;
    for item in items {
        host.poll()?;
        all.try_push(item)?;
    }
    Ok(all)
}
