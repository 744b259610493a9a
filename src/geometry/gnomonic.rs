//! Metres on the sphere, between points of a gnomonic projection.
//!
//! The point `(x, y)` stands for the direction `(x, y, 1)` from the sphere's centre, so straight
//! segments are arcs of great circles. Points lie on or just beside one face of a cube, which
//! reaches from -1 to 1. Differences are taken in the plane, so short arcs lose no digits.

use super::{Bounds, Coord, cross, dot};
use crate::Result;
use crate::runtime::memory;

/// The mean radius of WGS 84, which is that of PostGIS's sphere.
pub const RADIUS: f64 = 6_371_008.771_415_059;
/// Things this near in the plane touch. It is a few micrometres, and thousands of times the
/// rounding of the projection.
pub const TOUCH: f64 = 1e-12;
/// The most that the projection magnifies: threefold at a face's corner, and a little more beside it.
const MAGNIFICATION: f64 = 3.25;

/// A distance in the plane that takes in everything within `metres`.
pub fn margin(metres: f64) -> f64 {
    (MAGNIFICATION * metres / RADIUS + 4.0 * TOUCH).min(8.0)
}

/// The squared length of the direction that a point stands for.
#[inline(always)]
fn norm(point: Coord) -> f64 {
    1.0 + dot(point, point)
}

/// The squared length of the cross product of two directions.
#[inline(always)]
fn span(a: Coord, b: Coord) -> f64 {
    let (step, turn) = (b - a, cross(a, b - a));
    dot(step, step) + turn * turn
}

/// The [key](Arc::key) of the angle between two points.
fn key_between(a: Coord, b: Coord) -> f64 {
    let squared_sine = span(a, b) / (norm(a) * norm(b));
    if dot(a, b) >= -1.0 { squared_sine } else { 2.0 - squared_sine }
}

/// An arc of a great circle, ready for measuring many points.
pub struct Arc {
    ends: [Coord; 2],
    /// At each end, the normal of the line that meets the arc squarely there. It points inwards.
    inwards: [Coord; 2],
    span: f64,
}

impl Arc {
    /// The shorter arc from `a` to `b`, which may be one point.
    pub fn new(a: Coord, b: Coord) -> Self {
        let inwards = |from, step: Coord| step * norm(from) - from * dot(from, step);
        Self { ends: [a, b], inwards: [inwards(a, b - a), inwards(b, a - b)], span: span(a, b) }
    }

    /// A number that grows with the distance of `point`: up to a right angle, its squared sine.
    #[inline(always)]
    pub fn key(&self, point: Coord) -> f64 {
        let [a, b] = self.ends;
        if dot(self.inwards[0], point - a) > 0.0 && dot(self.inwards[1], point - b) > 0.0 {
            let across = cross(b - a, point - a);
            across * across / (self.span * norm(point))
        } else {
            key_between(a, point).min(key_between(b, point))
        }
    }

    /// The metres that a key stands for.
    pub fn metres_of(key: f64) -> f64 {
        let angle = libm::asin(key.min(2.0 - key).clamp(0.0, 1.0).sqrt());
        RADIUS * if key <= 1.0 { angle } else { std::f64::consts::PI - angle }
    }

    /// The metres to `point`.
    pub fn distance(&self, point: Coord) -> f64 {
        Self::metres_of(self.key(point))
    }

    /// The metres by which the middle of an edge of `line` bows away from this great circle,
    /// where that is more than its ends do. Two points at 60° north are joined by way of 61°.
    pub fn bow(&self, line: &[Coord]) -> f64 {
        Self::metres_of(self.bow_key(line))
    }

    /// A key that no point inside a convex `ring` exceeds, rounding included.
    ///
    /// Short of a right angle the distance has no peak, so it is greatest on the ring: at a
    /// corner, or where a side bows.
    pub fn bound(&self, ring: &[Coord]) -> f64 {
        let key = ring.iter().map(|&corner| self.key(corner)).fold(self.bow_key(ring), f64::max);
        let sine = key.sqrt() + 1024.0 * f64::EPSILON;
        if sine < 1.0 { sine * sine } else { f64::INFINITY }
    }

    fn bow_key(&self, line: &[Coord]) -> f64 {
        let [a, b] = self.ends;
        let mut most = 0.0_f64;
        for edge in line.windows(2).filter(|_| self.span > 0.0) {
            let (p, q) = (edge[0], edge[1]);
            // Along the edge, the sine of the distance is `(from + t * rise) / |direction|`.
            let (from, rise) = (cross(b - a, p - a), cross(b - a, q - p));
            let slope = |at: Coord, height: f64| rise * norm(at) - height * dot(at, q - p);
            if slope(p, from) * slope(q, from + rise) < 0.0 {
                let tilt = p * rise - (q - p) * from;
                most = most.max((rise * rise + dot(tilt, tilt)) / (span(p, q) * self.span));
            }
        }
        most.min(1.0)
    }
}

/// The metres between two arcs that do not cross.
pub fn gap(ours: [Coord; 2], theirs: [Coord; 2]) -> f64 {
    let least = |[a, b]: [Coord; 2], ends: [Coord; 2]| {
        let arc = Arc::new(a, b);
        arc.key(ends[0]).min(arc.key(ends[1]))
    };
    Arc::metres_of(least(ours, theirs).min(least(theirs, ours)))
}

/// The same points in the gnomonic projection about their own middle, in metres, and the most
/// that it magnifies among them. That is close to 1 unless they spread far.
pub fn recentred(points: &[Coord]) -> Result<(Vec<Coord>, f64)> {
    let middle = Bounds::of(points).center();
    let (width, length) = ((1.0 + middle.x * middle.x).sqrt(), norm(middle).sqrt());
    let moved = memory::collect(points.iter().map(|&point| {
        let step = point - middle;
        let x = step.x / width;
        let y = (step.y * width - step.x * middle.x * middle.y / width) / length;
        Coord { x, y } * (RADIUS * length / (1.0 + dot(point, middle)))
    }))?;
    let magnification = moved.iter().map(|&point| norm(point / RADIUS)).fold(1.0, f64::max);
    Ok((moved, magnification))
}
