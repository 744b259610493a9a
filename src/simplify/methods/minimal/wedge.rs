//! The shortcuts that the tolerance allows, by Chan and Chin's wedges.
//!
//! From one vertex, the rays that pass within the tolerance of each vertex so
//! far form a wedge. A segment is allowed if each end lies in the other's wedge.
//! The wedges here are in single precision, which doubles their speed, and a hair
//! too wide, so that rounding loses no shortcut. The ruler has the last word on
//! those that a path uses.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x8, f64x8, mask32x8};

use super::discs::{Disc, Discs};
use super::octagon::Octagon;
use crate::Result;
use crate::geometry::{Bounds, Coord, Units, gnomonic, unit_scale};
use crate::index::lanes;
use crate::measure::{PointId, Ruler, Stretch};
use crate::runtime::host::Host;
use crate::runtime::memory::{self, Grow};

/// The wedges of this many candidates advance together, in vector instructions.
pub(super) const LANES: usize = 8;
/// A stretch is scaled to about this size, at which single precision holds the
/// fourth powers of its longest and its shortest steps.
const SIZE: f64 = (1 << 20) as f64;
/// The tolerance is widened by this share of a step, several times what rounding can err.
const LEEWAY: f32 = 2e-6;

/// The wedges towards the last candidate, and those towards the first, numbered from the last.
pub(super) fn both_ways(
    ruler: &Ruler,
    candidates: &[PointId],
    tolerance: f64,
    host: &dyn Host,
) -> Result<[Wedges; 2]> {
    let whole = Stretch::new(candidates[0], candidates[candidates.len() - 1]);
    let points = &ruler.points()[whole.range()];
    let is_spherical = ruler.units() == Units::Gnomonic;
    let recentred = is_spherical.then(|| gnomonic::recentred(points)).transpose()?;
    let (points, tolerance) = match &recentred {
        Some((points, magnification)) => (&points[..], tolerance * magnification + 1e-6),
        None => (points, tolerance),
    };
    let Bounds { min, max } = Bounds::of(points);
    let unit = SIZE * unit_scale((max.x - min.x).max(max.y - min.y)).min(1e200);
    let equator = ruler.units().scale_at(Coord::zero()).x;
    let scale = |vertex| <[f64; 2]>::from(ruler.scale_at(vertex) / equator).map(|part| part as f32);
    let radius = tolerance / equator * unit + 1e-13 * SIZE;
    let mut stretch = Scaled {
        points: memory::collect(points.iter().map(|&point| (point - min) * unit))?,
        scales: match ruler.units() {
            Units::Planar | Units::Gnomonic => Vec::new(),
            Units::Metres => memory::collect(whole.points().map(scale))?,
        },
        candidates: memory::collect(candidates.iter().map(|&vertex| vertex - whole.first))?,
        radius: if radius < 4.0 * SIZE { radius as f32 } else { f32::INFINITY },
    };
    if stretch.scales.is_empty() {
        stretch.hollow_out(host)?;
    }
    let forward = Wedges::along(&stretch, host)?;
    stretch.reverse();
    Ok([forward, Wedges::along(&stretch, host)?])
}

/// A stretch, brought to [`SIZE`].
struct Scaled {
    points: Vec<Coord>,
    /// The length of a degree in X and Y at each point, with 1 for the equator; none on the plane.
    scales: Vec<[f32; 2]>,
    /// Places in `points`.
    candidates: Vec<usize>,
    /// The tolerance.
    radius: f32,
}

impl Scaled {
    /// Drops points that lie well inside the hull of the run from one candidate to the next.
    /// A ray that is within the tolerance of the hull's corners is so of them too.
    fn hollow_out(&mut self, host: &dyn Host) -> Result<()> {
        const SHORT: usize = 16;
        const DEPTH: f64 = 2.0 * LEEWAY as f64 * SIZE;
        if self.points.len() < SHORT * self.candidates.len() {
            return Ok(());
        }
        let (points, mut start, mut len) = (&mut self.points, 0, 1);
        for end in &mut self.candidates[1..] {
            host.poll()?;
            let inner = Octagon::within(&points[start..=*end], DEPTH);
            for at in start + 1..=*end {
                points[len] = points[at];
                len += usize::from(at == *end || !inner.holds(points[at]));
            }
            start = std::mem::replace(end, len - 1);
        }
        points.truncate(len);
        Ok(())
    }

