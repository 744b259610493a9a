//! Finds the places where paths end, meet or part.

use super::places::{Place, Places, Walks};
use super::{Input, Shape};
use crate::Result;
use crate::geometry::Bits;
use crate::host::Host;
use crate::memory::{self, Grow};

/// The nodes among the places. Between two nodes, all paths that share a vertex share them all.
pub(super) fn find(input: &Input, walks: &Walks, host: &dyn Host) -> Result<Bits> {
    const UNSEEN: [Place; 2] = [0, 0];
    let layer = input.layer;
    let mut nodes = Bits::new(layer.coords().len())?;
    let mut neighbors = memory::filled(layer.coords().len(), UNSEEN)?;
    let mut pass = |nodes: &mut Bits, before: Place, place: Place, after: Place| {
        let pair = [before.min(after), before.max(after)];
        let known = &mut neighbors[place as usize];
        if before == after || *known != UNSEEN && *known != pair {
            nodes.add(place as usize);
        }
        *known = pair;
    };
    for path in input.paths() {
        host.poll()?;
        let walk = walks.of(path);
        match Shape::of(&layer.paths()[path], walk) {
            Shape::Fixed => {
                walk.iter().for_each(|&place| nodes.add(place as usize));
                continue;
            }
            Shape::Line => {
                nodes.add(walk[0] as usize);
                nodes.add(walk[walk.len() - 1] as usize);
            }
            Shape::Ring => pass(&mut nodes, walk[walk.len() - 2], walk[0], walk[1]),
        }
        for corner in walk.windows(3) {
            pass(&mut nodes, corner[0], corner[1], corner[2]);
        }
    }
    Ok(nodes)
}

/// The places where a path steps straight up or down, which a plan view cannot measure.
pub(super) fn vertical_steps(
    input: &Input,
    places: &Places,
    host: &dyn Host,
) -> Result<Vec<Place>> {
    let (layer, coords) = (input.layer, input.layer.coords());
    let mut steps = Vec::new();
    for path in input.paths() {
        host.poll()?;
        let vertices = layer.paths()[path].vertices();
        let before = vertices.clone().last().into_iter().chain(vertices.clone());
        let is_step = |&(a, b): &(usize, usize)| coords[a] == coords[b] && layer.z(a) != layer.z(b);
        let found = vertices.zip(before).filter(is_step);
        steps.try_extend(found.filter_map(|(vertex, _)| places.find(coords[vertex])))?;
    }
    Ok(steps)
}
