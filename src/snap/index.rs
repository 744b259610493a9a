//! A spatial index of the edges of a graph.

use fearless_simd::{Level, Simd, dispatch};

use super::graph::Graph;
use super::ids::Edge;
use crate::Result;
use crate::geometry::{Bounds, Coord};
use crate::index::{BoxTree, Boxes, FANOUT};
use crate::runtime::host::{Host, in_batches};
use crate::runtime::memory::{self, Grow};

/// A thread joins this many leaves of the tree at once.
const BATCH: usize = 256;

/// Up to [`FANOUT`] successive edges that join end to end and have the same owners.
#[derive(Debug, Clone, Copy)]
pub struct Run {
    /// The first of them.
    pub first: Edge,
    len: u32,
}

impl Run {
    /// Its edges.
    #[inline]
    pub fn edges(self) -> impl ExactSizeIterator<Item = Edge> {
        (self.first.0..self.first.0 + self.len).map(Edge)
    }

    /// Its box.
    #[inline]
    pub fn bounds(self, graph: &Graph) -> Bounds {
        let start = Bounds::at(graph.segment(self.first)[0]);
        self.edges().fold(start, |all, edge| all.with(graph.point(graph.ends(edge)[1])))
    }

    /// Its points, and after them the first again.
    #[inline(always)]
    pub fn points(self, graph: &Graph) -> [Coord; FANOUT + 1] {
        let mut points = [graph.segment(self.first)[0]; FANOUT + 1];
        for (point, edge) in points[1..].iter_mut().zip(self.edges()) {
            *point = graph.point(graph.ends(edge)[1]);
        }
        points
    }

    /// The boxes of its edges.
    #[inline(always)]
    fn boxes<S: Simd>(self, simd: S, graph: &Graph) -> Boxes {
        Boxes::of_segments(simd, &self.points(graph), self.len as usize)
    }
}

/// Runs of edges and the tree of their boxes. An edit of the graph outdates it.
pub struct EdgeIndex {
    /// The items of the tree.
    pub runs: Vec<Run>,
    /// Their boxes.
    pub tree: BoxTree,
}

impl EdgeIndex {
    /// Indexes the edges that are wanted.
    pub fn new(graph: &Graph, is_wanted: impl Fn(Edge) -> bool, host: &dyn Host) -> Result<Self> {
        let mut runs: Vec<Run> = Vec::new();
        for edge in graph.edges().filter(|&edge| is_wanted(edge)) {
            let goes_on = |run: &&mut Run| {
                run.len < FANOUT as u32
                    && run.first.0 + run.len == edge.0
                    && graph.ends(Edge(edge.0 - 1))[1] == graph.ends(edge)[0]
                    && graph.owners(run.first) == graph.owners(edge)
                    && graph.is_ring_edge(run.first) == graph.is_ring_edge(edge)
            };
            match runs.last_mut().filter(goes_on) {
                Some(run) => run.len += 1,
                None => runs.try_push(Run { first: edge, len: 1 })?,
            }
        }
        let tree = BoxTree::build(runs.len(), |run| runs[run].bounds(graph), host)?;
        Ok(Self { runs, tree })
    }

    /// The pairs of edges whose boxes meet and that `is_found` accepts, in a fixed order.
    /// Only pairs of runs that `is_suspect` accepts are looked into.
    pub fn pairs(
        &self,
        graph: &Graph,
        is_suspect: impl Fn(Run, Run) -> bool + Sync,
        is_found: impl Fn(Edge, Edge) -> bool + Sync,
        host: &dyn Host,
    ) -> Result<Vec<[Edge; 2]>> {
        let batches = in_batches(host, self.tree.leaf_count(), BATCH, |leaves, host| {
            let (mut found, mut pairs) = (Vec::new(), Vec::new());
            for leaf in leaves {
                pairs.clear();
                self.tree.pairs_from(leaf, &mut pairs)?;
                pairs.try_extend(self.tree.leaf(leaf).iter().map(|&run| (run, run)))?;
                for &(a, b) in &pairs {
                    let [a, b] = [a.min(b), a.max(b)].map(|run| self.runs[run as usize]);
                    if !is_suspect(a, b) {
                        continue;
                    }
                    let mut hits = meeting_edges(graph, a, b);
                    while hits != 0 {
                        let hit = hits.trailing_zeros();
                        hits &= hits - 1;
                        let ours = Edge(a.first.0 + hit / FANOUT as u32);
                        let theirs = Edge(b.first.0 + hit % FANOUT as u32);
                        if is_found(ours, theirs) {
                            found.try_push([ours, theirs])?;
                        }
                    }
                }
                host.poll()?;
            }
            Ok(found)
        })?;
        memory::collect(batches.into_iter().flatten())
    }
}

/// For each edge of `a` a byte, with a bit for each later edge of `b` whose box it meets.
fn meeting_edges(graph: &Graph, a: Run, b: Run) -> u64 {
    const LATER: u64 = 0x0080_c0e0_f0f8_fcfe;
    dispatch!(Level::new(), simd => {
        let ours = a.boxes(simd, graph);
        if a.first == b.first { ours.join(simd, &ours) & LATER } else { ours.join(simd, &b.boxes(simd, graph)) }
    })
}
