//! Finds the obstacles in a box, and the shortcuts around a point.
//!
//! The vertices of each chain are cut into groups of a few obstacles. One tree
//! holds the boxes of the groups' obstacles. A second one, built when vertices
//! are first added, holds the boxes of the stretches that start in each group.
//!
//! A group swells as it gains vertices. In a spiral its box then covers many turns, however
//! often the groups are cut anew. There every vertex gets a group of its own, kept or not.

use std::ops::ControlFlow::{self, Break, Continue};
use std::ops::Range;

use crate::Result;
use crate::geometry::{Bounds, Coord};
use crate::index::{BoxTree, FANOUT};
use crate::measure::{PointId, PointSet, Stretch};
use crate::runtime::host::{self, Host};
use crate::runtime::memory::{self, Grow};
use crate::simplify::subdivision::Subdivision;

/// Groups are cut anew when searching the swollen ones has cost about this much per obstacle.
const DEBT_PER_OBSTACLE: usize = 32;
/// Where a group's box meets this many others, as in a spiral, single points index better.
const CROWD: usize = 24;
/// Giving a vertex a group of its own costs about as much as visiting this many obstacles.
const GROUP_COST: usize = 64;
/// This many searches tell what all of them cost.
const SAMPLES: usize = 16;
/// The groups are listed for every `1 << STEP` vertices.
const STEP: usize = 5;

/// Where each group starts and the last one ends, and the tree of their obstacles.
type Groups = (Vec<PointId>, BoxTree);

pub(super) struct ObstacleIndex<'a> {
    map: &'a Subdivision<'a>,
    pub kept: PointSet,
    /// Where each group starts, and then where the last one ends.
    starts: Vec<PointId>,
    /// The group of every so many vertices.
    directory: Vec<u32>,
    obstacles: BoxTree,
    stretches: Option<BoxTree>,
    /// The number of kept vertices.
    population: usize,
    /// How many vertices each group has gained, and the sum of those numbers over time.
    gains: Vec<u32>,
    debt: usize,
    /// The population at which the cost of a search is sampled next.
    next_sample: usize,
}

impl<'a> ObstacleIndex<'a> {
    pub fn new(map: &'a Subdivision<'a>, kept: PointSet, host: &dyn Host) -> Result<Self> {
        let mut groups = cut(map, &kept, FANOUT, host)?;
        if groups.1.crowd(4 * CROWD) > CROWD {
            groups = cut(map, &kept, 1, host)?;
        }
        Self::of_groups(map, kept, groups)
    }

    /// Gives every vertex a group of its own, which is empty until the vertex is kept.
    pub fn ungrouped(map: &'a Subdivision<'a>, kept: PointSet, host: &dyn Host) -> Result<Self> {
        let points = map.topology.points();
        let places = BoxTree::build(points.len(), |vertex| Bounds::at(points[vertex]), host)?;
        let starts = memory::collect((0..=points.len()).map(PointId::new))?;
        let bounds = |&[start, end]: &[PointId; 2]| obstacle_bounds(map, &kept, start..end);
        let boxes = host::collect_polled(starts.array_windows().map(bounds), host)?;
        let groups = (starts, places.with_boxes(&boxes, host)?.movable()?);
        Ok(Self { next_sample: usize::MAX, ..Self::of_groups(map, kept, groups)? })
    }

    fn of_groups(map: &'a Subdivision<'a>, kept: PointSet, groups: Groups) -> Result<Self> {
        let (starts, obstacles) = groups;
        let population = kept.bits().count(0, map.topology.points().len());
        let mut directory = Vec::new();
        for (group, &end) in (0..).zip(&starts[1..]) {
            let listed = end.index().div_ceil(1 << STEP) - directory.len();
            directory.try_extend(std::iter::repeat_n(group, listed))?;
        }
        let gains = memory::filled(starts.len(), 0)?;
        Ok(Self {
            map,
            kept,
            starts,
            directory,
            obstacles,
            stretches: None,
            population,
            gains,
            debt: 0,
            next_sample: next_sample(population),
        })
    }

    pub fn population(&self) -> usize {
        self.population
    }

    #[inline]
    fn vertices(&self, group: usize) -> Range<PointId> {
        self.starts[group]..self.starts[group + 1]
    }

    fn group_of(&self, vertex: PointId) -> usize {
        let near = self.directory[vertex.index() >> STEP] as usize;
        near + self.starts[near + 1..].iter().take_while(|&&start| start <= vertex).count()
    }

    /// A number that is close for vertices that are close.
    pub fn place_of(&self, vertex: PointId) -> usize {
        self.obstacles.slot_of(self.group_of(vertex))
    }

