//! How far each stage of a call may have moved an outline.

use super::atlas::Atlas;
use super::claim::Claim;
use super::feature::Change;
use super::row::Row;
use crate::Result;
use crate::options::Options;

/// Do these options move vertices onto others or onto a grid?
pub fn snaps(options: &Options) -> bool {
    options.cleans() || options.grid.is_some()
}

/// What the result was allowed to do. Lengths are in the units of the tolerance.
pub struct Terms<'a> {
    pub atlas: &'a Atlas<'a>,
    pub options: &'a Options,
    pub tolerances: &'a [f64],
    /// The distance of cleaning.
    pub distance: f64,
    /// How far an outline may move after it was simplified.
    pub finish: f64,
}

impl<'a> Terms<'a> {
    pub fn new(claim: &Claim<'a>, rows: &[&Row], atlas: &'a Atlas<'a>) -> Result<Self> {
        let Claim { options, tolerances, .. } = *claim;
        let distance =
            options.cleaning_distance(rows.iter().map(|row| tolerances[row.id.index()]))?;
        let finish = options.smooth + atlas.metric.longest(options.grid.unwrap_or(0.0));
        Ok(Self { atlas, options, tolerances, distance: distance.unwrap_or(0.0), finish })
    }

    /// The cell of the grid, in coordinate units, or 0.
    pub fn cell(&self) -> f64 {
        self.options.grid.unwrap_or(0.0)
    }

    /// How far cleaning may move an outline.
    pub fn drift(&self) -> f64 {
        self.atlas.generous(2.0 * self.distance)
    }

    /// How far rounding may move an outline.
    pub fn rounding(&self) -> f64 {
        self.atlas.generous(self.atlas.metric.longest(self.cell()))
    }

    /// How far cleaning and rounding together may move one.
    pub fn snapping(&self) -> f64 {
        self.drift() + self.rounding()
    }

    /// How far from its outline ground is sure to outlast cleaning and rounding. A disc with a
    /// radius of three quarters of a cell has room for a cell.
    pub fn depth(&self) -> f64 {
        self.drift() + 0.75 * self.rounding()
    }

    /// How far the later stages may move that of a feature.
    pub fn later(&self, feature: &Change) -> f64 {
        self.atlas
            .generous(feature.row.map_or(0.0, |row| self.tolerances[row.index()] + self.finish))
    }

    /// How far all stages together may move it.
    pub fn bound(&self, feature: &Change) -> f64 {
        self.drift() + self.later(feature)
    }

    /// How far from the old outline a vertex is sure to stay on its side. Simplifying minds
    /// vertices and so does smoothing, but they may leave one so near that rounding passes over it.
    pub fn margin(&self, feature: &Change) -> f64 {
        if self.cell() > 0.0 { self.bound(feature) } else { self.drift() }
    }

    /// May ground go from one polygon to another, and their outlines with it?
    pub fn moves_ground(&self) -> bool {
        self.options.coverage || self.options.despike || self.options.merge_area > 0.0
    }

    /// The area below which a ring may go.
    pub fn small_area(&self) -> f64 {
        self.options.merge_area.max(self.options.min_area) * (1.0 + self.atlas.metric.leeway())
    }
}
