//! The DE-9IM matrix of two valid features.
//!
//! Between the places where it meets the other feature, a path stays in one part
//! of it. So the matrix follows from a look around each such place and at each
//! path's start. Unlike geo's relate this computes no new point, so it is exact,
//! and it can be interrupted.

use std::fmt;

use super::edge::{Edge, next_ray};
use super::feature::Feature;
use crate::Result;
use crate::geometry::{Bounds, Coord};
use crate::runtime::host::Host;

#[derive(Clone, Copy, PartialEq)]
enum Location {
    Interior,
    Boundary,
    Exterior,
}
use Location::*;

/// For each pair of locations, the dimension of what they share and a point near it.
#[derive(Default)]
pub struct Matrix([[Option<(u8, Coord)>; 3]; 3]);

impl Matrix {
    pub fn of(a: &Feature, b: &Feature, host: &dyn Host) -> Result<Self> {
        let mut matrix = Self::default();
        matrix.note(Exterior, Exterior, 2, Coord::zero());
        for (ours, theirs) in [(b, a), (a, b)] {
            matrix = Self(std::array::from_fn(|row| matrix.0.map(|cells| cells[row])));
            Trace { ours, theirs, matrix: &mut matrix, host }.run()?;
        }
        Ok(matrix)
    }

    /// A point near something that only one of the matrices has.
    pub fn find_difference(&self, other: &Self) -> Option<Coord> {
        let cells = self.0.as_flattened().iter().zip(other.0.as_flattened());
        let dimension = |cell: &Option<(u8, Coord)>| cell.map(|(dimension, _)| dimension);
        let (a, b) = cells.into_iter().find(|(a, b)| dimension(a) != dimension(b))?;
        if dimension(a) > dimension(b) { a } else { b }.map(|(_, point)| point)
    }

    /// A point near a place where the interiors meet.
    pub fn overlap(&self) -> Option<Coord> {
        self.0[Interior as usize][Interior as usize].map(|(_, point)| point)
    }

    /// A point near a place where the interior of the first is outside the second.
    pub fn excess(&self) -> Option<Coord> {
        self.0[Interior as usize][Exterior as usize].map(|(_, point)| point)
    }

    fn note(&mut self, ours: Location, theirs: Location, dimension: u8, near: Coord) {
        let cell = &mut self.0[ours as usize][theirs as usize];
        if cell.is_none_or(|(known, _)| known < dimension) {
            *cell = Some((dimension, near));
        }
    }
}

impl fmt::Display for Matrix {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.as_flattened().iter().try_for_each(|cell| match cell {
            Some((dimension, _)) => write!(f, "{dimension}"),
            None => f.write_str("F"),
        })
    }
}

/// A walk along our outline that notes where it lies in theirs.
struct Trace<'a> {
    ours: &'a Feature,
    theirs: &'a Feature,
    matrix: &'a mut Matrix,
    host: &'a dyn Host,
}

