//! The way back from chains to the paths of the layer.

use std::ops::Range;

use super::graph::{PathClass, Topology, Traversal};
use crate::Result;
use crate::layer::Layer;
use crate::measure::{Heights, PointId, PointSet};
use crate::runtime::host::{self, Host};
use crate::runtime::memory::{self, Grow};

/// A path's visit to a point of the topology.
#[derive(Debug, Clone)]
pub struct Visit {
    /// The point, as a place in [`Topology::points`].
    pub point: PointId,
    /// The path's vertices there, as places in [`Layer::coords`]: more than one if it repeats.
    pub vertices: Range<usize>,
}

impl Topology {
    /// What a path is fit for.
    #[inline]
    pub fn class(&self, path: usize) -> PathClass {
        self.routes[path].class
    }

    /// The chains that a path runs along, in its order. A ring's may start anywhere.
    #[inline]
    pub fn route(&self, path: usize) -> &[Traversal] {
        let route = &self.routes[path];
        &self.traversals[route.begin as usize..route.end as usize]
    }

    /// The number of paths.
    pub fn path_count(&self) -> usize {
        self.routes.len()
    }

    /// A line's or ring's visits to the `kept` points, in its order. A ring's
    /// closing vertex is left out.
    pub fn visits(&self, layer: &Layer, path: usize, kept: &PointSet) -> Result<Vec<Visit>> {
        let route = &self.routes[path];
        let mut visits = memory::with_capacity(32.min(route.len as usize))?;
        let mut start = 0;
        for traversal in self.route(path) {
            let chain = &self.chains[traversal.chain.index()];
            let (first, last, before) = (chain.first(), chain.last(), visits.len());
            // Each traversal but the first starts where the one before it ended.
            let skipped = usize::from(start > 0);
            let visit = |point: PointId, step: usize| Visit { point, vertices: start + step..0 };
            if traversal.is_reversed {
                let points = kept.within(first, last + 1 - skipped);
                visits.try_extend(points.map(|point| visit(point, last - point)))?;
                visits[before..].reverse();
            } else {
                let points = kept.within(first + skipped, last + 1);
                visits.try_extend(points.map(|point| visit(point, point - first)))?;
            }
            start += last - first;
        }
        if route.class == PathClass::Ring {
            visits.pop();
            let (period, turned_by) = (route.len as usize - 1, route.turned_by as usize);
            let wrap = visits.partition_point(|visit| visit.vertices.start + turned_by < period);
            visits[..wrap].iter_mut().for_each(|visit| visit.vertices.start += turned_by);
            visits[wrap..].iter_mut().for_each(|visit| visit.vertices.start -= period - turned_by);
            visits.rotate_left(wrap);
        }
        let steps = Steps::of(self, layer, path)?;
        visits.iter_mut().for_each(|visit| visit.vertices = steps.vertices(visit.vertices.start));
        Ok(visits)
    }

    /// The Z values along the chains, as each path has them.
    pub fn heights(&self, layer: &Layer, host: &dyn Host) -> Result<Heights> {
        let mut profiles = Vec::new();
        for (path, route) in self.routes.iter().enumerate() {
            let steps = Steps::of(self, layer, path)?;
            let mut start = route.turned_by as usize;
            for traversal in self.route(path) {
                host.poll()?;
                let chain = &self.chains[traversal.chain.index()];
                let (edges, period) = (chain.stretch.edges(), route.len as usize - 1);
                // At a vertical step, a path leaves from the last vertex and arrives at the first.
                let leaves = steps.vertices(start % period).end - 1;
                let arrivals =
                    (start..start + edges).map(|at| steps.vertices(at % period + 1).start);
                start += edges;
                if chain.is_movable {
                    let vertices = [leaves].into_iter().chain(arrivals);
                    let mut values = memory::collect(vertices.map(|vertex| layer.z(vertex)))?;
                    if traversal.is_reversed {
                        values.reverse();
                    }
                    profiles.try_push((chain.first(), values))?;
                }
            }
        }
        host::sort_by(host, &mut profiles, |a, b| a.0.cmp(&b.0))?;
        profiles.dedup();
        Ok(Heights { profiles })
    }
}

/// Finds a path's vertices by the number of edges that lead to them.
struct Steps {
    first: usize,
    /// Where each run of equal points starts, then the end; empty if no point repeats.
    runs: Vec<u32>,
}

impl Steps {
    fn of(topology: &Topology, layer: &Layer, path: usize) -> Result<Self> {
        let (vertices, coords) = (layer.paths()[path].vertices(), layer.coords());
        let (first, end) = (vertices.start, vertices.end);
        let mut runs = Vec::new();
        if vertices.len() != topology.routes[path].len as usize {
            let starts =
                vertices.filter(|&vertex| vertex == first || coords[vertex - 1] != coords[vertex]);
            runs = memory::collect(starts.chain([end]).map(|vertex| vertex as u32))?;
        }
        Ok(Self { first, runs })
    }

    #[inline]
    fn vertices(&self, step: usize) -> Range<usize> {
        match self.runs.get(step..step + 2) {
            Some(&[start, end]) => start as usize..end as usize,
            _ => self.first + step..self.first + step + 1,
        }
    }
}
