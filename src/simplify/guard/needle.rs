//! Obstacles that lie outside a pocket, but so near its shortcut that rounding could move them in.
//!
//! The corners of a raster's cells are in line but for their last digits. A shortcut
//! past one would leave a needle, which the next `ST_Transform` folds over:
//!
//! ```text
//!    a
//!    |'.
//!    |  'p      p is a hair beyond the shortcut from a to b
//!    |    '.
//!    +------b
//! ```

use crate::geometry::{Bounds, Chord, Coord, HAIR, cross, dot};
use crate::measure::Stretch;
use crate::simplify::subdivision::Subdivision;

/// Is `point` within a [`HAIR`] of the shortcut's length from it, while the stretch is not?
///
/// The tolerance plays no part, so a shortcut that is refused is refused at every level.
#[inline(always)]
pub(super) fn is_made(map: &Subdivision, stretch: Stretch, point: Coord) -> bool {
    let [a, b] = stretch.ends(map.topology.points());
    let (along, from) = (b - a, point - a);
    let (across, squared) = (cross(along, from).abs(), dot(along, along));
    let blur = map.ruler.units().blur();
    across <= 2.0 * HAIR * squared && is_new(map, stretch, point)
        // A point this near may in truth be on the other side.
        || blur > 0.0
            && across * across <= blur * blur * squared
            && Chord::new(a, b).distance(point) <= blur
}

#[cold]
fn is_new(map: &Subdivision, stretch: Stretch, point: Coord) -> bool {
    let [a, b] = stretch.ends(map.topology.points());
    let hair = HAIR * dot(b - a, b - a).sqrt();
    let is_near = |edge: &[Coord]| Chord::new(edge[0], edge[1]).distance(point) <= hair;
    let around = Bounds::at(point).grown(Coord { x: hair, y: hair } * 2.0);
    is_near(&[a, b])
        && map.scope.has((map.topology, &map.polylines), stretch, point)
        && !map.polylines.near(stretch.range(), around).any(|run| run.windows(2).any(is_near))
}
