//! Finds the points where paths end, meet or part.

use std::ops::Range;

use super::graph::PathClass;
use super::input::Input;
use crate::Result;
use crate::geometry::Coord;
use crate::geometry::predicates::key;
use crate::index::Bits;
use crate::layer::Layer;
use crate::runtime::host::Host;
use crate::runtime::memory::{self, Grow};

/// The vertices at which to cut paths. Between two of them, all paths that share
/// a vertex share them all. Of repeated vertices, only the first is among them.
pub(super) struct Nodes {
    pub vertices: Bits,
    /// Whether the context has a vertex where the layer has one.
    pub meets_context: bool,
}

/// Looks at the `shared` vertices and the ends of paths. No other can be a node.
pub(super) fn find(
    input: &Input,
    shared: &Bits,
    pieces: &[&[Coord]],
    host: &dyn Host,
) -> Result<Nodes> {
    let (layer, coords) = (input.layer, input.layer.coords());
    let mut places =
        Places { coords, ids: Default::default(), neighbors: Vec::new(), passes: Vec::new() };
    memory::reserve_in(&mut places.ids, shared.count(0, coords.len()))?;
    for path in input.paths().map(|path| &layer.paths()[path]) {
        host.poll()?;
        let (all, class) = (path.vertices(), PathClass::of(layer, path));
        let mut next = (!all.is_empty()).then_some(all.start);
        while let Some(vertex) = next {
            let (run, neighbors) = surroundings(coords, &all, class, vertex);
            let is_forced = neighbors.is_none_or(|[before, after]| {
                coords[before] == coords[after]
                    || input.has_heights && is_vertical(layer, &all, before, after)
            });
            if is_forced || shared.first_in(run.start, run.end).is_some() {
                let is_seam = class == PathClass::Ring && run.end == all.end;
                places.pass(
                    if is_seam { all.start } else { run.start },
                    neighbors.filter(|_| !is_forced),
                )?;
                host.poll()?;
            }
            next = match class {
                _ if run.end == all.end => None,
                PathClass::Fixed => Some(run.end),
                _ if input.has_heights => Some(run.end),
                _ => shared
                    .first_in(run.end, all.end)
                    .or((class == PathClass::Line).then_some(all.end - 1)),
            };
        }
    }

    let mut meets_context = false;
    for &point in pieces.iter().copied().flatten() {
        host.poll()?;
        if let Some(&place) = places.ids.get(&key(point)) {
            (places.neighbors[place as usize], meets_context) = (None, true);
        }
    }
    let mut vertices = Bits::new(coords.len())?;
    let nodes =
        places.passes.iter().filter(|&&[_, place]| places.neighbors[place as usize].is_none());
    nodes.for_each(|&[vertex, _]| vertices.add(vertex as usize));
    Ok(Nodes { vertices, meets_context })
}

/// The run of equal vertices around one, and the vertices before and after it
/// if the path passes through.
fn surroundings(
    coords: &[Coord],
    path: &Range<usize>,
    class: PathClass,
    vertex: usize,
) -> (Range<usize>, Option<[usize; 2]>) {
    let differs = |&other: &usize| coords[other] != coords[vertex];
    let (before, after) = ((path.start..vertex).rfind(differs), (vertex..path.end).find(differs));
    let run = before.map_or(path.start, |before| before + 1)..after.unwrap_or(path.end);
    let neighbors = match class {
        PathClass::Fixed => None,
        PathClass::Line => before.zip(after),
        PathClass::Ring => before
            .or_else(|| path.clone().rfind(differs))
            .zip(after.or_else(|| path.clone().find(differs))),
    };
    (run, neighbors.map(Into::into))
}

/// Does a path step straight up or down between two vertices? A plan view cannot measure that.
fn is_vertical(layer: &Layer, path: &Range<usize>, before: usize, after: usize) -> bool {
    let around = if before < after {
        [before + 1..after, 0..0]
    } else {
        [before + 1..path.end, path.start..after]
    };
    around.into_iter().flatten().skip(1).any(|vertex| layer.z(vertex) != layer.z(before + 1))
}

/// The distinct points that were looked at.
struct Places<'a> {
    coords: &'a [Coord],
    ids: foldhash::HashMap<[u64; 2], u32>,
    /// For each, the two vertices between which all paths pass it; none for a node.
    neighbors: Vec<Option<[u32; 2]>>,
    /// Each vertex that was looked at, with its place.
    passes: Vec<[u32; 2]>,
}

impl Places<'_> {
    fn pass(&mut self, vertex: usize, neighbors: Option<[usize; 2]>) -> Result<()> {
        let (coords, fresh) = (self.coords, self.neighbors.len() as u32);
        let neighbors = neighbors.map(|pair| pair.map(|vertex| vertex as u32));
        memory::make_room_in(&mut self.ids)?;
        let place = *self.ids.entry(key(coords[vertex])).or_insert(fresh);
        if place == fresh {
            self.neighbors.try_push(neighbors)?;
        } else {
            let points = |pair: [u32; 2]| pair.map(|vertex| coords[vertex as usize]);
            let agrees = |known: &[u32; 2]| {
                neighbors
                    .map(points)
                    .is_some_and(|[a, b]| [[a, b], [b, a]].contains(&points(*known)))
            };
            self.neighbors[place as usize] = self.neighbors[place as usize].filter(agrees);
        }
        self.passes.try_push([vertex as u32, place])
    }
}
