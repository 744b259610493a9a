//! Tells a sliver from a wide face that only has a long crack or a ragged shore.

use std::ops::ControlFlow;

use super::reach::Reach;
use crate::Result;
use crate::geometry::predicates::turn;
use crate::geometry::{Bounds, Coord};
use crate::index::BoxTree;
use crate::runtime::host::Host;
use crate::runtime::memory;
use crate::snap::{Face, Faces};

/// In a lattice of this many distances, every point is within half a distance of a sample.
const SPACING: f64 = 0.7;
/// This many samples to each side of a vertex reach two and a half distances.
const SAMPLES: i32 = 4;

/// Is a face wide? It is if it holds a disc of twice the distance across, and it is not
/// unless it holds one of the distance.
///
/// The centres of the larger discs form regions, and each has a corner of at least 60 degrees or an
/// arc about a vertex. Either is within two distances of a vertex, so only there are samples taken.
pub(super) fn is_wide(faces: &Faces, face: Face, reach: Reach, host: &dyn Host) -> Result<bool> {
    let graph = faces.graph;
    let segments = faces.boundary(face).map(|half| [half, half.reversed()]);
    let segments =
        memory::collect(segments.map(|ends| ends.map(|end| graph.point(graph.origin(end)))))?;
    let tree = BoxTree::build(segments.len(), |at| Bounds::of(&segments[at]), host)?;
    let (extent, radius) = (tree.extent(), reach.times(0.5));

    let is_clear = |point: Coord| {
        let probe = radius.from(point);
        let search = tree.search(&radius.around(Bounds::at(point)), |at| {
            match probe.foot(segments[at]).distance < radius.distance {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            }
        });
        search.is_continue()
    };
    let is_inside = |point: Coord| {
        let mut is_odd = false;
        _ = tree.search(&Bounds::at(point).with(Coord { x: extent.min.x, y: point.y }), |at| {
            let [a, b] = segments[at];
            is_odd ^=
                (a.y <= point.y) != (b.y <= point.y) && (turn(a, b, point) < 0) == (a.y < b.y);
            ControlFlow::<()>::Continue(())
        });
        is_odd
    };
    for &[vertex, _] in &segments {
        host.poll()?;
        let scale = reach.units.scale_at(vertex);
        let offset = |count: i32, scale: f64| f64::from(count) * SPACING * reach.distance / scale;
        let mut samples = (-SAMPLES..=SAMPLES).flat_map(|x| {
            (-SAMPLES..=SAMPLES)
                .map(move |y| vertex + Coord { x: offset(x, scale.x), y: offset(y, scale.y) })
        });
        if samples.any(|point| extent.holds(point) && is_inside(point) && is_clear(point)) {
            return Ok(true);
        }
    }
    Ok(false)
}
