//! The stages in their order, and the calls that run them.

mod batch;
mod finish;
mod output;
mod seams;

pub use batch::Attempt;
pub use output::Output;

use crate::clean::{self, Cleaning};
use crate::index::Bits;
use crate::layer::{Context, Layer, Rewrite};
use crate::options::Options;
use crate::round::{Grid, round};
use crate::runtime::host::Host;
use crate::runtime::memory;
use crate::simplify::{self, Focus, Job, Settings, Simplified};
use crate::{Notice, Result, sphere};
use finish::{accept, finish};

/// The first stage of every call: the job's layer, checked, and cleaned if an option asks for it.
fn cleaned(job: &Job, host: &dyn Host) -> Result<Output> {
    job.check()?;
    let mut output = Output::default();
    if let Some(terms) = cleaning(job)? {
        let clean = if job.settings.options.local { clean::clean_locally } else { clean::clean };
        output.reshape(job.layer, host, |layer| clean(layer, job.contexts, &terms, host))?;
    }
    Ok(output)
}

/// The pipeline that ends with a stage that marks vertices.
fn marking<R: Rewrite + 'static>(
    job: &Job,
    host: &dyn Host,
    mark: impl FnOnce(&Job) -> Result<R>,
) -> Result<Output> {
    let mut output = cleaned(job, host)?;
    output.choose(job.layer, host, |layer| mark(&Job { layer, ..*job }))?;
    Ok(output)
}

/// The whole pipeline, with a stage in the middle that drops vertices.
fn simplifying(
    job: &Job,
    host: &dyn Host,
    simplify: impl FnOnce(&Job) -> Result<Simplified>,
) -> Result<Output> {
    let options = &job.settings.options;
    if options.smooth == 0.0 && options.grid.is_none() {
        return marking(job, host, simplify);
    }
    let mut output = cleaned(job, host)?;
    output.reshape(job.layer, host, |layer| {
        let job = &Job { layer, ..*job };
        finish(job, simplify(job)?, host)
    })?;
    Ok(output)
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

/// Cleans a layer, and rounds it if the options say so, without simplifying it.
pub fn clean(
    layer: &Layer,
    contexts: &[&Context],
    options: Options,
    host: &dyn Host,
) -> Result<Output> {
    let tolerances = &memory::filled(layer.rows().len(), 0.0)?;
    let settings = &Settings { options, ..Settings::default() };
    let job = &Job { layer, tolerances, contexts, settings };
    let mut output = cleaned(job, host)?;
    if let Some(grid) = &options.grid.map(Grid::new) {
        output.reshape(layer, host, |layer| {
            accept(job, layer, round(layer, contexts, grid, host)?, grid, host)
        })?;
    }
    Ok(output)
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
