//! The shortcuts that the tolerance allows, by Chan and Chin's wedges.
//!
//! From one vertex, the rays that pass within the tolerance of each vertex so
//! far form a wedge. A segment is allowed if each end lies in the other's wedge.
//! The wedges here are in single precision, which doubles their speed, and a hair
//! too wide, so that rounding loses no shortcut. The ruler has the last word on
//! those that a path uses.

use fearless_simd::{Level, Simd, dispatch};

use super::discs::Discs;
use super::fan::{Fan, LEEWAY};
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
        const SHORT: usize = 8;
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

    /// The discs to leap by, if the stretch is long and planar. Their margin is far more
    /// than rounding can err, so a leap gives what its steps would.
    fn discs(&self) -> Result<Discs> {
        const SHORT: usize = 64;
        if self.points.len() < SHORT || !self.scales.is_empty() || self.radius == f32::INFINITY {
            return Ok(Discs::default());
        }
        Discs::new(&self.points, 1e-4 * SIZE)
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

/// Narrows the wedges of the first candidates, point by point, until all are empty.
#[inline(always)]
fn advance<S: Simd>(
    simd: S,
    stretch: &Scaled,
    discs: &Discs,
    candidates: &[usize],
    masks: &mut Vec<u8>,
) {
    let Scaled { points, scales, radius, .. } = stretch;
    let mut fan = Fan::new(simd, |lane| points[candidates[lane.min(candidates.len() - 1)]]);
    let (mut start, mut next) = (candidates[0], 0);
    while next < candidates.len() {
        let mut end = Discs::next_start(start);
        let mut leap = None;
        for disc in discs.starting(start).filter(|disc| next >= LANES && disc.radius < *radius) {
            if fan.ignores(disc.center, radius - disc.radius) {
                leap = Some(disc.end);
                break;
            }
        }
        if let Some(after) = leap {
            end = after;
            for &at in candidates[next..].iter().take_while(|&&at| at < end) {
                masks.push(fan.holding(points[at]));
                next += 1;
            }
        } else {
            for (at, &point) in (start..end).zip(&points[start..]) {
                let is_candidate = at == candidates[next];
                if is_candidate {
                    masks.push(fan.holding(point));
                }
                fan.narrow(point, scales.get(at), *radius);
                if is_candidate {
                    if next < LANES {
                        fan.open(next);
                    }
                    next += 1;
                    if next == candidates.len() || fan.is_shut() {
                        return;
                    }
                }
            }
        }
        if next >= LANES && fan.is_shut() {
            return;
        }
        start = end;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::runtime::host::Standalone;

    #[test]
    fn a_wedge_opens_after_those_before_it_are_shut() {
        let mut points = Vec::from_iter((0..=40).map(|at| Coord { x: 10.0 * at as f64, y: 0.0 }));
        (points[1].y, points[2].y) = (5.0, -5.0);
        let stretch =
            Scaled { points, scales: Vec::new(), candidates: vec![0, 20, 40], radius: 1.0 };
        assert_eq!(Wedges::along(&stretch, &Standalone(1)).unwrap().row(0), [0, 0, 0b10]);
    }

    #[test]
    fn a_leap_gives_what_its_steps_would() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..40 {
            let (mut at, drift) = (Coord::zero(), random.f64());
            let points = Vec::from_iter((0..1000).map(|_| {
                at = at + Coord { x: random.f64() - drift, y: random.f64() - 0.5 } * (SIZE / 1e3);
                at
            }));
            let candidates = (0..1000).filter(|&at| at % 999 == 0 || random.u8(..4) == 0).collect();
            let radius = (random.f64().powi(2) * SIZE / 10.0) as f32;
            let stretch = Scaled { points, scales: Vec::new(), candidates, radius };
            let discs = stretch.discs().unwrap();
            assert!(discs.starting(0).next().is_some());
            let [leaping, stepping] = [discs, Discs::default()].map(|discs| {
                let rows = (0..stretch.candidates.len()).step_by(LANES).map(|block| {
                    let (candidates, mut masks) = (&stretch.candidates[block..], Vec::new());
                    dispatch!(Level::new(), simd => advance(simd, &stretch, &discs, candidates, &mut masks));
                    masks
                });
                Vec::from_iter(rows)
            });
            assert_eq!(leaping, stepping);
        }
    }
}
