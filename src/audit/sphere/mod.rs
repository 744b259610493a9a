//! The audit for the option `geodesic`.
//!
//! Distances and sides are judged on the sphere itself. Validity and contacts are judged in
//! gnomonic `charts`, by the planar checks. No chart holds all of a large polygon, so there are no
//! matrices: with its contacts unchanged, a relation can change only if a vertex changes sides.

mod bound;
mod charts;
mod landmarks;
mod shapes;

use super::arcs::NOISE;
use super::batches::BATCH;
use super::claim::Claim;
use super::feature::{self, Multi};
use super::matching::{Deviation, Match};
use super::metric::Metric;
use super::report::{Fault, Kind, Report};
use super::row::Row;
use crate::Result;
use crate::layer::RowId;
use crate::runtime::host::{self, Host, in_batches};
use crate::runtime::memory::{self, Grow};
use charts::Chart;
use landmarks::{Landmarks, Stretch};
use shapes::{Finding, Globe, Shape};

/// What the check of each row looks at.
struct Scene<'a> {
    claim: &'a Claim<'a>,
    versions: [&'a Globe<'a>; 2],
    /// Those of the rows, in their order, then those of the context.
    shapes: &'a [Shape<'a>],
    vertices: Landmarks,
    /// Only if there is a clearance to keep.
    context: Option<Landmarks>,
}

/// Checks a claim whose edges are arcs of great circles.
pub fn check(claim: &Claim, host: &dyn Host) -> Result<Report> {
    let versions = [&Globe::new(claim.original, host)?, &Globe::new(claim.simplified, host)?];
    let context = claim.context.iter().map(|layer| Globe::new(layer, host));
    let context = context.collect::<Result<Vec<_>>>()?;
    let ids = claim.original.row_ids().filter(|&id| !claim.original.row(id).is_null());
    let ids = memory::collect(ids)?;
    let shapes = &shapes(versions, &ids, &context, host)?;
    let edges = (claim.options.clearance > 0.0).then(|| Landmarks::context(shapes, host));
    let (vertices, context) = (Landmarks::vertices(shapes, host)?, edges.transpose()?);
    let scene = Scene { claim, versions, shapes, vertices, context };

    let (mut report, mut findings) = (Report::default(), Vec::new());
    report.vertices_before = claim.original.coords().len();
    scene.context.iter().for_each(|_| report.look_for(Kind::ClearanceLost));
    for (part, found) in in_batches(host, ids.len(), BATCH, |batch, host| {
        let (mut report, mut found) = (Report::default(), Vec::new());
        for &id in &ids[batch] {
            report.merge(scene.check_row(id, &mut found, host)?);
        }
        Ok((report, found))
    })? {
        report.merge(part);
        findings.try_extend(found)?;
    }
    for face in Chart::faces() {
        let changes = charts::changed_contacts(&face, shapes, host)?.into_iter();
        let kind = Kind::ContactChanged;
        findings.try_extend(changes.map(|(shapes, place)| Finding { kind, shapes, place }))?;
    }
    add_each_once(findings, shapes, &mut report, host).map(|()| report)
}

fn shapes<'a>(
    [before, after]: [&'a Globe<'a>; 2],
    ids: &[RowId],
    context: &'a [Globe<'a>],
    host: &dyn Host,
) -> Result<Vec<Shape<'a>>> {
    let mut shapes = Vec::new();
    for &id in ids {
        host.poll()?;
        let [old, new] = [before, after].map(|globe| feature::split(globe.layer, id, Multi::Whole));
        let (old, new) = (old?, new?);
        let both = old.iter().zip(&new).filter(|_| old.len() == new.len());
        let shape = |(&old, &new)| Shape { row: Some(id), versions: [(before, old), (after, new)] };
        shapes.try_extend(both.map(shape))?;
    }
    for globe in context {
        for id in globe.layer.row_ids() {
            host.poll()?;
            let members = feature::split(globe.layer, id, Multi::Members)?.into_iter();
            shapes.try_extend(
                members.map(|paths| Shape { row: None, versions: [(globe, paths); 2] }),
            )?;
        }
    }
    Ok(shapes)
}

