//! The path of the fewest links through one section.
//!
//! This is an A* search that asks the guard only about shortcuts that could be
//! on a shortest path. The distances in the graph are its estimates:
//!
//! ```text
//!      .-------------------.---------.
//!      0----1----2----3----4----5----6      candidates, and the arcs between them
//!      '---------'-------------------'
//!      2    2    1    2    1    1    0      fewest links to the end, by the tolerance alone
//! ```
//!
//! It tries the farthest arc first, here 0-4, and then 4-6. If the guard refuses one, it
//! tries the other paths of two links, and only then those of three. With nothing in the
//! way, that is one question per link.

use std::ops::Range;

use super::corners::Corners;
use super::graph::{Arc, Candidate, Graph};
use super::problem::Problem;
use crate::Result;
use crate::geometry::predicates::{is_on_segment, turn, winding};
use crate::geometry::{Bounds, Coord};
use crate::measure::{PointId, Stretch};
use crate::runtime::memory::{self, Grow};
use crate::simplify::guard::{Guard, Objection, Pocket};

/// With `min_angle` a path's state is its last link. A search gives up after
/// this many states per candidate.
const ARRIVALS_PER_CANDIDATE: usize = 128;

/// How a search ends.
pub(super) enum Found {
    /// The inner vertices of a shortest path.
    Path(Vec<PointId>),
    /// No path is short enough.
    Nothing,
    /// It has run out of patience.
    Obstacles,
}

/// A consistent path from the section's start, named by its end.
#[derive(Clone, Copy)]
struct Arrival {
    candidate: Candidate,
    /// The arrival that it extends, if any.
    from: Option<usize>,
    links: usize,
    /// That of its last link, if there is a guard.
    pocket: Option<Pocket>,
    /// A box around the pockets of all its links.
    behind: Bounds,
}

/// One search.
pub(super) struct AStar<'a> {
    problem: &'a Problem<'a>,
    corners: Option<Corners<'a>>,
    graph: &'a mut Graph,
    /// The number of refusals left before it gives up, if it does.
    patience: Option<usize>,
    /// The links whose pockets hold a candidate that their path could have gone on to.
    blockers: Vec<Arc>,
    fewest_links: usize,
    arrivals: Vec<Arrival>,
    /// For each candidate, a bit for each number of links, up to the fewest, that has led there.
    reached: Vec<u8>,
    /// Whether each candidate lies clear of the shortcuts outside the section, once known.
    is_usable: Vec<Option<bool>>,
}

impl<'a> AStar<'a> {
    /// Looks for a shortest path with a number of links in the range.
    ///
    /// Only the first path to reach a candidate goes on from there, and one of its
    /// links may bar the way later. Such links come with the answer.
    pub fn search(
        problem: &'a Problem<'a>,
        graph: &'a mut Graph,
        links: Range<usize>,
        patience: Option<usize>,
    ) -> Result<(Found, Vec<Arc>)> {
        let mut this = Self {
            problem,
            corners: problem.guard.and_then(|guard| Corners::of(guard.map())),
            patience,
            blockers: Vec::new(),
            fewest_links: links.start,
            arrivals: memory::with_capacity(links.end)?,
            reached: memory::filled(graph.candidates.len(), 0)?,
            is_usable: memory::filled(graph.candidates.len(), None)?,
            graph,
        };
        let found = this.shortest(links.end)?;
        // With `min_angle`, a link was taken out of the graph to mark it as reached.
        for arrival in this.arrivals.iter().filter(|_| this.corners.is_some()) {
            if let Some(from) = arrival.from {
                this.graph
                    .permit(Arc { from: this.arrivals[from].candidate, to: arrival.candidate });
            }
        }
        Ok((found, this.blockers))
    }

