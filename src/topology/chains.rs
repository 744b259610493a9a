//! Cuts paths at their nodes and stores each chain once.

use std::ops::Range;

use super::graph::{Chain, ChainId, PathClass, Route, Topology, Traversal};
use super::input::Input;
use super::meetings::Meetings;
use crate::Result;
use crate::geometry::Coord;
use crate::geometry::predicates::{compare, key};
use crate::index::{Bits, Firsts};
use crate::measure::{PointId, Stretch};
use crate::runtime::host::Host;
use crate::runtime::memory::{self, Grow};

/// Some vertices of a path, and those that follow them from a ring's start on.
type Way = [Range<usize>; 2];

/// Fills in the topology's chains and routes, and pins the contacts.
pub(super) fn cut(
    topology: &mut Topology,
    input: &Input,
    meetings: &Meetings,
    mut nodes: Bits,
    host: &dyn Host,
) -> Result<()> {
    let (layer, coords) = (input.layer, input.layer.coords());
    topology.routes = memory::filled(layer.paths().len(), Route::default())?;
    let known = Firsts::new(nodes.count(0, coords.len()))?;
    let mut cutter = Cutter { topology, coords, pinned: &meetings.pinned, known };
    for path in input.paths() {
        let source = &layer.paths()[path];
        let (all, class) = (source.vertices(), PathClass::of(layer, source));
        let is_shared = meetings.shared.first_in(all.start, all.end).is_some();
        if class == PathClass::Ring && nodes.first_in(all.start, all.end).is_none() {
            anchor(coords, all.clone(), is_shared, &mut nodes);
        }
        let Some(start) = nodes.first_in(all.start, all.end) else { continue };
        let (row, begin) = (source.row.index(), cutter.topology.traversals.len() as u32);
        let (mut first, mut len) = (Some(start), 1);
        while let Some(from) = first {
            host.poll()?;
            first = nodes.first_in(from + 1, all.end);
            let way = match first {
                Some(to) => [from..to + 1, 0..0],
                None if class == PathClass::Ring && start == all.start => [from..all.end, 0..0],
                None if class == PathClass::Ring => [from..all.end, all.start..start + 1],
                None if from == start => [from..from + 1, 0..0],
                None => break,
            };
            let traversal = cutter.store(way, is_shared)?;
            let chain = &mut cutter.topology.chains[traversal.chain.index()];
            chain.tolerance = chain.tolerance.min(input.tolerances[row]);
            chain.is_movable |= input.wanted.is_none_or(|wanted| wanted.has(row));
            len += chain.stretch.edges() as u32;
            if chain.stretch.edges() > 0 {
                cutter.topology.traversals.try_push(traversal)?;
            }
        }
        let turned_by = match len as usize == all.len() {
            true => start - all.start,
            false => coords[all.start..=start].windows(2).filter(|edge| edge[0] != edge[1]).count(),
        };
        let end = cutter.topology.traversals.len() as u32;
        cutter.topology.routes[path] =
            Route { begin, end, turned_by: turned_by as u32, len, class };
    }
    Ok(())
}

/// Gives a ring without nodes its least point as one, so that where it starts makes no difference.
fn anchor(coords: &[Coord], ring: Range<usize>, is_shared: bool, nodes: &mut Bits) {
    let (mut least, mut point) = (ring.start, coords[ring.start]);
    for (vertex, &other) in ring.clone().zip(&coords[ring.clone()]) {
        if other.x <= point.x && compare(other, point).is_lt() {
            (least, point) = (vertex, other);
        }
    }
    nodes.add(least);
    if is_shared {
        // It may go round more than once.
        let end = ring.clone().rfind(|&vertex| coords[vertex] != point).unwrap_or(least);
        let returns = (least + 1..end).filter(|&at| coords[at] == point && coords[at - 1] != point);
        returns.for_each(|vertex| nodes.add(vertex));
    }
}

struct Cutter<'a> {
    topology: &'a mut Topology,
    coords: &'a [Coord],
    pinned: &'a Bits,
    /// The chains that may come again by their first edge, which no two have in common.
    known: Firsts<ChainId>,
}

impl Cutter<'_> {
    /// Finds or adds the chain along a way. It runs from its lesser end.
    fn store(&mut self, way: Way, is_shared: bool) -> Result<Traversal> {
        let [before, after] = way.clone().map(|part| &self.coords[part]);
        let points = before.iter().chain(after).copied();
        let (head, tail) = (first_edge(points.clone()), first_edge(points.rev()));
        let is_reversed = compare(head[0], tail[0]).then_with(|| compare(head[1], tail[1])).is_gt();
        let fresh = ChainId(self.topology.chains.len() as u32);
        if is_shared {
            let Topology { points, chains, .. } = &*self.topology;
            let key_of = |chain: ChainId| {
                let Stretch { first, last } = chains[chain.index()].stretch;
                [key(points[first.index()]), key(points[last.min(first + 1).index()])]
            };
            let [start, next] = if is_reversed { tail } else { head };
            let chain = self.known.get_or_add([key(start), key(next)], fresh, key_of)?;
            if chain != fresh {
                return Ok(Traversal { chain, is_reversed });
            }
        }

        let chain = self.topology.add_chain([before, after.get(1..).unwrap_or_default()])?;
        let (points, mut at) = (&mut self.topology.points[chain.indexes()], 0);
        for vertex in way.iter().flat_map(|part| self.pinned.within(part.start, part.end)) {
            at += points[at..].iter().take_while(|&&point| point != self.coords[vertex]).count();
            self.topology.pinned.add(if is_reversed {
                chain.last() - at
            } else {
                chain.first() + at
            });
        }
        if is_reversed {
            points.reverse();
        }
        Ok(Traversal { chain: fresh, is_reversed })
    }
}

fn first_edge(mut points: impl Iterator<Item = Coord>) -> [Coord; 2] {
    let start = points.next().unwrap_or_default();
    [start, points.find(|&point| point != start).unwrap_or(start)]
}

impl Topology {
    /// Appends a chain without its repeats. It may not move until a wanted path runs along it.
    pub(super) fn add_chain(&mut self, parts: [&[Coord]; 2]) -> Result<Chain> {
        let first = self.points.len();
        self.points.make_room(parts[0].len() + parts[1].len())?;
        parts.into_iter().for_each(|part| self.points.extend_from_slice(part));
        let added = &mut self.points[first..];
        // Without an early exit this compiles to vector instructions.
        if added.array_windows().fold(false, |any, [a, b]| any | (a.x == b.x) & (a.y == b.y)) {
            let mut last = 0;
            for at in 1..added.len() {
                last += usize::from(added[at] != added[last]);
                added[last] = added[at];
            }
            self.points.truncate(first + last + 1);
        }
        self.pinned.bits_mut().widen(self.points.len())?;
        let stretch = Stretch::new(PointId::new(first), PointId::new(self.points.len() - 1));
        let chain = Chain { stretch, tolerance: f64::INFINITY, is_movable: false };
        self.chains.try_push(chain).map(|()| chain)
    }
}
