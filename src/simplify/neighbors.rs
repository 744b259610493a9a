//! Some rows of a layer, simplified so that they fit the others.

use super::scene::Scene;
use super::{Job, Settings, Simplified, choose};
use crate::Result;
use crate::geometry::{Bits, Bounds, Context, Coord, Layer};
use crate::host::Host;
use crate::memory;
use crate::topology::{Input, Topology};

/// Gives the `wanted` rows what local mode gives them in any layer that holds
/// these neighbours. The other rows lose their far parts and are not to be written.
///
/// # Panics
/// Unless the settings are local.
pub fn simplify_wanted(
    layer: &mut Layer,
    wanted: &Bits,
    tolerance: f64,
    contexts: &[&Context],
    settings: &Settings,
    host: &dyn Host,
) -> Result<Simplified> {
    assert!(settings.options.local);
    let tolerances = &memory::filled(layer.rows().len(), tolerance)?;
    let job = Job { layer, tolerances, contexts, settings };
    job.check()?;
    let turnings = job.turnings(host)?;

    // Twins are compared by how far they stray, so that much has to stay true to shape.
    let bounds = Input { wanted: Some(wanted), ..job.input() }.bounds();
    let Coord { x, y } = settings.units().margins(tolerance, &bounds);
    let margin = 1.01 * (x + y).min(bounds.max.x - bounds.min.x + bounds.max.y - bounds.min.y);
    let area = bounds.grown(Coord { x: margin, y: margin });
    layer.retain(
        |path, corner| wanted.has(path.row.index()) || !lie_beyond_one_side(corner, &area),
        host,
    )?;

    let job = Job { layer, tolerances, contexts, settings };
    let input = Input { wanted: Some(wanted), turnings: turnings.as_deref(), ..job.input() };
    let topology = Topology::new(&input, host)?;
    let kept = choose(&Scene::new(&topology, &job, host)?, f64::INFINITY, host)?;
    Ok(Simplified { topology, kept, dropped: None, has_heights: settings.options.z })
}

/// If so, the middle point can go without any effect inside the area.
#[inline]
fn lie_beyond_one_side(corner: [Coord; 3], area: &Bounds) -> bool {
    !Bounds::of(&corner).meets(area)
}
