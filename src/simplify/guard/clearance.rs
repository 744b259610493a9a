//! The option `clearance`.

use std::ops::ControlFlow::{Break, Continue};

use super::Pocket;
use crate::Result;
use crate::geometry::{Bounds, Coord, Units, dot, scaled, step_to_segment};
use crate::host::Host;
use crate::simplify::scene::Scene;

/// Does the shortcut stay as far from each piece of context as asked, or as its stretch did?
#[inline]
pub(super) fn is_kept(scene: &Scene, pocket: &Pocket, host: &dyn Host) -> Result<bool> {
    if scene.settings.options.clearance == 0.0 {
        return Ok(true);
    }
    let (units, clearance) = (scene.settings.units(), scene.settings.options.clearance);
    let stretch = &scene.topology.points()[pocket.first..=pocket.last];
    let chord = [stretch[0], stretch[stretch.len() - 1]];
    let ends = Bounds::of(&chord);
    let area = ends.grown(units.margins(clearance, &ends));
    let is_too_near = |theirs: [Coord; 2]| {
        let after = distance(units, chord, theirs);
        after < clearance
            && stretch.windows(2).all(|edge| after < distance(units, [edge[0], edge[1]], theirs))
    };
    for context in scene.contexts {
        let (blocks, coords) = (context.blocks(host)?, context.layer().coords());
        let search = blocks.tree.search(&area, |block| {
            let mut segments = blocks.list[block].segments().map(|ends| ends.map(|at| coords[at]));
            match host.poll() {
                Ok(()) if !segments.any(is_too_near) => Continue(()),
                polled => Break(polled),
            }
        });
        if let Break(polled) = search {
            return polled.map(|()| false);
        }
    }
    Ok(true)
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
