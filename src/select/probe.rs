//! Distances from single points to the proxy.

use super::space::{Edge, Vector};

/// A point, and the edge of the proxy that is nearest to it.
#[derive(Clone, Copy)]
pub struct Probe {
    pub point: Vector,
    pub edge: Edge,
    /// The distance to the edge, which is that to the proxy unless a polygon holds the point.
    pub distance: f64,
}

/// What is known about the distance of a cell's farthest point from the proxy's edges.
pub struct Estimate {
    /// It is at most this.
    pub limit: f64,
    /// It is at least that of this point.
    pub witness: Probe,
}

impl Estimate {
    /// Takes a better witness.
    pub fn admit(&mut self, probe: Probe) {
        if probe.distance > self.witness.distance {
            self.witness = probe;
        }
    }
}
