//! The region between a stretch and the shortcut that replaces it.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};

use super::needle;
use crate::geometry::{Bounds, Chord, Coord, HAIR, Shortcut, Side, Units, dot, lanes};
use crate::simplify::scene::Scene;

/// A pocket, with cheap tests that rule out most points: all of it lies within
/// the shortcut's own error of the shortcut.
#[derive(Debug, Clone, Copy)]
pub(in crate::simplify) struct Pocket {
    pub first: usize,
    pub last: usize,
    /// A box around it.
    pub area: Bounds,
    chord: Chord,
    /// The error, padded for rounding and needles, as [`Chord::across`] measures.
    width: f64,
}

impl Pocket {
    #[inline]
    pub fn new(scene: &Scene, shortcut: &Shortcut) -> Self {
        let (first, last, points) = (shortcut.first(), shortcut.last(), scene.topology.points());
        let (a, b) = (points[first], points[last]);
        let (chord, ends) = (Chord::new(a, b), Bounds::at(a).with(b));
        let error = match scene.ruler.units() {
            Units::Planar => shortcut.error,
            Units::Metres => {
                let margins = Units::Metres.margins(shortcut.error, &ends);
                margins.x + margins.y
            }
        };
        // An infinite error comes from a Z that is not a number, and bounds nothing.
        let error = Units::Planar.margins(error, &ends).x;
        let reach = error + 1e-12 * error + HAIR * chord.magnitude_within(&ends);
        let width = reach * dot(chord.direction(), chord.direction()).sqrt();
        Self { first, last, area: ends.grown(Coord { x: reach, y: reach }), chord, width }
    }

    /// Is `point` inside, or as good as on the shortcut other than at an end?
    #[inline]
    pub fn holds(&self, scene: &Scene, point: Coord) -> bool {
        let points = scene.topology.points();
        (point != points[self.first]) & (point != points[self.last])
            && self.chord.key(point) <= self.width * self.width
            && catches(scene, [self.first, self.last], point)
    }

    /// Does it hold one of the first `len` points? They are at most 64, padded to a multiple of 4.
    pub fn holds_any(&self, scene: &Scene, points: &[Coord], len: usize) -> bool {
        let near = dispatch!(Level::new(), simd => {
            let mut near = 0;
            for (number, four) in points.as_chunks().0[..len.div_ceil(4)].iter().enumerate() {
                let keys = self.chord.keys(simd, four);
                near |= keys.simd_le(self.width * self.width).to_bitmask() << (4 * number);
            }
            near
        });
        let halves = lanes(near as u32).chain(lanes((near >> 32) as u32).map(|lane| lane + 32));
        halves.take_while(|&at| at < len).any(|at| self.holds(scene, points[at]))
    }

    /// Does the box reach into the strip along the shortcut?
    #[inline]
    pub fn is_near(&self, bounds: &Bounds) -> bool {
        let across = bounds.corners().map(|corner| self.chord.across(corner));
        across.iter().any(|&side| side <= self.width)
            && across.iter().any(|&side| side >= -self.width)
    }
}

/// [`Pocket::holds`] without the cheap tests, for a point that is not an end of the stretch.
#[inline]
pub(super) fn catches(scene: &Scene, [first, last]: [usize; 2], point: Coord) -> bool {
    scene.polylines.side(first, last, point) != Side::Outside
        || needle::is_made(scene, [first, last], point)
}
