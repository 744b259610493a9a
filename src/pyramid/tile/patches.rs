//! Keeps in sight what is too thin to be rounded.
//!
//! What is narrower than a unit collapses. Among neighbours that leaves no blank, but a lone hut
//! or a thin river would vanish. Those get a *patch*: a triangle a unit wide, on open ground.

use std::cell::Cell;

use foldhash::HashMap;

use super::features::Feature;
use super::polygons::{layer_of, polygons_of};
use crate::generalize::Arrangement;
use crate::geometry::predicates::key;
use crate::geometry::{Bounds, Coord};
use crate::index::BoxTree;
use crate::layer::{Layer, RowId, Unchanged};
use crate::piece::{self, Kind, Paths, all_round, distance};
use crate::round::{self, Grid, centre};
use crate::runtime::host::Host;
use crate::runtime::memory::{self, Grow};
use crate::{Error, Result};

/// What collapses needs no patch if it is within a block of this many units that shows something.
/// With larger blocks the blanks would pass the reach.
pub const BLOCK: f64 = 3.0;

/// An edge or a point that a feature may have lost, after the feature's place.
pub type Loss = (usize, [Coord; 2]);

/// Gives rounded features patches for their losses.
pub fn add(features: &mut [Feature], losses: Vec<Loss>, host: &dyn Host) -> Result<()> {
    let patches = needed(features, losses)?;
    if patches.is_empty() {
        return Ok(());
    }
    // A patch bends the edges that it crosses, and those may then cross their own neighbours.
    let spots = memory::collect(patches.iter().map(|(_, rings)| Bounds::of(&rings[0])))?;
    let shells = |feature: &Feature| {
        feature.parts.iter().fold(Bounds::EMPTY, |all, part| all.union(Bounds::of(&part[0])))
    };
    let (boxes, spots) = (memory::collect(features.iter().map(shells))?, tree_of(&spots)?);
    let touched = memory::collect(boxes.iter().copied().filter(|it| is_near(&spots, it)))?;
    let touched = tree_of(&touched)?;
    let is_involved = |&at: &usize| {
        is_near(&touched, &boxes[at]) || patches.binary_search_by_key(&at, |it| it.0).is_ok()
    };
    let involved = memory::collect((0..features.len()).filter(is_involved))?;

    let has_spread = Cell::new(false);
    let place = |point| {
        has_spread.set(has_spread.get() || !is_near(&spots, &Bounds::at(point)));
        centre(point)
    };
    let layer = layer_of(involved.iter().map(|&at| &features[at]))?;
    if let Some(parts) = patched(layer, &involved, &patches, place, host)?
        && !has_spread.get()
    {
        involved.into_iter().zip(parts).for_each(|(at, parts)| features[at].parts = parts);
        return Ok(());
    }
    // Edges cross away from the patches too, as where features overlap. Then all take part.
    let layer = round::round(&layer_of(features.iter())?, &[], &Grid::INTEGERS, host)?;
    let (layer, all) = (layer.rewritten(&Unchanged, host)?, memory::collect(0..features.len())?);
    for (feature, parts) in
        features.iter_mut().zip(patched(layer, &all, &patches, centre, host)?.into_iter().flatten())
    {
        feature.parts = parts;
    }
    Ok(())
}

fn tree_of(boxes: &[Bounds]) -> Result<BoxTree> {
    BoxTree::new(boxes.len(), |at| boxes[at].grown(all_round(1.0)))
}

fn is_near(tree: &BoxTree, bounds: &Bounds) -> bool {
    !bounds.is_empty() && tree.search(bounds, |_| std::ops::ControlFlow::Break(())).is_break()
}

/// A triangle for each loss that nothing else shows, in the order of the features.
fn needed(features: &[Feature], losses: Vec<Loss>) -> Result<Vec<(usize, Paths)>> {
    if losses.is_empty() {
        return Ok(Vec::new());
    }
    let (block, both_ways) = (
        |point: Coord| key(centre(point / BLOCK)),
        |[a, b]: [Coord; 2]| [key(a).min(key(b)), key(a).max(key(b))],
    );
    // Whether some feature has each of these blocks and edges.
    let (mut blocks, mut edges) = (HashMap::default(), HashMap::default());
    memory::reserve_in(&mut blocks, 2 * losses.len())?;
    memory::reserve_in(&mut edges, losses.len())?;
    blocks.extend(losses.iter().flat_map(|(_, ends)| ends.map(|end| (block(end), false))));
    edges.extend(losses.iter().map(|&(_, ends)| (both_ways(ends), false)));
    let rings = features.iter().flat_map(|feature| &feature.parts).flatten();
    for &edge in rings.flat_map(|ring| ring.array_windows()) {
        if let Some(is_shown) = blocks.get_mut(&block(edge[0])) {
            *is_shown = true;
            edges.entry(both_ways(edge)).and_modify(|is_shown| *is_shown = true);
        }
    }

    let mut patches = Vec::new();
    for (feature, [a, b]) in losses {
        let is_excused = distance(a, b) <= 2.0 * BLOCK && blocks[&block(a)] && blocks[&block(b)];
        if !is_excused && edges.insert(both_ways([a, b]), true) == Some(false) {
            blocks.extend([a, b].map(|end| (block(end), true)));
            let b = if a == b { a + Coord { x: 1.0, y: 0.0 } } else { b };
            let aside =
                if (b.x - a.x).abs() >= (b.y - a.y).abs() { (0.0, 1.0) } else { (1.0, 0.0) };
            patches.try_push((feature, Paths::from([vec![a, b, b + aside.into(), a]])))?;
        }
    }
    patches.sort_by_key(|&(feature, _)| feature);
    Ok(patches)
}

/// The polygons of the `involved` features, which are the rows of `layer`, when each has the open
/// ground of its patches. Crossings that are rounded to whole units need not come to rest, and
/// then there are none.
fn patched(
    mut layer: Layer,
    involved: &[usize],
    patches: &[(usize, Paths)],
    place: impl Fn(Coord) -> Coord,
    host: &dyn Host,
) -> Result<Option<Vec<Vec<Paths>>>> {
    let count = involved.len() as u32;
    let (mut owners, mut heirs) = (memory::collect(0..count)?, memory::collect(0..count)?);
    for own in patches.chunk_by(|a, b| a.0 == b.0) {
        // A row with no outline left cannot take ground, so then its patches stay a row.
        let row = involved.partition_point(|&feature| feature < own[0].0) as u32;
        let is_bare = layer.vertices_of(RowId(row)).is_empty();
        heirs.try_push(if is_bare { owners.len() as u32 } else { row })?;
        owners.try_push(row)?;
        let parts = memory::collect(own.iter().map(|(_, rings)| rings.clone()))?;
        piece::push_row(&mut layer, Kind::Area, &parts)?;
    }
    let layer = Arrangement::of(&layer, place, host, |mut arrangement| {
        for face in arrangement.faces.bounded() {
            let mut label = std::mem::take(&mut arrangement.labels[face]);
            let first = label.first().copied();
            label.retain(|rank| arrangement.place(*rank) < count);
            label.extend(first.filter(|_| label.is_empty()));
            arrangement.labels[face] = label;
        }
        arrangement.rebuild(|row| heirs[row as usize], host)
    });
    let layer = match layer {
        Err(Error::Tangled { .. }) => return Ok(None),
        layer => layer?,
    };
    let mut parts = memory::filled(involved.len(), Vec::new())?;
    for (row, owner) in layer.row_ids().zip(owners) {
        parts[owner as usize].try_extend(polygons_of(&layer, row))?;
    }
    Ok(Some(parts))
}
