//! The option `local`: what the result of a chain may depend on.
//!
//! In local mode a row is simplified with only its neighbours at hand, and each of them in another
//! call. So a chain may depend neither on what another one keeps, nor on anything far away.

use super::Topology;
use crate::geometry::gnomonic::{self, Arc};
use crate::geometry::{Bounds, Coord, Units};
use crate::index::Polylines;
use crate::measure::{PointId, Stretch};

/// What a chain sees of the others.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    /// What they keep, wherever they are.
    Layer,
    /// Their original vertices in its box.
    Box,
    /// Those of them within its tolerance, where every pocket lies. A box on a face of the cube
    /// would mean nothing to the caller who finds the neighbours.
    Tolerance,
}

impl Scope {
    /// The scope of a call that is local or not, and measures in these units.
    pub fn new(is_local: bool, units: Units) -> Self {
        match (is_local, units) {
            (false, _) => Self::Layer,
            (true, Units::Planar | Units::Metres) => Self::Box,
            (true, Units::Gnomonic) => Self::Tolerance,
        }
    }

    /// Does a chain see what the others keep? If not, it sees all their original vertices, and
    /// no choice of theirs can free it or get in its way.
    #[inline]
    pub fn shares_results(self) -> bool {
        self == Self::Layer
    }

    /// The points of which the chain at `own` sees only those that are kept. It sees all others.
    #[inline]
    pub fn results_seen(self, topology: &Topology, own: PointId) -> Stretch {
        if self.shares_results() { topology.extent() } else { topology.chain_at(own).stretch }
    }

    /// Is `point` sure to be at hand wherever a stretch is simplified?
    pub fn has(self, chains: (&Topology, &Polylines), stretch: Stretch, point: Coord) -> bool {
        self.shares_results()
            || chains.1.bounds(stretch.range()).holds(point)
                && self.has_in_box(chains, stretch, point)
    }

    /// The same for a point in the box of the stretch.
    #[inline]
    pub fn has_in_box(
        self,
        (topology, polylines): (&Topology, &Polylines),
        stretch: Stretch,
        point: Coord,
    ) -> bool {
        if self != Self::Tolerance {
            return true;
        }
        let tolerance = topology.chain_at(stretch.first).tolerance;
        let margin = gnomonic::margin(tolerance);
        let around = Bounds::at(point).grown(Coord { x: margin, y: margin });
        let is_near = |edge: &[Coord]| Arc::new(edge[0], edge[1]).distance(point) <= tolerance;
        polylines.near(stretch.range(), around).any(|points| points.windows(2).any(is_near))
    }
}
