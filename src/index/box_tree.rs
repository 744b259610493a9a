//! A packed R-tree whose boxes can move.
//!
//! It stands beside `rstar` because it builds and searches over twice as
//! fast (`cargo bench --bench index`), which is most of the engine's time.

use std::ops::ControlFlow;

use fearless_simd::{Level, Simd, dispatch};

use super::hilbert;
use super::{Boxes, FANOUT, lanes};
use crate::Result;
use crate::geometry::Bounds;
use crate::runtime::host::{self, Host, Standalone};
use crate::runtime::memory::{self, Grow};

/// Enough levels for any `u32` number of items.
const MAX_HEIGHT: usize = 11;

/// A fixed set of items, numbered from 0, each with a box that may change.
///
/// Items are grouped once, along a Hilbert curve, so searches stay fast as
/// long as each box stays near the place where its item was sorted.
#[derive(Debug)]
pub struct BoxTree {
    /// All levels, the leaves first and the root last.
    nodes: Vec<Boxes>,
    /// Where each level starts in `nodes`.
    levels: Vec<usize>,
    /// The item in each lane of the leaves.
    items: Vec<u32>,
    /// The inverse of `items`, in a movable tree.
    slots: Vec<u32>,
}

impl BoxTree {
    /// Indexes `count` items by their boxes, none of which is empty.
    pub fn new(count: usize, bounds: impl Fn(usize) -> Bounds) -> Result<Self> {
        let boxes = memory::collect((0..count).map(bounds))?;
        Self::build(count, |item| boxes[item], &Standalone(1))
    }

    /// Like [`BoxTree::new`], on the host's threads and answering its polls.
    pub fn build(
        count: usize,
        bounds: impl Fn(usize) -> Bounds + Sync,
        host: &dyn Host,
    ) -> Result<Self> {
        let mut boxes = host::room_for(host, count)?;
        boxes.resize(count, Bounds::EMPTY);
        host::update(host, &mut boxes, |item, slot| *slot = bounds(item))?;
        Self::in_order(hilbert::order(&boxes, host)?, &boxes, host)
    }

    /// Other boxes for the same items, without sorting again.
    pub fn with_boxes(&self, boxes: &[Bounds], host: &dyn Host) -> Result<Self> {
        Self::in_order(memory::collect(self.items.iter().copied())?, boxes, host)
    }

    fn in_order(items: Vec<u32>, boxes: &[Bounds], host: &dyn Host) -> Result<Self> {
        let mut nodes = host::room_for(host, items.len() / (FANOUT - 1) + MAX_HEIGHT)?;
        nodes.resize(items.len().div_ceil(FANOUT).max(1), Boxes::EMPTY);
        host::update(host, &mut nodes, |leaf, node| {
            for (lane, &item) in items[leaf * FANOUT..].iter().take(FANOUT).enumerate() {
                node.set(lane, boxes[item as usize]);
            }
        })?;
        let mut levels = Vec::with_capacity(MAX_HEIGHT);
        let mut start = 0;
        loop {
            levels.push(start);
            let end = nodes.len();
            if end - start == 1 {
                return Ok(Self { nodes, levels, items, slots: Vec::new() });
            }
            nodes.resize(end + (end - start).div_ceil(FANOUT), Boxes::EMPTY);
            for child in 0..end - start {
                let union = nodes[start + child].union();
                nodes[end + child / FANOUT].set(child % FANOUT, union);
            }
            start = end;
        }
    }

    /// The same tree, ready for its boxes to change.
    pub fn movable(mut self) -> Result<Self> {
        self.slots = memory::filled(self.items.len(), 0)?;
        for (slot, &item) in self.items.iter().enumerate() {
            self.slots[item as usize] = slot as u32;
        }
        Ok(self)
    }

    /// Where an item of a [movable](BoxTree::movable) tree comes along the Hilbert curve.
    #[inline]
    pub fn slot_of(&self, item: usize) -> usize {
        self.slots[item] as usize
    }

    /// Makes the box of `item` hold `more` too.
    pub fn widen(&mut self, item: usize, more: Bounds) {
        let mut slot = self.slot_of(item);
        for &start in &self.levels {
            let node = &mut self.nodes[start + slot / FANOUT];
            let before = node.get(slot % FANOUT);
            if before.union(more) == before {
                break;
            }
            node.set(slot % FANOUT, before.union(more));
            slot /= FANOUT;
        }
    }

    /// Gives `item` another box.
    pub fn set(&mut self, item: usize, mut bounds: Bounds) {
        let mut slot = self.slot_of(item);
        for &start in &self.levels {
            let node = &mut self.nodes[start + slot / FANOUT];
            if node.get(slot % FANOUT) == bounds {
                break;
            }
            node.set(slot % FANOUT, bounds);
            (slot, bounds) = (slot / FANOUT, node.union());
        }
    }

    /// Visits the items whose boxes meet the finite `area`, until `visit` breaks.
    #[inline]
    pub fn search<B>(
        &self,
        area: &Bounds,
        visit: impl FnMut(usize) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        self.search_near(area, None, visit)
    }

    /// Like [`BoxTree::search`], but skips every box that `is_near` turns down.
    #[inline]
    pub fn search_near<B>(
        &self,
        area: &Bounds,
        is_near: Option<&dyn Fn(&Bounds) -> bool>,
        mut visit: impl FnMut(usize) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let mut outcome = ControlFlow::Continue(());
        self.search_until(area, is_near, &mut |item| {
            outcome = visit(item);
            outcome.is_break()
        });
        outcome
    }

