//! A binary tree of summaries over a row of leaves, and the order that suits one of boxes.

use std::ops::Range;

use super::space::{Cuboid, Vector};
use crate::Result;
use crate::runtime::host::{Host, collect_polled};

/// What a node knows about the leaves under it.
pub trait Summary: Copy + PartialEq {
    /// The summary of two neighbours.
    fn join(self, other: Self) -> Self;
}

impl Summary for Cuboid {
    #[inline]
    fn join(self, other: Self) -> Self {
        self.union(other)
    }
}

/// Node `i` of a level joins nodes `2i` and `2i + 1` of the level below.
pub struct Pyramid<T> {
    levels: Vec<Vec<T>>,
}

impl<T: Summary> Pyramid<T> {
    pub fn new(leaves: impl Iterator<Item = T>, host: &dyn Host) -> Result<Self> {
        let mut levels = vec![collect_polled(leaves, host)?];
        while let Some(below) = levels.last().filter(|below| below.len() > 1) {
            let parents = (0..below.len().div_ceil(2)).map(|node| parent(below, node));
            levels.push(collect_polled(parents, host)?);
        }
        Ok(Self { levels })
    }

    pub fn leaves(&self) -> &[T] {
        &self.levels[0]
    }

    /// The nodes at this height above the leaves, or the root if the pyramid is lower.
    pub fn level(&self, height: usize) -> &[T] {
        &self.levels[height.min(self.levels.len() - 1)]
    }

    /// The summary of all leaves, if there are any.
    pub fn root(&self) -> Option<&T> {
        self.levels.last()?.first()
    }

    pub fn set(&mut self, leaf: usize, mut summary: T) {
        for (height, level) in self.levels.iter_mut().enumerate() {
            let node = leaf >> height;
            if level[node] == summary {
                break;
            }
            level[node] = summary;
            summary = parent(level, node / 2);
        }
    }

    /// Changes a leaf and every node above it.
    pub fn change(&mut self, leaf: usize, change: impl Fn(&mut T)) {
        for (height, level) in self.levels.iter_mut().enumerate() {
            change(&mut level[leaf >> height]);
        }
    }

    /// Visits the leaves that cost less than `limit`, cheap branches first. No node
    /// may cost more than an item under it. Each visit returns the new limit.
    #[inline]
    pub fn search(
        &self,
        mut limit: f64,
        cost: impl Fn(&T) -> f64,
        mut visit: impl FnMut(usize) -> Result<f64>,
    ) -> Result<()> {
        let priced = |height: usize, node: usize| {
            (self.levels[height].get(node).map_or(f64::INFINITY, &cost), height, node)
        };
        let mut current = priced(self.levels.len() - 1, 0);
        // One sibling at most waits on each level.
        let (mut waiting, mut count) = ([(0.0, 0, 0); u32::BITS as usize], 0);
        loop {
            let (price, height, node) = current;
            if price < limit && height > 0 {
                let (a, b) = (priced(height - 1, 2 * node), priced(height - 1, 2 * node + 1));
                (current, waiting[count]) = if a.0 <= b.0 { (a, b) } else { (b, a) };
                count += usize::from(waiting[count].0 < limit);
                continue;
            }
            if price < limit {
                limit = visit(node)?;
            }
            if count == 0 {
                return Ok(());
            }
            count -= 1;
            current = waiting[count];
        }
    }

    /// The first answer that `visit` gives, among those of `leaves` whose branch `suits`.
    #[inline]
    pub fn find<A>(
        &self,
        leaves: Range<usize>,
        suits: impl Fn(&T) -> bool,
        mut visit: impl FnMut(usize) -> Result<Option<A>>,
    ) -> Result<Option<A>> {
        let Some(last) = leaves.clone().next_back() else { return Ok(None) };
        let mut height = usize::BITS - (leaves.start ^ last).leading_zeros();
        let mut node = last >> height;
        while node << height <= last {
            if node >= leaves.start >> height && suits(&self.levels[height as usize][node]) {
                if height > 0 {
                    (height, node) = (height - 1, 2 * node);
                    continue;
                }
                if let Some(answer) = visit(node)? {
                    return Ok(Some(answer));
                }
            }
            // On to the largest branch that starts where this one ends.
            let climb = node.trailing_ones();
            (height, node) = (height + climb, (node + 1) >> climb);
        }
        Ok(None)
    }

    /// Visits all of `leaves` whose branch `suits`.
    #[inline]
    pub fn each(
        &self,
        leaves: Range<usize>,
        suits: impl Fn(&T) -> bool,
        mut visit: impl FnMut(usize) -> Result<()>,
    ) -> Result<()> {
        self.find(leaves, suits, |leaf| visit(leaf).map(|()| None::<()>)).map(drop)
    }
}

#[inline]
fn parent<T: Summary>(below: &[T], node: usize) -> T {
    let left = below[2 * node];
    below.get(2 * node + 1).map_or(left, |&right| left.join(right))
}

/// Arranges items as a k-d tree whose branches are those of a pyramid with
/// `per_leaf` items in each leaf.
pub fn arrange<T>(items: &mut [(Vector, T)], per_leaf: usize, host: &dyn Host) -> Result<()> {
    arrange_by(items, per_leaf, |_| Ok(()), host)
}

/// The same, where each branch may `place` its items anew before it is halved.
pub fn arrange_by<T>(
    items: &mut [(Vector, T)],
    per_leaf: usize,
    place: impl Fn(&mut [(Vector, T)]) -> Result<()>,
    host: &dyn Host,
) -> Result<()> {
    let mut pending = vec![items];
    while let Some(items) = pending.pop() {
        if items.len() <= per_leaf {
            continue;
        }
        host.poll()?;
        place(items)?;
        let Vector([x, y, z]) = Cuboid::of(items.iter().map(|item| item.0)).diagonal();
        let axis = if x >= y.max(z) { 0 } else { 1 + usize::from(z > y) };
        let middle = items.len().div_ceil(per_leaf).next_power_of_two() / 2 * per_leaf;
        host.poll()?;
        items.select_nth_unstable_by(middle, |a, b| a.0.0[axis].total_cmp(&b.0.0[axis]));
        pending.extend(<[_; 2]>::from(items.split_at_mut(middle)));
    }
    Ok(())
}
