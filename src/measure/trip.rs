//! Bounds on the errors of a track's vertices under a [`Timetable`], for whole slices.
//!
//! The error is a convex function of place and time, so within a prism over the hull of a slice it
//! is greatest at a corner. Two prisms hold the slice. The one between its first and last time
//! fits a track that goes in circles, and a [`Slab`] fits one that gets on.

use std::ops::Range;

use super::farthest::Farthest;
use super::hull::{HALVINGS, Hull};
use super::hulls::{Enclosure, Gauge};
use super::metres::scales_within;
use super::slab::Slab;
use super::{Stretch, Timetable};
use crate::Result;
use crate::geometry::{Bounds, Coord, EQUATOR, dot, scaled};
use crate::runtime::memory;

/// What rounding may add to a distance, as a share of the terms that it comes from.
const ROUNDING: f64 = 64.0 * f64::EPSILON;
/// The start and the end of a slice, as [`progress`] counts.
const THROUGHOUT: [f64; 2] = [0.0, 1.0];

/// A shortcut that is travelled at a steady speed.
pub(super) struct Trip<'a> {
    pub points: &'a [Coord],
    pub timetable: &'a Timetable<'a>,
    pub stretch: Stretch,
    /// The metres per degree at each point; none on the plane.
    pub scales: &'a [[f32; 2]],
}

impl Trip<'_> {
    /// How much of the shortcut lies behind at the first and at the last vertex of a slice.
    /// Nothing if the trip takes no time.
    fn shares(&self, slice: &Enclosure) -> Option<[f64; 2]> {
        let (times, Range { start, end }) = (&self.timetable.times, slice.vertices.clone());
        let (first, last) = self.stretch.range().into_inner();
        let share = |vertex: usize| progress(times[vertex], [times[first], times[last]]);
        Some([share(start)?, share(end - 1)?])
    }

    /// The slab of a slice's progress over its places, and that of its Z, if any, over its progress.
    fn slabs<'s>(&self, slice: &'s Enclosure) -> Result<&'s [Slab]> {
        slice.slabs(|| {
            let times = &self.timetable.times[slice.vertices.clone()];
            let ends = [times[0], times[times.len() - 1]];
            let done = memory::collect(times.iter().map(|&it| progress(it, ends).unwrap_or(0.0)))?;
            let mut slabs =
                vec![Slab::of(&self.points[slice.vertices.clone()], &done, &slice.hull)?];
            if !self.timetable.heights.is_empty() {
                let moments = memory::collect(done.into_iter().map(on_axis))?;
                let heights =
                    memory::collect(slice.vertices.clone().map(|at| self.timetable.z(at)))?;
                slabs.push(Slab::of(
                    &moments,
                    &heights,
                    &Hull::of(THROUGHOUT.map(on_axis).into())?,
                )?);
            }
            Ok(slabs)
        })
    }

    /// No error in X and Y is greater within a prism. `during` gives the least and the greatest
    /// progress of the slice over each of its `corners`.
    fn aside(
        &self,
        corners: &[Coord],
        [from, to]: [f64; 2],
        during: impl Fn(Coord) -> [f64; 2],
    ) -> f64 {
        let ([a, b], bounds) = (self.stretch.ends(self.points), Bounds::of(corners));
        let step = |corner, done: f64| (a - corner) + (b - a) * (from + (to - from) * done);
        let steps = || corners.iter().flat_map(|&it| during(it).map(|done| step(it, done)));
        let all = bounds.with(a).with(b);
        let rounding = ROUNDING * (all.max.x - all.min.x + all.max.y - all.min.y)
            + f64::from(HALVINGS) * all.rounding_error();
        let mut scale = Coord { x: 1.0, y: 1.0 };
        if !self.scales.is_empty() {
            let north = steps().map(|step| step.y.abs()).fold(0.0, f64::max) + rounding;
            scale = scales_within(&bounds)[1];
            scale.x = (scale.x + EQUATOR * north.to_radians()).min(EQUATOR);
        }
        let square = steps().map(|it| scaled(it, scale)).map(|it| dot(it, it)).fold(0.0, f64::max);
        square.sqrt() + rounding * (scale.x + scale.y)
    }

    /// No error in Z is greater within a slice.
    fn above(&self, slice: &Enclosure, [from, to]: [f64; 2]) -> Result<f64> {
        let Some(slab) = self.slabs(slice)?.get(1) else { return Ok(0.0) };
        let [a, b] = [self.stretch.first, self.stretch.last].map(|it| self.timetable.z(it.index()));
        let rises = [(0.0, from), (1.0, to)].into_iter().flat_map(|(done, share)| {
            slab.heights_at(on_axis(done)).map(|z| ((a - z) + (b - a) * share).abs())
        });
        let rise = rises.fold(0.0, f64::max);
        let padded = rise + ROUNDING * (rise + (b - a).abs());
        Ok(if padded.is_nan() { f64::INFINITY } else { padded })
    }
}

impl Gauge for Trip<'_> {
    #[inline]
    fn scan(&self, best: &mut Farthest, points: &[Coord], vertices: Range<usize>) {
        for vertex in vertices {
            let scale = self.scales.get(vertex).map(|scale| scale.map(f64::from).into());
            best.offer(vertex, self.timetable.squared_error(points, self.stretch, vertex, scale));
        }
    }

    fn bound(&self, slice: &Enclosure) -> Result<f64> {
        let Some(shares) = self.shares(slice) else { return Ok(f64::INFINITY) };
        let (corners, slab) = (&slice.hull.corners, &self.slabs(slice)?[0]);
        let upright = self.aside(corners, shares, |_| THROUGHOUT);
        let slanted = self.aside(corners, shares, |corner| slab.heights_at(corner));
        Ok(key_of(upright.min(slanted), self.above(slice, shares)?))
    }

    /// In metres, a short piece of the outline has a closer bound, as under [`super::metres`].
    fn may_reach(&self, slice: &Enclosure, key: f64) -> Result<bool> {
        let Some(shares) = self.shares(slice).filter(|_| !self.scales.is_empty()) else {
            return Ok(true);
        };
        let above = self.above(slice, shares)?;
        let bound = |corners: &_| key_of(self.aside(corners, shares, |_| THROUGHOUT), above);
        Ok(slice.hull.may_reach(&|corners| bound(corners) >= key))
    }
}

/// The share of a period that has passed at `time`, unless the period is empty.
fn progress(time: f64, period: [f64; 2]) -> Option<f64> {
    // The differences of quarters cannot overflow.
    let [start, now, end] = [period[0], time, period[1]].map(|time| time / 4.0);
    (start < end).then(|| (now - start) / (end - start))
}

fn on_axis(x: f64) -> Coord {
    Coord { x, y: 0.0 }
}

/// The squared error of these two parts, rounding included.
fn key_of(aside: f64, above: f64) -> f64 {
    (aside * aside + above * above) * (1.0 + ROUNDING)
}
