//! What options promise beyond the guarantees. Each has a file and a line in [`ALL`].

mod boundary;
mod clearance;
mod keep_corners;
mod min_angle;
mod min_area;
mod promise;
mod side;

pub use promise::Evidence;

use super::report::Report;
use super::terms::snaps;
use crate::Result;
use crate::runtime::host::Host;
use promise::Promise;

/// The other options that an audit takes have no check of their own. `lonlat` and `z` choose the
/// metric. `keep_fraction` is an aim that the bound and the topology overrule, and `local`
/// and `weighting` say how a result is made: none of them rules out any result. The options that
/// move vertices change the checks of the guarantees themselves.
const ALL: [Promise; 6] = [
    boundary::PROMISE,
    clearance::PROMISE,
    keep_corners::PROMISE,
    min_angle::PROMISE,
    min_area::PROMISE,
    side::PROMISE,
];

/// Checks each promise that the options make.
pub fn check(evidence: &Evidence, host: &dyn Host) -> Result<Report> {
    let mut report = Report::default();
    for promise in ALL.iter().filter(|promise| (promise.is_made)(evidence.options)) {
        let check =
            if snaps(evidence.options) { promise.check_snapped } else { Some(promise.check) };
        if let Some(check) = check {
            report.look_for(promise.kind);
            check(evidence, &mut report, host)?;
        }
    }
    Ok(report)
}
