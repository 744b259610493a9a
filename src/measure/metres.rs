//! Distances in metres to a shortcut, of vertices and of whole runs.
//!
//! Each vertex measures with the scale of its own latitude, so the farthest one need not be a
//! corner of the hull. But along a parallel the distance only falls and then rises. So it is
//! greatest on the hull's outline, and on a short piece of that the scale hardly varies.

use std::ops::Range;

use super::farthest::Farthest;
use super::hull::HALVINGS;
use super::hulls::{Enclosure, Gauge};
use crate::Result;
use crate::geometry::{Bounds, Coord, EQUATOR, Units, cross, dot, scaled, squared_metres};

/// What a scale may lose in single precision.
const SINGLE: f64 = 2e-7;

/// A shortcut between longitudes and latitudes.
pub(super) struct MetreChord<'a> {
    pub ends: [Coord; 2],
    /// The metres per degree at each point.
    pub scales: &'a [[f32; 2]],
}

/// The least and the greatest metres per degree that a point of the box measures with.
pub(super) fn scales_within(bounds: &Bounds) -> [Coord; 2] {
    let [inner, outer] =
        [0.0_f64.clamp(bounds.min.y, bounds.max.y), bounds.max.y.max(-bounds.min.y).min(90.0)]
            .map(|y| Units::Metres.scale_at(Coord { x: 0.0, y }));
    let (low, high) = (Coord { x: outer.x, y: inner.y }, Coord { x: inner.x, y: outer.y });
    [low * (1.0 - SINGLE), high * (1.0 + SINGLE)]
}

/// What holds for all points of a polyline as they measure their way to a shortcut.
pub(super) struct Ceiling {
    /// No [`squared_metres`] is greater.
    pub key: f64,
    /// No [`crate::geometry::widest_scale`] is greater.
    pub scale: Coord,
}

impl Ceiling {
    pub fn over(corners: &[Coord], [a, b]: [Coord; 2]) -> Self {
        let bounds = Bounds::of(corners);
        let [low, high] = scales_within(&bounds);
        // Next to a pole, rounding alone moves a point's foot far along the shortcut.
        if low.x < 1e-3 * EQUATOR {
            return Self { key: f64::INFINITY, scale: Coord { x: EQUATOR, y: high.y } };
        }

        // Under the highest scale, a step from the shortcut is an overhang and a way across.
        let chord = scaled(b - a, high);
        let length = dot(chord, chord).sqrt();
        let ahead = if length == 0.0 { Coord { x: 1.0, y: 0.0 } } else { chord / length };
        let (mut steps, mut square) = (Bounds::EMPTY, 0.0_f64);
        for from in corners.iter().map(|&corner| scaled(corner - a, high)) {
            let along = dot(ahead, from);
            let step = Coord { x: along - along.clamp(0.0, length), y: cross(ahead, from) };
            (steps, square) = (steps.with(step), square.max(dot(step, step)));
        }
        let all = bounds.with(a).with(b);
        let size = all.max.x - all.min.x + all.max.y - all.min.y;
        let rounding = EQUATOR * (1e-11 * size + f64::from(HALVINGS) * all.rounding_error());
        let distance = square.sqrt() + rounding;

        // Under a point's own scale its foot shifts, but by no more than this.
        let shift = distance * ((high.x / low.x).max(high.y / low.y).powi(2) - 1.0) + rounding;
        let degrees = |axis: Coord, low: f64, high: f64| {
            let most =
                steps.corners().map(|step| dot(step, axis).abs()).into_iter().fold(0.0, f64::max);
            ((most + shift) / high).min(distance / low)
        };
        let east = degrees(Coord { x: ahead.x, y: -ahead.y }, low.x, high.x);
        let north = degrees(Coord { x: ahead.y, y: ahead.x }, low.y, high.y);
        let widest = high.x + EQUATOR * north.to_radians();
        let widening = (widest * widest - high.x * high.x).min(EQUATOR * EQUATOR - low.x * low.x);
        Self {
            key: distance * distance + widening * east * east,
            scale: Coord { x: widest.min(EQUATOR), y: high.y },
        }
    }
}

impl Gauge for MetreChord<'_> {
    #[inline]
    fn scan(&self, best: &mut Farthest, points: &[Coord], vertices: Range<usize>) {
        let [a, b] = self.ends;
        for vertex in vertices {
            let scale = self.scales[vertex].map(f64::from).into();
            best.offer(vertex, squared_metres(points[vertex], scale, a, b));
        }
    }

    fn bound(&self, run: &Enclosure) -> Result<f64> {
        Ok(Ceiling::over(&run.hull.corners, self.ends).key)
    }

    fn may_reach(&self, run: &Enclosure, key: f64) -> Result<bool> {
        Ok(run.hull.may_reach(&|corners| Ceiling::over(corners, self.ends).key >= key))
    }
}
