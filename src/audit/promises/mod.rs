//! What options promise beyond the guarantees. Each has a file and a line in [`ALL`].

mod boundary;
mod clearance;
mod min_angle;
mod min_area;
mod side;

use super::metric::Metric;
use super::report::{Kind, Report};
use super::row::Row;
use super::sides::Surroundings;
use crate::Result;
use crate::index::Bits;
use crate::layer::Layer;
use crate::options::Options;
use crate::runtime::host::Host;

/// The other options that an audit takes have no check of their own. `lonlat` and `z` choose the
/// [`Metric`]. `keep_fraction` is an aim that the bound and the topology overrule, and `local`
/// and `weighting` say how a result is made: none of them rules out any result. The options that
/// move vertices change the checks of the guarantees themselves.
const ALL: [Promise; 5] =
    [boundary::PROMISE, clearance::PROMISE, min_angle::PROMISE, min_area::PROMISE, side::PROMISE];

/// An option, and the way to check it.
struct Promise {
    /// What the report calls a breach.
    kind: Kind,
    is_made: fn(&Options) -> bool,
    check: fn(&Evidence, &mut Report, &dyn Host) -> Result<()>,
}

/// All that a check may look at.
pub struct Evidence<'a> {
    pub options: &'a Options,
    pub metric: Metric,
    /// The layer as it was given.
    pub original: &'a Layer,
    /// Its rings that the result left out. They are no part of `rows`.
    pub dropped: &'a Bits,
    pub rows: &'a [&'a Row<'a>],
    pub context: &'a Surroundings<'a>,
}

/// Checks each promise that the options make.
pub fn check(evidence: &Evidence, host: &dyn Host) -> Result<Report> {
    let mut report = Report::default();
    for promise in ALL.iter().filter(|promise| (promise.is_made)(evidence.options)) {
        report.look_for(promise.kind);
        (promise.check)(evidence, &mut report, host)?;
    }
    Ok(report)
}
