//! What a stretch may depend on in local mode.

use crate::geometry::gnomonic::{self, Arc};
use crate::geometry::{Bounds, Coord};
use crate::measure::Stretch;
use crate::simplify::subdivision::Subdivision;

/// Is `point` sure to be among the neighbours that a caller passes? In the plane, those are what
/// meets a row's box. A box on a face of the cube means nothing to the caller, so on the sphere
/// they are what lies within the tolerance. Every pocket does.
pub(super) fn has(map: &Subdivision, stretch: Stretch, point: Coord) -> bool {
    let is_within_tolerance = || {
        let tolerance = map.topology.chain_at(stretch.first).tolerance;
        let margin = gnomonic::margin(tolerance);
        let around = Bounds::at(point).grown(Coord { x: margin, y: margin });
        let is_near = |edge: &[Coord]| Arc::new(edge[0], edge[1]).distance(point) <= tolerance;
        map.polylines.near(stretch.range(), around).any(|run| run.windows(2).any(is_near))
    };
    !map.options.local
        || map.polylines.bounds(stretch.range()).holds(point)
            && (!map.options.geodesic || is_within_tolerance())
}
