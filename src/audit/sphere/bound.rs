//! Guarantee 1 on the sphere.

use super::shapes::Globe;
use crate::Result;
use crate::audit::arcs::{Vector, degrees, distance, under_bow};
use crate::audit::matching::Deviation;
use crate::layer::RowId;
use crate::runtime::host::Host;
use crate::runtime::memory;

/// The greater of `worst` and how far a shortcut strays from its stretch. It is farther than
/// the dropped vertices are only where an edge bows away from it.
pub fn farthest_of_shortcut(
    stretch: &[Vector],
    mut worst: Deviation,
    host: &dyn Host,
) -> Result<Deviation> {
    let shortcut = [stretch[0], stretch[stretch.len() - 1]];
    let edges = || stretch.windows(2).map(|edge| [edge[0], edge[1]]);
    for edge in edges() {
        host.poll()?;
        if let Some(foot) = under_bow(edge, shortcut)
            && distance(foot, edge) > worst.distance
        {
            let distance = edges().map(|edge| distance(foot, edge)).fold(f64::INFINITY, f64::min);
            worst = worst.max(Deviation { distance, vertex: degrees(foot) });
        }
    }
    Ok(worst)
}

/// For a row without stretches: the original vertex that is farthest from all of the result.
pub fn farthest_vertex(
    [before, after]: [&Globe; 2],
    id: RowId,
    host: &dyn Host,
) -> Result<Deviation> {
    let edges =
        memory::collect(after.layer.paths_of(id).iter().flat_map(|path| after.edges(path)))?;
    let (mut worst, mut likely) = (Deviation::default(), 0);
    for vertex in before.layer.vertices_of(id).filter(|_| !edges.is_empty()) {
        let mut least = f64::INFINITY;
        for at in (likely..edges.len()).chain(0..likely) {
            host.poll()?;
            let distance = distance(before.vectors[vertex], edges[at]);
            if distance < least {
                (least, likely) = (distance, at);
            }
            if least <= worst.distance {
                break;
            }
        }
        worst = worst.max(Deviation { distance: least, vertex: before.layer.coords()[vertex] });
    }
    Ok(worst)
}
