//! The synchronized Euclidean distance: from a vertex of a track to where its shortcut is at
//! that vertex's time.
//!
//! ```text
//!    time   0          5 .. 600         605
//!           a------------p-q-------------b      p and q are on the shortcut, but at time 5
//!                                               it has hardly left a
//! ```

use super::Stretch;
use super::heights::SpaceChord;
use crate::geometry::{Coord, EQUATOR, dot, scaled, unit_scale};

/// When a track is at each point.
pub struct Timetable<'a> {
    /// Finite, and never falling along a polyline.
    pub times: &'a [f64],
    /// The Z of the points, as far as they have one that counts.
    pub heights: &'a [f64],
}

impl Timetable<'_> {
    /// The Z of a point, or 0.
    pub(super) fn z(&self, point: usize) -> f64 {
        self.heights.get(point).copied().unwrap_or(0.0)
    }

    /// The squared error at an inner vertex. It is in metres if the vertex has a `scale`.
    pub(super) fn squared_error(
        &self,
        points: &[Coord],
        stretch: Stretch,
        vertex: usize,
        scale: Option<Coord>,
    ) -> f64 {
        let (first, last) = stretch.range().into_inner();
        let [from, to] = [first, last].map(|end| points[end] - points[vertex]);
        let [low, high] = [first, last].map(|end| self.z(end) - self.z(vertex));
        // No parallel within this many degrees is longer.
        let widest = |degrees: f64| {
            scale.map_or(Coord { x: 1.0, y: 1.0 }, |Coord { x, y }| Coord {
                x: (x + EQUATOR * degrees.abs().to_radians()).min(EQUATOR),
                y,
            })
        };
        // The differences of quarters are within the range of `unit_scale`.
        let [start, now, end] = [first, vertex, last].map(|at| self.times[at] / 4.0);
        if start == end {
            // In no time at all, the track is everywhere on the shortcut at once.
            let scale = widest(from.y.abs().max(to.y.abs()));
            let chord = SpaceChord::new(scaled(from, scale), low, scaled(to, scale), high);
            return chord.squared_distance(Coord::zero(), 0.0);
        }
        // Dividing last leaves no error where whole numbers move at a steady speed.
        let [past, left] = [now - start, end - now].map(|time| time * unit_scale(end - start));
        let step = (from * left + to * past) / (past + left);
        let (step, rise) =
            (scaled(step, widest(step.y)), (low * left + high * past) / (past + left));
        let squared = dot(step, step) + rise * rise;
        if squared.is_nan() { f64::INFINITY } else { squared }
    }
}
