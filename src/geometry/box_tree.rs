//! A packed R-tree whose boxes can move.
//!
//! It stands beside `rstar` because it builds and searches several times as
//! fast (`cargo bench --bench index`), which is most of the engine's time.

use std::ops::ControlFlow;

use multiversion::multiversion;

use super::bounds::{greatest, least};
use super::{Bounds, Coord};
use crate::Result;
use crate::host::{self, Host, Standalone};
use crate::memory::{self, Grow};

/// The number of children of a node, and of boxes that are tested at once.
pub const FANOUT: usize = 8;
/// Enough levels for any `u32` number of items.
const MAX_HEIGHT: usize = 11;

/// Eight boxes, laid out for vector instructions.
#[derive(Debug, Clone, Copy)]
pub struct Boxes {
    min_x: [f64; FANOUT],
    min_y: [f64; FANOUT],
    max_x: [f64; FANOUT],
    max_y: [f64; FANOUT],
}

impl Boxes {
    /// Eight boxes that meet nothing.
    pub const EMPTY: Self = Self {
        min_x: [f64::INFINITY; FANOUT],
        min_y: [f64::INFINITY; FANOUT],
        max_x: [f64::NEG_INFINITY; FANOUT],
        max_y: [f64::NEG_INFINITY; FANOUT],
    };

    /// The boxes of eight consecutive segments.
    #[inline(always)]
    pub fn of_segments(points: &[Coord; FANOUT + 1]) -> Self {
        use std::array::from_fn;
        Self {
            min_x: from_fn(|lane| least(points[lane].x, points[lane + 1].x)),
            min_y: from_fn(|lane| least(points[lane].y, points[lane + 1].y)),
            max_x: from_fn(|lane| greatest(points[lane].x, points[lane + 1].x)),
            max_y: from_fn(|lane| greatest(points[lane].y, points[lane + 1].y)),
        }
    }

    /// One of the boxes.
    #[inline(always)]
    pub fn get(&self, lane: usize) -> Bounds {
        Bounds {
            min: Coord { x: self.min_x[lane], y: self.min_y[lane] },
            max: Coord { x: self.max_x[lane], y: self.max_y[lane] },
        }
    }

    /// Replaces one of the boxes.
    #[inline(always)]
    pub fn set(&mut self, lane: usize, Bounds { min, max }: Bounds) {
        (self.min_x[lane], self.min_y[lane]) = (min.x, min.y);
        (self.max_x[lane], self.max_y[lane]) = (max.x, max.y);
    }

    /// The box of all eight.
    #[inline(always)]
    pub fn union(&self) -> Bounds {
        (0..FANOUT).fold(Bounds::EMPTY, |all, lane| all.union(self.get(lane)))
    }

    /// A bit for each box that holds `point`.
    #[inline(always)]
    pub fn holding(&self, point: Coord) -> u32 {
        self.meeting(&Bounds::at(point))
    }

    /// A bit for each box that meets `other`.
    #[inline(always)]
    pub fn meeting(&self, other: &Bounds) -> u32 {
        let mut mask = 0u8;
        for lane in 0..FANOUT {
            mask |= u8::from(self.get(lane).meets(other)) << lane;
        }
        mask.into()
    }
}

