//! The option `keep_fraction`: a search for the tolerance.

use super::job::Job;
use super::output::Picker;
use super::subdivision::Subdivision;
use crate::geometry::Bounds;
use crate::index::Bits;
use crate::measure::PointSet;
use crate::runtime::host::Host;
use crate::{Notice, Result};

/// The search ends this near the number of vertices asked for.
const SLACK: f64 = 1e-3;
/// It also ends at tolerances this close, where many vertices have the same error.
const RESOLUTION: f64 = 1e-6;

/// The vertices to keep so that `share` of the layer's remain, or just under.
pub(super) fn search(
    map: &Subdivision,
    job: &Job,
    dropped: Option<&Bits>,
    share: f64,
    host: &dyn Host,
) -> Result<PointSet> {
    let Job { layer, settings, .. } = *job;
    let picker = Picker { layer, topology: map.topology, has_heights: settings.options.z };
    let attempt = |cap: f64| -> Result<(PointSet, f64)> {
        let (kept, mut count) = (settings.method.choose(map, cap, host)?, 0.0);
        for path in
            (0..layer.paths().len()).filter(|&path| !dropped.is_some_and(|set| set.has(path)))
        {
            host.poll()?;
            picker.each(path, &kept, |_, _| {
                count += 1.0;
                Ok(())
            })?;
        }
        Ok((kept, count))
    };
    let total = layer.coords().len();
    let goal = (share * total as f64 * (1.0 + f64::EPSILON)).floor();

    let (mut best, mut count) = attempt(f64::INFINITY)?;
    if count > goal {
        host.notice(Notice::FractionOutOfReach { goal, total, count });
        return Ok(best);
    }
    let (finest, most) = attempt(0.0)?;
    if most <= goal {
        return Ok(finest);
    }
    let (mut low, mut high) = (0.0, ceiling(map, job));
    while count < goal * (1.0 - SLACK)
        && high > low * (1.0 + RESOLUTION)
        && high > f64::MIN_POSITIVE
    {
        let middle = if low == 0.0 { high / 64.0 } else { low.sqrt() * high.sqrt() };
        match attempt(middle)? {
            (_, tried) if tried > goal => low = middle,
            (kept, tried) if tried >= count => (best, count, high) = (kept, tried, middle),
            _ => high = middle,
        }
    }
    Ok(best)
}

/// A finite tolerance above which nothing changes.
fn ceiling(map: &Subdivision, job: &Job) -> f64 {
    let Bounds { min, max } = Bounds::of(job.layer.coords());
    let heights = (0..job.layer.coords().len()).map(|vertex| job.layer.z(vertex).abs());
    let height = heights.filter(|z| z.is_finite() && job.settings.options.z).fold(0.0, f64::max);
    let unit = job.settings.options.units().scale_at(Default::default()).x;
    let size = 2.0 * (unit * (max.x - min.x + max.y - min.y) + height);
    map.topology.spans().map(|span| span.tolerance).fold(0.0, f64::max).min(size).min(f64::MAX)
}
