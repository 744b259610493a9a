//! Boxes and winding numbers of any stretch of an array of points, in logarithmic time.

use std::ops::{Range, RangeInclusive};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::polytope::Polytope;
use crate::Result;
use crate::geometry::predicates::{is_on_segment, turn, winding};
use crate::geometry::{Bounds, Coord};
use crate::runtime::host::{self, Host};
use crate::runtime::memory;

/// The lowest boxes cover `1 << STEP` segments, and those of each level above twice as many.
const STEP: usize = 5;
/// Runs of `1 << LONG` segments and more can have a [`Polytope`] too.
const LONG: usize = 9;
/// A winding number that takes more steps than this calls for them. With fewer, they would be
/// made for ordinary coasts, where they do not pay.
const PATIENCE: usize = 256;

/// Where a point lies relative to a closed polyline.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Side {
    /// The polyline winds around it.
    Inside,
    /// It is on the polyline.
    Boundary,
    /// The winding number is zero.
    Outside,
}

/// Polylines that lie end to end in one array, with boxes around aligned runs of segments.
pub struct Polylines<'a> {
    points: &'a [Coord],
    levels: Vec<Vec<Bounds>>,
    /// Whether boxes have proved too loose. Those of a spiral's turns reach over many others.
    is_coiled: AtomicBool,
    /// The closer bounds of long runs, which are made from then on as they are needed.
    polytopes: Vec<Vec<OnceLock<Box<Polytope>>>>,
}

impl<'a> Polylines<'a> {
    /// Indexes `points`.
    pub fn new(points: &'a [Coord], host: &dyn Host) -> Result<Self> {
        let runs = points.len().saturating_sub(1) >> STEP;
        let mut level = memory::filled(runs, Bounds::EMPTY)?;
        host::update(host, &mut level, |at, run| {
            *run = Bounds::of(&points[at << STEP..=(at + 1) << STEP])
        })?;
        let mut levels = Vec::new();
        while !level.is_empty() {
            let union = |boxes: &[Bounds]| boxes.iter().copied().fold(Bounds::EMPTY, Bounds::union);
            let above = memory::collect(level.chunks_exact(2).map(union))?;
            levels.push(std::mem::replace(&mut level, above));
        }
        let slots = |level: &Vec<_>| memory::collect(level.iter().map(|_| OnceLock::new()));
        let polytopes = levels.iter().skip(LONG - STEP).map(slots).collect::<Result<_>>()?;
        Ok(Self { points, levels, is_coiled: AtomicBool::new(false), polytopes })
    }

    /// The polytope of the `1 << bits` segments from `at` on. It recurses once per level.
    fn polytope(&self, at: usize, bits: usize) -> &Polytope {
        self.polytopes[bits - LONG][at >> bits].get_or_init(|| {
            let half = |number: usize| self.polytope(at + (number << (bits - 1)), bits - 1);
            Box::new(match bits {
                LONG => Polytope::of(&self.points[at..=at + (1 << bits)]),
                _ => half(0).union(half(1)),
            })
        })
    }

    /// The longest run that starts at `at`, ends by `last` and `suits`, by its box and the
    /// logarithm of its length.
    #[inline(always)]
    fn run(
        &self,
        at: usize,
        last: usize,
        suits: impl Fn(&Bounds, usize) -> bool,
    ) -> Option<(usize, Bounds)> {
        let mut bits = at.trailing_zeros().min((last - at).checked_ilog2()?) as usize;
        while bits >= STEP {
            let bounds = &self.levels[bits - STEP][at >> bits];
            if suits(bounds, bits) {
                return Some((at + (1 << bits), *bounds));
            }
            bits -= 1;
        }
        None
    }

    /// The box of some consecutive points.
    #[inline]
    pub fn bounds(&self, points: RangeInclusive<usize>) -> Bounds {
        let (first, last) = points.into_inner();
        let (mut at, mut all) = (first, Bounds::at(self.points[first]));
        while at < last {
            let (end, bounds) = self.run(at, last, |_, _| true).unwrap_or_else(|| {
                let end = next_boundary(at).min(last);
                (end, Bounds::of(&self.points[at + 1..=end]))
            });
            (at, all) = (end, all.union(bounds));
        }
        all
    }

    /// Short runs of these points, with at least the segments that meet `area`.
    pub fn near(
        &self,
        points: RangeInclusive<usize>,
        area: Bounds,
    ) -> impl Iterator<Item = &[Coord]> {
        let (mut at, last) = points.into_inner();
        std::iter::from_fn(move || {
            while let Some((end, _)) = self.run(at, last, |bounds, _| !bounds.meets(&area)) {
                at = end;
            }
            let (start, end) = (at, next_boundary(at).min(last));
            at = end;
            (start < end).then(|| &self.points[start..=end])
        })
    }

    /// The first of these points that `suits`. All points that do not must form a convex set,
    /// such as a half-plane, so that the corners of a box can speak for what it holds.
    #[inline]
    pub fn find(&self, points: Range<usize>, suits: impl Fn(Coord) -> bool) -> Option<usize> {
        let (mut at, is_barren) =
            (points.start, |it: &Bounds, _| !it.corners().into_iter().any(&suits));
        while at < points.end {
            match self.run(at, points.end - 1, is_barren) {
                Some((end, _)) => at = end,
                None => {
                    let end = next_boundary(at).min(points.end);
                    if let Some(found) = (at..end).find(|&at| suits(self.points[at])) {
                        return Some(found);
                    }
                    at = end;
                }
            }
        }
        None
    }

