//! Twins in local mode, where one may be cut into several chains by features out
//! of sight. So a chain yields to any part of a path between its nodes that strays less.

use super::bend::Bend;
use crate::Result;
use crate::geometry::predicates::compare;
use crate::geometry::{Chord, Coord};
use crate::measure::{PointId, PointSet};
use crate::runtime::host::{self, Host};
use crate::runtime::memory::Grow;
use crate::topology::{PathClass, Topology, Traversal};

/// A path's way out of a node.
struct Departure {
    node: Coord,
    path: u32,
    /// The place in the path's route of the first chain on the way.
    step: u32,
    is_backward: bool,
}

/// Adds to `bent` the chains that have to yield.
pub(super) fn bend_for_paths(
    topology: &Topology,
    bent: &mut PointSet,
    host: &dyn Host,
) -> Result<()> {
    let (points, departures) = (topology.points(), departures(topology, host)?);
    let leaving = |node: Coord| {
        let from = &departures[departures.partition_point(|way| compare(way.node, node).is_lt())..];
        &from[..from.partition_point(|way| way.node == node)]
    };
    let mut way = Vec::new();
    for span in topology.spans() {
        host.poll()?;
        let (chain, [a, b]) = (topology.chain_at(span.stretch.first), span.stretch.ends(points));
        if a == b || chain.stretch != span.stretch {
            continue;
        }
        let (ours, chord) = (Bend::of(&points[chain.indexes()]), Chord::new(a, b));
        let (from, goal) = if leaving(a).len() <= leaving(b).len() { (a, b) } else { (b, a) };
        for departure in leaving(from) {
            host.poll()?;
            way.clear();
            way.try_push(from)?;
            for point in departure.vertices(topology).map(|vertex| points[vertex]) {
                way.try_push(point)?;
                if point == goal || point == from || chord.key(point) > ours.key {
                    break;
                }
            }
            if way.last() == Some(&goal) && Bend::of(&way).is_less_than(&ours) {
                bent.add(span.stretch.first);
                break;
            }
        }
    }
    Ok(())
}

/// All ways out of all nodes, in the order of the nodes.
fn departures(topology: &Topology, host: &dyn Host) -> Result<Vec<Departure>> {
    let mut all = Vec::new();
    for path in 0..topology.path_count() {
        host.poll()?;
        for (step, &traversal) in topology.route(path).iter().enumerate() {
            let ways = [false, true].map(|is_backward| {
                let node = topology.points()[along(topology, traversal, is_backward).0];
                Departure { node, path: path as u32, step: step as u32, is_backward }
            });
            all.try_extend(ways)?;
        }
    }
    host::sort_by(host, &mut all, |a, b| compare(a.node, b.node))?;
    Ok(all)
}

/// The vertex where a traversal starts, and those that follow.
fn along(
    topology: &Topology,
    traversal: Traversal,
    is_backward: bool,
) -> (PointId, impl Iterator<Item = PointId> + use<>) {
    let chain = topology.chains()[traversal.chain.index()];
    let is_falling = traversal.is_reversed != is_backward;
    let vertex =
        move |step: usize| if is_falling { chain.last() - step } else { chain.first() + step };
    (vertex(0), (1..chain.indexes().len()).map(vertex))
}

impl Departure {
    /// The vertices on the way, to the end of a line or once around a ring.
    fn vertices(&self, topology: &Topology) -> impl Iterator<Item = PointId> {
        let (route, step) = (topology.route(self.path as usize), self.step as usize);
        let len = match topology.class(self.path as usize) {
            PathClass::Ring => route.len(),
            _ if self.is_backward => step + 1,
            _ => route.len() - step,
        };
        (0..len).flat_map(move |taken| {
            let at = if self.is_backward { step + route.len() - taken } else { step + taken };
            along(topology, route[at % route.len()], self.is_backward).1
        })
    }
}
