//! The points, lines or rings of one feature, indexed for the checks.

use std::cell::Cell;
use std::ops::ControlFlow;

use super::edge::{Edge, distance, length};
use super::few::{Few, few};
use crate::Result;
use crate::geometry::predicates::{compare, turn};
use crate::geometry::{Bounds, Coord};
use crate::index::BoxTree;
use crate::layer::PathKind;
use crate::runtime::host::Host;
use crate::runtime::memory::{self, Grow};

/// The number of edges in a strand, and of strands that are scanned without a tree.
const STRAND: usize = 8;

/// A path of an outline, which is never empty.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Part {
    pub kind: PathKind,
    pub first: u32,
    pub last: u32,
    /// For a ring, a number that it shares with the other rings of its polygon.
    pub polygon: u32,
    /// Whether the outline runs against the geometry here.
    pub is_reversed: bool,
}

/// Consecutive edges of one path.
struct Strand {
    bounds: Bounds,
    first: u32,
    path: u32,
}

/// Paths without repeated points. Each simple ring has its polygon on the left.
pub struct Outline {
    pub points: Box<[Coord]>,
    pub parts: Few<Part>,
    pub bounds: Bounds,
    strands: Few<Strand>,
    tree: Option<Box<BoxTree>>,
}

impl Outline {
    pub fn new<'a>(
        paths: impl IntoIterator<Item = (PathKind, &'a [Coord])>,
        host: &dyn Host,
    ) -> Result<Self> {
        let (mut points, mut parts, mut strands) = (Vec::new(), Vec::new(), Vec::new());
        let mut polygon = 0;
        for (kind, path) in paths {
            host.poll()?;
            polygon += u32::from(kind == PathKind::Shell);
            if path.is_empty() {
                continue;
            }
            let first = points.len();
            points.make_room(path.len())?;
            points.extend(path.chunk_by(|a, b| a == b).map(|repeats| repeats[0]));
            let last = points.len() - 1;
            let is_reversed = match kind {
                PathKind::Shell => direction(&points[first..]) < 0,
                PathKind::Hole => direction(&points[first..]) > 0,
                PathKind::Point | PathKind::Line => false,
            };
            if is_reversed {
                points[first..].reverse();
            }
            host.poll()?;
            strands.try_extend((first..last.max(first + 1)).step_by(STRAND).map(|at| Strand {
                bounds: Bounds::of(&points[at..=last.min(at + STRAND)]),
                first: at as u32,
                path: parts.len() as u32,
            }))?;
            let (first, last) = (first as u32, last as u32);
            parts.try_push(Part { kind, first, last, polygon, is_reversed })?;
        }
        let bounds = strands.iter().fold(Bounds::EMPTY, |all, strand| all.union(strand.bounds));
        let tree = (strands.len() > STRAND)
            .then(|| BoxTree::new(strands.len(), |strand| strands[strand].bounds));
        let tree = tree.transpose()?.map(Box::new);
        Ok(Self { points: points.into(), parts: few(parts), bounds, strands: few(strands), tree })
    }

    /// 0 for points or nothing, 1 for lines, 2 for polygons.
    pub fn dimension(&self) -> u8 {
        match self.parts.first().map(|part| part.kind) {
            None | Some(PathKind::Point) => 0,
            Some(PathKind::Line) => 1,
            Some(PathKind::Shell | PathKind::Hole) => 2,
        }
    }

    pub fn part(&self, edge: &Edge) -> &Part {
        &self.parts[edge.path as usize]
    }

    pub fn points_of(&self, part: &Part) -> &[Coord] {
        &self.points[part.first as usize..=part.last as usize]
    }

    pub fn is_closed(&self, part: &Part) -> bool {
        self.points[part.first as usize] == self.points[part.last as usize]
    }

    /// The vertex before an edge, unless it starts an open path.
    pub fn before(&self, edge: &Edge) -> Option<Coord> {
        let part = self.part(edge);
        let index =
            if edge.index == part.first && self.is_closed(part) { part.last } else { edge.index };
        (index > part.first).then(|| self.points[index as usize - 1])
    }

    /// Each vertex, with those before and after it if its path passes through.
    pub fn corners(&self) -> impl Iterator<Item = (Coord, Option<[Coord; 2]>)> {
        self.parts.iter().flat_map(|part| {
            let (points, is_line) = (self.points_of(part), part.kind == PathKind::Line);
            let last = points.len() - 1;
            let is_ring = !is_line && last >= 3 && self.is_closed(part);
            (0..points.len() - usize::from(is_ring)).map(move |at| {
                let passes = is_ring || is_line && (1..last).contains(&at);
                let before = if at == 0 { last } else { at };
                (points[at], passes.then(|| [points[before - 1], points[at + 1]]))
            })
        })
    }

