//! Eight wedges at a time, in vector instructions.

use fearless_simd::prelude::*;
use fearless_simd::{f32x8, f64x8, mask32x8};

use crate::geometry::Coord;

/// The tolerance is widened by this share of a step, several times what rounding can err.
pub(super) const LEEWAY: f32 = 2e-6;

/// For each of eight apexes, the rays that pass within the tolerance of all points so far.
pub(super) struct Fan<S: Simd> {
    simd: S,
    apexes: [f64x8<S>; 2],
    /// A wedge is open in all directions while its sides are zero.
    right: Vectors<S>,
    left: Vectors<S>,
    /// The wedges that have passed their apex and are not empty.
    are_on: mask32x8<S>,
}

impl<S: Simd> Fan<S> {
    /// All wedges wait to be opened.
    #[inline(always)]
    pub fn new(simd: S, apex: impl Fn(usize) -> Coord) -> Self {
        let zero = Vectors { x: f32x8::splat(simd, 0.0), y: f32x8::splat(simd, 0.0) };
        let apexes =
            [f64x8::from_fn(simd, |lane| apex(lane).x), f64x8::from_fn(simd, |lane| apex(lane).y)];
        Self { simd, apexes, right: zero, left: zero, are_on: mask32x8::splat(simd, false) }
    }

    #[inline(always)]
    pub fn open(&mut self, lane: usize) {
        self.are_on |= mask32x8::from_bitmask(self.simd, 1 << lane);
    }

    #[inline(always)]
    pub fn is_shut(&self) -> bool {
        self.are_on.all_false()
    }

    /// A bit for each wedge that holds `point`.
    #[inline(always)]
    pub fn holding(&self, point: Coord) -> u8 {
        let step = self.steps(point);
        (self.are_on & self.right.precede(step) & step.precede(self.left)).to_bitmask() as u8
    }

    /// Do all rays of all wedges pass within `distance` of `point`?
    #[inline(always)]
    pub fn ignores(&self, point: Coord, distance: f32) -> bool {
        let step = self.steps(point);
        let sides_pass = self.right.pass(step, distance) & self.left.pass(step, distance);
        (step.dot(step).simd_lt(distance * distance) | sides_pass | !self.are_on).all_true()
    }

    /// Leaves the rays between the tangents to the disc around `point`, which is round once scaled.
    #[inline(always)]
    pub fn narrow(&mut self, point: Coord, scale: Option<&[f32; 2]>, tolerance: f32) {
        let mut step = self.steps(point);
        if let Some(&[x, y]) = scale {
            step = step.scaled(x, y);
        }
        let radius = (step.x.abs() + step.y.abs()) * LEEWAY + tolerance;
        let squared = step.dot(step) - radius * radius;
        let narrows = self.are_on & squared.simd_gt(0.0);
        if !narrows.any_true() {
            return;
        }
        let length = squared.abs().sqrt();
        let along = Vectors { x: step.x * length, y: step.y * length };
        let across = Vectors { x: step.x * radius, y: step.y * radius };
        let mut new_right = Vectors { x: along.x + across.y, y: along.y - across.x };
        let mut new_left = Vectors { x: along.x - across.y, y: along.y + across.x };
        if let Some(&[x, y]) = scale {
            (new_right, new_left) = (new_right.scaled(y, x), new_left.scaled(y, x));
        }

        let Self { right, left, are_on, .. } = self;
        let moves_right = right.precede(new_right);
        let overlaps =
            moves_right & new_right.precede(*left) | !moves_right & right.precede(new_left);
        left.replace(narrows & new_left.precede(*left), new_left);
        right.replace(narrows & moves_right, new_right);
        *are_on &= overlaps | !narrows;
    }

    /// Differences are taken in double precision, so that short ones keep their digits.
    #[inline(always)]
    fn steps(&self, to: Coord) -> Vectors<S> {
        let simd = self.simd;
        let (x, more_x) = simd.split_f64x8(f64x8::splat(simd, to.x) - self.apexes[0]);
        let (y, more_y) = simd.split_f64x8(f64x8::splat(simd, to.y) - self.apexes[1]);
        Vectors { x: simd.narrow_f64x4(x, more_x), y: simd.narrow_f64x4(y, more_y) }
    }
}

/// One vector of the plane for each lane.
#[derive(Clone, Copy)]
struct Vectors<S: Simd> {
    x: f32x8<S>,
    y: f32x8<S>,
}

impl<S: Simd> Vectors<S> {
    /// Where does `other` point the same way or to the left?
    #[inline(always)]
    fn precede(self, other: Self) -> mask32x8<S> {
        (self.x * other.y).simd_ge(self.y * other.x)
    }

    /// Where does a ray this way pass within `distance` of `point`? Nowhere, if it is zero.
    #[inline(always)]
    fn pass(self, point: Self, distance: f32) -> mask32x8<S> {
        let across = (self.x * point.y - self.y * point.x).abs();
        across.simd_lt(self.dot(self).sqrt() * distance) & self.dot(point).simd_gt(0.0)
    }

    #[inline(always)]
    fn dot(self, other: Self) -> f32x8<S> {
        self.x * other.x + self.y * other.y
    }

    #[inline(always)]
    fn scaled(self, x: f32, y: f32) -> Self {
        Self { x: self.x * x, y: self.y * y }
    }

    #[inline(always)]
    fn replace(&mut self, lanes: mask32x8<S>, by: Self) {
        *self = Self { x: lanes.select(by.x, self.x), y: lanes.select(by.y, self.y) };
    }
}
