//! The stages in their order, and the calls that run them.

mod output;

pub use output::Output;

use crate::index::Bits;
use crate::layer::{Context, Layer, Rewrite};
use crate::runtime::host::Host;
use crate::runtime::memory;
use crate::simplify::{self, Focus, Job, Settings};
use crate::{Notice, Result};

/// The pipeline. Calls differ only in how they `choose` the vertices.
fn stages<R: Rewrite + 'static>(
    job: &Job,
    host: &dyn Host,
    choose: impl FnOnce(&Job) -> Result<R>,
) -> Result<Output> {
    job.check()?;
    let mut output = Output::default();
    output.choose(job.layer, host, |layer| choose(&Job { layer, ..*job }))?;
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
    stages(job, host, |job| simplify::simplify(job, None, host))
}

/// [`run`] for a row by itself, whose user may have passed its neighbours as the context.
pub fn run_alone(job: &Job, host: &dyn Host) -> Result<Output> {
    stages(job, host, |job| {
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
    // An error has to name a vertex by its place before the trimming.
    whole.check()?;
    let focus = Focus::new(&whole, wanted, host)?;
    focus.trim(layer, host)?;
    let job = Job { layer, tolerances, contexts, settings };
    stages(&job, host, |job| simplify::simplify(job, Some(&focus), host))
}

/// Keeps all vertices, and gives each as its M the largest tolerance at which it is needed.
pub fn rank(
    layer: &Layer,
    contexts: &[&Context],
    settings: &Settings,
    host: &dyn Host,
) -> Result<Output> {
    let tolerances = &memory::filled(layer.rows().len(), f64::INFINITY)?;
    stages(&Job { layer, tolerances, contexts, settings }, host, |job| simplify::rank(job, host))
}
