//! Eight boxes at a time.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use crate::geometry::{Bounds, Coord};

/// The number of boxes that are tested at once, and of the children of a tree's node.
pub const FANOUT: usize = 8;

/// Eight boxes, laid out for vector instructions.
#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
pub struct Boxes {
    min_x: [f64; FANOUT],
    min_y: [f64; FANOUT],
    max_x: [f64; FANOUT],
    max_y: [f64; FANOUT],
}

impl Boxes {
    /// Eight boxes that meet nothing.
    pub const EMPTY: Self = Self {
        min_x: [f64::INFINITY; FANOUT],
        min_y: [f64::INFINITY; FANOUT],
        max_x: [f64::NEG_INFINITY; FANOUT],
        max_y: [f64::NEG_INFINITY; FANOUT],
    };

    /// The boxes of the first `count` segments of a run.
    #[inline(always)]
    pub fn of_segments<S: Simd>(simd: S, run: &[Coord; FANOUT + 1], count: usize) -> Self {
        let is_used = f64x8::from_fn(simd, |lane| lane as f64).simd_lt(count as f64);
        let (x, y) = (f64x8::from_fn(simd, |at| run[at].x), f64x8::from_fn(simd, |at| run[at].y));
        let next_x = x.shift_elements_left::<1>(run[FANOUT].x);
        let next_y = y.shift_elements_left::<1>(run[FANOUT].y);
        Self {
            min_x: is_used.select(x.min(next_x), f64x8::splat(simd, f64::INFINITY)).to_array(),
            min_y: y.min(next_y).to_array(),
            max_x: x.max(next_x).to_array(),
            max_y: y.max(next_y).to_array(),
        }
    }

    /// One of the boxes.
    #[inline(always)]
    pub fn get(&self, lane: usize) -> Bounds {
        Bounds {
            min: Coord { x: self.min_x[lane], y: self.min_y[lane] },
            max: Coord { x: self.max_x[lane], y: self.max_y[lane] },
        }
    }

    /// Replaces one of the boxes.
    #[inline(always)]
    pub fn set(&mut self, lane: usize, Bounds { min, max }: Bounds) {
        (self.min_x[lane], self.min_y[lane]) = (min.x, min.y);
        (self.max_x[lane], self.max_y[lane]) = (max.x, max.y);
    }

    /// The box of all eight.
    #[inline(always)]
    pub fn union(&self) -> Bounds {
        (0..FANOUT).fold(Bounds::EMPTY, |all, lane| all.union(self.get(lane)))
    }

    /// A bit for each box that meets the finite `other`.
    #[inline(always)]
    pub fn meeting<S: Simd>(&self, simd: S, other: &Bounds) -> u32 {
        let meets = f64x8::load_array_ref(simd, &self.min_x).simd_le(other.max.x)
            & f64x8::load_array_ref(simd, &self.max_x).simd_ge(other.min.x)
            & f64x8::load_array_ref(simd, &self.min_y).simd_le(other.max.y)
            & f64x8::load_array_ref(simd, &self.max_y).simd_ge(other.min.y);
        meets.to_bitmask() as u32
    }

    /// For each of these boxes a byte, with a bit for each of the others that it meets.
    #[inline(always)]
    pub fn join<S: Simd>(&self, simd: S, others: &Self) -> u64 {
        let mut hits = 0;
        for lane in 0..FANOUT {
            hits |= u64::from(others.meeting(simd, &self.get(lane))) << (lane * FANOUT);
        }
        hits
    }
}
