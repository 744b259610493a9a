//! Axis-aligned boxes.

use super::{Coord, HAIR};

/// A closed box, which may be empty.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bounds {
    /// The lower left corner.
    pub min: Coord,
    /// The upper right corner.
    pub max: Coord,
}

/// `f64::min` without its care for NaN, which no coordinate is: one instruction.
#[inline(always)]
pub(crate) fn least(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// `f64::max`, likewise.
#[inline(always)]
pub(crate) fn greatest(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

impl Bounds {
    /// The box that holds and meets nothing.
    pub const EMPTY: Self = Self {
        min: Coord { x: f64::INFINITY, y: f64::INFINITY },
        max: Coord { x: f64::NEG_INFINITY, y: f64::NEG_INFINITY },
    };

    /// The box of one point.
    #[inline(always)]
    pub fn at(point: Coord) -> Self {
        Self { min: point, max: point }
    }

    /// The box of some points.
    #[inline(always)]
    pub fn of(points: &[Coord]) -> Self {
        points.iter().fold(Self::EMPTY, |bounds, &point| bounds.with(point))
    }

    /// The box that also holds `point`.
    #[inline(always)]
    pub fn with(self, point: Coord) -> Self {
        self.union(Self::at(point))
    }

    /// The box that holds both.
    #[inline(always)]
    pub fn union(self, other: Self) -> Self {
        Self {
            min: Coord { x: least(self.min.x, other.min.x), y: least(self.min.y, other.min.y) },
            max: Coord {
                x: greatest(self.max.x, other.max.x),
                y: greatest(self.max.y, other.max.y),
            },
        }
    }

    /// The box after a change that keeps the order of X and of Y.
    #[inline]
    pub fn map(self, change: impl Fn(Coord) -> Coord) -> Self {
        Self { min: change(self.min), max: change(self.max) }
    }

    /// The box with `margin` added on every side.
    pub fn grown(self, margin: Coord) -> Self {
        if self.is_empty() {
            return self;
        }
        Self { min: self.min - margin, max: self.max + margin }
    }

    /// The box that also holds whatever is within a [`HAIR`] of a segment inside it.
    pub fn with_fringe(self) -> Self {
        let fringe = 2.0 * HAIR * ((self.max.x - self.min.x) + (self.max.y - self.min.y));
        self.grown(Coord { x: fringe, y: fringe })
    }

    /// Does it hold no point?
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.min.x > self.max.x
    }

    /// Do the boxes share a point?
    #[inline(always)]
    pub fn meets(&self, other: &Self) -> bool {
        (self.min.x <= other.max.x)
            & (other.min.x <= self.max.x)
            & (self.min.y <= other.max.y)
            & (other.min.y <= self.max.y)
    }

    /// Is `point` inside or on the edge?
    #[inline(always)]
    pub fn holds(&self, point: Coord) -> bool {
        self.meets(&Self::at(point))
    }

    /// The middle.
    #[inline(always)]
    pub fn center(&self) -> Coord {
        (self.min + self.max) * 0.5
    }

    /// The largest magnitude of a coordinate in it.
    pub fn magnitude(&self) -> f64 {
        greatest(greatest(-self.min.x, -self.min.y), greatest(self.max.x, self.max.y))
    }

    /// By how much rounding may move a point that is computed in it.
    pub fn rounding_error(&self) -> f64 {
        f64::EPSILON * self.magnitude()
    }

    /// The part of it that is in `other`, or else the part of `other` that is nearest to it.
    pub fn within(&self, other: &Self) -> Self {
        Self { min: other.nearest(self.min), max: other.nearest(self.max) }
    }

    /// Its point that is nearest to `point`.
    pub fn nearest(&self, point: Coord) -> Coord {
        let Self { min, max } = *self;
        Coord {
            x: least(greatest(point.x, min.x), max.x),
            y: least(greatest(point.y, min.y), max.y),
        }
    }

    /// Its outline, closed.
    pub fn ring(&self) -> Vec<Coord> {
        self.corners().into_iter().chain([self.min]).collect()
    }

    /// The four corners.
    pub fn corners(&self) -> [Coord; 4] {
        let Self { min, max } = *self;
        [min, Coord { x: max.x, y: min.y }, max, Coord { x: min.x, y: max.y }]
    }
}
