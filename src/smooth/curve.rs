//! The curve that replaces one corner.
//!
//! It is a polygon around a parabola that touches both edges, and it turns by the same angle at
//! each vertex. The *legs* run from the corner to where the parabola touches:
//!
//! ```text
//!     corner +---o------x-------  edge
//!            | o'
//!            o                    o  a vertex of the curve
//!            |                    x  the end of a leg
//!            x
//! ```
//!
//! With the legs as axes, the parabola is `√s + √t = 1`.

use smallvec::SmallVec;

use crate::geometry::predicates::turn;
use crate::geometry::{
    Bounds, Chord, Coord, EQUATOR, MIN_COORDINATE, Units, cross, dot, greatest, scaled,
};

/// A curve turns by at most this much at a vertex, so a gentler corner is round already.
const STEP: f64 = 20_f64.to_radians();
/// The most vertices that a curve has.
const MOST: usize = 9;
/// One leg is at most this many times the other, so that a long edge stays straight.
const LOPSIDED: f64 = 3.0;
/// A curve goes at most this share of the way to an obstacle.
const APPROACH: f64 = 0.8;

/// A distance that is far above what rounding moves a point in this box, and far below a map's detail.
pub(super) fn fuzz(bounds: &Bounds) -> f64 {
    256.0 * bounds.rounding_error()
}

/// A vertex of a curve.
#[derive(Debug, Clone, Copy)]
pub(super) struct Vertex {
    pub point: Coord,
    /// The way there from the corner, in shares of the edge before and of the edge after.
    pub shares: [f64; 2],
}

/// The vertices of a curve, from the edge before its corner to the edge after.
pub(super) type Vertices = SmallVec<[Vertex; MOST]>;

/// A vertex between its neighbours, as the units of a call measure it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Corner {
    pub points: [Coord; 3],
    /// A scale that understates no distance between them.
    scale: Coord,
    /// By how much it turns.
    angle: f64,
}

impl Corner {
    /// Nothing if it is round already, or turns straight back.
    pub fn new(points: [Coord; 3], units: Units) -> Option<Self> {
        let [before, at, after] = points;
        let mut scale = units.scale_at(at);
        if units == Units::Metres {
            let degrees = greatest((before.y - at.y).abs(), (after.y - at.y).abs());
            scale.x = (scale.x + EQUATOR * degrees.to_radians()).min(EQUATOR);
        }
        let [back, ahead] = [before, after].map(|end| scaled(end - at, scale));
        let angle = libm::atan2(cross(back, ahead).abs(), -dot(back, ahead));
        (steps(angle) > 1 && turn(before, at, after) != 0).then_some(Self { points, scale, angle })
    }

    /// The length of the shorter of its edges.
    pub fn shorter_edge(&self) -> f64 {
        let [back, ahead] = self.edges().map(|edge| scaled(edge, self.scale));
        dot(back, back).min(dot(ahead, ahead)).sqrt()
    }

    /// The steps from the corner to its neighbours.
    fn edges(&self) -> [Coord; 2] {
        [self.points[0] - self.points[1], self.points[2] - self.points[1]]
    }
}

fn steps(angle: f64) -> usize {
    // Rounding must not give a further vertex to a turn of just so many steps.
    (angle / STEP - 1e-6).ceil() as usize
}

/// A corner's curve, at some size.
pub(super) struct Curve {
    corner: Corner,
    /// In shares of their edges.
    legs: [f64; 2],
    /// The vertices, in shares of the legs.
    shape: SmallVec<[[f64; 2]; MOST]>,
}

impl Curve {
    /// The largest that keeps to these `shares` of the edges, and within `distance` of the corner.
    /// No other point of the edges is farther from it, and none of its own from the edges.
    pub fn new(corner: Corner, shares: [f64; 2], distance: f64) -> Self {
        let edges = corner.edges().map(|edge| scaled(edge, corner.scale));
        let lengths = edges.map(|edge| dot(edge, edge).sqrt());
        let room = [0, 1].map(|side| shares[side] * lengths[side]);
        let [back, ahead] = room.map(|length| length.min(LOPSIDED * room[0].min(room[1])));

        // The tangents at the parameters s and t meet in the parabola's blossom of s and t.
        let count = steps(corner.angle);
        let sine = |step: usize| libm::sin(corner.angle * step as f64 / count as f64);
        let sines = SmallVec::<[f64; MOST + 1]>::from_iter((0..=count).map(sine));
        let parameter =
            |step: usize| back * sines[step] / (back * sines[step] + ahead * sines[count - step]);
        let blossom = |[s, t]: [f64; 2]| [(1.0 - s) * (1.0 - t), s * t];
        let shape = (0..count).map(|step| blossom([step, step + 1].map(parameter))).collect();
        let mut this = Self { corner, legs: [back / lengths[0], ahead / lengths[1]], shape };

        let place =
            |[s, t]: [f64; 2]| edges[0] * (s * this.legs[0]) + edges[1] * (t * this.legs[1]);
        let links = this.shape.windows(2).map(|ends| Chord::new(place(ends[0]), place(ends[1])));
        let depth = links.map(|link| link.distance(Coord::zero())).fold(f64::INFINITY, f64::min);
        let rounding = fuzz(&Bounds::of(&corner.points)) * corner.scale.x.max(corner.scale.y);
        this.shrink((distance - rounding) / depth);
        this
    }

