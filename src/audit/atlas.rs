//! All features of an audit by place, and questions about what is near what.

use super::batches::BATCH;
use super::edge::{Edge, dot, length};
use super::feature::Change;
use super::globe::NOISE;
use super::metric::Metric;
use super::outline::Outline;
use super::report::Report;
use crate::Result;
use crate::geometry::{Bounds, Coord, MIN_COORDINATE};
use crate::index::BoxTree;
use crate::runtime::host::{Host, in_batches};
use crate::runtime::memory::Grow;

/// A computed point may be off by this many times the spacing of doubles there.
const ROUNDING_ERRORS: f64 = 256.0;
/// A piece of an edge that is shorter than this share of a limit is not looked into.
const PRECISION: f64 = 1.0 / 16.0;

/// The features of the rows and then those of the context, each before and after.
pub struct Atlas<'a> {
    features: &'a [Change<'a>],
    tree: BoxTree,
    pub metric: Metric,
    /// A length that rounding errors alone may account for.
    pub noise: f64,
}

impl<'a> Atlas<'a> {
    /// No feature is empty both before and after.
    pub fn new(features: &'a [Change<'a>], metric: Metric) -> Result<Self> {
        let tree = BoxTree::new(features.len(), |at| features[at].bounds())?;
        // A computed coordinate below the least that is allowed becomes 0.
        let error = (ROUNDING_ERRORS * tree.extent().rounding_error()).max(4.0 * MIN_COORDINATE);
        let noise = metric.longest(error) + if metric.is_lonlat { 20.0 * NOISE } else { 0.0 };
        Ok(Self { features, tree, metric, noise })
    }

    /// A length with the error that measuring it may have.
    pub fn generous(&self, length: f64) -> f64 {
        length * (1.0 + self.metric.leeway()) + self.noise
    }

    /// Runs a check on each feature of the rows.
    pub fn survey(
        &self,
        host: &dyn Host,
        check: impl Fn(&Change, &mut Report, &dyn Host) -> Result<()> + Sync,
    ) -> Result<Report> {
        let rows = self.features.partition_point(|feature| feature.row.is_some());
        let parts = in_batches(host, rows, BATCH, |batch, host| {
            let mut report = Report::default();
            for feature in &self.features[batch] {
                host.poll()?;
                check(feature, &mut report, host)?;
            }
            Ok(report)
        })?;
        let mut report = Report::default();
        parts.into_iter().for_each(|part| report.merge(part));
        Ok(report)
    }

    /// The features that may be within `distance` of a box, in their order.
    pub fn near(
        &self,
        bounds: Bounds,
        distance: f64,
    ) -> Result<impl Iterator<Item = &'a Change<'a>> + use<'a>> {
        let (features, mut found) = (self.features, Vec::new());
        if !bounds.is_empty() {
            found = self.tree.find(&self.metric.around(bounds, distance))?;
        }
        found.sort_unstable();
        Ok(found.into_iter().map(move |at| &features[at as usize]))
    }

    /// [`Atlas::near`], without one of them.
    pub fn others<'b>(
        &self,
        ours: &'b Change,
        bounds: Bounds,
        distance: f64,
    ) -> Result<impl Iterator<Item = &'a Change<'a>> + use<'a, 'b>> {
        Ok(self.near(bounds, distance)?.filter(move |other| !other.is(ours)))
    }

    /// An edge of an outline that is within `limit` of a point.
    pub fn edge_within(&self, outline: &Outline, point: Coord, limit: f64) -> Option<Edge> {
        outline.find_edge(self.metric.around(Bounds::at(point), limit), |edge| {
            self.metric.plan_distance(point, [edge.from, edge.to]) <= limit
        })
    }

    pub fn is_within(&self, outline: &Outline, point: Coord, limit: f64) -> bool {
        self.edge_within(outline, point, limit).is_some()
    }

    /// Do two outlines come within `limit` of each other?
    pub fn are_within(&self, pair: [&Outline; 2], limit: f64, host: &dyn Host) -> Result<bool> {
        for ours in pair[0].edges_in(self.metric.around(pair[1].bounds, limit))? {
            host.poll()?;
            let area = self.metric.around(ours.bounds(), limit);
            if pair[1].find_edge(area, |theirs| self.metric.gap(&ours, theirs) <= limit).is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The edges of all originals that are within `limit` of a point.
    pub fn old_edges_within(&self, point: Coord, limit: f64, host: &dyn Host) -> Result<Vec<Edge>> {
        let (area, mut edges) = (self.metric.around(Bounds::at(point), limit), Vec::new());
        let is_near = |edge: &Edge| self.metric.plan_distance(point, [edge.from, edge.to]) <= limit;
        for feature in self.near(Bounds::at(point), limit)? {
            host.poll()?;
            edges.try_extend(feature.before.outline.edges_in(area)?.filter(is_near))?;
        }
        Ok(edges)
    }

    /// A point of an edge of our result that is farther than `limit` from all originals.
    pub fn find_new_point(
        &self,
        ours: &Change,
        edge: Edge,
        limit: f64,
        host: &dyn Host,
    ) -> Result<Option<Coord>> {
        let find_near = |point| match self.edge_within(&ours.before.outline, point, limit) {
            None => Ok(self
                .others(ours, Bounds::at(point), limit)?
                .find_map(|other| self.edge_within(&other.before.outline, point, limit))),
            found => Ok(found),
        };
        self.find_stray_point(edge, limit, find_near, host)
    }

    /// A point of an edge for which `find_near` has no edge within `limit`, which is above 0.
    ///
    /// What is near one edge is convex. So an edge that is near the middle of a piece
    /// takes care of an interval around that, and only the rest is left to do.
    pub fn find_stray_point(
        &self,
        Edge { from, to, .. }: Edge,
        limit: f64,
        find_near: impl Fn(Coord) -> Result<Option<Edge>>,
        host: &dyn Host,
    ) -> Result<Option<Coord>> {
        for end in [from, to] {
            if find_near(end)?.is_none() {
                return Ok(Some(end));
            }
        }
        let (along, len) = (to - from, self.metric.longest(length(to - from)));
        let at = |share: f64| from + along * share;
        let (mut next, mut pending) = (Some([0.0, 1.0]), Vec::new());
        while let Some([start, end]) = next.take().or_else(|| pending.pop()) {
            host.poll()?;
            if (end - start) * len <= PRECISION * limit {
                continue;
            }
            let middle = (start + end) / 2.0;
            let Some(near) = find_near(at(middle))? else { return Ok(Some(at(middle))) };
            let distance = |share| self.metric.plan_distance(at(share), [near.from, near.to]);
            let spare = (limit - distance(middle)) / len;
            let feet = [near.from, near.to].map(|end| dot(end - from, along) / dot(along, along));
            let [mut low, mut high] = [middle - spare, middle + spare];
            for foot in feet.map(|foot| foot.max(start).min(end)) {
                if distance(foot) <= limit {
                    (low, high) = (low.min(foot), high.max(foot));
                }
            }
            pending.try_extend([[start, low], [high, end]].into_iter().filter(|[a, b]| a < b))?;
        }
        Ok(None)
    }
}
