//! The checks of a row that was neither cleaned nor rounded to a grid.

use super::report::Report;
use super::row::Row;
use super::sides::Surroundings;
use super::smoothed;
use super::terms::Terms;
use crate::Result;
use crate::runtime::host::Host;

/// Checks it vertex by vertex, or path by path if its corners are rounded.
pub fn check(terms: &Terms, row: &Row, context: &Surroundings, host: &dyn Host) -> Result<Report> {
    let (tolerance, smooth) = (terms.tolerances[row.id.index()], terms.options.smooth);
    match smooth > 0.0 {
        true => smoothed::check(row, tolerance + smooth, terms.atlas, context, host),
        false => row.check(tolerance, terms.atlas.metric, context, host),
    }
}
