//! The rings around the faces that one feature covers.
//!
//! Faces that share an edge make one polygon. Its boundary is cut into simple rings wherever it
//! touches itself. Exactly one of them runs counterclockwise: the shell. That is the only
//! form that the simple features standard calls valid.
//!
//! ```text
//!   +-------+          +---+
//!   |  / \  |          |   |
//!   |  \ /  |          +---o---+     a hole that touches its shell,
//!   +---o---+              |   |     and two polygons that touch
//!                          +---+
//! ```

use std::ops::Range;

use super::faces::{Face, Faces};
use super::features::Rank;
use super::ids::HalfEdge;
use crate::Result;
use crate::geometry::predicates::{compare, turn};
use crate::runtime::host::Host;
use crate::runtime::memory::{self, Grow};

/// A simple ring with its feature on the left.
#[derive(Debug, Clone)]
pub(super) struct Ring {
    /// Its places in [`Tracer::halves`], from its least vertex on.
    pub halves: Range<usize>,
    /// A number that it shares with the other rings of its polygon.
    pub polygon: usize,
    pub is_shell: bool,
}

/// Traces one feature after another.
pub(super) struct Tracer<'a> {
    faces: &'a Faces<'a>,
    /// The rings of the last feature, polygon by polygon, and their half-edges.
    pub rings: Vec<Ring>,
    pub halves: Vec<HalfEdge>,
    /// The last feature that covered each face, and the last that took it into a polygon.
    covered_by: Vec<Rank>,
    taken_by: Vec<Rank>,
    is_traced: Vec<bool>,
    /// The half-edges that are in no ring yet, and the vertices that they leave.
    open: Vec<HalfEdge>,
    is_open: Vec<bool>,
    pending: Vec<Face>,
}

impl<'a> Tracer<'a> {
    pub fn new(faces: &'a Faces<'a>) -> Result<Self> {
        let (rings, halves, open, pending) = Default::default();
        let covered_by = memory::filled(faces.count(), Rank::CONTEXT)?;
        let taken_by = memory::filled(faces.count(), Rank::CONTEXT)?;
        let is_traced = memory::filled(2 * faces.graph.edges().len(), false)?;
        let is_open = memory::filled(faces.graph.vertex_count(), false)?;
        Ok(Self { faces, rings, halves, covered_by, taken_by, is_traced, open, is_open, pending })
    }

    /// Finds the rings around the faces of one feature.
    pub fn trace(
        &mut self,
        rank: Rank,
        own: impl Iterator<Item = Face> + Clone,
        host: &dyn Host,
    ) -> Result<()> {
        let faces = self.faces;
        self.halves.drain(..).for_each(|half| self.is_traced[half.index()] = false);
        self.rings.clear();
        own.clone().for_each(|face| self.covered_by[face.index()] = rank);
        for (polygon, seed) in own.enumerate() {
            self.take(seed, rank)?;
            while let Some(face) = self.pending.pop() {
                host.poll()?;
                for half in faces.boundary(face) {
                    if self.is_traced[half.index()] {
                        continue;
                    }
                    match faces.right(half) {
                        beyond if self.covered_by[beyond.index()] == rank => {
                            self.take(beyond, rank)?
                        }
                        _ => self.follow(half, rank, polygon)?,
                    }
                }
            }
        }
        Ok(())
    }

    fn take(&mut self, face: Face, rank: Rank) -> Result<()> {
        let is_new = std::mem::replace(&mut self.taken_by[face.index()], rank) != rank;
        if is_new { self.pending.try_push(face) } else { Ok(()) }
    }

    /// Follows the boundary from `first` all the way around.
    fn follow(&mut self, first: HalfEdge, rank: Rank, polygon: usize) -> Result<()> {
        let (faces, graph, mut half) = (self.faces, self.faces.graph, first);
        loop {
            self.is_traced[half.index()] = true;
            self.is_open[graph.origin(half).index()] = true;
            self.open.try_push(half)?;
            let end = graph.origin(half.reversed());
            if self.is_open[end.index()] {
                let start = self.open.iter().rposition(|&half| graph.origin(half) == end);
                self.close(start.unwrap_or(0), polygon)?;
            }
            half = faces.next(half);
            while self.covered_by[faces.right(half).index()] == rank {
                half = faces.next(half.reversed());
            }
            if half == first {
                return Ok(());
            }
        }
    }

    /// Makes a ring of the open half-edges from `start` on.
    fn close(&mut self, start: usize, polygon: usize) -> Result<()> {
        let (graph, ring) = (self.faces.graph, &mut self.open[start..]);
        let point = |half: HalfEdge| graph.point(graph.origin(half));
        let (mut least_at, mut least) = (0, point(ring[0]));
        for (at, &half) in ring.iter().enumerate() {
            self.is_open[graph.origin(half).index()] = false;
            if point(half).x <= least.x && compare(point(half), least).is_lt() {
                (least_at, least) = (at, point(half));
            }
        }
        ring.rotate_left(least_at);
        let is_shell = turn(point(ring[ring.len() - 1]), point(ring[0]), point(ring[1])) > 0;
        let halves = self.halves.len()..self.halves.len() + ring.len();
        self.halves.try_extend(self.open.drain(start..))?;
        self.rings.try_push(Ring { halves, polygon, is_shell })
    }
}
