//! The plane and the globe: all that differs between them.
//!
//! Distances are straight lines through space. On the globe those are chords of the
//! unit sphere, which sort as arcs do and become metres in [`Surface::length`].

use std::f64::consts::SQRT_2;

use super::space::{Cuboid, Edge, Vector};
use crate::geometry::Coord;

/// The mean radius of WGS 84 in metres, which is also that of PostGIS's sphere.
const EARTH_RADIUS: f64 = 6_371_008.771_415_059;

/// Where the features lie.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Surface {
    /// Z is 0, and edges are straight.
    Plane,
    /// The unit sphere. Edges are the shorter arcs of great circles.
    Globe,
}

impl Surface {
    /// The position of a vertex.
    pub fn place(self, Coord { x, y }: Coord) -> Vector {
        match self {
            Self::Plane => Vector([x, y, 0.0]),
            // A place that has several names must get one position.
            Self::Globe if y.abs() >= 90.0 => Vector::Z * y.signum(),
            Self::Globe => {
                let x = if x > 180.0 + 1e-6 { x - 360.0 } else { x };
                let longitude = if x == -180.0 { 180.0 } else { x };
                let (east, front) = libm::sincos(longitude.to_radians());
                let (north, radius) = libm::sincos(y.to_radians());
                Vector([front * radius, east * radius, north])
            }
        }
    }

    /// A distance in the user's units.
    #[inline]
    pub fn length(self, distance: f64) -> f64 {
        match self {
            Self::Plane => distance,
            Self::Globe => 2.0 * EARTH_RADIUS * libm::asin((distance / 2.0).min(1.0)),
        }
    }

    /// How far two steps of these distances can lead.
    pub fn sum(self, a: f64, b: f64) -> f64 {
        let cosine = |chord: f64| (1.0 - chord * chord / 4.0).sqrt();
        match self {
            Self::Plane => a + b,
            Self::Globe if a * a + b * b >= 4.0 => 2.0,
            // Half a chord is the sine of half its arc.
            Self::Globe => a * cosine(b) + b * cosine(a),
        }
    }

    /// The point of the surface above a weighted mean of some of its points.
    pub fn lift(self, mean: Vector) -> Vector {
        if self == Self::Globe { mean.unit() } else { mean }
    }

    /// The point that divides an edge's chord at `share` of its length.
    pub fn along(self, [a, b]: Edge, share: f64) -> Vector {
        self.lift(a + (b - a) * share)
    }

    /// Points whose convex hull in space holds an edge.
    pub fn cage(self, [a, b]: Edge) -> [Vector; 4] {
        let bulge = if self == Self::Globe { 2.0 / (a + b).length() } else { 1.0 };
        [a, b, a * bulge, b * bulge]
    }

    /// The unit vector that points to the left of an edge.
    pub fn normal(self, [a, b]: Edge) -> Vector {
        (if self == Self::Globe { a } else { Vector::Z }).cross(b - a).unit()
    }

    /// The square of the distance from `point` to `edge`.
    #[inline]
    pub fn square_to(self, point: Vector, [a, b]: Edge) -> f64 {
        let (from_a, from_b, step) = (point - a, point - b, b - a);
        let heading = |end: Vector| match self {
            Self::Plane => step,
            Self::Globe => step - end * step.dot(end),
        };
        if from_a.dot(heading(a)) <= 0.0 || from_b.dot(heading(b)) >= 0.0 {
            return from_a.square().min(from_b.square());
        }
        let height = from_a.dot(self.normal([a, b]));
        let square = height * height;
        match self {
            Self::Plane => square,
            // The height above the great circle's plane is the sine of the arc.
            Self::Globe => 2.0 * square / (1.0 + (1.0 - square).max(0.0).sqrt()),
        }
    }

    /// At least the distance between any two points in the convex hull of what `bounds` holds.
    pub fn span(self, bounds: &Cuboid) -> f64 {
        let diagonal = bounds.diagonal().length();
        // Points more than a quarter circle apart may have the whole globe as their hull.
        if self == Self::Globe && diagonal > SQRT_2 { 2.0 } else { diagonal }
    }

    /// A box around the convex hull of `points`, which on the globe bulges out of their own.
    pub fn hull(self, points: &[Vector]) -> Cuboid {
        let bounds = Cuboid::of(points.iter().copied());
        match self {
            Self::Plane => bounds,
            Self::Globe => {
                let span = self.span(&bounds);
                bounds.grown(span * span / 2.0)
            }
        }
    }

    /// By what factor the distance to an edge, inside a hull of this `span`, may exceed
    /// the value interpolated between the corners, of which none is beyond `farthest`.
    ///
    /// In the plane that distance is convex. On the globe, interpolating cuts under the
    /// surface, both between the corners and between their nearest points on the edge.
    pub fn stretch(self, span: f64, farthest: f64) -> Option<f64> {
        if self == Self::Plane {
            return Some(1.0);
        }
        let cosine = 1.0 - farthest * farthest / 2.0;
        let spread = span / cosine;
        (span < cosine).then(|| 1.0 / (1.0 - spread * spread / 2.0).sqrt())
    }

    /// At least the square of the distance between a point of the surface in each box.
    pub fn square_reach(self, a: &Cuboid, b: &Cuboid) -> f64 {
        let through_space = a.reach(b).square();
        if self == Self::Plane {
            return through_space;
        }
        // Half a world apart, the gap to the antipodes is much the sharper bound.
        let antipodes = Cuboid { min: -b.max, max: -b.min };
        through_space.min(4.0 + 1e-14 - a.gap(&antipodes).square())
    }

    /// Triangles that together cover the convex hull of `points`.
    pub fn cover(self, points: &[Vector]) -> Vec<[Vector; 3]> {
        let bounds = Cuboid::of(points.iter().copied());
        let [a, b, c, d] = match self {
            Self::Plane => corners(&bounds),
            Self::Globe if self.span(&bounds) < 1.0 => {
                // Seen from the globe's centre, arcs are straight on a tangent plane.
                let up = points[0];
                let east = up.cross(if up.0[2].abs() < 0.5 { Vector::Z } else { Vector::X }).unit();
                let north = up.cross(east);
                let project =
                    |&p: &Vector| Vector([p.dot(east), p.dot(north), 0.0]) * p.dot(up).recip();
                corners(&Cuboid::of(points.iter().map(project)))
                    .map(|Vector([x, y, _])| (up + east * x + north * y).unit())
            }
            Self::Globe => {
                let sign = |octant: u8, bit: u8| if octant & bit == 0 { 1.0 } else { -1.0 };
                let face =
                    |n| [Vector::X * sign(n, 1), Vector::Y * sign(n, 2), Vector::Z * sign(n, 4)];
                return (0..8).map(face).collect();
            }
        };
        vec![[a, b, c], [c, d, a]]
    }
}

/// The corners of a flat box, in order around it.
fn corners(&Cuboid { min, max }: &Cuboid) -> [Vector; 4] {
    [min, Vector([max.0[0], min.0[1], 0.0]), max, Vector([min.0[0], max.0[1], 0.0])]
}
