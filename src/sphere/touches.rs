//! Finds the vertices that lie on another edge but for rounding.

use std::ops::ControlFlow::{Break, Continue};

use crate::geometry::gnomonic::TOUCH;
use crate::geometry::predicates::compare;
use crate::geometry::{Bounds, Chord, Coord, cross, dot};
use crate::index::BoxTree;
use crate::layer::{Context, Layer};
use crate::runtime::host::{self, Host, in_batches};
use crate::runtime::memory::{self, Grow};
use crate::{Error, Result};

/// The number of edges that share a box.
const EDGES: usize = 8;
/// Where a box meets more others than this, as in a spiral, it is faster to search along each edge.
const CROWD: usize = 64;
/// A thread takes this many leaves of the tree, or blocks, at once.
const BATCH: usize = 1 << 8;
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
    let batches = match tree.crowd(4 * CROWD) > CROWD {
        true => search_along_edges(&blocks, own, host)?,
        false => join_blocks(&blocks, &boxes, &tree, own, host)?,
    };
    let mut pins = memory::collect(batches.into_iter().flatten())?;
    host::sort_by(host, &mut pins, |&a, &b| compare(a, b))?;
    pins.dedup();
    Ok(pins)
}

/// The pins between blocks whose boxes meet, in batches. Those from `own` on are of the context.
fn join_blocks(
    blocks: &[&[Coord]],
    boxes: &[Bounds],
    tree: &BoxTree,
    own: usize,
    host: &dyn Host,
) -> Result<Vec<Vec<Coord>>> {
    in_batches(host, tree.leaf_count(), BATCH, |leaves, host| {
        let (mut pairs, mut pins) = (Vec::new(), Vec::new());
        let mut test = |ours: usize, theirs: usize| {
            let (vertices, area) = (blocks[ours], &boxes[theirs]);
            for at in (0..vertices.len()).filter(|&at| area.holds(vertices[at])) {
                edges(blocks[theirs])
                    .try_for_each(|edge| add_pins(vertices, at, edge, &mut pins))?;
            }
            Ok::<_, Error>(())
        };
        for leaf in leaves {
            pairs.clear();
            tree.pairs_from(leaf, &mut pairs)?;
            pairs.try_extend(tree.leaf(leaf).iter().map(|&block| (block, block)))?;
            for some in pairs.chunks(1 << 10) {
                host.poll()?;
                let some = some.iter().map(|&(a, b)| (a as usize, b as usize));
                for (a, b) in some.filter(|&(a, b)| a.min(b) < own) {
                    test(a, b)?;
                    if a != b {
                        test(b, a)?;
                    }
                }
            }
        }
        Ok(pins)
    })
}

/// The same pins, from a search of all vertices along each edge.
fn search_along_edges(blocks: &[&[Coord]], own: usize, host: &dyn Host) -> Result<Vec<Vec<Coord>>> {
    let places = |block: usize| (0..blocks[block].len()).map(move |at| (block, at));
    let vertices = host::collect_polled((0..blocks.len()).flat_map(places), host)?;
    let place = |vertex: usize| Bounds::at(blocks[vertices[vertex].0][vertices[vertex].1]);
    let tree = BoxTree::build(vertices.len(), place, host)?;
    in_batches(host, blocks.len(), BATCH, |batch, host| {
        let mut pins = Vec::new();
        for (theirs, edge) in batch.flat_map(|at| edges(blocks[at]).map(move |edge| (at, edge))) {
            host.poll()?;
            // A chord's direction is shorter than 3.
            let (chord, area) = (Chord::new(edge[0], edge[1]), Bounds::of(&edge).grown(MARGIN));
            let is_near = |bounds: &Bounds| chord.strip_meets(4.0 * TOUCH, bounds);
            let search = tree.search_near(&area, Some(&is_near), |vertex| match vertices[vertex] {
                (ours, _) if ours.min(theirs) >= own => Continue(()),
                (ours, at) => {
                    add_pins(blocks[ours], at, edge, &mut pins).map_or_else(Break, Continue)
                }
            });
            search.break_value().map_or(Ok(()), Err)?;
        }
        Ok(pins)
    })
}

/// The edges of a block. A lone point is an edge of no length.
#[inline]
fn edges(block: &[Coord]) -> impl Iterator<Item = [Coord; 2]> {
    block.iter().zip(&block[usize::from(block.len() > 1)..]).map(|(&a, &b)| [a, b])
}

/// Tests one vertex of a block against an edge.
#[inline(always)]
fn add_pins(block: &[Coord], at: usize, [a, b]: [Coord; 2], pins: &mut Vec<Coord>) -> Result<()> {
    let vertex = block[at];
    let across = cross(b - a, vertex - a);
    let is_in_line = across * across <= 4.0 * TOUCH * TOUCH * dot(b - a, b - a);
    let is_end = (vertex.x == a.x) & (vertex.y == a.y) | (vertex.x == b.x) & (vertex.y == b.y);
    if is_in_line & !is_end && is_touching(vertex, a, b) {
        let around = &block[at.saturating_sub(1)..block.len().min(at + 2)];
        pins.try_extend(around.iter().copied().chain([a, b]))?;
    }
    Ok(())
}

/// The same answer whichever way the edge runs.
fn is_touching(vertex: Coord, a: Coord, b: Coord) -> bool {
    let (a, b) = if compare(a, b).is_le() { (a, b) } else { (b, a) };
    Bounds::at(a).with(b).grown(MARGIN).holds(vertex) && Chord::new(a, b).distance(vertex) <= TOUCH
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::runtime::host::Standalone;

    #[test]
    fn a_search_along_edges_pins_what_a_join_does() {
        let (mut random, host) = (fastrand::Rng::with_seed(1), &Standalone(1));
        for _ in 0..100 {
            let mut ordinate = || f64::from(random.i8(-9..9)) / 10.0 + TOUCH * random.f64();
            let points = Vec::from_iter((0..150).map(|_| Coord { x: ordinate(), y: ordinate() }));
            let blocks = Vec::from_iter(points.chunks(random.usize(1..=EDGES)));
            let boxes = Vec::from_iter(blocks.iter().map(|block| Bounds::of(block).grown(MARGIN)));
            let (tree, own) =
                (BoxTree::new(boxes.len(), |at| boxes[at]).unwrap(), blocks.len() / 2);
            let found = [
                join_blocks(&blocks, &boxes, &tree, own, host),
                search_along_edges(&blocks, own, host),
            ];
            let [joined, searched] = found.map(|batches| {
                let mut pins = batches.unwrap().concat();
                pins.sort_by(|&a, &b| compare(a, b));
                pins
            });
            assert!(!joined.is_empty() && joined == searched);
        }
    }
}
