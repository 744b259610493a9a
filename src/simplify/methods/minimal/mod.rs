//! The fewest vertices: de Berg, van Kreveld and Schirra's minimum-link path
//! through the shortcuts that are both allowed and consistent.
//!
//! Douglas-Peucker's map is the first consistent state. Each span in turn is
//! then replaced by its best path among the others as they are, if that has
//! fewer links. A span that was hindered is taken up again when a neighbour changes.
//!
//! | file | job | in the paper |
//! |---|---|---|
//! | `section` | cuts a long span into `problem`s of bounded size | |
//! | `wedge`, `fan`, `graph` | the shortcuts that the tolerance allows | section 3 |
//! | `octagon`, `discs` | the points that cannot change those | |
//! | `path` | a shortest path through those that the guard accepts | section 3 |
//! | `slalom` | discards inconsistent shortcuts in bulk | in place of section 4 |
//! | `search` | decides when each of these runs | |
//!
//! For a monotone chain among points the result is the optimum, which the tests hold against
//! brute force. That is the optimum of one chain among the others as they stand, not of the
//! whole map, and a chain that winds into its own pockets may miss it.
//!
//! The constants of these files keep the work in proportion to the input. They can cost a vertex
//! but never a guarantee: a search that gives up keeps the path that it had, and error is
//! measured on all vertices, however few of them are candidates.

mod corners;
mod discs;
mod fan;
mod graph;
mod octagon;
mod path;
mod problem;
mod search;
mod section;
mod slalom;
mod wedge;

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use crate::Result;
use crate::measure::{PointSet, Ruler};
use crate::runtime::host::Host;
use crate::runtime::memory::Grow;
use crate::simplify::guard::Guard;
use crate::topology::Span;
pub use corners::blunt;
use problem::Problem;
use search::Outcome;
use section::Section;

/// Hindered sections are taken up again at most this often. The turns of a spiral
/// could otherwise free one another in as many rounds as there are turns.
const ROUNDS: usize = 4;

/// Shortens every span of a consistent map.
pub fn improve(guard: &mut Guard, cap: f64, host: &dyn Host) -> Result<()> {
    let map = guard.map();
    blunt(guard, cap, host)?;
    guard.index_pockets(host)?;

    let mut log = Log::default();
    for span in guard.bent_spans(host)? {
        let mut next = Some(Section::opening(span.capped(cap), guard.kept()));
        while let Some(section) = next {
            if log.shorten(guard, section, host)? && map.scope.shares_results() {
                log.hindered.try_push((section, log.changes.size()))?;
            }
            next = section.following(guard.kept());
        }
    }
    for _ in 0..ROUNDS {
        // Each round runs against the last, so that a row of spans that free one another needs few.
        log.hindered.reverse();
        if !log.revisit(guard, host)? {
            break;
        }
    }
    Ok(())
}

/// Imai and Iri's path for one span, with no regard for anything around it.
pub fn improve_alone(
    ruler: &Ruler,
    span: Span,
    fewest_links: usize,
    kept: &mut PointSet,
    host: &dyn Host,
) -> Result<()> {
    let mut next = Some(Section::opening(span, kept));
    while let Some(section) = next {
        shorten_alone(ruler, section, fewest_links, kept, host)?;
        next = section.following(kept);
    }
    Ok(())
}

fn shorten_alone(
    ruler: &Ruler,
    section: Section,
    fewest_links: usize,
    kept: &mut PointSet,
    host: &dyn Host,
) -> Result<()> {
    match (Problem { ruler, guard: None, kept, section, host }).solve(fewest_links)? {
        Outcome::Parts(parts) => {
            for part in parts {
                shorten_alone(ruler, part, fewest_links, kept, host)?;
            }
        }
        Outcome::Searched { vertices: Some(vertices), .. } => {
            kept.replace(section.stretch, &vertices)
        }
        Outcome::Searched { vertices: None, .. } => {}
    }
    Ok(())
}

/// Tells which sections are worth another search.
#[derive(Default)]
struct Log {
    /// The boxes of the sections that were shortened since one was hindered, numbered in order.
    changes: RTree<GeomWithData<Rectangle<[f64; 2]>, usize>>,
    /// The sections that their surroundings keep long, each with the number of changes it has seen.
    hindered: Vec<(Section, usize)>,
}

impl Log {
    /// Gives a section its best path, and says whether its surroundings keep it long.
    fn shorten(&mut self, guard: &mut Guard, section: Section, host: &dyn Host) -> Result<bool> {
        host.poll()?;
        let (map, kept) = (guard.map(), guard.kept());
        let mut fewest_links = map.twins.fewest_links(map.topology, section.span);
        // Once its twins have had to stay bent, any span may be the straight one.
        if fewest_links < 3 && map.scope.shares_results() {
            let is_free = map.twins.are_all_bent(map.topology, section.span, kept);
            fewest_links = if is_free { 1 } else { 2 };
        }
        let problem = Problem { ruler: &map.ruler, guard: Some(guard), kept, section, host };
        let mut is_held = fewest_links == 2;
        match problem.solve(fewest_links)? {
            Outcome::Parts(parts) => {
                for part in parts {
                    is_held |= self.shorten(guard, part, host)?;
                }
            }
            Outcome::Searched { vertices, is_hindered } => {
                is_held |= is_hindered;
                if let Some(vertices) = vertices {
                    guard.replace(section.stretch, &vertices);
                    self.note_change(guard, section);
                }
            }
        }
        Ok(is_held)
    }

    fn note_change(&mut self, guard: &Guard, section: Section) {
        if !self.hindered.is_empty() {
            let area = Rectangle::from_aabb(envelope(guard, section));
            self.changes.insert(GeomWithData::new(area, self.changes.size()));
        }
    }

    /// Searches the hindered sections near a change that they have not seen, and says if any changed.
    fn revisit(&mut self, guard: &mut Guard, host: &dyn Host) -> Result<bool> {
        let before = self.changes.size();
        for at in 0..self.hindered.len() {
            host.poll()?;
            let (section, seen) = self.hindered[at];
            let area = envelope(guard, section);
            if self.changes.locate_in_envelope_intersecting(area).any(|change| change.data >= seen)
            {
                self.shorten(guard, section.widened(guard.kept()), host)?;
            }
            self.hindered[at].1 = self.changes.size();
        }
        Ok(self.changes.size() > before)
    }
}

fn envelope(guard: &Guard, section: Section) -> AABB<[f64; 2]> {
    let bounds = guard.map().polylines.bounds(section.stretch.range());
    AABB::from_corners(bounds.min.into(), bounds.max.into())
}
