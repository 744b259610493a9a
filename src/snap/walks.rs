//! Paths as sequences of a graph's vertices.

use std::ops::Range;

use super::features::Rank;
use super::ids::Vertex;
use crate::layer::PathKind;
use crate::runtime::memory::Grow;
use crate::{Error, Result};

/// A path of the layer, or a piece of context.
#[derive(Debug, Clone)]
pub(super) struct Walk {
    pub owner: Rank,
    pub kind: PathKind,
    /// Its place in [`crate::layer::Layer::paths`], unless it is context.
    pub path: u32,
    /// Where the path, as it is stored, starts.
    pub start: Vertex,
    /// Its places in [`Stops`]. A ring's last stop repeats its first.
    pub stops: Range<u32>,
}

impl Walk {
    pub fn is_ring(&self) -> bool {
        matches!(self.kind, PathKind::Shell | PathKind::Hole)
    }

    #[inline]
    pub fn stops(&self) -> Range<usize> {
        self.stops.start as usize..self.stops.end as usize
    }

    /// All its stops but the last.
    #[inline]
    pub fn departures(&self) -> Range<usize> {
        self.stops.start as usize..(self.stops.end as usize).saturating_sub(1)
    }
}

/// The vertices of all walks, end to end. No walk stops at one vertex twice in a row.
#[derive(Default)]
pub(super) struct Stops {
    pub vertices: Vec<Vertex>,
    /// Z and M at each stop, if the layer has either.
    pub ordinates: Option<Vec<[f64; 2]>>,
}

impl Stops {
    /// Adds a stop to the walk that begins at `first`, unless it is there already.
    #[inline(always)]
    pub fn push(
        &mut self,
        first: usize,
        vertex: Vertex,
        zm: impl FnOnce() -> [f64; 2],
    ) -> Result<()> {
        if self.vertices.len() > first && self.vertices.last() == Some(&vertex) {
            return Ok(());
        }
        if let Some(ordinates) = &mut self.ordinates {
            ordinates.try_push(zm())?;
        }
        self.vertices.try_push(vertex)
    }

    /// Ends the walk that begins at `first`, and gives its stops.
    pub fn finish(&mut self, first: usize, is_ring: bool) -> Result<Range<u32>> {
        // Half-edges are numbered within `u32`.
        const MOST: usize = (1 << 31) - 2;
        if let Some(&start) = self.vertices.get(first).filter(|_| is_ring) {
            let zm = self.zm(first);
            self.push(first, start, || zm)?;
        }
        match self.vertices.len() {
            end @ ..=MOST => Ok(first as u32..end as u32),
            _ => Err(Error::TooManyVertices(MOST)),
        }
    }

    #[inline]
    pub fn zm(&self, stop: usize) -> [f64; 2] {
        self.ordinates.as_ref().map_or([0.0; 2], |ordinates| ordinates[stop])
    }
}
