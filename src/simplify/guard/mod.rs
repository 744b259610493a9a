//! Decides which shortcuts would change the topology. All methods share it.
//!
//! A shortcut is refused if an obstacle lies on it or in its [`Pocket`], the region
//! between it and its own stretch (da Silva and Wu, section 3). An obstacle that it would
//! all but touch counts as on it; see [`needle`]. Testing points is enough to rule out
//! crossings too, as docs/architecture.md shows.
//!
//! The obstacles are the kept vertices, those of the context included. In local
//! mode they are also all original vertices of other chains, so that no chain
//! depends on what another one keeps.

mod bulk;
mod clearance;
mod needle;
mod obstacles;
mod pocket;

use std::cell::Cell;
use std::ops::ControlFlow::{Break, Continue};

use super::subdivision::Subdivision;
use crate::Result;
use crate::geometry::predicates::{compare, key};
use crate::geometry::{Bounds, Coord};
use crate::index::Polylines;
use crate::measure::{PointId, PointSet, Ruler, Shortcut, Stretch};
use crate::runtime::host::{self, Host, in_batches};
use crate::runtime::memory::{self, Grow};
use crate::topology::Span;
use obstacles::ObstacleIndex;
pub(super) use pocket::Pocket;

/// A thread takes this many shortcuts or vertices at once.
const BATCH: usize = 1 << 11;
/// The boxes of this many pieces stand for the shape of a stretch.
const PIECES: usize = 16;
/// Once a search has met more obstacles than this, it pays to rule out whole boxes of them.
const FEW_OBSTACLES: usize = 32;

/// Why a shortcut is refused.
#[derive(Debug, Clone, Copy)]
pub enum Objection {
    /// This point would change sides.
    Obstacle(Coord),
    /// It comes too near the context.
    Clearance,
    /// It runs on the wrong side of its stretch. No [`super::Proposal`] has such a shortcut.
    Side,
}

/// The kept vertices of a map, indexed. They always include the pinned ones,
/// and a shortcut that is put to it joins two successive ones.
pub struct Guard<'a> {
    map: &'a Subdivision<'a>,
    index: ObstacleIndex<'a>,
}

impl<'a> Guard<'a> {
    pub fn new(map: &'a Subdivision<'a>, kept: PointSet, host: &dyn Host) -> Result<Self> {
        debug_assert!(map.topology.chains().iter().all(|chain| {
            let mut pinned = map.topology.pinned().within(chain.first(), chain.last() + 1);
            pinned.all(|vertex| kept.has(vertex))
        }));
        Ok(Self { map, index: ObstacleIndex::new(map, kept, host)? })
    }

    /// A guard that takes longer to make, but stays fast however many vertices it gains.
    pub fn for_growth(map: &'a Subdivision<'a>, kept: PointSet, host: &dyn Host) -> Result<Self> {
        Ok(Self { map, index: ObstacleIndex::ungrouped(map, kept, host)? })
    }

    pub fn map(&self) -> &'a Subdivision<'a> {
        self.map
    }

    pub fn kept(&self) -> &PointSet {
        &self.index.kept
    }

    pub fn into_kept(self) -> PointSet {
        self.index.kept
    }

    /// Keeps more vertices.
    pub fn keep(&mut self, vertices: &[PointId], host: &dyn Host) -> Result<()> {
        debug_assert!(vertices.iter().all(|&vertex| !self.kept().has(vertex)));
        self.index.add(vertices, host)
    }

    /// Stops keeping a vertex. It takes no longer however long the shortcut past it is.
    pub fn release(&mut self, vertex: PointId) {
        debug_assert!(self.kept().has(vertex) && !self.map.topology.pinned().has(vertex));
        self.index.remove(vertex);
    }

    /// Keeps `vertices` and no others between two kept vertices.
    pub fn replace(&mut self, stretch: Stretch, vertices: &[PointId]) {
        debug_assert!(self.kept().has(stretch.first) && self.kept().has(stretch.last));
        debug_assert!(!self.map.topology.pinned().splits(stretch));
        debug_assert!(
            vertices.iter().all(|&vertex| stretch.first < vertex && vertex < stretch.last)
        );
        self.index.replace(stretch, vertices);
    }

