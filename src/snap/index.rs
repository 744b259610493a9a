//! A spatial index of the edges of a graph.

use fearless_simd::{Level, Simd, dispatch};

use super::edges::Record;
use super::graph::Graph;
use super::ids::Edge;
use crate::Result;
use crate::geometry::predicates::are_in_contact;
use crate::geometry::{Bounds, Coord};
use crate::index::{Bits, BoxTree, Boxes, FANOUT, lanes};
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

    /// One of its edges.
    #[inline(always)]
    pub fn edge(self, lane: usize) -> Edge {
        Edge(self.first.0 + lane as u32)
    }

    /// Its box.
    #[inline(always)]
    pub fn bounds(self, graph: &Graph) -> Bounds {
        let mut bounds = Bounds::at(graph.point(graph.ends(self.first)[0]));
        for record in self.records(graph) {
            bounds = bounds.with(graph.point(record.ends[1]));
        }
        bounds
    }

    /// Does it have one of these vertices?
    #[inline]
    pub fn has_any(self, graph: &Graph, vertices: &Bits) -> bool {
        vertices.has(graph.ends(self.first)[0].index())
            || self.records(graph).iter().any(|record| vertices.has(record.ends[1].index()))
    }

    #[inline(always)]
    fn records<'a>(self, graph: &'a Graph) -> &'a [Record] {
        &graph.records[self.first.index()..][..self.len as usize]
    }
}

/// The points of a run and the boxes of its edges, at hand for many tests.
pub struct Shape {
    /// The run.
    pub run: Run,
    points: [Coord; FANOUT + 1],
    boxes: Boxes,
}

impl Shape {
    /// Gathers them.
    #[inline(always)]
    pub fn new<S: Simd>(simd: S, graph: &Graph, run: Run) -> Self {
        let mut points = [graph.point(graph.ends(run.first)[0]); FANOUT + 1];
        for (point, record) in points[1..].iter_mut().zip(run.records(graph)) {
            *point = graph.point(record.ends[1]);
        }
        Self { run, points, boxes: Boxes::of_segments(simd, &points, run.len as usize) }
    }

    /// Its box.
    #[inline(always)]
    pub fn bounds(&self) -> Bounds {
        Bounds::of(&self.points)
    }

    /// A bit for each edge whose box meets `area`.
    #[inline(always)]
    pub fn meeting<S: Simd>(&self, simd: S, area: &Bounds) -> u32 {
        self.boxes.meeting(simd, area)
    }

    /// Where the ends of one edge are.
    #[inline(always)]
    pub fn segment(&self, lane: usize) -> [Coord; 2] {
        [self.points[lane], self.points[lane + 1]]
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
        let mut runs = memory::with_capacity(graph.edges().len() / FANOUT)?;
        let mut run = Run { first: Edge(0), len: 0 };
        for edge in graph.edges().filter(|&edge| is_wanted(edge)) {
            let goes_on = (1..FANOUT as u32).contains(&run.len)
                && run.first.0 + run.len == edge.0
                && graph.records[edge.index() - 1].leads_to(&graph.records[edge.index()]);
            if !goes_on {
                if run.len > 0 {
                    runs.try_push(run)?;
                }
                run = Run { first: edge, len: 0 };
            }
            run.len += 1;
        }
        runs.try_extend((run.len > 0).then_some(run))?;
        let tree = BoxTree::build(runs.len(), |run| runs[run].bounds(graph), host)?;
        Ok(Self { runs, tree })
    }

    /// The pairs of edges that meet other than at a common end, in a fixed order.
    /// Only pairs of runs that `is_suspect` accepts, by their places, are looked into.
    pub fn contacts(
        &self,
        graph: &Graph,
        is_suspect: impl Fn(usize, usize) -> bool + Sync,
        host: &dyn Host,
    ) -> Result<Vec<[Edge; 2]>> {
        let batches = in_batches(host, self.tree.leaf_count(), BATCH, |leaves, host| {
            let (mut found, mut pairs) = (Vec::new(), Vec::new());
            for leaf in leaves {
                pairs.clear();
                self.tree.pairs_from(leaf, &mut pairs)?;
                pairs.try_extend(self.tree.leaf(leaf).iter().map(|&run| (run, run)))?;
                pairs.retain(|&(a, b)| is_suspect(a as usize, b as usize));
                self.add_contacts(graph, &pairs, &mut found)?;
                host.poll()?;
            }
            Ok(found)
        })?;
        memory::collect(batches.into_iter().flatten())
    }

    /// Not generic, as it is compiled once for each kind of processor.
    fn add_contacts(
        &self,
        graph: &Graph,
        pairs: &[(u32, u32)],
        found: &mut Vec<[Edge; 2]>,
    ) -> Result<()> {
        dispatch!(Level::new(), simd => {
            for &(a, b) in pairs {
                let (ours, theirs) = (self.runs[a.min(b) as usize], self.runs[a.max(b) as usize]);
                compare_runs(simd, graph, [ours, theirs], found)?;
            }
            Ok(())
        })
    }
}

/// Appends the contacts of each edge of one run with the later edges of another, or of the same.
#[inline(always)]
fn compare_runs<S: Simd>(
    simd: S,
    graph: &Graph,
    [ours, theirs]: [Run; 2],
    found: &mut Vec<[Edge; 2]>,
) -> Result<()> {
    // Where most vertices are junctions, most runs are single edges, whose boxes the tree has tested.
    if ours.len == 1 && theirs.len == 1 {
        let pair @ [a, b] = [ours.first, theirs.first];
        let is_contact = a != b && are_in_contact(graph.segment(a), graph.segment(b));
        return if is_contact { found.try_push(pair) } else { Ok(()) };
    }
    let shape = Shape::new(simd, graph, theirs);
    for edge in ours.edges() {
        let segment @ [a, b] = graph.segment(edge);
        let earlier = (edge.0 + 1).saturating_sub(theirs.first.0);
        for lane in lanes(shape.meeting(simd, &Bounds::at(a).with(b)) >> earlier << earlier) {
            if are_in_contact(segment, shape.segment(lane)) {
                found.try_push([edge, theirs.edge(lane)])?;
            }
        }
    }
    Ok(())
}
