//! The faces into which the polygons' edges of a planar graph cut the plane.
//!
//! This is a doubly connected edge list (de Berg and others, *Computational Geometry*,
//! chapter 2). Each half-edge has a face on its left. Following the half-edges around a face
//! gives its *cycles*: one around it, and one around each island of edges in it.

use std::cmp::Ordering;
use std::ops::ControlFlow;

use super::graph::Graph;
use super::ids::HalfEdge;
use super::index::EdgeIndex;
use crate::Result;
use crate::geometry::predicates::{compare, turn};
use crate::geometry::{Bounds, Coord, Units, cross, dot, scaled};
use crate::runtime::host::{self, Host};
use crate::runtime::memory::{self, Grow};

/// The number of a face.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Face(pub(super) u32);

impl Face {
    /// The face around everything.
    pub const OUTSIDE: Self = Self(0);

    /// The number as an index.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy)]
struct Cycle {
    /// A half-edge out of its least vertex.
    start: HalfEdge,
    face: Face,
    /// Whether it runs around an island, and so is not its face's outer boundary.
    is_island: bool,
}

/// The faces of a graph.
pub struct Faces<'a> {
    /// The graph, which is planar.
    pub graph: &'a Graph<'a>,
    /// The half-edge that follows each around its face.
    next: Vec<HalfEdge>,
    /// The number of each half-edge's cycle.
    cycle_of: Vec<u32>,
    cycles: Vec<Cycle>,
    /// The starts of the cycles face by face, and where each face's begin among them.
    starts: Vec<HalfEdge>,
    offsets: Vec<u32>,
}

impl<'a> Faces<'a> {
    /// Finds the faces of a graph that [`super::node`] has made planar and indexed.
    pub fn new(graph: &'a Graph<'a>, index: EdgeIndex, host: &dyn Host) -> Result<Self> {
        let next = successors(graph, host)?;
        let cycle_of = memory::filled(next.len(), u32::MAX)?;
        let (cycles, starts, offsets) = Default::default();
        let mut this = Self { graph, next, cycle_of, cycles, starts, offsets };
        let count = this.trace_cycles(host)?;
        this.place_islands(&index, host)?;

        let mut cycles =
            memory::collect(this.cycles.iter().map(|cycle| (cycle.face, cycle.start)))?;
        host::sort_by(host, &mut cycles, Ord::cmp)?;
        this.offsets = memory::filled(count + 1, 0)?;
        cycles.iter().for_each(|(face, _)| this.offsets[face.index() + 1] += 1);
        (0..count).for_each(|face| this.offsets[face + 1] += this.offsets[face]);
        this.starts = memory::collect(cycles.into_iter().map(|(_, start)| start))?;
        Ok(this)
    }

    /// Numbers the cycles, gives a face to each that is no island's, and counts the faces.
    fn trace_cycles(&mut self, host: &dyn Host) -> Result<usize> {
        let (graph, mut count) = (self.graph, 1);
        for first in (0..self.next.len() as u32).map(HalfEdge) {
            if self.next[first.index()] == HalfEdge::NONE
                || self.cycle_of[first.index()] != u32::MAX
            {
                continue;
            }
            host.poll()?;
            // Only the cycle around an island fails to turn left at its least vertex.
            let (mut half, mut start, mut is_island) = (first, first, false);
            let mut least = graph.point(graph.origin(first));
            loop {
                self.cycle_of[half.index()] = self.cycles.len() as u32;
                let next = self.next[half.index()];
                let point = graph.point(graph.origin(next));
                if point.x <= least.x && compare(point, least).is_le() {
                    let [before, after] =
                        [half, next.reversed()].map(|h| graph.point(graph.origin(h)));
                    is_island = (is_island && point == least) || turn(before, point, after) <= 0;
                    (least, start) = (point, next);
                }
                if half.index() % 4096 == 0 {
                    host.poll()?;
                }
                half = next;
                if half == first {
                    break;
                }
            }
            let face = if is_island { Face::OUTSIDE } else { Face(count as u32) };
            self.cycles.try_push(Cycle { start, face, is_island })?;
            count += usize::from(!is_island);
        }
        Ok(count)
    }

