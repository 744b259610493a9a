//! Which edges have to move at all. Coordinates here are in cells.
//!
//! Plain snap rounding bends an edge through every hot pixel that it passes, even if nothing
//! there moves. So it changes its own results, and may collapse a polygon that is on the grid:
//!
//! ```text
//!                  +-------+  ___...--- c
//!            ___...|---''''|''
//!    a ------------|---b   |                a-c passes the pixel of b
//!                  +-------+
//! ```
//!
//! A hot pixel is a *magnet* if something in it moves: it has a vertex that is off the grid, or a
//! crossing that needs a vertex, or an edge that moves passes it. An edge moves if an end is off
//! the grid or if it passes a magnet. All other edges are *still*. The term is from Hershberger's
//! *Stable snap rounding*, where an edge that moves is pulled taut as well.
//!
//! Between two of its hot pixels, an edge that moves sweeps a strip with no vertex in it. Another
//! edge could enter that strip only through one of the two pixels, and then it is not still.

use super::grid::centre;
use crate::Result;
use crate::index::Bits;
use crate::runtime::host::{self, Host};
use crate::runtime::memory::{self, Grow};
use crate::snap::{Edge, Graph, Rank, Vertex};

/// Is a vertex on the grid?
#[inline]
pub(super) fn is_centred(graph: &Graph, vertex: Vertex) -> bool {
    centre(graph.point(vertex)) == graph.point(vertex)
}

fn has_centred_ends(graph: &Graph, edge: Edge) -> bool {
    graph.ends(edge).iter().all(|&end| is_centred(graph, end))
}

/// The hot pixels that are known to be magnets, some of them more than once.
#[derive(Default)]
pub(super) struct Magnets(Vec<Vertex>);

impl Magnets {
    #[inline]
    pub fn add(&mut self, pixel: Vertex) -> Result<()> {
        if self.0.last() == Some(&pixel) { Ok(()) } else { self.0.try_push(pixel) }
    }

    /// Adds the pixel of a crossing, unless a sound layer on the grid may have that crossing:
    /// one with the context, or of a line with itself.
    pub fn add_crossing(&mut self, graph: &Graph, pair: [Edge; 2], pixel: Vertex) -> Result<()> {
        let [ours, theirs] = pair.map(|edge| graph.sets.only(graph.owners(edge)));
        let is_one_line =
            ours.is_some() && ours == theirs && !pair.iter().any(|&edge| graph.is_ring_edge(edge));
        let is_sound = is_one_line || [ours, theirs].contains(&Some(Rank::CONTEXT));
        let may_stay = is_sound && pair.iter().all(|&edge| has_centred_ends(graph, edge));
        if may_stay { Ok(()) } else { self.add(pixel) }
    }

    /// Takes the still edges out of `bends`, which lists edge by edge the hot pixels that each
    /// passes between those of its ends.
    pub fn spare_still_edges(
        mut self,
        graph: &Graph,
        pixel_count: usize,
        bends: &mut Vec<(Edge, Vertex)>,
        host: &dyn Host,
    ) -> Result<()> {
        // The edges that are still so far, by the pixels that they pass.
        let (mut still, mut passers) = (Bits::new(graph.edges().len())?, Vec::new());
        for own in bends.chunk_by(|a, b| a.0 == b.0) {
            host.poll()?;
            if has_centred_ends(graph, own[0].0) {
                still.add(own[0].0.index());
                passers.try_extend(own.iter().map(|&(_, pixel)| (pixel, own)))?;
            } else {
                self.0.try_extend(own.iter().map(|&(_, pixel)| pixel))?;
            }
        }
        if passers.is_empty() {
            return Ok(());
        }
        host::sort_by(host, &mut passers, |a, b| a.0.cmp(&b.0))?;

        let mut is_done = memory::filled(pixel_count, false)?;
        while let Some(magnet) = self.0.pop() {
            if std::mem::replace(&mut is_done[magnet.index()], true) {
                continue;
            }
            host.poll()?;
            let from = &passers[passers.partition_point(|passer| passer.0 < magnet)..];
            for (_, own) in from.iter().take_while(|passer| passer.0 == magnet) {
                if still.has(own[0].0.index()) {
                    still.remove(own[0].0.index());
                    self.0.try_extend(own.iter().map(|&(_, pixel)| pixel))?;
                }
            }
        }
        bends.retain(|(edge, _)| !still.has(edge.index()));
        Ok(())
    }
}
