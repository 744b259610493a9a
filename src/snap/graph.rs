//! Each distinct point and segment of a layer once, and its paths as walks along them.

use super::edges::{EdgeTable, Record};
use super::features::{Features, Rank};
use super::ids::{Edge, HalfEdge, Vertex};
use super::owners::{OwnerSets, Owners};
use super::points::Points;
use super::walks::{Stops, Walk};
use crate::Result;
use crate::geometry::predicates::compare;
use crate::geometry::{Bounds, Coord};
use crate::index::Bits;
use crate::layer::{Context, PathKind};
use crate::runtime::host::{self, Host};
use crate::runtime::memory::{self, Grow};

/// The outlines of a layer and of the context near it. Edges may cross until [`super::node`] has run.
pub struct Graph<'a> {
    /// The features that the outlines belong to.
    pub features: &'a Features<'a>,
    /// The sets that [`Graph::owners`] and [`Graph::owners_at`] name.
    pub sets: OwnerSets,
    pub(super) points: Points,
    /// In the order of their owners.
    pub(super) walks: Vec<Walk>,
    pub(super) stops: Stops,
    /// The half-edge that leaves each stop but the last of a walk.
    pub(super) exits: Vec<HalfEdge>,
    pub(super) records: Vec<Record>,
    vertex_owners: Vec<Owners>,
}

impl<'a> Graph<'a> {
    /// Loads the features, and the context whose boxes meet `area`. Each point goes through
    /// `place`. An inner point that `is_idle` between its neighbours is left out.
    pub fn new(
        features: &'a Features<'a>,
        (contexts, area): (&[&Context], &Bounds),
        place: impl Fn(Coord) -> Coord,
        is_idle: impl Fn([Coord; 3]) -> bool,
        host: &dyn Host,
    ) -> Result<Self> {
        let layer = features.layer;
        let (mut points, mut walks) = (Points::default(), Vec::new());
        let has_ordinates = layer.rows().iter().any(|row| row.has_z || row.has_m);
        let mut stops = Stops { vertices: Vec::new(), ordinates: has_ordinates.then(Vec::new) };
        points.make_room(layer.coords().len())?;
        stops.vertices.make_room(layer.coords().len())?;

        for piece in context_pieces(contexts, area, host)? {
            host.poll()?;
            let first = stops.vertices.len();
            for &point in piece {
                stops.push(first, points.add(place(point))?, || [0.0; 2])?;
            }
            let (start, stops) = (stops.vertices[first], stops.finish(first, false)?);
            walks.try_push(Walk {
                owner: Rank::CONTEXT,
                kind: PathKind::Line,
                path: 0,
                start,
                stops,
            })?;
        }
        let mut course = Vec::new();
        for feature in features.ranked() {
            for path in feature.paths.clone().filter(|&path| !features.course(path).is_flat) {
                let (source, first) = (&layer.paths()[path], stops.vertices.len());
                course.clear();
                course.try_extend(features.walk(path).map(|at| place(layer.coords()[at])))?;
                let (mut before, mut start) = (Vertex::NONE, Vertex::NONE);
                for (step, (at, &point)) in features.walk(path).zip(&course).enumerate() {
                    if step % Points::AHEAD == 0 {
                        host.poll()?;
                        points.expect(course[step..].iter().copied());
                    }
                    let around = points.coords().get(before.index()).zip(course.get(step + 1));
                    if !around.is_some_and(|(&before, &after)| is_idle([before, point, after])) {
                        before = points.add_after(before, point)?;
                        stops.push(first, before, || [layer.z(at), layer.m(at)])?;
                    }
                    start = if at == source.vertices().start { before } else { start };
                }
                let (kind, stops) = (source.kind, stops.finish(first, source.is_ring())?);
                walks.try_push(Walk {
                    owner: feature.rank,
                    kind,
                    path: path as u32,
                    start,
                    stops,
                })?;
            }
        }

        drop(course);

        let ((exits, records, vertex_owners), sets) = (Default::default(), OwnerSets::new()?);
        let mut this = Self { features, sets, points, walks, stops, exits, records, vertex_owners };
        this.link(host)?;
        Ok(this)
    }

    /// Finds the edges of the walks, and who owns what. Edges are numbered as they are
    /// first walked, and point that way, so that successive ones mostly join end to end.
    pub(super) fn link(&mut self, host: &dyn Host) -> Result<()> {
        let count = self.vertex_count();
        self.sets = OwnerSets::new()?;
        refill(&mut self.exits, self.stops.vertices.len(), HalfEdge::NONE)?;
        refill(&mut self.vertex_owners, count, Owners::NONE)?;
        let (mut edges, vertex_owners) = (
            EdgeTable::new(std::mem::take(&mut self.records), count)?,
            &mut self.vertex_owners[..],
        );

        for walk in &self.walks {
            let stops = &self.stops.vertices[walk.stops()];
            let Some((&(mut from), rest)) = stops.split_first() else { continue };
            let is_ring = walk.is_ring() && !rest.is_empty();
            let mut claim = self.sets.claim(walk.owner)?;
            claim.add_to(&mut vertex_owners[from.index()])?;
            // A lone stop has an edge to itself.
            let ends = if rest.is_empty() { stops } else { rest };
            for (ends, exits) in ends.chunks(1024).zip(self.exits[walk.stops()].chunks_mut(1024)) {
                host.poll()?;
                for (&to, exit) in ends.iter().zip(exits) {
                    *exit = edges.add(from, to)?;
                    let record = &mut edges.records[exit.edge().index()];
                    record.is_ring |= is_ring;
                    claim.add_to(&mut record.owners)?;
                    claim.add_to(&mut vertex_owners[to.index()])?;
                    from = to;
                }
            }
        }
        self.records = edges.records;
        Ok(())
    }

