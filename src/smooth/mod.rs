//! The stage that rounds corners.
//!
//! Each corner of a simplified chain is cut off along a parabola, as in a quadratic B-spline.
//! The curve is made once, and every path that passes the corner gets the same vertices.
//!
//! ```text
//!          v                      .
//!         / \                   .-'-.
//!        /   \       =>        /     \
//!       u     w               u       w
//! ```
//!
//! 1. Nodes stay, and so do the edges that cross or touch something. With `keep_corners`, so
//!    does a corner between two links of at least that length.
//! 2. No point of the old outline or the new one is farther than `smooth` from the other.
//! 3. Nothing changes sides: a curve shrinks until what it cuts off holds no vertex.
//!
//! As in the guard, testing vertices is enough. What a curve cuts off is bounded by two edges, which
//! nothing crosses, and by a convex curve. So an edge could only get in by ending there. Two such
//! regions cannot overlap either, as the overlap would be a hole in the union of two convex sets.
//! Each corner is therefore settled alone, in any order.

mod corners;
mod curve;
mod links;
mod splice;

use crate::Result;
use crate::layer::Layer;
use crate::measure::PointSet;
use crate::runtime::host::Host;
use crate::simplify::Job;
use crate::topology::{SegmentSet, Topology};
use links::Links;

/// Rounds the corners of a layer whose paths are the `kept` points of a topology.
/// Those at the ends of the `sharp` links stay.
pub fn smooth(
    layer: &Layer,
    (topology, kept): (&Topology, &PointSet),
    sharp: &SegmentSet,
    Job { contexts, settings, .. }: &Job,
    host: &dyn Host,
) -> Result<Layer> {
    let links = Links::new(topology, kept, settings.scope(), host)?;
    let curves = corners::round(&links, sharp, contexts, &settings.options, host)?;
    drop(links);
    splice::into_paths(layer, &curves, host)
}
