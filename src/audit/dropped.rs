//! Which rings a result left out, so that the rest can be judged ring by ring.

use super::claim::Claim;
use super::metric::Metric;
use crate::Result;
use crate::geometry::{Bounds, Coord};
use crate::index::Bits;
use crate::layer::{Layer, Path, PathKind, Rewrite, RowId, wkb};
use crate::runtime::host::Host;
use crate::runtime::memory::Grow;

/// The paths of the original that are missing from the result. It has none of a row
/// whose result is anything but the original less some rings.
pub fn find(claim: &Claim, host: &dyn Host) -> Result<Bits> {
    let Claim { original, simplified, .. } = *claim;
    let mut dropped = Bits::new(original.paths().len())?;
    for row in original.row_ids() {
        host.poll()?;
        if (1..original.paths_of(row).len()).contains(&simplified.paths_of(row).len()) {
            find_in_row(claim, row, host)?.into_iter().for_each(|at| dropped.add(at));
        }
    }
    Ok(dropped)
}

/// A ring that may go touches none that stays, so a few vertices tell which is which.
fn find_in_row(claim: &Claim, row: RowId, host: &dyn Host) -> Result<Vec<usize>> {
    let Claim { original, simplified, tolerances, options, .. } = *claim;
    let bound = tolerances[row.index()] + options.smooth;
    let is_source = |old: &Path, new: &Path| {
        let (before, after) = (original.points(old), simplified.points(new));
        old.kind == new.kind
            && before.is_empty() == after.is_empty()
            && (after.iter().take(3).all(|point| before.contains(point))
                || options.smooth > 0.0
                    && may_be_smoothed([before, after], bound, Metric::of(options)))
    };
    let mut results = simplified.paths_of(row).iter().peekable();
    let (mut dropped, mut has_shell) = (Vec::new(), false);
    for (at, old) in original.row(row).paths().zip(original.paths_of(row)) {
        host.poll()?;
        let may_stay = has_shell || old.kind != PathKind::Hole;
        let stays = may_stay && results.next_if(|new| is_source(old, new)).is_some();
        if old.kind == PathKind::Shell {
            has_shell = stays;
        }
        match stays {
            true => {}
            false if old.is_ring() => dropped.try_push(at)?,
            false => return Ok(Vec::new()),
        }
    }
    Ok(if results.next().is_none() { dropped } else { Vec::new() })
}

/// A smoothed ring has vertices of its own, but they are within the box of the old ring, and
/// near its edges, which moved by up to `bound`.
fn may_be_smoothed([old, new]: [&[Coord]; 2], bound: f64, metric: Metric) -> bool {
    let (area, limit) = (Bounds::of(old), 2.0 * bound);
    let is_near = |&point: &Coord| {
        old.array_windows().any(|&edge| metric.plan_distance(point, edge) <= limit)
    };
    new.iter().all(|&point| area.holds(point)) && new.iter().take(3).all(is_near)
}

/// A copy of `layer` that lacks the `dropped` rings.
pub fn without(layer: &Layer, dropped: &Bits, host: &dyn Host) -> Result<Layer> {
    let mut rest = Layer::new(layer.role);
    for row in layer.row_ids() {
        host.poll()?;
        match wkb::write(layer, row, &Without(dropped))? {
            Some(written) => wkb::read(&mut rest, &written.ewkb)?,
            None => wkb::read_null(&mut rest)?,
        };
    }
    Ok(rest)
}

struct Without<'a>(&'a Bits);

impl Rewrite for Without<'_> {
    fn vertices(&self, layer: &Layer, path: usize, out: &mut Vec<u32>) -> Result<()> {
        let all = layer.paths()[path].vertices();
        out.try_extend(all.filter(|_| !self.drops(path)).map(|vertex| vertex as u32))
    }

    fn drops(&self, path: usize) -> bool {
        self.0.has(path)
    }
}
