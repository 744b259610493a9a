//! Tells the borders between two polygons from all other chains.

use super::graph::{PathClass, Topology};
use crate::Result;
use crate::geometry::Coord;
use crate::geometry::predicates::{compare, turn};
use crate::layer::{Layer, PathKind};
use crate::runtime::memory;

/// Which way a closed ring runs: 1 counterclockwise, -1 clockwise, 0 if it has no sense.
///
/// The turn at the least point decides. A ring may pass there more than once.
pub fn turning(ring: &[Coord]) -> i8 {
    let Some(least) = ring.iter().copied().min_by(|&a, &b| compare(a, b)) else { return 0 };
    let Some(mut before) = ring.iter().copied().rfind(|&point| point != least) else { return 0 };
    let start = ring.iter().position(|&point| point != least).unwrap_or(0);
    let (mut total, mut is_there) = (0, start > 0 || ring.last() == Some(&least));
    for &point in &ring[start..] {
        if point != least {
            total += if is_there { turn(before, least, point) } else { 0 };
            before = point;
        }
        is_there = point == least;
    }
    total.signum() as i8
}

/// Fixes every chain that lacks a polygon on one of its sides.
pub(super) fn fix_outer_chains(
    topology: &mut Topology,
    layer: &Layer,
    turnings: &[i8],
) -> Result<()> {
    let mut covered = memory::filled(topology.chains.len(), [false; 2])?;
    for (path, &turning) in turnings.iter().enumerate() {
        if topology.class(path) != PathClass::Ring || turning == 0 {
            continue;
        }
        let is_left = (turning > 0) == (layer.paths()[path].kind == PathKind::Shell);
        for traversal in topology.route(path) {
            covered[traversal.chain.index()][usize::from(is_left != traversal.is_reversed)] = true;
        }
    }
    for (chain, sides) in topology.chains.iter_mut().zip(covered) {
        chain.is_movable &= sides == [true; 2];
    }
    Ok(())
}
