//! Points, segments and triangles: the cells that can be cut anywhere.

use super::probe::Estimate;
use super::proxy::Proxy;
use super::space::{Cuboid, Edge, Vector};
use super::surface::Surface;
use crate::Result;

/// The convex hull of one, two or three corners.
#[derive(Clone, Copy)]
pub struct Facet {
    corners: [Vector; 3],
    count: u8,
}

/// A value at each corner, to be interpolated between them.
type Roof = [f64; 3];

impl Facet {
    pub fn new(corners: &[Vector]) -> Self {
        let padded = std::array::from_fn(|at| corners[at.min(corners.len() - 1)]);
        Self { corners: padded, count: corners.len() as u8 }
    }

    pub fn corners(&self) -> &[Vector] {
        &self.corners[..self.count.into()]
    }

    /// The sides, as pairs of corners.
    fn sides(&self) -> impl Iterator<Item = [usize; 2]> + use<> {
        [[0, 1], [1, 2], [2, 0]].into_iter().take([0, 1, 3][usize::from(self.count) - 1])
    }

    fn edge(&self, side: [usize; 2]) -> Edge {
        side.map(|corner| self.corners[corner])
    }

    pub fn center(&self, surface: Surface) -> Vector {
        let sum = self.corners().iter().fold(Vector::ZERO, |sum, &corner| sum + corner);
        surface.lift(sum * f64::from(self.count).recip())
    }

    /// Bounds the distance of the facet's farthest point from the proxy's edges.
    ///
    /// The distance to one edge is convex, so it stays under a flat roof through its
    /// values at the corners. Two such roofs meet in a ridge, which keeps the bound
    /// sharp all along the middle of a strip between two edges.
    pub fn estimate(&self, proxy: &Proxy) -> Result<Estimate> {
        let surface = proxy.figure.surface;
        let first = proxy.probe(self.corners[0])?;
        let span = surface.span(&Cuboid::of(self.corners));
        let mut estimate = Estimate { limit: surface.sum(first.distance, span), witness: first };
        if span == 0.0 {
            return Ok(estimate);
        }
        let mut edges = [first.edge; 4];
        let others = self.corners()[1..].iter().copied().chain([self.center(surface)]);
        for (edge, point) in edges[1..].iter_mut().zip(others) {
            let probe = proxy.probe(point)?;
            estimate.admit(probe);
            *edge = probe.edge;
        }
        let roofs = edges.map(|edge| self.roof(surface, span, edge));
        let pairs = (1..4).flat_map(|a| (0..a).map(move |b| [roofs[a], roofs[b]]));
        let peaks = pairs.filter_map(|[a, b]| Some(self.peak(surface, a.or(b)?, b.or(a)?)));
        if let Some((height, ridge)) = peaks.min_by(|a, b| a.0.total_cmp(&b.0)) {
            estimate.limit = estimate.limit.min(height);
            if let Some(point) = ridge {
                estimate.admit(proxy.probe(point)?);
            }
        }
        Ok(estimate)
    }

    /// A roof over the distance to `edge`.
    fn roof(&self, surface: Surface, span: f64, edge: Edge) -> Option<Roof> {
        let heights = self.corners.map(|corner| surface.square_to(corner, edge).sqrt());
        let stretch = surface.stretch(span, heights.into_iter().fold(0.0, f64::max))?;
        Some(heights.map(|height| height * stretch))
    }

    /// The greatest height under both roofs, and its place unless that is a corner.
    fn peak(&self, surface: Surface, a: Roof, b: Roof) -> (f64, Option<Vector>) {
        let mut peak = ((0..3).map(|at| a[at].min(b[at])).fold(0.0, f64::max), None);
        for [from, to] in self.sides() {
            let share = (a[from] - b[from]) / ((a[from] - b[from]) - (a[to] - b[to]));
            let height = a[from] + (a[to] - a[from]) * share;
            if 0.0 < share && share < 1.0 && height > peak.0 {
                peak = (height, Some(surface.along(self.edge([from, to]), share)));
            }
        }
        peak
    }

    /// Does `edge` run through the facet, by more than `slack`?
    pub fn is_crossed(&self, surface: Surface, edge: Edge, slack: f64) -> bool {
        let is_clear_of = |side| {
            let side = self.edge(side);
            let left = surface.normal(side);
            [left, -left].into_iter().any(|outwards| {
                let is_out = |point: &Vector| (*point - side[0]).dot(outwards) > slack;
                edge.iter().all(is_out) && !self.corners().iter().any(is_out)
            })
        };
        self.crossing(surface, edge, slack).is_some() && !self.sides().any(is_clear_of)
    }

    /// A side whose ends lie beyond `slack` on either hand of `edge`, and where it crosses.
    fn crossing(&self, surface: Surface, edge: Edge, slack: f64) -> Option<([usize; 2], f64)> {
        let left = surface.normal(edge);
        let heights = self.corners.map(|corner| (corner - edge[0]).dot(left));
        self.sides().find_map(|side| {
            let [a, b] = side.map(|corner| heights[corner]);
            (a.min(b) < -slack && a.max(b) > slack).then(|| (side, a / (a - b)))
        })
    }

    /// Cuts the facet along the line of `guide`, or else across the middle of its longest side.
    pub fn split(
        &self,
        surface: Surface,
        guide: Option<Edge>,
        slack: f64,
    ) -> impl Iterator<Item = Self> {
        let square = |[a, b]: Edge| (b - a).square();
        let by_length = |&a: &_, &b: &_| square(self.edge(a)).total_cmp(&square(self.edge(b)));
        let longest = self.sides().max_by(by_length).expect("a point is never split");
        // Far from a short edge, its line would only make slivers.
        let guide = guide.filter(|&edge| 16.0 * square(edge) >= square(self.edge(longest)));
        let crossing = move |facet: &Self| facet.crossing(surface, guide?, slack);
        let halves = self.cut(surface, crossing(self).unwrap_or((longest, 0.5)));
        // The line leaves a triangle through a second side.
        halves.into_iter().flat_map(move |half| {
            let quarters = crossing(&half).map(|place| half.cut(surface, place).map(Some));
            quarters.unwrap_or([Some(half), None]).into_iter().flatten()
        })
    }

    /// The two facets that meet at this share of this side.
    fn cut(&self, surface: Surface, (side, share): ([usize; 2], f64)) -> [Self; 2] {
        let point = surface.along(self.edge(side), share);
        side.map(|moved| {
            let mut corners = self.corners;
            corners[moved] = point;
            Self::new(&corners[..self.count.into()])
        })
    }
}
