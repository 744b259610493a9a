//! All that stays fixed while vertices are chosen.

use super::side::Sides;
use super::twins::Twins;
use crate::Result;
use crate::geometry::Units;
use crate::index::Polylines;
use crate::layer::{Context, Layer};
use crate::measure::{Ruler, UseHulls};
use crate::options::Options;
use crate::runtime::host::Host;
use crate::topology::Topology;

/// The map that is being simplified, in de Berg's term: a topology with the means to measure it.
pub struct Subdivision<'a> {
    pub topology: &'a Topology,
    pub contexts: &'a [&'a Context],
    pub options: &'a Options,
    pub ruler: Ruler<'a>,
    pub polylines: Polylines<'a>,
    pub twins: Twins,
    pub sides: Option<Sides<'a>>,
}

impl<'a> Subdivision<'a> {
    pub fn new(
        topology: &'a Topology,
        layer: &Layer,
        contexts: &'a [&'a Context],
        options: &'a Options,
        host: &dyn Host,
    ) -> Result<Self> {
        let points = topology.points();
        let mut ruler = match options.units() {
            Units::Metres => Ruler::in_metres(points, UseHulls::WhenSlow, host)?,
            Units::Gnomonic => Ruler::on_sphere(points)?,
            Units::Planar => Ruler::planar(points, UseHulls::WhenSlow)?,
        };
        if options.z {
            ruler = ruler.with_heights(topology.heights(layer, host)?);
        }
        let twins = Twins::find(topology, options.local, host)?;
        let polylines = Polylines::new(points, host)?;
        let sides =
            options.side.map(|side| Sides::find(topology, layer, side, host)).transpose()?;
        Ok(Self { topology, contexts, options, ruler, polylines, twins, sides })
    }
}
