//! The numbers of a graph's vertices and edges.

/// The number of a distinct point.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Vertex(pub(super) u32);

/// The number of a distinct segment. A lone point has an edge of no length.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Edge(pub(super) u32);

/// An edge in one of its two directions.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct HalfEdge(pub(super) u32);

impl Vertex {
    pub(super) const NONE: Self = Self(u32::MAX);

    /// The number as an index.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Edge {
    pub(super) const NONE: Self = Self(u32::MAX);

    /// The number as an index.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// The edge from its first end to its second.
    #[inline]
    pub(super) fn forward(self) -> HalfEdge {
        HalfEdge(2 * self.0)
    }
}

impl HalfEdge {
    pub(super) const NONE: Self = Self(u32::MAX);

    #[inline]
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }

    /// Its edge.
    #[inline]
    pub fn edge(self) -> Edge {
        Edge(self.0 / 2)
    }

    /// The same edge the other way.
    #[inline]
    pub fn reversed(self) -> Self {
        Self(self.0 ^ 1)
    }

    #[inline]
    pub(super) fn is_forward(self) -> bool {
        self.0.is_multiple_of(2)
    }
}
