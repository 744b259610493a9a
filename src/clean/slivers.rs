//! Gives the thin faces that welding left between features to a neighbour.
//!
//! A sliver takes the label of the face across the outline with the least precedence, so the
//! other outline is the one that stays. That is done only if every feature that gains or loses
//! the sliver already ran near all of it, or a long sliver would become a spike.

use std::cmp::Reverse;
use std::f64::consts::PI;

use super::reach::Reach;
use super::width::is_wide;
use crate::geometry::{Bounds, Coord, Units};
use crate::index::{Bits, Block, Blocks};
use crate::layer::Path;
use crate::runtime::host::{self, Host};
use crate::runtime::memory::{self, Grow};
use crate::snap::{Face, Faces, Labels, Rank};
use crate::{Notice, Result};

/// A face is thin if twice its area over its perimeter is below this many distances. That quotient
/// is never more than its width. So at a half or less, slivers that promise 2 forbids could stay,
/// and with much more, gaps that are meant would go.
const THIN: f64 = 0.6;
/// A piece of an edge that is this many distances long is near an outline if its start is, with as
/// much to spare. At 0, halving an edge might never end. With more, fewer slivers find a neighbour.
const SLACK: f64 = 1.0 / 64.0;

/// Merges the slivers, and gives those that no neighbour may take.
pub(super) fn merge(
    faces: &Faces,
    labels: &mut Labels,
    reach: Reach,
    host: &dyn Host,
) -> Result<Vec<Face>> {
    if reach.distance == 0.0 {
        return Ok(Vec::new());
    }
    let (mut waiting, mut is_waiting) = (Vec::new(), Bits::new(faces.count())?);
    let pinches = faces.graph.pinches(host)?;
    for face in faces.bounded() {
        host.poll()?;
        let perimeter: f64 = faces.boundary(face).map(|half| faces.length(half, reach.units)).sum();
        let area = faces.area(face, reach.units);
        let has_room = area >= PI * reach.distance.powi(2);
        if 2.0 * area < THIN * reach.distance * perimeter
            && !is_own_shape(faces, labels, face, &pinches)
            && !(has_room && is_wide(faces, face, reach, host)?)
        {
            waiting.try_push((area.to_bits(), face))?;
            is_waiting.add(face.index());
        }
    }
    if waiting.is_empty() {
        return Ok(Vec::new());
    }
    host::sort_by(host, &mut waiting, Ord::cmp)?;
    let layer = faces.graph.features.layer;
    let outlines = Blocks::new(layer.coords(), layer.paths().iter().map(Path::vertices), host)?;
    let census = labels.census(faces.graph)?;
    let mut merger = Merger { faces, labels, reach, outlines, census, is_waiting, host };
    // At first a sliver goes only across its outline of least precedence, and waits if another
    // sliver lies there. Those that are left then go to any neighbour that may take them.
    for is_choosy in [true, false] {
        let mut pending = memory::collect(waiting.iter().rev().map(|&(_, face)| face))?;
        while let Some(face) = pending.pop() {
            if merger.is_waiting.has(face.index()) && merger.merge(face, is_choosy)? {
                merger.is_waiting.remove(face.index());
                let beyond = faces.boundary(face).map(|half| faces.right(half));
                pending.try_extend(beyond.filter(|face| merger.is_waiting.has(face.index())))?;
            }
        }
    }
    memory::collect(faces.bounded().filter(|face| merger.is_waiting.has(face.index())))
}

/// Gives notice if one of the faces that [`merge`] left is a gap that promise 2 forbids.
pub(super) fn report(
    faces: &Faces,
    labels: &Labels,
    left: &[Face],
    reach: Reach,
    host: &dyn Host,
) -> Result<()> {
    for &face in left.iter().filter(|&&face| labels[face].is_empty()) {
        if !is_wide(faces, face, reach.times(0.25), host)?
            && let Some(half) = faces.boundary(face).next()
        {
            let Coord { x, y } = faces.graph.point(faces.graph.origin(half));
            host.notice(Notice::SliverLeft { x, y });
            break;
        }
    }
    Ok(())
}