    /// Not generic, as it is compiled once for each kind of processor.
    fn search_until(
        &self,
        area: &Bounds,
        is_near: Option<&dyn Fn(&Bounds) -> bool>,
        is_done: &mut dyn FnMut(usize) -> bool,
    ) {
        dispatch!(Level::new(), simd => {
            let mut walk = Walk::from(self.levels.len() - 1);
            loop {
                let boxes = &self.nodes[self.levels[walk.level] + walk.node];
                let mut mask = boxes.meeting(simd, area);
                if let Some(is_near) = is_near {
                    lanes(mask).filter(|&lane| !is_near(&boxes.get(lane))).for_each(|lane| mask ^= 1 << lane);
                }
                if walk.level == 0 {
                    if lanes(mask).any(|lane| is_done(self.items[walk.node * FANOUT + lane] as usize)) {
                        return;
                    }
                    mask = 0;
                }
                if !walk.advance(mask) {
                    return;
                }
            }
        });
    }

    /// The items whose boxes meet `area`.
    pub fn find(&self, area: &Bounds) -> Result<Vec<u32>> {
        let mut found = Vec::new();
        let push = |item| match found.try_push(item as u32) {
            Ok(()) => ControlFlow::Continue(()),
            Err(error) => ControlFlow::Break(error),
        };
        self.search(area, push).break_value().map_or(Ok(found), Err)
    }

    /// The box of all items.
    pub fn extent(&self) -> Bounds {
        self.nodes[self.nodes.len() - 1].union()
    }

    /// The number of leaves, each a group of items that lie close together.
    pub fn leaf_count(&self) -> usize {
        self.items.len().div_ceil(FANOUT)
    }

    /// How many boxes an item's box meets, by a sample in which each counts up to `most`.
    /// A small tree is never crowded.
    pub fn crowd(&self, most: usize) -> usize {
        const SAMPLES: usize = 32;
        let met_by = |sample: usize| {
            let (area, mut met) = (self.nodes[sample * self.leaf_count() / SAMPLES].get(0), 0);
            self.search_until(&area, None, &mut |_| {
                met += 1;
                met == most
            });
            met
        };
        if self.leaf_count() < 4 * SAMPLES {
            0
        } else {
            (0..SAMPLES).map(met_by).sum::<usize>() / SAMPLES
        }
    }

    /// The items in one leaf.
    pub fn leaf(&self, leaf: usize) -> &[u32] {
        &self.items[leaf * FANOUT..self.items.len().min((leaf + 1) * FANOUT)]
    }

    /// Lists the pairs of different items whose boxes meet and of which the
    /// first in the tree's order is in `leaf`. All leaves together give each pair once.
    pub fn pairs_from(&self, leaf: usize, pairs: &mut Vec<(u32, u32)>) -> Result<()> {
        dispatch!(Level::new(), simd => self.join_leaf(simd, leaf, pairs))
    }

    #[inline(always)]
    fn join_leaf<S: Simd>(&self, simd: S, leaf: usize, pairs: &mut Vec<(u32, u32)>) -> Result<()> {
        let (ours, mut walk) = (&self.nodes[leaf], Walk::from(self.levels.len() - 1));
        let area = ours.union();
        loop {
            let (theirs, mut mask) = (&self.nodes[self.levels[walk.level] + walk.node], 0);
            if walk.level > 0 {
                // Earlier leaves have listed their pairs with this one.
                let ancestor = leaf >> (FANOUT.ilog2() as usize * (walk.level - 1));
                let earlier = ancestor.saturating_sub(walk.node * FANOUT);
                mask = theirs.meeting(simd, &area) >> earlier << earlier;
            } else {
                let mut hits =
                    ours.join(simd, theirs) & if walk.node == leaf { ABOVE_DIAGONAL } else { !0 };
                pairs.make_room(FANOUT * FANOUT)?;
                while hits != 0 {
                    let hit = hits.trailing_zeros() as usize;
                    let item = |node: usize, lane: usize| self.items[node * FANOUT + lane];
                    pairs.push((item(leaf, hit / FANOUT), item(walk.node, hit % FANOUT)));
                    hits &= hits - 1;
                }
            }
            if !walk.advance(mask) {
                return Ok(());
            }
        }
    }
}

/// A depth-first walk, which is at one node of one level.
struct Walk {
    level: usize,
    node: usize,
    /// A byte for each level, with the children that are still to be visited.
    pending: u128,
}

impl Walk {
    #[inline(always)]
    fn from(top: usize) -> Self {
        Self { level: top, node: 0, pending: 0 }
    }

    /// Notes which children of this node to visit, and moves on unless it is all done.
    #[inline(always)]
    fn advance(&mut self, children: u32) -> bool {
        self.pending |= u128::from(children) << (FANOUT * self.level);
        if self.pending == 0 {
            return false;
        }
        let next = self.pending.trailing_zeros() as usize;
        self.pending &= self.pending - 1;
        let parent = self.node >> (FANOUT.ilog2() as usize * (next / FANOUT - self.level));
        (self.level, self.node) = (next / FANOUT - 1, parent * FANOUT + next % FANOUT);
        true
    }
}

/// In an 8 by 8 bit matrix with one byte per row, the cells whose column is past their row.
const ABOVE_DIAGONAL: u64 = 0x0080_c0e0_f0f8_fcfe;
