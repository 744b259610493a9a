//! A discrete oriented polytope, or k-DOP: a box with many sides, which is all but a convex hull.

use std::array::from_fn;

use crate::geometry::{Bounds, Coord, dot, greatest};

/// It has two sides across each of this many axes. With fewer, its corners would reach over more
/// turns of a spiral.
const AXES: usize = 32;

/// How far some points reach along each axis, backward and forward, rounding included.
pub(super) struct Polytope([[f64; AXES]; 2]);

impl Polytope {
    pub fn of(points: &[Coord]) -> Self {
        let (axes, mut reach) = (from_fn::<_, AXES, _>(axis), [[f64::NEG_INFINITY; AXES]; 2]);
        for &point in points {
            for (at, &axis) in axes.iter().enumerate() {
                reach[0][at] = greatest(reach[0][at], -dot(axis, point));
                reach[1][at] = greatest(reach[1][at], dot(axis, point));
            }
        }
        let rounding = rounding(&Bounds::of(points));
        Self(reach.map(|way| way.map(|far| far + rounding)))
    }

    pub fn union(&self, other: &Self) -> Self {
        Self(from_fn(|way| from_fn(|at| greatest(self.0[way][at], other.0[way][at]))))
    }

    /// Is all of `area` surely outside?
    pub fn excludes(&self, area: &Bounds) -> bool {
        let (middle, half, rounding) = (area.center(), (area.max - area.min) * 0.5, rounding(area));
        (0..AXES).any(|at| {
            let axis = axis(at);
            let (along, width) = (dot(axis, middle), axis.x.abs() * half.x + axis.y.abs() * half.y);
            greatest(-along - self.0[0][at], along - self.0[1][at]) > width + rounding
        })
    }
}

/// The axes point at evenly spaced places on two sides of a square.
#[inline(always)]
fn axis(number: usize) -> Coord {
    let slope = (number / 2) as f64 / (AXES / 4) as f64 - 1.0;
    if number.is_multiple_of(2) { Coord { x: 1.0, y: slope } } else { Coord { x: -slope, y: 1.0 } }
}

/// By how much rounding may move a point of the box along an axis.
fn rounding(bounds: &Bounds) -> f64 {
    16.0 * bounds.rounding_error()
}
