//! Ranks a band by lowering the tolerance from one shortcut's error to the next, and refining the
//! map each time.
//!
//! As a rule that is slower than a survey. But only the kept vertices are ever searched for, and
//! the first in a pocket is enough, so it does not matter how many a pocket holds in the end.

use super::ALWAYS;
use super::queue::BucketQueue;
use super::values::Values;
use crate::Result;
use crate::measure::Shortcut;
use crate::runtime::host::Host;
use crate::runtime::memory::Grow;
use crate::simplify::guard::{Guard, Pocket};
use crate::simplify::subdivision::Subdivision;

/// Takes a consistent map down to the tolerance `floor`, and values the vertices that it gains.
pub(super) fn descend(
    guard: &mut Guard,
    floor: f64,
    values: &Values,
    host: &dyn Host,
) -> Result<()> {
    // Each standing shortcut waits with the tolerance that it is due at in place of its error.
    let (map, mut standing) = (guard.map(), BucketQueue::default());
    for shortcut in guard.shortcuts(host)? {
        host.poll()?;
        standing.push(Shortcut { error: due(map, shortcut, host)?, ..shortcut })?;
    }
    let (mut refused, mut displaced) = (Vec::new(), Vec::new());
    while let Some(coarsest) = standing.pop().filter(|shortcut| shortcut.error > floor) {
        let value = coarsest.error;
        refused.try_push(coarsest)?;
        while let Some(shortcut @ Shortcut { stretch, farthest, .. }) = refused.pop() {
            host.poll()?;
            if guard.kept().has(farthest) {
                continue;
            }
            guard.keep(&[farthest], host)?;
            values.set(farthest, value);
            guard.index_pockets(host)?;
            guard.pockets_holding(farthest, stretch, &mut displaced, host)?;
            for stretch in displaced.drain(..) {
                refused.try_push(map.ruler.measure(stretch)?)?;
            }
            let [before, after] = shortcut.halves();
            for (half, other) in [(before, after), (after, before)] {
                if !half.has_inner() {
                    continue;
                }
                let half = map.ruler.measure(half)?;
                let pocket = Pocket::new(map, &half);
                let is_refused = match stretch == coarsest.stretch {
                    true => guard.refuses_half(&pocket, other, host)?,
                    false => guard.objection(&pocket, half.stretch, host)?.is_some(),
                };
                if is_refused {
                    refused.try_push(half)?;
                } else {
                    standing.push(Shortcut { error: due(map, half, host)?.min(value), ..half })?;
                }
            }
        }
    }
    Ok(())
}

/// The tolerance below which a shortcut is too coarse. Its chain's own may rule it out anyway.
fn due(map: &Subdivision, shortcut: Shortcut, host: &dyn Host) -> Result<f64> {
    let error = map.ruler.both_ways(shortcut, host)?.error;
    let is_allowed = error <= map.topology.chain_at(shortcut.stretch.first).tolerance;
    Ok(if is_allowed { error.min(ALWAYS) } else { ALWAYS })
}
