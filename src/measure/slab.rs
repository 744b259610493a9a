//! Two parallel planes that hold some points of space between them.

use super::hull::Hull;
use crate::Result;
use crate::geometry::{Coord, dot};
use crate::runtime::memory;

/// The space between two parallel planes that are not vertical.
pub(super) struct Slab {
    origin: Coord,
    slope: Coord,
    /// The heights of the planes at the origin.
    levels: [f64; 2],
}

impl Slab {
    /// A slab around the `points` of a hull at their heights. It is unbounded unless those are
    /// moderate numbers. Any slope would do, but that of the longest side seen from along and
    /// from across the hull makes it thin, and leaves it no thickness around a flat zigzag.
    pub fn of(points: &[Coord], heights: &[f64], hull: &Hull) -> Result<Self> {
        let (origin, mut slope) = (points[0], Coord::zero());
        if !heights.iter().all(|height| height.abs() < 1e100) {
            return Ok(Self { origin, slope, levels: [f64::NEG_INFINITY, f64::INFINITY] });
        }
        let rests =
            |slope| points.iter().zip(heights).map(move |(&p, z)| z - dot(slope, p - origin));
        let along = hull.largest_side(|side| dot(side, side));
        for axis in [along, Coord { x: -along.y, y: along.x }] {
            let view = points.iter().zip(rests(slope));
            let view = view.map(|(&point, y)| Coord { x: dot(axis, point - origin), y });
            let side = Hull::of(memory::collect(view)?)?.largest_side(|side| side.x.abs());
            // Across a flat hull there is only rounding.
            if side.x.abs() > 1e-9 * dot(along, along) {
                slope = slope + axis * (side.y / side.x);
            }
        }
        let (low, high) =
            (rests(slope).fold(f64::MAX, f64::min), rests(slope).fold(f64::MIN, f64::max));
        let size = hull.bounds.max - hull.bounds.min;
        let rise = (slope.x * size.x).abs() + (slope.y * size.y).abs();
        let rounding = 16.0 * f64::EPSILON * (low.abs() + high.abs() + rise);
        Ok(Self { origin, slope, levels: [low - rounding, high + rounding] })
    }

    /// The heights of the two planes over a point.
    pub fn heights_at(&self, point: Coord) -> [f64; 2] {
        self.levels.map(|level| level + dot(self.slope, point - self.origin))
    }
}
