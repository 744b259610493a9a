//! Finds the obstacles in a box, and the shortcuts around a point.
//!
//! The vertices of each chain are cut into groups of a few obstacles. One tree
//! holds the boxes of the groups' obstacles. A second one, built when vertices
//! are first added, holds the boxes of the stretches that start in each group.

use std::ops::ControlFlow::{self, Continue};
use std::ops::Range;

use crate::Result;
use crate::geometry::{Bits, Bounds, BoxTree, Coord, FANOUT};
use crate::host::{self, Host};
use crate::memory::{self, Grow};
use crate::simplify::scene::Scene;

/// Groups are cut anew when searching the swollen ones has cost about this much per obstacle.
const DEBT_PER_OBSTACLE: usize = 32;
/// Where a group's box meets this many others, as in a spiral, single points index better.
const CROWD: usize = 24;
/// The groups are listed for every `1 << STEP` vertices.
const STEP: usize = 5;

pub(super) struct Index<'a> {
    scene: &'a Scene<'a>,
    pub kept: Bits,
    /// Where each group starts, and then where the last one ends.
    starts: Vec<u32>,
    /// The group of every so many vertices.
    directory: Vec<u32>,
    obstacles: BoxTree,
    stretches: Option<BoxTree>,
    /// The number of kept vertices.
    population: usize,
    /// How many vertices each group has gained, and the sum of those numbers over time.
    gains: Vec<u32>,
    debt: usize,
}

impl<'a> Index<'a> {
    pub fn new(scene: &'a Scene<'a>, kept: Bits, host: &dyn Host) -> Result<Self> {
        let (mut starts, mut obstacles) = cut(scene, &kept, FANOUT, host)?;
        if obstacles.crowd(4 * CROWD) > CROWD {
            (starts, obstacles) = cut(scene, &kept, 1, host)?;
        }
        let population = kept.count(0, scene.topology.points().len());
        let mut directory = Vec::new();
        for (group, &end) in (0..).zip(&starts[1..]) {
            let listed = (end as usize).div_ceil(1 << STEP) - directory.len();
            directory.try_extend(std::iter::repeat_n(group, listed))?;
        }
        let gains = memory::filled(starts.len(), 0)?;
        Ok(Self {
            scene,
            kept,
            starts,
            directory,
            obstacles,
            stretches: None,
            population,
            gains,
            debt: 0,
        })
    }

    pub fn population(&self) -> usize {
        self.population
    }

    fn is_local(&self) -> bool {
        self.scene.settings.options.local
    }

    #[inline]
    fn vertices(&self, group: usize) -> Range<usize> {
        self.starts[group] as usize..self.starts[group + 1] as usize
    }

    fn group_of(&self, vertex: usize) -> usize {
        let near = self.directory[vertex >> STEP] as usize;
        near + self.starts[near + 1..].iter().take_while(|&&start| start as usize <= vertex).count()
    }

    /// A number that is close for vertices that are close.
    pub fn place_of(&self, vertex: usize) -> usize {
        self.obstacles.slot_of(self.group_of(vertex))
    }

    /// Visits at least the obstacles in `area`, as the chain of the vertex `own` sees them.
    #[inline]
    pub fn obstacles<B>(
        &self,
        own: usize,
        area: &Bounds,
        is_near: Option<&dyn Fn(&Bounds) -> bool>,
        mut visit: impl FnMut(usize) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let own = self.is_local().then(|| self.scene.topology.chain_at(own).vertices());
        self.obstacles.search_near(area, is_near, |group| {
            let vertices = self.vertices(group);
            if own.as_ref().is_some_and(|own| !own.contains(&vertices.start)) {
                for vertex in vertices {
                    visit(vertex)?;
                }
            } else {
                for vertex in self.kept.within(vertices.start, vertices.end) {
                    visit(vertex)?;
                }
            }
            Continue(())
        })
    }

    /// Visits the ends of at least the shortcuts whose stretch has `point` in its box or its fringe.
    #[inline]
    pub fn shortcuts_around<B>(
        &self,
        point: Coord,
        mut visit: impl FnMut([usize; 2]) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let stretches = self.stretches.as_ref().expect("the stretches are indexed first");
        stretches.search(&Bounds::at(point), |group| match self.extent(group) {
            Some([first, last]) => self.kept.gaps(first, last).try_for_each(&mut visit),
            None => Continue(()),
        })
    }

