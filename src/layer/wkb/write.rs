//! Writes a row of a layer as EWKB, with the vertices that a simplifier chose.

use geozero::error::Result as Step;
use geozero::wkb::{WkbDialect, WkbWriter};
use geozero::{CoordDimensions, GeomProcessor};

use crate::layer::{Layer, Member, PathKind, Rewrite, RowId};
use crate::runtime::memory::{self, Grow};
use crate::{Error, Result};

/// This many vertices are fetched at once, as they lie far apart.
const AHEAD: usize = 128;

/// A written geometry.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Encoded {
    /// Its bytes.
    pub ewkb: Vec<u8>,
    /// Whether a strict reader accepts it: no line or ring is too short, and rings close.
    pub is_regular: bool,
}

/// Writes one row, or nothing for a NULL.
pub fn write(layer: &Layer, row: RowId, rewrite: &dyn Rewrite) -> Result<Option<Encoded>> {
    let source = layer.row(row);
    if source.is_null() {
        return Ok(None);
    }
    let mut vertices = memory::with_capacity(layer.vertices_of(row).len().min(256))?;
    let mut ends = memory::with_capacity(source.paths().len() + 1)?;
    ends.push(0);
    for path in source.paths() {
        rewrite.vertices(layer, path, &mut vertices)?;
        ends.try_push(vertices.len())?;
    }

    let members = layer.members_of(row);
    let (z, m) = (source.has_z, source.has_m || rewrite.measures().is_some());
    let width = 8 * (2 + usize::from(z) + usize::from(m));
    let size = 4 + 9 * members.len() + 4 * ends.len() + width * (vertices.len() + members.len());
    let mut ewkb = memory::with_capacity(size)?;
    let dimensions = CoordDimensions { z, m, t: false, tm: false };
    let srid = Some(source.srid).filter(|&srid| srid != 0);
    let mut writer = Writer {
        out: WkbWriter::with_opts(&mut ewkb, WkbDialect::Ewkb, dimensions, srid, Vec::new()),
        layer,
        rewrite,
        members,
        path: source.paths().start,
        ends: &ends,
        vertices: &vertices,
        is_regular: true,
    };
    writer.member().map_err(|error| Error::Malformed(error.to_string()))?;
    let is_regular = writer.is_regular;
    Ok(Some(Encoded { ewkb, is_regular }))
}

/// A cursor over what is left of a row's members and paths.
struct Writer<'a> {
    out: WkbWriter<&'a mut Vec<u8>>,
    layer: &'a Layer,
    rewrite: &'a dyn Rewrite,
    members: &'a [Member],
    path: usize,
    /// Where the remaining paths start and end in `vertices`.
    ends: &'a [usize],
    vertices: &'a [u32],
    is_regular: bool,
}

impl<'a> Writer<'a> {
    /// Writes the next member with all below it. The reader bounded the depth.
    fn member(&mut self) -> Step<()> {
        let member = self.members[0];
        self.members = &self.members[1..];
        let count = match member {
            Member::Point => return self.point(),
            Member::LineString => return self.line(),
            Member::Polygon(rings) => return self.polygon(rings as usize),
            Member::MultiPoint(count)
            | Member::MultiLineString(count)
            | Member::MultiPolygon(count)
            | Member::Collection(count) => count as usize,
        };
        let size = count - self.dropped_among(count);
        match member {
            Member::MultiPoint(_) => {
                self.out.multipoint_begin(size, 0)?;
                // Closing it at once makes geozero treat the points like any other members.
                self.out.multipoint_end(0)?;
            }
            Member::MultiLineString(_) => self.out.multilinestring_begin(size, 0)?,
            Member::MultiPolygon(_) => self.out.multipolygon_begin(size, 0)?,
            _ => self.out.geometrycollection_begin(size, 0)?,
        }
        (0..count).try_for_each(|_| self.member())
    }

    /// How many of the next `count` siblings are polygons that are left out.
    fn dropped_among(&self, mut count: usize) -> usize {
        let (mut path, mut nested, mut dropped) = (self.path, 0, 0);
        for &member in self.members {
            if count == 0 {
                break;
            }
            if nested > 0 {
                nested -= 1;
            } else {
                count -= 1;
                dropped +=
                    usize::from(matches!(member, Member::Polygon(1..)) && self.rewrite.drops(path));
            }
            match member {
                Member::Point | Member::LineString => path += 1,
                Member::Polygon(rings) => path += rings as usize,
                Member::MultiPoint(below)
                | Member::MultiLineString(below)
                | Member::MultiPolygon(below)
                | Member::Collection(below) => nested += below,
            }
        }
        dropped
    }

    fn next_path(&mut self) -> &'a [u32] {
        let vertices = &self.vertices[self.ends[0]..self.ends[1]];
        (self.path, self.ends) = (self.path + 1, &self.ends[1..]);
        vertices
    }

    fn point(&mut self) -> Step<()> {
        self.out.point_begin(0)?;
        match self.next_path() {
            [] => {
                let nan = f64::NAN;
                self.out.coordinate(nan, nan, Some(nan), Some(nan), None, None, 0)
            }
            vertices => self.coordinates(vertices),
        }
    }

    fn line(&mut self) -> Step<()> {
        let kind = self.layer.paths[self.path].kind;
        let vertices = self.next_path();
        let bits = |&vertex: &u32| {
            let point = self.layer.coords[vertex as usize];
            (point.x.to_bits(), point.y.to_bits())
        };
        self.is_regular &= match kind {
            PathKind::Line => vertices.len() != 1,
            _ => vertices.len() >= 4 && vertices.first().map(bits) == vertices.last().map(bits),
        };
        self.out.linestring_begin(kind == PathKind::Line, vertices.len(), 0)?;
        self.coordinates(vertices)
    }

    fn polygon(&mut self, rings: usize) -> Step<()> {
        let (shell, rewrite) = (self.path, self.rewrite);
        let stays = |path: &usize| !rewrite.drops(shell) && !rewrite.drops(*path);
        if rings == 0 || stays(&shell) {
            self.out.polygon_begin(true, (shell..shell + rings).filter(stays).count(), 0)?;
        }
        for path in shell..shell + rings {
            if stays(&path) {
                self.line()?;
            } else {
                self.next_path();
            }
        }
        self.out.polygon_end(true, 0)
    }

    fn coordinates(&mut self, vertices: &[u32]) -> Step<()> {
        let measures = self.rewrite.measures();
        for (at, &vertex) in vertices.iter().enumerate() {
            if at % AHEAD == 0 {
                let next = vertices[at..].iter().take(AHEAD);
                memory::warm(next.map(|&vertex| self.layer.coords[vertex as usize].x.to_bits()));
            }
            let vertex = vertex as usize;
            let point = self.layer.coords[vertex];
            let m = measures.map_or_else(|| self.layer.m(vertex), |measures| measures[vertex]);
            self.out.coordinate(
                point.x,
                point.y,
                Some(self.layer.z(vertex)),
                Some(m),
                None,
                None,
                0,
            )?;
        }
        Ok(())
    }
}
