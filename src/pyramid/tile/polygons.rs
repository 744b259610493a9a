//! Rounds a tile's polygons together, which also unites the pieces of each feature.
//!
//! What is narrower than a unit collapses. Among neighbours that leaves no blank, but a lone hut
//! or a thin river would vanish. Those get a *patch*: a triangle a unit wide, on open ground.

use foldhash::HashSet;

use super::cells::View;
use super::features::{Feature, is_scar};
use crate::generalize::Arrangement;
use crate::geometry::predicates::key;
use crate::geometry::{Bounds, Coord};
use crate::layer::{Layer, RowId};
use crate::piece::{self, Kind, Paths, distance, is_along, signed_area};
use crate::round::{self, Grid, centre};
use crate::runtime::host::Host;
use crate::runtime::memory::{self, Grow};
use crate::snap::{Face, Faces, Labels};
use crate::{Error, Result};

/// What collapses needs no patch if it is within a block of this many units that shows something.
/// With larger blocks the blanks would pass the reach.
const BLOCK: f64 = 3.0;

/// Rounds the features. Their shells then run clockwise and their holes against that, as the
/// specification asks.
pub fn round(features: &mut [Feature], view: &View, host: &dyn Host) -> Result<()> {
    if features.is_empty() {
        return Ok(());
    }
    // At coarser zooms, the vertices on the seams are no longer on a straight edge.
    if view.tile.depth >= view.terms.max_zoom {
        heal(features, view, host)?;
    }
    let (layer, mut lost) = (layer_of(features.iter())?, Vec::new());
    let mut rounded = round::round_with(&layer, &[], &Grid::INTEGERS, host, |faces, labels| {
        find_lost_edges(faces, labels, &view.window, &mut lost)
    })?;
    for (feature, row) in features.iter().zip(0..) {
        let specks = feature.parts.iter().map(|part| Bounds::of(&part[0]));
        let specks =
            specks.filter(|it| distance(it.min, it.max) < BLOCK && view.window.holds(it.center()));
        lost.try_extend(specks.map(|bounds| (row, [centre(bounds.center()); 2])))?;
    }
    let mut owners = memory::collect(0..features.len() as u32)?;
    if !lost.is_empty() {
        rounded = patch(rounded, lost, &mut owners, host)?;
    }

    features.iter_mut().for_each(|feature| feature.parts.clear());
    for (row, owner) in rounded.row_ids().zip(owners) {
        for (_, mut rings) in piece::parts_of(&rounded, row, |point| point) {
            for (at, ring) in rings.iter_mut().enumerate() {
                if (signed_area(ring) > 0.0) != (at == 0) {
                    ring.reverse();
                }
            }
            features[owner as usize].parts.try_push(rings)?;
        }
    }
    Ok(())
}

fn layer_of<'a>(features: impl Iterator<Item = &'a Feature>) -> Result<Layer> {
    let mut layer = Layer::new("row");
    for feature in features {
        piece::push_row(&mut layer, Kind::Area, &feature.parts)?;
    }
    Ok(layer)
}

/// Unites the pieces that cells have cut a feature into, and drops the vertices of the cuts.
/// Rounded, those would be kinks in the wall of a house.
fn heal(features: &mut [Feature], view: &View, host: &dyn Host) -> Result<()> {
    let mut cut = Vec::from_iter(features.iter_mut().filter(|feature| feature.parts.len() > 1));
    if cut.is_empty() || view.cells.len() == 1 {
        return Ok(());
    }
    let layer = layer_of(cut.iter().map(|feature| &**feature))?;
    let united = Arrangement::of(&layer, |point| point, host, |it| it.rebuild(|row| row, host))?;
    for (feature, row) in cut.iter_mut().zip(united.row_ids()) {
        feature.parts =
            memory::collect(piece::parts_of(&united, row, |point| point).map(|(_, rings)| rings))?;
        for ring in feature.parts.iter_mut().flatten() {
            piece::tidy(ring, |corner| is_scar(corner, view));
        }
    }
    Ok(())
}

/// Lists the edges with open ground on both sides, each with a row that had it.
fn find_lost_edges(
    faces: &Faces,
    labels: &Labels,
    window: &Bounds,
    lost: &mut Vec<(u32, [Coord; 2])>,
) -> Result<()> {
    let graph = faces.graph;
    let open =
        [Face::OUTSIDE].into_iter().chain(faces.bounded()).filter(|&face| labels[face].is_empty());
    for half in open.flat_map(|face| faces.boundary(face)) {
        let (edge, is_first) = (half.edge(), graph.origin(half) < graph.origin(half.reversed()));
        if is_first
            && labels[faces.right(half)].is_empty()
            && !is_along(window, graph.segment(edge))
        {
            let owner = graph.sets.members(graph.owners(edge)).next();
            lost.try_extend(
                owner.map(|rank| (graph.features.get(rank).row.0, graph.segment(edge))),
            )?;
        }
    }
    Ok(())
}

/// Adds patches for what was `lost` as rows of their own, and their features to `owners`.
fn patch(
    rounded: Layer,
    lost: Vec<(u32, [Coord; 2])>,
    owners: &mut Vec<u32>,
    host: &dyn Host,
) -> Result<Layer> {
    let block = |point: Coord| key(centre(point / BLOCK));
    memory::probe(2 * size_of::<Coord>() * rounded.coords().len())?;
    let mut shown = HashSet::from_iter(rounded.coords().iter().map(|&point| block(point)));
    let (count, mut patches) = (owners.len(), Vec::new());
    for (row, [a, b]) in lost {
        let is_excused =
            distance(a, b) <= 2.0 * BLOCK && shown.contains(&block(a)) && shown.contains(&block(b));
        if !is_excused {
            shown.extend([block(a), block(b)]);
            let b = if a == b { a + Coord { x: 1.0, y: 0.0 } } else { b };
            let aside =
                if (b.x - a.x).abs() >= (b.y - a.y).abs() { (0.0, 1.0) } else { (1.0, 0.0) };
            patches.try_push((row, Paths::from([vec![a, b, b + aside.into(), a]])))?;
        }
    }
    if patches.is_empty() {
        return Ok(rounded);
    }
    let mut layer = rounded.rewritten(&crate::layer::Unchanged, host)?;
    patches.sort_by_key(|&(row, _)| row);
    let mut heirs = memory::collect(0..count as u32)?;
    for own in patches.chunk_by(|a, b| a.0 == b.0) {
        // A row with no outline left cannot take ground, so then its patches stay a row.
        let row = own[0].0;
        heirs.try_push(if rounded.vertices_of(RowId(row)).is_empty() {
            owners.len() as u32
        } else {
            row
        })?;
        owners.try_push(row)?;
        piece::push_row(
            &mut layer,
            Kind::Area,
            &Vec::from_iter(own.iter().map(|(_, rings)| rings.clone())),
        )?;
    }
    let patched = Arrangement::of(&layer, centre, host, |mut arrangement| {
        for face in arrangement.faces.bounded() {
            let mut label = std::mem::take(&mut arrangement.labels[face]);
            let first = label.first().copied();
            label.retain(|rank| (arrangement.place(*rank) as usize) < count);
            label.extend(first.filter(|_| label.is_empty()));
            arrangement.labels[face] = label;
        }
        arrangement.rebuild(|row| heirs[row as usize], host)
    });
    match patched {
        // Crossings that are rounded to whole units need not come to rest.
        Err(Error::Tangled { .. }) => Ok(rounded),
        patched => patched,
    }
}