    /// Builds the second tree, unless it is there.
    pub fn cover(&mut self, host: &dyn Host) -> Result<()> {
        if self.stretches.is_none() {
            let mut boxes = memory::filled(self.starts.len() - 1, Bounds::EMPTY)?;
            host::update(host, &mut boxes, |group, slot| *slot = self.stretch_bounds(group))?;
            self.stretches = Some(self.obstacles.with_boxes(&boxes, host)?.movable()?);
        }
        Ok(())
    }

    /// The first kept vertex of a group, and the end of the last shortcut that starts in it.
    #[inline]
    fn extent(&self, group: usize) -> Option<[usize; 2]> {
        let Range { start, end } = self.vertices(group);
        let first = self.kept.first_in(start, end)?;
        let next = self.kept.first_in(end, self.scene.topology.points().len());
        Some([first, next.filter(|&next| next > end || !self.kept.has(end - 1)).unwrap_or(end - 1)])
    }

    fn stretch_bounds(&self, group: usize) -> Bounds {
        let bounds =
            |[first, last]: [usize; 2]| self.scene.polylines.bounds(first, last).with_fringe();
        self.extent(group).map_or(Bounds::EMPTY, bounds)
    }

    /// Keeps more vertices.
    pub fn add(&mut self, vertices: &[u32], host: &dyn Host) -> Result<()> {
        let points = self.scene.topology.points();
        let limit = DEBT_PER_OBSTACLE * self.population + points.len() / 8;
        self.population += vertices.len();
        for vertex in vertices.iter().map(|&vertex| vertex as usize) {
            self.kept.add(vertex);
            if self.debt > limit {
                continue;
            }
            host.poll()?;
            let group = self.group_of(vertex);
            if !self.is_local() {
                self.obstacles.widen(group, Bounds::at(points[vertex]));
                self.gains[group] += 1;
                self.debt += self.gains[group] as usize;
            }
            // A shortcut that reached in from an earlier group now has a half in this one.
            if let Some(before) = self.kept.last_in(0, vertex)
                && before < self.vertices(group).start
            {
                self.update_stretches(self.group_of(before));
                self.update_stretches(group);
            }
        }
        if self.debt > limit {
            *self = Self::new(self.scene, std::mem::take(&mut self.kept), host)?;
        }
        Ok(())
    }

    /// Keeps `vertices` and no others between two kept vertices.
    pub fn replace(&mut self, [first, last]: [usize; 2], vertices: &[usize]) {
        self.population = self.population + vertices.len() - self.kept.count(first + 1, last);
        (first + 1..last).for_each(|vertex| self.kept.remove(vertex));
        vertices.iter().for_each(|&vertex| self.kept.add(vertex));
        for group in self.group_of(first)..=self.group_of(last) {
            if !self.is_local() {
                let bounds = obstacle_bounds(self.scene, &self.kept, self.vertices(group));
                self.obstacles.set(group, bounds);
            }
            self.update_stretches(group);
        }
    }

    fn update_stretches(&mut self, group: usize) {
        let bounds = self.stretches.is_some().then(|| self.stretch_bounds(group));
        if let Some((tree, bounds)) = self.stretches.as_mut().zip(bounds) {
            tree.set(group, bounds);
        }
    }
}

/// Cuts the chains into groups of `size` obstacles, and indexes them.
fn cut(scene: &Scene, kept: &Bits, size: usize, host: &dyn Host) -> Result<(Vec<u32>, BoxTree)> {
    let mut starts = Vec::new();
    for chain in scene.topology.chains() {
        host.poll()?;
        let vertices = chain.vertices();
        if scene.settings.options.local {
            starts.try_extend(vertices.step_by(size).map(|start| start as u32))?;
        } else {
            let obstacles = kept.within(vertices.start, vertices.end);
            starts.try_extend(obstacles.step_by(size).map(|start| start as u32))?;
        }
    }
    starts.try_push(scene.topology.points().len() as u32)?;
    let bounds = |group: usize| {
        obstacle_bounds(scene, kept, starts[group] as usize..starts[group + 1] as usize)
    };
    let tree = BoxTree::build(starts.len() - 1, bounds, host)?;
    Ok((starts, tree.movable()?))
}

fn obstacle_bounds(scene: &Scene, kept: &Bits, vertices: Range<usize>) -> Bounds {
    let points = scene.topology.points();
    if scene.settings.options.local {
        return Bounds::of(&points[vertices]);
    }
    kept.within(vertices.start, vertices.end).fold(Bounds::EMPTY, |all, at| all.with(points[at]))
}
