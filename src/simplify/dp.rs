//! Douglas-Peucker, as a method and as the cure for shortcuts that the guard refuses.
//!
//! The cure is de Berg's Douglas-Peucker-Extra and Saalfeld's correction: split
//! the shortcut at its farthest vertex, and go on until none is refused.

use super::guard::Guard;
use crate::Result;
use crate::geometry::{Ruler, Shortcut};
use crate::host::{self, Host, in_batches};
use crate::memory::{self, Grow};
use crate::topology::Span;

/// A thread splits this many refused shortcuts at once.
const BATCH: usize = 1 << 10;

/// The method `dp`.
pub(super) fn propose(proposal: &mut Proposal, span: Span) -> Result<()> {
    proposal.douglas_peucker([span.first, span.last], span.tolerance)
}

/// Splits the `refused` shortcuts, and all that this makes wrong in turn.
///
/// Vertices are only added, so a shortcut that is refused once stays refused.
/// The outcome is therefore the same in whatever order they are split.
pub(super) fn refine(
    guard: &mut Guard,
    mut refused: Vec<Shortcut>,
    cap: f64,
    host: &dyn Host,
) -> Result<()> {
    let scene = guard.scene();
    while !refused.is_empty() {
        let batches = in_batches(host, refused.len(), BATCH, |batch, host| {
            let mut proposal = Proposal::new(&scene.ruler, host);
            for shortcut in &refused[batch] {
                let tolerance = scene.topology.chain_at(shortcut.first()).tolerance;
                proposal.split(shortcut, tolerance.min(cap))?;
            }
            Ok((proposal.vertices, proposal.shortcuts))
        })?;
        let vertices = memory::collect(batches.iter().flat_map(|batch| batch.0.iter().copied()))?;
        let mut suspects = memory::collect(batches.into_iter().flat_map(|batch| batch.1))?;
        guard.keep(&vertices, host)?;
        suspects.try_extend(guard.displaced(&vertices, host)?)?;
        host::sort_by(host, &mut suspects, |a, b| a.first().cmp(&b.first()))?;
        suspects.dedup_by_key(|shortcut| shortcut.first());
        refused = guard.refused(&suspects, host)?;
    }
    Ok(())
}

/// The vertices that a method keeps inside some spans, and the shortcuts that result.
pub(super) struct Proposal<'a> {
    pub ruler: &'a Ruler<'a>,
    pub host: &'a dyn Host,
    pub vertices: Vec<u32>,
    pub shortcuts: Vec<Shortcut>,
    /// The stretches that are still to be measured.
    pending: Vec<[usize; 2]>,
}

/// How large a proposal was before a span was added.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    vertices: usize,
    shortcuts: usize,
}

impl<'a> Proposal<'a> {
    pub fn new(ruler: &'a Ruler<'a>, host: &'a dyn Host) -> Self {
        Self { ruler, host, vertices: Vec::new(), shortcuts: Vec::new(), pending: Vec::new() }
    }

    pub fn mark(&self) -> Mark {
        Mark { vertices: self.vertices.len(), shortcuts: self.shortcuts.len() }
    }

    #[inline]
    pub fn keep(&mut self, vertex: usize) -> Result<()> {
        self.vertices.try_push(vertex as u32)
    }

    /// Simplifies the stretch between two kept vertices.
    pub fn douglas_peucker(&mut self, stretch: [usize; 2], tolerance: f64) -> Result<()> {
        self.pending.try_push(stretch)?;
        while let Some([first, last]) = self.pending.pop() {
            if last - first < 2 {
                continue;
            }
            self.host.poll()?;
            let shortcut = self.ruler.measure(first, last)?;
            if self.ruler.admits(&shortcut, tolerance, self.host)? {
                self.shortcuts.try_push(shortcut)?;
            } else {
                let [before, after] = shortcut.halves();
                self.keep(shortcut.farthest())?;
                self.pending.try_extend([after, before])?;
            }
        }
        Ok(())
    }

    /// Takes a shortcut whose vertices are within the tolerance, or splits it if the rest is not.
    pub fn adopt(&mut self, shortcut: Shortcut, tolerance: f64) -> Result<()> {
        match self.ruler.admits(&shortcut, tolerance, self.host)? {
            true => self.shortcuts.try_push(shortcut),
            false => self.split(&shortcut, tolerance),
        }
    }

    /// Keeps a shortcut's farthest vertex, and whatever the halves then need.
    pub fn split(&mut self, shortcut: &Shortcut, tolerance: f64) -> Result<()> {
        self.keep(shortcut.farthest())?;
        shortcut.halves().into_iter().try_for_each(|half| self.douglas_peucker(half, tolerance))
    }

    /// Splits the worst shortcuts of the span since `mark` until it has `links` links.
    pub fn fill(&mut self, mark: Mark, links: usize, tolerance: f64) -> Result<()> {
        while self.vertices.len() - mark.vertices + 1 < links {
            let rank =
                |&at: &usize| (self.shortcuts[at].error.to_bits(), self.shortcuts[at].first());
            let Some(worst) = (mark.shortcuts..self.shortcuts.len()).max_by_key(rank) else {
                break;
            };
            let worst = self.shortcuts.swap_remove(worst);
            self.split(&worst, tolerance)?;
            self.shortcuts[mark.shortcuts..].sort_unstable_by_key(Shortcut::first);
        }
        Ok(())
    }
}