    /// Their margin is far more than rounding can err, so a leap gives what its steps would.
    fn discs(&self) -> Result<Discs> {
        const SHORT: usize = 64;
        if self.points.len() < SHORT || !self.scales.is_empty() || self.radius == f32::INFINITY {
            return Ok(Discs::default());
        }
        Discs::new(&self.points, &self.candidates, 1e-4 * SIZE)
    }

    fn reverse(&mut self) {
        self.points.reverse();
        self.scales.reverse();
        self.candidates.reverse();
        self.candidates.iter_mut().for_each(|at| *at = self.points.len() - 1 - *at);
    }
}

/// For each block of candidates, a row with one mask for each candidate from
/// the block's first on: which of the block's wedges hold it.
pub(super) struct Wedges {
    masks: Vec<u8>,
    starts: Vec<usize>,
}

impl Wedges {
    fn along(stretch: &Scaled, host: &dyn Host) -> Result<Self> {
        let mut masks = memory::with_capacity(2 * stretch.candidates.len())?;
        let mut starts = memory::with_capacity(stretch.candidates.len() / LANES + 2)?;
        starts.push(0);
        let discs = stretch.discs()?;
        for block in (0..stretch.candidates.len()).step_by(LANES) {
            host.poll()?;
            let candidates = &stretch.candidates[block..];
            masks.make_room(candidates.len())?;
            if stretch.radius == f32::INFINITY {
                masks.resize(masks.len() + candidates.len(), u8::MAX);
            } else {
                dispatch!(Level::new(), simd => advance(simd, stretch, &discs, candidates, &mut masks));
            }
            starts.try_push(masks.len())?;
        }
        Ok(Self { masks, starts })
    }

    /// The row of the block that `from` is in.
    #[inline]
    pub fn row(&self, from: usize) -> &[u8] {
        &self.masks[self.starts[from / LANES]..self.starts[from / LANES + 1]]
    }

    #[inline]
    pub fn row_mut(&mut self, from: usize) -> &mut [u8] {
        &mut self.masks[self.starts[from / LANES]..self.starts[from / LANES + 1]]
    }

    /// For each wedge of that block, one past the last candidate that it holds, or else 0.
    #[inline]
    pub fn ends(&self, from: usize) -> [usize; LANES] {
        let (mut ends, mut seen) = ([0; LANES], 0);
        for (at, &mask) in self.row(from).iter().enumerate().rev() {
            lanes((mask & !seen).into())
                .for_each(|lane| ends[lane] = from / LANES * LANES + at + 1);
            seen |= mask;
            if seen == u8::MAX {
                break;
            }
        }
        ends
    }