    /// Where `point` lies in the polygon of these corners and the
    /// segment that closes them, by the non-zero rule.
    #[inline(always)]
    pub fn side(&self, corners: RangeInclusive<usize>, point: Coord) -> Side {
        let (points, (first, last)) = (self.points, corners.into_inner());
        if is_on_segment(point, points[last], points[first]) {
            return Side::Boundary;
        }
        match self.winding(first..=last, point) {
            None => Side::Boundary,
            Some(open) if open + winding(point, points[last], points[first]) == 0 => Side::Outside,
            Some(_) => Side::Inside,
        }
    }

    /// Is all of `area` surely [outside](Polylines::side) that polygon?
    pub fn excludes(&self, corners: RangeInclusive<usize>, area: &Bounds) -> bool {
        let [from, to] = [corners.end(), corners.start()].map(|&end| self.points[end]);
        let may_touch = |a: Coord, b: Coord| {
            Bounds::at(a).with(b).meets(area)
                && area.corners().iter().map(|&corner| turn(a, b, corner)).sum::<i32>().abs() < 4
        };
        !may_touch(from, to)
            && self.winding_of(corners, area, may_touch) == Some(-winding(area.min, from, to))
    }

    /// What these corners add to the winding number of `point`, unless it is on them.
    #[inline(always)]
    pub fn winding(&self, corners: RangeInclusive<usize>, point: Coord) -> Option<i32> {
        self.winding_of(corners, &Bounds::at(point), |a, b| is_on_segment(point, a, b))
    }

    /// The same for the least corner of a box, unless an edge `touches` the box.
    #[inline(always)]
    fn winding_of(
        &self,
        corners: RangeInclusive<usize>,
        area: &Bounds,
        touches: impl Fn(Coord, Coord) -> bool,
    ) -> Option<i32> {
        let (points, (mut at, last), mut total) = (self.points, corners.into_inner(), 0);
        let (Bounds { min, max }, is_apart) = (*area, |bounds: &Bounds| !bounds.meets(area));
        let (is_coiled, mut steps) = (self.is_coiled.load(Relaxed), 0);
        while at < last {
            steps += 1;
            if steps == PATIENCE {
                self.is_coiled.store(true, Relaxed);
            }
            // Seen from outside its hull, a run winds as its chord does. So does any part of it.
            let run = self.run(at, last, |bounds, bits| {
                is_apart(bounds)
                    || is_coiled && bits >= LONG && self.polytope(at, bits).excludes(area)
            });
            let end = run.map_or(next_boundary(at).min(last), |(end, _)| end);
            let lowest = || self.levels.first()?.get(at >> STEP).copied().filter(is_apart);
            if let Some(bounds) = run.map(|(_, bounds)| bounds).or_else(lowest) {
                // Only a run that a ray to the right can hit counts.
                if (bounds.min.y <= min.y) & (min.y < bounds.max.y) & (min.x <= bounds.max.x) {
                    total += winding(min, points[at], points[end]);
                }
                at = end;
                continue;
            }
            for edge in points[at..=end].windows(2) {
                let (a, b) = (edge[0], edge[1]);
                if (a.y < min.y) & (b.y < min.y) | (a.y > max.y) & (b.y > max.y) {
                    continue;
                }
                if touches(a, b) {
                    return None;
                }
                total += winding(min, a, b);
            }
            at = end;
        }
        Some(total)
    }
}

fn next_boundary(at: usize) -> usize {
    ((at >> STEP) + 1) << STEP
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::runtime::host::Standalone;

    #[test]
    fn it_finds_the_first_point_beyond_a_line_without_looking_at_all() {
        let wave = |n: f64| Coord { x: n, y: 3000.0 * (n / 2000.0).sin() };
        let points = Vec::from_iter((0..20_000).map(f64::from).map(wave));
        let (polylines, mut random) =
            (Polylines::new(&points, &Standalone(1)).unwrap(), fastrand::Rng::with_seed(1));
        let looks = std::cell::Cell::new(0);
        for _ in 0..500 {
            let [a, b, start, end] = [(); 4].map(|()| random.usize(..points.len()));
            let is_left = |point| turn(points[a], points[b], point) > 0;
            let counted = |point| {
                looks.set(looks.get() + 1);
                is_left(point)
            };
            let expected = (start..end).find(|&at| is_left(points[at]));
            assert_eq!(polylines.find(start..end, counted), expected);
        }
        assert!(looks.get() < 500 * 200, "{looks:?}");
    }

    #[test]
    fn a_spiral_winds_as_its_edges_do() {
        let at = |radius: f64, angle: f64| Coord { x: angle.cos(), y: angle.sin() } * radius;
        let points = Vec::from_iter((0..20_000).map(f64::from).map(|n| at(n, n / 4.0)));
        let (polylines, mut random) =
            (Polylines::new(&points, &Standalone(1)).unwrap(), fastrand::Rng::with_seed(1));
        for _ in 0..500 {
            let (first, last) = (random.usize(..5000), random.usize(5001..points.len()));
            let point = at(1.5 * last as f64 * random.f64(), 7.0 * random.f64());
            let edges = points[first..=last].windows(2);
            let expected = edges.map(|edge| winding(point, edge[0], edge[1])).sum();
            assert_eq!(polylines.winding(first..=last, point), Some(expected));
            assert_eq!(polylines.winding(first..=last, points[random.usize(first..=last)]), None);
        }
        assert!(polylines.is_coiled.into_inner());
    }
}
