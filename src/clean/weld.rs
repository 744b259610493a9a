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
//! The first pass closes nothing but hairlines: a layer that only lacks the vertices of its
//! T-junctions is clean after that, and no border of it is moved by a whole distance.
//!
//! Two rules make an approach wait for a later pass. Both are about `v`, which is near the edge `ab`:
//!
//! ```text
//!    a-----------b  c          a-----------b
//!           v                            v
//!
//!    b is far nearer to c:     v stays, and b may still come to it,
//!    close that first          which would spare the edge a bend
//! ```

use super::approach::{self, Approach};
use super::drift::Drift;
use super::reach::{Foot, Reach};
use super::tidy;
use crate::Result;
use crate::geometry::predicates::is_on_segment;
use crate::runtime::host::Host;
use crate::runtime::memory::{self, Grow};
use crate::snap::{Edits, Graph, Rank, Vertex};

/// What is left after this many passes goes to [`super::slivers`]. With three, gaps stay open on
/// real layers. More than ten change next to nothing, and without a limit outlines could take
/// turns for ever.
const PASSES: usize = 10;
/// An approach waits for one beside it that is this many times narrower. If none waited, a coast
/// would be pulled to a corner that its own polygon is about to share.
const NARROWER: f32 = 4.0;
/// For this many passes, an edge is not bent if its end may come by itself. With none, two vertices
/// that belong together may both stay, with a kink between them. With all, the bend never comes.
const PATIENT_PASSES: usize = 3;
/// The widest hairline, in distances. At 0, a layer that lacks only its T-junctions would have
/// vertices paired over a whole distance, and many times as much ground would change hands.
const HAIRLINE: f32 = 1.0 / 32.0;

/// When the passes go from hairlines to all slivers, and from waiting to bending.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Pace {
    /// As soon as nothing is left to do in the whole graph.
    Adaptive,
    /// At set passes, so that what happens in one place does not hurry another.
    Fixed,
}

/// Welds the outlines of a graph. It may leave them crossing.
pub(super) fn weld(graph: &mut Graph, reach: Reach, pace: Pace, host: &dyn Host) -> Result<()> {
    if reach.distance == 0.0 {
        return Ok(());
    }
    let (mut drift, given) = (Drift::new(reach), graph.vertex_count());
    // The vertices that the last pass moved something to, or that still had an approach.
    let mut unsettled = None;
    for number in 0..PASSES {
        let approaches = approach::find(graph, reach, unsettled.as_ref(), host)?;
        if approaches.is_empty() {
            break;
        }
        let has_hairline = || approaches.iter().any(|approach| approach.width <= HAIRLINE);
        let is_fine = number == 0 && (pace == Pace::Fixed || has_hairline());
        let limit = if is_fine { HAIRLINE } else { 1.0 };
        drift.survey(graph)?;
        let mut places = memory::filled(graph.vertex_count(), u32::MAX)?;
        approaches.iter().zip(0..).for_each(|(approach, at)| places[approach.vertex.index()] = at);
        let edits = Edits::new(graph)?;
        let mut pass =
            Pass { graph, reach, limit, drift: &mut drift, approaches: &approaches, places, edits };
        let mut staying = Vec::new();
        for (approach, at) in approaches.iter().zip(0_u32..).filter(|(one, _)| one.width <= limit) {
            host.poll()?;
            let foot = pass.foot(approach);
            match pass.stays(approach, foot) {
                true => {
                    staying.try_extend((foot.0.point != pass.graph.point(foot.1)).then_some(at))?
                }
                false => pass.give_way(approach, foot)?,
            }
        }
        let is_busy = pace == Pace::Fixed || !pass.edits.is_empty();
        let is_patient = is_fine || (number < PATIENT_PASSES && is_busy);
        for at in staying {
            host.poll()?;
            pass.attract(&approaches[at as usize], is_patient)?;
        }
        let edits = { pass }.edits;
        if edits.is_empty() && !is_patient {
            break;
        }
        let touched = unsettled.insert(edits.touched(graph)?);
        approaches.into_iter().for_each(|approach| touched.add(approach.vertex.index()));
        graph.edit(edits, host)?;
    }
    if unsettled.is_some() {
        drift.survey(graph)?;
        tidy::join_junctions(graph, reach, &drift, host)?;
    }
    tidy::drop_idle_feet(graph, given, host)
}

