//! The shortcuts that the tolerance allows, by Chan and Chin's wedges.
//!
//! From one vertex, the rays that pass within the tolerance of each vertex so
//! far form a wedge. A segment is allowed if each end lies in the other's wedge.
//! The wedges here are a hair too wide, so that rounding loses no shortcut; the
//! ruler has the last word on those that a path uses.

use multiversion::multiversion;

use crate::Result;
use crate::geometry::{Bounds, Coord, Ruler, Units, cross, unit_scale};
use crate::host::Host;
use crate::memory::{self, Grow};

/// The wedges of this many candidates advance together, in vector instructions.
const LANES: usize = 8;

/// The allowed shortcuts between candidates, which are numbered from 0.
pub(super) struct Graph {
    last: usize,
    forward: Wedges,
    /// With the candidates numbered from the other end.
    backward: Wedges,
}

impl Graph {
    pub fn new(
        ruler: &Ruler,
        candidates: &[usize],
        tolerance: f64,
        host: &dyn Host,
    ) -> Result<Self> {
        let (first, last) = (candidates[0], candidates[candidates.len() - 1]);
        let points = &ruler.points()[first..=last];
        // A power of two brings the stretch to a size at which no product overflows.
        let Bounds { min, max } = Bounds::of(points);
        let unit = unit_scale((max.x - min.x).max(max.y - min.y));
        let mut stretch = Stretch {
            points: memory::collect(points.iter().map(|&point| (point - min) * unit))?,
            scales: match ruler.units() {
                Units::Planar => Vec::new(),
                Units::Metres => memory::collect((first..=last).map(|at| ruler.scale_at(at)))?,
            },
            candidates: memory::collect(candidates.iter().map(|vertex| vertex - first))?,
            radius: 0.0,
        };
        let diameter = 4.0 * ruler.units().scale_at(Coord::zero()).x;
        let radius = tolerance * unit * (1.0 + 1e-9) + 1e-14 * diameter;
        stretch.radius = if radius < diameter { radius } else { f64::INFINITY };

        let forward = Wedges::along(&stretch, host)?;
        stretch.reverse();
        Ok(Self { last: candidates.len() - 1, forward, backward: Wedges::along(&stretch, host)? })
    }

    /// No allowed shortcut leads from `from` to this candidate or beyond.
    #[inline]
    pub fn horizon(&self, from: usize) -> usize {
        from / LANES * LANES + self.forward.row(from).len()
    }

    #[inline]
    pub fn allows(&self, from: usize, to: usize) -> bool {
        self.forward.holds(from, to) && self.backward.holds(self.last - to, self.last - from)
    }

    /// Takes out a shortcut that ends before the horizon.
    #[inline]
    pub fn forbid(&mut self, from: usize, to: usize) {
        let block = from / LANES;
        self.forward.masks[self.forward.starts[block] + to - block * LANES] &=
            !(1 << (from % LANES));
    }

    /// For each candidate, the fewest links from there to the last one.
    pub fn distances(&self) -> Result<Vec<u32>> {
        let mut distances = memory::filled(self.last + 1, 0)?;
        for from in (0..self.last).rev() {
            let (row, lane) = (self.forward.row(from), from % LANES);
            let mut least = u32::MAX / 2;
            let targets = row[lane + 1..].iter().zip(&distances[from + 1..]).enumerate();
            for (step, (mask, &distance)) in targets.rev() {
                if (distance < least) & (mask >> lane & 1 == 1)
                    && self.allows(from, from + 1 + step)
                {
                    least = distance;
                }
            }
            distances[from] = least + 1;
        }
        Ok(distances)
    }
}

/// A stretch, brought to a size of about 1.
struct Stretch {
    points: Vec<Coord>,
    /// The metres per degree at each point; none on the plane.
    scales: Vec<Coord>,
    /// Places in `points`.
    candidates: Vec<usize>,
    /// The tolerance.
    radius: f64,
}

impl Stretch {
    fn reverse(&mut self) {
        self.points.reverse();
        self.scales.reverse();
        self.candidates.reverse();
        self.candidates.iter_mut().for_each(|at| *at = self.points.len() - 1 - *at);
    }
}

/// For each block of candidates, a row with one mask for each candidate from
/// the block's first on: which of the block's wedges hold it.
struct Wedges {
    masks: Vec<u8>,
    starts: Vec<usize>,
}