/// Is a face a part or a hole of one feature, and so no sliver however thin? It is if that feature
/// is on just one side of every edge around it.
///
/// Welding can also fold a ring until it touches itself at one of the `pinches`, and the lobe that
/// this makes looks the same. So a face at a pinch counts only if it is no overlap, and no other
/// feature has any of its vertices.
///
/// ```text
///    +---------+        +---------+
///    | A  <=>  |        |    A    |
///    +---------+        +--o===>--+
///                       |    B    |
///    a hole of A        a lobe of A at the pinch o, along B: a sliver
/// ```
fn is_own_shape(faces: &Faces, labels: &Labels, face: Face, pinches: &Bits) -> bool {
    let (graph, sets) = (faces.graph, &faces.graph.sets);
    let Some(first) = faces.boundary(face).next() else { return true };
    let mut vertices = faces.boundary(face).map(|half| graph.origin(half));
    if vertices.any(|vertex| pinches.has(vertex.index())) {
        let mut owners = faces.boundary(face).map(|half| graph.owners_at(graph.origin(half)));
        return labels[face].len() < 2 && owners.all(|owners| sets.only(owners).is_some());
    }
    sets.members(graph.owners(first.edge())).any(|rank| {
        let is_inside = labels[face].contains(&rank);
        let mut beyond = faces.boundary(face).map(|half| &labels[faces.right(half)]);
        rank != Rank::CONTEXT && beyond.all(|label| label.contains(&rank) != is_inside)
    })
}

struct Merger<'a> {
    faces: &'a Faces<'a>,
    labels: &'a mut Labels,
    reach: Reach,
    /// The index of the input.
    outlines: Blocks,
    /// The number of faces that each feature has.
    census: Vec<u32>,
    is_waiting: Bits,
    host: &'a dyn Host,
}

impl Merger<'_> {
    /// Gives a sliver to its best neighbour, and says whether there was one.
    fn merge(&mut self, face: Face, is_choosy: bool) -> Result<bool> {
        let (faces, graph) = (self.faces, self.faces.graph);
        let borders = faces.borders(face, self.reach.units, |half| {
            (Reverse(graph.sets.first(graph.owners(half.edge()))), faces.right(half))
        })?;
        let mut choices =
            memory::collect(borders.into_iter().filter(|((_, beyond), _)| *beyond != face))?;
        choices.sort_unstable_by_key(|&((rank, beyond), length)| {
            (rank, Reverse(length.to_bits()), beyond)
        });
        let first_choice = choices.first().map(|((rank, _), _)| *rank);
        for ((rank, beyond), _) in choices {
            self.host.poll()?;
            if is_choosy && Some(rank) != first_choice {
                break;
            }
            if !self.is_waiting.has(beyond.index()) && self.may_take(face, beyond)? {
                let label = self.labels[beyond].clone();
                label.iter().for_each(|rank| self.census[rank.index()] += 1);
                let old = std::mem::replace(&mut self.labels[face], label);
                old.iter().for_each(|rank| self.census[rank.index()] -= 1);
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Could a face take another's label, with no feature vanishing or breaking promise 3?
    fn may_take(&self, face: Face, other: Face) -> Result<bool> {
        let (graph, old, new) = (self.faces.graph, &self.labels[face], &self.labels[other]);
        let losers = old.iter().filter(|rank| !new.contains(rank));
        if losers.clone().any(|rank| self.census[rank.index()] == 1) {
            return Ok(false);
        }
        // A thin feature's body is no sliver, even if it has twisted off a lobe that would survive.
        if let [rank] = old[..]
            && !new.contains(&rank)
            && 2.0 * self.faces.area(face, Units::Planar) > graph.features.get(rank).size.abs()
        {
            return Ok(false);
        }
        for &rank in losers.chain(new.iter().filter(|rank| !old.contains(rank))) {
            for edge in self.faces.boundary(face).map(|half| half.edge()) {
                let is_own = graph.sets.members(graph.owners(edge)).any(|owner| owner == rank);
                if !is_own && !self.ran_near(rank, graph.segment(edge))? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// Is all of a segment within twice the distance of a feature's old outline?
    fn ran_near(&self, rank: Rank, segment: [Coord; 2]) -> Result<bool> {
        let (features, limit) = (self.faces.graph.features, self.reach.times(2.0 - 2.0 * SLACK));
        let (layer, paths) = (features.layer, &features.get(rank).paths);
        let own = layer.paths()[paths.start].vertices().start
            ..layer.paths()[paths.end - 1].vertices().end;
        let mut pending = vec![segment];
        while let Some([a, b]) = pending.pop() {
            self.host.poll()?;
            let probes = [a, b].map(|end| limit.from(end));
            let near = self.outlines.meeting(&limit.around(Bounds::at(a)))?;
            let near = near
                .filter(|block| own.contains(&block.vertices().start))
                .flat_map(Block::segments);
            let near = near.map(|ends| ends.map(|end| layer.coords()[end]));
            let mut near =
                near.filter(|&old| probes[0].foot(old).distance <= limit.distance).peekable();
            if near.peek().is_none() {
                return Ok(false);
            }
            // What is near one segment is convex, so it holds all between two points that it holds.
            let middle = (a + b) * 0.5;
            let is_short =
                probes[0].distance(b) <= SLACK * self.reach.distance || [a, b].contains(&middle);
            if !is_short && !near.any(|old| probes[1].foot(old).distance <= limit.distance) {
                pending.try_extend([[middle, b], [a, middle]])?;
            }
        }
        Ok(true)
    }
}
