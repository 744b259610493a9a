//! An order of the rows that depends on their contents only.

use std::cmp::Ordering;

use super::{Terms, collect_polled};
use crate::geometry::{Coord, Layer, Path, RowId};
use crate::host::Host;
use crate::memory::Grow;
use crate::{Result, memory};

/// The rows that may be selected, in the order that breaks ties.
///
/// A copy of an earlier row is left out unless its terms are more pressing.
pub fn contenders(layer: &Layer, terms: &[Terms], host: &dyn Host) -> Result<Vec<RowId>> {
    let keyed = |row| layer.coords()[layer.vertices_of(row)].first().map(|&first| (first, row));
    let sorted = sort(collect_polled(layer.row_ids().filter_map(keyed), host)?, host, |a, b| {
        compare_coords(&a.0, &b.0)
            .then_with(|| compare_shapes(layer, a.1, b.1))
            .then_with(|| compare_terms(&terms[a.1.index()], &terms[b.1.index()]))
            .then_with(|| compare_measures(layer, a.1, b.1))
    })?;
    let mut rows = Vec::new();
    let mut latest: Option<(Coord, RowId)> = None;
    for (first, row) in sorted {
        host.poll()?;
        let is_spare = latest.is_some_and(|(start, earlier)| {
            start == first && compare_shapes(layer, earlier, row).is_eq() && {
                let (ours, theirs) = (terms[row.index()], terms[earlier.index()]);
                theirs.is_seed || theirs.tolerance <= ours.tolerance
            }
        });
        if !is_spare {
            rows.try_push(row)?;
            latest = Some((first, row));
        }
    }
    Ok(rows)
}

fn compare_coords(a: &Coord, b: &Coord) -> Ordering {
    a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y))
}

fn compare_shapes(layer: &Layer, a: RowId, b: RowId) -> Ordering {
    let coords = |row| &layer.coords()[layer.vertices_of(row)];
    let layout = |row| {
        layer.paths_of(row).iter().map(|path: &Path| (path.kind as u8, path.vertices().len()))
    };
    first_difference(coords(a).iter().zip(coords(b)).map(|(a, b)| compare_coords(a, b)))
        .then(coords(a).len().cmp(&coords(b).len()))
        .then_with(|| layout(a).cmp(layout(b)))
}

/// Seeds come first, then the heavy, then the strict.
fn compare_terms(a: &Terms, b: &Terms) -> Ordering {
    (b.is_seed.cmp(&a.is_seed))
        .then(b.weight.total_cmp(&a.weight))
        .then(a.tolerance.total_cmp(&b.tolerance))
}

/// Tells rows of one shape apart by Z and M, and by how their parts are wrapped.
fn compare_measures(layer: &Layer, a: RowId, b: RowId) -> Ordering {
    let compare =
        |(a, b)| layer.z(a).total_cmp(&layer.z(b)).then(layer.m(a).total_cmp(&layer.m(b)));
    let form = |row| (layer.row(row).has_z, layer.row(row).has_m, layer.members_of(row).len());
    first_difference(layer.vertices_of(a).zip(layer.vertices_of(b)).map(compare))
        .then(form(a).cmp(&form(b)))
}

fn first_difference(mut orders: impl Iterator<Item = Ordering>) -> Ordering {
    orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
}

/// A merge sort. Unlike the standard one it can stop, and comparing two rows can take long.
fn sort<T: Copy>(
    mut items: Vec<T>,
    host: &dyn Host,
    compare: impl Fn(&T, &T) -> Ordering,
) -> Result<Vec<T>> {
    let mut merged = memory::with_capacity(items.len())?;
    let mut width = 1;
    while width < items.len() {
        for pair in items.chunks(2 * width) {
            let (mut left, mut right) = pair.split_at(width.min(pair.len()));
            while let ([a, ..], [b, ..]) = (left, right) {
                host.poll()?;
                let lesser = if compare(a, b).is_le() { &mut left } else { &mut right };
                merged.extend(lesser.split_off_first());
            }
            merged.extend(left.iter().chain(right));
        }
        std::mem::swap(&mut items, &mut merged);
        merged.clear();
        width *= 2;
    }
    Ok(items)
}