impl Wedges {
    fn along(stretch: &Stretch, host: &dyn Host) -> Result<Self> {
        let (mut masks, mut starts) = (Vec::new(), vec![0]);
        for block in (0..stretch.candidates.len()).step_by(LANES) {
            host.poll()?;
            let candidates = &stretch.candidates[block..];
            masks.make_room(candidates.len())?;
            if stretch.radius == f64::INFINITY {
                masks.resize(masks.len() + candidates.len(), u8::MAX);
            } else if stretch.scales.is_empty() {
                advance::<false>(stretch, candidates, &mut masks);
            } else {
                advance::<true>(stretch, candidates, &mut masks);
            }
            starts.try_push(masks.len())?;
        }
        Ok(Self { masks, starts })
    }

    #[inline]
    fn row(&self, from: usize) -> &[u8] {
        &self.masks[self.starts[from / LANES]..self.starts[from / LANES + 1]]
    }

    #[inline]
    fn holds(&self, from: usize, to: usize) -> bool {
        let mask = self.row(from).get(to - from / LANES * LANES);
        mask.is_some_and(|mask| mask >> (from % LANES) & 1 == 1)
    }
}

/// One vector for each lane.
#[derive(Default)]
struct Vectors {
    x: [f64; LANES],
    y: [f64; LANES],
}

impl Vectors {
    #[inline(always)]
    fn get(&self, lane: usize) -> Coord {
        Coord { x: self.x[lane], y: self.y[lane] }
    }

    #[inline(always)]
    fn set_if(&mut self, lane: usize, condition: bool, to: Coord) {
        self.x[lane] = std::hint::select_unpredictable(condition, to.x, self.x[lane]);
        self.y[lane] = std::hint::select_unpredictable(condition, to.y, self.y[lane]);
    }
}

/// Narrows the wedges of the first candidates, point by point, until all are empty.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
fn advance<const IS_SCALED: bool>(stretch: &Stretch, candidates: &[usize], masks: &mut Vec<u8>) {
    const EMPTY: f64 = f64::INFINITY;
    // A wedge is open in all directions while its sides are zero.
    let (mut apex, mut right, mut left) = <(Vectors, Vectors, Vectors)>::default();
    // The place after which each wedge takes part.
    let mut since = [EMPTY; LANES];
    for (lane, &at) in candidates.iter().take(LANES).enumerate() {
        apex.set_if(lane, true, stretch.points[at]);
        since[lane] = at as f64;
    }
    let (radius, mut next) = (stretch.radius, 0);
    for (at, &point) in stretch.points.iter().enumerate().skip(candidates[0]) {
        let scale = if IS_SCALED { stretch.scales[at] } else { Coord { x: 1.0, y: 1.0 } };
        let mut holds = [false; LANES];
        for lane in 0..LANES {
            let (step, is_on) = (point - apex.get(lane), at as f64 > since[lane]);
            let (old_right, old_left) = (right.get(lane), left.get(lane));
            holds[lane] = is_on & (cross(old_right, step) >= 0.0) & (cross(step, old_left) >= 0.0);

            // The tangents to the disc around the point, which is round once scaled.
            let (x, y) = (step.x * scale.x, step.y * scale.y);
            let squared = x * x + y * y - radius * radius;
            let (narrows, along) = (is_on & (squared > 0.0), squared.abs().sqrt());
            let tangent = |across: f64| Coord {
                x: (x * along - y * across) * scale.y,
                y: (y * along + x * across) * scale.x,
            };
            let (new_right, new_left) = (tangent(-radius), tangent(radius));
            let moves_right = cross(old_right, new_right) >= 0.0;
            let is_empty = moves_right & (cross(new_right, old_left) < 0.0)
                | !moves_right & (cross(old_right, new_left) < 0.0);
            right.set_if(lane, narrows & moves_right, new_right);
            left.set_if(lane, narrows & (cross(new_left, old_left) >= 0.0), new_left);
            since[lane] = std::hint::select_unpredictable(narrows & is_empty, EMPTY, since[lane]);
        }
        if at == candidates[next] {
            masks.push((0..LANES).fold(0, |mask, lane| mask | u8::from(holds[lane]) << lane));
            next += 1;
            if next == candidates.len()
                || next > LANES && since.iter().fold(true, |all, &at| all & (at == EMPTY))
            {
                return;
            }
        }
    }
}
