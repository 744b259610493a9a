//! Points of the sphere as unit vectors, and arcs of great circles between them.

use std::array::from_fn;

use super::space::{difference, dot, mix, norm};
use crate::geometry::{Bounds, Coord};

/// The mean radius of WGS 84, in metres.
const RADIUS: f64 = (2.0 * 6_378_137.0 + 6_356_752.314_245_179) / 3.0;
/// Two things this many metres apart touch, and a distance may be off by as much.
pub const NOISE: f64 = 1e-7;

pub type Vector = [f64; 3];

/// A place that has several names gets one vector.
pub fn vector(Coord { x, y }: Coord) -> Vector {
    if y.abs() >= 90.0 {
        return [0.0, 0.0, y.signum()];
    }
    let longitude = if x >= 180.0 {
        x - 360.0
    } else if x < -180.0 {
        x + 360.0
    } else {
        x
    };
    let (east, front) = libm::sincos(longitude.to_radians());
    let (north, radius) = libm::sincos(y.to_radians());
    [front * radius, east * radius, north]
}

pub fn degrees([x, y, z]: Vector) -> Coord {
    Coord { x: libm::atan2(y, x).to_degrees(), y: libm::atan2(z, norm([x, y])).to_degrees() }
}

pub fn cross(a: Vector, b: Vector) -> Vector {
    from_fn(|axis| a[(axis + 1) % 3] * b[(axis + 2) % 3] - a[(axis + 2) % 3] * b[(axis + 1) % 3])
}

/// Nothing for a vector that has no direction.
pub fn unit(vector: Vector) -> Option<Vector> {
    let length = norm(vector);
    (length > 1e-150).then(|| vector.map(|part| part / length))
}

/// The pole that has the way from `a` to `b` counterclockwise around it.
fn pole(a: Vector, b: Vector) -> Option<Vector> {
    unit(cross(a, difference(b, a)))
}

pub fn middle([a, b]: [Vector; 2]) -> Vector {
    unit(mix(a, b, 0.5)).unwrap_or(a)
}

/// The metres between two points.
pub fn between(a: Vector, b: Vector) -> f64 {
    RADIUS * libm::atan2(norm(cross(a, difference(b, a))), dot(a, b))
}

/// Is the nearest point of the great circle between the ends of the arc?
fn is_beside(point: Vector, [a, b]: [Vector; 2], pole: Vector) -> bool {
    dot(cross(pole, a), difference(point, a)) > 0.0
        && dot(cross(b, pole), difference(point, b)) > 0.0
}

/// The metres from a point to an arc.
pub fn distance(point: Vector, [a, b]: [Vector; 2]) -> f64 {
    match pole(a, b).filter(|&pole| is_beside(point, [a, b], pole)) {
        Some(pole) => RADIUS * libm::asin(dot(pole, difference(point, a)).abs().min(1.0)),
        None => between(point, a).min(between(point, b)),
    }
}

/// The metres between two arcs.
pub fn gap(ours: [Vector; 2], theirs: [Vector; 2]) -> f64 {
    let mut points = ours.into_iter().map(|end| (end, theirs)).chain(theirs.map(|end| (end, ours)));
    let least = points.by_ref().map(|(end, arc)| distance(end, arc)).fold(f64::INFINITY, f64::min);
    let crossing = pole(theirs[0], theirs[1]).and_then(|pole| {
        let [from, to] = ours.map(|end| dot(pole, difference(end, theirs[0])));
        unit(mix(ours[0], ours[1], from / (from - to))).filter(|_| from * to < 0.0)
    });
    crossing.map_or(least, |point| distance(point, theirs).min(least))
}

/// The point of `shortcut` that faces the middle of `edge`, if that bows away from it.
pub fn under_bow(edge: [Vector; 2], shortcut: [Vector; 2]) -> Option<Vector> {
    let (ours, theirs) = (pole(edge[0], edge[1])?, pole(shortcut[0], shortcut[1])?);
    let foot = unit(cross(cross(theirs, ours), theirs))?;
    let mut feet = [foot, foot.map(|part| -part)].into_iter();
    feet.find(|&foot| is_beside(foot, edge, ours) && is_beside(foot, shortcut, theirs))
}

/// How often a stretch and its shortcut wind around a point that is on neither.
///
/// The place opposite the shortcut's middle counts as outside. The way there leads straight
/// away from that middle, and so crosses only the stretch.
pub fn winding(point: Vector, stretch: &[Vector]) -> i32 {
    let middle = middle([stretch[0], stretch[stretch.len() - 1]]);
    let Some(pole) = pole(middle, point) else { return 0 };
    let crossing = |edge: &[Vector]| {
        let [from, to] = [edge[0], edge[1]].map(|end| dot(pole, difference(end, point)));
        let rise = i32::from(to > 0.0) - i32::from(from > 0.0);
        let is_past = |start: Vector| {
            let at = mix(edge[0], edge[1], from / (from - to));
            dot(cross(pole, start), difference(at, start)) > 0.0
        };
        if rise != 0 && is_past(point) && is_past(middle) { rise } else { 0 }
    };
    stretch.windows(2).map(crossing).sum()
}

/// A box in degrees around all within `metres` of a line. It spans all longitudes if it has to wrap.
pub fn around(line: &[Vector], metres: f64) -> Bounds {
    let centre = middle([line[0], line[line.len() - 1]]);
    let chord = line.iter().map(|&point| norm(difference(point, centre))).fold(0.0, f64::max);
    // Past a right angle, edges leave the cap that holds their ends.
    let angle =
        if chord < 1.4 { 2.0 * libm::asin(chord / 2.0) + metres / RADIUS + 1e-12 } else { 4.0 };
    let (centre, y) = (degrees(centre), angle.to_degrees());
    let sine = libm::sin(angle) / libm::cos(centre.y.to_radians());
    let x = if centre.y.abs() + y < 90.0 { libm::asin(sine.min(1.0)).to_degrees() } else { 360.0 };
    let x = if centre.x.abs() + x < 180.0 { x } else { 360.0 };
    Bounds::at(centre).grown(Coord { x, y })
}
