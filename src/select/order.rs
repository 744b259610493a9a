//! An order of the rows that depends on their contents only.

use std::cmp::Ordering;

use super::terms::Terms;
use crate::Result;
use crate::geometry::Coord;
use crate::layer::{Layer, Path, RowId};
use crate::runtime::host::{self, Host, collect_polled};
use crate::runtime::memory::Grow;

/// The rows that may be selected, in the order that breaks ties.
///
/// A copy of an earlier row is left out unless its terms are more pressing.
pub fn contenders(layer: &Layer, terms: &[Terms], host: &dyn Host) -> Result<Vec<RowId>> {
    let keyed = |row| layer.coords()[layer.vertices_of(row)].first().map(|&first| (first, row));
    let mut sorted = collect_polled(layer.row_ids().filter_map(keyed), host)?;
    host::sort_by(host, &mut sorted, |a, b| compare_coords(&a.0, &b.0))?;
    for ties in sorted.chunk_by_mut(|a, b| compare_coords(&a.0, &b.0).is_eq()) {
        host.poll()?;
        // Comparing two rows can take as long as they are.
        let cost = ties.iter().map(|&(_, row)| layer.vertices_of(row).len()).fold(1, usize::max);
        host::sort_at_cost(host, ties, cost, |&(_, a), &(_, b)| {
            compare_shapes(layer, a, b)
                .then_with(|| compare_terms(&terms[a.index()], &terms[b.index()]))
                .then_with(|| compare_measures(layer, a, b))
                .then(a.cmp(&b))
        })?;
    }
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
