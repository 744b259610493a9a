//! Metres on the WGS 84 ellipsoid, for edges that are straight in degrees.
//!
//! Such an edge is a curve in space. Distances to it are found by branch and bound
//! in geocentric coordinates, where neither a pole nor a long edge is a special case.

use geo::{Distance, Geodesic, Point};

use super::space::{Position, difference, mix, norm, project};
use crate::geometry::{Bounds, Coord};

const RADIUS: f64 = 6_378_137.0;
const FLATTENING: f64 = 1.0 / 298.257_223_563;
const ECCENTRICITY_SQUARED: f64 = FLATTENING * (2.0 - FLATTENING);

/// The share by which a distance may be too large.
const PRECISION: f64 = 1e-4;
/// The metres by which it may be off besides.
pub const NOISE: f64 = 1e-6;
/// Up to this many metres, a chord is as long as its arc to well within [`PRECISION`].
const SHORT: f64 = 1e5;

/// The metres in a degree of longitude and in one of latitude.
pub fn degree_at(latitude: f64) -> Coord {
    let (sin, cos) = libm::sincos(latitude.to_radians());
    let w = 1.0 - ECCENTRICITY_SQUARED * sin * sin;
    let normal = RADIUS.to_radians() / w.sqrt();
    Coord { x: normal * cos.abs(), y: normal * (1.0 - ECCENTRICITY_SQUARED) / w }
}

/// The most metres in a degree of each kind, anywhere between these points' latitudes.
pub fn longest_degree(points: &[Position]) -> Coord {
    let latitudes = || points.iter().map(|point| point[1]);
    let (south, north) = (latitudes().fold(90.0, f64::min), latitudes().fold(-90.0, f64::max));
    Coord { x: degree_at(south.max(north.min(0.0))).x, y: degree_at(north.max(-south)).y }
}

/// The length of the way from `a` to `b` that is straight in degrees, if all are this long.
pub fn length(a: Position, b: Position, degree: Coord) -> f64 {
    let [x, y, z] = difference(b, a);
    norm([x * degree.x, y * degree.y, z])
}

/// A box that holds all within `metres` of `bounds`, on this side of the antimeridian.
pub fn around(bounds: Bounds, metres: f64) -> Bounds {
    let y = (metres / degree_at(0.0).y).min(180.0);
    let latitude = (bounds.max.y.max(-bounds.min.y) + y).min(90.0);
    bounds.grown(Coord { x: (metres / degree_at(latitude).x).min(541.0), y })
}

/// The point of an edge that is nearest to `point`, and its distance.
pub fn nearest(point: Position, edge: [Position; 2]) -> (Position, f64) {
    let target = geocentric(point);
    let mut best = (edge[0], f64::INFINITY);
    let (mut next, mut waiting) = (Some(edge.map(|end| (end, geocentric(end)))), Vec::new());
    while let Some([from, to]) = next.take().or_else(|| waiting.pop()) {
        let (share, gap) = project(target, [from.1, to.1]);
        let sagitta = sagitta(from.0, to.0);
        let slack = |best: f64| PRECISION * best + NOISE;
        if gap - sagitta >= best.1 {
            continue;
        }
        let foot = mix(from.0, to.0, share);
        let distance = norm(difference(geocentric(foot), target));
        if distance < best.1 {
            best = (foot, distance);
        }
        if 2.0 * sagitta > slack(best.1) && gap - sagitta < best.1 - slack(best.1) {
            let middle = mix(from.0, to.0, 0.5);
            let middle = (middle, geocentric(middle));
            let (near, far) = if share < 0.5 { (from, to) } else { (to, from) };
            next = Some([near, middle]);
            waiting.push([middle, far]);
        }
    }
    let (foot, chord) = best;
    if chord <= SHORT || chord.is_infinite() {
        return best;
    }
    let [a, b] = [point, foot].map(|[x, y, _]| Point::new(x, y.clamp(-90.0, 90.0)));
    (foot, norm([Geodesic.distance(a, b), foot[2] - point[2]]))
}

/// A point of the surface in space. Its Z is a fourth dimension, so that it stretches nothing.
fn geocentric([longitude, latitude, z]: Position) -> [f64; 4] {
    let (sin, cos) = libm::sincos(latitude.to_radians());
    let (east, front) = libm::sincos(longitude.to_radians());
    let normal = RADIUS / (1.0 - ECCENTRICITY_SQUARED * sin * sin).sqrt();
    [normal * cos * front, normal * cos * east, normal * (1.0 - ECCENTRICITY_SQUARED) * sin, z]
}

/// The farthest that an edge strays from its chord: an eighth of its greatest second derivative.
fn sagitta(a: Position, b: Position) -> f64 {
    let [x, y, _] = difference(b, a).map(|degrees| degrees.abs().to_radians());
    let cos = libm::cos(a[1].min(b[1]).max(a[1].max(b[1]).min(0.0)).to_radians()).abs();
    1.02 * RADIUS * (x * x * cos + 2.0 * x * y + y * y) / 8.0
}

/// The square metres in a closed ring, by Green's theorem and Simpson's rule.
pub fn area(ring: &[Coord]) -> f64 {
    /// The most degrees of latitude in one step of the rule.
    const STEP: f64 = 5.0;
    let width_at = |point: Coord| {
        let degree = degree_at(point.y);
        (point.x - ring[0].x) * degree.x * degree.y
    };
    let along = |edge: &[Coord]| -> f64 {
        let steps = ((edge[1].y - edge[0].y).abs() / STEP).ceil().max(1.0);
        let step = (edge[1] - edge[0]) / steps;
        let at = |steps: f64| width_at(edge[0] + step * steps);
        let panels = (0..steps as u32).map(f64::from);
        panels.map(|n| (at(n) + 4.0 * at(n + 0.5) + at(n + 1.0)) * step.y / 6.0).sum()
    };
    ring.windows(2).map(along).sum::<f64>().abs()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nearest_agrees_with_geodesics_to_many_points_of_the_edge() {
        let mut random = fastrand::Rng::with_seed(1);
        for case in 0..60 {
            let size = [0.1, 10.0, 180.0][case % 3];
            let latitude = [0.0, 55.0, -90.0, 90.0][case % 4];
            let [point, a, b] = [(); 3].map(|()| {
                let [x, y] = [(); 2].map(|()| size * (2.0 * random.f64() - 1.0));
                [x, (latitude + y / 2.0_f64).clamp(-90.0, 90.0), 0.0]
            });
            let to = |[x, y, _]: Position| {
                Geodesic.distance(Point::new(point[0], point[1]), Point::new(x, y))
            };
            let samples = (0..=2000).map(|step| to(mix(a, b, f64::from(step) / 2000.0)));
            let sampled = samples.fold(f64::INFINITY, f64::min);
            let (foot, distance) = nearest(point, [a, b]);
            assert!(distance <= sampled * 1.001 + 1e-5, "{point:?} {a:?} {b:?}");
            assert!((distance - to(foot)).abs() <= distance * 1e-4 + 1e-5, "{point:?} {foot:?}");
        }
    }

    #[test]
    fn the_whole_map_has_the_area_of_the_ellipsoid() {
        let map = [(-180., -90.), (180., -90.), (180., 90.), (-180., 90.), (-180., -90.)];
        assert!((area(&map.map(Coord::from)) / 5.100_656_217e14 - 1.0).abs() < 1e-6);
    }
}
