//! All that stays fixed while vertices are chosen.

use super::dp::Proposal;
use super::twins::Twins;
use super::{Job, Settings};
use crate::Result;
use crate::geometry::{Bits, Context, Polylines, Ruler, Shortcut, Units, UseHulls};
use crate::host::{Host, in_batches};
use crate::memory::{self, Grow};
use crate::topology::{Span, Topology};

/// A thread takes the chains that start among this many vertices at once.
const BATCH: usize = 1 << 15;

/// A method: it adds the vertices and shortcuts for one span to a proposal.
pub(super) type Propose = fn(&mut Proposal, Span) -> Result<()>;

/// A topology with the means to measure it.
pub(super) struct Scene<'a> {
    pub topology: &'a Topology,
    pub contexts: &'a [&'a Context],
    pub settings: &'a Settings,
    pub ruler: Ruler<'a>,
    pub polylines: Polylines<'a>,
    pub twins: Twins,
}

impl<'a> Scene<'a> {
    pub fn new(topology: &'a Topology, job: &Job<'a>, host: &dyn Host) -> Result<Self> {
        let (points, settings) = (topology.points(), job.settings);
        let mut ruler = match settings.units() {
            Units::Metres => Ruler::in_metres(points, host)?,
            Units::Planar => Ruler::planar(points, UseHulls::WhenSlow)?,
        };
        if settings.options.z {
            ruler = ruler.with_heights(topology.heights(job.layer, host)?);
        }
        let twins = Twins::find(topology, settings.options.local, host)?;
        let polylines = Polylines::new(points, host)?;
        Ok(Self { topology, contexts: job.contexts, settings, ruler, polylines, twins })
    }

    /// Runs a method on every span, and gives the kept vertices and the shortcuts between them.
    pub fn propose(
        &self,
        method: Propose,
        cap: f64,
        host: &dyn Host,
    ) -> Result<(Bits, Vec<Shortcut>)> {
        let batches = in_batches(host, self.topology.points().len(), BATCH, |starts, host| {
            let mut proposal = Proposal::new(&self.ruler, host);
            for span in self.topology.spans_from(starts) {
                let (span, mark) = (span.capped(cap), proposal.mark());
                method(&mut proposal, span)?;
                proposal.fill(
                    mark,
                    self.twins.fewest_links(self.topology, span),
                    span.tolerance,
                )?;
            }
            Ok((proposal.vertices, proposal.shortcuts))
        })?;
        let mut kept = self.topology.pinned().try_clone()?;
        let mut all = memory::with_capacity(batches.iter().map(|batch| batch.1.len()).sum())?;
        for (vertices, shortcuts) in batches {
            host.poll()?;
            vertices.into_iter().for_each(|vertex| kept.add(vertex as usize));
            all.try_extend(shortcuts)?;
        }
        Ok((kept, all))
    }
}
