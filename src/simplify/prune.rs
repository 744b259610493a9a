//! Drops the kept vertices that a one-sided outline can do without.
//!
//! A split at the head of a fjord keeps every cape on the way there, since no shortcut may cut
//! one. Yet the outline need only come within the tolerance of the head. So each vertex goes
//! again if one shortcut can replace both its links, and the fjord closes like a zip:
//!
//! ```text
//!     ---o   o---          ---o   o---
//!         \   \                \  |
//!          o   o      =>        o-o
//!         /   /                : :
//!        o---o                :..:
//! ```
//!
//! With fewer vertices there are fewer obstacles, so all other shortcuts still stand.

use super::guard::{Guard, Pocket};
use super::side::Sides;
use crate::Result;
use crate::measure::{PointId, Stretch};
use crate::runtime::host::Host;
use crate::topology::Span;

/// Thins the polygons of a consistent map, with no tolerance above `cap`.
pub(super) fn prune(guard: &mut Guard, sides: &Sides, cap: f64, host: &dyn Host) -> Result<()> {
    for span in guard.bent_spans(host)?.into_iter().filter(|span| sides.bind(span.stretch)) {
        prune_span(guard, sides, span.capped(cap), host)?;
    }
    Ok(())
}

fn prune_span(guard: &mut Guard, sides: &Sides, span: Span, host: &dyn Host) -> Result<()> {
    let (map, Stretch { first, last }) = (guard.map(), span.stretch);
    let fewest_links = map.twins.fewest_links(map.topology, span);
    let (mut links, mut end) = (guard.kept().count(first, last), first);
    while let Some(next) = guard.kept().first_in(end + 1, last + 1) {
        end = next;
        while links > fewest_links
            && let Some(corner) = guard.kept().last_in(first, end)
            && let Some(start) = guard.kept().last_in(first, corner)
            && may_skip(guard, sides, [start, corner, end], span.tolerance, host)?
        {
            guard.release(corner);
            links -= 1;
        }
    }
    Ok(())
}

/// May the second of three successive kept vertices go?
fn may_skip(
    guard: &Guard,
    sides: &Sides,
    [start, corner, end]: [PointId; 3],
    tolerance: f64,
    host: &dyn Host,
) -> Result<bool> {
    host.poll()?;
    let (map, stretch) = (guard.map(), Stretch::new(start, end));
    if sides.trespasses(corner, stretch) {
        return Ok(false);
    }
    let shortcut = map.ruler.measure(stretch)?;
    Ok(map.ruler.admits(&shortcut, tolerance, host)?
        && guard.objection(&Pocket::new(map, &shortcut), stretch, host)?.is_none())
}
