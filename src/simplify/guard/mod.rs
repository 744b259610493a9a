//! Decides which shortcuts would change the topology. All methods share it.
//!
//! A shortcut is refused if an obstacle lies on it or in the pocket between it
//! and its own stretch (da Silva and Wu). That also rules out crossings: original
//! segments do not cross outside pinned contacts, so an edge that enters a
//! pocket through the shortcut has to end inside.
//!
//! An obstacle that a shortcut would all but touch counts as on it; see [`needle`].
//!
//! The obstacles are the kept vertices, those of the context included. In local
//! mode they are also all original vertices of other chains, so that no chain
//! depends on what another one keeps.

mod clearance;
mod index;
mod needle;
mod pocket;

use std::ops::ControlFlow::{Break, Continue};
use std::ops::Range;

use super::scene::Scene;
use crate::Result;
use crate::geometry::predicates::key;
use crate::geometry::{Bits, Bounds, Coord, FANOUT, Shortcut, lanes};
use crate::host::{self, Host, in_batches};
use crate::memory::{self, Grow};
use index::Index;
pub(super) use pocket::Pocket;

/// A thread takes this many shortcuts or vertices at once.
const BATCH: usize = 1 << 11;
/// Shortcuts share a search unless this many obstacles are near.
const SHARED_OBSTACLES: usize = 64;
/// The boxes of this many pieces stand for the shape of a stretch.
const PIECES: usize = 16;

/// Why a shortcut is refused.
#[derive(Debug, Clone, Copy)]
pub(super) enum Objection {
    /// This point would change sides.
    Obstacle(Coord),
    /// It comes too near the context.
    Clearance,
}

/// The kept vertices of a scene, indexed.
pub(super) struct Guard<'a> {
    scene: &'a Scene<'a>,
    index: Index<'a>,
}

impl<'a> Guard<'a> {
    pub fn new(scene: &'a Scene<'a>, kept: Bits, host: &dyn Host) -> Result<Self> {
        Ok(Self { scene, index: Index::new(scene, kept, host)? })
    }

    pub fn scene(&self) -> &'a Scene<'a> {
        self.scene
    }

    pub fn kept(&self) -> &Bits {
        &self.index.kept
    }

    pub fn into_kept(self) -> Bits {
        self.index.kept
    }

    /// Keeps more vertices.
    pub fn keep(&mut self, vertices: &[u32], host: &dyn Host) -> Result<()> {
        self.index.add(vertices, host)
    }

    /// Keeps `vertices` and no others between two kept vertices.
    pub fn replace(&mut self, ends: [usize; 2], vertices: &[usize]) {
        self.index.replace(ends, vertices);
    }

    /// Those of `shortcuts`, which are in order, that may not stand.
    pub fn refused(&self, shortcuts: &[Shortcut], host: &dyn Host) -> Result<Vec<Shortcut>> {
        let (mut runs, mut start) = (Vec::new(), 0);
        while let Some(head) = shortcuts.get(start) {
            host.poll()?;
            let end = self.scene.topology.chain_at(head.first()).last();
            let len =
                shortcuts[start..].iter().take(FANOUT).take_while(|s| s.last() <= end).count();
            runs.try_push([self.index.place_of(head.first()), start, len].map(|n| n as u32))?;
            start += len;
        }
        // Runs that lie near each other meet the same obstacles, which then stay in the cache.
        host::sort_by(host, &mut runs, |a, b| a[0].cmp(&b[0]))?;
        let batches = in_batches(host, runs.len(), BATCH / FANOUT, |batch, host| {
            let mut refused = Vec::new();
            for &[_, start, len] in &runs[batch] {
                let run = &shortcuts[start as usize..][..len as usize];
                refused.try_extend(lanes(self.refused_among(run, host)?).map(|lane| run[lane]))?;
            }
            Ok(refused)
        })?;
        memory::collect(batches.into_iter().flatten())
    }

    /// A bit for each of up to eight shortcuts of one chain that may not stand.
    /// They lie close together as a rule, so one search serves them all.
    pub fn refused_among(&self, shortcuts: &[Shortcut], host: &dyn Host) -> Result<u32> {
        host.poll()?;
        let (scene, points) = (self.scene, self.scene.topology.points());
        let (mut pockets, mut area) = ([None; FANOUT], Bounds::EMPTY);
        for (slot, shortcut) in pockets.iter_mut().zip(shortcuts) {
            area = area.union(slot.insert(Pocket::new(scene, shortcut)).area);
        }
        let (mut near, mut len, mut budget) =
            ([Coord::zero(); SHARED_OBSTACLES], 0, 4 * SHARED_OBSTACLES);
        let search = self.index.obstacles(shortcuts[0].first(), &area, None, |vertex| {
            near[len] = points[vertex];
            (len, budget) = (len + usize::from(area.holds(points[vertex])), budget - 1);
            if len == SHARED_OBSTACLES || budget == 0 { Break(()) } else { Continue(()) }
        });
        let mut refused = 0;
        for (lane, pocket) in pockets.iter().map_while(Option::as_ref).enumerate() {
            let is_blocked = match search {
                Continue(()) => pocket.holds_any(scene, &near, len),
                Break(()) => self.obstacle_in(pocket, 0..0, host)?.is_some(),
            };
            refused |= u32::from(is_blocked || !clearance::is_kept(scene, pocket, host)?) << lane;
        }
        Ok(refused)
    }

