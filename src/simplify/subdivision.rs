//! All that stays fixed while vertices are chosen.

use super::job::Job;
use super::side::Sides;
use super::twins::Twins;
use crate::Result;
use crate::geometry::Units;
use crate::index::Polylines;
use crate::layer::Context;
use crate::measure::{Ruler, UseHulls};
use crate::options::Options;
use crate::runtime::host::Host;
use crate::topology::{Scope, Topology};

/// The map that is being simplified, in de Berg's term: a topology with the means to measure it.
pub struct Subdivision<'a> {
    pub topology: &'a Topology,
    pub contexts: &'a [&'a Context],
    pub options: &'a Options,
    pub scope: Scope,
    pub ruler: Ruler<'a>,
    pub polylines: Polylines<'a>,
    pub twins: Twins,
    pub sides: Option<Sides<'a>>,
}

impl<'a> Subdivision<'a> {
    pub fn new(topology: &'a Topology, job: &Job<'a>, host: &dyn Host) -> Result<Self> {
        let Job { layer, contexts, settings, .. } = *job;
        let (points, options, scope) = (topology.points(), &settings.options, settings.scope());
        let mut ruler = match options.units() {
            Units::Metres => Ruler::in_metres(points, UseHulls::WhenSlow, host)?,
            Units::Gnomonic => Ruler::on_sphere(points, UseHulls::WhenSlow)?,
            Units::Planar => Ruler::planar(points, UseHulls::WhenSlow)?,
        };
        if options.z {
            ruler = ruler.with_heights(topology.heights(layer, host)?);
        }
        let twins = Twins::find(topology, scope, host)?;
        let polylines = Polylines::new(points, host)?;
        let sides =
            options.side.map(|side| Sides::find(topology, layer, side, host)).transpose()?;
        Ok(Self { topology, contexts, options, scope, ruler, polylines, twins, sides })
    }
}
