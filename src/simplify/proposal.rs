//! What a method fills in, and the Douglas-Peucker recursion that all of them may use.

use super::side::Sides;
use super::subdivision::Subdivision;
use crate::Result;
use crate::measure::{PointId, Ruler, Shortcut, Stretch};
use crate::runtime::host::Host;
use crate::runtime::memory::Grow;
use crate::topology::Span;

/// Adds the vertices and shortcuts for one span to a proposal.
pub type Propose = fn(&mut Proposal, Span) -> Result<()>;

/// The vertices that a method keeps inside some spans, and the shortcuts that result.
pub struct Proposal<'a> {
    pub ruler: &'a Ruler<'a>,
    pub host: &'a dyn Host,
    pub(super) sides: Option<&'a Sides<'a>>,
    pub(super) weighting: f64,
    pub vertices: Vec<PointId>,
    pub shortcuts: Vec<Shortcut>,
    /// The stretches that are still to be measured.
    pending: Vec<Stretch>,
}

/// How large a proposal was before a span was added.
#[derive(Clone, Copy)]
pub struct Mark {
    vertices: usize,
    shortcuts: usize,
}

impl<'a> Proposal<'a> {
    pub fn new(ruler: &'a Ruler<'a>, host: &'a dyn Host) -> Self {
        let (vertices, shortcuts, pending) = Default::default();
        Self { ruler, host, sides: None, weighting: 0.0, vertices, shortcuts, pending }
    }

    /// A proposal that heeds the options of a map.
    pub(super) fn on(map: &'a Subdivision<'a>, host: &'a dyn Host) -> Self {
        let (sides, weighting) = (map.sides.as_ref(), map.options.weighting);
        Self { sides, weighting, ..Self::new(&map.ruler, host) }
    }

    pub fn mark(&self) -> Mark {
        Mark { vertices: self.vertices.len(), shortcuts: self.shortcuts.len() }
    }

    #[inline]
    pub fn keep(&mut self, vertex: PointId) -> Result<()> {
        self.vertices.try_push(vertex)
    }

    /// Simplifies the stretch between two kept vertices.
    pub fn douglas_peucker(&mut self, stretch: Stretch, tolerance: f64) -> Result<()> {
        self.pending.try_push(stretch)?;
        while let Some(stretch) = self.pending.pop() {
            if !stretch.has_inner() {
                continue;
            }
            self.host.poll()?;
            let shortcut = self.ruler.measure(stretch)?;
            if let Some(vertex) = self.missed(&shortcut, tolerance)? {
                let [before, after] = stretch.split_at(vertex);
                self.keep(vertex)?;
                self.pending.try_extend([after, before])?;
            } else {
                self.shortcuts.try_push(shortcut)?;
            }
        }
        Ok(())
    }

    /// The vertex at which to split a shortcut, if it strays too far or to the wrong side.
    #[inline]
    fn missed(&self, shortcut: &Shortcut, tolerance: f64) -> Result<Option<PointId>> {
        Ok(match self.ruler.admits(shortcut, tolerance, self.host)? {
            true => self.sides.and_then(|sides| sides.trespasser(shortcut.stretch)),
            false => Some(shortcut.farthest),
        })
    }

    /// Takes a shortcut whose vertices are within the tolerance, or splits it if the rest is not.
    pub fn adopt(&mut self, shortcut: Shortcut, tolerance: f64) -> Result<()> {
        match self.missed(&shortcut, tolerance)? {
            None => self.shortcuts.try_push(shortcut),
            Some(farthest) => self.split(&Shortcut { farthest, ..shortcut }, tolerance),
        }
    }

    /// Keeps a shortcut's farthest vertex, and whatever the halves then need.
    pub fn split(&mut self, shortcut: &Shortcut, tolerance: f64) -> Result<()> {
        self.keep(shortcut.farthest)?;
        shortcut.halves().into_iter().try_for_each(|half| self.douglas_peucker(half, tolerance))
    }

    /// Splits the worst shortcuts of the span since `mark` until it has `links` links.
    pub fn fill(&mut self, mark: Mark, links: usize, tolerance: f64) -> Result<()> {
        while self.vertices.len() - mark.vertices + 1 < links {
            let rank = |&at: &usize| {
                (self.shortcuts[at].error.to_bits(), self.shortcuts[at].stretch.first)
            };
            let Some(worst) = (mark.shortcuts..self.shortcuts.len()).max_by_key(rank) else {
                break;
            };
            let worst = self.shortcuts.swap_remove(worst);
            self.split(&worst, tolerance)?;
            self.shortcuts[mark.shortcuts..]
                .sort_unstable_by_key(|shortcut| shortcut.stretch.first);
        }
        Ok(())
    }
}
