//! From the kept points of the chains back to the vertices of each path.

use std::ops::Range;

use crate::Result;
use crate::index::Bits;
use crate::layer::{Layer, Path, Rewrite};
use crate::measure::{PointId, PointSet};
use crate::runtime::memory::Grow;
use crate::topology::{PathClass, Topology};

/// A simplified layer, for [`crate::layer::wkb::write`] to write row by row.
pub struct Simplified {
    pub(super) topology: Topology,
    pub(super) kept: PointSet,
    pub(super) dropped: Option<Bits>,
    pub(super) has_heights: bool,
}

impl Simplified {
    /// The chains, and those of their points that stay.
    pub fn chains(&self) -> (&Topology, &PointSet) {
        (&self.topology, &self.kept)
    }

    /// Did the context run along everything that could have been simplified?
    pub fn is_pinned_by_context(&self, layer: &Layer) -> bool {
        let could_shrink = |(at, path): (usize, &Path)| match self.topology.class(at) {
            PathClass::Fixed => false,
            PathClass::Line => path.vertices().len() > 2,
            PathClass::Ring => path.vertices().len() > 4,
        };
        self.topology.meets_context()
            && self.topology.spans().next().is_none()
            && layer.paths().iter().enumerate().any(could_shrink)
    }
}

impl Rewrite for Simplified {
    fn vertices(&self, layer: &Layer, path: usize, out: &mut Vec<u32>) -> Result<()> {
        if self.drops(path) {
            return Ok(());
        }
        let picker = Picker { layer, topology: &self.topology, has_heights: self.has_heights };
        picker.each(path, &self.kept, |_, vertex| out.try_push(vertex as u32))
    }

    fn drops(&self, path: usize) -> bool {
        self.dropped.as_ref().is_some_and(|dropped| dropped.has(path))
    }
}

/// Picks the vertices that stand for the kept points.
pub(super) struct Picker<'a> {
    pub layer: &'a Layer,
    pub topology: &'a Topology,
    pub has_heights: bool,
}

impl Picker<'_> {
    /// Visits the vertices of a path's result, each after the point of the
    /// topology that it stands for. A fixed path has no such points.
    pub fn each(
        &self,
        path: usize,
        kept: &PointSet,
        mut visit: impl FnMut(Option<PointId>, usize) -> Result<()>,
    ) -> Result<()> {
        let (all, class) = (self.layer.paths()[path].vertices(), self.topology.class(path));
        if class == PathClass::Fixed {
            return all.into_iter().try_for_each(|vertex| visit(None, vertex));
        }
        let visits = self.topology.visits(self.layer, path, kept)?;
        // The repeats at a ring's end belong with those at its start.
        let coords = self.layer.coords();
        let repeats = all.clone().rev().take_while(|&at| coords[at] == coords[all.start]).count();
        let tail = all.end - repeats..all.end;
        let mut closing = 0..0;
        for (step, stop) in visits.iter().enumerate() {
            let run = stop.vertices.clone();
            let mut chosen = match class {
                _ if run.len() == 1 && run.start != all.start => run,
                _ if self.is_vertical(run.clone()) => run,
                PathClass::Line if run.start == all.start => one(run.start),
                PathClass::Line if run.end == all.end => one(run.end - 1),
                _ => one(self.least(run)),
            };
            if class == PathClass::Ring && step == 0 {
                closing = one(chosen.start);
                if stop.vertices.start == all.start {
                    (chosen, closing) = self.seam(stop.vertices.clone(), tail.clone());
                }
            }
            chosen.try_for_each(|vertex| visit(Some(stop.point), vertex))?;
        }
        closing.try_for_each(|vertex| visit(Some(visits[0].point), vertex))
    }

    /// The vertices that open and close a ring whose start is kept.
    fn seam(&self, head: Range<usize>, tail: Range<usize>) -> (Range<usize>, Range<usize>) {
        let both = head.clone().chain(tail.clone());
        if self.is_vertical(both.clone()) {
            return (head, tail);
        }
        if self.ordinates(head.start) != self.ordinates(tail.end - 1) {
            return (one(head.start), one(tail.end - 1));
        }
        let least = self.least(both);
        (one(least), one(least))
    }

    /// Do these vertices of one point differ in a Z that counts? Then they all stay.
    fn is_vertical(&self, vertices: impl Iterator<Item = usize>) -> bool {
        let mut heights = vertices.map(|vertex| self.layer.z(vertex));
        self.has_heights && heights.next().is_some_and(|first| heights.any(|z| z != first))
    }

    /// The one to keep of repeated vertices, whichever way the path runs.
    fn least(&self, vertices: impl Iterator<Item = usize>) -> usize {
        vertices.min_by_key(|&vertex| self.ordinates(vertex)).expect("a visit has a vertex")
    }

    fn ordinates(&self, vertex: usize) -> [u64; 4] {
        let point = self.layer.coords()[vertex];
        [self.layer.z(vertex), self.layer.m(vertex), point.x, point.y].map(f64::to_bits)
    }
}

fn one(vertex: usize) -> Range<usize> {
    vertex..vertex + 1
}
