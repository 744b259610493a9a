//! Tells a narrow shape from a wide one that only has a long crack or a ragged shore.

use std::ops::ControlFlow;

use super::reach::Reach;
use crate::Result;
use crate::geometry::predicates::winding;
use crate::geometry::{Bounds, Coord};
use crate::index::BoxTree;
use crate::runtime::host::Host;
use crate::runtime::memory;
use crate::snap::{Face, Faces};

/// The step between samples, in widths. Above 1 / sqrt(2), some points are over half a width from
/// every sample, and a wide shape could pass for narrow. A smaller step only costs time.
const SPACING: f64 = 0.7;
/// The samples to each side of a vertex. With fewer than reach two and a half widths, a disc deep
/// in a corner would be missed.
const SAMPLES: i32 = (2.5 / SPACING).ceil() as i32;

/// Does [`find_disc`] find one in a face?
pub(super) fn is_wide(faces: &Faces, face: Face, width: Reach, host: &dyn Host) -> Result<bool> {
    let segments = faces.boundary(face).map(|half| [half, half.reversed()]);
    let point = |half| faces.graph.point(faces.graph.origin(half));
    let segments = memory::collect(segments.map(|ends| ends.map(point)))?;
    Ok(find_disc(&segments, width, host)?.is_some())
}

/// The centre of a disc of some `width` inside the rings that these segments form. One is sure to
/// be found if they hold a disc of twice that width.
///
/// The centres of the larger discs form regions, and each has a corner of at least 60 degrees or an
/// arc about a vertex. Either is within two widths of a vertex, so only there are samples taken.
pub(super) fn find_disc(
    segments: &[[Coord; 2]],
    width: Reach,
    host: &dyn Host,
) -> Result<Option<Coord>> {
    let tree = BoxTree::build(segments.len(), |at| Bounds::of(&segments[at]), host)?;
    let (extent, radius) = (tree.extent(), width.times(0.5));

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
        _ = tree.search(&Bounds::at(point).with(Coord { x: extent.max.x, y: point.y }), |at| {
            is_odd ^= winding(point, segments[at][0], segments[at][1]) != 0;
            ControlFlow::<()>::Continue(())
        });
        is_odd
    };
    for &[vertex, _] in segments {
        host.poll()?;
        let scale = width.units.scale_at(vertex);
        let offset = |count: i32, scale: f64| f64::from(count) * SPACING * width.distance / scale;
        let mut samples = (-SAMPLES..=SAMPLES).flat_map(|x| {
            (-SAMPLES..=SAMPLES)
                .map(move |y| vertex + Coord { x: offset(x, scale.x), y: offset(y, scale.y) })
        });
        let centre = samples.find(|&it| extent.holds(it) && is_inside(it) && is_clear(it));
        if centre.is_some() {
            return Ok(centre);
        }
    }
    Ok(None)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Units;
    use crate::runtime::host::Standalone;

    fn has_disc(ring: &[(f64, f64)]) -> bool {
        let segments =
            Vec::from_iter(ring.array_windows().map(|ends: &[_; 2]| ends.map(Coord::from)));
        let width = Reach { distance: 1.0, units: Units::Planar };
        find_disc(&segments, width, &Standalone(1)).unwrap().is_some()
    }

    #[test]
    fn a_strip_is_judged_by_its_width_at_any_slope() {
        for degrees in 0..180 {
            let (sin, cos) = f64::from(degrees).to_radians().sin_cos();
            let strip = |width: f64| {
                [(0.0, 0.0), (50.0, 0.0), (50.0, width), (0.0, width), (0.0, 0.0)]
                    .map(|(x, y)| (x * cos - y * sin, x * sin + y * cos))
            };
            assert!(!has_disc(&strip(0.99)) && has_disc(&strip(2.01)), "at {degrees} degrees");
        }
    }

    #[test]
    fn a_pond_counts_however_long_its_crack_is() {
        assert!(has_disc(&[
            (0.0, 0.0),
            (900.0, 0.0),
            (3.0, 0.1),
            (3.0, 3.0),
            (0.0, 3.0),
            (0.0, 0.0)
        ]));
    }
}
