//! Gives each vertex the largest tolerance at which it is needed.
//!
//! The vertices above any value are what `dp` keeps at that tolerance, repairs included.

mod conflicts;
mod crowds;
mod levels;
mod queue;
mod stepwise;
mod survey;
mod values;

use super::job::Job;
use super::output::Picker;
use super::subdivision::Subdivision;
use crate::layer::{Layer, Rewrite};
use crate::runtime::host::Host;
use crate::runtime::memory::{self, Grow};
use crate::topology::PathClass;
use crate::{Error, Result};
pub(super) use levels::Levels;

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
    let Job { layer, settings, .. } = *job;
    if let Some(row) =
        layer.row_ids().find(|&row| layer.row(row).has_m && !layer.vertices_of(row).is_empty())
    {
        return Err(Error::AlreadyMeasured(row.index() + 1));
    }
    let topology = job.topology(None, host)?;
    super::hairlines::report(job, &topology, host)?;
    let map = Subdivision::new(&topology, job, host)?;
    let (values, all) = Levels::new(&map, host)?.finish(host)?;
    drop(map);

    // Repeated vertices, but for the one that stands for them, are never needed.
    let mut measures = memory::filled(layer.coords().len(), 0.0)?;
    let mut starts = memory::with_capacity(layer.paths().len())?;
    let picker = Picker { layer, topology: &topology, has_heights: settings.options.z };
    for (at, path) in layer.paths().iter().enumerate() {
        host.poll()?;
        picker.each(at, &all, |point, vertex| {
            measures[vertex] = point.map_or(ALWAYS, |point| values.get(point));
            Ok(())
        })?;
        let is_start =
            |&vertex: &usize| topology.class(at) != PathClass::Ring || measures[vertex] == ALWAYS;
        starts.push(path.vertices().find(is_start).map_or(path.start, |vertex| vertex as u32));
    }
    Ok(Ranked { measures, starts })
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
