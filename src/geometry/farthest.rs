//! The scan for the vertex that is farthest from a shortcut.

use std::ops::Range;

use multiversion::multiversion;

use super::{Chord, Coord};

const CHUNK: usize = 64;

/// The farthest vertex so far. Of equals it is the one nearest the middle of
/// the stretch, which keeps Douglas-Peucker's recursion balanced on regular shapes.
#[derive(Debug, Clone, Copy)]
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
    pub fn scan(&mut self, points: &[Coord], range: Range<usize>, chord: &Chord) {
        self.scan_by(range, |start, keys| {
            for (key, &point) in keys.iter_mut().zip(&points[start..]) {
                *key = chord.key(point);
            }
        });
    }

    /// Takes in `range`. `measure` fills in the keys, none negative, from a vertex on.
    #[inline]
    pub fn scan_by(&mut self, range: Range<usize>, measure: impl Fn(usize, &mut [f64])) {
        scan(self, range, measure);
    }

    #[inline(always)]
    fn offer(&mut self, vertex: usize, key: f64) {
        let rank = |vertex: usize| ((2 * vertex).abs_diff(self.twice_middle), vertex);
        if key > self.key || rank(vertex) < rank(self.vertex) {
            (self.vertex, self.key) = (vertex, key);
        }
    }
}

/// Each lane does the scalar code's operations in their order, so the bits are the same.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
fn scan<M: Fn(usize, &mut [f64])>(best: &mut Farthest, range: Range<usize>, measure: M) {
    let mut buffer = [0.0; CHUNK];
    for start in range.clone().step_by(CHUNK) {
        let keys = &mut buffer[..CHUNK.min(range.end - start)];
        measure(start, keys);
        // Such numbers order as their bits do, and a maximum of integers vectorizes.
        let most = f64::from_bits(keys.iter().fold(0, |most, key| most.max(key.to_bits())));
        if most >= best.key && most > 0.0 {
            for (&key, vertex) in keys.iter().zip(start..) {
                if key == most {
                    best.offer(vertex, key);
                }
            }
        }
    }
}
