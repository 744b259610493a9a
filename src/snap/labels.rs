//! Which polygons cover each face.
//!
//! Crossing an edge changes the winding numbers of the rings that run along it by one each, so
//! they spread from the outside, where all are zero. This rule then also repairs invalid input:
//!
//! - A ring encloses the faces that it winds around, either way and however often.
//! - A polygon is what its shell encloses and none of its holes does.
//! - A hole that is nowhere inside its shell is an island that was filed wrongly, and counts as one.
//! - A feature is the union of its polygons.

use std::ops::{Index, IndexMut};

use smallvec::SmallVec;

use super::faces::{Face, Faces};
use super::features::Rank;
use super::graph::Graph;
use super::ids::Edge;
use crate::Result;
use crate::index::Bits;
use crate::layer::PathKind;
use crate::runtime::host::Host;
use crate::runtime::memory::{self, Grow};

/// The features that cover a face, by rank. A gap has none, and an overlap several.
pub type Label = SmallVec<[Rank; 4]>;

/// The rings that wind around a face, as places in the graph's walks, and how often.
type Windings = SmallVec<[(u32, i32); 2]>;

/// The label of every face.
pub struct Labels {
    labels: Vec<Label>,
    pub(super) passes: Passes,
}

impl Labels {
    /// Labels the faces as the graph's rings enclose them.
    pub fn new(faces: &Faces, host: &dyn Host) -> Result<Self> {
        let (walks, passes) = (&faces.graph.walks, Passes::new(faces.graph, host)?);
        let windings = windings(faces, &passes, host)?;

        // Each ring's shell. One that was left out as flat has none.
        let paths = faces.graph.features.layer.paths();
        let mut shells = memory::filled(walks.len(), u32::MAX)?;
        for (at, walk) in walks.iter().enumerate().filter(|(_, walk)| walk.is_ring()) {
            let is_same_polygon = |before: usize| {
                let between = walks[before].path as usize + 1..=walk.path as usize;
                walks[before].owner == walk.owner
                    && paths[between].iter().all(|path| path.kind == PathKind::Hole)
            };
            shells[at] = match at.checked_sub(1) {
                _ if walk.kind == PathKind::Shell => at as u32,
                Some(before) if is_same_polygon(before) => shells[before],
                _ => u32::MAX,
            };
        }
        let polygons = |windings| {
            Windings::as_slice(windings).chunk_by(|a, b| {
                shells[a.0 as usize] == shells[b.0 as usize]
                    && walks[a.0 as usize].owner == walks[b.0 as usize].owner
            })
        };
        let is_shell = |&(ring, _): &(u32, i32)| shells[ring as usize] == ring;

        let mut true_holes = Bits::new(walks.len())?;
        for rings in windings.iter().flat_map(polygons).filter(|rings| is_shell(&rings[0])) {
            rings[1..].iter().for_each(|&(hole, _)| true_holes.add(hole as usize));
        }
        let mut labels = memory::with_capacity(windings.len())?;
        for windings in &windings {
            host.poll()?;
            let covering = polygons(windings)
                .filter(|rings| !rings.iter().any(|ring| true_holes.has(ring.0 as usize)));
            let mut label =
                Label::from_iter(covering.map(|rings| walks[rings[0].0 as usize].owner));
            label.dedup();
            labels.push(label);
        }
        Ok(Self { labels, passes })
    }

    /// Does a feature cover a face?
    #[inline]
    pub fn covers(&self, face: Face, rank: Rank) -> bool {
        self[face].binary_search(&rank).is_ok()
    }

    /// For each rank, the number of faces that it covers.
    pub fn census(&self, graph: &Graph) -> Result<Vec<u32>> {
        let mut counts = memory::filled(graph.features.rank_count(), 0)?;
        self.labels.iter().flatten().for_each(|rank| counts[rank.index()] += 1);
        Ok(counts)
    }
}

impl Index<Face> for Labels {
    type Output = Label;

    #[inline]
    fn index(&self, face: Face) -> &Label {
        &self.labels[face.index()]
    }
}

impl IndexMut<Face> for Labels {
    fn index_mut(&mut self, face: Face) -> &mut Label {
        &mut self.labels[face.index()]
    }
}

fn windings(faces: &Faces, passes: &Passes, host: &dyn Host) -> Result<Vec<Windings>> {
    let graph = faces.graph;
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
            for stop in passes.along(half.edge()) {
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
pub(super) struct Passes {
    latest: Vec<u32>,
    earlier: Vec<u32>,
}

impl Passes {
    fn new(graph: &Graph, host: &dyn Host) -> Result<Self> {
        let mut latest = memory::filled(graph.edges().len(), u32::MAX)?;
        let mut earlier = memory::filled(graph.exits.len(), u32::MAX)?;
        for walk in graph.walks.iter().filter(|walk| walk.is_ring() && walk.stops.len() > 1) {
            host.poll()?;
            for stop in walk.stops.start..walk.stops.end - 1 {
                let edge = graph.exits[stop as usize].edge();
                earlier[stop as usize] = std::mem::replace(&mut latest[edge.index()], stop);
            }
        }
        Ok(Self { latest, earlier })
    }

    /// The stops of an edge, from the last back.
    #[inline]
    pub fn along(&self, edge: Edge) -> impl Iterator<Item = usize> {
        let known = |stop: u32| (stop != u32::MAX).then_some(stop as usize);
        std::iter::successors(known(self.latest[edge.index()]), move |&stop| {
            known(self.earlier[stop])
        })
    }
}
