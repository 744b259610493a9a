//! Gives each vertex the largest tolerance at which it is needed.
//!
//! From the coarsest consistent map, the shortcut with the largest error is
//! split, again and again. The repairs that a split forces get its value, so
//! the vertices from any value up are what `dp` keeps at that tolerance.

mod queue;

use super::guard::Guard;
use super::job::Job;
use super::methods::dp;
use super::output::Picker;
use super::refine::settle;
use super::subdivision::Subdivision;
use crate::index::lanes;
use crate::layer::{Layer, Rewrite};
use crate::measure::{PointSet, Shortcut, Stretch};
use crate::runtime::host::Host;
use crate::runtime::memory::{self, Grow};
use crate::topology::PathClass;
use crate::{Error, Result};
use queue::BucketQueue;

/// The value of a vertex that always stays. `ST_FilterByM` would drop one of Infinity,
/// and WKT rounds the largest double up to that.
const ALWAYS: f64 = 1e308;

/// A ranked layer, for [`crate::layer::wkb::write`] to write row by row.
pub struct Ranked {
    measures: Vec<f64>,
    /// The vertex at which each path starts.
    starts: Vec<u32>,
}

/// Ranks the vertices of a layer that has no M. All tolerances of the job are Infinity.
pub fn rank(job: &Job, host: &dyn Host) -> Result<Ranked> {
    let Job { layer, contexts, settings, .. } = *job;
    if let Some(row) =
        layer.row_ids().find(|&row| layer.row(row).has_m && !layer.vertices_of(row).is_empty())
    {
        return Err(Error::AlreadyMeasured(row.index() + 1));
    }
    let topology = job.topology(None, host)?;
    let (values, all) =
        values(&Subdivision::new(&topology, layer, contexts, &settings.options, host)?, host)?;

    // Repeated vertices, but for the one that stands for them, are never needed.
    let mut measures = memory::filled(layer.coords().len(), 0.0)?;
    let mut starts = memory::with_capacity(layer.paths().len())?;
    let picker = Picker { layer, topology: &topology, has_heights: settings.options.z };
    for (at, path) in layer.paths().iter().enumerate() {
        host.poll()?;
        picker.each(at, &all, |point, vertex| {
            measures[vertex] = point.map_or(ALWAYS, |point| values[point.index()]);
            Ok(())
        })?;
        let is_start =
            |&vertex: &usize| topology.class(at) != PathClass::Ring || measures[vertex] == ALWAYS;
        starts.push(path.vertices().find(is_start).map_or(path.start, |vertex| vertex as u32));
    }
    Ok(Ranked { measures, starts })
}

/// The value of each point of the topology, and the set of them all.
fn values(map: &Subdivision, host: &dyn Host) -> Result<(Vec<f64>, PointSet)> {
    let mut guard = settle(map, dp::propose, f64::INFINITY, host)?;

    let len = map.topology.points().len();
    let mut ranking = Ranking {
        values: memory::filled(len, ALWAYS)?,
        queue: BucketQueue::default(),
        due: Vec::new(),
    };
    for stretch in guard.kept().gaps(map.topology.extent()) {
        host.poll()?;
        ranking.queue.push(map.ruler.both_ways(map.ruler.measure(stretch)?, host)?)?;
    }
    let mut displaced = Vec::new();
    while let Some(worst) = ranking.queue.pop() {
        let value = worst.error.min(ALWAYS);
        ranking.due.try_push(worst)?;
        while let Some(shortcut) = ranking.due.pop() {
            ranking.split(&mut guard, &shortcut, value, &mut displaced, host)?;
        }
    }
    Ok((ranking.values, guard.into_kept()))
}

struct Ranking {
    values: Vec<f64>,
    /// The shortcuts that stand, and some that a repair has split since.
    queue: BucketQueue,
    /// The shortcuts that have to be split at the present value.
    due: Vec<Shortcut>,
}

impl Ranking {
    fn split(
        &mut self,
        guard: &mut Guard,
        shortcut: &Shortcut,
        value: f64,
        displaced: &mut Vec<Stretch>,
        host: &dyn Host,
    ) -> Result<()> {
        let (vertex, ruler) = (shortcut.farthest, &guard.map().ruler);
        if guard.kept().has(vertex) {
            return Ok(());
        }
        self.values[vertex.index()] = value;
        guard.keep(&[vertex], host)?;

        let (mut halves, mut count) = ([*shortcut; 2], 0);
        for stretch in shortcut.halves().into_iter().filter(|half| half.has_inner()) {
            let half = ruler.both_ways(ruler.measure(stretch)?, host)?;
            if half.error >= value {
                self.due.try_push(half)?;
            } else {
                self.queue.push(half)?;
                (halves[count], count) = (half, count + 1);
            }
        }
        if count > 0 {
            let refused = guard.refused_among(&halves[..count], host)?;
            self.due.try_extend(lanes(refused).map(|lane| halves[lane]))?;
        }

        guard.index_pockets(host)?;
        guard.pockets_holding(vertex, shortcut.stretch, displaced, host)?;
        for stretch in displaced.drain(..) {
            self.due.try_push(ruler.measure(stretch)?)?;
        }
        Ok(())
    }
}

impl Rewrite for Ranked {
    fn vertices(&self, layer: &Layer, path: usize, out: &mut Vec<u32>) -> Result<()> {
        let (source, start) = (&layer.paths()[path], self.starts[path]);
        let last = source.vertices().last();
        // A ring is also written anew if another copy of its start is the one that counts.
        let is_turned =
            |&last: &usize| start != source.start || source.is_ring() && self.measures[last] == 0.0;
        let Some(last) = last.filter(is_turned) else { return out.try_extend(start..source.end) };
        // The old closing vertex goes, unless it has a Z of its own.
        let is_copy = layer.z(last).to_bits() == layer.z(source.start as usize).to_bits();
        let end = source.end - u32::from(is_copy);
        out.try_extend((start..end).chain(source.start..=start))
    }

    fn measures(&self) -> Option<&[f64]> {
        Some(&self.measures)
    }
}
