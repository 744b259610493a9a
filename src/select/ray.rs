//! The ray whose crossings tell the inside of a polygon from the outside.

use std::f64::consts::PI;

use super::space::{Cuboid, Edge, Vector};
use super::surface::Surface;
use crate::Result;
use crate::runtime::host::Host;

/// The globe has no infinity, so its rays end here, where no data has reason to have a vertex.
const BEACON: Vector = Vector([-12.0 / 25.0, -15.0 / 25.0, -16.0 / 25.0]);

/// The way from a point to infinity, or to the beacon.
pub struct Ray {
    origin: Vector,
    ahead: Vector,
    left: Vector,
    /// The heading at the beacon; zero in the plane.
    beyond: Vector,
}

impl Ray {
    pub fn new(surface: Surface, origin: Vector) -> Self {
        if surface == Surface::Plane {
            return Self { origin, ahead: Vector::X, left: Vector::Y, beyond: Vector::ZERO };
        }
        let left = origin.cross(BEACON);
        Self { origin, ahead: left.cross(origin), left, beyond: left.cross(BEACON) }
    }

    /// Could it cross an edge in this box?
    #[inline]
    pub fn may_meet(&self, bounds: &Cuboid) -> bool {
        [self.left, -self.left, self.ahead]
            .iter()
            .all(|&way| bounds.extent(self.origin, way) >= 0.0)
    }

    /// Does it cross `edge`? A vertex on the ray counts as lying to its right.
    pub fn crosses(&self, edge: Edge) -> bool {
        let [a, b] = edge.map(|end| end - self.origin);
        let (from, to) = (a.dot(self.left), b.dot(self.left));
        if (from > 0.0) == (to > 0.0) {
            return false;
        }
        let crossing = a + (b - a) * (from / (from - to));
        crossing.dot(self.ahead) > 0.0 && (self.origin + crossing).dot(self.beyond) <= 0.0
    }
}

/// Do rays end inside this closed ring? On the globe its inside is the smaller side.
pub fn holds_beacon(surface: Surface, ring: &[Vector], host: &dyn Host) -> Result<bool> {
    if surface == Surface::Plane || !surface.hull(ring).meets(&Cuboid::at(BEACON)) {
        return Ok(false);
    }
    // The triangles that fan out from the antipode add up to the side without the beacon.
    let (apex, mut area) = (-BEACON, 0.0);
    for edge in ring.windows(2) {
        host.poll()?;
        let (a, b) = (edge[0], edge[1]);
        area += 2.0 * libm::atan2(apex.dot(a.cross(b)), 1.0 + apex.dot(a + b) + a.dot(b));
    }
    Ok(area.abs() > 2.0 * PI)
}
