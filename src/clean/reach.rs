//! The snapping distance, on the plane or in metres.

use crate::geometry::{Bounds, Coord, Units, dot, scaled};

/// A distance, with the units that it is in.
#[derive(Debug, Clone, Copy)]
pub(super) struct Reach {
    pub distance: f64,
    pub units: Units,
}

impl Reach {
    pub fn times(self, factor: f64) -> Self {
        Self { distance: self.distance * factor, ..self }
    }

    /// A box around all that is within reach of `bounds`.
    #[inline(always)]
    pub fn around(self, bounds: Bounds) -> Bounds {
        bounds.grown(self.units.margins(self.distance, &bounds))
    }

    /// The means to measure from one point.
    #[inline]
    pub fn from(self, point: Coord) -> Probe {
        Probe { point, scale: self.units.scale_at(point) }
    }
}

/// A point from which short distances are measured.
#[derive(Debug, Clone, Copy)]
pub(super) struct Probe {
    pub point: Coord,
    scale: Coord,
}

/// The point of a segment that is nearest to a probe.
#[derive(Debug, Clone, Copy)]
pub(super) struct Foot {
    pub point: Coord,
    /// How far along the segment it is, from 0 to 1.
    pub share: f64,
    pub distance: f64,
}

impl Probe {
    #[inline]
    pub fn distance(&self, other: Coord) -> f64 {
        let step = scaled(other - self.point, self.scale);
        dot(step, step).sqrt()
    }

    #[inline(always)]
    pub fn foot(&self, [a, b]: [Coord; 2]) -> Foot {
        let (from, along) = (scaled(self.point - a, self.scale), scaled(b - a, self.scale));
        let (point, share) = match dot(from, along) / dot(along, along) {
            1.0.. => (b, 1.0),
            share if share > 0.0 => (a + (b - a) * share, share),
            _ => (a, 0.0),
        };
        Foot { point, share, distance: self.distance(point) }
    }
}
