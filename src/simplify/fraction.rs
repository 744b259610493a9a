//! The option `keep_fraction`: a search for the tolerance.

use std::ops::Range;

use super::job::Job;
use super::output::Picker;
use super::rank::Levels;
use super::subdivision::Subdivision;
use crate::geometry::{Bounds, Units};
use crate::index::Bits;
use crate::measure::PointSet;
use crate::runtime::host::Host;
use crate::runtime::memory::{self, Grow};
use crate::topology::{Span, Topology};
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
    let (total, method) = (job.layer.coords().len(), job.settings.method);
    let goal = (share * total as f64 * (1.0 + f64::EPSILON)).floor();
    let census = Census::new(map.topology, job, dropped, host)?;
    // One ranking answers for all tolerances, unless `side` moves the splits.
    let is_ranked = method.is_dp() && map.sides.is_none();
    let mut levels = is_ranked.then(|| Levels::new(map, host)).transpose()?;
    let exceptions = if is_ranked { unranked_tolerances(map, host)? } else { Vec::new() };
    let mut attempt = |cap: f64| -> Result<(PointSet, f64)> {
        let kept = match &mut levels {
            Some(levels) if !exceptions.iter().any(|range| range.contains(&cap)) => {
                // Once too many vertices are ranked, it does not matter how many more would be.
                while levels.floor() > cap && census.count(levels.ranked()) <= goal {
                    levels.descend(host)?;
                }
                levels.kept_at(cap, host)?
            }
            _ => method.choose(map, cap, host)?,
        };
        let count = census.count(&kept);
        Ok((kept, count))
    };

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

/// Counts the vertices of a result without writing it.
struct Census<'a> {
    topology: &'a Topology,
    /// The number of paths that run along each chain.
    uses: Vec<u32>,
    /// The count if only the pinned points were kept.
    least: usize,
}

impl<'a> Census<'a> {
    fn new(
        topology: &'a Topology,
        job: &Job,
        dropped: Option<&Bits>,
        host: &dyn Host,
    ) -> Result<Self> {
        let picker = Picker { layer: job.layer, topology, has_heights: job.settings.options.z };
        let (mut uses, mut least) = (memory::filled(topology.chains().len(), 0)?, 0);
        for path in
            (0..topology.path_count()).filter(|&path| !dropped.is_some_and(|set| set.has(path)))
        {
            host.poll()?;
            topology.route(path).iter().for_each(|step| uses[step.chain.index()] += 1);
            picker.each(path, topology.pinned(), |_, _| {
                least += 1;
                Ok(())
            })?;
        }
        Ok(Self { topology, uses, least })
    }

    fn count(&self, kept: &PointSet) -> f64 {
        let chosen = self.topology.chains().iter().zip(&self.uses).map(|(chain, &uses)| {
            let [kept, pinned] =
                [kept, self.topology.pinned()].map(|set| set.count(chain.first(), chain.last()));
            uses as usize * (kept - pinned)
        });
        (self.least + chosen.sum::<usize>()) as f64
    }
}

/// The tolerances at which `dp` differs from the ranking. A closed span gets its third link in the
/// half whose vertices stray more, unless the other half bulges past the tolerance first.
fn unranked_tolerances(map: &Subdivision, host: &dyn Host) -> Result<Vec<Range<f64>>> {
    let (ruler, mut ranges) = (&map.ruler, Vec::new());
    let is_curved = ruler.units() != Units::Planar;
    let may_bulge = |span: &Span| is_curved && span.stretch.is_closed(ruler.points());
    for span in map.topology.spans().filter(may_bulge) {
        host.poll()?;
        let halves = ruler.measure(span.stretch)?.halves();
        if halves.iter().all(|half| half.has_inner()) {
            let mut halves = [ruler.measure(halves[0])?, ruler.measure(halves[1])?];
            halves.sort_by(|a, b| a.error.total_cmp(&b.error));
            let range =
                ruler.both_ways(halves[1], host)?.error..ruler.both_ways(halves[0], host)?.error;
            ranges.try_extend((!range.is_empty()).then_some(range))?;
        }
    }
    Ok(ranges)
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
