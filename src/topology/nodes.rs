//! Finds the points where paths end, meet or part.

use std::ops::Range;

use super::graph::PathClass;
use super::input::Input;
use crate::Result;
use crate::geometry::Coord;
use crate::geometry::predicates::key;
use crate::index::{Bits, Firsts};
use crate::layer::Layer;
use crate::runtime::host::Host;
use crate::runtime::memory::Grow;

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
    let mut places = Places::new(coords, shared.count(0, coords.len()))?;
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
        if let Some(place) = places.at(point) {
            (place.neighbors, meets_context) = (NODE, true);
        }
    }
    let mut vertices = Bits::new(coords.len())?;
    let nodes =
        places.passes.iter().filter(|&&[_, place]| places.list[place as usize].neighbors == NODE);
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

/// A point that was looked at.
struct Place {
    /// The first vertex there.
    vertex: u32,
    /// The two vertices between which all paths pass it, or [`NODE`].
    neighbors: [u32; 2],
}

const NODE: [u32; 2] = [u32::MAX; 2];

struct Places<'a> {
    coords: &'a [Coord],
    list: Vec<Place>,
    ids: Firsts<u32>,
    /// Each vertex that was looked at, with its place.
    passes: Vec<[u32; 2]>,
}

impl<'a> Places<'a> {
    fn new(coords: &'a [Coord], expected: usize) -> Result<Self> {
        Ok(Self { coords, list: Vec::new(), ids: Firsts::new(expected)?, passes: Vec::new() })
    }

    fn at(&mut self, point: Coord) -> Option<&mut Place> {
        let key_of = |id: u32| key(self.coords[self.list[id as usize].vertex as usize]);
        self.ids.get(key(point), key_of).map(|id| &mut self.list[id as usize])
    }

    fn pass(&mut self, vertex: usize, neighbors: Option<[usize; 2]>) -> Result<()> {
        let (coords, fresh) = (self.coords, self.list.len() as u32);
        let neighbors = neighbors.map_or(NODE, |[before, after]| [before as u32, after as u32]);
        let key_of = |id: u32| key(coords[self.list[id as usize].vertex as usize]);
        let id = self.ids.get_or_add(key(coords[vertex]), fresh, key_of)?;
        if let Some(Place { neighbors: known, .. }) = self.list.get_mut(id as usize) {
            let is_alike = |[a, b]: [u32; 2]| {
                let point = |vertex: u32| coords[vertex as usize];
                point(a) == point(neighbors[0]) && point(b) == point(neighbors[1])
            };
            let has_both = *known != NODE && neighbors != NODE;
            if !(has_both && (is_alike([known[1], known[0]]) || is_alike(*known))) {
                *known = NODE;
            }
        } else {
            self.list.try_push(Place { vertex: vertex as u32, neighbors })?;
        }
        self.passes.try_push([vertex as u32, id])
    }
}