impl Trace<'_> {
    fn run(&mut self) -> Result<()> {
        let (ours, theirs) = (&self.ours.outline, &self.theirs.outline);
        let is_far = |point: &&Coord| !theirs.bounds.holds(**point);
        if let Some(&far) = ours.points.iter().find(is_far) {
            self.note_clear(Exterior, far);
        }
        if let Some(&far) = self.ours.ends.iter().find(is_far) {
            self.matrix.note(Boundary, Exterior, 0, far);
        }
        for edge in ours.edges_in(theirs.bounds)? {
            self.host.poll()?;
            let part = ours.part(&edge);
            if edge.index == part.first {
                self.locate(edge.from)?;
            }
            if edge.index + 1 == part.last && !ours.is_closed(part) {
                self.locate(edge.to)?;
            }
        }
        ours.find_meeting(theirs, self.host, |edge, met| {
            self.follow(edge, met).map(|()| None::<()>)
        })?;
        Ok(())
    }

    /// Notes where the end of a path lies, unless that is on their outline.
    fn locate(&mut self, point: Coord) -> Result<()> {
        let theirs = &self.theirs.outline;
        let winding = match theirs.dimension() {
            2 => theirs.winding(point)?,
            _ => theirs.edges_at(point)?.next().is_none().then_some(0),
        };
        if let Some(winding) = winding {
            let location = if winding == 0 { Exterior } else { Interior };
            self.matrix.note(location_on(self.ours, point), location, 0, point);
            self.note_clear(location, point);
        }
        Ok(())
    }

    /// Notes where `edge` lies at and beside each place where it meets them.
    fn follow(&mut self, edge: Edge, met: &[Edge]) -> Result<()> {
        for end in [edge.from, edge.to] {
            let there = met.iter().copied().filter(|other| other.holds(end));
            if there.clone().next().is_some() {
                self.look_around(edge, end, || Ok(there.clone()))?;
            }
        }
        let (theirs, is_covered) = (self.theirs, met.iter().any(|o| edge.is_in_line_with(o)));
        for other in met {
            self.host.poll()?;
            if edge.crosses(other) {
                self.cross(edge, *other, is_covered)?;
            }
            for end in [other.from, other.to] {
                if !edge.ends_at(end) && edge.holds(end) {
                    self.look_around(edge, end, || theirs.outline.edges_at(end))?;
                }
            }
        }
        Ok(())
    }

    /// Notes a vertex of either that is on both, and where `edge` goes from there.
    fn look_around<I: Iterator<Item = Edge>>(
        &mut self,
        edge: Edge,
        point: Coord,
        their_edges: impl Fn() -> Result<I>,
    ) -> Result<()> {
        self.matrix.note(location_on(self.ours, point), location_on(self.theirs, point), 0, point);
        let is_area = self.theirs.outline.dimension() == 2;
        for ray in edge.rays(point) {
            match next_ray(their_edges()?.flat_map(|other| other.rays(point)), point, ray.towards) {
                Some((next, true)) => self.note_along(next.is_forward == ray.is_forward, point),
                // An edge that arrives has its polygon on the clockwise side.
                Some((next, false)) if is_area && !next.is_forward => {
                    self.note_clear(Interior, point);
                }
                _ => self.note_clear(Exterior, point),
            }
        }
        Ok(())
    }

    /// Notes a crossing. Where a vertex or an overlap lies on it, that tells more.
    fn cross(&mut self, edge: Edge, other: Edge, is_covered: bool) -> Result<()> {
        let (ours, theirs) = (edge.bounds(), other.bounds());
        let area = Bounds {
            min: Coord { x: ours.min.x.max(theirs.min.x), y: ours.min.y.max(theirs.min.y) },
            max: Coord { x: ours.max.x.min(theirs.max.x), y: ours.max.y.min(theirs.max.y) },
        };
        let has_vertex_there = |feature: &Feature| -> Result<bool> {
            let mut vertices = feature.outline.edges_in(area)?.flat_map(|e| [e.from, e.to]);
            Ok(vertices.any(|vertex| edge.holds(vertex) && other.holds(vertex)))
        };
        if has_vertex_there(self.theirs)? {
            return Ok(());
        }
        let point = edge.meeting_point(&other);
        if !has_vertex_there(self.ours)? {
            self.matrix.note(edge_location(self.ours), edge_location(self.theirs), 0, point);
        }
        let is_area = self.theirs.outline.dimension() == 2;
        if is_area {
            self.note_clear(Interior, point);
        }
        if is_area || !is_covered {
            self.note_clear(Exterior, point);
        }
        Ok(())
    }

    /// Notes a piece of our outline that is off theirs.
    fn note_clear(&mut self, location: Location, near: Coord) {
        let dimension = self.ours.outline.dimension();
        self.matrix.note(edge_location(self.ours), location, dimension.min(1), near);
        if dimension == 2 {
            self.matrix.note(Interior, location, 2, near);
            self.matrix.note(Exterior, location, 2, near);
        }
    }

    /// Notes a piece of our outline that runs along theirs.
    fn note_along(&mut self, is_same_way: bool, near: Coord) {
        self.matrix.note(edge_location(self.ours), edge_location(self.theirs), 1, near);
        if self.ours.outline.dimension() == 2 {
            let is_inside = is_same_way && self.theirs.outline.dimension() == 2;
            self.matrix.note(Interior, if is_inside { Interior } else { Exterior }, 2, near);
        }
    }
}

fn edge_location(feature: &Feature) -> Location {
    if feature.outline.dimension() == 2 { Boundary } else { Interior }
}

fn location_on(feature: &Feature, point: Coord) -> Location {
    if feature.is_bounded_at(point) { Boundary } else { Interior }
}
