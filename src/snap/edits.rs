//! Moves vertices onto sites, and bends edges through them.

use super::graph::Graph;
use super::ids::{Edge, Vertex};
use super::points::Points;
use super::walks::Stops;
use crate::Result;
use crate::geometry::{Coord, dot};
use crate::index::Bits;
use crate::runtime::host::{self, Host};
use crate::runtime::memory::{self, Grow};

/// Changes to a graph. They name its vertices and edges, so all walks that share one change alike.
pub struct Edits {
    /// Where each vertex goes: to itself, to a site, or nowhere.
    targets: Vec<Vertex>,
    bends: Vec<Bend>,
    /// The vertices at which a new edge may end.
    touched: Vec<Vertex>,
}

#[derive(Clone, Copy)]
struct Bend {
    edge: Edge,
    site: Vertex,
    /// It grows from the edge's first end to its second.
    progress: f64,
}

impl Edits {
    /// No changes yet.
    pub fn new(graph: &Graph) -> Result<Self> {
        Ok(Self {
            targets: memory::collect(graph.vertices())?,
            bends: Vec::new(),
            touched: Vec::new(),
        })
    }

    /// Would they change nothing?
    pub fn is_empty(&self) -> bool {
        self.touched.is_empty()
    }

    /// Where a vertex goes.
    #[inline]
    pub fn target(&self, vertex: Vertex) -> Vertex {
        self.targets.get(vertex.index()).copied().unwrap_or(vertex)
    }

    /// Moves a vertex to a site, which is not followed further if it moves too.
    pub fn shift(&mut self, vertex: Vertex, site: Vertex) -> Result<()> {
        self.targets[vertex.index()] = site;
        self.touched.try_push(site)
    }

    /// Takes a vertex out of its walks.
    pub fn skip(&mut self, vertex: Vertex) -> Result<()> {
        self.shift(vertex, Vertex::NONE)
    }

    /// Leads an edge through a site, or through where that goes.
    pub fn bend(&mut self, graph: &Graph, edge: Edge, site: Vertex) -> Result<()> {
        let [a, b] = graph.segment(edge);
        self.bends.try_push(Bend { edge, site, progress: dot(graph.point(site) - a, b - a) })?;
        self.touched.try_push(site)
    }

    /// The set of the vertices at which a new edge may end.
    pub fn touched(&self, graph: &Graph) -> Result<Bits> {
        let mut touched = Bits::new(graph.vertex_count())?;
        for &site in self.touched.iter().filter(|&&site| site != Vertex::NONE) {
            touched.add(site.index());
            touched.add(self.target(site).index());
        }
        Ok(touched)
    }
}

impl Graph<'_> {
    /// Applies edits. A site gets Z and M by interpolation along the edge that is led through it.
    pub fn edit(&mut self, mut edits: Edits, host: &dyn Host) -> Result<()> {
        if edits.is_empty() {
            return Ok(());
        }
        let mut bends = std::mem::take(&mut edits.bends);
        host::sort_by(host, &mut bends, |a, b| {
            a.edge.cmp(&b.edge).then(a.progress.total_cmp(&b.progress)).then(a.site.cmp(&b.site))
        })?;
        let bends =
            memory::collect(bends.into_iter().map(|bend| (bend.edge, edits.target(bend.site))))?;
        self.reroute(None, &edits.targets, &bends, host)
    }

    /// Moves every vertex to its target among `sites`, which become the graph's points,
    /// and leads edges through more of them. The `bends` are in order, also along each edge.
    pub fn project(
        &mut self,
        sites: Points,
        targets: &[Vertex],
        bends: &[(Edge, Vertex)],
        host: &dyn Host,
    ) -> Result<()> {
        self.reroute(Some(sites), targets, bends, host)
    }

    fn reroute(
        &mut self,
        sites: Option<Points>,
        targets: &[Vertex],
        bends: &[(Edge, Vertex)],
        host: &dyn Host,
    ) -> Result<()> {
        let mut is_bent = Bits::new(self.edges().len())?;
        bends.iter().for_each(|(edge, _)| is_bent.add(edge.index()));

        let (old, coords) = (&self.stops, sites.as_ref().unwrap_or(&self.points).coords());
        let vertices = memory::with_capacity(old.vertices.len() + 2 * bends.len())?;
        let mut new = Stops { vertices, ordinates: old.ordinates.as_ref().map(|_| Vec::new()) };
        for walk in &mut self.walks {
            let (all, first) = (walk.stops(), new.vertices.len());
            let steps = old.vertices[all.clone()].iter().zip(&self.exits[all.clone()]);
            for (stop, (vertex, &exit)) in all.clone().zip(steps) {
                if stop % 1024 == 0 {
                    host.poll()?;
                }
                let target = targets[vertex.index()];
                if target != Vertex::NONE {
                    new.push(first, target, || old.zm(stop))?;
                }
                if stop + 1 == all.end || !is_bent.has(exit.edge().index()) {
                    continue;
                }
                let (sites, end) =
                    (bends_of(bends, exit.edge()), targets[old.vertices[stop + 1].index()]);
                for step in 0..sites.len() {
                    let (_, site) =
                        sites[if exit.is_forward() { step } else { sites.len() - 1 - step }];
                    // The end of the edge comes next, with a Z and M of its own.
                    if site != end || step + 1 < sites.len() {
                        new.push(first, site, || {
                            let [a, b, site] = [target, end, site].map(|it| coords[it.index()]);
                            interpolate([a, b], [old.zm(stop), old.zm(stop + 1)], site)
                        })?;
                    }
                }
            }
            // Where several vertices merge into the end of a line, it keeps its own Z and M.
            if let Some(ordinates) = new.ordinates.as_mut().filter(|_| !walk.is_ring())
                && let [_, .., last] = &mut ordinates[first..]
            {
                *last = old.zm(all.end - 1);
            }
            walk.start = targets.get(walk.start.index()).copied().unwrap_or(Vertex::NONE);
            walk.stops = new.finish(first, walk.is_ring())?;
        }
        self.stops = new;
        if let Some(sites) = sites {
            self.points = sites;
        }
        self.link(host)
    }
}

/// Of bends in the order of their edges, those of one edge.
fn bends_of(bends: &[(Edge, Vertex)], edge: Edge) -> &[(Edge, Vertex)] {
    let from = &bends[bends.partition_point(|bend| bend.0 < edge)..];
    &from[..from.iter().take_while(|bend| bend.0 == edge).count()]
}

/// Z and M at the point of a segment that is nearest to `point`.
fn interpolate([a, b]: [Coord; 2], ordinates: [[f64; 2]; 2], point: Coord) -> [f64; 2] {
    blend(ordinates, dot(point - a, b - a) / dot(b - a, b - a))
}

/// Z and M at a share of the way from one pair of them to another.
pub(super) fn blend([from, to]: [[f64; 2]; 2], share: f64) -> [f64; 2] {
    let between = |from: f64, to: f64| if from == to { from } else { from + (to - from) * share };
    match share {
        1.0.. => to,
        _ if share > 0.0 => [between(from[0], to[0]), between(from[1], to[1])],
        _ => from,
    }
}