impl Scene<'_> {
    fn check_row(&self, id: RowId, found: &mut Vec<Finding>, host: &dyn Host) -> Result<Report> {
        let Claim { original, simplified, tolerances, options, .. } = *self.claim;
        let mut report = charts::check_shape(self.versions, id, host)?;
        (report.rows, report.vertices_after) = (1, simplified.vertices_of(id).len());
        let row = Row::unseen(original, simplified, id);
        let matches = match row.changed_structure() {
            None => row.matches(Metric::of(options), &mut report, host)?,
            Some(_) => None,
        };
        let worst = match matches {
            Some(matches) => self.check_stretches(id, &matches, found, host)?,
            None => bound::farthest_vertex(self.versions, id, host)?,
        };
        report.max_deviation = worst.distance;
        if worst.distance > tolerances[id.index()] * (1.0 + 1e-9) + NOISE {
            let detail = format!("a point is {} away", worst.distance);
            report.add(row.fault(Kind::BeyondTolerance, Some(worst.vertex), &detail));
        }
        Ok(report)
    }

    /// Looks at what lies around a row's stretches, and says how far they stray.
    fn check_stretches(
        &self,
        id: RowId,
        matches: &[Match],
        found: &mut Vec<Finding>,
        host: &dyn Host,
    ) -> Result<Deviation> {
        let mut worst =
            matches.iter().map(|it| it.deviation).fold(Deviation::default(), Deviation::max);
        let (shapes, mut matches) = (self.shapes, matches.iter());
        let first = shapes.partition_point(|shape| shape.row.is_some_and(|row| row < id));
        for shape in (first..shapes.len()).take_while(|&shape| shapes[shape].row == Some(id)) {
            let mut stretches = Vec::new();
            for (path, matched) in (0..shapes[shape].versions[0].1.len()).zip(&mut matches) {
                for vertices in matched.stretch_vertices() {
                    let points = vertices.iter().map(|&at| self.versions[0].vectors[at as usize]);
                    let stretch = Stretch { shape, path, points: memory::collect(points)? };
                    worst = bound::farthest_of_shortcut(&stretch.points, worst, host)?;
                    self.vertices.find_swept(
                        shapes,
                        &stretch,
                        matched.deviation.distance,
                        found,
                        host,
                    )?;
                    stretches.try_push(stretch)?;
                }
            }
            if let Some(context) = &self.context {
                context.find_crowded(
                    shapes,
                    &stretches,
                    self.claim.options.clearance,
                    found,
                    host,
                )?;
            }
        }
        Ok(worst)
    }
}

/// Reports each kind of fault once for a pair of shapes.
fn add_each_once(
    mut findings: Vec<Finding>,
    shapes: &[Shape],
    report: &mut Report,
    host: &dyn Host,
) -> Result<()> {
    findings.iter_mut().for_each(|finding| finding.shapes.sort_unstable());
    let key = |it: &Finding| (it.kind, it.shapes, [it.place.x, it.place.y].map(f64::to_bits));
    host::sort_by(host, &mut findings, |a, b| key(a).cmp(&key(b)))?;
    findings.dedup_by_key(|finding| (finding.kind, finding.shapes));
    for Finding { kind, shapes: pair, place } in findings {
        let [Some(row), other_row] = pair.map(|shape| shapes[shape].row) else { continue };
        let detail = match kind {
            Kind::ContactChanged => "a gap, overlap, touch or crossing came or went",
            Kind::SideChanged => "a context vertex lies between a stretch and its shortcut",
            Kind::ClearanceLost => "the context is nearer than the clearance, and than it was",
            _ => "a vertex passed into or out of a ring",
        };
        report.add(Fault { kind, row, other_row, location: Some(place), detail: detail.into() });
    }
    Ok(())
}
