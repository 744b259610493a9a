//! The promises of cleaning and rounding, which move vertices.
//!
//! The audit sees neither the cleaned layer nor the simplified one that lay between its input and
//! the result. So it checks what holds from end to end, and allows each stage all that it may do:
//!
//! | stage | moves an outline by up to |
//! |---|---|
//! | cleaning | twice the distance |
//! | simplifying | the tolerance |
//! | smoothing | `smooth` |
//! | rounding | a cell |
//!
//! A row that none of these options can have touched gets the plain checks.
//!
//! What a row may do depends on its neighbours, so at the rim of a batch it cannot be judged.
//! `first_rows` leaves those rows out. A pair is judged from its earlier row, and so none is missed.

mod closed;
mod grid;
mod ground;
mod meetings;
mod near;
mod specks;
mod spikes;

use super::batches::BATCH;
use super::claim::Claim;
use super::feature::Change;
use super::report::{Kind, Report};
use super::row::Row;
use super::sides::Surroundings;
use super::terms::Terms;
use super::{plain, slivers};
use crate::Result;
use crate::layer::{Layer, Member, RowId};
use crate::runtime::host::{Host, in_batches};

/// Checks the result of a call whose options move vertices.
pub fn check(
    claim: &Claim,
    terms: &Terms,
    rows: &[&Row],
    context: &Surroundings,
    host: &dyn Host,
) -> Result<Report> {
    let Terms { atlas, options, tolerances, distance, .. } = *terms;
    let mut report = Report::default();
    let promises = [
        (Kind::NotNoded, true),
        (Kind::SliverLeft, distance > 0.0),
        (Kind::OverlapLeft, options.coverage),
        (Kind::SpeckLeft, options.merge_area > 0.0),
        (Kind::SpikeLeft, options.despike),
        (Kind::OffGrid, options.grid.is_some()),
    ];
    promises.into_iter().filter(|it| it.1).for_each(|(kind, _)| report.look_for(kind));

    let is_judged = |row: RowId| options.first_rows.is_none_or(|count| row.index() < count);
    let rows = &rows[..rows.partition_point(|row| is_judged(row.id))];
    let alone = in_batches(host, rows.len(), BATCH, |batch, host| {
        let mut report = Report::default();
        for row in &rows[batch] {
            report.merge(match needs_no_mending(terms, row, host)? {
                true => plain::check(terms, row, context, host)?,
                false => check_row(claim, terms, row, host)?,
            });
        }
        Ok(report)
    })?;
    alone.into_iter().for_each(|part| report.merge(part));

    report.merge(atlas.survey(host, |feature, report, host| {
        if !feature.row.is_some_and(is_judged) {
            return Ok(());
        }
        let checks = [
            grid::check,
            near::check,
            ground::check,
            meetings::check,
            closed::check,
            specks::check,
            spikes::check,
        ];
        checks.iter().try_for_each(|check| check(terms, feature, report, host))
    })?);
    if distance == 0.0 {
        report.merge(slivers::find_grown(atlas, tolerances, terms.cell(), host)?);
    }
    Ok(report)
}

/// Is a row sound as it is, and out of reach of everything else? Then cleaning leaves it alone.
fn needs_no_mending(terms: &Terms, row: &Row, host: &dyn Host) -> Result<bool> {
    if terms.cell() > 0.0 || terms.small_area() > 0.0 || terms.options.despike {
        return Ok(false);
    }
    for feature in &row.before {
        let outline = &feature.outline;
        let is_polygon = outline.dimension() == 2;
        if feature.flaw.is_some()
            || is_polygon && meetings::find_unnoded([outline; 2], host)?.is_some()
        {
            return Ok(false);
        }
        for other in terms.atlas.near(outline.bounds, terms.drift())? {
            let theirs = &other.before.outline;
            let may_overlap = terms.options.coverage && is_polygon && theirs.dimension() == 2;
            if !std::ptr::eq(outline, theirs)
                && (may_overlap
                    || terms.atlas.are_within([outline, theirs], terms.drift(), host)?)
            {
                return Ok(false);
            }
        }
    }
    Ok(true)
}

/// Checks that a row keeps its type and comes out valid.
fn check_row(claim: &Claim, terms: &Terms, row: &Row, host: &dyn Host) -> Result<Report> {
    let mut report = row.blank_report();
    report.max_deviation = row.farthest_vertex(terms.atlas.metric, host)?.distance;

    let [old, new] = [claim.original, claim.simplified].map(|layer| heads(layer, row.id));
    // A polygon that cleaning made into several stays a multipolygon, whatever becomes of them.
    let may_lose_parts =
        terms.options.cleans() && (terms.cell() > 0.0 || terms.options.min_area > 0.0);
    let is_same_type = old.clone().count() == new.clone().count()
        && old.zip(new).all(|pair| match pair {
            (Member::Polygon(_), Member::MultiPolygon(parts)) => parts > 1 || may_lose_parts,
            (Member::Collection(old), Member::Collection(new)) => old == new,
            (old, new) => std::mem::discriminant(&old) == std::mem::discriminant(&new),
        });
    if let Some(detail) = row.changed_header().or((!is_same_type).then_some("the type changed")) {
        let start = claim.original.coords()[claim.original.vertices_of(row.id)].first();
        report.add(row.fault(Kind::ShapeChanged, start.copied(), detail));
    }
    let is_due = |it: &Change| it.after.outline.dimension() == 2 || it.before.flaw.is_none();
    if let Some(at) = row.changes().filter(is_due).find_map(|change| change.after.flaw) {
        report.add(row.fault(Kind::MadeInvalid, Some(at), "the result is not valid"));
    }
    Ok(report)
}

/// The members of a row, without the parts of each multi.
fn heads(layer: &Layer, row: RowId) -> impl Iterator<Item = Member> + Clone {
    let mut members = layer.members_of(row);
    std::iter::from_fn(move || {
        let head = *members.first()?;
        members = &members[1 + head.parts()..];
        Some(head)
    })
}
