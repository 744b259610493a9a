//! What one row can break on its own: guarantees 1, 2 and 4.

use super::feature::{Change, Feature};
use super::few::Few;
use super::matching::{Deviation, Match};
use super::metric::Metric;
use super::outline::Outline;
use super::report::{Fault, Kind, Report};
use super::sides::Surroundings;
use super::stray;
use crate::Result;
use crate::geometry::{Bounds, Coord};
use crate::layer::{Layer, Path, PathKind, RowId};
use crate::runtime::host::Host;
use crate::runtime::memory::{self, Grow};

/// One row, before and after.
pub struct Row<'a> {
    pub id: RowId,
    original: &'a Layer,
    simplified: &'a Layer,
    pub before: Few<Feature>,
    pub after: Few<Feature>,
}

impl<'a> Row<'a> {
    pub fn new(
        original: &'a Layer,
        simplified: &'a Layer,
        id: RowId,
        host: &dyn Host,
    ) -> Result<Self> {
        let before = Feature::all_of(original, id, host)?;
        let after = Feature::all_of(simplified, id, host)?;
        Ok(Self { id, original, simplified, before, after })
    }

    /// The row without its features, for coordinates that are not those of a plane.
    pub fn unseen(original: &'a Layer, simplified: &'a Layer, id: RowId) -> Self {
        Self { id, original, simplified, before: Few::new(), after: Few::new() }
    }

