//! The scan for the vertex that is farthest from a shortcut.

use std::ops::Range;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f64x4};

use crate::geometry::{Chord, Coord};
use crate::index::lanes;

const LANES: usize = 4;

/// The farthest vertex so far. Of equals it is the one nearest the middle of
/// the stretch, which keeps Douglas-Peucker's recursion balanced on regular shapes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Farthest {
    pub vertex: usize,
    pub key: f64,
    twice_middle: usize,
}

impl Farthest {
    pub fn between(first: usize, last: usize) -> Self {
        Self { vertex: first.midpoint(last), key: 0.0, twice_middle: first + last }
    }

    /// Takes in `range` of the points, by planar distance.
    #[inline]
    pub fn scan(&mut self, points: &[Coord], range: Range<usize>, chord: &Chord) {
        if range.len() < LANES {
            range.for_each(|vertex| self.offer(vertex, chord.key(points[vertex])));
        } else {
            self.scan_at(Level::new(), &points[range.clone()], range.start, chord);
        }
    }

    /// Takes in one vertex, whose key is not negative.
    #[inline(always)]
    pub fn offer(&mut self, vertex: usize, key: f64) {
        let rank = |vertex: usize| ((2 * vertex).abs_diff(self.twice_middle), vertex);
        if key > self.key || key == self.key && key > 0.0 && rank(vertex) < rank(self.vertex) {
            (self.vertex, self.key) = (vertex, key);
        }
    }

    fn scan_at(&mut self, level: Level, points: &[Coord], start: usize, chord: &Chord) {
        dispatch!(level, simd => self.scan_vectors(simd, points, start, chord));
    }

    /// Each lane tracks its own greatest key, where it was, and the greatest of its others.
    #[inline(always)]
    fn scan_vectors<S: Simd>(&mut self, simd: S, points: &[Coord], start: usize, chord: &Chord) {
        let zero = f64x4::splat(simd, 0.0);
        let (chunks, tail) = points.as_chunks::<LANES>();
        let mut at = f64x4::from_fn(simd, |lane| lane as f64);
        // The last four points go first, but for those that a whole chunk holds.
        let is_tail = at.simd_ge((LANES - tail.len()) as f64);
        let last = points.last_chunk().expect("there are four points");
        let mut most = is_tail.select(chord.keys(simd, last), zero);
        let (mut place, mut second) = (at + (points.len() - LANES) as f64, zero);
        for chunk in chunks {
            let keys = chord.keys(simd, chunk);
            place = keys.simd_gt(most).select(at, place);
            (most, second) = (most.max(keys), second.max(most.min(keys)));
            at += LANES as f64;
        }
        let key = most.reduce_max();
        if key < self.key || key == 0.0 {
            return;
        }
        for lane in lanes(most.simd_eq(key).to_bitmask() as u32) {
            self.offer(start + place.to_array()[lane] as usize, key);
        }
        if second.simd_eq(key).any_true() {
            for (number, chunk) in chunks.iter().enumerate() {
                for lane in lanes(chord.keys(simd, chunk).simd_eq(key).to_bitmask() as u32) {
                    self.offer(start + number * LANES + lane, key);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn vectors_give_the_bits_of_the_scalar_code() {
        let mut random = fastrand::Rng::with_seed(1);
        for round in 0..5000 {
            let mut value =
                || if round % 2 == 0 { random.f64() } else { f64::from(random.u8(..4)) };
            let points =
                Vec::from_iter((0..6 + round % 40).map(|_| Coord { x: value(), y: value() }));
            let last = points.len() - 1;
            let (chord, mut scalar) =
                (Chord::new(points[0], points[last]), Farthest::between(0, last));
            (1..last).for_each(|vertex| scalar.offer(vertex, chord.key(points[vertex])));
            for level in [Level::baseline(), Level::new()] {
                let mut vector = Farthest::between(0, last);
                vector.scan_at(level, &points[1..last], 1, &chord);
                assert_eq!(vector, scalar);
            }
        }
    }
}
