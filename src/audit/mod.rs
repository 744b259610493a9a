//! The guarantees, checked independently of the simplifier.
//!
//! The audit sees only geometries before and after, so it judges any
//! simplifier. With ours it shares the layer, the box tree and geo's exact
//! orientation test, and no decision.

mod contacts;
mod edge;
mod feature;
mod few;
mod matching;
mod outline;
mod pairs;
mod relate;
mod report;
mod row;
mod sides;
mod validity;

pub use report::{Fault, Kind, Report};

use crate::Result;
use crate::geometry::Layer;
use crate::host::{Host, in_batches};
use crate::memory::{self, Grow};
use feature::{Change, Feature, Multi};
use row::Row;
use sides::Surroundings;

/// The number of rows or features that a thread takes at once.
const BATCH: usize = 64;

/// Checks `simplified` against `original`, row by row, with one tolerance for each.
///
/// A row whose original is NULL takes no part. Each point, line and polygon of
/// the context is a feature of its own, as is each member of a row that is a
/// geometry collection.
///
/// # Panics
/// If the layers and the tolerances differ in length.
pub fn audit(
    original: &Layer,
    simplified: &Layer,
    tolerances: &[f64],
    context: &[&Layer],
    host: &dyn Host,
) -> Result<Report> {
    assert!(
        original.rows().len() == tolerances.len() && simplified.rows().len() == tolerances.len()
    );
    let mut members = Vec::new();
    for &layer in context {
        original.check_srid(layer)?;
        for row in layer.row_ids() {
            host.poll()?;
            let split = feature::split(layer, row, Multi::Members)?;
            members.try_extend(split.into_iter().map(|paths| (layer, paths)))?;
        }
    }
    let members = map(&members, host, |(layer, paths), host| Feature::new(layer, paths, host))?;
    host.poll()?;
    let context = Surroundings::new(members.iter().flatten())?;

    let ids = memory::collect(original.row_ids().filter(|&id| !original.row(id).is_null()))?;
    let rows = map(&ids, host, |&id, host| Row::new(original, simplified, id, host))?;
    let alone = in_batches(host, rows.len(), 1, |batch, host| {
        rows[batch.start].iter().try_fold(Report::default(), |report, row| {
            Ok(report.merged(row.check(tolerances, &context, host)?))
        })
    })?;

    let fixed = context.members.iter().map(|member| Change::new(None, member, member));
    let features = rows.iter().flatten().flat_map(Row::changes).chain(fixed);
    let features = memory::collect(features.filter(|f| !f.before.outline.bounds.is_empty()))?;
    host.poll()?;
    let together = pairs::check(&features, host)?;
    Ok(alone.into_iter().chain(together).fold(Report::default(), Report::merged))
}

/// What `make` gives for each item, in batches.
fn map<I: Sync, T: Send>(
    items: &[I],
    host: &dyn Host,
    make: impl Fn(&I, &dyn Host) -> Result<T> + Sync,
) -> Result<Vec<Vec<T>>> {
    in_batches(host, items.len(), BATCH, |batch, host| {
        let mut made = memory::with_capacity(batch.len())?;
        for item in &items[batch] {
            made.push(make(item, host)?);
        }
        Ok(made)
    })
}
