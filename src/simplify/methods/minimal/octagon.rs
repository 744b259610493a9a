//! A quick test for most of the inside of a convex hull, after Akl and Toussaint.

use crate::geometry::{Coord, cross};

/// The points that lie to the left of eight lines.
pub(super) struct Octagon {
    /// The direction of each, and what a point's cross product with it has to exceed.
    sides: [(Coord, f64); 8],
}

impl Octagon {
    /// A region that lies at least `depth` inside the hull of a polyline. It may be empty.
    pub fn within(points: &[Coord], depth: f64) -> Self {
        // From the two ends, each round puts the outermost point between two corners.
        let mut corners = [points[0]; 9];
        corners[4] = points[points.len() - 1];
        for (at, step) in [(2, 2), (6, 2), (1, 1), (3, 1), (5, 1), (7, 1)] {
            let (start, side) = (corners[at - step], corners[at + step] - corners[at - step]);
            let mut least = 0.0;
            corners[at] = start;
            for &point in points {
                let across = cross(side, point - start);
                if across < least {
                    (least, corners[at]) = (across, point);
                }
            }
        }
        // Only a point has no side of any length, and it has no inside either.
        let is_point = corners.iter().all(|&corner| corner == corners[0]);
        let side = |at: usize| match corners[at + 1] - corners[at] {
            step if step == Coord::zero() && !is_point => (step, f64::NEG_INFINITY),
            step => (step, cross(step, corners[at]) + depth * (step.x.abs() + step.y.abs())),
        };
        Self { sides: std::array::from_fn(side) }
    }

    #[inline]
    pub fn holds(&self, point: Coord) -> bool {
        self.sides.iter().fold(true, |all, &(step, least)| all & (cross(step, point) > least))
    }
}

#[cfg(test)]
mod tests {
    use geo::{Contains, ConvexHull, Distance, Euclidean, LineString, Point};

    use super::*;

    #[test]
    fn it_holds_many_points_and_only_deep_ones() {
        let (mut random, mut held) = (fastrand::Rng::with_seed(1), 0);
        for len in (0..600).map(|round| 1 + round % 60) {
            let point = |_| Coord { x: random.u8(..20).into(), y: random.u8(..20).into() };
            let line = LineString::from_iter((0..len).map(point));
            let (octagon, hull) = (Octagon::within(&line.0, 0.5), line.convex_hull());
            for point in line.points().filter(|point: &Point| octagon.holds(point.0)) {
                assert!(
                    hull.contains(&point) && Euclidean.distance(&point, hull.exterior()) >= 0.5
                );
                held += 1;
            }
        }
        assert!(held > 1000, "{held}");
    }
}
