//! What two features can break together: guarantee 3.

use super::contacts;
use super::feature::Change;
use super::relate::Matrix;
use super::report::{Fault, Kind, Report};
use crate::Result;
use crate::index::BoxTree;
use crate::runtime::host::{Host, in_batches};

/// Checks each row's feature against itself and all features near it. Rows come first.
pub fn check(features: &[Change], host: &dyn Host) -> Result<Vec<Report>> {
    let bounds =
        |at: usize| features[at].before.outline.bounds.union(features[at].after.outline.bounds);
    let tree = BoxTree::new(features.len(), bounds)?;
    let rows = features.partition_point(|feature| feature.row.is_some());
    in_batches(host, rows, super::BATCH, |batch, host| {
        let mut report = Report::default();
        for ours in batch {
            let mut near = tree.find(&bounds(ours))?;
            near.retain(|&theirs| theirs as usize >= ours);
            near.sort_unstable();
            for theirs in near {
                host.poll()?;
                check_pair(&features[ours], &features[theirs as usize], &mut report, host)?;
            }
        }
        Ok(report)
    })
}

fn check_pair(a: &Change, b: &Change, report: &mut Report, host: &dyn Host) -> Result<()> {
    let Some(row) = a.row.filter(|_| !(a.is_unchanged && b.is_unchanged)) else { return Ok(()) };
    let mut add = |kind, at, detail| {
        report.add(Fault { kind, row, other_row: b.row, location: Some(at), detail });
    };
    if !std::ptr::eq(a, b) && a.stays_valid() && b.stays_valid() {
        let before = Matrix::of(a.before, b.before, host)?;
        let after = Matrix::of(a.after, b.after, host)?;
        if let Some(at) = before.find_difference(&after) {
            add(Kind::RelationChanged, at, format!("the relation went from {before} to {after}"));
        }
    }
    let before = [&a.before.outline, &b.before.outline];
    let after = [&a.after.outline, &b.after.outline];
    if let Some(at) = contacts::find_change(before, after, host)? {
        add(Kind::ContactChanged, at, "a gap, overlap, touch or crossing came or went".into());
    }
    Ok(())
}
