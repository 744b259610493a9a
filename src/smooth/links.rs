//! The segments of the simplified map, and what each has near it.

use std::ops::ControlFlow::{Break, Continue};

use super::curve::{Curve, fuzz};
use crate::Result;
use crate::geometry::predicates::are_in_contact;
use crate::geometry::{Bounds, Chord, Coord};
use crate::index::BoxTree;
use crate::measure::{PointId, PointSet, Stretch};
use crate::runtime::host::Host;
use crate::runtime::memory::Grow;
use crate::topology::{Scope, Topology};

/// The links of all chains, in order. A lone point has one of no length.
///
/// In local mode a chain may not depend on what the others keep, so it sees their original
/// edges. Those follow the links in the same list.
pub(super) struct Links<'a> {
    pub topology: &'a Topology,
    scope: Scope,
    list: Vec<Stretch>,
    /// The number of true links.
    count: usize,
    tree: BoxTree,
}

impl<'a> Links<'a> {
    pub fn new(
        topology: &'a Topology,
        kept: &PointSet,
        scope: Scope,
        host: &dyn Host,
    ) -> Result<Self> {
        let mut list = Vec::new();
        for chain in topology.chains() {
            append(&mut list, chain.stretch, kept.within(chain.first() + 1, chain.last()), host)?;
        }
        let count = list.len();
        for chain in topology.chains().iter().filter(|_| !scope.shares_results()) {
            append(&mut list, chain.stretch, chain.stretch.inner(), host)?;
        }
        let bounds = |link: usize| Bounds::of(&list[link].ends(topology.points()));
        let tree = BoxTree::build(list.len(), bounds, host)?;
        Ok(Self { topology, scope, list, count, tree })
    }

    pub fn all(&self) -> &[Stretch] {
        &self.list[..self.count]
    }

    pub fn ends(&self, link: usize) -> [Coord; 2] {
        self.list[link].ends(self.topology.points())
    }

    /// Does a link meet another, or all but touch it, other than at a common end? A vertex on it
    /// is rounded, and so would move it by enough to matter. It stays inside its box, though.
    pub fn is_crowded(&self, link: usize, host: &dyn Host) -> Result<bool> {
        let ours = self.ends(link);
        let (area, chord) = (Bounds::of(&ours), Chord::new(ours[0], ours[1]));
        let is_near = |bounds: &Bounds| {
            let width = 4.0 * fuzz(&area.union(*bounds));
            let across = bounds.corners().map(|corner| chord.across(corner));
            across.iter().any(|&side| side <= width) && across.iter().any(|&side| side >= -width)
        };
        let is_visible = self.seen_from(link);
        let search = self.tree.search_near(&area, Some(&is_near), |other| {
            let theirs = self.ends(other);
            let fuzz = fuzz(&area.union(Bounds::of(&theirs)));
            let grazes = |ends: [Coord; 2], [a, b]: [Coord; 2]| {
                let mut others = ends.into_iter().filter(|&end| end != a && end != b);
                others.any(|end| Chord::new(a, b).distance(end) <= fuzz)
            };
            let is_met = other != link
                && is_visible(other)
                && (grazes(theirs, ours) || grazes(ours, theirs) || are_in_contact(ours, theirs));
            match host.poll() {
                Ok(()) if !is_met => Continue(()),
                polled => Break(polled),
            }
        });
        search.break_value().transpose().map(|found| found.is_some())
    }

    /// Shrinks the curve between two links until it cuts off no vertex. If a third link ends
    /// at their corner, that is a node, and nothing is left of the curve.
    pub fn make_way(&self, curve: &mut Curve, own: [usize; 2], host: &dyn Host) -> Result<()> {
        let (area, is_visible, mut factor) = (curve.reach(), self.seen_from(own[0]), 1.0_f64);
        let search = self.tree.search(&area, |other| {
            if !own.contains(&other) && is_visible(other) {
                let obstacles = self.ends(other).into_iter().filter(|&end| area.holds(end));
                factor = obstacles.map(|end| curve.factor_for(end)).fold(factor, f64::min);
            }
            host.poll().map_or_else(Break, Continue)
        });
        curve.shrink(factor);
        search.break_value().map_or(Ok(()), Err)
    }

    /// Tells which entries of the list count for a link.
    fn seen_from(&self, link: usize) -> impl Fn(usize) -> bool {
        let results = self.scope.results_seen(self.topology, self.list[link].first);
        move |other| results.contains(self.list[other].first) == (other < self.count)
    }
}

/// Appends the segments from the start of a chain, by way of the `inner` points, to its end.
fn append(
    list: &mut Vec<Stretch>,
    chain: Stretch,
    inner: impl Iterator<Item = PointId>,
    host: &dyn Host,
) -> Result<()> {
    let mut from = chain.first;
    for to in inner.chain([chain.last]) {
        host.poll()?;
        list.try_push(Stretch::new(std::mem::replace(&mut from, to), to))?;
    }
    Ok(())
}
