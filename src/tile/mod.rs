//! The rows of one vector tile, clipped and rounded together.
//!
//! Each row is brought into the tile's coordinates and clipped as it comes, so that only what
//! shows is kept. [`crate::round`] then does the rest, on the grid of the whole numbers.

mod clip;

use crate::geometry::{Bounds, Coord};
use crate::layer::{Layer, Member, PathKind, Rewrite, Row, RowId, wkb};
use crate::round::{Grid, round};
use crate::runtime::host::Host;
use crate::runtime::memory::Grow;
use crate::topology::turning;
use crate::{Error, Result};

/// Where a tile is, and how fine.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Frame {
    /// Tile coordinates are those of the map times `scale`, plus `offset`. Y points down.
    scale: Coord,
    offset: Coord,
    /// The tile with its buffer, in tile coordinates.
    window: Bounds,
}

impl Frame {
    /// The frame for the arguments of `ST_AsMVTGeom`.
    pub fn new(bounds: Bounds, extent: i32, buffer: i32) -> Result<Self> {
        let (size, side, buffer) = (bounds.max - bounds.min, f64::from(extent), f64::from(buffer));
        let scale = Coord { x: side / size.x, y: -(side / size.y) };
        let offset = Coord { x: -bounds.min.x * scale.x, y: -bounds.max.y * scale.y };
        let complaint = if extent <= 0 {
            format!("extent must be at least 1, not {extent}")
        } else if buffer < 0.0 {
            format!("buffer must be at least 0, not {buffer}")
        } else if ![scale.x, -scale.y].iter().all(|scale| (1e-100..1e50).contains(scale)) {
            format!("bounds must have a width and a height, not {} by {}", size.x, size.y)
        } else {
            let window = Bounds {
                min: (-buffer, -buffer).into(),
                max: (side + buffer, side + buffer).into(),
            };
            return Ok(Self { scale, offset, window });
        };
        Err(Error::InvalidArgument(complaint))
    }

    #[inline]
    fn place(&self, point: Coord) -> Coord {
        Coord {
            x: point.x * self.scale.x + self.offset.x,
            y: point.y * self.scale.y + self.offset.y,
        }
    }

    /// The box of some points of the map, in tile coordinates.
    #[inline]
    fn bounds_of(&self, points: &[Coord]) -> Bounds {
        let Bounds { min, max } = Bounds::of(points);
        Bounds::of(&[self.place(min), self.place(max)])
    }
}

/// The rows of a tile so far, clipped.
pub struct Tile {
    layer: Layer,
    clipper: clip::Clipper,
}

impl Default for Tile {
    fn default() -> Self {
        Self { layer: Layer::new("row"), clipper: clip::Clipper::default() }
    }
}

impl Tile {
    /// Adds what shows of a row. Of a collection, only the members of the highest dimension count.
    pub fn add(
        &mut self,
        source: &Layer,
        row: RowId,
        frame: &Frame,
        host: &dyn Host,
    ) -> Result<()> {
        let paths = source.paths_of(row).iter().filter(|path| !path.vertices().is_empty());
        let Some(highest) = paths
            .clone()
            .map(|path| Member::of(path.kind, 1))
            .max_by_key(|member| member.dimension())
        else {
            return self.skip();
        };
        self.clipper.clear();
        for path in paths.filter(|path| Member::of(path.kind, 1) == highest) {
            host.poll()?;
            self.clipper.add(path.kind, source.points(path), frame)?;
        }
        let like = Row { has_z: false, has_m: false, ..source.row(row).clone() };
        self.layer.push_geometry(
            highest,
            &self.clipper.pieces,
            (&self.clipper.points, &[]),
            &like,
        )?;
        self.layer.end_row(&like)
    }

    /// Adds a NULL.
    pub fn skip(&mut self) -> Result<()> {
        wkb::read_null(&mut self.layer).map(drop)
    }

    /// The number of rows so far.
    pub fn row_count(&self) -> usize {
        self.layer.rows().len()
    }

    /// Rounds the rows together. Those that are outside or collapse have no vertices.
    pub fn finish(self, host: &dyn Host) -> Result<Layer> {
        round(&self.layer, &[], &Grid::INTEGERS, host)
    }
}

/// Writes a finished tile's rings as the MVT specification wants them: in tile coordinates,
/// shells have a positive area and holes a negative one.
pub struct Oriented;

impl Rewrite for Oriented {
    fn vertices(&self, layer: &Layer, path: usize, out: &mut Vec<u32>) -> Result<()> {
        let path = &layer.paths()[path];
        let vertices = path.vertices().map(|vertex| vertex as u32);
        match path.is_ring() && (turning(layer.points(path)) > 0) != (path.kind == PathKind::Shell)
        {
            true => out.try_extend(vertices.rev()),
            false => out.try_extend(vertices),
        }
    }
}