    /// Its features, unless some went and the rest cannot be told apart.
    pub fn changes(&self) -> impl Iterator<Item = Change<'_>> {
        let features = self.before.iter().zip(&self.after);
        features
            .filter(|_| self.before.len() == self.after.len())
            .map(|(before, after)| Change::new(Some(self.id), before, after))
    }

    pub fn check(
        &self,
        tolerance: f64,
        metric: Metric,
        context: &Surroundings,
        host: &dyn Host,
    ) -> Result<Report> {
        let mut report = self.blank_report();
        self.check_shape(&mut report);

        let matches = match self.changed_structure() {
            None => self.matches(metric, &mut report, host)?,
            Some(_) => None,
        };
        self.check_bound(matches.as_deref(), tolerance, metric, &mut report, host)?;
        for vertex in context.swept_by(matches.iter().flatten().flat_map(Match::stretches), host)? {
            let detail = "a context vertex lies between a stretch and its shortcut";
            report.add(self.fault(Kind::SideChanged, Some(vertex), detail));
        }
        Ok(report)
    }

    /// A report that counts this row and its vertices.
    pub fn blank_report(&self) -> Report {
        let mut report = Report::default();
        report.rows = 1;
        report.vertices_after = self.simplified.vertices_of(self.id).len();
        report
    }

    /// Guarantee 2.
    pub fn check_shape(&self, report: &mut Report) {
        if let Some(detail) = self.changed_structure() {
            let start = self.original.coords()[self.original.vertices_of(self.id)].first();
            report.add(self.fault(Kind::ShapeChanged, start.copied(), detail));
        } else if let Some((at, detail)) = self.find_deformed_path() {
            report.add(self.fault(Kind::ShapeChanged, Some(at), detail));
        }
        self.check_validity(report);
    }

    fn check_bound(
        &self,
        matches: Option<&[Match]>,
        tolerance: f64,
        metric: Metric,
        report: &mut Report,
        host: &dyn Host,
    ) -> Result<()> {
        let vertex = match matches {
            Some(all) => all.iter().map(|m| m.deviation).fold(Deviation::default(), Deviation::max),
            None => self.farthest_vertex(metric, host)?,
        };
        let mut worst = vertex;
        let curved = matches.filter(|_| metric.is_lonlat).unwrap_or_default();
        for stretch in curved.iter().flat_map(Match::stretch_vertices) {
            let stretch = stretch.iter().map(|&vertex| metric.position(self.original, vertex));
            worst = stray::farthest(&memory::collect(stretch)?, worst, host)?;
        }
        report.max_deviation = worst.distance;
        let limit = tolerance * (1.0 + metric.leeway()) + metric.rounding(self.original, self.id);
        let found = [("a vertex", vertex), ("a point of a shortcut", worst)];
        if let Some((what, far)) = found.iter().find(|(_, far)| far.distance > limit) {
            let detail = format!("{what} is {} away", far.distance);
            report.add(self.fault(Kind::BeyondTolerance, Some(far.vertex), &detail));
        }
        Ok(())
    }

    pub fn fault(&self, kind: Kind, location: Option<Coord>, detail: &str) -> Fault {
        Fault { kind, row: self.id, other_row: None, location, detail: detail.into() }
    }

    fn paths(&self) -> impl Iterator<Item = (&Path, &Path)> {
        self.original.paths_of(self.id).iter().zip(self.simplified.paths_of(self.id))
    }

    /// The kind of each path, and its points before and after.
    pub fn points(&self) -> impl Iterator<Item = (PathKind, [&[Coord]; 2])> {
        self.paths()
            .map(|(old, new)| (old.kind, [self.original.points(old), self.simplified.points(new)]))
    }

    /// What changed of that which is said once for the whole row.
    pub fn changed_header(&self) -> Option<&'static str> {
        let (old, new) = (self.original.row(self.id), self.simplified.row(self.id));
        if new.is_null() {
            Some("the result is NULL")
        } else if old.srid != new.srid {
            Some("the SRID changed")
        } else if (old.has_z, old.has_m) != (new.has_z, new.has_m) {
            Some("Z or M came or went")
        } else {
            None
        }
    }

    /// Why the paths before and after do not correspond.
    pub fn changed_structure(&self) -> Option<&'static str> {
        let has_changed = self.original.members_of(self.id) != self.simplified.members_of(self.id)
            || self
                .paths()
                .any(|(old, new)| old.vertices().is_empty() != new.vertices().is_empty());
        let detail = "the type, or the number of parts or rings, changed";
        self.changed_header().or(has_changed.then_some(detail))
    }

    /// A path that collapsed, or a ring that turned over. Only simple rings have a direction.
    fn find_deformed_path(&self) -> Option<(Coord, &'static str)> {
        let collapsed = self
            .paths()
            .find(|(old, new)| self.original.is_proper(old) && !self.simplified.is_proper(new));
        if let Some((old, _)) = collapsed {
            return Some((self.original.points(old)[0], "a line or ring collapsed"));
        }
        self.before.iter().zip(&self.after).find_map(|(before, after)| {
            let are_simple = before.tangle.is_none() && after.tangle.is_none();
            let mut rings = before.outline.parts.iter().zip(&after.outline.parts);
            let (ring, _) = rings.find(|(a, b)| are_simple && a.is_reversed != b.is_reversed)?;
            Some((before.outline.points_of(ring)[0], "a ring runs the other way"))
        })
    }

    fn check_validity(&self, report: &mut Report) {
        let mut check = |kind, detail, fault_of: fn(&Feature) -> Option<Coord>| {
            if self.before.iter().all(|feature| fault_of(feature).is_none())
                && let Some(at) = self.after.iter().find_map(fault_of)
            {
                report.add(self.fault(kind, Some(at), detail));
            }
        };
        check(Kind::MadeInvalid, "the result is not valid", |feature| feature.flaw);
        check(Kind::MadeNonSimple, "the result is not simple", |feature| feature.tangle);
    }

    /// A match for each path, or nothing after reporting a path that has none.
    pub fn matches(
        &self,
        metric: Metric,
        report: &mut Report,
        host: &dyn Host,
    ) -> Result<Option<Vec<Match>>> {
        let mut matches = Vec::new();
        for (old, new) in self.paths() {
            host.poll()?;
            let Some(found) =
                Match::find((self.original, old), (self.simplified, new), metric, host)?
            else {
                let detail = "the path that starts here has new, moved or reordered vertices, \
                              or lost an end";
                let start = self.simplified.points(new).first().copied();
                report.add(self.fault(Kind::VerticesChanged, start, detail));
                return Ok(None);
            };
            matches.try_push(found)?;
        }
        Ok(Some(matches))
    }

    /// With no match, any part of the result may be what replaces a vertex, and Z is left aside.
    pub fn farthest_vertex(&self, metric: Metric, host: &dyn Host) -> Result<Deviation> {
        let paths = self.simplified.paths_of(self.id).iter();
        let result =
            Outline::new(paths.map(|path| (path.kind, self.simplified.points(path))), host)?;
        let mut worst = Deviation::default();
        let Some(&start) = result.points.first() else { return Ok(worst) };
        let mut nearest = [start; 2];
        for &vertex in &self.original.coords()[self.original.vertices_of(self.id)] {
            host.poll()?;
            let enough = if metric.is_lonlat { 0.0 } else { worst.distance };
            let mut distance = result.distance(vertex, enough, &mut nearest);
            if metric.is_lonlat {
                // The edge that is nearest in degrees bounds the search in metres.
                distance = metric.plan_distance(vertex, nearest);
                for edge in result.edges_in(metric.around(Bounds::at(vertex), distance))? {
                    if distance <= worst.distance {
                        break;
                    }
                    host.poll()?;
                    distance = distance.min(metric.plan_distance(vertex, [edge.from, edge.to]));
                }
            }
            worst = worst.max(Deviation { distance, vertex });
        }
        Ok(worst)
    }
}
