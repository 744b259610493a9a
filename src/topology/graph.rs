//! Chains, and the routes that paths take along them.

use std::ops::Range;

use crate::geometry::Coord;
use crate::layer::{Layer, Path};
use crate::measure::{PointId, PointSet, Stretch};

/// The number of a chain in its topology.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ChainId(pub(super) u32);

impl ChainId {
    /// The number as an index.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A polyline from node to node, a lone point, or a piece of context.
#[derive(Debug, Clone, Copy)]
pub struct Chain {
    /// Where it is in [`Topology::points`].
    pub stretch: Stretch,
    /// The smallest tolerance of the rows that run along it.
    pub tolerance: f64,
    pub(super) is_movable: bool,
}

impl Chain {
    /// Where it starts.
    #[inline]
    pub fn first(&self) -> PointId {
        self.stretch.first
    }

    /// Where it ends.
    #[inline]
    pub fn last(&self) -> PointId {
        self.stretch.last
    }

    /// The indexes of its points.
    #[inline]
    pub fn indexes(&self) -> Range<usize> {
        self.first().index()..self.last().index() + 1
    }
}

/// The part of a chain from one pinned vertex to the next, with some vertices between.
#[derive(Debug, Clone, Copy)]
pub struct Span {
    /// Where it is in [`Topology::points`].
    pub stretch: Stretch,
    /// The tolerance of its chain.
    pub tolerance: f64,
}

impl Span {
    /// The same span with a tolerance of at most `cap`.
    pub fn capped(self, cap: f64) -> Self {
        Self { tolerance: self.tolerance.min(cap), ..self }
    }
}

/// A path's way along one chain.
#[derive(Debug, Clone, Copy)]
pub struct Traversal {
    /// The chain.
    pub chain: ChainId,
    /// Whether the path runs against it.
    pub is_reversed: bool,
}

/// What a path is fit for.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum PathClass {
    /// A point, or a line or ring too short or open to be one. It stays as it is.
    #[default]
    Fixed,
    /// A line, whose ends stay.
    Line,
    /// A ring, any of whose vertices may go.
    Ring,
}

impl PathClass {
    pub(super) fn of(layer: &Layer, path: &Path) -> Self {
        match layer.is_proper(path) {
            false => Self::Fixed,
            true if path.is_ring() => Self::Ring,
            true => Self::Line,
        }
    }
}

/// A path as a range of traversals.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Route {
    pub(super) begin: u32,
    pub(super) end: u32,
    /// How many distinct points into the path the first traversal starts.
    pub(super) turned_by: u32,
    /// The number of the path's points, without repeats.
    pub(super) len: u32,
    pub(super) class: PathClass,
}

/// The chains of a layer and its context.
///
/// Neither the chains nor their directions depend on the order of rows, or on
/// how their paths start and run. Only their order in the array does.
#[derive(Debug, Default)]
pub struct Topology {
    pub(super) points: Vec<Coord>,
    pub(super) chains: Vec<Chain>,
    pub(super) pinned: PointSet,
    pub(super) routes: Vec<Route>,
    pub(super) traversals: Vec<Traversal>,
    pub(super) meets_context: bool,
}

impl Topology {
    /// The vertices of all chains, chain after chain.
    #[inline]
    pub fn points(&self) -> &[Coord] {
        &self.points
    }

    /// All points as if they were one stretch, to list the gaps of a set that has the chains' ends.
    pub fn extent(&self) -> Stretch {
        Stretch::new(PointId::new(0), PointId::new(self.points.len().saturating_sub(1)))
    }

    /// All chains.
    #[inline]
    pub fn chains(&self) -> &[Chain] {
        &self.chains
    }

    /// The chain that holds a vertex.
    #[inline]
    pub fn chain_at(&self, vertex: PointId) -> &Chain {
        &self.chains[self.chains.partition_point(|chain| chain.last() < vertex)]
    }

    /// The vertices that stay whatever the tolerance: nodes, contacts and context.
    #[inline]
    pub fn pinned(&self) -> &PointSet {
        &self.pinned
    }

    /// All that there is to simplify.
    pub fn spans(&self) -> impl Iterator<Item = Span> {
        self.spans_from(0..self.points.len())
    }

    /// The spans of the chains that start at these indexes.
    pub fn spans_from(&self, starts: Range<usize>) -> impl Iterator<Item = Span> {
        let place = |vertex| self.chains.partition_point(|chain| chain.first().index() < vertex);
        let chains = self.chains[place(starts.start)..place(starts.end)].iter();
        chains.filter(|chain| chain.is_movable).flat_map(|chain| {
            let spans = self.pinned.gaps(chain.stretch);
            spans.map(|stretch| Span { stretch, tolerance: chain.tolerance })
        })
    }

    /// Does the context share a vertex with the layer?
    pub fn meets_context(&self) -> bool {
        self.meets_context
    }
}
