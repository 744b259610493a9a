//! The borders between a tile's polygons, each once.
//!
//! Rounding has made the polygons meet in common edges. Each has its ground on the right of its
//! rings, so its neighbour is whoever has an edge the other way round.

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::cells::View;
use super::features::Feature;
use crate::Result;
use crate::geometry::Coord;
use crate::geometry::predicates::key;
use crate::piece::{Paths, is_along};
use crate::runtime::host::Host;
use crate::runtime::memory::{self, Grow};

/// The feature on the right of a border, and the one on its left unless it is an outer border.
pub type Sides = (usize, Option<usize>);

/// The lines between each two sides.
pub fn trace(
    areas: &[Feature],
    view: &View,
    host: &dyn Host,
) -> Result<BTreeMap<Sides, Vec<Paths>>> {
    let rings = || {
        areas
            .iter()
            .enumerate()
            .flat_map(|(at, area)| area.parts.iter().flatten().map(move |it| (at, it)))
    };
    let mut owners = HashMap::default();
    memory::reserve_in(&mut owners, rings().map(|(_, ring)| ring.len()).sum())?;
    owners.extend(
        rings().flat_map(|(at, ring)| ring.array_windows().map(move |edge| (edge.map(key), at))),
    );

    let map = view.in_units(view.terms.world.bounds());
    let mut borders = BTreeMap::<Sides, Vec<Paths>>::new();
    for (right, ring) in rings() {
        host.poll()?;
        let sides = |&[a, b]: &[Coord; 2]| {
            let is_cut = is_along(&view.window, [a, b]) || (a.y == b.y && is_along(&map, [a, b]));
            let left = owners.get(&[b, a].map(key)).copied();
            (!is_cut && left.is_none_or(|left| left > right)).then_some((right, left))
        };
        let mut edges = memory::collect(ring.array_windows().map(|edge| (sides(edge), *edge)))?;
        let turn = edges.iter().position(|edge| edge.0 != edges[edges.len() - 1].0);
        edges.rotate_left(turn.unwrap_or(0));
        for run in edges.chunk_by(|a, b| a.0 == b.0) {
            if let (Some(sides), [start, _]) = run[0] {
                let line = memory::collect(
                    [start].into_iter().chain(run.iter().map(|(_, edge)| edge[1])),
                )?;
                borders.entry(sides).or_default().try_push([line].into())?;
            }
        }
    }
    Ok(borders)
}
