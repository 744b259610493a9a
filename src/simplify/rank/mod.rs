//! Gives each vertex the largest tolerance at which it is needed.
//!
//! From the coarsest consistent map, the shortcut with the largest error is
//! split, again and again. The repairs that a split forces get its value, so
//! the vertices from any value up are what `dp` keeps at that tolerance.

mod queue;

use super::guard::Guard;
use super::output::Selection;
use super::scene::Scene;
use super::{Job, Settings, dp, settle};
use crate::geometry::{Bits, Context, Layer, Shortcut, lanes};
use crate::host::Host;
use crate::memory::{self, Grow};
use crate::topology::{Input, Shape, Topology};
use crate::wkb::Rewrite;
use crate::{Error, Result};
use queue::Queue;

/// The value of a vertex that always stays. `ST_FilterByM` would drop one of Infinity,
/// and WKT rounds the largest double up to that.
const ALWAYS: f64 = 1e308;

/// A ranked layer, for [`crate::wkb::write`] to write row by row.
pub struct Ranked {
    measures: Vec<f64>,
    /// The vertex at which each path starts.
    starts: Vec<u32>,
}

/// Ranks the vertices of a layer that has no M.
pub fn rank(
    layer: &Layer,
    contexts: &[&Context],
    settings: &Settings,
    host: &dyn Host,
) -> Result<Ranked> {
    if let Some(row) =
        layer.row_ids().find(|&row| layer.row(row).has_m && !layer.vertices_of(row).is_empty())
    {
        return Err(Error::AlreadyMeasured(row.index() + 1));
    }
    let tolerances = &memory::filled(layer.rows().len(), f64::INFINITY)?;
    let job = Job { layer, tolerances, contexts, settings };
    job.check()?;
    let turnings = job.turnings(host)?;
    let topology = Topology::new(&Input { turnings: turnings.as_deref(), ..job.input() }, host)?;
    let (values, all) = values(&Scene::new(&topology, &job, host)?, host)?;

    // Repeated vertices, but for the one that stands for them, are never needed.
    let mut measures = memory::filled(layer.coords().len(), 0.0)?;
    let mut starts = memory::with_capacity(layer.paths().len())?;
    let selection = Selection { layer, topology: &topology, has_heights: settings.options.z };
    for (at, path) in layer.paths().iter().enumerate() {
        host.poll()?;
        selection.each(at, &all, |point, vertex| {
            measures[vertex] = point.map_or(ALWAYS, |point| values[point]);
            Ok(())
        })?;
        let is_start =
            |&vertex: &usize| topology.shape(at) != Shape::Ring || measures[vertex] == ALWAYS;
        starts.push(path.vertices().find(is_start).map_or(path.start, |vertex| vertex as u32));
    }
    Ok(Ranked { measures, starts })
}

/// The value of each point of the topology, and the set of them all.
fn values(scene: &Scene, host: &dyn Host) -> Result<(Vec<f64>, Bits)> {
    let mut guard = settle(scene, dp::propose, f64::INFINITY, host)?;

    let len = scene.topology.points().len();
    let mut ranking =
        Ranking { values: memory::filled(len, ALWAYS)?, queue: Queue::default(), due: Vec::new() };
    for [first, last] in guard.kept().gaps(0, len.saturating_sub(1)) {
        host.poll()?;
        ranking.queue.push(scene.ruler.both_ways(scene.ruler.measure(first, last)?, host)?)?;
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
    queue: Queue,
    /// The shortcuts that have to be split at the present value.
    due: Vec<Shortcut>,
}

impl Ranking {
    fn split(
        &mut self,
        guard: &mut Guard,
        shortcut: &Shortcut,
        value: f64,
        displaced: &mut Vec<[usize; 2]>,
        host: &dyn Host,
    ) -> Result<()> {
        let (vertex, ruler) = (shortcut.farthest(), &guard.scene().ruler);
        if guard.kept().has(vertex) {
            return Ok(());
        }
        self.values[vertex] = value;
        guard.keep(&[vertex as u32], host)?;

        let (mut halves, mut count) = ([*shortcut; 2], 0);
        for [first, last] in shortcut.halves().into_iter().filter(|[first, last]| last - first > 1)
        {
            let half = ruler.both_ways(ruler.measure(first, last)?, host)?;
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
        guard.pockets_holding(vertex, [shortcut.first(), shortcut.last()], displaced, host)?;
        for [first, last] in displaced.drain(..) {
            self.due.try_push(ruler.measure(first, last)?)?;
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
