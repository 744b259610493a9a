//! The distance from many points to one segment.

use fearless_simd::f64x4;
use fearless_simd::prelude::*;

use super::bounds::greatest;
use super::{Bounds, Coord};

/// A segment, which may have no length, ready for measuring.
///
/// Its direction is scaled by a power of two. That loses no bits, so points of
/// a grid get exact answers, and it keeps the squares within range.
#[derive(Debug, Clone, Copy)]
pub struct Chord {
    origin: Coord,
    direction: Coord,
    /// The length times that of the direction.
    extent: f64,
}

impl Chord {
    /// The segment from `a` to `b`.
    #[inline(always)]
    pub fn new(a: Coord, b: Coord) -> Self {
        let step = b - a;
        let size = greatest(step.x.abs(), step.y.abs());
        let direction =
            if size == 0.0 { Coord { x: 1.0, y: 0.0 } } else { step * unit_scale(size) };
        Self { origin: a, direction, extent: dot(step, direction) }
    }

    /// Its direction, of a length from 1 to 3.
    #[inline(always)]
    pub fn direction(&self) -> Coord {
        self.direction
    }

    /// How far `point` is to the left, times the length of the direction.
    #[inline(always)]
    pub fn across(&self, point: Coord) -> f64 {
        cross(self.direction, point - self.origin)
    }

    /// Does a box reach into the strip that is no more than `width` [across](Chord::across)?
    #[inline]
    pub fn strip_meets(&self, width: f64, bounds: &Bounds) -> bool {
        let across = bounds.corners().map(|corner| self.across(corner));
        across.iter().any(|&side| side <= width) && across.iter().any(|&side| side >= -width)
    }

    /// How far `point` is ahead of the start and to the left, likewise.
    #[inline(always)]
    pub fn locate(&self, point: Coord) -> Coord {
        Coord { x: dot(self.direction, point - self.origin), y: self.across(point) }
    }

    /// How far `point` is past either end, likewise.
    #[inline(always)]
    pub fn overhang(&self, point: Coord) -> f64 {
        let along = self.locate(point).x;
        greatest(greatest(-along, along - self.extent), 0.0)
    }

    /// A number that grows with the distance to `point` and needs no division.
    #[inline(always)]
    pub fn key(&self, point: Coord) -> f64 {
        let (across, overhang) = (self.across(point), self.overhang(point));
        across * across + overhang * overhang
    }

    /// Four keys at once. The operations are the same and in the same order, and so are the bits.
    #[inline(always)]
    pub fn keys<S: Simd>(&self, simd: S, points: &[Coord; 4]) -> f64x4<S> {
        let two = |a: Coord, b: Coord| f64x4::load_array(simd, [a.x, a.y, b.x, b.y]);
        let origin = two(self.origin, self.origin);
        let (x, y) =
            (two(points[0], points[1]) - origin).deinterleave(two(points[2], points[3]) - origin);
        let across = y * self.direction.x - x * self.direction.y;
        let along = x * self.direction.x + y * self.direction.y;
        let overhang = (-along).max(along - self.extent).max(0.0);
        across * across + overhang * overhang
    }

    /// The distance that a [`Chord::key`] stands for.
    #[inline(always)]
    pub fn distance_of(&self, key: f64) -> f64 {
        (key / dot(self.direction, self.direction)).sqrt()
    }

    /// The size of the terms that measuring a point of `bounds` rounds.
    #[inline]
    pub fn magnitude_within(&self, bounds: &Bounds) -> f64 {
        let Bounds { min, max } = bounds.with(self.origin);
        2.0 * ((max.x - min.x) + (max.y - min.y))
    }

    /// The distance to `point`.
    #[inline]
    pub fn distance(&self, point: Coord) -> f64 {
        self.distance_of(self.key(point))
    }
}

/// The power of two that brings a positive `size` to between 1 and 2.
#[inline(always)]
pub fn unit_scale(size: f64) -> f64 {
    const EXPONENT: u64 = 0x7ff << 52;
    f64::from_bits((2046_u64 << 52).saturating_sub(size.to_bits() & EXPONENT))
}

/// The dot product.
#[inline(always)]
pub fn dot(a: Coord, b: Coord) -> f64 {
    a.x * b.x + a.y * b.y
}

/// The cross product, rounded: for measuring, never for sign tests.
#[inline(always)]
pub fn cross(a: Coord, b: Coord) -> f64 {
    a.x * b.y - a.y * b.x
}
