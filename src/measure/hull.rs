//! The convex hull of some points.

use crate::Result;
use crate::geometry::predicates::{compare, turn};
use crate::geometry::{Bounds, Chord, Coord, dot};
use crate::runtime::memory::{self, Grow};

/// A coarsened hull is made of this many rectangles. With fewer it would hold the next turns of a
/// spiral too, and with more it would take longer to measure.
const RECTANGLES: usize = 64;
/// A side is halved at most this often.
pub(super) const HALVINGS: u8 = 8;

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

    /// A hull around this one that has few corners. That of a smooth curve has one for each
    /// vertex, and would take as long to measure as the curve.
    pub fn coarsened(self) -> Result<Self> {
        if self.corners.len() <= 4 * RECTANGLES {
            return Ok(self);
        }
        let runs = self.corners.chunks(self.corners.len().div_ceil(RECTANGLES));
        Self::of(memory::collect(runs.flat_map(rectangle_around))?)
    }

    /// Might a point of the outline reach some value? The outline is halved for as long as
    /// `may_reach` cannot rule that out for a polyline.
    pub fn may_reach(&self, may_reach: &impl Fn(&[Coord]) -> bool) -> bool {
        may_reach_along(&self.corners, may_reach, HALVINGS)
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

/// A rectangle that holds some points, rounding included, and lies along their first and last.
fn rectangle_around(points: &[Coord]) -> [Coord; 4] {
    let chord = Chord::new(points[0], points[points.len() - 1]);
    let frame = points.iter().map(|&point| chord.locate(point)).fold(Bounds::EMPTY, Bounds::with);
    let rounding = 64.0 * Bounds::of(points).rounding_error();
    let along = chord.direction() / dot(chord.direction(), chord.direction());
    let across = Coord { x: -along.y, y: along.x };
    let corners = frame.grown(Coord { x: rounding, y: rounding }).corners();
    corners.map(|corner| points[0] + along * corner.x + across * corner.y)
}

/// [`Hull::may_reach`] for a part of the outline. It recurses into halves.
fn may_reach_along(corners: &[Coord], may_reach: &impl Fn(&[Coord]) -> bool, halvings: u8) -> bool {
    if !may_reach(corners) {
        return false;
    }
    match *corners {
        [_, _, _, ..] => {
            let middle = corners.len() / 2;
            let halves = [&corners[..=middle], &corners[middle..]];
            halves.iter().any(|half| may_reach_along(half, may_reach, halvings))
        }
        [a, b] if halvings > 0 => {
            let halves = [a, b].map(|end| [end, (a + b) * 0.5]);
            halves.iter().any(|half| may_reach_along(half, may_reach, halvings - 1))
        }
        _ => true,
    }
}
