//! Shortens one section with as little work as its surroundings let it.
//!
//! The paper finds all consistent shortcuts before it looks for a path. Most
//! sections have little in their way, so here the search comes first, and the
//! slalom discards shortcuts in bulk only once the guard has refused a few.

use std::ops::Range;

use super::graph::{Arc, Candidate, Graph};
use super::path::{AStar, Found};
use super::problem::Problem;
use super::section::Section;
use super::slalom::Slalom;
use crate::Result;
use crate::measure::PointId;
use crate::runtime::memory::Grow;

/// The slalom is called for after this many refusals.
const PATIENCE: usize = 4;
/// It takes no more obstacles than this, or than there are pairs of candidates.
/// Among more, the guard alone is faster.
const MOST_OBSTACLES: usize = 1 << 15;
/// A section is searched at most this often without the links that were in its own path's way.
const RETRIES: usize = 3;

/// What became of a search.
pub(super) enum Outcome {
    /// Only these parts of the section can be shortened, and each is to be searched alone.
    Parts(Vec<Section>),
    Searched {
        /// The inner vertices of a path with fewer links than the section has now.
        vertices: Option<Vec<PointId>>,
        /// Whether the tolerance alone would allow fewer still.
        is_hindered: bool,
    },
}

impl Problem<'_> {
    /// Looks for a better path. The section's whole span needs `fewest_links`.
    pub fn solve(&self, fewest_links: usize) -> Result<Outcome> {
        let Self { ruler, kept, section, host, .. } = *self;
        let (links, fewest_links) = (section.links(kept), section.fewest_links(fewest_links, kept));
        if links <= fewest_links {
            return Ok(Outcome::Parts(Vec::new()));
        }
        let mut graph = Graph::new(ruler, section.candidates(kept)?, section.span.tolerance, host)?;
        if let Some(sides) = self.guard.and_then(|guard| guard.map().sides.as_ref()) {
            graph.keep_to(sides, kept, host)?;
        }
        let ideal = fewest_links.max(graph.distance(Candidate::FIRST));
        if links <= ideal {
            return Ok(Outcome::Parts(Vec::new()));
        }
        if let Some(parts) = self.parts(&graph)? {
            return Ok(Outcome::Parts(parts));
        }
        let vertices = self.best_path(&mut graph, fewest_links..links)?;
        let achieved = vertices.as_ref().map_or(links, |inner| inner.len() + 1);
        Ok(Outcome::Searched { vertices, is_hindered: achieved > ideal })
    }

    /// The inner vertices of the shortest path that turns up with a number of links in the range.
    fn best_path(
        &self,
        graph: &mut Graph,
        mut links: Range<usize>,
    ) -> Result<Option<Vec<PointId>>> {
        let (mut best, mut patience, mut retries) = (None, Some(PATIENCE), 0);
        while retries <= RETRIES && links.start.max(graph.distance(Candidate::FIRST)) < links.end {
            let (found, blockers) = AStar::search(self, graph, links.clone(), patience)?;
            match found {
                Found::Obstacles => {
                    self.discard_in_bulk(graph)?;
                    patience = None;
                    continue;
                }
                Found::Path(inner) => (links.end, best) = (inner.len() + 1, Some(inner)),
                Found::Nothing => {}
            }
            if blockers.is_empty() {
                break;
            }
            blockers.into_iter().for_each(|arc| graph.forbid(arc));
            retries += 1;
        }
        Ok(best)
    }

    /// Cuts the section at the vertices that no shortcut passes, and gives the
    /// parts with links to spare, unless they are most of it.
    fn parts(&self, graph: &Graph) -> Result<Option<Vec<Section>>> {
        // With `min_angle`, each part would depend on the last link of the one before.
        if self.guard.is_some_and(|guard| guard.map().options.min_angle > 0.0) {
            return Ok(None);
        }
        let (mut parts, mut covered, mut start, mut horizon) =
            (Vec::new(), 0, Candidate::FIRST, Candidate::FIRST);
        for before in (0..graph.last().0).map(Candidate) {
            let end = before.next();
            horizon = graph.horizon(before).max(horizon);
            let stretch = graph.stretch(Arc { from: start, to: end });
            if horizon <= end.next() && self.kept.has(stretch.last) {
                let part = Section { stretch, ..self.section };
                if end > start.next()
                    && part.links(self.kept) + graph.distance(end) > graph.distance(start)
                {
                    parts.try_push(part)?;
                    covered += end.0 - start.0;
                }
                start = end;
            }
        }
        Ok((2 * covered <= graph.last().0).then_some(parts))
    }

    fn discard_in_bulk(&self, graph: &mut Graph) -> Result<()> {
        let Self { ruler, guard, section: Section { span, stretch }, host, .. } = *self;
        let most = graph.candidates.len().pow(2).min(MOST_OBSTACLES);
        if let Some(guard) = guard
            && let Some(obstacles) = guard.obstacles_along(stretch, span.tolerance, most, host)?
            && let Some(slalom) = Slalom::new(ruler.points(), &graph.candidates, obstacles, host)?
        {
            graph.restrict(slalom, host)?;
        }
        Ok(())
    }
}
