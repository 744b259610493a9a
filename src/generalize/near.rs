//! A grid of buckets that gains segments while it is searched.

use std::ops::RangeInclusive;

use crate::Result;
use crate::geometry::{Bounds, Coord};
use crate::piece::{all_round, distance};
use crate::runtime::memory::{self, Grow};

/// The most buckets along a side. With more, a long segment would be listed too often.
const MOST_BUCKETS: f64 = 256.0;
const NONE: u32 = u32::MAX;

/// Segments, each with a tag, listed in every bucket that is within a margin of them.
pub struct Near {
    origin: Coord,
    pitch: f64,
    side: usize,
    margin: f64,
    /// The newest entry of each bucket.
    newest: Vec<u32>,
    /// A segment, and the entry before it in its bucket.
    entries: Vec<(u32, u32)>,
    segments: Vec<([Coord; 2], u32)>,
}

impl Near {
    /// An empty grid over a frame, for about `count` segments.
    pub fn new(frame: &Bounds, count: usize, margin: f64) -> Result<Self> {
        let size = (frame.max.x - frame.min.x).max(frame.max.y - frame.min.y);
        let side =
            (count as f64).sqrt().min(size / (2.0 * margin)).clamp(1.0, MOST_BUCKETS) as usize;
        let (newest, pitch) = (memory::filled(side * side, NONE)?, size / side as f64);
        Ok(Self {
            origin: frame.min,
            pitch,
            side,
            margin,
            newest,
            entries: Vec::new(),
            segments: Vec::new(),
        })
    }

    /// Adds the segments of a path.
    pub fn add(&mut self, path: &[Coord], tag: u32) -> Result<()> {
        let lone = (path.len() == 1).then(|| [path[0]; 2]);
        for segment @ [a, b] in path.array_windows().copied().chain(lone) {
            let (number, steps) =
                (self.segments.len() as u32, (distance(a, b) / self.pitch).ceil().max(1.0));
            self.segments.try_push((segment, tag))?;
            for step in (0..steps as u32).map(f64::from) {
                let part = [step, step + 1.0].map(|step| a + (b - a) * (step / steps));
                for bucket in self.buckets(&Bounds::of(&part).grown(all_round(self.margin))) {
                    let before = self.newest[bucket];
                    if self.entries.get(before as usize).is_none_or(|entry| entry.0 != number) {
                        self.newest[bucket] = self.entries.len() as u32;
                        self.entries.try_push((number, before))?;
                    }
                }
            }
        }
        Ok(())
    }

    /// All the segments within the margin of a box, and some others. One may come more than once.
    pub fn around(&self, area: &Bounds) -> impl Iterator<Item = ([Coord; 2], u32)> {
        let entry = |at: u32| self.entries.get(at as usize);
        self.buckets(area)
            .flat_map(move |bucket| {
                std::iter::successors(entry(self.newest[bucket]), move |it| entry(it.1))
            })
            .map(|&(segment, _)| self.segments[segment as usize])
    }

    fn buckets(&self, area: &Bounds) -> impl Iterator<Item = usize> + use<> {
        let (min, max, side) = (area.min - self.origin, area.max - self.origin, self.side);
        let range = |from: f64, to: f64| -> RangeInclusive<usize> {
            let place = |value: f64| ((value / self.pitch) as usize).min(side - 1);
            place(from)..=place(to)
        };
        let columns = range(min.x, max.x);
        range(min.y, max.y)
            .flat_map(move |row| columns.clone().map(move |column| row * side + column))
    }
}
