//! Measures how far a stretch strays from the segment that would replace it.

use super::farthest::Farthest;
use super::heights::SpaceChord;
use super::hulls::Hulls;
use super::predicates::is_on_segment;
use super::units::squared_metres;
use super::{Chord, Coord, Heights, Units};
use crate::host::Host;
use crate::{Result, memory};

/// A segment that replaces the vertices between two vertices of a polyline.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Shortcut {
    first: u32,
    last: u32,
    farthest: u32,
    /// The distance of the farthest vertex that it replaces.
    pub error: f64,
}

impl Shortcut {
    /// The vertex where it starts.
    #[inline]
    pub fn first(&self) -> usize {
        self.first as usize
    }

    /// The vertex where it ends.
    #[inline]
    pub fn last(&self) -> usize {
        self.last as usize
    }

    /// The vertex at which to split it.
    #[inline]
    pub fn farthest(&self) -> usize {
        self.farthest as usize
    }

    /// The ends of the two parts that splitting it gives.
    #[inline]
    pub fn halves(&self) -> [[usize; 2]; 2] {
        [[self.first(), self.farthest()], [self.farthest(), self.last()]]
    }
}

/// When a planar ruler turns from scanning to convex hulls. The results are the same.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum UseHulls {
    /// Never, as in the textbook.
    Never,
    /// For runs that are scanned more often than a balanced recursion would.
    WhenSlow,
    /// From the start.
    Always,
}

enum Metric<'a> {
    Planar(Option<Hulls<'a>>),
    /// With the metres per degree at each point.
    Metres(Vec<[f32; 2]>),
    Space(Heights),
}

/// Measures shortcuts over one array of points.
pub struct Ruler<'a> {
    points: &'a [Coord],
    metric: Metric<'a>,
}

impl<'a> Ruler<'a> {
    /// A ruler for the plane.
    pub fn planar(points: &'a [Coord], hulls: UseHulls) -> Result<Self> {
        let hulls = match hulls {
            UseHulls::Never => None,
            UseHulls::WhenSlow => Some(Hulls::new(points, 24)?),
            UseHulls::Always => Some(Hulls::new(points, 0)?),
        };
        Ok(Self { points, metric: Metric::Planar(hulls) })
    }

    /// A ruler that gives metres for longitudes and latitudes.
    pub fn in_metres(points: &'a [Coord], host: &dyn Host) -> Result<Self> {
        let mut scales = memory::with_capacity(points.len())?;
        for chunk in points.chunks(1 << 16) {
            host.poll()?;
            let chunk = chunk.iter().map(|&point| Units::Metres.scale_at(point));
            scales.extend(chunk.map(|scale| [scale.x as f32, scale.y as f32]));
        }
        Ok(Self { points, metric: Metric::Metres(scales) })
    }

    /// A ruler for three dimensions.
    pub fn in_space(points: &'a [Coord], heights: Heights) -> Self {
        Self { points, metric: Metric::Space(heights) }
    }

    /// The points that it measures.
    #[inline]
    pub fn points(&self) -> &'a [Coord] {
        self.points
    }

    /// The units of its errors.
    #[inline]
    pub fn units(&self) -> Units {
        if matches!(self.metric, Metric::Metres(_)) { Units::Metres } else { Units::Planar }
    }

    /// [`Units::scale_at`] for one of the points.
    #[inline]
    pub fn scale_at(&self, vertex: usize) -> Coord {
        match &self.metric {
            Metric::Metres(scales) => scales[vertex].map(f64::from).into(),
            _ => Coord { x: 1.0, y: 1.0 },
        }
    }

    /// Could one segment replace this stretch?
    #[inline]
    pub fn is_within(&self, [first, last]: [usize; 2], tolerance: f64) -> Result<bool> {
        Ok(last - first < 2
            || tolerance == f64::INFINITY
            || self.measure(first, last)?.error <= tolerance)
    }

    /// The shortcut from `first` to `last`. Its error is 0 only if that is exact.
    #[inline]
    pub fn measure(&self, first: usize, last: usize) -> Result<Shortcut> {
        let (points, inner) = (self.points, first + 1..last);
        let (a, b) = (points[first], points[last]);
        let mut best = Farthest::between(first, last);
        let mut error = match &self.metric {
            Metric::Planar(hulls) => {
                let chord = Chord::new(a, b);
                match hulls {
                    Some(hulls) => hulls.scan(&mut best, inner.clone(), &chord)?,
                    None => best.scan(points, inner.clone(), &chord),
                }
                chord.distance_of(best.key)
            }
            Metric::Metres(scales) => {
                best.scan_by(inner.clone(), |start, keys| {
                    let vertices = points[start..].iter().zip(&scales[start..]);
                    for (key, (&point, scale)) in keys.iter_mut().zip(vertices) {
                        *key = squared_metres(point, scale.map(f64::from).into(), a, b);
                    }
                });
                best.key.sqrt()
            }
            Metric::Space(heights) => {
                for z in heights.between(first, last) {
                    let chord = SpaceChord::new(a, z[0], b, z[last - first]);
                    best.scan_by(inner.clone(), |start, keys| {
                        let vertices = points[start..].iter().zip(&z[start - first..]);
                        for (key, (&point, &z)) in keys.iter_mut().zip(vertices) {
                            *key = chord.squared_distance(point, z);
                        }
                    });
                }
                best.key.sqrt()
            }
        };
        if error == 0.0 && !points[inner].iter().all(|&point| is_on_segment(point, a, b)) {
            error = f64::MIN_POSITIVE;
        }
        Ok(Shortcut { first: first as u32, last: last as u32, farthest: best.vertex as u32, error })
    }
}
