//! Measures how far a stretch strays from the segment that would replace it.

use super::bulge::{self, Position};
use super::farthest::Farthest;
use super::heights::Storeys;
use super::hulls::{Hulls, UseHulls};
use super::metres::MetreChord;
use super::trip::Trip;
use super::{Heights, PointId, Stretch, Timetable};
use crate::Result;
use crate::geometry::gnomonic::Arc;
use crate::geometry::predicates::is_on_segment;
use crate::geometry::{Bounds, Chord, Coord, Units};
use crate::runtime::host::{self, Host};
use crate::runtime::memory;

/// A segment that replaces the vertices between two vertices of a polyline.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Shortcut {
    /// What it replaces.
    pub stretch: Stretch,
    /// The vertex at which to split it.
    pub farthest: PointId,
    /// The distance of that vertex.
    pub error: f64,
}

impl Shortcut {
    /// The two parts that splitting it gives.
    #[inline]
    pub fn halves(&self) -> [Stretch; 2] {
        self.stretch.split_at(self.farthest)
    }
}

enum Metric<'a> {
    Planar,
    Metres,
    Sphere,
    Space(Heights),
    Time(Timetable<'a>),
}

/// Measures shortcuts over one array of points.
pub struct Ruler<'a> {
    points: &'a [Coord],
    metric: Metric<'a>,
    hulls: Hulls<'a>,
    /// The metres per degree at each point; none on the plane.
    scales: Vec<[f32; 2]>,
}

impl<'a> Ruler<'a> {
    /// A ruler for the plane.
    pub fn planar(points: &'a [Coord], hulls: UseHulls) -> Result<Self> {
        let hulls = Hulls::new(points, hulls)?;
        Ok(Self { points, metric: Metric::Planar, hulls, scales: Vec::new() })
    }

    /// A ruler that gives metres for longitudes and latitudes.
    pub fn in_metres(points: &'a [Coord], hulls: UseHulls, host: &dyn Host) -> Result<Self> {
        let mut scales = memory::filled(points.len(), [0.0; 2])?;
        host::update(host, &mut scales, |vertex, slot| {
            let scale = Units::Metres.scale_at(points[vertex]);
            *slot = [scale.x as f32, scale.y as f32];
        })?;
        Ok(Self { metric: Metric::Metres, scales, ..Self::planar(points, hulls)? })
    }

    /// A ruler that gives metres on the sphere for a gnomonic projection.
    pub fn on_sphere(points: &'a [Coord], hulls: UseHulls) -> Result<Self> {
        Ok(Self { metric: Metric::Sphere, ..Self::planar(points, hulls)? })
    }

    /// The same ruler for three dimensions.
    pub fn with_heights(self, heights: Heights) -> Self {
        Self { metric: Metric::Space(heights), ..self }
    }

    /// The same ruler for tracks.
    pub fn with_times(self, timetable: Timetable<'a>) -> Self {
        Self { metric: Metric::Time(timetable), ..self }
    }

