//! Keeps account of how far welding has moved each outline.

use super::reach::Reach;
use crate::Result;
use crate::geometry::{Coord, EQUATOR, Units, dot, scaled};
use crate::runtime::memory::{self, Grow};
use crate::snap::{Edge, Graph, Vertex};

/// Welding moves no outline farther than this many distances, all its passes together. Without a
/// limit, one that yields pass after pass would break promise 3. At 1 or less, an outline that has
/// moved by a hair could not close a sliver as wide as the distance.
const MOST_DRIFT: f32 = 1.5;

/// For each vertex, how many distances it may be from the old outline of a feature that has it.
/// As distance is convex, no point of an edge is farther off than a blend of its ends'.
pub(super) struct Drift {
    reach: Reach,
    amounts: Vec<f32>,
    /// With `lonlat`, the most degrees of latitude that an edge of each vertex spans.
    rises: Vec<f32>,
}

impl Drift {
    pub fn new(reach: Reach) -> Self {
        Self { reach, amounts: Vec::new(), rises: Vec::new() }
    }

    /// Catches up with the vertices and edges that the graph has now.
    pub fn survey(&mut self, graph: &Graph) -> Result<()> {
        self.make_room(graph)?;
        if self.reach.units == Units::Metres {
            self.rises = memory::filled(graph.vertex_count(), 0.0)?;
            for edge in graph.edges() {
                for end in graph.ends(edge) {
                    self.rises[end.index()] = self.rises[end.index()].max(rise(graph, edge));
                }
            }
        }
        Ok(())
    }

    /// Takes in the graph's new vertices, which have not drifted.
    pub fn make_room(&mut self, graph: &Graph) -> Result<()> {
        self.amounts.try_extend(std::iter::repeat_n(0.0, graph.vertex_count() - self.amounts.len()))
    }

    pub fn at(&self, vertex: Vertex) -> f32 {
        self.amounts[vertex.index()]
    }

    /// The drift at a share of the way along an edge.
    pub fn along(&self, graph: &Graph, edge: Edge, share: f64) -> f32 {
        let [from, to] = graph.ends(edge).map(|end| self.at(end));
        from + (to - from) * share as f32
    }

    /// The drift of a vertex's outlines if it moved to a point, unless that is too much.
    pub fn after_shift(&self, graph: &Graph, vertex: Vertex, to: Coord) -> Option<f32> {
        let rise = self.rises.get(vertex.index()).copied().unwrap_or(0.0);
        self.plus(self.at(vertex), [graph.point(vertex), to], rise)
    }

    /// Likewise for an edge, if its point `from` at a `share` of its length were pulled away.
    pub fn after_bend(
        &self,
        graph: &Graph,
        edge: Edge,
        share: f64,
        pull: [Coord; 2],
    ) -> Option<f32> {
        self.plus(self.along(graph, edge, share), pull, rise(graph, edge))
    }

    /// Notes that a site takes in an outline that has drifted this far.
    pub fn raise(&mut self, site: Vertex, amount: f32) {
        self.amounts[site.index()] = self.at(site).max(amount);
    }

    fn plus(&self, so_far: f32, [from, to]: [Coord; 2], rise: f32) -> Option<f32> {
        let mut scale = self.reach.units.scale_at(from);
        if self.reach.units == Units::Metres {
            // The edge follows its end, also across longer parallels. A share t of the way along,
            // it moves by 1 - t of the step, and t (1 - t) is at most a quarter.
            scale.x = EQUATOR.min(scale.x + EQUATOR * f64::from(rise).to_radians() / 4.0);
        }
        let step = scaled(to - from, scale);
        Some(so_far + (dot(step, step).sqrt() / self.reach.distance) as f32)
            .filter(|&sum| sum <= MOST_DRIFT)
    }
}

fn rise(graph: &Graph, edge: Edge) -> f32 {
    let [a, b] = graph.segment(edge);
    (a.y - b.y).abs() as f32
}
