//! The area of a ring, on the plane or on the ellipsoid.
//!
//! Sums are taken in fixed point, so that they do not depend on where a ring
//! starts or which way it runs.

use super::{Bounds, Coord, EQUATOR, Units, cross};

/// Where a square degree's size varies by less than this share, the one in the middle serves.
const UNIFORM: f64 = 1e-3;

impl Units {
    /// The area of a closed ring, if it is below `limit`. Loops that run against each other cancel.
    pub fn area_below(self, ring: &[Coord], limit: f64) -> Option<f64> {
        let bounds = Bounds::of(ring);
        let size = bounds.max - bounds.min;
        let shoelace = |a: Coord, b: Coord| cross(a - bounds.min, b - bounds.min);
        let plain = sum_over(ring, size.x * size.y, shoelace) / 2.0;

        let [south, middle, north] =
            [bounds.min, bounds.center(), bounds.max].map(|at| self.cell(at));
        let least = south.min(north);
        let is_uniform = south.max(middle).max(north) <= least * (1.0 + UNIFORM);
        let area = if is_uniform || plain * least >= limit {
            plain * middle
        } else {
            let strip = |a, b| strip(a, b, bounds.min.x);
            sum_over(ring, size.x * size.y * EQUATOR * EQUATOR, strip)
        };
        (area < limit).then_some(area)
    }

    /// The area of one step in X by one in Y.
    fn cell(self, at: Coord) -> f64 {
        let scale = self.scale_at(at);
        scale.x * scale.y
    }
}

/// The absolute sum of a term for each edge, none much larger than `magnitude`.
fn sum_over(ring: &[Coord], magnitude: f64, term: impl Fn(Coord, Coord) -> f64) -> f64 {
    let quantum = (magnitude / 2_f64.powi(60)).max(f64::MIN_POSITIVE);
    let quanta = ring.windows(2).map(|edge| (term(edge[0], edge[1]) / quantum) as i128);
    quanta.sum::<i128>().abs() as f64 * quantum
}

/// The square metres between an edge and the meridian `west`, negative if it runs south:
/// a two-point Gauss quadrature for each degree of latitude.
fn strip(a: Coord, b: Coord, west: f64) -> f64 {
    if a.y > b.y {
        return -strip(b, a, west);
    }
    let (steps, offset) = ((b.y - a.y).ceil().max(1.0), 0.5 / 3_f64.sqrt());
    let nodes = (0..steps as u32)
        .flat_map(|step| [0.5 - offset, 0.5 + offset].map(|at| f64::from(step) + at));
    let width = |node: f64| {
        let point = a + (b - a) * (node / steps);
        (point.x - west) * Units::Metres.cell(point)
    };
    nodes.map(width).sum::<f64>() * (b.y - a.y) / (2.0 * steps)
}
