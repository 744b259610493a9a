//! The convex hull of some points.

use crate::Result;
use crate::geometry::predicates::{compare, turn};
use crate::geometry::{Bounds, Chord, Coord, dot};
use crate::runtime::memory::{self, Grow};

/// A convex polygon, which may be flat.
pub(super) struct Hull {
    /// The lower side from left to right, then the upper side back, each with both ends.
    pub corners: Vec<Coord>,
    lower_len: usize,
    pub bounds: Bounds,
}

impl Hull {
    /// Andrew's monotone chain.
    pub fn of(mut points: Vec<Coord>) -> Result<Self> {
        // The points come in a few sorted runs, which this sort merges.
        memory::probe(size_of_val(&points[..]))?;
        points.sort_by(|&a, &b| compare(a, b));
        points.dedup();
        let mut corners: Vec<Coord> = Vec::new();
        let mut lower_len = 0;
        for _side in ["lower", "upper"] {
            lower_len = corners.len();
            for &point in &points {
                while matches!(corners[lower_len..], [.., a, b] if turn(a, b, point) <= 0) {
                    corners.pop();
                }
                corners.try_push(point)?;
            }
            points.reverse();
        }
        Ok(Self { bounds: Bounds::of(&corners), corners, lower_len })
    }

    /// A key that no point inside exceeds, rounding included.
    pub fn bound(&self, chord: &Chord) -> f64 {
        let along = chord.direction();
        let across = Coord { x: -along.y, y: along.x };
        let most = |key: f64, &corner: &Coord| key.max(chord.key(corner));
        let has_overhang =
            || [along, -along].iter().any(|&to| chord.overhang(self.extreme(to)) > 0.0);
        // Distance to a segment is convex, so it is greatest at a corner.
        let key = if self.corners.len() <= 32 || has_overhang() {
            self.corners.iter().fold(0.0, most)
        } else {
            [self.extreme(across), self.extreme(-across)].iter().fold(0.0, most)
        };
        let padded = key.sqrt() + 64.0 * f64::EPSILON * chord.magnitude_within(&self.bounds);
        padded * padded
    }

    /// The side for which `size` is greatest, as a step. It is zero for a single point.
    pub fn largest_side(&self, size: impl Fn(Coord) -> f64) -> Coord {
        let sides = self.corners.windows(2).map(|side| side[1] - side[0]);
        sides.max_by(|&a, &b| size(a).total_cmp(&size(b))).unwrap_or_default()
    }

    /// The corner that lies farthest in a direction, by bisection.
    fn extreme(&self, direction: Coord) -> Coord {
        let (lower, upper) = self.corners.split_at(self.lower_len);
        let side = if (direction.y, -direction.x) < (0.0, 0.0) { lower } else { upper };
        let (mut low, mut high) = (0, side.len() - 1);
        while low < high {
            let middle = low.midpoint(high);
            if dot(side[middle + 1] - side[middle], direction) >= 0.0 {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        side[low]
    }
}