    /// The spans that keep an inner vertex. The order in which they lose some matters, so it
    /// follows the coordinates and not the rows.
    pub fn bent_spans(&self, host: &dyn Host) -> Result<Vec<Span>> {
        let (topology, points) = (self.map.topology, self.map.topology.points());
        let is_bent = |span: &Span| self.kept().splits(span.stretch);
        let mut spans = memory::collect(topology.spans().filter(is_bent))?;
        host::sort_by(host, &mut spans, |a, b| {
            let order = |step: usize| {
                compare(points[a.stretch.first + step], points[b.stretch.first + step])
            };
            order(0).then_with(|| order(1))
        })?;
        Ok(spans)
    }

    /// All shortcuts that stand, in order.
    pub fn shortcuts(&self, host: &dyn Host) -> Result<Vec<Shortcut>> {
        let (ruler, all) =
            (&self.map.ruler, memory::collect(self.kept().gaps(self.map.topology.extent()))?);
        let batches =
            in_batches(host, all.len(), BATCH, |batch, host| measure(ruler, &all[batch], host))?;
        memory::collect(batches.into_iter().flatten())
    }

    /// Is a shortcut refused whatever else is kept?
    #[inline]
    pub fn forbids(&self, pocket: &Pocket, host: &dyn Host) -> Result<bool> {
        Ok(!clearance::is_kept(self.map, pocket, host)?)
    }

    /// Appends at least the obstacles that are [close](Pocket::is_close) to a shortcut,
    /// but for the vertices of its stretch.
    pub fn obstacles_near(&self, pocket: &Pocket, found: &mut Vec<PointId>) -> Result<()> {
        let (stretch, is_near) = (pocket.stretch, |bounds: &_| pocket.is_near(bounds));
        let search = self.index.obstacles(stretch.first, &pocket.area, Some(&is_near), |vertex| {
            let noted = if stretch.contains(vertex) { Ok(()) } else { found.try_push(vertex) };
            noted.map_or_else(Break, Continue)
        });
        search.break_value().map_or(Ok(()), Err)
    }

    /// What would speak against a shortcut if the inner vertices of `ignored` were gone.
    pub fn objection(
        &self,
        pocket: &Pocket,
        ignored: Stretch,
        host: &dyn Host,
    ) -> Result<Option<Objection>> {
        if self.map.sides.as_ref().is_some_and(|sides| !sides.allow(pocket.stretch)) {
            return Ok(Some(Objection::Side));
        }
        if let Some(point) = self.obstacle_in(pocket, Some(ignored), host)? {
            return Ok(Some(Objection::Obstacle(point)));
        }
        Ok((!clearance::is_kept(self.map, pocket, host)?).then_some(Objection::Clearance))
    }

    /// Is a half of a shortcut refused, if that stood until its middle vertex was kept just now?
    ///
    /// The half winds as the whole did, but in the triangle of the three ends and in the pocket of
    /// the `other` half. Searching only those spares the long half of a lopsided split.
    pub fn refuses_half(&self, half: &Pocket, other: Stretch, host: &dyn Host) -> Result<bool> {
        let (map, Stretch { first, last }) = (self.map, half.stretch);
        if other.edges() >= half.stretch.edges() / 2 {
            return Ok(self.obstacle_in(half, None, host)?.is_some() || self.forbids(half, host)?);
        }
        let apex = if other.first == last { other.last } else { other.first };
        let corners = [first, last, apex].map(|end| map.topology.points()[end]);
        let triangle = Polylines::new(&corners, host)?;
        let is_unchanged = |area: &Bounds| {
            triangle.excludes(0..=2, area) && map.polylines.excludes(other.range(), area)
        };
        Ok(self.search_pocket(half, None, is_unchanged, host)?.is_some()
            || self.forbids(half, host)?)
    }

    fn obstacle_in(
        &self,
        pocket: &Pocket,
        ignored: Option<Stretch>,
        host: &dyn Host,
    ) -> Result<Option<Coord>> {
        let is_outside = |area: &Bounds| self.map.polylines.excludes(pocket.stretch.range(), area);
        self.search_pocket(pocket, ignored, is_outside, host)
    }

