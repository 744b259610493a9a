//! Finds the vertices that lie on another edge but for rounding.

use crate::Result;
use crate::geometry::gnomonic::TOUCH;
use crate::geometry::predicates::compare;
use crate::geometry::{Bounds, Chord, Coord, cross, dot};
use crate::index::BoxTree;
use crate::layer::{Context, Layer};
use crate::runtime::host::{self, Host, in_batches};
use crate::runtime::memory::{self, Grow};

/// The number of edges that share a box.
const EDGES: usize = 8;
/// A thread takes this many leaves of the tree at once.
const LEAVES: usize = 1 << 8;
const MARGIN: Coord = Coord { x: TOUCH, y: TOUCH };

/// The points to pin. Where a vertex is within [`TOUCH`] of an edge that it does not end, that edge
/// and the vertex's own are in contact, and all their ends stay.
pub fn find(layer: &Layer, contexts: &[&Context], host: &dyn Host) -> Result<Vec<Coord>> {
    let mut blocks = Vec::new();
    for points in layer.paths().iter().map(|path| layer.points(path)) {
        host.poll()?;
        let starts = (0..points.len().max(2) - 1).step_by(EDGES);
        blocks.try_extend(starts.map(|at| &points[at..points.len().min(at + EDGES + 1)]))?;
    }
    let own = blocks.len();
    for context in contexts.iter().filter(|context| !context.layer().coords().is_empty()) {
        let near = context.blocks(host)?.meeting(&Bounds::of(layer.coords()).grown(MARGIN))?;
        blocks.try_extend(near.map(|block| &context.layer().coords()[block.vertices()]))?;
    }
    let boxes = blocks.iter().map(|block| Bounds::of(block).grown(MARGIN));
    let boxes = host::collect_polled(boxes, host)?;
    let tree = BoxTree::build(blocks.len(), |block| boxes[block], host)?;
    let batches = in_batches(host, tree.leaf_count(), LEAVES, |leaves, host| {
        let (mut pairs, mut pins) = (Vec::new(), Vec::new());
        for leaf in leaves {
            pairs.clear();
            tree.pairs_from(leaf, &mut pairs)?;
            pairs.try_extend(tree.leaf(leaf).iter().map(|&block| (block, block)))?;
            for some in pairs.chunks(1 << 10) {
                host.poll()?;
                let some = some.iter().map(|&(a, b)| (a as usize, b as usize));
                for (a, b) in some.filter(|&(a, b)| a.min(b) < own) {
                    add_pins(blocks[a], blocks[b], &boxes[b], &mut pins)?;
                    if a != b {
                        add_pins(blocks[b], blocks[a], &boxes[a], &mut pins)?;
                    }
                }
            }
        }
        Ok(pins)
    })?;
    let mut pins = memory::collect(batches.into_iter().flatten())?;
    host::sort_by(host, &mut pins, |&a, &b| compare(a, b))?;
    pins.dedup();
    Ok(pins)
}

/// Tests some vertices against the edges of a block, or against a block that is one point.
#[inline]
fn add_pins(
    vertices: &[Coord],
    block: &[Coord],
    area: &Bounds,
    pins: &mut Vec<Coord>,
) -> Result<()> {
    for (at, &vertex) in vertices.iter().enumerate().filter(|&(_, &vertex)| area.holds(vertex)) {
        let ends = &block[usize::from(block.len() > 1)..];
        for (&a, &b) in block.iter().zip(ends) {
            let across = cross(b - a, vertex - a);
            let is_in_line = across * across <= 4.0 * TOUCH * TOUCH * dot(b - a, b - a);
            let is_end =
                (vertex.x == a.x) & (vertex.y == a.y) | (vertex.x == b.x) & (vertex.y == b.y);
            if is_in_line & !is_end && is_touching(vertex, a, b) {
                let around = &vertices[at.saturating_sub(1)..vertices.len().min(at + 2)];
                pins.try_extend(around.iter().copied().chain([a, b]))?;
            }
        }
    }
    Ok(())
}

/// The same answer whichever way the edge runs.
fn is_touching(vertex: Coord, a: Coord, b: Coord) -> bool {
    let (a, b) = if compare(a, b).is_le() { (a, b) } else { (b, a) };
    Bounds::at(a).with(b).grown(MARGIN).holds(vertex) && Chord::new(a, b).distance(vertex) <= TOUCH
}
