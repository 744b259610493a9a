//! All features on their surface, indexed for questions about one polygon.

use std::ops::Range;

use super::pyramid::Pyramid;
use super::ray::{Ray, holds_beacon};
use super::space::{Cuboid, Edge, Vector};
use super::surface::Surface;
use crate::Result;
use crate::geometry::Coord;
use crate::index::Block;
use crate::layer::{Layer, PathKind, RowId};
use crate::runtime::host::Host;
use crate::runtime::memory::Grow;

/// A point, a line or a polygon of a feature.
pub struct Part {
    pub feature: usize,
    pub is_polygon: bool,
    /// Where its paths are in [`Figure::paths`].
    pub paths: Range<usize>,
    /// Where its edges are in [`Figure::blocks`].
    pub blocks: Range<usize>,
    /// A box around all of it, the inside included.
    pub hull: Cuboid,
    /// Whether a [`Ray`] ends inside it.
    holds_beacon: bool,
}

/// Features, one after the other. No path is empty, and every ring is closed.
pub struct Figure {
    pub surface: Surface,
    pub vertices: Vec<Vector>,
    pub paths: Vec<Range<usize>>,
    pub parts: Vec<Part>,
    pub blocks: Vec<Block>,
    /// The boxes of the blocks.
    pub outline: Pyramid<Cuboid>,
}

impl Figure {
    /// The figure whose features are `rows`, none of which is empty.
    pub fn new(surface: Surface, layer: &Layer, rows: &[RowId], host: &dyn Host) -> Result<Self> {
        let (mut vertices, mut paths) = (Vec::new(), Vec::new());
        let (mut parts, mut blocks) = (Vec::new(), Vec::new());
        vertices.make_room(rows.iter().map(|&row| layer.vertices_of(row).len()).sum())?;
        for (feature, &row) in rows.iter().enumerate() {
            for part in layer.paths_of(row).chunk_by(|_, next| next.kind == PathKind::Hole) {
                let (first_vertex, first_path) = (vertices.len(), paths.len());
                let (is_polygon, mut is_around_beacon) = (part[0].is_ring(), false);
                for path in part.iter().filter(|path| !path.vertices().is_empty()) {
                    let start = vertices.len();
                    trace(surface, layer.points(path), is_polygon, &mut vertices, host)?;
                    is_around_beacon ^=
                        is_polygon && holds_beacon(surface, &vertices[start..], host)?;
                    paths.try_push(start..vertices.len())?;
                }
                if paths.len() == first_path {
                    continue;
                }
                let first_block = blocks.len();
                blocks.try_extend(Block::cut(paths[first_path..].iter().cloned())?)?;
                parts.try_push(Part {
                    feature,
                    is_polygon,
                    paths: first_path..paths.len(),
                    blocks: first_block..blocks.len(),
                    hull: surface.hull(&vertices[first_vertex..]),
                    holds_beacon: is_around_beacon,
                })?;
            }
        }
        let boxes = blocks.iter().map(|block| surface.hull(&vertices[block.vertices()]));
        let outline = Pyramid::new(boxes, host)?;
        Ok(Self { surface, vertices, paths, parts, blocks, outline })
    }

    /// Where a feature's parts are in [`Figure::parts`].
    pub fn parts_of(&self, feature: usize) -> Range<usize> {
        let start = |feature| self.parts.partition_point(|part| part.feature < feature);
        start(feature)..start(feature + 1)
    }

    /// The vertices of some consecutive parts.
    pub fn vertices_of(&self, parts: Range<usize>) -> &[Vector] {
        let (first, end) =
            (self.parts[parts.start].paths.start, self.parts[parts.end - 1].paths.end);
        &self.vertices[self.paths[first].start..self.paths[end - 1].end]
    }

    /// The feature that a vertex belongs to.
    pub fn owner(&self, vertex: usize) -> usize {
        let path = self.paths.partition_point(|path| path.end <= vertex);
        self.parts[self.parts.partition_point(|part| part.paths.end <= path)].feature
    }

    #[inline]
    pub fn edges(&self, block: usize) -> impl Iterator<Item = Edge> {
        self.blocks[block].segments().map(|ends| ends.map(|end| self.vertices[end]))
    }

    /// Is `point` inside `polygon`, by the even-odd rule? On the boundary, either may come.
    pub fn holds(&self, polygon: usize, point: Vector, host: &dyn Host) -> Result<bool> {
        let (part, ray) = (&self.parts[polygon], Ray::new(self.surface, point));
        let mut crossings = usize::from(part.holds_beacon);
        let count = |block| {
            crossings += self.edges(block).filter(|&edge| ray.crosses(edge)).count();
            host.poll()
        };
        self.outline.each(part.blocks.clone(), |bounds| ray.may_meet(bounds), count)?;
        Ok(crossings % 2 == 1)
    }

    /// The first edge of `polygon` whose box meets `area` and that `suits`.
    pub fn find_edge(
        &self,
        polygon: usize,
        area: &Cuboid,
        suits: impl Fn(Edge) -> bool,
        host: &dyn Host,
    ) -> Result<Option<Edge>> {
        let is_wanted = |edge: &Edge| self.surface.hull(edge).meets(area) && suits(*edge);
        self.outline.find(
            self.parts[polygon].blocks.clone(),
            |bounds| bounds.meets(area),
            |block| host.poll().map(|()| self.edges(block).find(is_wanted)),
        )
    }
}

/// Appends the positions of a path's vertices.
fn trace(
    surface: Surface,
    coords: &[Coord],
    is_ring: bool,
    vertices: &mut Vec<Vector>,
    host: &dyn Host,
) -> Result<()> {
    let closing = coords.first().filter(|&first| is_ring && Some(first) != coords.last());
    let mut previous: Option<(Coord, Vector)> = None;
    for &coord in coords.iter().chain(closing) {
        host.poll()?;
        let position = surface.place(coord);
        // Every great circle joins two antipodes; take the one that a map would suggest.
        let is_opposite = |&(_, from): &_| (position + from).square() < 1e-12;
        if let Some((from, _)) = previous.filter(|it| surface == Surface::Globe && is_opposite(it))
        {
            vertices.try_push(surface.place((from + coord) / 2.0))?;
        }
        vertices.try_push(position)?;
        previous = Some((coord, position));
    }
    Ok(())
}
