//! The shortcuts between the candidates of a section, and how far they lead.

use super::slalom::Slalom;
use super::wedge::{self, LANES, Wedges};
use crate::Result;
use crate::geometry::Ruler;
use crate::host::Host;
use crate::memory;

/// The distances of this many candidates share a minimum, by which a scan may skip them.
const RUN: usize = 16;
/// The distance of a candidate from which no path leads on.
const UNREACHABLE: u32 = u32::MAX / 2;

/// At least the shortcuts that a path may take. Candidates are numbered from 0.
pub(super) struct Graph {
    /// The vertex of each candidate.
    pub candidates: Vec<usize>,
    forward: Wedges,
    /// With the candidates numbered from the other end.
    backward: Wedges,
    outlooks: Vec<Outlook>,
}

#[derive(Clone, Copy)]
struct Outlook {
    distance: u32,
    horizon: u32,
}

impl Graph {
    /// The shortcuts that the tolerance allows.
    pub fn new(
        ruler: &Ruler,
        candidates: Vec<usize>,
        tolerance: f64,
        host: &dyn Host,
    ) -> Result<Self> {
        let [forward, backward] = wedge::both_ways(ruler, &candidates, tolerance, host)?;
        let end = Outlook { distance: 0, horizon: candidates.len() as u32 };
        let outlooks = memory::filled(candidates.len(), end)?;
        let mut this = Self { candidates, forward, backward, outlooks };
        this.survey()?;
        Ok(this)
    }

    /// The number of the last candidate.
    #[inline]
    pub fn last(&self) -> usize {
        self.candidates.len() - 1
    }

    /// No path from a candidate to the last one has fewer links than this.
    #[inline]
    pub fn distance(&self, from: usize) -> usize {
        self.outlooks[from].distance as usize
    }

    /// No shortcut leads from `from` to this candidate or beyond.
    #[inline]
    pub fn horizon(&self, from: usize) -> usize {
        self.outlooks[from].horizon as usize
    }

    #[inline]
    pub fn allows(&self, from: usize, to: usize) -> bool {
        self.forward.holds(from, to) && self.backward.holds(self.last() - to, self.last() - from)
    }

    /// Takes out a shortcut that ends before the horizon. Distances and horizons stay as they are.
    #[inline]
    pub fn forbid(&mut self, from: usize, to: usize) {
        self.forward.row_mut(from)[to - from / LANES * LANES] &= !(1 << (from % LANES));
    }

    /// Puts one back.
    #[inline]
    pub fn permit(&mut self, from: usize, to: usize) {
        self.forward.row_mut(from)[to - from / LANES * LANES] |= 1 << (from % LANES);
    }

    /// Takes out the shortcuts that have no free way among the obstacles.
    pub fn restrict(&mut self, mut slalom: Slalom, host: &dyn Host) -> Result<()> {
        for block in (0..self.last()).step_by(LANES) {
            host.poll()?;
            let horizons = (block..self.last()).take(LANES).map(|from| self.horizon(from));
            let len = horizons.fold(block + 1, usize::max) - block;
            slalom.sift(block, &mut self.forward.row_mut(block)[..len]);
        }
        self.survey()
    }

    /// Brings the distances and horizons up to date.
    fn survey(&mut self) -> Result<()> {
        let last = self.last();
        let mut minima = memory::filled(last / RUN + 1, UNREACHABLE)?;
        minima[last / RUN] = 0;
        let mut ends = [0; LANES];
        for from in (0..last).rev() {
            let (row, lane) = (self.forward.row(from), from % LANES);
            if lane == LANES - 1 || from == last - 1 {
                ends = self.forward.ends(from);
            }
            let end = self.horizon(from).min(ends[lane]).max(from + 1);
            let is_arc = |to: usize| {
                row[to + lane - from] >> lane & 1 == 1
                    && self.backward.holds(last - to, last - from)
            };
            let farthest = (from + 1..end).rev().find(|&to| is_arc(to));
            let mut least = farthest.map_or(UNREACHABLE, |to| self.outlooks[to].distance);
            let end = farthest.unwrap_or(from);
            for run in ((from + 1) / RUN..end.div_ceil(RUN)).rev() {
                if minima[run] < least {
                    for to in (run * RUN).max(from + 1)..end.min((run + 1) * RUN) {
                        if self.outlooks[to].distance < least && is_arc(to) {
                            least = self.outlooks[to].distance;
                        }
                    }
                }
            }
            self.outlooks[from] = Outlook { distance: least + 1, horizon: end as u32 + 1 };
            minima[from / RUN] = minima[from / RUN].min(least + 1);
        }
        Ok(())
    }
}
