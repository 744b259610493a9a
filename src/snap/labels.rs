//! Which polygons cover each face.
//!
//! Crossing an edge changes the winding numbers of the rings that run along it by one each, so
//! they spread from the outside, where all are zero. These rules then also repair invalid input:
//!
//! - A ring encloses the faces that it winds around, either way and however often.
//! - A polygon is what its rings leave, by the rules of [`super::nesting`].
//! - A feature is the union of its polygons.

use std::ops::{Index, IndexMut};

use smallvec::SmallVec;

use super::faces::{Face, Faces};
use super::features::Rank;
use super::graph::Graph;
use super::ids::Edge;
use super::nesting::{Enclosure, Nesting};
use crate::Result;
use crate::index::Bits;
use crate::layer::PathKind;
use crate::runtime::host::{self, Host};
use crate::runtime::memory::{self, Grow};

/// The features that cover a face, by rank. A gap has none, and an overlap several.
pub type Label = SmallVec<[Rank; 4]>;

/// The rings that wind around a face, as places in the graph's walks, and how often.
type Windings = SmallVec<[(u32, i32); 2]>;

/// The label of every face.
pub struct Labels(Vec<Label>);

impl Labels {
    /// Labels the faces as the graph's rings enclose them.
    pub fn new(faces: &Faces, host: &dyn Host) -> Result<Self> {
        let (graph, windings) = (faces.graph, windings(faces, host)?);
        let mut enclosures = memory::collect(faces.bounded().flat_map(|face| {
            windings[face.index()].iter().map(move |&(ring, _)| Enclosure { ring, face })
        }))?;
        drop(windings);
        host::sort_by(host, &mut enclosures, Ord::cmp)?;

        // The walks are in the order of their ranks, and so each label comes to be.
        let mut labels = memory::filled(faces.count(), Label::new())?;
        let mut nesting = Nesting::new(faces)?;
        let numbers = polygon_numbers(graph)?;
        let number = |it: &Enclosure| numbers[graph.walks[it.ring as usize].path as usize];
        for polygon in enclosures.chunk_by(|a, b| number(a) == number(b)) {
            let rank = graph.walks[polygon[0].ring as usize].owner;
            nesting.each_face(polygon, host, |face| {
                if labels[face.index()].last() != Some(&rank) {
                    labels[face.index()].push(rank);
                }
            })?;
        }
        Ok(Self(labels))
    }

    /// Does a feature cover a face?
    #[inline]
    pub fn covers(&self, face: Face, rank: Rank) -> bool {
        self[face].binary_search(&rank).is_ok()
    }

    /// For each rank, the number of faces that it covers.
    pub fn census(&self, graph: &Graph) -> Result<Vec<u32>> {
        let mut counts = memory::filled(graph.features.rank_count(), 0)?;
        self.0.iter().flatten().for_each(|rank| counts[rank.index()] += 1);
        Ok(counts)
    }
}

impl Index<Face> for Labels {
    type Output = Label;

    #[inline]
    fn index(&self, face: Face) -> &Label {
        &self.0[face.index()]
    }
}

impl IndexMut<Face> for Labels {
    fn index_mut(&mut self, face: Face) -> &mut Label {
        &mut self.0[face.index()]
    }
}

/// For each ring of the layer, a number that it shares with the other rings of its polygon.
fn polygon_numbers(graph: &Graph) -> Result<Vec<u32>> {
    memory::collect(graph.features.layer.paths().iter().scan(0, |count, path| {
        *count += u32::from(path.kind == PathKind::Shell);
        Some(*count)
    }))
}

fn windings(faces: &Faces, host: &dyn Host) -> Result<Vec<Windings>> {
    let (graph, departures) = (faces.graph, Departures::new(faces.graph, host)?);
    let mut windings = memory::filled(faces.count(), Windings::new())?;
    let (mut reached, mut pending) = (Bits::new(faces.count())?, vec![Face::OUTSIDE]);
    reached.add(Face::OUTSIDE.index());
    while let Some(face) = pending.pop() {
        for half in faces.boundary(face) {
            let beyond = faces.right(half);
            if reached.has(beyond.index()) {
                continue;
            }
            host.poll()?;
            let mut rings = windings[face.index()].clone();
            for stop in departures.along(half.edge()) {
                let (ring, step) =
                    (graph.walk_at(stop) as u32, if graph.exits[stop] == half { -1 } else { 1 });
                match rings.binary_search_by_key(&ring, |known| known.0) {
                    Ok(at) if rings[at].1 + step == 0 => _ = rings.remove(at),
                    Ok(at) => rings[at].1 += step,
                    Err(at) => rings.insert(at, (ring, step)),
                }
            }
            windings[beyond.index()] = rings;
            reached.add(beyond.index());
            pending.try_push(beyond)?;
        }
    }
    Ok(windings)
}

/// For each edge, a list of the stops from which a ring leaves along it.
struct Departures {
    first: Vec<u32>,
    next: Vec<u32>,
}

impl Departures {
    fn new(graph: &Graph, host: &dyn Host) -> Result<Self> {
        let mut first = memory::filled(graph.edges().len(), u32::MAX)?;
        let mut next = memory::filled(graph.exits.len(), u32::MAX)?;
        for walk in graph.walks.iter().rev().filter(|walk| walk.is_ring()) {
            host.poll()?;
            for stop in walk.departures().rev() {
                let edge = graph.exits[stop].edge();
                next[stop] = std::mem::replace(&mut first[edge.index()], stop as u32);
            }
        }
        Ok(Self { first, next })
    }

    /// The stops of an edge, in order.
    #[inline]
    fn along(&self, edge: Edge) -> impl Iterator<Item = usize> {
        let known = |stop: u32| (stop != u32::MAX).then_some(stop as usize);
        std::iter::successors(known(self.first[edge.index()]), move |&stop| known(self.next[stop]))
    }
}
