//! The two vertices that lie farthest apart.

use std::ops::Range;

use super::pyramid::Pyramid;
use super::space::{Cuboid, Vector};
use super::surface::Surface;
use crate::Result;
use crate::runtime::host::Host;

/// The ends of the diameter of some vertices, which come in `count` small groups
/// that are [arranged](super::pyramid::arrange) in space. There is at least one.
pub fn ends(
    surface: Surface,
    count: usize,
    group: impl Fn(usize) -> Range<usize>,
    position: impl Fn(usize) -> Vector,
    host: &dyn Host,
) -> Result<[usize; 2]> {
    let boxes = Pyramid::new((0..count).map(|at| Cuboid::of(group(at).map(&position))), host)?;
    let (mut longest, mut ends) = (0.0, [group(0).start; 2]);
    for (ours, bounds) in boxes.leaves().iter().enumerate() {
        host.poll()?;
        let cost = |other: &Cuboid| -surface.square_reach(bounds, other);
        boxes.search(-longest, cost, |theirs| {
            host.poll()?;
            for a in group(ours) {
                for b in group(theirs) {
                    let square = (position(a) - position(b)).square();
                    if square > longest {
                        (longest, ends) = (square, [a, b]);
                    }
                }
            }
            Ok(-longest)
        })?;
    }
    Ok(ends)
}