    fn shortest(&mut self, links: usize) -> Result<Found> {
        let start = Arrival {
            candidate: Candidate::FIRST,
            from: None,
            links: 0,
            pocket: None,
            behind: Bounds::EMPTY,
        };
        self.arrivals.try_push(start)?;
        // The arrivals with shortcuts that only a longer path could take.
        let mut waiting = vec![0];
        for total in self.graph.distance(Candidate::FIRST)..links {
            let horizon =
                |&at: &usize| (at, self.graph.horizon(self.arrivals[at].candidate), false);
            let mut stack = memory::collect(waiting.iter().map(horizon))?;
            stack.sort_unstable_by_key(|&(at, ..)| (self.arrivals[at].links, at));
            waiting.clear();
            while let Some((at, horizon, mut has_more)) = stack.pop() {
                self.problem.host.poll()?;
                if self.patience == Some(0) {
                    return Ok(Found::Obstacles);
                }
                let Some(to) = self.next_target(at, horizon, total, &mut has_more) else {
                    waiting.try_extend(has_more.then_some(at))?;
                    continue;
                };
                stack.push((at, to, has_more));
                let Some(arrival) = self.extend(at, to)? else { continue };
                self.arrivals.try_push(arrival)?;
                if to == self.graph.last() {
                    let mut inner = memory::collect(self.trail(at).map(|stop| self.vertex(stop)))?;
                    inner.pop();
                    inner.reverse();
                    return Ok(Found::Path(inner));
                }
                if self.arrivals.len() > ARRIVALS_PER_CANDIDATE * self.graph.candidates.len() {
                    return Ok(Found::Nothing);
                }
                stack.try_push((self.arrivals.len() - 1, self.graph.horizon(to), false))?;
            }
        }
        Ok(Found::Nothing)
    }

    /// The farthest candidate before `horizon` that could lead on to a path of
    /// `total` links. Notes whether it passes one that needs more.
    fn next_target(
        &self,
        at: usize,
        horizon: Candidate,
        total: usize,
        has_more: &mut bool,
    ) -> Option<Candidate> {
        let Arrival { candidate, links, .. } = self.arrivals[at];
        self.graph.targets(candidate, horizon).find(|&to| {
            if self.reached[to.0] & self.reached_bit(links + 1) != 0 {
                return false;
            }
            let least = links + 1 + self.graph.distance(to);
            *has_more |= least > total;
            least == total
        })
    }

    fn reached_bit(&self, links: usize) -> u8 {
        1 << links.min(self.fewest_links)
    }

    fn vertex(&self, arrival: &Arrival) -> PointId {
        self.graph.vertex(arrival.candidate)
    }

    /// An arrival and those that it extends, back to the start.
    fn trail(&self, at: usize) -> impl Iterator<Item = &Arrival> {
        let earlier = |arrival: &&Arrival| arrival.from.map(|from| &self.arrivals[from]);
        std::iter::successors(Some(&self.arrivals[at]), earlier)
    }

    /// The arrival at the candidate `to` after `at`, if that link may be taken.
    fn extend(&mut self, at: usize, to: Candidate) -> Result<Option<Arrival>> {
        let Arrival { candidate: from, links, behind, .. } = self.arrivals[at];
        let arc = Arc { from, to };
        let (link, links) = (self.graph.stretch(arc), links + 1);
        if self.ends_too_soon(at, link) || self.is_too_sharp(at, link) || !self.is_usable(to)? {
            return Ok(None);
        }
        let Problem { ruler, section, host, .. } = *self.problem;
        let shortcut = ruler.measure(link)?;
        if !ruler.admits(&shortcut, section.span.tolerance, host)? {
            self.graph.forbid(arc);
            return Ok(None);
        }
        let pocket = self.problem.guard.map(|guard| Pocket::new(guard.map(), &shortcut));
        if let Some((guard, pocket)) = self.problem.guard.zip(pocket.as_ref())
            && (self.is_refused(guard, pocket, arc)? || self.meets_itself(guard, at, pocket)?)
        {
            return Ok(None);
        }
        match self.corners {
            // In the line graph it is the link that is reached, not its end.
            Some(_) if links >= self.fewest_links => self.graph.forbid(arc),
            Some(_) => {}
            None => self.reached[to.0] |= self.reached_bit(links),
        }
        let behind = pocket.map_or(behind, |pocket| behind.union(pocket.area));
        Ok(Some(Arrival { candidate: to, from: Some(at), links, pocket, behind }))
    }

    /// Would this link end the path with too few links, or make a closed span a flat triangle?
    fn ends_too_soon(&self, at: usize, link: Stretch) -> bool {
        let Problem { ruler, kept, section, .. } = *self.problem;
        let is_flat = || {
            let own = self.trail(at).map(|stop| self.vertex(stop));
            let mut corners = own.chain(section.others(kept)).map(|vertex| ruler.points()[vertex]);
            match std::array::from_fn(|_| corners.next()) {
                [Some(a), Some(b), Some(c), None] => turn(a, b, c) == 0,
                _ => false,
            }
        };
        let is_closed = || section.span.stretch.is_closed(ruler.points());
        link.last == section.stretch.last
            && (self.arrivals[at].links + 1 < self.fewest_links || is_closed() && is_flat())
    }