    /// The vertex at a point. If it is new, no walk has it until an edit leads one there.
    pub fn vertex_at(&mut self, point: Coord) -> Result<Vertex> {
        self.points.add(point)
    }

    /// The number of vertices, those that edits have left behind included.
    pub fn vertex_count(&self) -> usize {
        self.points.coords().len()
    }

    /// All vertices.
    pub fn vertices(&self) -> impl Iterator<Item = Vertex> + use<> {
        (0..self.vertex_count() as u32).map(Vertex)
    }

    /// All edges.
    pub fn edges(&self) -> impl ExactSizeIterator<Item = Edge> + use<> {
        (0..self.records.len() as u32).map(Edge)
    }

    /// Where all vertices are.
    pub fn coords(&self) -> &[Coord] {
        self.points.coords()
    }

    /// Where a vertex is.
    #[inline(always)]
    pub fn point(&self, vertex: Vertex) -> Coord {
        self.points.coords()[vertex.index()]
    }

    /// The ends of an edge.
    #[inline(always)]
    pub fn ends(&self, edge: Edge) -> [Vertex; 2] {
        self.records[edge.index()].ends
    }

    /// Where the ends of an edge are.
    #[inline(always)]
    pub fn segment(&self, edge: Edge) -> [Coord; 2] {
        let [a, b] = self.ends(edge);
        [self.point(a), self.point(b)]
    }

    /// The vertex that a half-edge leaves.
    #[inline]
    pub fn origin(&self, half: HalfEdge) -> Vertex {
        self.records[half.edge().index()].ends[half.index() % 2]
    }

    /// The features that run along an edge.
    #[inline]
    pub fn owners(&self, edge: Edge) -> Owners {
        self.records[edge.index()].owners
    }

    /// The features that have a vertex.
    #[inline]
    pub fn owners_at(&self, vertex: Vertex) -> Owners {
        self.vertex_owners[vertex.index()]
    }

    /// Does a polygon run along this edge?
    #[inline]
    pub fn is_ring_edge(&self, edge: Edge) -> bool {
        self.records[edge.index()].is_ring
    }

    /// The walks of a feature.
    pub(super) fn walks_of(&self, rank: Rank) -> &[Walk] {
        let from = &self.walks[self.walks.partition_point(|walk| walk.owner < rank)..];
        &from[..from.iter().take_while(|walk| walk.owner == rank).count()]
    }

    /// The number of stops in a feature's longest walk.
    pub fn longest_walk(&self, rank: Rank) -> usize {
        self.walks_of(rank).iter().map(|walk| walk.stops.len()).max().unwrap_or(0)
    }

    /// The place of the walk that has a stop.
    pub(super) fn walk_at(&self, stop: usize) -> usize {
        self.walks.partition_point(|walk| walk.stops().end <= stop)
    }

    /// Whether the stops carry Z or M.
    pub fn has_ordinates(&self) -> bool {
        self.stops.ordinates.is_some()
    }

    /// The vertices that some ring passes more than once.
    pub fn pinches(&self, host: &dyn Host) -> Result<Bits> {
        let mut pinches = Bits::new(self.vertex_count())?;
        let mut is_seen = memory::filled(self.vertex_count(), false)?;
        for walk in self.walks.iter().filter(|walk| walk.is_ring()) {
            host.poll()?;
            let stops =
                self.stops.vertices[walk.stops()].iter().skip(1).map(|vertex| vertex.index());
            for vertex in stops.clone() {
                if std::mem::replace(&mut is_seen[vertex], true) {
                    pinches.add(vertex);
                }
            }
            stops.for_each(|vertex| is_seen[vertex] = false);
        }
        Ok(pinches)
    }

    /// Shows `visit` each stop of each walk, between its neighbours unless the walk ends there.
    pub fn each_stop(
        &self,
        host: &dyn Host,
        mut visit: impl FnMut(Vertex, Option<[Vertex; 2]>),
    ) -> Result<()> {
        for walk in &self.walks {
            host.poll()?;
            let stops = &self.stops.vertices[walk.stops()];
            stops.windows(3).for_each(|three| visit(three[1], Some([three[0], three[2]])));
            match *stops {
                [first, second, .., before, _] if walk.is_ring() => {
                    visit(first, Some([before, second]))
                }
                _ => {
                    stops.first().into_iter().chain(stops.last()).for_each(|&end| visit(end, None))
                }
            }
        }
        Ok(())
    }
}

fn refill<T: Clone>(items: &mut Vec<T>, len: usize, value: T) -> Result<()> {
    items.clear();
    items.try_extend(std::iter::repeat_n(value, len))
}

/// Short pieces of context, in an order that does not depend on which row brought which.
fn context_pieces<'a>(
    contexts: &[&'a Context],
    area: &Bounds,
    host: &dyn Host,
) -> Result<Vec<&'a [Coord]>> {
    let mut pieces: Vec<&[Coord]> = Vec::new();
    for context in contexts.iter().filter(|context| !context.layer().coords().is_empty()) {
        let blocks = context.blocks(host)?.meeting(area)?;
        pieces.try_extend(blocks.map(|block| &context.layer().coords()[block.vertices()]))?;
    }
    host::sort_by(host, &mut pieces, |a, b| {
        let mut orders = a.iter().zip(*b).map(|(&p, &q)| compare(p, q));
        orders.find(|order| order.is_ne()).unwrap_or(a.len().cmp(&b.len()))
    })?;
    Ok(pieces)
}
