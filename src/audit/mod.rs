//! The guarantees and the promises of options, checked independently of the simplifier.
//!
//! The audit sees only geometries before and after, so it judges any
//! simplifier. With ours it shares the layer and its WKB, the box tree and geo's
//! exact orientation test, and no decision or measure.

mod arcs;
mod atlas;
mod batches;
mod claim;
mod contacts;
mod dropped;
mod edge;
mod feature;
mod few;
mod globe;
mod matching;
mod metric;
mod moved;
mod outline;
mod pairs;
mod plain;
mod promises;
mod relate;
mod report;
mod row;
mod sides;
mod slivers;
mod smoothed;
mod space;
mod sphere;
mod stray;
mod terms;
mod validity;

pub use claim::Claim;
pub use report::{Fault, Kind, Report};

use crate::Result;
use crate::index::Bits;
use crate::layer::Layer;
use crate::options::{Options, Taker};
use crate::runtime::host::{Host, in_batches};
use crate::runtime::memory::{self, Grow};
use atlas::Atlas;
use batches::{BATCH, map};
use feature::{Change, Feature, Multi};
use metric::Metric;
use promises::Evidence;
use row::Row;
use sides::Surroundings;
use terms::Terms;

/// Reads the options of any simplifier and any method.
pub fn parse_options(json: &str) -> Result<Options> {
    Options::parse(json, Taker::Audit, None, "ST_SimplifyAudit")
}

/// [`Claim::check`] for a result that was made without options.
pub fn audit(
    original: &Layer,
    simplified: &Layer,
    tolerances: &[f64],
    context: &[&Layer],
    host: &dyn Host,
) -> Result<Report> {
    Claim { original, simplified, tolerances, context, options: &Options::default() }.check(host)
}

impl Claim<'_> {
    /// Checks each row alone, then each pair of features, then what the options promise.
    ///
    /// # Panics
    /// If the layers and the tolerances differ in length.
    pub fn check(&self, host: &dyn Host) -> Result<Report> {
        let Self { original, simplified, tolerances, options, .. } = *self;
        self.check_input()?;
        if options.geodesic {
            return sphere::check(self, host);
        }
        let members = self.context_members(host)?;
        host.poll()?;
        let context = &Surroundings::new(members.iter().flatten())?;

        // The guarantees are about the rings that stay.
        let is_moved = terms::snaps(options);
        let dropped = &match options.min_area > 0.0 && !is_moved {
            true => dropped::find(self, host)?,
            false => Bits::new(original.paths().len())?,
        };
        let has_dropped = dropped.first_in(0, original.paths().len()).is_some();
        let rest = has_dropped.then(|| dropped::without(original, dropped, host)).transpose()?;
        let before = rest.as_ref().unwrap_or(original);
        let ids = memory::collect(original.row_ids().filter(|&id| !original.row(id).is_null()))?;
        let rows = map(&ids, host, |&id, host| Row::new(before, simplified, id, host))?;
        let rows = &memory::collect(rows.iter().flatten())?;

        let metric = Metric::of(options);
        let fixed = context.members.iter().map(|member| Change::new(None, member, member));
        let features = rows.iter().flat_map(|row| row.changes()).chain(fixed);
        let features = memory::collect(features.filter(|feature| !feature.bounds().is_empty()))?;
        host.poll()?;
        let atlas = &Atlas::new(&features, metric)?;
        let terms = &Terms::new(self, rows, atlas)?;
        let evidence = &Evidence { options, metric, terms, original, dropped, rows, context };
        if is_moved {
            let mut report = moved::check(self, terms, rows, context, host)?;
            report.merge(promises::check(evidence, host)?);
            report.vertices_before = original.coords().len();
            return Ok(report);
        }

        let alone = in_batches(host, rows.len(), BATCH, |batch, host| {
            let mut report = Report::default();
            for row in &rows[batch] {
                report.merge(plain::check(terms, row, context, host)?);
            }
            Ok(report)
        })?;

        let together =
            [pairs::check(atlas, host)?, slivers::find_grown(atlas, tolerances, 0.0, host)?];

        let mut report = promises::check(evidence, host)?;
        report.vertices_before = original.coords().len();
        alone.into_iter().chain(together).for_each(|part| report.merge(part));
        Ok(report)
    }

    /// Fails if the layers do not fit each other or the options.
    fn check_input(&self) -> Result<()> {
        let layers = [self.original, self.simplified];
        assert!(layers.iter().all(|layer| layer.rows().len() == self.tolerances.len()));
        self.context.iter().try_for_each(|layer| self.original.check_srid(layer))?;
        let mut in_degrees = layers.iter().chain(self.context).filter(|_| self.options.lonlat);
        in_degrees.try_for_each(|layer| layer.check_lonlat())
    }

    fn context_members(&self, host: &dyn Host) -> Result<Vec<Vec<Feature>>> {
        let mut members = Vec::new();
        for &layer in self.context {
            for row in layer.row_ids() {
                host.poll()?;
                let split = feature::split(layer, row, Multi::Members)?;
                members.try_extend(split.into_iter().map(|paths| (layer, paths)))?;
            }
        }
        map(&members, host, |(layer, paths), host| Feature::new(layer, paths, host))
    }
}