    /// Scales it towards its corner. A factor above 1 does nothing.
    pub fn shrink(&mut self, factor: f64) {
        self.legs = self.legs.map(|leg| leg * factor.clamp(0.0, 1.0));
    }

    /// A box with all obstacles that could make it shrink, inside that of its corner.
    pub fn reach(&self) -> Bounds {
        let [back, ahead] = self.legs.map(|leg| leg / APPROACH);
        Bounds::of(&[[0.0, 0.0], [back, 0.0], [0.0, ahead]].map(|shares| self.point(shares)))
    }

    /// By how much it has to shrink to stay clear of a point.
    pub fn factor_for(&self, obstacle: Coord) -> f64 {
        let [before, at, after] = self.corner.points;
        let sense = turn(before, at, after);
        let is_outside =
            || turn(before, at, obstacle) == -sense || turn(at, after, obstacle) == -sense;
        if obstacle == before || obstacle == after || is_outside() {
            return 1.0;
        }
        let ([back, ahead], step) = (self.corner.edges(), obstacle - at);
        let [s, t] = [cross(step, ahead) / self.legs[0], cross(back, step) / self.legs[1]];
        let root = (s.abs().sqrt() + t.abs().sqrt()) / cross(back, ahead).abs().sqrt();
        if root.is_nan() { 0.0 } else { APPROACH * root * root }
    }

    /// Its vertices, unless it is so small or so thin that rounding could spoil it.
    pub fn vertices(&self) -> Option<Vertices> {
        let vertex = |&[s, t]: &[f64; 2]| {
            let shares = [s * self.legs[0], t * self.legs[1]];
            Vertex { point: self.point(shares), shares }
        };
        let vertices = Vertices::from_iter(self.shape.iter().map(vertex));
        let [before, at, after] = self.corner.points;
        let mut way = SmallVec::<[Coord; MOST + 2]>::from_slice(&[before, after]);
        way.insert_many(1, vertices.iter().map(|vertex| vertex.point));

        let (sense, fuzz) = (turn(before, at, after), fuzz(&Bounds::of(&self.corner.points)));
        let is_in_range = |value: f64| value == 0.0 || value.abs() >= MIN_COORDINATE;
        let is_long = |step: Coord| step.x.abs() + step.y.abs() > fuzz;
        let is_sound = way.iter().all(|point| is_in_range(point.x) && is_in_range(point.y))
            && way.windows(2).all(|ends| is_long(ends[1] - ends[0]))
            && way.windows(3).all(|bend| turn(bend[0], bend[1], bend[2]) == sense);
        is_sound.then_some(vertices)
    }

    /// The point at these shares of the edges. Rounding does not take it out of the corner's box.
    fn point(&self, [s, t]: [f64; 2]) -> Coord {
        let ([back, ahead], Bounds { min, max }) =
            (self.corner.edges(), Bounds::of(&self.corner.points));
        let Coord { x, y } = self.corner.points[1] + (back * s + ahead * t);
        Coord { x: x.clamp(min.x, max.x), y: y.clamp(min.y, max.y) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn corner(after: (f64, f64)) -> Option<Corner> {
        Corner::new([(0.0, 100.0), (0.0, 0.0), after].map(Coord::from), Units::Planar)
    }

    #[test]
    fn a_gentle_bend_and_a_reversal_are_no_corners() {
        assert!(corner((10.0, -100.0)).is_none());
        assert!(corner((0.0, 50.0)).is_none());
        assert_eq!(corner((30.0, -40.0)).unwrap().shorter_edge(), 50.0);
    }

    #[test]
    fn a_curve_passes_its_corner_at_the_distance() {
        let vertices = Curve::new(corner((100.0, 0.0)).unwrap(), [1.0; 2], 2.0).vertices().unwrap();
        let gaps = vertices.array_windows().map(|[a, b]| Chord::new(a.point, b.point));
        let gap = gaps.map(|link| link.distance(Coord::zero())).fold(f64::INFINITY, f64::min);
        assert!((1.999..=2.0).contains(&gap), "{gap}");
        assert_eq!((vertices.len(), vertices[0].point.x, vertices[4].point.y), (5, 0.0, 0.0));
    }

    #[test]
    fn only_a_point_that_would_be_cut_off_shrinks_a_curve() {
        let curve = Curve::new(corner((100.0, 0.0)).unwrap(), [1.0; 2], 10.0);
        let [cut_off, outside, far] =
            [(1.0, 1.0), (-1.0, 1.0), (40.0, 40.0)].map(|point| curve.factor_for(point.into()));
        assert!(cut_off < 0.2 && outside == 1.0 && far > 1.0, "{cut_off} {outside} {far}");
    }
}
