//! Clips paths to a tile's window, so that rows that shared a segment still share what is left.
//!
//! A ring is clipped to each side in turn (Sutherland and Hodgman). It may then run to and fro
//! along the window's edge, which encloses nothing and goes when the polygon is rebuilt.
//!
//! A vertex of a line counts as inside up to the [`FRINGE`]. So a line that wavers about the
//! window's edge stays whole, and one that leaves is still cut where it crosses the edge.

use std::ops::Range;

use super::Frame;
use crate::Result;
use crate::geometry::predicates::compare;
use crate::geometry::{Bounds, Coord};
use crate::layer::PathKind;
use crate::round::is_idle;
use crate::runtime::memory::Grow;

/// This many points of a path are tested against the window at once.
const BLOCK: usize = 64;
/// What is at most this far beyond the window rounds to a place on its edge.
const FRINGE: f64 = 0.5_f64.next_down();

/// A path, or a piece of one, with its places among the clipper's points.
type Piece = (PathKind, Range<usize>);

/// The clipped paths of one row, in tile coordinates.
#[derive(Default)]
pub(super) struct Clipper {
    pub pieces: Vec<Piece>,
    pub points: Vec<Coord>,
    has_shell: bool,
    /// The path before a side clips it, and where each of its pieces ends.
    uncut: Vec<Coord>,
    ends: Vec<usize>,
}

impl Clipper {
    pub fn clear(&mut self) {
        self.pieces.clear();
        self.points.clear();
        self.has_shell = false;
    }

    /// Adds what shows of a path that is not empty.
    pub fn add(&mut self, kind: PathKind, path: &[Coord], frame: &Frame) -> Result<()> {
        let (bounds, is_ring) =
            (frame.bounds_of(path), matches!(kind, PathKind::Shell | PathKind::Hole));
        self.has_shell &= kind != PathKind::Shell;
        let slack = if is_ring { 0.0 } else { FRINGE };
        let reach = frame.window.grown(Coord { x: slack, y: slack });
        if !bounds.meets(&reach) {
            return Ok(());
        }

        let first = self.points.len();
        let is_open = is_ring && path.first() != path.last();
        self.uncut.clear();
        for block in path.chunks(BLOCK) {
            // Of a block that stays beyond one side of the window, only the ends count.
            let is_beyond = block.len() == BLOCK && !frame.bounds_of(block).meets(&reach);
            let shown = if is_beyond { &[block[0], block[BLOCK - 1]] } else { block };
            self.uncut.try_extend(shown.iter().map(|&point| frame.place(point)))?;
        }
        self.uncut.try_extend(is_open.then(|| frame.place(path[0])))?;
        self.thin(&reach)?;
        self.ends.clear();
        self.ends.try_push(self.points.len() - first)?;
        for side in Side::all(&frame.window) {
            if kind != PathKind::Point && !(side.holds(bounds.min) && side.holds(bounds.max)) {
                self.cut(first, side, is_ring)?;
            }
        }

        // A hole that shows while its shell does not lies outside it, and is an island.
        let kind = if kind == PathKind::Hole && !self.has_shell { PathKind::Shell } else { kind };
        let mut start = first;
        for end in self.ends.iter().map(|end| first + end) {
            self.pieces.try_push((kind, start..end))?;
            start = end;
        }
        self.has_shell |= kind == PathKind::Shell && start > first;
        Ok(())
    }

    /// Appends the uncut path without the points that make no difference: repeats, those that stay
    /// within one pixel, and those that stay beyond one side of the window.
    fn thin(&mut self, window: &Bounds) -> Result<()> {
        let [mut before, ref rest @ ..] = self.uncut[..] else { return Ok(()) };
        self.points.try_push(before)?;
        let mut point = before;
        for &after in rest {
            if after == point {
                continue;
            }
            let corner = [before, point, after];
            if point != before && Bounds::of(&corner).meets(window) && !is_idle(corner) {
                self.points.try_push(point)?;
                before = point;
            }
            point = after;
        }
        self.points.try_extend((point != before).then_some(point))
    }

    /// Clips the pieces from `first` on to one side. A line falls apart where it leaves.
    fn cut(&mut self, first: usize, side: Side, is_ring: bool) -> Result<()> {
        self.uncut.clear();
        self.uncut.try_extend(self.points.drain(first..))?;
        let (mut start, mut open) = (0, first);
        let is_inside = |point| side.excess(point) <= if is_ring { 0.0 } else { FRINGE };
        for end in std::mem::take(&mut self.ends) {
            for at in start..end {
                let (before, point) = (self.uncut[at.max(start + 1) - 1], self.uncut[at]);
                let is_leaving = is_inside(before) && !is_inside(point);
                let is_cut = is_inside(before) != is_inside(point)
                    && side.holds(before) != side.holds(point);
                let meeting = is_cut.then(|| side.meeting(before, point));
                for point in meeting.into_iter().chain(is_inside(point).then_some(point)) {
                    if self.points[open..].last() != Some(&point) {
                        self.points.try_push(point)?;
                    }
                }
                if (at + 1 == end || is_leaving && !is_ring) && self.points.len() > open {
                    if is_ring && self.points.last() != Some(&self.points[open]) {
                        self.points.try_push(self.points[open])?;
                    }
                    open = self.points.len();
                    self.ends.try_push(open - first)?;
                }
            }
            start = end;
        }
        Ok(())
    }
}

/// The half of the plane that is inside one side of the window.
#[derive(Clone, Copy)]
struct Side {
    is_upright: bool,
    is_lower_limit: bool,
    limit: f64,
}

impl Side {
    fn all(Bounds { min, max }: &Bounds) -> [Self; 4] {
        [(true, true, min.x), (true, false, max.x), (false, true, min.y), (false, false, max.y)]
            .map(|(is_upright, is_lower_limit, limit)| Self { is_upright, is_lower_limit, limit })
    }

    /// A point with X and Y swapped if need be, so that the side is upright. It is its own inverse.
    #[inline]
    fn stand(self, point: Coord) -> Coord {
        if self.is_upright { point } else { Coord { x: point.y, y: point.x } }
    }

    /// How far a point is beyond the side.
    #[inline]
    fn excess(self, point: Coord) -> f64 {
        let x = self.stand(point).x;
        if self.is_lower_limit { self.limit - x } else { x - self.limit }
    }

    #[inline]
    fn holds(self, point: Coord) -> bool {
        self.excess(point) <= 0.0
    }

    /// Where a segment meets the side. The bits are the same whichever way it runs.
    fn meeting(self, a: Coord, b: Coord) -> Coord {
        let [a, b] = if compare(a, b).is_lt() { [a, b] } else { [b, a] }.map(|end| self.stand(end));
        let [near, far] =
            if (a.x - self.limit).abs() <= (b.x - self.limit).abs() { [a, b] } else { [b, a] };
        let y = near.y + (far.y - near.y) * ((self.limit - near.x) / (far.x - near.x));
        self.stand(Coord { x: self.limit, y })
    }
}