    #[inline]
    pub fn holds(&self, from: usize, to: usize) -> bool {
        let mask = self.row(from).get(to - from / LANES * LANES);
        mask.is_some_and(|mask| mask >> (from % LANES) & 1 == 1)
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

    /// How far `point` is to the left, along the vector, and how long that is. The first two are times the third.
    #[inline(always)]
    fn locate(self, point: Self) -> [f32x8<S>; 3] {
        let length = (self.x * self.x + self.y * self.y).sqrt();
        [self.x * point.y - self.y * point.x, self.x * point.x + self.y * point.y, length]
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

/// Differences are taken in double precision, so that short ones keep their digits.
#[inline(always)]
fn steps<S: Simd>(simd: S, from: f64x8<S>, to: f64) -> f32x8<S> {
    let (low, high) = simd.split_f64x8(f64x8::splat(simd, to) - from);
    simd.narrow_f64x4(low, high)
}

/// The wedges that hold the points of a disc at `center`, if no point narrows one of those that
/// `are_on`, and each of them holds all or none.
#[inline(always)]
fn leap<S: Simd>(
    [right, left]: [Vectors<S>; 2],
    are_on: mask32x8<S>,
    center: Vectors<S>,
    disc: &Disc,
    tolerance: f32,
) -> Option<mask32x8<S>> {
    let slack = tolerance - disc.radius;
    let is_near = (center.x * center.x + center.y * center.y).simd_lt(slack * slack);
    let ([from_right, along_right, right], [from_left, along_left, left]) =
        (right.locate(center), left.locate(center));
    let sides_pass = from_right.abs().simd_lt(right * slack)
        & from_left.abs().simd_lt(left * slack)
        & along_right.min(along_left).simd_gt(0.0);
    let (right, left) = (right * disc.radius, left * disc.radius);
    let holds_all = from_right.simd_ge(right) & from_left.simd_le(-left);
    let holds_none = from_right.simd_lt(-right) | from_left.simd_gt(left);
    let is_settled = (is_near | sides_pass) & (holds_all | holds_none);
    (is_settled | !are_on).all_true().then_some(holds_all & are_on)
}

/// Narrows the wedges of the first candidates, point by point, until all are empty.
#[inline(always)]
fn advance<S: Simd>(
    simd: S,
    stretch: &Scaled,
    discs: &Discs,
    candidates: &[usize],
    masks: &mut Vec<u8>,
) {
    let zero = f32x8::splat(simd, 0.0);
    let origin = |lane: usize| stretch.points[candidates[lane.min(candidates.len() - 1)]];
    let apex_x = f64x8::from_fn(simd, |lane| origin(lane).x);
    let apex_y = f64x8::from_fn(simd, |lane| origin(lane).y);
    // A wedge is open in all directions while its sides are zero.
    let (mut right, mut left) = (Vectors { x: zero, y: zero }, Vectors { x: zero, y: zero });
    // The wedges that have passed their apex and are not empty.
    let (mut are_on, mut next) = (mask32x8::splat(simd, false), 0);
    let mut at = candidates[0];
    'points: while let Some(point) = stretch.points.get(at) {
        if Discs::may_start(at) && next >= LANES && are_on.any_true() {
            for disc in discs.starting(at).filter(|disc| disc.radius < stretch.radius) {
                let Coord { x, y } = disc.center;
                let center = Vectors { x: steps(simd, apex_x, x), y: steps(simd, apex_y, y) };
                if let Some(holds) = leap([right, left], are_on, center, disc, stretch.radius) {
                    masks.resize(masks.len() + disc.candidates, holds.to_bitmask() as u8);
                    (at, next) = (disc.end, next + disc.candidates);
                    continue 'points;
                }
            }
        }
        let mut step = Vectors { x: steps(simd, apex_x, point.x), y: steps(simd, apex_y, point.y) };
        let holds = are_on & right.precede(step) & step.precede(left);

        // The tangents to the disc around the point, which is round once scaled.
        let scale = stretch.scales.get(at);
        if let Some(&[x, y]) = scale {
            step = step.scaled(x, y);
        }
        let radius = (step.x.abs() + step.y.abs()) * LEEWAY + stretch.radius;
        let squared = step.x * step.x + step.y * step.y - radius * radius;
        let narrows = are_on & squared.simd_gt(0.0);
        // Where obstacles keep the links short, most points are within the tolerance of every apex.
        if narrows.any_true() {
            let length = squared.abs().sqrt();
            let along = Vectors { x: step.x * length, y: step.y * length };
            let across = Vectors { x: step.x * radius, y: step.y * radius };
            let mut new_right = Vectors { x: along.x + across.y, y: along.y - across.x };
            let mut new_left = Vectors { x: along.x - across.y, y: along.y + across.x };
            if let Some(&[x, y]) = scale {
                (new_right, new_left) = (new_right.scaled(y, x), new_left.scaled(y, x));
            }

            let moves_right = right.precede(new_right);
            let overlaps =
                moves_right & new_right.precede(left) | !moves_right & right.precede(new_left);
            left.replace(narrows & new_left.precede(left), new_left);
            right.replace(narrows & moves_right, new_right);
            are_on &= overlaps | !narrows;
        }

        if at == candidates[next] {
            masks.push(holds.to_bitmask() as u8);
            if next < LANES {
                are_on |= mask32x8::from_bitmask(simd, 1 << next);
            }
            next += 1;
            if next == candidates.len() || are_on.all_false() {
                return;
            }
        }
        at += 1;
    }
}
