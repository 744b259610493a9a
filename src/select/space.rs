//! Vectors and boxes in three dimensions, which hold both the plane and the globe.

use std::array::from_fn;
use std::ops::{Add, Mul, Neg, Sub};

/// A position or a direction.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Vector(pub [f64; 3]);

/// The two ends of an edge. They are equal for a lone point.
pub type Edge = [Vector; 2];

impl Vector {
    pub const ZERO: Self = Self([0.0; 3]);
    pub const X: Self = Self([1.0, 0.0, 0.0]);
    pub const Y: Self = Self([0.0, 1.0, 0.0]);
    pub const Z: Self = Self([0.0, 0.0, 1.0]);

    #[inline]
    fn zip(self, other: Self, join: impl Fn(f64, f64) -> f64) -> Self {
        Self(from_fn(|axis| join(self.0[axis], other.0[axis])))
    }

    // These two are single instructions, as no coordinate is NaN.
    #[inline]
    fn min(self, other: Self) -> Self {
        self.zip(other, |a, b| if a < b { a } else { b })
    }

    #[inline]
    fn max(self, other: Self) -> Self {
        self.zip(other, |a, b| if a > b { a } else { b })
    }

    #[inline]
    pub fn dot(self, other: Self) -> f64 {
        let Self([x, y, z]) = self.zip(other, Mul::mul);
        x + y + z
    }

    #[inline]
    pub fn cross(self, Self([u, v, w]): Self) -> Self {
        let Self([x, y, z]) = self;
        Self([y * w - z * v, z * u - x * w, x * v - y * u])
    }

    /// The square of the length.
    #[inline]
    pub fn square(self) -> f64 {
        self.dot(self)
    }

    #[inline]
    pub fn length(self) -> f64 {
        self.square().sqrt()
    }

    /// The same direction at length 1, or zero if there is none.
    #[inline]
    pub fn unit(self) -> Self {
        let length = self.length();
        if length == 0.0 { Self::ZERO } else { Self(self.0.map(|value| value / length)) }
    }
}

impl Add for Vector {
    type Output = Self;
    #[inline]
    fn add(self, other: Self) -> Self {
        self.zip(other, Add::add)
    }
}

impl Sub for Vector {
    type Output = Self;
    #[inline]
    fn sub(self, other: Self) -> Self {
        self.zip(other, Sub::sub)
    }
}

impl Mul<f64> for Vector {
    type Output = Self;
    #[inline]
    fn mul(self, factor: f64) -> Self {
        Self(self.0.map(|value| value * factor))
    }
}

impl Neg for Vector {
    type Output = Self;
    #[inline]
    fn neg(self) -> Self {
        Self(self.0.map(Neg::neg))
    }
}

/// A closed box. The empty one is infinitely far from everything.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Cuboid {
    pub min: Vector,
    pub max: Vector,
}

impl Cuboid {
    pub const EMPTY: Self =
        Self { min: Vector([f64::INFINITY; 3]), max: Vector([f64::NEG_INFINITY; 3]) };

    #[inline]
    pub fn at(point: Vector) -> Self {
        Self { min: point, max: point }
    }

    #[inline]
    pub fn of(points: impl IntoIterator<Item = Vector>) -> Self {
        points.into_iter().map(Self::at).fold(Self::EMPTY, Self::union)
    }

    #[inline]
    pub fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    pub fn grown(self, margin: f64) -> Self {
        Self { min: self.min - Vector([margin; 3]), max: self.max + Vector([margin; 3]) }
    }

    pub fn center(&self) -> Vector {
        (self.min + self.max) * 0.5
    }

    pub fn diagonal(&self) -> Vector {
        self.max - self.min
    }

    /// The largest magnitude of a coordinate.
    pub fn magnitude(&self) -> f64 {
        self.max.max(-self.min).0.into_iter().fold(0.0, f64::max)
    }

    #[inline]
    pub fn meets(&self, other: &Self) -> bool {
        self.gap(other) == Vector::ZERO
    }

    /// The shortest step between the boxes, without its signs.
    #[inline(always)]
    pub fn gap(&self, other: &Self) -> Vector {
        (self.min - other.max).max(other.min - self.max).max(Vector::ZERO)
    }

    /// The longest step between the boxes, without its signs.
    #[inline]
    pub fn reach(&self, other: &Self) -> Vector {
        (self.max - other.min).max(other.max - self.min)
    }

    /// How far the box extends from `origin` in `direction`.
    #[inline]
    pub fn extent(&self, origin: Vector, direction: Vector) -> f64 {
        let side = |axis: usize| if direction.0[axis] > 0.0 { self.max } else { self.min };
        (Vector(from_fn(|axis| side(axis).0[axis])) - origin).dot(direction)
    }
}
