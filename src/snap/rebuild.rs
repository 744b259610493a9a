//! From a graph and its labelled faces back to rows.
//!
//! A row stays as like its input as it can: its type, unless a polygon needs more parts, the
//! order of its parts and rings, the way that each runs and the vertex at which it starts.

use std::ops::Range;

use super::edits::blend;
use super::faces::{Face, Faces};
use super::features::{Feature, Rank};
use super::graph::Graph;
use super::ids::HalfEdge;
use super::labels::Labels;
use super::rings::{Ring, Tracer};
use super::walks::Walk;
use crate::Result;
use crate::geometry::{Coord, dot};
use crate::layer::{Layer, Member, PathKind};
use crate::runtime::host::{self, Host};
use crate::runtime::memory::{self, Grow};

/// What becomes of a line whose points are all one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Collapsed {
    /// It is left out, unless the input had it so.
    StaysIfGiven,
    /// It is left out.
    Goes,
}

/// The layer that the graph's lines and points and the labelled faces make.
pub fn rebuild(faces: &Faces, labels: &Labels, lines: Collapsed, host: &dyn Host) -> Result<Layer> {
    let (graph, layer) = (faces.graph, faces.graph.features.layer);
    let covers =
        faces.bounded().flat_map(|face| labels[face].iter().map(move |&rank| (rank, face)));
    let mut covers: Vec<(Rank, Face)> = memory::collect(covers)?;
    host::sort_by(host, &mut covers, Ord::cmp)?;

    let mut result = layer.empty_like(graph.exits.len())?;
    let (mut tracer, mut draft) = (Tracer::new(faces)?, Draft::default());
    let mut departures = memory::filled(graph.edges().len(), u32::MAX)?;
    let mut features = graph.features.list().iter();
    for row in layer.row_ids() {
        let mut members = layer.members_of(row);
        while let Some(&head) = members.first() {
            host.poll()?;
            let own;
            (own, members) = members.split_at(1 + head.parts());
            if let Member::Collection(_) = head {
                result.push_member(head)?;
                continue;
            }
            let feature = features.next().expect("each member but a collection is a feature");
            let walks = graph.walks_of(feature.rank);
            draft.clear();
            if head.dimension() == 2 {
                let own = covers[covers.partition_point(|cover| cover.0 < feature.rank)..].iter();
                tracer.trace(
                    feature.rank,
                    own.take_while(|cover| cover.0 == feature.rank).map(|cover| cover.1),
                    host,
                )?;
                for stop in walks.iter().flat_map(Walk::departures) {
                    departures[graph.exits[stop].edge().index()] = stop as u32;
                }
                let (departures, halves) = (&departures, &tracer.halves);
                draft.add_polygons(&Rings { graph, walks, departures, halves }, &tracer.rings)?;
            } else {
                walks.iter().try_for_each(|walk| draft.add_walk(graph, walk, lines))?;
            }
            if draft.is_same_as(layer, feature) {
                own.iter().try_for_each(|&member| result.push_member(member))?;
                layer.paths()[feature.paths.clone()]
                    .iter()
                    .try_for_each(|path| result.copy_path(layer, path))?;
            } else {
                result.push_geometry(
                    head,
                    &draft.paths,
                    (&draft.points, &draft.ordinates),
                    layer.row(row),
                )?;
            }
        }
        result.end_row(layer.row(row))?;
    }
    Ok(result)
}

/// The new paths of one feature.
#[derive(Default)]
struct Draft {
    paths: Vec<(PathKind, Range<usize>)>,
    points: Vec<Coord>,
    /// Z and M at each point, if the layer has either.
    ordinates: Vec<[f64; 2]>,
}

impl Draft {
    fn clear(&mut self) {
        self.paths.clear();
        self.points.clear();
        self.ordinates.clear();
    }

    /// Ends a path that has the points from `first` on, in this order or against it.
    fn end_path(&mut self, kind: PathKind, first: usize, is_reversed: bool) -> Result<()> {
        if is_reversed {
            self.points[first..].reverse();
            self.ordinates.get_mut(first..).unwrap_or_default().reverse();
        }
        self.paths.try_push((kind, first..self.points.len()))
    }

    fn add_walk(&mut self, graph: &Graph, walk: &Walk, lines: Collapsed) -> Result<()> {
        let is_collapsed = walk.kind == PathKind::Line && walk.stops.len() == 1;
        let layer = graph.features.layer;
        let goes =
            || lines == Collapsed::Goes || layer.is_proper(&layer.paths()[walk.path as usize]);
        if walk.stops.is_empty() || (is_collapsed && goes()) {
            return Ok(());
        }
        let (first, stops) =
            (self.points.len(), walk.stops().chain(is_collapsed.then(|| walk.stops().start)));
        self.points
            .try_extend(stops.clone().map(|stop| graph.point(graph.stops.vertices[stop])))?;
        if graph.has_ordinates() {
            self.ordinates.try_extend(stops.map(|stop| graph.stops.zm(stop)))?;
        }
        self.end_path(walk.kind, first, graph.features.course(walk.path as usize).is_reversed)
    }

