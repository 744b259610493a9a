//! Lengths on the plane, or in metres between longitudes and latitudes.

use super::bounds::{greatest, least};
use super::chord::{cross, dot};
use super::{Bounds, Coord, gnomonic};

/// Metres per degree along the equator of WGS 84.
pub const EQUATOR: f64 = 6_378_137.0 * std::f64::consts::PI / 180.0;
const ECCENTRICITY_SQUARED: f64 = 0.006_694_379_990_141_317;

/// What lengths and areas are given in.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Units {
    /// Those of the coordinates.
    Planar,
    /// Metres, while coordinates are WGS 84 degrees. Segments are straight in degrees.
    Metres,
    /// Metres on the sphere, while coordinates are those of a [`gnomonic`] projection.
    Gnomonic,
}

impl Units {
    /// The length of one step in X and of one in Y, at `point`. No such pair describes a
    /// gnomonic projection, which counts as a plane here.
    #[inline]
    pub fn scale_at(self, point: Coord) -> Coord {
        if self != Self::Metres {
            return Coord { x: 1.0, y: 1.0 };
        }
        // Unlike the system's cosine, this one gives the same bits everywhere.
        let cos = libm::cos(point.y.to_radians()).max(1e-12);
        let w = 1.0 - ECCENTRICITY_SQUARED * (1.0 - cos * cos);
        let normal = EQUATOR / w.sqrt();
        Coord { x: normal * cos, y: normal * (1.0 - ECCENTRICITY_SQUARED) / w }
    }

    /// The distance between two segments that do not cross.
    pub fn gap(self, ours: [Coord; 2], theirs: [Coord; 2]) -> f64 {
        if self == Self::Gnomonic {
            return gnomonic::gap(ours, theirs);
        }
        let to = |[a, b]: [Coord; 2], point: Coord| {
            let step = step_to_segment(point, self.scale_at(point), a, b);
            let step = scaled(step, self.scale_at(point + step * 0.5));
            dot(step, step)
        };
        let ours_to_theirs = to(theirs, ours[0]).min(to(theirs, ours[1]));
        ours_to_theirs.min(to(ours, theirs[0])).min(to(ours, theirs[1])).sqrt()
    }

    /// A distance between coordinates that `length` does not exceed anywhere near `bounds`.
    #[inline]
    pub fn in_coordinates(self, length: f64, bounds: &Bounds) -> f64 {
        match self {
            Self::Planar => length,
            Self::Gnomonic => gnomonic::margin(length),
            Self::Metres => {
                let margins = self.margins(length, bounds);
                margins.x + margins.y
            }
        }
    }

    /// How near a line a point may be and yet lie on its other side, as a projection has rounded
    /// both. It is 0 where the coordinates are the user's own.
    #[inline]
    pub fn blur(self) -> f64 {
        if self == Self::Gnomonic { gnomonic::TOUCH } else { 0.0 }
    }

    /// Margins in X and Y that take in everything within `length` of `bounds`.
    #[inline]
    pub fn margins(self, length: f64, bounds: &Bounds) -> Coord {
        if self == Self::Gnomonic {
            return Coord { x: gnomonic::margin(length), y: gnomonic::margin(length) };
        }
        if self == Self::Planar || bounds.is_empty() {
            let margin = least(length, 4.0 * super::MAX_COORDINATE);
            return Coord { x: margin, y: margin };
        }
        let y = least(length / (0.99 * EQUATOR), 360.0);
        let latitude = least(greatest(-bounds.min.y, bounds.max.y) + y, 90.0);
        let narrowest = self.scale_at(Coord { x: 0.0, y: latitude }).x;
        Coord { x: least(length / (0.99 * narrowest), 720.0), y }
    }
}

/// `step` in the units of `scale`.
#[inline(always)]
pub fn scaled(step: Coord, scale: Coord) -> Coord {
    Coord { x: step.x * scale.x, y: step.y * scale.y }
}

/// The step from `point` to the nearest point of a segment, as `scale` measures.
#[inline(always)]
pub fn step_to_segment(point: Coord, scale: Coord, a: Coord, b: Coord) -> Coord {
    let (from, direction) = (scaled(point - a, scale), scaled(b - a, scale));
    let share = dot(from, direction) / dot(direction, direction);
    if share > 0.0 && share < 1.0 {
        let is_on_it = cross(b - a, point - a) == 0.0;
        if is_on_it { Coord::zero() } else { (b - a) * share - (point - a) }
    } else {
        (if share >= 1.0 { b } else { a }) - point
    }
}

/// The step from `point`, whose scale is given, to a segment, and a scale that does not
/// understate it: the parallels that it crosses may be longer than the one it starts on.
#[inline(always)]
pub(crate) fn widest_scale(point: Coord, scale: Coord, a: Coord, b: Coord) -> (Coord, Coord) {
    let step = step_to_segment(point, scale, a, b);
    (step, Coord { x: least(scale.x + EQUATOR * step.y.abs().to_radians(), EQUATOR), y: scale.y })
}

/// An upper bound on the squared metres from `point` to a segment.
#[inline(always)]
pub(crate) fn squared_metres(point: Coord, scale: Coord, a: Coord, b: Coord) -> f64 {
    let (step, scale) = widest_scale(point, scale, a, b);
    dot(scaled(step, scale), scaled(step, scale))
}