    /// Gives each island the face that a ray to the west meets first. Going from west
    /// to east, any other island that the ray meets has its face already.
    fn place_islands(&mut self, index: &EdgeIndex, host: &dyn Host) -> Result<()> {
        let corner = |cycle: &Cycle| self.graph.point(self.graph.origin(cycle.start));
        let islands = self.cycles.iter().zip(0_u32..).filter(|(cycle, _)| cycle.is_island);
        let mut islands = memory::collect(islands.map(|(cycle, number)| (corner(cycle), number)))?;
        host::sort_by(host, &mut islands, |a, b| compare(a.0, b.0))?;
        for (point, number) in islands {
            host.poll()?;
            if let Some(half) = edge_west_of(self.graph, index, point) {
                self.cycles[number as usize].face = self.left(half);
            }
        }
        Ok(())
    }

    /// The number of faces.
    pub fn count(&self) -> usize {
        self.offsets.len() - 1
    }

    /// All faces but [`Face::OUTSIDE`].
    pub fn bounded(&self) -> impl Iterator<Item = Face> + use<> {
        (1..self.count() as u32).map(Face)
    }

    /// The face on the left of a half-edge of a polygon.
    #[inline]
    pub fn left(&self, half: HalfEdge) -> Face {
        self.cycles[self.cycle_of[half.index()] as usize].face
    }

    /// The face on its right.
    #[inline]
    pub fn right(&self, half: HalfEdge) -> Face {
        self.left(half.reversed())
    }

    #[inline]
    pub(super) fn next(&self, half: HalfEdge) -> HalfEdge {
        self.next[half.index()]
    }

    /// The half-edges that have a face on their left.
    #[inline]
    pub fn boundary(&self, face: Face) -> impl Iterator<Item = HalfEdge> {
        let [first, end] = [0, 1].map(|step| self.offsets[face.index() + step] as usize);
        self.starts[first..end].iter().flat_map(move |&start| {
            std::iter::successors(Some(start), move |&half| {
                Some(self.next(half)).filter(|&h| h != start)
            })
        })
    }

    /// The area of a bounded face.
    pub fn area(&self, face: Face, units: Units) -> f64 {
        let point = |half| self.graph.point(self.graph.origin(half));
        let origin = self.boundary(face).next().map_or(Coord::zero(), point);
        let (mut twice, mut moment) = (0.0, 0.0);
        for half in self.boundary(face) {
            let (a, b) = (point(half) - origin, point(half.reversed()) - origin);
            twice += cross(a, b);
            moment += cross(a, b) * (a.y + b.y) / 3.0;
        }
        // The scale at the centroid stands for all of it.
        let rise = if twice > 0.0 { moment / twice } else { 0.0 };
        let scale = units.scale_at(Coord { x: origin.x, y: origin.y + rise });
        twice.max(0.0) / 2.0 * scale.x * scale.y
    }

    /// The length of an edge.
    #[inline]
    pub fn length(&self, half: HalfEdge, units: Units) -> f64 {
        let [a, b] = self.graph.segment(half.edge());
        let step = scaled(b - a, units.scale_at((a + b) * 0.5));
        dot(step, step).sqrt()
    }

    /// The lengths of a face's boundary, for each `class` of its half-edges in order.
    pub fn borders<K: Ord + Copy>(
        &self,
        face: Face,
        units: Units,
        class: impl Fn(HalfEdge) -> K,
    ) -> Result<Vec<(K, f64)>> {
        let mut lengths: Vec<(K, f64)> = Vec::new();
        for half in self.boundary(face) {
            let (class, length) = (class(half), self.length(half, units));
            match lengths.last_mut() {
                Some(last) if last.0 == class => last.1 += length,
                _ => lengths.try_push((class, length))?,
            }
        }
        Ok(totals(lengths))
    }
}

