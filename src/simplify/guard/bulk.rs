//! Judges many shortcuts at once. Those that lie close together share one search for obstacles.

use std::ops::ControlFlow::{Break, Continue};

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x8, u32x8};

use super::{Guard, Pocket};
use crate::Result;
use crate::geometry::{Bounds, Coord};
use crate::index::lanes;
use crate::measure::{PointId, Shortcut};
use crate::runtime::host::{self, Host, in_batches};
use crate::runtime::memory::{self, Grow};

/// A convoy has up to this many shortcuts of one chain,
const CONVOY: usize = 8;
/// with no more than this many edges between one and the next.
const GAP: usize = 64;
/// This many convoys share a search,
const BUNCH: usize = 8;
/// unless they are farther apart than this in the order of the index,
const SPREAD: u32 = 4 * BUNCH as u32;
/// or more obstacles than this are near.
const MOST_OBSTACLES: usize = 192;
/// A thread takes this many convoys at once.
const BATCH: usize = 256;
const LANES: usize = 8;

/// Shortcuts that follow each other closely along one chain.
#[derive(Clone, Copy)]
struct Convoy {
    /// A number that is close for convoys that are close.
    place: u32,
    start: u32,
    len: u32,
}

impl Convoy {
    fn of(self, shortcuts: &[Shortcut]) -> &[Shortcut] {
        &shortcuts[self.start as usize..][..self.len as usize]
    }
}

impl Guard<'_> {
    /// Those of `shortcuts`, which are in order, that may not stand.
    pub fn refused(&self, shortcuts: &[Shortcut], host: &dyn Host) -> Result<Vec<Shortcut>> {
        debug_assert!(shortcuts.iter().all(|shortcut| self.kept().links(shortcut.stretch)));
        let (points, mut convoys) = (self.map.topology.points(), self.convoys(shortcuts, host)?);
        host::sort_by(host, &mut convoys, |a, b| a.place.cmp(&b.place))?;
        // Only chains that see the same obstacles can share a search.
        let bunch = if self.map.scope.shares_results() { BUNCH } else { 1 };
        let batches = in_batches(host, convoys.len(), BATCH, |batch, host| {
            let (convoys, mut near) = (&convoys[batch], Obstacles::new());
            let (mut all, mut refused) =
                (memory::with_capacity(CONVOY * convoys.len())?, Vec::new());
            convoys.iter().for_each(|convoy| all.extend_from_slice(convoy.of(shortcuts)));
            let ends = all.iter().map(|shortcut: &Shortcut| shortcut.stretch.ends(points));
            memory::warm(ends.map(|[a, b]| a.x.to_bits() ^ b.x.to_bits()));
            let pockets = memory::collect(all.iter().map(|it| Pocket::new(self.map, it)))?;

            let mut at = 0;
            for convoys in convoys.chunks(bunch) {
                let len: usize = convoys.iter().map(|convoy| convoy.len as usize).sum();
                let is_shared = convoys.len() > 1
                    && convoys[convoys.len() - 1].place - convoys[0].place <= SPREAD
                    && near.find(self, &pockets[at..at + len]);
                for convoy in convoys {
                    host.poll()?;
                    let own = &pockets[at..at + convoy.len as usize];
                    let is_found = is_shared || near.find(self, own);
                    let blocked = is_found.then(|| near.blocked(self, own));
                    for (lane, pocket) in own.iter().enumerate() {
                        let is_blocked = match blocked {
                            Some(blocked) => blocked >> lane & 1 == 1,
                            None => self.obstacle_in(pocket, None, host)?.is_some(),
                        };
                        if is_blocked || self.forbids(pocket, host)? {
                            refused.try_push(all[at + lane])?;
                        }
                    }
                    at += own.len();
                }
            }
            Ok(refused)
        })?;
        memory::collect(batches.into_iter().flatten())
    }

    fn convoys(&self, shortcuts: &[Shortcut], host: &dyn Host) -> Result<Vec<Convoy>> {
        let (mut convoys, mut start, mut chains) = (Vec::new(), 0, self.map.topology.chains());
        while let Some(head) = shortcuts.get(start).map(|shortcut| shortcut.stretch.first) {
            host.poll()?;
            // Its chain is one of the next few, as a rule.
            let some = chains.get(..4).filter(|few| few[3].last() > head).unwrap_or(chains);
            chains = &chains[some.partition_point(|chain| chain.last() < head)..];
            let goes_on = |[before, next]: &&[Shortcut; 2]| {
                next.stretch.last <= chains[0].last()
                    && next.stretch.first - before.stretch.last <= GAP
            };
            let steps = shortcuts[start..].array_windows().take(CONVOY - 1);
            let (place, len) = (self.index.place_of(head), 1 + steps.take_while(goes_on).count());
            convoys.try_push(Convoy {
                place: place as u32,
                start: start as u32,
                len: len as u32,
            })?;
            start += len;
        }
        Ok(convoys)
    }
}

