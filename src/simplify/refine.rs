//! From a method's proposal to a consistent map.
//!
//! A shortcut that the guard refuses is split at its farthest vertex, until none is
//! refused. This is Saalfeld's correction (da Silva and Wu, section 4.1).

use super::guard::Guard;
use super::proposal::{Proposal, Propose};
use super::subdivision::Subdivision;
use crate::Result;
use crate::measure::{PointSet, Shortcut};
use crate::runtime::host::{self, Host, in_batches};
use crate::runtime::memory::{self, Grow};

/// A thread takes the chains that start among this many points at once,
const POINTS_PER_BATCH: usize = 1 << 15;
/// or splits this many refused shortcuts.
const SHORTCUTS_PER_BATCH: usize = 1 << 10;

/// A method's proposal, refined until the guard refuses none of it.
pub(super) fn settle<'a>(
    map: &'a Subdivision<'a>,
    method: Propose,
    cap: f64,
    host: &dyn Host,
) -> Result<Guard<'a>> {
    let (kept, shortcuts) = propose(map, method, cap, host)?;
    let mut guard = Guard::new(map, kept, host)?;
    let refused = guard.refused(&shortcuts, host)?;
    drop(shortcuts);
    refine(&mut guard, refused, cap, host)?;
    Ok(guard)
}

/// Runs a method on every span, and gives the kept vertices and the shortcuts between them.
fn propose(
    map: &Subdivision,
    method: Propose,
    cap: f64,
    host: &dyn Host,
) -> Result<(PointSet, Vec<Shortcut>)> {
    let batches =
        in_batches(host, map.topology.points().len(), POINTS_PER_BATCH, |starts, host| {
            let mut proposal = Proposal::on(map, host);
            for span in map.topology.spans_from(starts) {
                let (span, mark) = (span.capped(cap), proposal.mark());
                method(&mut proposal, span)?;
                proposal.fill(mark, map.twins.fewest_links(map.topology, span), span.tolerance)?;
            }
            Ok((proposal.vertices, proposal.shortcuts))
        })?;
    let mut kept = PointSet::from(map.topology.pinned().bits().try_clone()?);
    let mut all = memory::with_capacity(batches.iter().map(|batch| batch.1.len()).sum())?;
    for (vertices, shortcuts) in batches {
        host.poll()?;
        vertices.into_iter().for_each(|vertex| kept.add(vertex));
        all.try_extend(shortcuts)?;
    }
    Ok((kept, all))
}

/// Splits the `refused` shortcuts, and all that this makes wrong in turn.
///
/// Vertices are only added, so a shortcut that is refused once stays refused.
/// The outcome is therefore the same in whatever order they are split.
pub(super) fn refine(
    guard: &mut Guard,
    refused: Vec<Shortcut>,
    cap: f64,
    host: &dyn Host,
) -> Result<()> {
    refine_each(guard, refused, |_| cap, host)
}

/// [`refine`], with a cap on the tolerance for the halves of each shortcut.
pub(super) fn refine_each(
    guard: &mut Guard,
    mut refused: Vec<Shortcut>,
    cap: impl Fn(&Shortcut) -> f64 + Sync,
    host: &dyn Host,
) -> Result<()> {
    let map = guard.map();
    while !refused.is_empty() {
        let batches = in_batches(host, refused.len(), SHORTCUTS_PER_BATCH, |batch, host| {
            let mut proposal = Proposal::on(map, host);
            for shortcut in &refused[batch] {
                let tolerance = map.topology.chain_at(shortcut.stretch.first).tolerance;
                proposal.split(shortcut, tolerance.min(cap(shortcut)))?;
            }
            Ok((proposal.vertices, proposal.shortcuts))
        })?;
        let vertices = memory::collect(batches.iter().flat_map(|batch| batch.0.iter().copied()))?;
        let mut suspects = memory::collect(batches.into_iter().flat_map(|batch| batch.1))?;
        guard.keep(&vertices, host)?;
        suspects.try_extend(guard.displaced(&vertices, host)?)?;
        host::sort_by(host, &mut suspects, |a, b| a.stretch.first.cmp(&b.stretch.first))?;
        suspects.dedup_by_key(|shortcut| shortcut.stretch.first);
        refused = guard.refused(&suspects, host)?;
    }
    Ok(())
}
