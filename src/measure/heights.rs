//! Z values along polylines, and distance in three dimensions.

use super::{PointId, Stretch};
use crate::geometry::{Coord, greatest, unit_scale};

/// The Z values of polylines that lie end to end in one array. A polyline has
/// one profile for each height at which the rows that share it run.
#[derive(Debug, Default)]
pub struct Heights {
    /// Each profile's first point and its values, ordered by the former.
    pub profiles: Vec<(PointId, Vec<f64>)>,
}

impl Heights {
    /// Each profile of a stretch.
    pub(super) fn between(&self, Stretch { first, last }: Stretch) -> impl Iterator<Item = &[f64]> {
        let before = &self.profiles[..self.profiles.partition_point(|&(start, _)| start <= first)];
        let profiles = before.iter().rev();
        profiles.map_while(move |(start, values)| values.get(first - *start..=last - *start))
    }
}

/// A segment in space, ready for measuring; see [`crate::geometry::Chord`].
pub(super) struct SpaceChord {
    origin: [f64; 3],
    direction: [f64; 3],
    extent: f64,
    norm: f64,
}

impl SpaceChord {
    pub fn new(a: Coord, a_z: f64, b: Coord, b_z: f64) -> Self {
        let step = [b.x - a.x, b.y - a.y, b_z - a_z];
        let size = step.iter().fold(0.0, |size, part| greatest(size, part.abs()));
        let direction =
            if size == 0.0 { [1.0, 0.0, 0.0] } else { step.map(|part| part * unit_scale(size)) };
        let (extent, norm) = (dot(step, direction), dot(direction, direction));
        Self { origin: [a.x, a.y, a_z], direction, extent, norm }
    }

    /// The squared distance to a point. A Z that is not a number is infinitely far.
    #[inline(always)]
    pub fn squared_distance(&self, point: Coord, z: f64) -> f64 {
        let ([x0, y0, z0], d) = (self.origin, self.direction);
        let p = [point.x - x0, point.y - y0, z - z0];
        let across =
            [d[1] * p[2] - d[2] * p[1], d[2] * p[0] - d[0] * p[2], d[0] * p[1] - d[1] * p[0]];
        let along = dot(d, p);
        let overhang = greatest(greatest(-along, along - self.extent), 0.0);
        let squared = (dot(across, across) + overhang * overhang) / self.norm;
        if squared.is_nan() { f64::INFINITY } else { squared }
    }
}

#[inline(always)]
fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}