struct Pass<'a, 'g> {
    graph: &'a mut Graph<'g>,
    reach: Reach,
    /// The widest approach that this pass closes.
    limit: f32,
    drift: &'a mut Drift,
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
    #[inline(always)]
    fn foot(&self, approach: &Approach) -> (Foot, Vertex) {
        let foot = self
            .reach
            .from(self.graph.point(approach.vertex))
            .foot(self.graph.segment(approach.edge));
        let [first, second] = self.graph.ends(approach.edge);
        (foot, if foot.share > 0.5 { second } else { first })
    }

    /// The length between two vertices, in distances.
    fn gap(&self, a: Vertex, b: Vertex) -> f32 {
        (self.reach.from(self.graph.point(a)).distance(self.graph.point(b)) / self.reach.distance)
            as f32
    }

    /// May an approaching vertex become one with another? A T-junction that is a hair off its
    /// edge is no sign that the edge's end is off by a whole distance.
    fn may_pair(&self, approach: &Approach, other: Vertex) -> bool {
        self.gap(approach.vertex, other) <= (approach.width / HAIRLINE).clamp(self.limit, 1.0)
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
        let theirs = self.graph.ends(approach.edge).map(|end| self.approach_of(end));
        let mut theirs = theirs.into_iter().flatten();
        // A hairline waits for nothing. Two vertices that approach each other are a pair,
        // whatever lies beside them.
        approach.width > HAIRLINE
            && theirs.clone().any(|other| other.width * NARROWER < approach.width)
            && !theirs.any(|other| self.foot(other).1 == approach.vertex)
    }

    /// Moves a vertex that has no precedence onto the outline that it approaches.
    fn give_way(&mut self, approach: &Approach, (foot, end): (Foot, Vertex)) -> Result<()> {
        if self.is_early(approach) {
            return Ok(());
        }
        let Approach { vertex, edge, .. } = *approach;
        let ([a, b], theirs) =
            (self.graph.segment(edge), self.drift.along(self.graph, edge, foot.share));
        if is_on_segment(self.graph.point(vertex), a, b) {
            self.drift.raise(vertex, theirs);
            return self.edits.bend(self.graph, edge, vertex);
        }
        // Vertices take their turns by precedence, so that end knows by now where it goes.
        let target = self.edits.target(end);
        if self.may_pair(approach, target)
            && let Some(drift) =
                self.drift.after_shift(self.graph, vertex, self.graph.point(target))
        {
            self.drift.raise(target, drift);
            return self.edits.shift(vertex, target);
        }
        if target == end
            && foot.point != self.graph.point(end)
            && let Some(drift) = self.drift.after_shift(self.graph, vertex, foot.point)
        {
            let site = self.graph.vertex_at(foot.point)?;
            self.drift.make_room(self.graph)?;
            self.drift.raise(site, drift.max(theirs));
            self.edits.shift(vertex, site)?;
            self.edits.bend(self.graph, edge, site)?;
        }
        Ok(())
    }

    /// Leads an edge through a vertex that has precedence.
    fn attract(&mut self, approach: &Approach, is_patient: bool) -> Result<()> {
        let (Approach { vertex, edge, .. }, (foot, end)) = (*approach, self.foot(approach));
        // An end that would pair with this very vertex does so, however thin the sliver is here.
        let may_come = || {
            self.approach_of(end).is_some_and(|theirs| {
                self.may_pair(approach, end)
                    || (self.foot(theirs).1 == vertex && self.may_pair(theirs, vertex))
            })
        };
        if (is_patient && may_come()) || self.is_early(approach) {
            return Ok(());
        }
        let pull = [foot.point, self.graph.point(vertex)];
        let Some(drift) = self.drift.after_bend(self.graph, edge, foot.share, pull) else {
            return Ok(());
        };
        self.drift.raise(vertex, drift);
        self.edits.bend(self.graph, edge, vertex)
    }
}