/// The obstacles in one box. They are rounded to single precision, which keeps their order.
struct Obstacles {
    origin: Coord,
    x: [f32; MOST_OBSTACLES],
    y: [f32; MOST_OBSTACLES],
    vertices: [u32; MOST_OBSTACLES],
    len: usize,
}

impl Obstacles {
    fn new() -> Self {
        let (x, y, vertices) = ([0.0; _], [0.0; _], [0; _]);
        Self { origin: Coord::zero(), x, y, vertices, len: 0 }
    }

    #[inline(always)]
    fn rounded(&self, point: Coord) -> [f32; 2] {
        [(point.x - self.origin.x) as f32, (point.y - self.origin.y) as f32]
    }

    /// Looks up those near some pockets, and says whether they were few enough.
    fn find(&mut self, guard: &Guard, pockets: &[Pocket]) -> bool {
        let (points, own) = (guard.map.topology.points(), pockets[0].stretch.first);
        let area = pockets.iter().fold(Bounds::EMPTY, |all, pocket| all.union(pocket.area));
        let (mut len, mut looks) = (0, 2 * MOST_OBSTACLES);
        self.origin = points[own];
        let search = guard.index.obstacles(own, &area, None, |vertex| {
            [self.x[len], self.y[len]] = self.rounded(points[vertex]);
            self.vertices[len] = vertex.index() as u32;
            (len, looks) = (len + usize::from(area.holds(points[vertex])), looks - 1);
            if len == MOST_OBSTACLES || looks == 0 { Break(()) } else { Continue(()) }
        });
        self.len = len;
        search.is_continue()
    }

    /// A bit for each pocket that holds one of them.
    fn blocked(&self, guard: &Guard, pockets: &[Pocket]) -> u32 {
        let (points, mut blocked) = (guard.map.topology.points(), 0);
        dispatch!(Level::new(), simd => for (lane, pocket) in pockets.iter().enumerate() {
            for first in (0..self.len).step_by(u32::BITS as usize) {
                let inside = self.in_box_of(simd, pocket, first);
                let point = |at: usize| points[PointId::new(self.vertices[first + at] as usize)];
                if lanes(inside).any(|at| pocket.holds(guard.map, point(at))) {
                    blocked |= 1 << lane;
                    break;
                }
            }
        });
        blocked
    }

    /// A bit for each of 32, from `first` on, that may be in a pocket's box and is not an end of it.
    #[inline(always)]
    fn in_box_of<S: Simd>(&self, simd: S, pocket: &Pocket, first: usize) -> u32 {
        let ([min_x, min_y], [max_x, max_y]) =
            (self.rounded(pocket.area.min), self.rounded(pocket.area.max));
        let (start, edges) = (pocket.stretch.first.index() as u32, pocket.stretch.edges() as u32);
        let mut inside = 0;
        for lane in (0..u32::BITS as usize).step_by(LANES) {
            let some = first + lane..first + lane + LANES;
            let x = f32x8::from_slice(simd, &self.x[some.clone()]);
            let y = f32x8::from_slice(simd, &self.y[some.clone()]);
            let vertices = u32x8::from_slice(simd, &self.vertices[some]);
            let is_end = vertices.simd_eq(start) | vertices.simd_eq(start + edges);
            let is_inside =
                x.simd_ge(min_x) & x.simd_le(max_x) & y.simd_ge(min_y) & y.simd_le(max_y);
            inside |= ((is_inside & !is_end).to_bitmask() as u32) << lane;
        }
        inside & u32::MAX >> (first + 32).saturating_sub(self.len)
    }
}
