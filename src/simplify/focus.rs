//! Some rows of a layer, to be simplified so that they fit the others.

use super::job::Job;
use crate::Result;
use crate::geometry::{Bounds, Coord};
use crate::index::Bits;
use crate::layer::Layer;
use crate::runtime::host::Host;
use crate::topology::{Input, Topology};

/// The rows that are wanted of a layer in local mode. The others only shape their chains,
/// and so need to be true to shape only nearby.
pub struct Focus<'a> {
    wanted: &'a Bits,
    count: usize,
    /// Where the other rows matter.
    area: Bounds,
    /// Which way the rings ran while they were whole.
    turnings: Option<Vec<i8>>,
}

impl<'a> Focus<'a> {
    /// Looks at the whole layer.
    ///
    /// # Panics
    /// Unless the job's settings are local.
    pub fn new(job: &Job, wanted: &'a Bits, host: &dyn Host) -> Result<Self> {
        assert!(!job.settings.scope().shares_results());
        // Twins are compared by how far they stray, so that much has to stay true to shape.
        let bounds = Input { wanted: Some(wanted), ..job.input() }.bounds();
        let tolerance = job.tolerances.iter().copied().fold(0.0, f64::max);
        let Coord { x, y } = job.settings.options.units().margins(tolerance, &bounds);
        let margin = 1.01 * (x + y).min(bounds.max.x - bounds.min.x + bounds.max.y - bounds.min.y);
        let area = bounds.grown(Coord { x: margin, y: margin });
        let count = wanted.count(0, job.layer.rows().len());
        Ok(Self { wanted, count, area, turnings: job.turnings(host)? })
    }

    /// Drops the vertices of other rows that can go without any effect on the wanted ones:
    /// those that lie, with both their neighbours, beyond one side of the area.
    pub fn trim(&self, layer: &mut Layer, host: &dyn Host) -> Result<()> {
        let is_near = |corner: [Coord; 3]| Bounds::of(&corner).meets(&self.area);
        layer.retain(|path, corner| self.wanted.has(path.row.index()) || is_near(corner), host)
    }

    /// Is more than one row wanted? A call for a single row is too short to give advice on the side.
    pub(super) fn has_several(&self) -> bool {
        self.count > 1
    }

    /// The chains of the layer, of which only those of the wanted rows may change.
    pub(super) fn topology(&self, job: &Job, host: &dyn Host) -> Result<Topology> {
        let (wanted, turnings) = (Some(self.wanted), self.turnings.as_deref());
        Topology::new(&Input { wanted, turnings, ..job.input() }, host)
    }
}
