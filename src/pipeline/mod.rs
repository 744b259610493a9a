//! The stages in their order, and the calls that run them.

mod output;

pub use output::Output;

use crate::clean::{self, Cleaning};
use crate::index::Bits;
use crate::layer::{Context, Layer, Rewrite};
use crate::options::Options;
use crate::round::{Grid, round};
use crate::runtime::host::Host;
use crate::runtime::memory;
use crate::simplify::{self, Focus, Job, Settings, Simplified};
use crate::smooth::smooth;
use crate::{Error, Notice, Result, sphere};

/// The pipeline. Calls differ only in how they `choose` the vertices.
fn stages(
    job: &Job,
    host: &dyn Host,
    choose: impl FnOnce(&mut Output) -> Result<()>,
) -> Result<Output> {
    job.check()?;
    let (Job { layer: input, contexts, .. }, options) = (*job, &job.settings.options);
    let mut output = Output::default();
    if let Some(terms) = cleaning(job)? {
        output.reshape(input, host, |layer| clean::clean(layer, contexts, &terms, host))?;
    }
    choose(&mut output)?;
    if let Some(grid) = options.grid.map(Grid::new) {
        output.reshape(input, host, |layer| {
            let rounded = round(layer, contexts, &grid, host)?;
            if options.lonlat && rounded.check_lonlat().is_err() {
                return Err(Error::InvalidArgument(format!(
                    "option \"grid\" would round a vertex past a pole or the antimeridian; \
                     use a cell that divides 90 degrees, not {}",
                    grid.cell()
                )));
            }
            report_collapses(layer, &rounded, host);
            Ok(rounded)
        })?;
    }
    Ok(output)
}

/// The pipeline with a stage in the middle that marks vertices.
fn marking<R: Rewrite + 'static>(
    job: &Job,
    host: &dyn Host,
    mark: impl FnOnce(&Job) -> Result<R>,
) -> Result<Output> {
    stages(job, host, |output| output.choose(job.layer, host, |layer| mark(&Job { layer, ..*job })))
}

/// The pipeline with a stage in the middle that drops vertices. Smoothing goes on with its chains.
fn simplifying(
    job: &Job,
    host: &dyn Host,
    simplify: impl FnOnce(&Job) -> Result<Simplified>,
) -> Result<Output> {
    let options = &job.settings.options;
    if options.smooth == 0.0 {
        return marking(job, host, simplify);
    }
    stages(job, host, |output| {
        output.reshape(job.layer, host, |layer| {
            let result = simplify(&Job { layer, ..*job })?;
            smooth(&layer.rewritten(&result, host)?, result.chains(), job.contexts, options, host)
        })
    })
}

/// The terms of cleaning, if an option asks for it.
fn cleaning(Job { layer, tolerances, settings, .. }: &Job) -> Result<Option<Cleaning>> {
    let rows = layer.rows().iter().zip(*tolerances).filter(|(row, _)| !row.is_null());
    let options = &settings.options;
    Ok(options.cleaning_distance(rows.map(|(_, &tolerance)| tolerance))?.map(|distance| Cleaning {
        distance,
        is_coverage: options.coverage,
        despikes: options.despike,
        merge_area: options.merge_area,
        units: options.units(),
    }))
}

fn report_collapses(before: &Layer, after: &Layer, host: &dyn Host) {
    let is_gone =
        |&row: &_| after.vertices_of(row).is_empty() && !before.vertices_of(row).is_empty();
    if let rows @ 1.. = before.row_ids().filter(is_gone).count() {
        host.notice(Notice::Collapsed { rows });
    }
}

/// Cleans a layer, and rounds it if the options say so, without simplifying it.
pub fn clean(
    layer: &Layer,
    contexts: &[&Context],
    options: Options,
    host: &dyn Host,
) -> Result<Output> {
    let tolerances = &memory::filled(layer.rows().len(), 0.0)?;
    let settings = &Settings { options, ..Settings::default() };
    stages(&Job { layer, tolerances, contexts, settings }, host, |_| Ok(()))
}

/// Simplifies all rows of a layer together, under the five guarantees.
///
/// ```
/// use topo_simplify::layer::{Layer, wkb};
/// use topo_simplify::pipeline;
/// use topo_simplify::runtime::host::Standalone;
/// use topo_simplify::simplify::{Job, Settings};
/// # use geozero::{CoordDimensions, ToWkb, ToWkt, wkb::Ewkb, wkt::Wkt};
/// # fn main() -> Result<(), Box<dyn std::error::Error>> {
///
/// let line = Wkt("LINESTRING(0 0,5 1,10 0)").to_ewkb(CoordDimensions::xy(), None)?;
/// let mut layer = Layer::new("row");
/// let row = wkb::read(&mut layer, &line)?;
///
/// let settings = Settings::parse("dp", "{}")?;
/// let job = Job { layer: &layer, tolerances: &[2.0], contexts: &[], settings: &settings };
/// let result = pipeline::run(&job, &Standalone(1))?.write(&layer, row)?.unwrap();
/// assert_eq!(Ewkb(result.ewkb).to_wkt()?, "LINESTRING(0 0,10 0)");
/// # Ok(()) }
/// ```
pub fn run(job: &Job, host: &dyn Host) -> Result<Output> {
    if job.settings.options.geodesic {
        return marking(job, host, |job| sphere::simplify(job, None, host));
    }
    simplifying(job, host, |job| simplify::simplify(job, None, host))
}

/// [`run`] for a row by itself, whose user may have passed its neighbours as the context.
pub fn run_alone(job: &Job, host: &dyn Host) -> Result<Output> {
    if job.settings.options.geodesic {
        return run(job, host);
    }
    simplifying(job, host, |job| {
        let result = simplify::simplify(job, None, host)?;
        if job.settings.options.simplify_boundary && result.is_pinned_by_context(job.layer) {
            host.notice(Notice::PinnedByContext);
        }
        Ok(result)
    })
}

/// Gives the `wanted` rows what local mode gives them in any layer that holds
/// these neighbours. The other rows lose their far parts and are not to be written.
///
/// # Panics
/// Unless the settings are local.
pub fn run_wanted(
    layer: &mut Layer,
    wanted: &Bits,
    tolerance: f64,
    contexts: &[&Context],
    settings: &Settings,
    host: &dyn Host,
) -> Result<Output> {
    let tolerances = &memory::filled(layer.rows().len(), tolerance)?;
    let whole = Job { layer, tolerances, contexts, settings };
    if settings.options.geodesic {
        return marking(&whole, host, |job| sphere::simplify(job, Some(wanted), host));
    }
    // An error has to name a vertex by its place before the trimming.
    whole.check()?;
    let focus = Focus::new(&whole, wanted, host)?;
    focus.trim(layer, host)?;
    let job = Job { layer, tolerances, contexts, settings };
    simplifying(&job, host, |job| simplify::simplify(job, Some(&focus), host))
}

/// Keeps all vertices, and gives each as its M the largest tolerance at which it is needed.
pub fn rank(
    layer: &Layer,
    contexts: &[&Context],
    settings: &Settings,
    host: &dyn Host,
) -> Result<Output> {
    let tolerances = &memory::filled(layer.rows().len(), f64::INFINITY)?;
    marking(&Job { layer, tolerances, contexts, settings }, host, |job| simplify::rank(job, host))
}
