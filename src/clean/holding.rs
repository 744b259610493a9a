//! Keeps features from vanishing.
//!
//! Welding can collapse a feature that is narrower than the distance. Such a feature is *held*:
//! in the next attempt it stays put like the context, and its neighbours come to it.

use super::approach::{self, Approach};
use super::reach::Reach;
use crate::geometry::Bounds;
use crate::index::Bits;
use crate::layer::{Context, Layer};
use crate::runtime::host::Host;
use crate::runtime::memory;
use crate::snap::{Feature, Features, Graph, Labels};
use crate::{Error, Notice, Result};

/// After this many failed attempts all features are held, so that nothing is welded and nothing can
/// collapse. Holding a feature may make the next one vanish, so without a limit there could be an
/// attempt for each. In a crowd of small rows, about a quarter as many vanish each time, and with a
/// lower limit a large crowd would turn welding off.
const MOST_FAILURES: usize = 12;

/// The features that are held, by their places in [`Features::list`].
pub(super) struct Holding {
    held: Bits,
    failures: usize,
}

impl Holding {
    pub fn new(features: &Features) -> Result<Self> {
        Ok(Self { held: Bits::new(features.list().len())?, failures: 0 })
    }

    /// Holds the features that vanished in an attempt, or all if too many have failed.
    pub fn add(
        &mut self,
        vanished: &[usize],
        features: &mut Features,
        host: &dyn Host,
    ) -> Result<()> {
        self.failures += 1;
        vanished.iter().for_each(|&at| self.held.add(at));
        if self.failures == MOST_FAILURES {
            self.held.add_all(0..features.list().len());
        }
        features.hold(&self.held, host)
    }

    /// Gives notice if a feature that was held still has a sliver beside it.
    pub fn report_slivers(
        &self,
        mended: &Layer,
        surroundings: (&[&Context], &Bounds),
        reach: Reach,
        host: &dyn Host,
    ) -> Result<()> {
        if self.failures == 0 || reach.distance == 0.0 {
            return Ok(());
        }
        let features = Features::new(mended, host)?;
        let mut is_held = Bits::new(features.rank_count())?;
        let held = self.held.within(0, features.list().len());
        held.for_each(|at| is_held.add(features.list()[at].rank.index()));

        let graph = Graph::new(&features, surroundings, |point| point, |_| false, host)?;
        let is_beside_held = |approach: &&Approach| {
            let sides = [graph.owners_at(approach.vertex), graph.owners(approach.edge)];
            let mut ranks = sides.into_iter().flat_map(|owners| graph.sets.members(owners));
            // A row may touch the context within an edge.
            approach.width > 0.0 && ranks.any(|rank| is_held.has(rank.index()))
        };
        let approaches = approach::find(&graph, reach.times(0.5), None, host)?;
        if let Some(approach) = approaches.iter().find(is_beside_held) {
            let (x, y) = graph.point(approach.vertex).x_y();
            host.notice(Notice::SliverLeft { x, y });
        }
        Ok(())
    }
}

/// Fails if a line vanished though it was held. Noding may join the ends of one that is as short
/// as a rounding error.
pub(super) fn check_lines<'a>(
    layer: &Layer,
    vanished: impl Iterator<Item = &'a Feature>,
) -> Result<()> {
    let lines = vanished.filter(|feature| feature.member.dimension() == 1);
    let paths = lines.flat_map(|line| &layer.paths()[line.paths.clone()]);
    let start = paths.flat_map(|path| layer.points(path)).next();
    start.map_or(Ok(()), |point| Err(Error::Tangled { x: point.x, y: point.y }))
}

/// The places among the features of those that had an area or a length, and have none now.
pub(super) fn vanished(graph: &Graph, labels: &Labels) -> Result<Vec<usize>> {
    let (census, layer) = (labels.census(graph)?, graph.features.layer);
    let has_vanished = |feature: &Feature| match feature.member.dimension() {
        2 => census[feature.rank.index()] == 0 && graph.longest_walk(feature.rank) > 0,
        _ => {
            let mut paths = layer.paths()[feature.paths.clone()].iter();
            graph.longest_walk(feature.rank) < 2 && paths.any(|path| layer.is_proper(path))
        }
    };
    let features = graph.features.list().iter().enumerate();
    memory::collect(features.filter(|(_, feature)| has_vanished(feature)).map(|(at, _)| at))
}

/// Is a polygon's area less than that of a band, as wide as the reach, around its box?
pub(super) fn is_slender(layer: &Layer, feature: &Feature, reach: Reach) -> bool {
    let paths = layer.paths()[feature.paths.clone()].iter();
    let bounds = paths.fold(Bounds::EMPTY, |all, path| all.union(Bounds::of(layer.points(path))));
    let area = |Bounds { min, max }| (max.x - min.x) * (max.y - min.y);
    feature.size < area(reach.around(bounds)) - area(bounds)
}