    /// Visits at least the obstacles in `area`, as the chain of the vertex `own` sees them.
    #[inline]
    pub fn obstacles<B>(
        &self,
        own: PointId,
        area: &Bounds,
        is_near: Option<&dyn Fn(&Bounds) -> bool>,
        mut visit: impl FnMut(PointId) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let results = self.map.scope.results_seen(self.map.topology, own);
        self.obstacles.search_near(area, is_near, |group| {
            let vertices = self.vertices(group);
            if !results.contains(vertices.start) {
                for vertex in (vertices.start.index()..vertices.end.index()).map(PointId::new) {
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

    /// Visits at least the shortcuts whose stretch has `point` in its box or its fringe.
    #[inline]
    pub fn shortcuts_around<B>(
        &self,
        point: Coord,
        mut visit: impl FnMut(Stretch) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        let stretches = self.stretches.as_ref().expect("the stretches are indexed first");
        let touch = 2.0 * self.map.ruler.units().blur();
        let area = Bounds::at(point).grown(Coord { x: touch, y: touch });
        stretches.search(&area, |group| match self.extent(group) {
            Some(extent) => self.kept.gaps(extent).try_for_each(&mut visit),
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
    fn extent(&self, group: usize) -> Option<Stretch> {
        let Range { start, end } = self.vertices(group);
        let first = self.kept.first_in(start, end)?;
        let next = self.kept.first_in(end, self.map.topology.extent().last + 1);
        let last = next.filter(|&next| next > end || !self.kept.has(end - 1));
        Some(Stretch::new(first, last.unwrap_or(end - 1)))
    }

    fn stretch_bounds(&self, group: usize) -> Bounds {
        let bounds = |extent: Stretch| self.map.polylines.bounds(extent.range()).with_fringe();
        self.extent(group).map_or(Bounds::EMPTY, bounds)
    }

    /// Keeps more vertices.
    pub fn add(&mut self, vertices: &[PointId], host: &dyn Host) -> Result<()> {
        let points = self.map.topology.points();
        let limit = DEBT_PER_OBSTACLE * self.population + points.len() / 8;
        self.population += vertices.len();
        for &vertex in vertices {
            self.kept.add(vertex);
            if self.debt > limit {
                continue;
            }
            host.poll()?;
            let group = self.group_of(vertex);
            if self.map.scope.shares_results() {
                self.obstacles.widen(group, Bounds::at(points[vertex]));
                self.gains[group] += 1;
                self.debt += self.gains[group] as usize;
            }
            // A shortcut that reached in from an earlier group now has a half in this one.
            if let Some(before) = self.kept.last_in(PointId::new(0), vertex)
                && before < self.vertices(group).start
            {
                self.update_stretches(self.group_of(before));
                self.update_stretches(group);
            }
        }
        if self.debt > limit {
            let next_sample = self.next_sample;
            *self =
                Self { next_sample, ..Self::new(self.map, std::mem::take(&mut self.kept), host)? };
        }
        if self.population > self.next_sample {
            self.next_sample = next_sample(self.population);
            if self.is_tangled() {
                *self = Self::ungrouped(self.map, std::mem::take(&mut self.kept), host)?;
            }
        }
        Ok(())
    }

    /// Would a search around each kept vertex cost more than to give all vertices their own groups?
    fn is_tangled(&self) -> bool {
        let (points, end) = (self.map.topology.points(), self.map.topology.extent().last + 1);
        let bearable = SAMPLES * GROUP_COST * points.len() / self.population;
        let mut visits = 0;
        let mut visit = |_| {
            visits += 1;
            if visits > bearable { Break(()) } else { Continue(()) }
        };
        let places = (0..SAMPLES).map(|sample| PointId::new(sample * points.len() / SAMPLES));
        self.map.scope.shares_results()
            && places.filter_map(|place| self.kept.first_in(place, end)).any(|vertex| {
                self.obstacles(vertex, &Bounds::at(points[vertex]), None, &mut visit).is_break()
            })
    }

    /// Keeps `vertices` and no others between two kept vertices.
    pub fn replace(&mut self, stretch: Stretch, vertices: &[PointId]) {
        let Stretch { first, last } = stretch;
        self.population = self.population + vertices.len() - self.kept.count(first + 1, last);
        self.kept.replace(stretch, vertices);
        (self.group_of(first)..=self.group_of(last)).for_each(|group| self.update(group));
    }

    /// Stops keeping a vertex that follows a kept one.
    pub fn remove(&mut self, vertex: PointId) {
        self.population -= 1;
        self.kept.remove(vertex);
        self.update(self.group_of(vertex));
        if let Some(before) = self.kept.last_in(PointId::new(0), vertex) {
            self.update_stretches(self.group_of(before));
        }
    }

    fn update(&mut self, group: usize) {
        if self.map.scope.shares_results() {
            self.obstacles.set(group, obstacle_bounds(self.map, &self.kept, self.vertices(group)));
        }
        self.update_stretches(group);
    }

    fn update_stretches(&mut self, group: usize) {
        let bounds = self.stretches.is_some().then(|| self.stretch_bounds(group));
        if let Some((tree, bounds)) = self.stretches.as_mut().zip(bounds) {
            tree.set(group, bounds);
        }
    }
}

/// Searches are sampled whenever the population has grown by an eighth, unless it is small.
fn next_sample(population: usize) -> usize {
    (population + population / 8).max(SAMPLES * GROUP_COST)
}

/// Cuts the chains into groups of `size` obstacles, and indexes them.
fn cut(map: &Subdivision, kept: &PointSet, size: usize, host: &dyn Host) -> Result<Groups> {
    let mut starts = Vec::new();
    for chain in map.topology.chains() {
        host.poll()?;
        if !map.scope.shares_results() {
            starts.try_extend(chain.stretch.points().step_by(size))?;
        } else {
            let obstacles = kept.within(chain.first(), chain.last() + 1);
            starts.try_extend(obstacles.step_by(size))?;
        }
    }
    starts.try_push(PointId::new(map.topology.points().len()))?;
    let bounds = |group: usize| obstacle_bounds(map, kept, starts[group]..starts[group + 1]);
    let tree = BoxTree::build(starts.len() - 1, bounds, host)?;
    Ok((starts, tree.movable()?))
}

fn obstacle_bounds(map: &Subdivision, kept: &PointSet, vertices: Range<PointId>) -> Bounds {
    let points = map.topology.points();
    if !map.scope.shares_results() {
        return Bounds::of(&points[vertices.start.index()..vertices.end.index()]);
    }
    kept.within(vertices.start, vertices.end).fold(Bounds::EMPTY, |all, at| all.with(points[at]))
}
