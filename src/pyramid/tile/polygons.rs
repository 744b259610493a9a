//! Rounds a tile's polygons together, which also unites the pieces of each feature.

use super::cells::View;
use super::features::{Feature, is_scar};
use super::patches::{self, BLOCK, Loss};
use crate::generalize::Arrangement;
use crate::geometry::{Bounds, Coord, cross};
use crate::layer::{Layer, RowId};
use crate::piece::{self, Kind, Paths, distance, is_along, signed_area};
use crate::round::{self, Grid, centre};
use crate::runtime::host::Host;
use crate::runtime::memory::{self, Grow};
use crate::snap::Face;
use crate::{Error, Result};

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
    let (mut specks, mut losses, mut scratch) = (Vec::new(), Vec::new(), Vec::new());
    for (at, feature) in features.iter().enumerate() {
        let boxes = feature.parts.iter().map(|part| Bounds::of(&part[0]));
        let small =
            boxes.filter(|it| distance(it.min, it.max) < BLOCK && view.window.holds(it.center()));
        specks.try_extend(small.map(|it| (at, [centre(it.center()); 2])))?;
    }
    let rings = features.iter_mut().flat_map(|feature| &mut feature.parts).flatten();
    round::round_rings(&mut memory::collect(rings)?, host)?;
    for (at, feature) in features.iter_mut().enumerate() {
        host.poll()?;
        let is_sound = match &feature.parts[..] {
            [part] => part.len() == 1 && round::is_simple(&part[0], &mut scratch)?,
            _ => false,
        };
        if !is_sound {
            rebuild(feature, at, &view.window, &mut losses, host)?;
        }
    }
    losses.try_extend(specks)?;
    patches::add(features, losses, host)?;

    for rings in features.iter_mut().flat_map(|feature| &mut feature.parts) {
        for (at, ring) in rings.iter_mut().enumerate() {
            if (signed_area(ring) > 0.0) != (at == 0) {
                ring.reverse();
            }
        }
    }
    Ok(())
}

/// Makes valid polygons of the rounded rings of a feature, and lists the edges that it no longer
/// has on either side. Unless the rings crossed each other, no edge changes its way.
fn rebuild(
    feature: &mut Feature,
    at: usize,
    window: &Bounds,
    losses: &mut Vec<Loss>,
    host: &dyn Host,
) -> Result<()> {
    let mut lose = |edge| losses.try_extend((!is_along(window, edge)).then_some((at, edge)));
    // An arrangement has no edges for a ring that lies on one line.
    let is_flat =
        |ring: &[Coord]| ring[1..].iter().all(|&it| cross(ring[1] - ring[0], it - ring[0]) == 0.0);
    for part in &mut feature.parts {
        if is_flat(&part[0]) {
            part[0].array_windows().try_for_each(|&edge| lose(edge))?;
            part.clear();
        }
        part.retain(|ring| !is_flat(ring));
    }
    feature.parts.retain(|part| !part.is_empty());
    if feature.parts.is_empty() {
        return Ok(());
    }

    let layer = layer_of([&*feature].into_iter())?;
    let rebuilt = Arrangement::of(&layer, centre, host, |arrangement| {
        let Arrangement { faces, labels } = &arrangement;
        let (graph, is_open) = (faces.graph, |&face: &Face| labels[face].is_empty());
        let open = [Face::OUTSIDE].into_iter().chain(faces.bounded()).filter(is_open);
        for half in open.flat_map(|face| faces.boundary(face)) {
            if graph.origin(half) < graph.origin(half.reversed()) && is_open(&faces.right(half)) {
                lose(graph.segment(half.edge()))?;
            }
        }
        arrangement.rebuild(|row| row, host)
    });
    let rebuilt = match rebuilt {
        // Crossings that are rounded to whole units need not come to rest.
        Err(Error::Tangled { .. }) => round::round(&layer, &[], &Grid::INTEGERS, host),
        rebuilt => rebuilt,
    };
    feature.parts = memory::collect(polygons_of(&rebuilt?, RowId(0)))?;
    Ok(())
}

/// A layer with each feature as a row.
pub fn layer_of<'a>(features: impl Iterator<Item = &'a Feature>) -> Result<Layer> {
    let mut layer = Layer::new("row");
    for feature in features {
        piece::push_row(&mut layer, Kind::Area, &feature.parts)?;
    }
    Ok(layer)
}

/// The parts of such a row.
pub fn polygons_of(layer: &Layer, row: RowId) -> impl Iterator<Item = Paths> {
    piece::parts_of(layer, row, |point| point).map(|(_, rings)| rings)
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
        feature.parts = memory::collect(polygons_of(&united, row))?;
        for ring in feature.parts.iter_mut().flatten() {
            piece::tidy(ring, |corner| is_scar(corner, view));
        }
    }
    Ok(())
}
