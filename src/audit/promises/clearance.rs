//! `clearance`: a row's outline stays that far from each context feature's, or as far as it was.
//!
//! Cleaning may bring it nearer before that is measured, and rounding afterwards.

use foldhash::HashMap;

use super::promise::{Evidence, Promise};
use crate::Result;
use crate::audit::batches::BATCH;
use crate::audit::outline::Outline;
use crate::audit::report::{Kind, Report};
use crate::audit::row::Row;
use crate::audit::terms::snaps;
use crate::geometry::Coord;
use crate::runtime::host::{Host, in_batches};
use crate::runtime::memory;

pub(super) const PROMISE: Promise = Promise {
    kind: Kind::ClearanceLost,
    is_made: |options| options.clearance > 0.0,
    check,
    check_snapped: Some(check),
};

fn check(evidence: &Evidence, report: &mut Report, host: &dyn Host) -> Result<()> {
    let found = in_batches(host, evidence.rows.len(), BATCH, |batch, host| {
        let mut report = Report::default();
        for row in &evidence.rows[batch] {
            check_row(evidence, row, &mut report, host)?;
        }
        Ok(report)
    })?;
    found.into_iter().for_each(|part| report.merge(part));
    Ok(())
}

fn check_row(evidence: &Evidence, row: &Row, report: &mut Report, host: &dyn Host) -> Result<()> {
    let Evidence { metric, context, options, terms, .. } = *evidence;
    let [drift, cell] = if snaps(options) { [terms.drift(), terms.rounding()] } else { [0.0; 2] };
    let rounding = metric.rounding(evidence.original, row.id) + cell;
    for (member, (gap, at)) in near_members(evidence, row, host)? {
        // The result may be this near if the original, or the clearance, was at most `excuse`.
        let excuse = gap * (1.0 + 8.0 * f64::EPSILON) / (1.0 - metric.leeway()) + rounding;
        let theirs = &context.members[member as usize].outline;
        if excuse < options.clearance && !was_within(evidence, row, theirs, excuse + drift, host)? {
            let detail = format!("the outline came within {gap} of a context feature");
            report.add(row.fault(PROMISE.kind, Some(at), &detail));
        }
    }
    Ok(())
}

/// The members of the context that the result is within the clearance of, each with its
/// distance and a vertex near the place.
fn near_members(
    &Evidence { metric, context, options, .. }: &Evidence,
    row: &Row,
    host: &dyn Host,
) -> Result<Vec<(u32, (f64, Coord))>> {
    let mut nearest = HashMap::<u32, (f64, Coord)>::default();
    for ours in row.after.iter().flat_map(|feature| feature.outline.edges()) {
        host.poll()?;
        let area = metric.around(ours.bounds(), options.clearance);
        for member in context.tree.find(&area)? {
            for theirs in context.members[member as usize].outline.edges_in(area)? {
                host.poll()?;
                let gap = metric.gap(&ours, &theirs);
                if gap < nearest.get(&member).map_or(options.clearance, |known| known.0) {
                    memory::make_room_in(&mut nearest)?;
                    nearest.insert(member, (gap, theirs.from));
                }
            }
        }
    }
    let mut nearest = memory::collect(nearest)?;
    nearest.sort_unstable_by_key(|&(member, _)| member);
    Ok(nearest)
}

/// Was a row within `length` of an outline? Where ground changes hands, any row may stand for it.
fn was_within(
    &Evidence { metric, terms, .. }: &Evidence,
    row: &Row,
    other: &Outline,
    length: f64,
    host: &dyn Host,
) -> Result<bool> {
    let donors =
        terms.moves_ground().then(|| terms.atlas.near(other.bounds, length)).transpose()?;
    let donors = donors.into_iter().flatten().filter(|it| it.row.is_some());
    for feature in row.before.iter().chain(donors.map(|it| it.before)) {
        for ours in feature.outline.edges_in(metric.around(other.bounds, length))? {
            for theirs in other.edges_in(metric.around(ours.bounds(), length))? {
                host.poll()?;
                if metric.gap(&ours, &theirs) <= length {
                    return Ok(true);
                }
            }
            host.poll()?;
        }
    }
    Ok(false)
}
