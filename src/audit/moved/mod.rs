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

mod closed;
mod grid;
mod ground;
mod meetings;
mod near;
mod specks;

use super::atlas::Atlas;
use super::feature::Change;
use super::report::{Kind, Report};
use super::row::Row;
use super::sides::Surroundings;
use super::{BATCH, Claim, slivers};
use crate::Result;
use crate::layer::{Layer, Member, RowId};
use crate::options::Options;
use crate::runtime::host::{Host, in_batches};

/// Do these options move vertices?
pub fn applies(options: &Options) -> bool {
    options.cleans() || options.grid.is_some()
}

/// What the result was allowed to do. Lengths are in the units of the tolerance.
struct Terms<'a> {
    atlas: &'a Atlas<'a>,
    options: &'a Options,
    tolerances: &'a [f64],
    /// The distance of cleaning.
    distance: f64,
    /// How far an outline may move after it was simplified.
    finish: f64,
}

impl Terms<'_> {
    /// The cell of the grid, in coordinate units, or 0.
    fn cell(&self) -> f64 {
        self.options.grid.unwrap_or(0.0)
    }

    /// How far cleaning may move an outline.
    fn drift(&self) -> f64 {
        self.atlas.generous(2.0 * self.distance)
    }

    /// How far the later stages may move that of a feature.
    fn later(&self, feature: &Change) -> f64 {
        self.atlas
            .generous(feature.row.map_or(0.0, |row| self.tolerances[row.index()] + self.finish))
    }

    /// How far all stages together may move it.
    fn bound(&self, feature: &Change) -> f64 {
        self.drift() + self.later(feature)
    }

    /// How far from the old outline a vertex is sure to stay on its side. Simplifying minds
    /// vertices and so does smoothing, but they may leave one so near that rounding passes over it.
    fn margin(&self, feature: &Change) -> f64 {
        if self.cell() > 0.0 { self.bound(feature) } else { self.drift() }
    }

    /// May ground go from one polygon to another, and their outlines with it?
    fn moves_ground(&self) -> bool {
        self.options.coverage || self.options.merge_area > 0.0
    }

    /// The area below which a ring may go.
    fn small_area(&self) -> f64 {
        self.options.merge_area.max(self.options.min_area) * (1.0 + self.atlas.metric.leeway())
    }
}

/// Checks the result of a call whose options move vertices.
pub fn check(
    claim: &Claim,
    rows: &[&Row],
    atlas: &Atlas,
    context: &Surroundings,
    host: &dyn Host,
) -> Result<Report> {
    let Claim { options, tolerances, .. } = *claim;
    let distance = options.cleaning_distance(rows.iter().map(|row| tolerances[row.id.index()]))?;
    let (distance, cell) = (distance.unwrap_or(0.0), options.grid.unwrap_or(0.0));
    let finish = options.smooth + atlas.metric.longest(cell);
    let terms = &Terms { atlas, options, tolerances, distance, finish };

    let mut report = Report::default();
    let promises = [
        (Kind::NotNoded, true),
        (Kind::SliverLeft, distance > 0.0),
        (Kind::OverlapLeft, options.coverage),
        (Kind::SpeckLeft, options.merge_area > 0.0),
        (Kind::OffGrid, options.grid.is_some()),
    ];
    promises.into_iter().filter(|it| it.1).for_each(|(kind, _)| report.look_for(kind));

    let alone = in_batches(host, rows.len(), BATCH, |batch, host| {
        let mut report = Report::default();
        for row in &rows[batch] {
            report.merge(match needs_no_mending(terms, row, host)? {
                true => claim.check_row(row, atlas, context, host)?,
                false => check_row(claim, terms, row, host)?,
            });
        }
        Ok(report)
    })?;
    alone.into_iter().for_each(|part| report.merge(part));

    report.merge(atlas.survey(host, |feature, report, host| {
        let checks = [
            grid::check,
            near::check,
            ground::check,
            meetings::check,
            closed::check,
            specks::check,
        ];
        checks.iter().try_for_each(|check| check(terms, feature, report, host))
    })?);
    if distance == 0.0 {
        report.merge(slivers::find_grown(atlas, tolerances, cell, host)?);
    }
    Ok(report)
}

/// Is a row sound as it is, and out of reach of everything else? Then cleaning leaves it alone.
fn needs_no_mending(terms: &Terms, row: &Row, host: &dyn Host) -> Result<bool> {
    if terms.cell() > 0.0 || terms.small_area() > 0.0 {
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
