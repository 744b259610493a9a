//! Makes one outline of those that run close together.
//!
//! Where a vertex approaches an edge, the side that has precedence stays put, so the result
//! follows one of the outlines and does not zigzag between them.
//!
//! ```text
//!    stays   o-----------o------o          o-----+-----o------o
//!                  ^     :      ^     =>               |
//!    yields  .-----v-----:------v                    both
//!             to its foot, :bent:, to a near vertex
//! ```
//!
//! Each vertex acts on its nearest approach only, and a pass is repeated until none is left. That
//! closes hairlines before wider slivers, and what is shared by then is not touched again.

use super::approach::{self, Approach};
use super::reach::{Foot, MOST_DRIFT, Reach};
use super::tidy;
use crate::Result;
use crate::geometry::predicates::is_on_segment;
use crate::runtime::host::Host;
use crate::runtime::memory::{self, Grow};
use crate::snap::{Edits, Graph, Rank, Vertex};

/// What is left after this many passes goes to [`super::slivers`].
const PASSES: usize = 10;
/// An approach waits for one beside it that is this many times narrower.
const NARROWER: f32 = 4.0;

/// Welds the outlines of a graph. It may leave them crossing.
pub(super) fn weld(graph: &mut Graph, reach: Reach, host: &dyn Host) -> Result<()> {
    if reach.distance == 0.0 {
        return Ok(());
    }
    let (mut drift, given) = (memory::filled(graph.vertex_count(), 0.0)?, graph.vertex_count());
    for _ in 0..PASSES {
        let approaches = approach::find(graph, reach, host)?;
        let mut places = memory::filled(graph.vertex_count(), u32::MAX)?;
        approaches.iter().zip(0..).for_each(|(approach, at)| places[approach.vertex.index()] = at);
        let edits = Edits::new(graph)?;
        let mut pass =
            Pass { graph, reach, drift: &mut drift, approaches: &approaches, places, edits };
        for approach in &approaches {
            host.poll()?;
            pass.give_way(approach)?;
        }
        let is_patient = !pass.edits.is_empty();
        for approach in &approaches {
            host.poll()?;
            pass.attract(approach, is_patient)?;
        }
        let edits = { pass }.edits;
        if edits.is_empty() {
            break;
        }
        drop(approaches);
        graph.edit(edits, host)?;
    }
    tidy::join_junctions(graph, reach, &drift, host)?;
    tidy::drop_idle_feet(graph, given, host)
}

struct Pass<'a, 'g> {
    graph: &'a mut Graph<'g>,
    reach: Reach,
    /// For each vertex, how many distances it may be from the old outline of a feature that has
    /// it. As distance is convex, no point of an edge is farther off than a blend of its ends'.
    drift: &'a mut Vec<f32>,
    approaches: &'a [Approach],
    /// The place of each vertex's approach.
    places: Vec<u32>,
    edits: Edits,
}

impl Pass<'_, '_> {
    fn approach_of(&self, vertex: Vertex) -> Option<&Approach> {
        self.approaches.get(*self.places.get(vertex.index())? as usize)
    }

    fn rank(&self, vertex: Vertex) -> Rank {
        self.graph.sets.first(self.graph.owners_at(vertex))
    }

    /// An approach's foot, and the end of its edge that is nearer to that.
    fn foot(&self, approach: &Approach) -> (Foot, Vertex) {
        let foot = self
            .reach
            .from(self.graph.point(approach.vertex))
            .foot(self.graph.segment(approach.edge));
        (foot, self.graph.ends(approach.edge)[usize::from(foot.share > 0.5)])
    }

    /// The length between two vertices, in distances.
    fn gap(&self, a: Vertex, b: Vertex) -> f32 {
        (self.reach.from(self.graph.point(a)).distance(self.graph.point(b)) / self.reach.distance)
            as f32
    }

    /// Does the vertex have precedence over what it approaches?
    fn stays(&self, approach: &Approach, (foot, end): (Foot, Vertex)) -> bool {
        let is_end = foot.point == self.graph.point(end);
        let theirs =
            if is_end { self.graph.owners_at(end) } else { self.graph.owners(approach.edge) };
        self.rank(approach.vertex) < self.graph.sets.first(theirs)
    }

    /// Is a much narrower sliver still to be closed at that edge? This one may be none after that:
    /// a coast runs near the next polygon's corner only until the two polygons share it.
    fn is_early(&self, approach: &Approach) -> bool {
        let theirs =
            self.graph.ends(approach.edge).into_iter().filter_map(|end| self.approach_of(end));
        let mut narrower = theirs.filter(|other| other.width * NARROWER < approach.width);
        narrower.any(|other| self.foot(other).1 != approach.vertex)
    }

    /// Notes that a site takes in an outline that has drifted this far, unless that is too far.
    fn admit(&mut self, site: Vertex, drift: f32) -> bool {
        if drift <= MOST_DRIFT {
            self.drift[site.index()] = self.drift[site.index()].max(drift);
        }
        drift <= MOST_DRIFT
    }

    fn drift_along(&self, approach: &Approach, foot: Foot) -> f32 {
        let [from, to] = self.graph.ends(approach.edge).map(|end| self.drift[end.index()]);
        from + (to - from) * foot.share as f32
    }

    /// Moves a vertex that has no precedence onto the outline that it approaches.
    fn give_way(&mut self, approach: &Approach) -> Result<()> {
        let (Approach { vertex, edge, width }, (foot, end)) = (*approach, self.foot(approach));
        if self.stays(approach, (foot, end)) || self.is_early(approach) {
            return Ok(());
        }
        let ([a, b], drift) = (self.graph.segment(edge), self.drift[vertex.index()]);
        if is_on_segment(self.graph.point(vertex), a, b) {
            self.admit(vertex, self.drift_along(approach, foot));
            return self.edits.bend(self.graph, edge, vertex);
        }
        // Vertices take their turns by precedence, so that end knows by now where it goes.
        let (target, gap) = (self.edits.target(end), self.gap(vertex, self.edits.target(end)));
        if gap <= 1.0 && self.admit(target, drift + gap) {
            return self.edits.shift(vertex, target);
        }
        if target == end && foot.point != self.graph.point(end) && drift + width <= MOST_DRIFT {
            let site = self.graph.vertex_at(foot.point)?;
            self.drift.try_extend((site.index() == self.drift.len()).then_some(0.0))?;
            self.admit(site, (drift + width).max(self.drift_along(approach, foot)));
            self.edits.shift(vertex, site)?;
            self.edits.bend(self.graph, edge, site)?;
        }
        Ok(())
    }

    /// Leads an edge through a vertex that has precedence. While vertices still move, it is
    /// patient with an edge whose end may yet come by itself.
    fn attract(&mut self, approach: &Approach, is_patient: bool) -> Result<()> {
        let (foot, end) = self.foot(approach);
        let may_come = || self.approach_of(end).is_some() && self.gap(approach.vertex, end) <= 1.0;
        if !self.stays(approach, (foot, end))
            || foot.point == self.graph.point(end)
            || is_patient && may_come()
            || self.is_early(approach)
        {
            return Ok(());
        }
        match self.admit(approach.vertex, self.drift_along(approach, foot) + approach.width) {
            true => self.edits.bend(self.graph, approach.edge, approach.vertex),
            false => Ok(()),
        }
    }
}
