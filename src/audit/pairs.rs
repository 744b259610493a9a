//! What two features can break together: guarantee 3.

use super::atlas::Atlas;
use super::contacts;
use super::feature::Change;
use super::relate::Matrix;
use super::report::{Fault, Kind, Report};
use crate::Result;
use crate::runtime::host::Host;

/// Checks each row's feature against itself and all later features near it.
pub fn check(atlas: &Atlas, host: &dyn Host) -> Result<Report> {
    let was_there = |feature: &&Change| !feature.before.outline.bounds.is_empty();
    atlas.survey(host, |ours, report, host| {
        let near = atlas.near(ours.bounds(), 0.0)?.filter(|theirs| !theirs.is_before(ours));
        for theirs in near.filter(|theirs| was_there(&ours) && was_there(theirs)) {
            host.poll()?;
            check_pair(ours, theirs, report, host)?;
        }
        Ok(())
    })
}

fn check_pair(a: &Change, b: &Change, report: &mut Report, host: &dyn Host) -> Result<()> {
    let Some(row) = a.row.filter(|_| !(a.is_unchanged && b.is_unchanged)) else { return Ok(()) };
    let mut add = |kind, at, detail| {
        report.add(Fault { kind, row, other_row: b.row, location: Some(at), detail });
    };
    if !a.is(b) && a.stays_valid() && b.stays_valid() {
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