    /// An obstacle in a pocket. There is none in a box that `is_clear`, with a margin for needles.
    fn search_pocket(
        &self,
        pocket: &Pocket,
        ignored: Option<Stretch>,
        is_clear: impl Fn(&Bounds) -> bool,
        host: &dyn Host,
    ) -> Result<Option<Coord>> {
        let points = self.map.topology.points();
        let (area, looks) = (pocket.tight_area(self.map), Cell::new(0));
        let is_near = |bounds: &_| {
            let is_crowded = pocket.is_long() || looks.get() > FEW_OBSTACLES;
            pocket.is_near(bounds)
                && !(is_crowded && is_clear(&pocket.with_needles(self.map, bounds)))
        };
        let found = self.index.obstacles(pocket.stretch.first, &area, Some(&is_near), |vertex| {
            looks.set(looks.get() + 1);
            let point = points[vertex];
            let is_ignored = ignored.is_some_and(|it| it.first < vertex && vertex < it.last);
            if is_ignored || !area.holds(point) {
                return Continue(());
            }
            match host.poll() {
                Ok(()) if !pocket.holds(self.map, point) => Continue(()),
                polled => Break(polled.map(|()| point)),
            }
        });
        found.break_value().transpose()
    }

    /// The distinct obstacles that shortcuts within a stretch could have in their pockets, and
    /// some more from its box, in any order. Nothing if they are more than `most`.
    pub fn obstacles_along(
        &self,
        stretch: Stretch,
        tolerance: f64,
        most: usize,
        host: &dyn Host,
    ) -> Result<Option<Vec<Coord>>> {
        let (polylines, points) = (&self.map.polylines, self.map.topology.points());
        let (area, step) = (polylines.bounds(stretch.range()), stretch.edges().div_ceil(PIECES));
        let (first, last) = stretch.range().into_inner();
        let margins = self.map.options.units().margins(tolerance, &area);
        let mut pieces = [Bounds::EMPTY; PIECES];
        for (piece, start) in pieces.iter_mut().zip((first..last).step_by(step)) {
            *piece = polylines.bounds(start..=last.min(start + step)).grown(margins);
        }
        let is_near = |bounds: &Bounds| pieces.iter().any(|piece| piece.meets(bounds));
        let mut found = foldhash::HashMap::default();
        let search = self.index.obstacles(stretch.first, &area, Some(&is_near), |vertex| {
            let point = points[vertex];
            let is_own = stretch.contains(vertex) || stretch.ends(points).contains(&point);
            if is_own || !area.holds(point) || !is_near(&Bounds::at(point)) {
                return Continue(());
            }
            if !self.map.scope.has_in_box((self.map.topology, polylines), stretch, point) {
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
    pub fn displaced(&mut self, vertices: &[PointId], host: &dyn Host) -> Result<Vec<Shortcut>> {
        let ruler = &self.map.ruler;
        // For this many vertices, asking every shortcut is the shorter way.
        if vertices.len() > BATCH && vertices.len() > self.index.population() / 16 {
            return self.shortcuts(host);
        }
        self.index_pockets(host)?;
        let this = &*self;
        let batches = in_batches(host, vertices.len(), BATCH, |batch, host| {
            let mut stretches = Vec::new();
            for vertex in vertices[batch].iter().copied() {
                this.pockets_holding(
                    vertex,
                    Stretch::new(vertex - 1, vertex + 1),
                    &mut stretches,
                    host,
                )?;
            }
            stretches.sort_unstable();
            stretches.dedup();
            measure(ruler, &stretches, host)
        })?;
        memory::collect(batches.into_iter().flatten())
    }

    /// Gets ready for [`Guard::pockets_holding`].
    pub fn index_pockets(&mut self, host: &dyn Host) -> Result<()> {
        self.index.cover(host)
    }

    /// Appends the stretches of the shortcuts that would be refused if `vertex` were
    /// kept, but for those that overlap the `ignored` stretch around it.
    pub fn pockets_holding(
        &self,
        vertex: PointId,
        ignored: Stretch,
        found: &mut Vec<Stretch>,
        host: &dyn Host,
    ) -> Result<()> {
        let points = self.map.topology.points();
        let point = points[vertex];
        let search = self.index.shortcuts_around(point, |stretch| {
            let is_held = !stretch.overlaps(ignored) && pocket::catches(self.map, stretch, point);
            let noted = if is_held { found.try_push(stretch) } else { Ok(()) };
            noted.map_or_else(Break, Continue)
        });
        search.break_value().map_or_else(|| host.poll(), Err)
    }
}

fn measure(ruler: &Ruler, stretches: &[Stretch], host: &dyn Host) -> Result<Vec<Shortcut>> {
    let mut shortcuts = memory::with_capacity(stretches.len())?;
    for &stretch in stretches {
        host.poll()?;
        shortcuts.push(ruler.measure(stretch)?);
    }
    Ok(shortcuts)
}
