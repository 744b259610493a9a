//! The shortcuts between the candidates of a section, and how far they lead.

use super::slalom::Slalom;
use super::wedge::{self, LANES, Wedges};
use crate::Result;
use crate::measure::{PointId, PointSet, Ruler, Stretch};
use crate::runtime::host::Host;
use crate::runtime::memory;
use crate::simplify::side::Sides;

/// The distances of this many candidates share a minimum, by which a scan may skip them.
const RUN: usize = 16;
/// The distance of a candidate from which no path leads on.
const UNREACHABLE: u32 = u32::MAX / 2;

/// The number of a vertex among those of a section that a path may use.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Candidate(pub usize);

impl Candidate {
    pub const FIRST: Self = Self(0);

    #[inline]
    pub fn next(self) -> Self {
        Self(self.0 + 1)
    }

    /// The candidates between this one and `end`.
    #[inline]
    pub fn up_to(self, end: Self) -> impl DoubleEndedIterator<Item = Self> {
        (self.0 + 1..end.0).map(Self)
    }
}

/// An edge or a shortcut from one candidate to a later one.
#[derive(Debug, Clone, Copy)]
pub(super) struct Arc {
    pub from: Candidate,
    pub to: Candidate,
}

/// At least the shortcuts that a path may take.
pub(super) struct Graph {
    /// The vertex of each candidate.
    pub candidates: Vec<PointId>,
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
        candidates: Vec<PointId>,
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

    #[inline]
    pub fn last(&self) -> Candidate {
        Candidate(self.candidates.len() - 1)
    }

    #[inline]
    pub fn vertex(&self, candidate: Candidate) -> PointId {
        self.candidates[candidate.0]
    }

    /// What an arc replaces.
    #[inline]
    pub fn stretch(&self, arc: Arc) -> Stretch {
        Stretch::new(self.vertex(arc.from), self.vertex(arc.to))
    }

    /// No path from a candidate to the last one has fewer links than this.
    #[inline]
    pub fn distance(&self, from: Candidate) -> usize {
        self.outlooks[from.0].distance as usize
    }

    /// No shortcut leads from `from` to this candidate or beyond.
    #[inline]
    pub fn horizon(&self, from: Candidate) -> Candidate {
        Candidate(self.outlooks[from.0].horizon as usize)
    }

    /// The candidates before `end` to which an arc leads, the farthest first.
    #[inline]
    pub fn targets(&self, from: Candidate, end: Candidate) -> impl Iterator<Item = Candidate> {
        let (from, last) = (from.0, self.last().0);
        let (lane, row) = (from % LANES, self.forward.row(from));
        let masks = row.get(lane + 1..row.len().min(end.0 + lane - from)).unwrap_or_default();
        let ahead = masks.iter().enumerate().rev().filter(move |(_, mask)| *mask >> lane & 1 == 1);
        let ahead = ahead.map(move |(step, _)| from + 1 + step);
        ahead.filter(move |to| self.backward.holds(last - to, last - from)).map(Candidate)
    }

    /// Takes out a shortcut that ends before the horizon. Distances and horizons stay as they are.
    #[inline]
    pub fn forbid(&mut self, arc: Arc) {
        let (from, to) = (arc.from.0, arc.to.0);
        self.forward.row_mut(from)[to - from / LANES * LANES] &= !(1 << (from % LANES));
    }

    /// Puts one back.
    #[inline]
    pub fn permit(&mut self, arc: Arc) {
        let (from, to) = (arc.from.0, arc.to.0);
        self.forward.row_mut(from)[to - from / LANES * LANES] |= 1 << (from % LANES);
    }

    /// Takes out the shortcuts that have no free way among the obstacles.
    pub fn restrict(&mut self, mut slalom: Slalom, host: &dyn Host) -> Result<()> {
        for block in (0..self.last().0).step_by(LANES) {
            host.poll()?;
            let horizons =
                (block..self.last().0).take(LANES).map(|from| self.horizon(Candidate(from)).0);
            let len = horizons.fold(block + 1, usize::max) - block;
            slalom.sift(block, &mut self.forward.row_mut(block)[..len]);
        }
        self.survey()
    }

    /// Takes out the shortcuts that have a candidate on the wrong side of their line, but for the
    /// present links. As seen from where they start, the end of the last one that stays is the
    /// likeliest to be there.
    pub fn keep_to(&mut self, sides: &Sides, kept: &PointSet, host: &dyn Host) -> Result<()> {
        for from in (0..self.last().0).map(Candidate) {
            host.poll()?;
            let mut outermost = from.next();
            for arc in from.next().up_to(self.horizon(from)).map(|to| Arc { from, to }) {
                match sides.trespasses(self.vertex(outermost), self.stretch(arc)) {
                    true if kept.links(self.stretch(arc)) => {}
                    true => self.forbid(arc),
                    false => outermost = arc.to,
                }
            }
        }
        self.survey()
    }

    /// Brings the distances and horizons up to date.
    fn survey(&mut self) -> Result<()> {
        let last = self.last().0;
        let mut minima = memory::filled(last / RUN + 1, UNREACHABLE)?;
        minima[last / RUN] = 0;
        let mut ends = [0; LANES];
        for from in (0..last).rev() {
            let (row, lane) = (self.forward.row(from), from % LANES);
            if lane == LANES - 1 || from == last - 1 {
                ends = self.forward.ends(from);
            }
            let end = self.horizon(Candidate(from)).0.min(ends[lane]).max(from + 1);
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
