//! One segment of an outline, and what exact sign tests say about it.

use std::cmp::Ordering;

use crate::geometry::predicates::{compare, turn};
use crate::geometry::{Bounds, Coord};

/// A segment of an outline. A lone point is an edge of no length.
#[derive(Debug, Clone, Copy)]
pub struct Edge {
    pub from: Coord,
    pub to: Coord,
    /// Where `from` is among the outline's points.
    pub index: u32,
    /// Which of the outline's paths it is on.
    pub path: u32,
}

impl Edge {
    pub fn bounds(&self) -> Bounds {
        Bounds::at(self.from).with(self.to)
    }

    /// 1 if `point` is to the left, -1 if it is to the right, 0 if it is in line.
    fn side(&self, point: Coord) -> i32 {
        if self.ends_at(point) { 0 } else { turn(self.from, self.to, point) }
    }

    pub fn ends_at(&self, point: Coord) -> bool {
        self.from == point || self.to == point
    }

    pub fn holds(&self, point: Coord) -> bool {
        self.bounds().holds(point) && self.side(point) == 0
    }

    /// Do they share a point?
    pub fn meets(&self, other: &Self) -> bool {
        self.bounds().meets(&other.bounds())
            && self.side(other.from) * self.side(other.to) <= 0
            && other.side(self.from) * other.side(self.to) <= 0
    }

    /// Do they share one point, which is an end of neither?
    pub fn crosses(&self, other: &Self) -> bool {
        self.side(other.from) * self.side(other.to) < 0
            && other.side(self.from) * other.side(self.to) < 0
    }

    /// Does `other` have a length, and lie on the line through this edge?
    pub fn is_in_line_with(&self, other: &Self) -> bool {
        other.from != other.to && self.side(other.from) == 0 && self.side(other.to) == 0
    }

    /// Roughly where two edges meet. It serves reports, never decisions.
    pub fn meeting_point(&self, other: &Self) -> Coord {
        let ends = [self.from, self.to, other.from, other.to];
        ends.into_iter().find(|&end| self.holds(end) && other.holds(end)).unwrap_or_else(|| {
            let (ours, theirs) = (self.to - self.from, other.to - other.from);
            let share = cross(other.from - self.from, theirs) / cross(ours, theirs);
            self.from + ours * if share > 0.0 { share.min(1.0) } else { 0.0 }
        })
    }

    /// The ways to leave `point`, which is on this edge, along it.
    pub fn rays(self, point: Coord) -> impl Iterator<Item = Ray> {
        [Ray { towards: self.to, is_forward: true }, Ray { towards: self.from, is_forward: false }]
            .into_iter()
            .filter(move |ray| ray.towards != point)
    }

    /// What this edge adds to the winding number of `point`. A point on the
    /// edge counts as moved a little towards `above`.
    pub fn winding(&self, point: Coord, above: Coord) -> i32 {
        let rise = i32::from(self.to.y > point.y) - i32::from(self.from.y > point.y);
        let side =
            || Some(self.side(point)).filter(|&s| s != 0).unwrap_or_else(|| self.side(above));
        if rise != 0 && rise == side() { rise } else { 0 }
    }
}

/// A way out of a point along an edge.
#[derive(Debug, Clone, Copy)]
pub struct Ray {
    pub towards: Coord,
    /// Whether the edge runs this way.
    pub is_forward: bool,
}

/// Orders the directions from `center` to `a` and to `b` counterclockwise,
/// starting with the direction to `zero`.
pub fn by_angle(center: Coord, zero: Coord, a: Coord, b: Coord) -> Ordering {
    let is_past_half = |point| match turn(center, zero, point) {
        0 => compare(center, point) != compare(center, zero),
        side => side < 0,
    };
    is_past_half(a).cmp(&is_past_half(b)).then_with(|| 0.cmp(&turn(center, a, b)))
}

/// The first of the `rays` out of `center`, counterclockwise from the direction
/// to `zero`, and whether it runs in that very direction.
pub fn next_ray(
    rays: impl Iterator<Item = Ray>,
    center: Coord,
    zero: Coord,
) -> Option<(Ray, bool)> {
    let ray = rays.min_by(|a, b| by_angle(center, zero, a.towards, b.towards))?;
    Some((ray, by_angle(center, zero, zero, ray.towards).is_eq()))
}

/// The distance from `point` to the segment from `a` to `b`.
pub fn distance(point: Coord, a: Coord, b: Coord) -> f64 {
    let along = b - a;
    if dot(point - a, along) <= 0.0 {
        length(point - a)
    } else if dot(point - b, along) >= 0.0 {
        length(point - b)
    } else {
        cross(point - a, along).abs() / length(along)
    }
}

pub fn length(vector: Coord) -> f64 {
    dot(vector, vector).sqrt()
}

pub fn dot(a: Coord, b: Coord) -> f64 {
    a.x * b.x + a.y * b.y
}

pub fn cross(a: Coord, b: Coord) -> f64 {
    a.x * b.y - a.y * b.x
}
