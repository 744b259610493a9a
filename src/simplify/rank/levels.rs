//! The values of a map's vertices, found in bands from coarse to fine.
//!
//! Douglas-Peucker splits a shortcut at the same vertex whatever the tolerance, so the
//! shortcuts of a span form one binary tree. A vertex is kept once its shortcut stands,
//! and is either too coarse or has a kept vertex in its pocket:
//!
//! ```text
//! value = min(value of the parent, max(error, values of the vertices in the pocket))
//! ```
//!
//! The values are the least that satisfy this. A band is what lies between two results of
//! `dp`, and only vertices of the finer one can bear on it, which keeps the pockets nearly
//! empty. The [`survey`] ranks each tree apart, and only its conflicts are [`resolve`]d in order.
//! In a spiral the pockets are full all the same, and the rest is ranked [`stepwise`].

use super::ALWAYS;
use super::conflicts::resolve;
use super::stepwise;
use super::survey::survey;
use super::values::Values;
use crate::Result;
use crate::index::Bits;
use crate::measure::{PointId, PointSet, Shortcut, Stretch};
use crate::runtime::host::{self, Host};
use crate::runtime::memory::{self, Grow};
use crate::simplify::guard::Guard;
use crate::simplify::methods::dp;
use crate::simplify::refine::{refine, settle};
use crate::simplify::subdivision::Subdivision;

/// A band takes the errors of long stretches down by this factor.
const BAND_RATIO: f64 = 16.0;
/// A stretch of more edges than this is long.
const LONG: usize = 64;

/// A ranking that is known down to some tolerance.
pub struct Levels<'a> {
    /// It keeps the vertices that have a value.
    guard: Guard<'a>,
    values: Values,
    /// All values above this are known.
    floor: f64,
    /// Whether a survey has given up.
    is_crowded: bool,
}

impl<'a> Levels<'a> {
    /// Starts from the coarsest map that the tolerances of the chains allow.
    pub fn new(map: &'a Subdivision<'a>, host: &dyn Host) -> Result<Self> {
        let guard = settle(map, dp::propose, f64::INFINITY, host)?;
        let values = Values::filled(map.topology.points().len(), ALWAYS)?;
        Ok(Self { guard, values, floor: ALWAYS, is_crowded: false })
    }

    /// The least tolerance for which the result of `dp` is known.
    pub fn floor(&self) -> f64 {
        self.floor
    }

    /// The vertices that have a value so far.
    pub fn ranked(&self) -> &PointSet {
        self.guard.kept()
    }

    /// What `dp` keeps with no tolerance above `cap`, or some of it if that is below the floor.
    pub fn kept_at(&self, cap: f64, host: &dyn Host) -> Result<PointSet> {
        let cap = cap.min(ALWAYS.next_down());
        let is_kept = |point| self.values.get(PointId::new(point)) > cap;
        self.ranked().bits().filtered(is_kept, host).map(PointSet::from)
    }

    /// Ranks the next band.
    pub fn descend(&mut self, host: &dyn Host) -> Result<()> {
        let (map, len) = (self.guard.map(), self.guard.map().topology.points().len());
        let gaps = self.ranked().gaps(map.topology.extent());
        let in_long: usize = gaps.map(Stretch::edges).filter(|&edges| edges > LONG).sum();
        let standing = if in_long > len / 4 { self.guard.shortcuts(host)? } else { Vec::new() };
        let floor = typical_error(&standing, host)?.min(self.floor) / BAND_RATIO;
        self.floor = if floor > 0.0 { floor } else { f64::NEG_INFINITY };
        self.is_crowded = self.is_crowded || !self.survey_band(standing, host)?;
        if self.is_crowded {
            stepwise::descend(&mut self.guard, self.floor, &self.values, host)?;
        }
        Ok(())
    }

    /// Ranks what lies between the `standing` shortcuts and the floor, and says whether it could.
    /// If not, the guard keeps what it did before.
    fn survey_band(&mut self, standing: Vec<Shortcut>, host: &dyn Host) -> Result<bool> {
        let (map, coarse) = (self.guard.map(), PointSet::from(self.ranked().bits().try_clone()?));
        if self.floor > 0.0 {
            let mut refused = Vec::new();
            for shortcut in standing {
                if !map.ruler.admits(&shortcut, self.floor, host)? {
                    refused.try_push(shortcut)?;
                }
            }
            refine(&mut self.guard, refused, self.floor, host)?;
        } else {
            self.guard = Guard::new(map, Bits::full(map.topology.points().len())?.into(), host)?;
        }
        let gaps = coarse.gaps(map.topology.extent());
        let roots = memory::collect(gaps.filter(|&gap| self.ranked().splits(gap)))?;
        let Some(findings) = survey(&self.guard, &coarse, &roots, &self.values, host)? else {
            self.guard = Guard::for_growth(map, coarse, host)?;
            return Ok(false);
        };
        resolve(&self.guard, findings, &self.values, host).map(|()| true)
    }

    /// The value of each point of the topology, and the set of them all.
    pub fn finish(mut self, host: &dyn Host) -> Result<(Values, PointSet)> {
        while self.floor >= 0.0 {
            self.descend(host)?;
        }
        Ok((self.values, self.guard.into_kept()))
    }
}

/// The median error of the long stretches, each weighted by its edges. It is 0 if there are none.
fn typical_error(shortcuts: &[Shortcut], host: &dyn Host) -> Result<f64> {
    let mut long = memory::collect(shortcuts.iter().filter(|it| it.stretch.edges() > LONG))?;
    host::sort_by(host, &mut long, |a, b| a.error.total_cmp(&b.error))?;
    let (all, mut below) = (long.iter().map(|it| it.stretch.edges()).sum::<usize>(), 0);
    let median = long.iter().find(|it| {
        below += it.stretch.edges();
        2 * below >= all
    });
    Ok(median.map_or(0.0, |shortcut| shortcut.error))
}
