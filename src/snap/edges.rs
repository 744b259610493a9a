//! A set of edges.

use super::ids::{Edge, HalfEdge, Vertex};
use super::owners::Owners;
use crate::Result;
use crate::runtime::memory::{self, Grow};

/// What is known of an edge.
#[derive(Clone, Copy)]
pub(super) struct Record {
    pub ends: [Vertex; 2],
    pub owners: Owners,
    /// Whether a polygon runs along it.
    pub is_ring: bool,
}

impl Record {
    /// Does the other edge start where this one ends, and is it of the same outlines?
    #[inline(always)]
    pub fn leads_to(&self, other: &Self) -> bool {
        self.ends[1] == other.ends[0]
            && self.owners == other.owners
            && self.is_ring == other.is_ring
    }
}

/// Distinct edges, numbered in the order in which they come, and pointing the way that they came.
pub(super) struct EdgeTable {
    pub records: Vec<Record>,
    /// The edges whose higher end is one vertex form a list: its newest, and each one's next.
    newest: Vec<Edge>,
    next: Vec<Edge>,
}

impl EdgeTable {
    /// An empty table, which uses the memory of old records again.
    pub fn new(mut records: Vec<Record>, vertex_count: usize) -> Result<Self> {
        // Most vertices lie between two edges, and junctions add a few.
        let expected = records.len().max(vertex_count + vertex_count / 16);
        records.clear();
        if records.capacity() == 0 {
            records.make_room(expected)?;
        }
        let newest = memory::filled(vertex_count, Edge::NONE)?;
        Ok(Self { records, newest, next: memory::with_capacity(expected)? })
    }

    /// The half-edge from one vertex to another. If its edge is new, nobody owns it yet.
    #[inline(always)]
    pub fn add(&mut self, from: Vertex, to: Vertex) -> Result<HalfEdge> {
        let newest = &mut self.newest[from.max(to).index()];
        let mut edge = *newest;
        while let Some(record) = self.records.get(edge.index()) {
            if record.ends == [from, to] {
                return Ok(edge.forward());
            }
            if record.ends == [to, from] {
                return Ok(edge.forward().reversed());
            }
            edge = self.next[edge.index()];
        }
        let fresh = Edge(self.records.len() as u32);
        self.next.try_push(std::mem::replace(newest, fresh))?;
        self.records.try_push(Record { ends: [from, to], owners: Owners::NONE, is_ring: false })?;
        Ok(fresh.forward())
    }
}