    /// What would speak against a shortcut if the vertices in `ignored` were gone.
    pub fn objection(
        &self,
        pocket: &Pocket,
        ignored: Range<usize>,
        host: &dyn Host,
    ) -> Result<Option<Objection>> {
        if let Some(point) = self.obstacle_in(pocket, ignored, host)? {
            return Ok(Some(Objection::Obstacle(point)));
        }
        Ok((!clearance::is_kept(self.scene, pocket, host)?).then_some(Objection::Clearance))
    }

    fn obstacle_in(
        &self,
        pocket: &Pocket,
        ignored: Range<usize>,
        host: &dyn Host,
    ) -> Result<Option<Coord>> {
        let points = self.scene.topology.points();
        let is_near = |bounds: &_| pocket.is_near(bounds);
        let found = self.index.obstacles(pocket.first, &pocket.area, Some(&is_near), |vertex| {
            let point = points[vertex];
            if ignored.contains(&vertex) || !pocket.area.holds(point) {
                return Continue(());
            }
            match host.poll() {
                Ok(()) if !pocket.holds(self.scene, point) => Continue(()),
                polled => Break(polled.map(|()| point)),
            }
        });
        found.break_value().transpose()
    }

    /// The distinct obstacles that shortcuts within a stretch could have in their pockets, and
    /// some more from its box, in any order. Nothing if they are more than `most`.
    pub fn obstacles_along(
        &self,
        [first, last]: [usize; 2],
        tolerance: f64,
        most: usize,
        host: &dyn Host,
    ) -> Result<Option<Vec<Coord>>> {
        let (polylines, points) = (&self.scene.polylines, self.scene.topology.points());
        let (area, step) = (polylines.bounds(first, last), (last - first).div_ceil(PIECES));
        let margins = self.scene.settings.units().margins(tolerance, &area);
        let mut pieces = [Bounds::EMPTY; PIECES];
        for (piece, start) in pieces.iter_mut().zip((first..last).step_by(step)) {
            *piece = polylines.bounds(start, last.min(start + step)).grown(margins);
        }
        let is_near = |bounds: &Bounds| pieces.iter().any(|piece| piece.meets(bounds));
        let mut found = foldhash::HashMap::default();
        let search = self.index.obstacles(first, &area, Some(&is_near), |vertex| {
            let point = points[vertex];
            let is_own =
                (first..last).contains(&vertex) || [points[first], points[last]].contains(&point);
            if is_own || !area.holds(point) || !is_near(&Bounds::at(point)) {
                return Continue(());
            }
            if let Err(error) = host.poll().and_then(|()| memory::make_room_in(&mut found)) {
                return Break(Err(error));
            }
            found.insert(key(point), point);
            if found.len() > most { Break(Ok(None)) } else { Continue(()) }
        });
        search.break_value().unwrap_or_else(|| memory::collect(found.into_values()).map(Some))
    }

    /// Some shortcuts, among them all that have one of the newly kept `vertices` in their pockets.
    pub fn displaced(&mut self, vertices: &[u32], host: &dyn Host) -> Result<Vec<Shortcut>> {
        let ruler = &self.scene.ruler;
        // For this many vertices, asking every shortcut is the shorter way.
        if vertices.len() > BATCH && vertices.len() > self.index.population() / 16 {
            let all = memory::collect(self.kept().gaps(0, ruler.points().len() - 1))?;
            let batches = in_batches(host, all.len(), BATCH, |batch, host| {
                let mut shortcuts = memory::with_capacity(batch.len())?;
                for &[first, last] in &all[batch] {
                    host.poll()?;
                    shortcuts.push(ruler.measure(first, last)?);
                }
                Ok(shortcuts)
            })?;
            return memory::collect(batches.into_iter().flatten());
        }
        self.index_pockets(host)?;
        let this = &*self;
        let batches = in_batches(host, vertices.len(), BATCH, |batch, host| {
            let (mut stretches, mut shortcuts) = (Vec::new(), Vec::new());
            for vertex in vertices[batch].iter().map(|&vertex| vertex as usize) {
                this.pockets_holding(vertex, [vertex - 1, vertex + 1], &mut stretches, host)?;
            }
            stretches.sort_unstable();
            stretches.dedup();
            for [first, last] in stretches {
                host.poll()?;
                shortcuts.try_push(ruler.measure(first, last)?)?;
            }
            Ok(shortcuts)
        })?;
        memory::collect(batches.into_iter().flatten())
    }

    /// Gets ready for [`Guard::pockets_holding`].
    pub fn index_pockets(&mut self, host: &dyn Host) -> Result<()> {
        self.index.cover(host)
    }

    /// Appends the ends of the shortcuts that would be refused if `vertex` were
    /// kept, but for those that overlap the `ignored` stretch around it.
    pub fn pockets_holding(
        &self,
        vertex: usize,
        ignored: [usize; 2],
        found: &mut Vec<[usize; 2]>,
        host: &dyn Host,
    ) -> Result<()> {
        let points = self.scene.topology.points();
        let point = points[vertex];
        let search = self.index.shortcuts_around(point, |[first, last]| {
            let is_held = (last <= ignored[0] || first >= ignored[1])
                && pocket::catches(self.scene, [first, last], point);
            let noted = if is_held { found.try_push([first, last]) } else { Ok(()) };
            noted.map_or_else(Break, Continue)
        });
        search.break_value().map_or_else(|| host.poll(), Err)
    }
}
