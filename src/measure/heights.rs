//! Z values along polylines, and distance in three dimensions.

use std::ops::Range;

use super::farthest::Farthest;
use super::hulls::{Enclosure, Gauge};
use super::metres::Ceiling;
use super::slab::Slab;
use super::{PointId, Stretch};
use crate::Result;
use crate::geometry::{Coord, greatest, scaled, unit_scale, widest_scale};
use crate::runtime::memory::Grow;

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

/// A shortcut at each of the heights that its stretch has.
pub(super) struct Storeys<'a> {
    pub points: &'a [Coord],
    pub heights: &'a Heights,
    pub stretch: Stretch,
    /// The metres per degree at each point; none on the plane.
    pub scales: &'a [[f32; 2]],
}

impl Storeys<'_> {
    fn slabs(&self, run: &Enclosure) -> Result<Vec<Slab>> {
        let (points, mut slabs) = (&self.points[run.vertices.clone()], Vec::new());
        for z in self.heights.between(self.stretch) {
            let z = &z[run.vertices.start - self.stretch.first.index()..][..points.len()];
            slabs.try_push(Slab::of(points, z, &run.hull)?)?;
        }
        Ok(slabs)
    }
}

impl Gauge for Storeys<'_> {
    fn scan(&self, best: &mut Farthest, points: &[Coord], vertices: Range<usize>) {
        let ([a, b], first) = (self.stretch.ends(points), self.stretch.first.index());
        for z in self.heights.between(self.stretch) {
            let (a_z, b_z) = (z[0], z[z.len() - 1]);
            let chord = SpaceChord::new(a, a_z, b, b_z);
            for vertex in vertices.clone() {
                let (point, height) = (points[vertex], z[vertex - first]);
                let key = match self.scales.get(vertex) {
                    None => chord.squared_distance(point, height),
                    Some(scale) => {
                        let scale = widest_scale(point, scale.map(f64::from).into(), a, b).1;
                        let [from, to] = [a, b].map(|end| scaled(end - point, scale));
                        SpaceChord::new(from, a_z, to, b_z).squared_distance(Coord::zero(), height)
                    }
                };
                best.offer(vertex, key);
            }
        }
    }

    /// Distance to a segment is convex, so it is greatest where a slab meets the hull's corners.
    fn bound(&self, run: &Enclosure) -> Result<f64> {
        let (ends @ [a, b], corners) = (self.stretch.ends(self.points), &run.hull.corners);
        let scale = match self.scales {
            [] => Coord { x: 1.0, y: 1.0 },
            _ => Ceiling::over(corners, ends).scale,
        };
        let mut most = 0.0_f64;
        for (z, slab) in self.heights.between(self.stretch).zip(run.slabs(|| self.slabs(run))?) {
            let (end, b_z) = (scaled(b - a, scale), z[z.len() - 1]);
            let (chord, mut square) = (SpaceChord::new(Coord::zero(), z[0], end, b_z), 0.0_f64);
            for &corner in corners {
                for height in slab.heights_at(corner) {
                    square = square.max(chord.squared_distance(scaled(corner - a, scale), height));
                }
            }
            let magnitude = square.sqrt() + end.x.abs() + end.y.abs() + (b_z - z[0]).abs();
            let padded = square.sqrt() + 64.0 * f64::EPSILON * magnitude;
            most = if padded.is_nan() { f64::INFINITY } else { most.max(padded) };
        }
        Ok(most * most)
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
