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
use crate::simplify::scene::Scene;

/// Is `point` within a [`HAIR`] of the shortcut's length from it, while the stretch is not?
///
/// The tolerance plays no part, so a shortcut that is refused is refused at every level.
#[inline]
pub(super) fn is_made(scene: &Scene, [first, last]: [usize; 2], point: Coord) -> bool {
    let points = scene.topology.points();
    let (along, from) = (points[last] - points[first], point - points[first]);
    cross(along, from).abs() <= 2.0 * HAIR * dot(along, along)
        && is_new(scene, [first, last], point)
}

#[cold]
fn is_new(scene: &Scene, [first, last]: [usize; 2], point: Coord) -> bool {
    let (a, b) = (scene.topology.points()[first], scene.topology.points()[last]);
    let hair = HAIR * dot(b - a, b - a).sqrt();
    let is_near = |edge: &[Coord]| Chord::new(edge[0], edge[1]).distance(point) <= hair;
    let around = Bounds::at(point).grown(Coord { x: hair, y: hair } * 2.0);
    is_near(&[a, b])
        // Local mode promises that nothing outside a row's box matters to it.
        && (!scene.settings.options.local || scene.polylines.bounds(first, last).holds(point))
        && !scene.polylines.near(first, last, around).any(|run| run.windows(2).any(is_near))
}