    /// All edges.
    pub fn edges(&self) -> impl Iterator<Item = Edge> + use<'_> {
        self.strands.iter().flat_map(|strand| self.edges_of(strand))
    }

    /// The edges whose boxes meet `area`.
    pub fn edges_in(&self, area: Bounds) -> Result<impl Iterator<Item = Edge> + use<'_>> {
        let edges = self.strands_in(area)?.flat_map(|strand| self.edges_of(strand));
        Ok(edges.filter(move |edge| edge.bounds().meets(&area)))
    }

    /// Any edge whose box meets `area` and that `is_wanted`.
    pub fn find_edge(&self, area: Bounds, is_wanted: impl Fn(&Edge) -> bool) -> Option<Edge> {
        let visit = |strand: usize| {
            let mut edges = self.edges_of(&self.strands[strand]);
            let found = edges.find(|edge| edge.bounds().meets(&area) && is_wanted(edge));
            found.map_or(ControlFlow::Continue(()), ControlFlow::Break)
        };
        match &self.tree {
            _ if !self.bounds.meets(&area) => None,
            Some(tree) => tree.search(&area, visit).break_value(),
            None => {
                let mut strands = (0..self.strands.len())
                    .filter(|&strand| self.strands[strand].bounds.meets(&area));
                strands.try_for_each(visit).break_value()
            }
        }
    }

    /// The edges that hold `point`.
    pub fn edges_at(&self, point: Coord) -> Result<impl Iterator<Item = Edge> + use<'_>> {
        Ok(self.edges_in(Bounds::at(point))?.filter(move |edge| edge.holds(point)))
    }

    /// The edges that may add to the winding number of `point`.
    pub fn edges_east_of(&self, point: Coord) -> Result<impl Iterator<Item = Edge> + use<'_>> {
        self.edges_in(Bounds::at(point).with(Coord { x: self.bounds.max.x.max(point.x), ..point }))
    }

    /// How often the paths, which are closed, wind around `point`; nothing if it is on one.
    pub fn winding(&self, point: Coord) -> Result<Option<i32>> {
        let winding = |edge: Edge| (!edge.holds(point)).then(|| edge.winding(point, point));
        Ok(self.edges_east_of(point)?.map(winding).sum())
    }

    /// Shows `visit` each edge that meets `other`, with the edges that it meets
    /// there, until `visit` finds something.
    pub fn find_meeting<T>(
        &self,
        other: &Self,
        host: &dyn Host,
        mut visit: impl FnMut(Edge, &[Edge]) -> Result<Option<T>>,
    ) -> Result<Option<T>> {
        let (mut near, mut met) = (Vec::new(), Vec::new());
        for strand in self.strands_in(other.bounds)? {
            host.poll()?;
            near.clear();
            near.try_extend(other.edges_in(strand.bounds)?)?;
            if near.is_empty() {
                continue;
            }
            for edge in self.edges_of(strand) {
                host.poll()?;
                met.clear();
                met.try_extend(near.iter().filter(|near| edge.meets(near)).copied())?;
                if !met.is_empty()
                    && let Some(found) = visit(edge, &met)?
                {
                    return Ok(Some(found));
                }
            }
        }
        Ok(None)
    }

    /// The distance from `point` to the outline, or any that is at most `enough`.
    /// The search starts from the segment `best` and leaves the nearest one there.
    pub fn distance(&self, point: Coord, enough: f64, best: &mut [Coord; 2]) -> f64 {
        let least = Cell::new(distance(point, best[0], best[1]));
        let is_near = |Bounds { min, max }: &Bounds| {
            let nearest = Coord { x: point.x.clamp(min.x, max.x), y: point.y.clamp(min.y, max.y) };
            least.get() > enough && length(nearest - point) < least.get()
        };
        let visit = |strand: usize| {
            for edge in self.edges_of(&self.strands[strand]) {
                let distance = distance(point, edge.from, edge.to);
                if distance < least.get() {
                    least.set(distance);
                    *best = [edge.from, edge.to];
                }
            }
            if least.get() > enough { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        };
        _ = match &self.tree {
            Some(tree) => tree.search_near(&self.bounds, Some(&is_near), visit),
            None => (0..self.strands.len()).try_for_each(visit),
        };
        least.get()
    }

    fn strands_in(&self, area: Bounds) -> Result<impl Iterator<Item = &Strand>> {
        let (found, scanned) = match &self.tree {
            _ if !self.bounds.meets(&area) => (Vec::new(), &[][..]),
            Some(tree) => (tree.find(&area)?, &[][..]),
            None => (Vec::new(), &self.strands[..]),
        };
        let scanned = scanned.iter().filter(move |strand| strand.bounds.meets(&area));
        Ok(found.into_iter().map(|strand| &self.strands[strand as usize]).chain(scanned))
    }

    fn edges_of(
        &self,
        &Strand { first, path, .. }: &Strand,
    ) -> impl Iterator<Item = Edge> + use<'_> {
        let last = self.parts[path as usize].last;
        (first..last.clamp(first + 1, first + STRAND as u32)).map(move |index| Edge {
            from: self.points[index as usize],
            to: self.points[last.min(index + 1) as usize],
            index,
            path,
        })
    }

    /// The points where an odd number of lines end, sorted: the lines' boundary.
    pub fn line_ends(&self) -> Result<Box<[Coord]>> {
        let lines = self.parts.iter().filter(|part| part.kind == PathKind::Line);
        let ends = lines.flat_map(|line| [line.first, line.last]);
        let mut ends = memory::collect(ends.map(|end| self.points[end as usize]))?;
        ends.sort_unstable_by(|&a, &b| compare(a, b));
        let odd = ends.chunk_by(|a, b| a == b).filter(|equal| equal.len() % 2 == 1);
        Ok(memory::collect(odd.map(|equal| equal[0]))?.into())
    }
}

/// 1 if a simple ring runs counterclockwise, -1 if clockwise: its least vertex is convex.
fn direction(ring: &[Coord]) -> i32 {
    let len = ring.len() - 1;
    let least = (0..len).min_by(|&a, &b| compare(ring[a], ring[b]));
    least.map_or(0, |at| turn(ring[(at + len - 1) % len], ring[at], ring[at + 1]))
}
