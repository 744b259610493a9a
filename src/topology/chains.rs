//! Cuts paths at their nodes and stores each chain once.

use super::places::{Place, Walks};
use super::{Chain, ChainId, Input, Route, Shape, Topology, Traversal};
use crate::Result;
use crate::geometry::predicates::compare;
use crate::geometry::{Bits, Coord};
use crate::host::Host;
use crate::memory::{self, Grow};

/// Fills in the topology's chains and routes.
pub(super) fn cut(
    topology: &mut Topology,
    input: &Input,
    mut walks: Walks,
    mut nodes: Bits,
    host: &dyn Host,
) -> Result<()> {
    let (layer, coords) = (input.layer, input.layer.coords());
    topology.routes = memory::filled(layer.paths().len(), Route::default())?;
    let mut cutter = Cutter { topology, coords, known: Default::default() };
    for path in input.paths() {
        let (source, walk) = (&layer.paths()[path], walks.of_mut(path));
        let shape = Shape::of(source, walk);
        let turned_by =
            if shape == Shape::Ring { start_at_node(walk, coords, &mut nodes) } else { 0 };
        let begin = cutter.topology.traversals.len() as u32;
        let row = source.row.index();
        let is_wanted = input.wanted.is_none_or(|wanted| wanted.has(row));
        let mut first = 0;
        for last in (1..walk.len()).filter(|&at| nodes.has(walk[at] as usize)) {
            host.poll()?;
            let traversal = cutter.store(&walk[first..=last])?;
            cutter.topology.traversals.try_push(traversal)?;
            let chain = &mut cutter.topology.chains[traversal.chain.index()];
            chain.tolerance = chain.tolerance.min(input.tolerances[row]);
            chain.is_movable |= is_wanted;
            first = last;
        }
        if let [place] = *walk {
            host.poll()?;
            cutter.store(&[place])?;
        }
        let end = cutter.topology.traversals.len() as u32;
        cutter.topology.routes[path] =
            Route { begin, end, turned_by: turned_by as u32, len: walk.len() as u32, shape };
    }
    Ok(())
}

/// Turns a ring to start at a node, and says by how much. A ring without one
/// gets its least point as a node, so that where it started makes no difference.
fn start_at_node(ring: &mut [Place], coords: &[Coord], nodes: &mut Bits) -> usize {
    let last = ring.len() - 1;
    let start = ring.iter().position(|&place| nodes.has(place as usize)).unwrap_or_else(|| {
        let point = |at: usize| coords[ring[at] as usize];
        (0..last).min_by(|&a, &b| compare(point(a), point(b))).unwrap_or(0)
    });
    nodes.add(ring[start] as usize);
    ring[..last].rotate_left(start);
    ring[last] = ring[0];
    start
}

struct Cutter<'a> {
    topology: &'a mut Topology,
    coords: &'a [Coord],
    /// The chains so far by their first edge, which no two have in common.
    known: foldhash::HashMap<[Place; 2], ChainId>,
}

impl Cutter<'_> {
    /// Finds or adds the chain through these places. It runs from its lesser end.
    fn store(&mut self, places: &[Place]) -> Result<Traversal> {
        let point = |&place: &Place| self.coords[place as usize] + Coord::zero();
        let last = places.len() - 1;
        let head = [places[0], places[last.min(1)]];
        let tail = [places[last], places[last.saturating_sub(1)]];
        let order = |at: usize| compare(point(&head[at]), point(&tail[at]));
        let is_reversed = order(0).then_with(|| order(1)).is_gt();
        let key = if is_reversed { tail } else { head };
        if let Some(&chain) = self.known.get(&key) {
            return Ok(Traversal { chain, is_reversed });
        }
        let chain = match is_reversed {
            true => self.topology.add_chain(places.iter().rev().map(point))?,
            false => self.topology.add_chain(places.iter().map(point))?,
        };
        memory::make_room_in(&mut self.known)?;
        self.known.insert(key, chain);
        Ok(Traversal { chain, is_reversed })
    }
}

impl Topology {
    /// Appends a chain that may not move, until a path that is wanted runs along it.
    pub(super) fn add_chain(&mut self, points: impl Iterator<Item = Coord>) -> Result<ChainId> {
        let first = self.points.len() as u32;
        self.points.try_extend(points)?;
        let last = self.points.len() as u32 - 1;
        self.chains.try_push(Chain { first, last, tolerance: f64::INFINITY, is_movable: false })?;
        Ok(ChainId(self.chains.len() as u32 - 1))
    }
}
