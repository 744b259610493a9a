//! A tree of convex hulls that spares Douglas-Peucker its quadratic worst case.
//!
//! Hershberger and Snoeyink keep the hull of a path, which needs the path to be
//! simple and finds the vertex farthest from a line. Here the hulls of aligned
//! runs only bound the distance to the segment, and the runs that could hold
//! the farthest vertex are scanned. So the answer is always that of a full scan.

use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

use super::farthest::Farthest;
use crate::Result;
use crate::geometry::predicates::{compare, turn};
use crate::geometry::{Bounds, Chord, Coord, dot};
use crate::runtime::memory::{self, Grow};

const LEAF_BITS: usize = 6;
const BRANCH_BITS: usize = 2;
/// With no more levels than this, one hull takes milliseconds to build.
const LEVELS: usize = 6;
/// Up to this many vertices, a plain scan is faster than the tree.
const SHORT: usize = 512;

/// The tree over one array of points. Hulls are built when they prove to be needed.
pub(super) struct Hulls<'a> {
    points: &'a [Coord],
    levels: Vec<Vec<Slot>>,
    /// How often a run is scanned before it gets a hull.
    patience: u8,
}

#[derive(Default)]
struct Slot {
    scans: AtomicU8,
    hull: OnceLock<Box<Hull>>,
}

#[derive(Clone, Copy)]
struct Run {
    level: usize,
    index: usize,
}

impl Run {
    fn vertices(self) -> Range<usize> {
        let bits = LEAF_BITS + BRANCH_BITS * self.level;
        self.index << bits..(self.index + 1) << bits
    }

    fn children(self) -> [Self; 1 << BRANCH_BITS] {
        let first = self.index << BRANCH_BITS;
        std::array::from_fn(|child| Self { level: self.level - 1, index: first + child })
    }
}

impl<'a> Hulls<'a> {
    pub fn new(points: &'a [Coord], patience: u8) -> Result<Self> {
        let mut levels = Vec::new();
        let mut runs = if points.len() > SHORT { points.len() >> LEAF_BITS } else { 0 };
        while runs > 0 && levels.len() < LEVELS {
            levels.push(memory::collect((0..runs).map(|_| Slot::default()))?);
            runs >>= BRANCH_BITS;
        }
        Ok(Self { points, levels, patience })
    }

    /// Does what [`Farthest::scan`] does.
    #[inline]
    pub fn scan(&self, best: &mut Farthest, range: Range<usize>, chord: &Chord) -> Result<()> {
        if range.len() > SHORT {
            return self.scan_runs(best, range, chord);
        }
        best.scan(self.points, range, chord);
        Ok(())
    }

    fn scan_runs(&self, best: &mut Farthest, range: Range<usize>, chord: &Chord) -> Result<()> {
        let mut at = range.start.next_multiple_of(1 << LEAF_BITS);
        best.scan(self.points, range.start..at, chord);
        // Callers poll between scans, so one scan builds at most one of the largest hulls.
        let (mut bounded, mut has_built_large) = (Vec::new(), false);
        while range.end - at >= 1 << LEAF_BITS {
            let bits = at.trailing_zeros().min((range.end - at).ilog2()) as usize;
            let level = ((bits - LEAF_BITS) / BRANCH_BITS).min(LEVELS - 1);
            let run = Run { level, index: at >> (LEAF_BITS + BRANCH_BITS * level) };
            let slot = &self.levels[level][run.index];
            let scans = slot.scans.load(Relaxed);
            let (is_missing, is_large) = (slot.hull.get().is_none(), level == LEVELS - 1);
            if is_missing && (scans < self.patience || is_large && has_built_large) {
                slot.scans.store(scans.saturating_add(1), Relaxed);
                best.scan(self.points, run.vertices(), chord);
            } else {
                has_built_large |= is_missing && is_large;
                bounded.push((self.hull(run)?.bound(chord), run));
            }
            at = run.vertices().end;
        }
        best.scan(self.points, at..range.end, chord);
        self.descend(best, &mut bounded, chord)
    }

    /// Searches runs, the most promising first. It recurses once per level.
    fn descend(&self, best: &mut Farthest, runs: &mut [(f64, Run)], chord: &Chord) -> Result<()> {
        runs.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        for &mut (bound, run) in runs {
            if bound < best.key {
                break;
            }
            if run.level == 0 {
                best.scan(self.points, run.vertices(), chord);
                continue;
            }
            let mut children = run.children().map(|child| (0.0, child));
            for (bound, child) in &mut children {
                *bound = self.hull(*child)?.bound(chord);
            }
            self.descend(best, &mut children, chord)?;
        }
        Ok(())
    }

    fn hull(&self, run: Run) -> Result<&Hull> {
        let cell = &self.levels[run.level][run.index].hull;
        if let Some(hull) = cell.get() {
            return Ok(hull);
        }
        let mut points = Vec::new();
        if run.level == 0 {
            points.try_extend(self.points[run.vertices()].iter().copied())?;
        } else {
            for child in run.children() {
                points.try_extend(self.hull(child)?.corners.iter().copied())?;
            }
        }
        let hull = Box::new(Hull::of(points)?);
        Ok(cell.get_or_init(|| hull))
    }
}

struct Hull {
    /// The lower side from left to right, then the upper side back, each with both ends.
    corners: Vec<Coord>,
    lower_len: usize,
    bounds: Bounds,
}

impl Hull {
    /// Andrew's monotone chain.
    fn of(mut points: Vec<Coord>) -> Result<Self> {
        // The points come in a few sorted runs, which this sort merges.
        memory::probe(size_of_val(&points[..]))?;
        points.sort_by(|&a, &b| compare(a, b));
        points.dedup();
        let mut corners: Vec<Coord> = Vec::new();
        let mut lower_len = 0;
        for _side in ["lower", "upper"] {
            lower_len = corners.len();
            for &point in &points {
                while matches!(corners[lower_len..], [.., a, b] if turn(a, b, point) <= 0) {
                    corners.pop();
                }
                corners.try_push(point)?;
            }
            points.reverse();
        }
        Ok(Self { bounds: Bounds::of(&corners), corners, lower_len })
    }

    /// A key that no point inside exceeds, rounding included.
    fn bound(&self, chord: &Chord) -> f64 {
        let along = chord.direction();
        let across = Coord { x: -along.y, y: along.x };
        let most = |key: f64, &corner: &Coord| key.max(chord.key(corner));
        let has_overhang =
            || [along, -along].iter().any(|&to| chord.overhang(self.extreme(to)) > 0.0);
        // Distance to a segment is convex, so it is greatest at a corner.
        let key = if self.corners.len() <= 32 || has_overhang() {
            self.corners.iter().fold(0.0, most)
        } else {
            [self.extreme(across), self.extreme(-across)].iter().fold(0.0, most)
        };
        let padded = key.sqrt() + 64.0 * f64::EPSILON * chord.magnitude_within(&self.bounds);
        padded * padded
    }

    /// The corner that lies farthest in a direction, by bisection.
    fn extreme(&self, direction: Coord) -> Coord {
        let (lower, upper) = self.corners.split_at(self.lower_len);
        let side = if (direction.y, -direction.x) < (0.0, 0.0) { lower } else { upper };
        let (mut low, mut high) = (0, side.len() - 1);
        while low < high {
            let middle = low.midpoint(high);
            if dot(side[middle + 1] - side[middle], direction) >= 0.0 {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        side[low]
    }
}
