//! Ranks each tree of shortcuts as if it were alone, and notes what lies in their pockets.
//!
//! The pockets of a shortcut's halves lie within its error of it. So the obstacles that
//! near are searched for once, and each half sifts them, with the vertices of the other,
//! by its own error or by a box around it.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::values::Values;
use crate::Result;
use crate::measure::{PointId, PointSet, Shortcut, Stretch};
use crate::runtime::host::{Host, in_batches};
use crate::runtime::memory::Grow;
use crate::simplify::guard::{Guard, Pocket};
use crate::simplify::subdivision::Subdivision;
use crate::topology::Chain;

/// A thread takes the trees that start among this many points at once.
const POINTS_PER_BATCH: usize = 1 << 15;
/// Sifting this many vertices takes about as long as a search.
const SEARCH_COST: usize = 128;
/// No more vertices are listed for one pocket. A spiral would list each for every turn around it.
const CROWD: usize = 16;
/// Ranking a vertex [stepwise](super::stepwise) takes about as long as sifting this many.
const STEP_COST: usize = 256;

/// What keeps shortcuts from standing as long as their errors allow.
#[derive(Default)]
pub(super) struct Findings {
    /// The vertices whose shortcuts never stand.
    pub forced: Vec<PointId>,
    /// Each vertex of the band that lies in a pocket, with the shortcut.
    pub conflicts: Vec<(PointId, Shortcut)>,
    /// The shortcuts that have too many such vertices to list.
    pub crowded: Vec<Shortcut>,
}

/// Gives a first value to the vertices that the guard keeps and `coarse` lacks.
/// They lie in the `roots`, which are gaps of `coarse` in order.
///
/// It gives up once the pockets have held so much that ranking stepwise would be faster.
pub(super) fn survey(
    guard: &Guard,
    coarse: &PointSet,
    roots: &[Stretch],
    values: &Values,
    host: &dyn Host,
) -> Result<Option<Vec<Findings>>> {
    let topology = guard.map().topology;
    let place = |point: usize| roots.partition_point(|root| root.first.index() < point);
    let budget = &Budget::new(guard.map());
    let findings = in_batches(host, topology.points().len(), POINTS_PER_BATCH, |starts, host| {
        let (near, findings) = Default::default();
        let mut surveyor = Surveyor { guard, coarse, values, budget, host, near, findings };
        for &root in &roots[place(starts.start)..place(starts.end)] {
            surveyor.near.clear();
            surveyor.tree(root, None, topology.chain_at(root.first))?;
        }
        Ok(surveyor.findings)
    })?;
    Ok((!budget.is_spent()).then_some(findings))
}

/// How many more vertices all threads together may sift.
struct Budget(AtomicUsize);

impl Budget {
    /// It has no end in local mode. There a search meets the vertices that are not kept too, so
    /// ranking stepwise would be no faster.
    fn new(map: &Subdivision) -> Self {
        let most = STEP_COST * (map.topology.points().len() + 1);
        Self(AtomicUsize::new(if map.scope.shares_results() { most } else { usize::MAX }))
    }

    /// Short lists are free, so that threads seldom have to write here.
    fn spend(&self, vertices: usize) {
        if vertices > SEARCH_COST {
            let less = |left: usize| Some(left.saturating_sub(vertices));
            self.0.fetch_update(Relaxed, Relaxed, less).ok();
        }
    }

    fn is_spent(&self) -> bool {
        self.0.load(Relaxed) == 0
    }
}

struct Surveyor<'a> {
    guard: &'a Guard<'a>,
    coarse: &'a PointSet,
    values: &'a Values,
    budget: &'a Budget,
    host: &'a dyn Host,
    /// A stack with the obstacles near each stretch that is being split.
    near: Vec<PointId>,
    findings: Findings,
}

impl Surveyor<'_> {
    /// Ranks a stretch, whose obstacles are those on the stack from `known` on, if any.
    /// It recurses into the shorter half only.
    fn tree(
        &mut self,
        mut stretch: Stretch,
        mut known: Option<usize>,
        chain: &Chain,
    ) -> Result<()> {
        let (map, kept) = (self.guard.map(), self.guard.kept());
        let start = known.unwrap_or(self.near.len());
        while !self.budget.is_spent() {
            self.host.poll()?;
            let shortcut = map.ruler.measure(stretch)?;
            let pocket = Pocket::new(map, &shortcut);
            if known.replace(start).is_none() {
                self.guard.obstacles_near(&pocket, &mut self.near)?;
            }
            self.budget.spend(self.near.len() - start);
            let end = start + pocket.sift(map, &mut self.near[start..]);
            self.near.truncate(end);
            self.rank(shortcut, &pocket, start, chain)?;

            let [before, after] = shortcut.halves();
            let own = [stretch.first..before.last, after.first + 1..stretch.last + 1];
            let mut halves = [(before, &own[0]), (after, &own[1])];
            if before.edges() > after.edges() {
                halves.reverse();
            }
            let [(shorter, of_shorter), (longer, of_longer)] = halves;
            if kept.splits(shorter) {
                let is_sifted = longer.edges() < SEARCH_COST + 4 * shorter.edges();
                if is_sifted {
                    self.near.make_room(end - start)?;
                    self.near.extend_from_within(start..end);
                    self.near.try_extend(kept.within(of_longer.start, of_longer.end))?;
                }
                self.tree(shorter, is_sifted.then_some(end), chain)?;
                self.near.truncate(end);
            }
            if !kept.splits(longer) {
                break;
            }
            self.near.try_extend(kept.within(of_shorter.start, of_shorter.end))?;
            stretch = longer;
        }
        Ok(())
    }

    /// Values the farthest vertex of a shortcut, whose obstacles are on the stack from `start` on.
    fn rank(
        &mut self,
        shortcut: Shortcut,
        pocket: &Pocket,
        start: usize,
        chain: &Chain,
    ) -> Result<()> {
        let (map, Findings { forced, conflicts, crowded }) = (self.guard.map(), &mut self.findings);
        let error = map.ruler.both_ways(shortcut, self.host)?.error;
        let mut is_forced = error > chain.tolerance || self.guard.forbids(pocket, self.host)?;
        let noted = conflicts.len();
        for &obstacle in &self.near[start..] {
            if is_forced {
                break;
            }
            let is_always_there = self.coarse.has(obstacle)
                || !map.scope.shares_results() && !chain.stretch.contains(obstacle);
            if (is_always_there || conflicts.len() <= noted + CROWD)
                && pocket.holds(map, map.topology.points()[obstacle])
            {
                is_forced = is_always_there;
                conflicts.try_push((obstacle, shortcut))?;
            }
        }
        let mut value = self.values.of_ends(shortcut.stretch);
        if is_forced {
            conflicts.truncate(noted);
            forced.try_push(shortcut.farthest)?;
        } else {
            value = value.min(error);
            if conflicts.len() > noted + CROWD {
                conflicts.truncate(noted);
                crowded.try_push(shortcut)?;
            }
        }
        self.values.set(shortcut.farthest, value);
        Ok(())
    }
}
