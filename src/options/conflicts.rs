//! Options that cannot go together.

use super::Options;
use crate::{Error, Result};

/// Two options, whether a call has both, and what to do instead.
type Conflict = ([&'static str; 2], fn(&Options) -> bool, &'static str);

const CLEAN_FIRST: &str =
    "Cleaning moves outlines to either side: simplify the result of ST_CleanSubdivisionWin.";

const CONFLICTS: &[Conflict] = &[
    (["side", "snap"], |it| it.side.is_some() && it.snap != super::Snap::Off, CLEAN_FIRST),
    (["side", "coverage"], |it| it.side.is_some() && it.coverage, CLEAN_FIRST),
    (["side", "despike"], |it| it.side.is_some() && it.despike, CLEAN_FIRST),
    (["side", "merge_area"], |it| it.side.is_some() && it.merge_area > 0.0, CLEAN_FIRST),
    (
        ["side", "grid"],
        |it| it.side.is_some() && it.grid.is_some(),
        "Rounding moves outlines to either side. Round first, with ST_CleanSubdivisionWin: \
         simplifying adds no vertex.",
    ),
    (
        ["side", "smooth"],
        |it| it.side.is_some() && it.smooth > 0.0,
        "Smoothing moves outlines to either side. Smooth first, and simplify that result with side.",
    ),
    (
        ["side", "simplify_boundary"],
        |it| it.side.is_some() && !it.simplify_boundary,
        "Together they leave nothing to simplify, as side keeps every border between two polygons.",
    ),
    (
        ["smooth", "z"],
        |it| it.smooth > 0.0 && it.z,
        "Smoothing measures in two dimensions. Smooth the result in a second call, at a tolerance of 0.",
    ),
];

/// Fails if one option would break the promise of another.
pub(super) fn check(options: &Options) -> Result<()> {
    if options.keep_corners.is_some() && options.smooth == 0.0 {
        return Err(Error::InvalidArgument(
            "option \"keep_corners\" needs the option \"smooth\": nothing else rounds a corner"
                .into(),
        ));
    }
    if options.first_rows.is_some() && !options.cleans() && options.grid.is_none() {
        return Err(Error::InvalidArgument(
            "option \"first_rows\" needs an option of cleaning or \"grid\": \
             without them, audit the neighbours too"
                .into(),
        ));
    }
    match CONFLICTS.iter().find(|(_, has_both, _)| has_both(options)) {
        Some(&(keys, _, hint)) => Err(Error::Conflict { keys, hint }),
        None => Ok(()),
    }
}