    fn add_polygons(&mut self, feature: &Rings, rings: &[Ring]) -> Result<()> {
        // Each ring goes where the input ring was that it follows, and a polygon where its shell goes.
        let mut placed = memory::with_capacity(rings.len())?;
        for polygon in rings.chunk_by(|a, b| a.polygon == b.polygon) {
            let place = |ring: &Ring| feature.source(ring).map_or(u32::MAX, |walk| walk.path);
            let shell = polygon.iter().find(|ring| ring.is_shell).map_or(u32::MAX, place);
            let key =
                |ring: &Ring| (shell, ring.polygon, !ring.is_shell, place(ring), ring.halves.start);
            placed.extend(polygon.iter().map(|ring| (key(ring), ring)));
        }
        placed.sort_unstable_by_key(|&(key, _)| key);
        placed.into_iter().try_for_each(|(_, ring)| self.add_ring(feature, ring))
    }

    fn add_ring(&mut self, feature: &Rings, ring: &Ring) -> Result<()> {
        let (graph, halves) = (feature.graph, &feature.halves[ring.halves.clone()]);
        let model = feature.source(ring).unwrap_or(&feature.walks[0]);
        let start = halves.iter().position(|&half| graph.origin(half) == model.start).unwrap_or(0);
        let (first, closed) = (self.points.len(), halves[start..].iter().chain(&halves[..=start]));
        self.points.try_extend(closed.map(|&half| graph.point(graph.origin(half))))?;
        if graph.has_ordinates() {
            let ordinates = feature.ordinates(halves)?;
            self.ordinates
                .try_extend(ordinates[start..].iter().chain(&ordinates[..=start]).copied())?;
        }
        // The feature goes on the side on which the input ring has it.
        let is_clockwise = graph.features.course(model.path as usize).is_clockwise;
        let kind = if ring.is_shell { PathKind::Shell } else { PathKind::Hole };
        self.end_path(kind, first, is_clockwise == (model.kind == PathKind::Shell))
    }

    /// Does it have the very paths of the input, but for empty ones and repeated points?
    fn is_same_as(&self, layer: &Layer, feature: &Feature) -> bool {
        fn distinct(points: &[Coord]) -> impl Iterator<Item = Coord> {
            points.chunk_by(|a, b| a == b).map(|repeats| repeats[0])
        }
        let mut old =
            layer.paths()[feature.paths.clone()].iter().filter(|path| !path.vertices().is_empty());
        let is_each_same = self.paths.iter().all(|(kind, points)| {
            let new = &self.points[points.clone()];
            old.next()
                .filter(|old| old.kind == *kind)
                .map(|old| layer.points(old))
                .is_some_and(|old| old == new || distinct(old).eq(distinct(new)))
        });
        is_each_same && old.next().is_none()
    }
}

/// Relates the traced rings of a feature to its walks.
struct Rings<'a> {
    graph: &'a Graph<'a>,
    walks: &'a [Walk],
    /// For each edge of the walks, the last stop from which they run along it.
    departures: &'a [u32],
    halves: &'a [HalfEdge],
}

impl Rings<'_> {
    fn stops(&self) -> Range<usize> {
        self.walks[0].stops().start..self.walks[self.walks.len() - 1].stops().end
    }

    /// A stop from which one of the walks runs along this edge.
    fn stop_on(&self, half: HalfEdge) -> Option<usize> {
        Some(self.departures[half.edge().index()] as usize)
            .filter(|stop| self.stops().contains(stop))
    }

    /// The walk that a ring follows, if any.
    fn source(&self, ring: &Ring) -> Option<&Walk> {
        let stop = self.halves[ring.halves.clone()].iter().find_map(|&half| self.stop_on(half))?;
        Some(&self.walks[self.walks.partition_point(|walk| walk.stops().end <= stop)])
    }

    /// Z and M around a ring. Where it follows none of the walks, as along a face that the
    /// feature has gained, they change evenly between the places where it does.
    fn ordinates(&self, halves: &[HalfEdge]) -> Result<Vec<[f64; 2]>> {
        let (graph, len) = (self.graph, halves.len());
        let point = |at: usize| graph.point(graph.origin(halves[at % len]));
        let distance = |a: Coord, b: Coord| dot(a - b, a - b).sqrt();
        let own = |at: usize| {
            [halves[at], halves[(at + len - 1) % len].reversed()].into_iter().find_map(|out| {
                let stop = self.stop_on(out)?;
                Some((at, graph.stops.zm(stop + usize::from(graph.exits[stop] != out))))
            })
        };
        let mut known = memory::collect((0..len).filter_map(own))?;
        if known.is_empty() {
            let gap = |&stop: &usize| distance(graph.point(graph.stops.vertices[stop]), point(0));
            let nearest = self.stops().min_by(|a, b| gap(a).total_cmp(&gap(b)));
            known.try_push((0, nearest.map_or([0.0; 2], |stop| graph.stops.zm(stop))))?;
        }
        known.try_push((known[0].0 + len, known[0].1))?;

        let mut ordinates = memory::filled(len, [0.0; 2])?;
        for &[(first, from), (last, to)] in known.array_windows() {
            let step = |at: usize| distance(point(at), point(at + 1));
            let (whole, mut so_far) = ((first..last).map(step).sum::<f64>(), 0.0);
            for at in first..last {
                ordinates[at % len] = blend([from, to], so_far / whole);
                so_far += step(at);
            }
        }
        Ok(ordinates)
    }
}