/// The sum of the lengths for each class, in the order of the classes.
pub fn totals<K: Ord>(mut lengths: Vec<(K, f64)>) -> Vec<(K, f64)> {
    lengths.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    lengths.dedup_by(|next, total| {
        total.1 += if next.0 == total.0 { next.1 } else { 0.0 };
        next.0 == total.0
    });
    lengths
}

/// For each half-edge of a polygon the next around its face: the sharpest turn to the left.
fn successors(graph: &Graph, host: &dyn Host) -> Result<Vec<HalfEdge>> {
    // First each half-edge points to the one before it in a list of those out of its vertex.
    let mut next = memory::filled(2 * graph.edges().len(), HalfEdge::NONE)?;
    let mut newest = memory::filled(graph.vertex_count(), HalfEdge::NONE)?;
    for edge in graph.edges().filter(|&edge| graph.is_ring_edge(edge)) {
        for half in [edge.forward(), edge.forward().reversed()] {
            let list = &mut newest[graph.origin(half).index()];
            next[half.reversed().index()] = std::mem::replace(list, half);
        }
    }
    let mut star = Vec::new();
    for (vertex, mut half) in graph.vertices().zip(newest) {
        star.clear();
        while half != HalfEdge::NONE {
            star.try_push(half)?;
            half = next[half.reversed().index()];
        }
        if star.len() > 2 {
            host.poll()?;
            let (centre, end) =
                (graph.point(vertex), |half: HalfEdge| graph.point(graph.origin(half.reversed())));
            star.sort_unstable_by(|&a, &b| by_angle(centre, end(a), end(b)));
        }
        let mut clockwise = star.last().copied().unwrap_or(HalfEdge::NONE);
        for &half in &star {
            next[half.reversed().index()] = std::mem::replace(&mut clockwise, half);
        }
    }
    Ok(next)
}

/// Orders the directions from `centre` to two points counterclockwise.
fn by_angle(centre: Coord, a: Coord, b: Coord) -> Ordering {
    compare(centre, a).cmp(&compare(centre, b)).then_with(|| 0.cmp(&turn(centre, a, b)))
}

/// The first half-edge that a ray to the west meets from a hair above `point`. It runs
/// downwards, so that the ray comes from its left.
fn edge_west_of(graph: &Graph, index: &EdgeIndex, point: Coord) -> Option<HalfEdge> {
    let west = index.tree.extent().min.x;
    let mut reach = (point.x - west) / 4096.0;
    let mut best: Option<(HalfEdge, [Coord; 2])> = None;
    // Most rays are short, so the search widens until it holds all of the nearest edge so far.
    let mut limit = point.x - reach;
    loop {
        let ray = Bounds::at(point).with(Coord { x: limit, y: point.y });
        _ = index.tree.search(&ray, |run| {
            for edge in index.runs[run].edges() {
                let [a, b] = graph.segment(edge);
                if (a.y <= point.y) == (b.y <= point.y) || !graph.is_ring_edge(edge) {
                    continue;
                }
                let (half, rising) = match a.y > b.y {
                    true => (edge.forward(), [b, a]),
                    false => (edge.forward().reversed(), [a, b]),
                };
                if turn(rising[0], rising[1], point) < 0
                    && best.is_none_or(|(known, other)| known != half && is_east_of(rising, other))
                {
                    best = Some((half, rising));
                }
            }
            ControlFlow::<()>::Continue(())
        });
        let needed = best.map_or(west, |(_, [low, high])| low.x.min(high.x));
        if limit <= needed {
            return best.map(|(half, _)| half);
        }
        reach *= 8.0;
        limit = if best.is_some() { needed } else { point.x - reach };
    }
}

/// Of two rising edges that do not cross and share some heights, is the first east of the second?
fn is_east_of(ours: [Coord; 2], theirs: [Coord; 2]) -> bool {
    let side = |[low, high]: [Coord; 2], ends: [Coord; 2]| {
        (turn(low, high, ends[0]) + turn(low, high, ends[1])).signum()
    };
    match side(theirs, ours) {
        0 => side(ours, theirs) > 0,
        known => known < 0,
    }
}
