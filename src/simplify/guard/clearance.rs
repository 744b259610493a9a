//! The option `clearance`.

use super::pocket::Pocket;
use crate::Result;
use crate::geometry::{Bounds, Coord, Units, dot, scaled, step_to_segment};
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
                let after = distance(units, chord, theirs);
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
        if run.windows(2).any(|edge| distance(units, [edge[0], edge[1]], theirs) <= length) {
            return Ok(true);
        }
    }
    Ok(false)
}

fn around(units: Units, segment: [Coord; 2], length: f64) -> Bounds {
    let bounds = Bounds::of(&segment);
    bounds.grown(units.margins(length, &bounds))
}

/// The distance between two segments, unless they cross, which the guard refuses anyway.
fn distance(units: Units, ours: [Coord; 2], theirs: [Coord; 2]) -> f64 {
    let to = |[a, b]: [Coord; 2], point: Coord| {
        let step = step_to_segment(point, units.scale_at(point), a, b);
        let step = scaled(step, units.scale_at(point + step * 0.5));
        dot(step, step)
    };
    let ours_to_theirs = to(theirs, ours[0]).min(to(theirs, ours[1]));
    ours_to_theirs.min(to(ours, theirs[0])).min(to(ours, theirs[1])).sqrt()
}
