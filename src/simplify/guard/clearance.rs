//! The option `clearance`.

use super::pocket::Pocket;
use crate::Result;
use crate::geometry::{Bounds, Coord, Units};
use crate::runtime::host::Host;
use crate::simplify::subdivision::Subdivision;

/// Does the shortcut stay as far from each piece of context as asked, or as its stretch did?
#[inline]
pub(super) fn is_kept(map: &Subdivision, pocket: &Pocket, host: &dyn Host) -> Result<bool> {
    let (units, clearance) = (map.options.units(), map.options.clearance);
    if clearance == 0.0 {
        return Ok(true);
    }
    let chord = pocket.stretch.ends(map.topology.points());
    for context in map.contexts {
        let coords = context.layer().coords();
        for block in context.blocks(host)?.meeting(&around(units, chord, clearance))? {
            host.poll()?;
            for theirs in block.segments().map(|ends| ends.map(|at| coords[at])) {
                let after = units.gap(chord, theirs);
                if after < clearance && !was_as_near(map, pocket, theirs, after, host)? {
                    return Ok(false);
                }
            }
        }
    }
    Ok(true)
}

/// Does the stretch come within `length` of a segment?
fn was_as_near(
    map: &Subdivision,
    pocket: &Pocket,
    theirs: [Coord; 2],
    length: f64,
    host: &dyn Host,
) -> Result<bool> {
    let units = map.options.units();
    for run in map.polylines.near(pocket.stretch.range(), around(units, theirs, 2.0 * length)) {
        host.poll()?;
        if run.windows(2).any(|edge| units.gap([edge[0], edge[1]], theirs) <= length) {
            return Ok(true);
        }
    }
    Ok(false)
}

fn around(units: Units, segment: [Coord; 2], length: f64) -> Bounds {
    let bounds = Bounds::of(&segment);
    bounds.grown(units.margins(length, &bounds))
}