/// The places of the set bits of a mask.
#[inline(always)]
pub fn lanes(mut mask: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        lane
    })
}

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
    /// The inverse of `items`, made by the first change.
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
        let mut boxes = memory::filled(count, Bounds::EMPTY)?;
        host::update(host, &mut boxes, |item, slot| *slot = bounds(item))?;
        Self::in_order(hilbert_order(&boxes, host)?, |item| boxes[item])
    }

    /// Other boxes for the same items, without sorting again.
    pub fn with_boxes(&self, bounds: impl Fn(usize) -> Bounds) -> Result<Self> {
        Self::in_order(memory::collect(self.items.iter().copied())?, bounds)
    }

    fn in_order(items: Vec<u32>, bounds: impl Fn(usize) -> Bounds) -> Result<Self> {
        let mut nodes = memory::with_capacity(items.len() / (FANOUT - 1) + MAX_HEIGHT)?;
        nodes.resize(items.len().div_ceil(FANOUT).max(1), Boxes::EMPTY);
        for (slot, &item) in items.iter().enumerate() {
            nodes[slot / FANOUT].set(slot % FANOUT, bounds(item as usize));
        }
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

    fn slot_of(&mut self, item: usize) -> Result<usize> {
        if self.slots.is_empty() {
            self.slots = memory::filled(self.items.len(), 0)?;
            for (slot, &item) in self.items.iter().enumerate() {
                self.slots[item as usize] = slot as u32;
            }
        }
        Ok(self.slots[item] as usize)
    }

    /// Makes the box of `item` hold `more` too.
    pub fn widen(&mut self, item: usize, more: Bounds) -> Result<()> {
        let slot = self.slot_of(item)?;
        self.set(item, self.nodes[slot / FANOUT].get(slot % FANOUT).union(more))
    }

    /// Gives `item` another box.
    pub fn set(&mut self, item: usize, mut bounds: Bounds) -> Result<()> {
        let mut slot = self.slot_of(item)?;
        for &start in &self.levels {
            let node = &mut self.nodes[start + slot / FANOUT];
            if node.get(slot % FANOUT) == bounds {
                break;
            }
            node.set(slot % FANOUT, bounds);
            (slot, bounds) = (slot / FANOUT, node.union());
        }
        Ok(())
    }

    /// Visits the items whose boxes meet the finite `area`, until `visit` breaks.
    #[inline]
    pub fn search<B>(
        &self,
        area: &Bounds,
        visit: impl FnMut(usize) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        search(self, area, |_| true, visit)
    }

    /// Like [`BoxTree::search`], but skips every box that `is_near` turns down.
    #[inline]
    pub fn search_near<B>(
        &self,
        area: &Bounds,
        is_near: impl Fn(&Bounds) -> bool,
        visit: impl FnMut(usize) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        search(self, area, is_near, visit)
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

    /// The number of leaves, each a group of items that lie close together.
    pub fn leaf_count(&self) -> usize {
        self.items.len().div_ceil(FANOUT)
    }

    /// The box of the first item in one leaf.
    pub fn bounds_in_leaf(&self, leaf: usize) -> Bounds {
        self.nodes[leaf].get(0)
    }

    /// The items in one leaf.
    pub fn leaf(&self, leaf: usize) -> &[u32] {
        &self.items[leaf * FANOUT..self.items.len().min((leaf + 1) * FANOUT)]
    }

    /// Lists the pairs of different items whose boxes meet and of which the
    /// first in the tree's order is in `leaf`. All leaves together give each pair once.
    pub fn pairs_from(&self, leaf: usize, pairs: &mut Vec<(u32, u32)>) -> Result<()> {
        pairs_from(self, leaf, pairs)
    }

    /// Walks down to every node at level `floor` that `descend` leads to. It
    /// gets a node's level and number and returns the lanes to follow.
    #[inline(always)]
    fn walk<B>(
        &self,
        floor: usize,
        descend: impl Fn(usize, usize) -> u32,
        mut arrive: impl FnMut(usize) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let top = self.levels.len() - 1;
        let mut pending = [0; MAX_HEIGHT];
        let (mut level, mut node) = (top, 0);
        pending[top] = descend(top, 0);
        loop {
            let mask = pending[level];
            if mask == 0 {
                if level == top {
                    return ControlFlow::Continue(());
                }
                (level, node) = (level + 1, node / FANOUT);
                continue;
            }
            pending[level] = mask & (mask - 1);
            let child = node * FANOUT + mask.trailing_zeros() as usize;
            if level == floor {
                arrive(child)?;
            } else {
                (level, node) = (level - 1, child);
                pending[level] = descend(level, node);
            }
        }
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
fn search<B, N: Fn(&Bounds) -> bool, V: FnMut(usize) -> ControlFlow<B>>(
    tree: &BoxTree,
    area: &Bounds,
    is_near: N,
    mut visit: V,
) -> ControlFlow<B> {
    let descend = |level: usize, node: usize| {
        let boxes = &tree.nodes[tree.levels[level] + node];
        let meeting = boxes.meeting(area);
        lanes(meeting)
            .filter(|&lane| !is_near(&boxes.get(lane)))
            .fold(meeting, |mask, lane| mask ^ 1 << lane)
    };
    tree.walk(0, descend, |slot| visit(tree.items[slot] as usize))
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
fn pairs_from(tree: &BoxTree, leaf: usize, pairs: &mut Vec<(u32, u32)>) -> Result<()> {
    let ours = &tree.nodes[leaf];
    let area = ours.union();
    let mut join = |other: usize| -> Result<()> {
        let theirs = &tree.nodes[other];
        let mut hits = 0u64;
        for lane in 0..FANOUT {
            hits |= u64::from(theirs.meeting(&ours.get(lane))) << (lane * FANOUT);
        }
        if other == leaf {
            hits &= ABOVE_DIAGONAL;
        }
        pairs.make_room(FANOUT * FANOUT)?;
        while hits != 0 {
            let hit = hits.trailing_zeros() as usize;
            let item = |node: usize, lane: usize| tree.items[node * FANOUT + lane];
            pairs.push((item(leaf, hit / FANOUT), item(other, hit % FANOUT)));
            hits &= hits - 1;
        }
        Ok(())
    };
    if tree.levels.len() == 1 {
        return join(leaf);
    }
    let descend = |level: usize, node: usize| {
        // Earlier leaves have listed their pairs with this one.
        let ancestor = leaf >> (FANOUT.ilog2() as usize * (level - 1));
        let earlier = ancestor.saturating_sub(node * FANOUT);
        tree.nodes[tree.levels[level] + node].meeting(&area) >> earlier << earlier
    };
    let arrive = |other| join(other).map_or_else(ControlFlow::Break, ControlFlow::Continue);
    tree.walk(1, descend, arrive).break_value().map_or(Ok(()), Err)
}

/// In an 8 by 8 bit matrix with one byte per row, the cells whose column is past their row.
const ABOVE_DIAGONAL: u64 = 0x0080_c0e0_f0f8_fcfe;

/// The numbers of the boxes in the order of their centres along a Hilbert curve.
fn hilbert_order(boxes: &[Bounds], host: &dyn Host) -> Result<Vec<u32>> {
    // Up to here, the order in which paths run is as good as any.
    const SMALL: usize = FANOUT * FANOUT;
    let count = boxes.len();
    let mut keys = memory::collect(0..count as u64)?;
    let place = |key: u64| boxes[key as u32 as usize].center();
    // A cell that is crowded, as when one outlier stretches the grid, gets a grid of its own.
    let mut crowded = Vec::from_iter((count > SMALL).then_some(0..count));
    while let Some(range) = crowded.pop() {
        let mut start = range.start;
        let keys = &mut keys[range];
        let extent = keys.iter().fold(Bounds::EMPTY, |all, &key| all.with(place(key)));
        let size = greatest(extent.max.x - extent.min.x, extent.max.y - extent.min.y);
        if size == 0.0 {
            continue;
        }
        let scale = f64::from(u16::MAX) / size;
        host::update(host, keys, |_, key| {
            let cell = (place(*key) - extent.min) * scale;
            let along = fast_hilbert::xy2h(cell.x as u16, cell.y as u16, 16);
            *key = u64::from(along) << 32 | u64::from(*key as u32);
        })?;
        host::sort_by(host, keys, Ord::cmp)?;
        for cell in keys.chunk_by(|a, b| a >> 32 == b >> 32) {
            if cell.len() > SMALL {
                crowded.try_push(start..start + cell.len())?;
            }
            start += cell.len();
        }
    }
    memory::collect(keys.iter().map(|&key| key as u32))
}
