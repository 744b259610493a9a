//! Puts the curves into the paths, each with the Z and M of its own row.

use super::corners::Curves;
use crate::geometry::Coord;
use crate::layer::wkb::MAX_VERTICES;
use crate::layer::{Layer, Path};
use crate::runtime::host::Host;
use crate::runtime::memory::Grow;
use crate::{Error, Result};

/// A point with its Z and M.
type Position = (Coord, [f64; 2]);

/// The layer with each curve in place of its corner.
pub(super) fn into_paths(layer: &Layer, curves: &Curves, host: &dyn Host) -> Result<Layer> {
    let (mut smoothed, mut positions) = (layer.empty_like(layer.coords().len())?, Vec::new());
    for row in layer.row_ids() {
        host.poll()?;
        layer.members_of(row).iter().try_for_each(|&member| smoothed.push_member(member))?;
        for path in layer.paths_of(row) {
            if !layer.is_proper(path) {
                smoothed.copy_path(layer, path)?;
                continue;
            }
            positions.clear();
            trace(layer, path, curves, &mut positions, host)?;
            if smoothed.coords().len() + positions.len() > MAX_VERTICES {
                return Err(Error::TooManyVertices(MAX_VERTICES));
            }
            let (points, ordinates) =
                (positions.iter().map(|p| p.0), positions.iter().map(|p| p.1));
            smoothed.push_path(path.kind, points, ordinates, layer.row(row))?;
        }
        smoothed.end_row(layer.row(row))?;
    }
    Ok(smoothed)
}

/// Appends a line or ring. A ring whose start is rounded starts where that curve ends.
fn trace(
    layer: &Layer,
    path: &Path,
    curves: &Curves,
    out: &mut Vec<Position>,
    host: &dyn Host,
) -> Result<()> {
    let (coords, first, last) = (layer.coords(), path.vertices().start, path.vertices().end - 1);
    let ordinates = |vertex: usize| [layer.z(vertex), layer.m(vertex)];
    let rise = |from, to| [0, 1].map(|which| ordinates(to)[which] - ordinates(from)[which]);
    for vertex in first..=last {
        host.poll()?;
        let Some((origin, curve)) = curves.at(coords[vertex]) else {
            out.try_push((coords[vertex], ordinates(vertex)))?;
            continue;
        };
        // Only a ring has a curve at its ends, which may differ in Z or M.
        let arrival = if vertex == first { last } else { vertex };
        let departure = if vertex == last { first } else { vertex };
        let (back, ahead) = (rise(arrival, arrival - 1), rise(departure, departure + 1));
        let is_forward = coords[arrival - 1] == origin;
        let skipped = if vertex == first { curve.len() - 1 } else { 0 };
        out.try_extend((skipped..curve.len()).map(|step| {
            let new = curve[if is_forward { step } else { curve.len() - 1 - step }];
            let [s, t] = if is_forward { new.shares } else { [new.shares[1], new.shares[0]] };
            let value =
                |which: usize| ordinates(vertex)[which] + (s * back[which] + t * ahead[which]);
            (new.point, [value(0), value(1)])
        }))?;
    }
    Ok(())
}
