//! The pieces of a feature in which its farthest point is sought.

use std::ops::Range;

use super::facet::Facet;
use super::figure::Figure;
use super::probe::Estimate;
use super::proxy::Proxy;
use super::space::{Cuboid, Edge, Vector};
use crate::Result;
use crate::runtime::host::Host;

/// Some points of one feature.
pub enum Cell {
    /// A whole polygon, as its place in [`Figure::parts`].
    Polygon(usize),
    /// Three or more consecutive vertices of a path, with the edges between them.
    Run(Range<usize>),
    /// A facet within the feature.
    Facet(Facet),
    /// As much of a triangle as lies in this polygon.
    Window(Facet, u32),
}

impl Cell {
    /// A whole part.
    pub fn of_part(figure: &Figure, index: usize) -> Self {
        let part = &figure.parts[index];
        if part.is_polygon {
            return Self::Polygon(index);
        }
        Self::of_vertices(figure, figure.paths[part.paths.start].clone())
    }

    fn of_vertices(figure: &Figure, run: Range<usize>) -> Self {
        if run.len() > 2 { Self::Run(run) } else { Self::Facet(Facet::new(&figure.vertices[run])) }
    }

    fn facet(&self) -> Option<&Facet> {
        match self {
            Self::Facet(facet) | Self::Window(facet, _) => Some(facet),
            Self::Polygon(_) | Self::Run(_) => None,
        }
    }

    /// Points whose convex hull holds the cell.
    fn corners<'a>(&'a self, figure: &'a Figure) -> &'a [Vector] {
        match self {
            Self::Polygon(part) => figure.vertices_of(*part..part + 1),
            Self::Run(run) => &figure.vertices[run.clone()],
            Self::Facet(facet) | Self::Window(facet, _) => facet.corners(),
        }
    }

    pub fn estimate(&self, proxy: &Proxy) -> Result<Estimate> {
        match self.facet() {
            Some(facet) => facet.estimate(proxy),
            None => estimate_hull(self.corners(proxy.figure), proxy),
        }
    }

    /// An edge of `polygon` that may run through the cell, by more than `slack`.
    /// With none, the cell is all inside the polygon or all outside.
    pub fn find_border(
        &self,
        figure: &Figure,
        polygon: usize,
        slack: f64,
        host: &dyn Host,
    ) -> Result<Option<Edge>> {
        let surface = figure.surface;
        let crosses =
            |edge| self.facet().is_none_or(|facet| facet.is_crossed(surface, edge, slack));
        figure.find_edge(polygon, &surface.hull(self.corners(figure)), crosses, host)
    }

    /// Hands smaller cells that make up this one to `keep`. A facet is cut along `guide`.
    pub fn split(
        self,
        figure: &Figure,
        guide: Option<Edge>,
        slack: f64,
        keep: impl FnMut(Self) -> Result<()>,
    ) -> Result<()> {
        let surface = figure.surface;
        let path = |run| Self::of_vertices(figure, run);
        match self {
            Self::Polygon(part) => {
                let rings = figure.paths[figure.parts[part].paths.clone()].iter().cloned();
                let window = |corners: [_; 3]| Self::Window(Facet::new(&corners), part as u32);
                let windows = surface.cover(self.corners(figure)).into_iter().map(window);
                windows.chain(rings.map(path)).try_for_each(keep)
            }
            Self::Run(Range { start, end }) => {
                let middle = start.midpoint(end);
                [start..middle + 1, middle..end].into_iter().map(path).try_for_each(keep)
            }
            Self::Facet(facet) => {
                facet.split(surface, guide, slack).map(Self::Facet).try_for_each(keep)
            }
            Self::Window(facet, part) => {
                let pieces = facet.split(surface, guide, slack);
                pieces.map(|piece| Self::Window(piece, part)).try_for_each(keep)
            }
        }
    }
}

/// Within the hull of some vertices, the distance to one edge is greatest at a vertex.
/// If no other edge is nearer to that vertex, the estimate is exact.
fn estimate_hull(vertices: &[Vector], proxy: &Proxy) -> Result<Estimate> {
    let surface = proxy.figure.surface;
    let span = surface.span(&Cuboid::of(vertices.iter().copied()));
    let mut probe = proxy.probe(vertices[vertices.len() / 2])?;
    let mut estimate = Estimate { limit: surface.sum(probe.distance, span), witness: probe };
    for _ in 0..2 {
        let (mut greatest, mut farthest) = (0.0, probe.point);
        for some in vertices.chunks(1 << 12) {
            proxy.host.poll()?;
            for &vertex in some {
                let square = surface.square_to(vertex, probe.edge);
                if square > greatest {
                    (greatest, farthest) = (square, vertex);
                }
            }
        }
        let distance = greatest.sqrt();
        if let Some(stretch) = surface.stretch(span, distance) {
            estimate.limit = estimate.limit.min(distance * stretch);
        }
        if farthest == probe.point {
            break;
        }
        probe = proxy.probe(farthest)?;
        estimate.admit(probe);
        if probe.distance == distance {
            break;
        }
    }
    Ok(estimate)
}
