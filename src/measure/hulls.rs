//! A tree of convex hulls that spares Douglas-Peucker its quadratic worst case.
//!
//! Hershberger and Snoeyink keep the hull of a path, which needs the path to be
//! simple and finds the vertex farthest from a line. Here the hulls of aligned
//! slices only bound the distance to the segment, and the slices that could hold
//! the farthest vertex are scanned. So the answer is always that of a full scan.

use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

use super::farthest::Farthest;
use super::hull::Hull;
use super::slab::Slab;
use crate::Result;
use crate::geometry::gnomonic::Arc;
use crate::geometry::{Chord, Coord};
use crate::runtime::memory::{self, Grow};

const LEAF_BITS: usize = 6;
const BRANCH_BITS: usize = 2;
/// With no more levels than this, one hull takes milliseconds to build.
const LEVELS: usize = 6;
/// Up to this many vertices, a plain scan is faster than the tree.
const SHORT: usize = 512;

/// When a ruler turns from scanning to convex hulls. The results are the same.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum UseHulls {
    /// Never, as in the textbook.
    Never,
    /// For slices that are scanned more often than a balanced recursion would.
    WhenSlow,
    /// From the start.
    Always,
}

/// Measures vertices against one shortcut, under some metric.
pub(super) trait Gauge {
    /// Offers some vertices with their keys.
    fn scan(&self, best: &mut Farthest, points: &[Coord], vertices: Range<usize>);

    /// A key that no vertex of a slice exceeds, rounding included.
    fn bound(&self, slice: &Enclosure) -> Result<f64>;

    /// A closer look at a slice whose bound is at least `key`.
    fn may_reach(&self, _slice: &Enclosure, _key: f64) -> Result<bool> {
        Ok(true)
    }
}

impl Gauge for Chord {
    #[inline]
    fn scan(&self, best: &mut Farthest, points: &[Coord], vertices: Range<usize>) {
        best.scan(points, vertices, self);
    }

    fn bound(&self, slice: &Enclosure) -> Result<f64> {
        Ok(slice.hull.bound(self))
    }
}

impl Gauge for Arc {
    #[inline]
    fn scan(&self, best: &mut Farthest, points: &[Coord], vertices: Range<usize>) {
        vertices.for_each(|vertex| best.offer(vertex, self.key(points[vertex])));
    }

    fn bound(&self, slice: &Enclosure) -> Result<f64> {
        Ok(Arc::bound(self, &slice.hull.corners))
    }
}

/// What holds a slice of vertices.
pub(super) struct Enclosure {
    pub vertices: Range<usize>,
    pub hull: Hull,
    /// Around the heights or the times of the vertices, once a gauge needs them.
    slabs: OnceLock<Vec<Slab>>,
}

impl Enclosure {
    /// Its slabs, which `make` gives the first time.
    pub fn slabs(&self, make: impl FnOnce() -> Result<Vec<Slab>>) -> Result<&[Slab]> {
        match self.slabs.get() {
            Some(slabs) => Ok(slabs),
            None => make().map(|slabs| &self.slabs.get_or_init(|| slabs)[..]),
        }
    }
}

/// The tree over one array of points. Hulls are built when they prove to be needed.
pub(super) struct Hulls<'a> {
    points: &'a [Coord],
    levels: Vec<Vec<Slot>>,
    /// How often a slice is scanned before it gets a hull.
    patience: u8,
}

#[derive(Default)]
struct Slot {
    scans: AtomicU8,
    enclosure: OnceLock<Box<Enclosure>>,
}

#[derive(Clone, Copy)]
struct Slice {
    level: usize,
    index: usize,
}

impl Slice {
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
    pub fn new(points: &'a [Coord], when: UseHulls) -> Result<Self> {
        let (mut levels, patience) = (Vec::new(), if when == UseHulls::Always { 0 } else { 24 });
        let is_used = when != UseHulls::Never && points.len() > SHORT;
        let mut slices = if is_used { points.len() >> LEAF_BITS } else { 0 };
        while slices > 0 && levels.len() < LEVELS {
            levels.push(memory::collect((0..slices).map(|_| Slot::default()))?);
            slices >>= BRANCH_BITS;
        }
        Ok(Self { points, levels, patience })
    }

    /// Does what [`Gauge::scan`] does.
    #[inline]
    pub fn scan(&self, best: &mut Farthest, range: Range<usize>, gauge: &impl Gauge) -> Result<()> {
        if range.len() > SHORT && !self.levels.is_empty() {
            return self.scan_slices(best, range, gauge);
        }
        gauge.scan(best, self.points, range);
        Ok(())
    }

    fn scan_slices(
        &self,
        best: &mut Farthest,
        range: Range<usize>,
        gauge: &impl Gauge,
    ) -> Result<()> {
        let mut at = range.start.next_multiple_of(1 << LEAF_BITS);
        gauge.scan(best, self.points, range.start..at);
        // Callers poll between scans, so one scan builds at most one of the largest hulls.
        let (mut bounded, mut has_built_large) = (Vec::new(), false);
        while range.end - at >= 1 << LEAF_BITS {
            let bits = at.trailing_zeros().min((range.end - at).ilog2()) as usize;
            let level = ((bits - LEAF_BITS) / BRANCH_BITS).min(LEVELS - 1);
            let slice = Slice { level, index: at >> (LEAF_BITS + BRANCH_BITS * level) };
            let slot = &self.levels[level][slice.index];
            let scans = slot.scans.load(Relaxed);
            let (is_missing, is_large) = (slot.enclosure.get().is_none(), level == LEVELS - 1);
            if is_missing && (scans < self.patience || is_large && has_built_large) {
                slot.scans.store(scans.saturating_add(1), Relaxed);
                gauge.scan(best, self.points, slice.vertices());
            } else {
                has_built_large |= is_missing && is_large;
                bounded.push((gauge.bound(self.enclosure(slice)?)?, slice));
            }
            at = slice.vertices().end;
        }
        gauge.scan(best, self.points, at..range.end);
        self.descend(best, &mut bounded, gauge)
    }

    /// Searches slices, the most promising first. It recurses once per level.
    fn descend(
        &self,
        best: &mut Farthest,
        slices: &mut [(f64, Slice)],
        gauge: &impl Gauge,
    ) -> Result<()> {
        slices.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        for &mut (bound, slice) in slices {
            if bound < best.key {
                break;
            }
            if !gauge.may_reach(self.enclosure(slice)?, best.key)? {
                continue;
            }
            if slice.level == 0 {
                gauge.scan(best, self.points, slice.vertices());
                continue;
            }
            let mut children = slice.children().map(|child| (0.0, child));
            for (bound, child) in &mut children {
                *bound = gauge.bound(self.enclosure(*child)?)?;
            }
            self.descend(best, &mut children, gauge)?;
        }
        Ok(())
    }

    fn enclosure(&self, slice: Slice) -> Result<&Enclosure> {
        let cell = &self.levels[slice.level][slice.index].enclosure;
        if let Some(enclosure) = cell.get() {
            return Ok(enclosure);
        }
        let mut points = Vec::new();
        if slice.level == 0 {
            points.try_extend(self.points[slice.vertices()].iter().copied())?;
        } else {
            for child in slice.children() {
                points.try_extend(self.enclosure(child)?.hull.corners.iter().copied())?;
            }
        }
        let (vertices, hull) = (slice.vertices(), Hull::of(points)?.coarsened()?);
        Ok(cell.get_or_init(|| Box::new(Enclosure { vertices, hull, slabs: OnceLock::new() })))
    }
}

#[cfg(test)]
mod tests;
