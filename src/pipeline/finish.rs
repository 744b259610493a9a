//! The stages after simplifying, and the one way back to it.
//!
//! Simplifying and smoothing may leave a needle where the input was wide, and rounding would
//! collapse it. So the links that were lost are split, or keep their corners if they have nothing
//! to give back, and both stages run again. Each pass changes some link for good, so this ends.

use crate::geometry::Coord;
use crate::layer::Layer;
use crate::round::{Grid, lost_links, round};
use crate::runtime::host::Host;
use crate::simplify::{Job, Simplified};
use crate::smooth::smooth;
use crate::topology::SegmentSet;
use crate::{Error, Notice, Result};

/// The result of a job, smoothed and rounded as its options say.
pub(super) fn finish(job: &Job, mut result: Simplified, host: &dyn Host) -> Result<Layer> {
    let (Job { layer: input, contexts, .. }, options) = (*job, &job.settings.options);
    let (mut sharp, mut share) = (SegmentSet::default(), 1.0);
    loop {
        let mut layer = input.rewritten(&result, host)?;
        if options.smooth > 0.0 {
            layer = smooth(&layer, result.chains(), &sharp, job, host)?;
        }
        let Some(grid) = &options.grid.map(Grid::new) else { return Ok(layer) };
        let rounded = round(&layer, contexts, grid, host)?;
        let moved = (options.smooth, options.units());
        let lost = lost_links((input, &result), moved, (&rounded, grid), host)?;
        if lost.is_empty() || !mend(job, &lost, share, (&mut result, &mut sharp), host)? {
            return accept(job, &layer, rounded, grid, host);
        }
        // One vertex is mostly enough. Where it is not, this keeps the passes few.
        share /= 2.0;
    }
}

/// Brings the `lost` links nearer to the input, and says whether any of them could be.
fn mend(
    job: &Job,
    lost: &[[Coord; 2]],
    share: f64,
    (result, sharp): (&mut Simplified, &mut SegmentSet),
    host: &dyn Host,
) -> Result<bool> {
    let (split, mut has_changed) = (result.restore(job, lost, share, host)?, false);
    for &link in lost {
        host.poll()?;
        has_changed |= split.has(link) || job.settings.options.smooth > 0.0 && sharp.add(link)?;
    }
    Ok(has_changed)
}

/// Passes a `rounded` layer that is still on the globe, with a notice of the rows that it lost.
pub(super) fn accept(
    job: &Job,
    before: &Layer,
    rounded: Layer,
    grid: &Grid,
    host: &dyn Host,
) -> Result<Layer> {
    if job.settings.options.lonlat && rounded.check_lonlat().is_err() {
        return Err(Error::InvalidArgument(format!(
            "option \"grid\" would round a vertex past a pole or the antimeridian; \
             use a cell that divides 90 degrees, not {}",
            grid.cell()
        )));
    }
    let is_gone =
        |&row: &_| rounded.vertices_of(row).is_empty() && !before.vertices_of(row).is_empty();
    if let rows @ 1.. = before.row_ids().filter(is_gone).count() {
        host.notice(Notice::Collapsed { rows });
    }
    Ok(rounded)
}
