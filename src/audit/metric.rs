//! How the audit measures: the options `lonlat` and `z`.

use super::edge::{self, Edge};
use super::space::{Position, project};
use super::{arcs, globe};
use crate::geometry::{Bounds, Coord};
use crate::layer::{Layer, RowId};
use crate::options::Options;

/// Lengths and areas, in the units that the options call for.
#[derive(Debug, Clone, Copy)]
pub struct Metric {
    pub is_lonlat: bool,
    is_geodesic: bool,
    has_z: bool,
}

impl Metric {
    pub fn of(options: &Options) -> Self {
        Self { is_lonlat: options.lonlat, is_geodesic: options.geodesic, has_z: options.z }
    }

    pub fn position(self, layer: &Layer, vertex: u32) -> Position {
        let Coord { x, y } = layer.coords()[vertex as usize];
        [x, y, if self.has_z { layer.z(vertex as usize) } else { 0.0 }]
    }

    /// The distance to a segment. A Z that is not a number is infinitely far from any other vertex.
    pub fn distance(self, point: Position, segment: [Position; 2]) -> f64 {
        if !self.is_lonlat && !self.has_z {
            return edge::distance(plan(point), plan(segment[0]), plan(segment[1]));
        }
        let is_same = |end: &Position| point.iter().zip(end).all(|(&a, &b)| is_equal(a, b));
        let distance = match self.is_lonlat {
            _ if segment.iter().any(is_same) => 0.0,
            _ if self.is_geodesic => {
                arcs::distance(arcs::vector(plan(point)), segment.map(plan).map(arcs::vector))
            }
            true => globe::nearest(point, segment).1,
            false => project(point, segment).1,
        };
        if distance.is_nan() { f64::INFINITY } else { distance }
    }

    /// The distance to a segment, seen from above.
    pub fn plan_distance(self, point: Coord, segment: [Coord; 2]) -> f64 {
        let level = |Coord { x, y }| [x, y, 0.0];
        Self { has_z: false, ..self }.distance(level(point), segment.map(level))
    }

    /// The distance between two edges, seen from above.
    pub fn gap(self, a: &Edge, b: &Edge) -> f64 {
        let from_ends = |ours: &Edge, theirs: &Edge| {
            let to = |end| self.plan_distance(end, [theirs.from, theirs.to]);
            to(ours.from).min(to(ours.to))
        };
        if a.meets(b) { 0.0 } else { from_ends(a, b).min(from_ends(b, a)) }
    }

    /// A finite box that holds everything within `length` of `bounds`.
    pub fn around(self, bounds: Bounds, length: f64) -> Bounds {
        if self.is_lonlat {
            return globe::around(bounds, length);
        }
        let margin = length.min(4.0 * crate::geometry::MAX_COORDINATE);
        bounds.grown(Coord { x: margin, y: margin })
    }

    /// The area of a closed ring.
    pub fn area(self, ring: &[Coord]) -> f64 {
        if self.is_lonlat {
            return globe::area(ring);
        }
        let twice = ring.windows(2).map(|ends| edge::cross(ends[0] - ring[0], ends[1] - ring[0]));
        twice.sum::<f64>().abs() / 2.0
    }

    /// The length of a ring, or more.
    pub fn perimeter(self, ring: &[Coord]) -> f64 {
        self.longest(ring.windows(2).map(|ends| edge::length(ends[1] - ends[0])).sum())
    }

    /// The most that a way can measure which is this long in coordinates.
    pub fn longest(self, length: f64) -> f64 {
        length * self.unit_at(Coord { x: 0.0, y: 90.0 }).y
    }

    /// The length of one step in X and of one in Y.
    pub fn unit_at(self, point: Coord) -> Coord {
        if self.is_lonlat { globe::degree_at(point.y) } else { Coord { x: 1.0, y: 1.0 } }
    }

    /// The corner at a vertex, from 0 to 180 degrees.
    pub fn angle(self, [before, at, after]: [Coord; 3]) -> f64 {
        let unit = self.unit_at(at);
        let [back, ahead] =
            [before - at, after - at].map(|step| Coord { x: step.x * unit.x, y: step.y * unit.y });
        libm::atan2(edge::cross(back, ahead).abs(), edge::dot(back, ahead)).to_degrees()
    }

    /// The share by which a result may miss a length or an area that was asked for.
    pub fn leeway(self) -> f64 {
        if self.is_lonlat { 0.01 } else { 0.0 }
    }

    /// By how much two sound ways to compute a distance in this row may differ.
    pub fn rounding(self, layer: &Layer, row: RowId) -> f64 {
        let Bounds { min, max } = layer.bounds_of(row);
        let heights = layer.vertices_of(row).filter(|_| self.has_z).map(|at| layer.z(at).abs());
        let height = heights.filter(|z| z.is_finite()).fold(0.0, f64::max);
        let size = ((max.x - min.x) + (max.y - min.y)).max(0.0) + 2.0 * height;
        8.0 * f64::EPSILON * size + if self.is_lonlat { 20.0 * globe::NOISE } else { 0.0 }
    }
}

/// A position seen from above.
pub fn plan([x, y, _]: Position) -> Coord {
    Coord { x, y }
}

/// Equality for Z and M, which may be NaN.
pub fn is_equal(a: f64, b: f64) -> bool {
    a == b || a.is_nan() && b.is_nan()
}
