//! Boxes and winding numbers of any stretch of an array of points, in logarithmic time.

use std::ops::{Range, RangeInclusive};

use crate::Result;
use crate::geometry::predicates::{is_on_segment, turn, winding};
use crate::geometry::{Bounds, Coord};
use crate::runtime::host::{self, Host};
use crate::runtime::memory;

/// The lowest boxes cover `1 << STEP` segments, and those of each level above twice as many.
const STEP: usize = 5;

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
        Ok(Self { points, levels })
    }

    /// The longest run that starts at `at`, ends by `last` and has a box that `suits`.
    #[inline(always)]
    fn run(
        &self,
        at: usize,
        last: usize,
        suits: impl Fn(&Bounds) -> bool,
    ) -> Option<(usize, Bounds)> {
        let mut bits = at.trailing_zeros().min((last - at).checked_ilog2()?) as usize;
        while bits >= STEP {
            let bounds = &self.levels[bits - STEP][at >> bits];
            if suits(bounds) {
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
            let (end, bounds) = self.run(at, last, |_| true).unwrap_or_else(|| {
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
            while let Some((end, _)) = self.run(at, last, |bounds| !bounds.meets(&area)) {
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
        let (mut at, is_barren) = (points.start, |it: &Bounds| !it.corners().into_iter().any(&suits));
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
        while at < last {
            // Seen from outside its box, a run winds as its chord does. So does any part of it.
            let run = self.run(at, last, is_apart);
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