    /// The points that it measures.
    #[inline]
    pub fn points(&self) -> &'a [Coord] {
        self.points
    }

    /// The units of its errors.
    #[inline]
    pub fn units(&self) -> Units {
        match self.metric {
            Metric::Sphere => Units::Gnomonic,
            _ if self.scales.is_empty() => Units::Planar,
            _ => Units::Metres,
        }
    }

    /// [`Units::scale_at`] for one of the points.
    #[inline]
    pub fn scale_at(&self, point: PointId) -> Coord {
        self.scales.get(point.index()).unwrap_or(&[1.0; 2]).map(f64::from).into()
    }

    /// Are all vertices of this stretch within the tolerance of its shortcut?
    #[inline]
    pub fn is_within(&self, stretch: Stretch, tolerance: f64) -> Result<bool> {
        Ok(!stretch.has_inner()
            || tolerance == f64::INFINITY
            || self.measure(stretch)?.error <= tolerance)
    }

    /// No less than the error of a stretch, whose parts before and after `middle` err by no more
    /// than `known`. It is beyond the tolerance only if the error is, and on the plane it spares
    /// most scans.
    #[inline]
    pub fn error_of_join(
        &self,
        stretch: Stretch,
        middle: PointId,
        known: f64,
        tolerance: f64,
    ) -> Result<f64> {
        let mut bound = f64::INFINITY;
        if let Metric::Planar = self.metric {
            let [a, b] = stretch.ends(self.points);
            let (chord, point) = (Chord::new(a, b), self.points[middle]);
            // Each part is within `known` of its own chord, which is no farther from this one
            // than `middle` is. The rest covers rounding, and squares that underflow.
            let sum = known + chord.distance(point);
            bound = sum + 1e-12 * (sum + chord.magnitude_within(&Bounds::at(b))) + 1e-150;
        }
        Ok(if bound <= tolerance { bound } else { self.measure(stretch)?.error })
    }

    /// Is a shortcut within the tolerance [both ways](Ruler::both_ways)?
    #[inline]
    pub fn admits(&self, shortcut: &Shortcut, tolerance: f64, host: &dyn Host) -> Result<bool> {
        Ok(shortcut.error <= tolerance
            && (tolerance == f64::INFINITY || self.both_ways(*shortcut, host)?.error <= tolerance))
    }

    /// The same shortcut with an error that holds between the vertices too, from it to
    /// its stretch and back. On the plane that is the error it has.
    #[inline]
    pub fn both_ways(&self, shortcut: Shortcut, host: &dyn Host) -> Result<Shortcut> {
        match self.units() {
            Units::Planar => Ok(shortcut),
            Units::Metres => self.with_bulge(shortcut, host),
            Units::Gnomonic => Ok(self.with_bow(shortcut)),
        }
    }

    fn with_bow(&self, shortcut: Shortcut) -> Shortcut {
        let [a, b] = shortcut.stretch.ends(self.points);
        let bow = || Arc::new(a, b).bow(&self.points[shortcut.stretch.range()]);
        let error = if shortcut.error == 0.0 { 0.0 } else { shortcut.error.max(bow()) };
        Shortcut { error, ..shortcut }
    }

    fn with_bulge(&self, shortcut: Shortcut, host: &dyn Host) -> Result<Shortcut> {
        let Shortcut { stretch, mut error, .. } = shortcut;
        let (first, ends) = (stretch.first, stretch.ends(self.points));
        if error == 0.0 || bulge::is_negligible(ends, self.scale_at(first), error) {
            return Ok(shortcut);
        }
        let mut raise = |z: &[f64]| {
            let vertex = |at: usize| {
                let height = z.get(at).copied().unwrap_or(0.0);
                (Position(self.points[first + at], height), self.scale_at(first + at))
            };
            bulge::raise(error, stretch.edges(), vertex, host).map(|raised| error = raised)
        };
        match &self.metric {
            Metric::Space(heights) => heights.between(stretch).try_for_each(raise)?,
            _ => raise(&[])?,
        }
        Ok(Shortcut { error, ..shortcut })
    }

    /// The shortcut of a stretch. Its error is 0 only if that is exact.
    #[inline]
    pub fn measure(&self, stretch: Stretch) -> Result<Shortcut> {
        let (first, last) = stretch.range().into_inner();
        let (points, scales, inner) = (self.points, &self.scales[..], first + 1..last);
        let (a, b) = (points[first], points[last]);
        let mut best = Farthest::between(first, last);
        let mut error = match &self.metric {
            Metric::Planar => {
                let chord = Chord::new(a, b);
                self.hulls.scan(&mut best, inner.clone(), &chord)?;
                chord.distance_of(best.key)
            }
            Metric::Metres => {
                self.hulls.scan(&mut best, inner.clone(), &MetreChord { ends: [a, b], scales })?;
                best.key.sqrt()
            }
            Metric::Sphere => {
                self.hulls.scan(&mut best, inner.clone(), &Arc::new(a, b))?;
                Arc::metres_of(best.key)
            }
            Metric::Space(heights) => {
                let storeys = Storeys { points, heights, stretch, scales };
                self.hulls.scan(&mut best, inner.clone(), &storeys)?;
                best.key.sqrt()
            }
            Metric::Time(timetable) => {
                let trip = Trip { points, timetable, stretch, scales };
                self.hulls.scan(&mut best, inner.clone(), &trip)?;
                best.key.sqrt()
            }
        };
        if error == 0.0 && !points[inner].iter().all(|&point| is_on_segment(point, a, b)) {
            error = f64::MIN_POSITIVE;
        }
        Ok(Shortcut { stretch, farthest: PointId::new(best.vertex), error })
    }
}