    fn is_too_sharp(&self, at: usize, link: Stretch) -> bool {
        let Some((corners, guard)) = self.corners.zip(self.problem.guard) else { return false };
        let Problem { kept, section, .. } = *self.problem;
        let outer = |vertex, side: usize| {
            let link = corners.links_at(guard.map().topology.chain_at(vertex), vertex, kept)[side];
            link.filter(|link| !link.overlaps(section.stretch))
        };
        let before =
            self.trail(at).nth(1).map(|before| Stretch::new(self.vertex(before), link.first));
        if before
            .or_else(|| outer(link.first, 0))
            .is_some_and(|before| corners.is_sharp(before, link))
        {
            return true;
        }
        // A closed path goes on with its own first link.
        let points = self.problem.ruler.points();
        let own_first = || {
            let second = self.trail(at).find(|arrival| arrival.links == 1)?;
            section
                .stretch
                .is_closed(points)
                .then(|| Stretch::new(section.stretch.first, self.vertex(second)))
        };
        link.last == section.stretch.last
            && outer(link.last, 1)
                .or_else(own_first)
                .is_some_and(|after| corners.is_sharp(link, after))
    }

    /// Could a candidate be kept without spoiling a shortcut outside the section?
    fn is_usable(&mut self, candidate: Candidate) -> Result<bool> {
        let (Problem { guard, kept, section, host, .. }, vertex) =
            (*self.problem, self.graph.vertex(candidate));
        if let Some(guard) =
            guard.filter(|_| self.is_usable[candidate.0].is_none() && !kept.has(vertex))
        {
            let mut spoiled = Vec::new();
            guard.pockets_holding(vertex, section.stretch, &mut spoiled, host)?;
            self.is_usable[candidate.0] = Some(spoiled.is_empty());
        }
        Ok(self.is_usable[candidate.0] != Some(false))
    }

    /// Does the guard refuse a link? If so it is taken out.
    fn is_refused(&mut self, guard: &Guard, pocket: &Pocket, arc: Arc) -> Result<bool> {
        let Problem { kept, section, host, .. } = *self.problem;
        if kept.links(pocket.stretch) || !pocket.stretch.has_inner() {
            return Ok(false);
        }
        let Some(objection) = guard.objection(pocket, section.stretch, host)? else {
            return Ok(false);
        };
        self.graph.forbid(arc);
        match (objection, &mut self.patience) {
            (Objection::Clearance | Objection::Side, _) => {}
            // Which obstacle turns up depends on the index. What it discards must
            // therefore change neither this count nor, later, the distances.
            (Objection::Obstacle(_), Some(patience)) => *patience -= 1,
            (Objection::Obstacle(point), None) => self.discard_around(guard, arc.from, point),
        }
        Ok(true)
    }

    /// Takes out every shortcut from a candidate that has `obstacle` in its pocket.
    fn discard_around(&mut self, guard: &Guard, from: Candidate, obstacle: Coord) {
        let (points, polylines) = (self.problem.ruler.points(), &guard.map().polylines);
        let (start, mut total) = (points[self.graph.vertex(from)], 0);
        for to in from.up_to(self.graph.horizon(from)) {
            let end = points[self.graph.vertex(to)];
            let step = self.graph.stretch(Arc { from: Candidate(to.0 - 1), to });
            let Some(more) = polylines.winding(step.range(), obstacle) else {
                return;
            };
            total += more;
            if is_on_segment(obstacle, start, end) || total + winding(obstacle, end, start) != 0 {
                self.graph.forbid(Arc { from, to });
            }
        }
    }

    /// Would the path have one of its own vertices in one of its own pockets?
    fn meets_itself(&mut self, guard: &Guard, at: usize, pocket: &Pocket) -> Result<bool> {
        let points = self.problem.ruler.points();
        let holds = |pocket: &Pocket, vertex: PointId| {
            pocket.area.holds(points[vertex]) && pocket.holds(guard.map(), points[vertex])
        };
        let bars =
            |arrival: &Arrival| arrival.pocket.is_some_and(|old| holds(&old, pocket.stretch.last));
        let clash = self
            .trail(at)
            .take_while(|arrival| arrival.behind.meets(&pocket.area))
            .find(|arrival| bars(arrival) || holds(pocket, self.vertex(arrival)));
        let Some(&clash) = clash else { return Ok(false) };
        if let Some(from) = clash.from.filter(|_| bars(&clash)) {
            self.blockers
                .try_push(Arc { from: self.arrivals[from].candidate, to: clash.candidate })?;
        }
        Ok(true)
    }
}
