//! `grid`: every X and Y is the double nearest to a multiple of the cell.

use crate::Result;
use crate::audit::feature::Change;
use crate::audit::report::{Kind, Report};
use crate::audit::terms::Terms;
use crate::runtime::host::Host;

pub fn check(terms: &Terms, ours: &Change, report: &mut Report, host: &dyn Host) -> Result<()> {
    let Some(cell) = terms.options.grid else { return Ok(()) };
    let written = format!("{cell:e}");
    for &point in &ours.after.outline.points {
        host.poll()?;
        let is_multiple = |value: f64| {
            let count = (value / cell).round();
            value == decimal_multiple(&written, count).unwrap_or(count * cell)
        };
        if !(is_multiple(point.x) && is_multiple(point.y)) {
            report.add(ours.fault(Kind::OffGrid, None, point, "a vertex is not on the grid"));
            break;
        }
    }
    Ok(())
}

/// A cell of up to 15 digits stands for that decimal, so the product is worked out in decimal.
fn decimal_multiple(cell: &str, count: f64) -> Option<f64> {
    let (mantissa, exponent) = cell.split_once('e')?;
    let digits = Some(mantissa.replace('.', "")).filter(|digits| digits.len() <= 15)?;
    let product = digits.parse::<i128>().ok()?.checked_mul(count as i128)?;
    format!("{product}e{}", exponent.parse::<i32>().ok()? + 1 - digits.len() as i32).parse().ok()
}
