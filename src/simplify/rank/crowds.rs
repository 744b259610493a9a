//! The shortcuts whose pockets hold too many vertices to list, so that they are searched.

use super::values::Values;
use crate::Result;
use crate::geometry::Bounds;
use crate::index::BoxTree;
use crate::measure::{PointId, Shortcut};
use crate::runtime::host::Host;
use crate::runtime::memory::{self, Grow};
use crate::simplify::guard::{Guard, Pocket};

/// Some shortcuts, by the places of their pockets.
pub(super) struct Crowds<'a> {
    guard: &'a Guard<'a>,
    list: Vec<(Shortcut, Pocket)>,
    /// The boxes of those that no vertex has displaced yet.
    tree: BoxTree,
}

impl<'a> Crowds<'a> {
    pub fn new(guard: &'a Guard<'a>, shortcuts: Vec<Shortcut>, host: &dyn Host) -> Result<Self> {
        let with_pocket = |shortcut| (shortcut, Pocket::new(guard.map(), &shortcut));
        let list = memory::collect(shortcuts.into_iter().map(with_pocket))?;
        let tree = BoxTree::build(list.len(), |at| list[at].1.area, host)?.movable()?;
        Ok(Self { guard, list, tree })
    }

    /// Each shortcut, with the highest value in its pocket if that is above its own.
    pub fn highest(&self, values: &Values, host: &dyn Host) -> Result<Vec<(Shortcut, f64)>> {
        let (map, mut near, mut all) = (self.guard.map(), Vec::new(), Vec::new());
        for (shortcut, pocket) in &self.list {
            self.guard.obstacles_near(pocket, &mut near)?;
            let mut highest = values.get(shortcut.farthest);
            for obstacle in near.drain(..).filter(|&vertex| self.guard.kept().has(vertex)) {
                host.poll()?;
                let point = map.topology.points()[obstacle];
                if values.get(obstacle) > highest && pocket.holds(map, point) {
                    highest = values.get(obstacle);
                }
            }
            all.try_push((*shortcut, highest))?;
        }
        Ok(all)
    }

    /// Takes out the shortcuts whose pockets hold a vertex that has just been raised. As no
    /// later one is raised higher, they need not be found again.
    pub fn displaced_by(&mut self, vertex: PointId, values: &Values) -> Result<Vec<Shortcut>> {
        let (map, mut displaced) = (self.guard.map(), Vec::new());
        let point = map.topology.points()[vertex];
        for at in self.tree.find(&Bounds::at(point))? {
            let (shortcut, pocket) = &self.list[at as usize];
            if values.get(shortcut.farthest) < values.get(vertex) {
                if shortcut.stretch.contains(vertex) || !pocket.holds(map, point) {
                    continue;
                }
                displaced.try_push(*shortcut)?;
            }
            self.tree.set(at as usize, Bounds::EMPTY);
        }
        Ok(displaced)
    }
}
