//! Appends EWKB geometries to a layer.

use geozero::error::{GeozeroError, Result as Step};
use geozero::{CoordDimensions, GeomProcessor};

use crate::geometry::{Coord, MAX_COORDINATE, MIN_COORDINATE};
use crate::layer::{Layer, Member, Path, PathKind, Row, RowId};
use crate::runtime::memory::Grow;
use crate::{Error, Result};

/// How deep collections may nest. The reader recurses, so this bounds its stack.
const MAX_DEPTH: usize = 64;
/// Keeps every index within `u32`, also after chains have copied their ends.
pub(crate) const MAX_VERTICES: usize = 1 << 30;

const HAS_Z: u32 = 1 << 31;
const HAS_M: u32 = 1 << 30;
const HAS_SRID: u32 = 1 << 29;
const LINE_STRING: u32 = 2;
const POLYGON: u32 = 3;
const MULTI_LINE_STRING: u32 = 5;
const MULTI_POLYGON: u32 = 6;

/// Appends a NULL row.
pub fn read_null(layer: &mut Layer) -> Result<RowId> {
    layer.rows.try_push(Row { has_z: false, has_m: false, srid: 0, paths: 0..0, members: 0..0 })?;
    Ok(RowId(layer.rows.len() as u32 - 1))
}

/// Appends a geometry as a row. After an error the layer is fit only to be dropped.
///
/// An empty geometry has no place on the map, so its SRID is not compared.
pub fn read(layer: &mut Layer, ewkb: &[u8]) -> Result<RowId> {
    let row = RowId(layer.rows.len() as u32);
    let (vertices, paths, members) = (layer.coords.len(), layer.paths.len(), layer.members.len());
    let most = ewkb.len() / size_of::<Coord>();
    if vertices + paths + members + row.index() + ewkb.len() / 4 > MAX_VERTICES {
        return Err(Error::TooManyVertices(MAX_VERTICES));
    }
    let word = type_word(ewkb)?;
    let (has_z, has_m, code) = (word & HAS_Z != 0, word & HAS_M != 0, word & !HAS_SRID);
    layer.coords.make_room(most)?;
    for (values, is_present) in [(&mut layer.z, has_z), (&mut layer.m, has_m)] {
        if is_present {
            values.make_room(vertices + most - values.len())?;
            values.resize(vertices, 0.0);
        }
    }

    let srid = match code {
        LINE_STRING | POLYGON | MULTI_LINE_STRING | MULTI_POLYGON => {
            Reader::<true>::run(layer, ewkb, false, false)?
        }
        _ => Reader::<false>::run(layer, ewkb, has_z, has_m)?,
    };
    layer.rows.try_push(Row {
        has_z,
        has_m,
        srid,
        paths: paths as u32..layer.paths.len() as u32,
        members: members as u32..layer.members.len() as u32,
    })?;
    check_range(layer, vertices)?;
    match layer.srid {
        _ if layer.coords.len() == vertices => {}
        Some(first) if first != srid => return Err(Error::MixedSrids(first, srid)),
        _ => layer.srid = Some(srid),
    }
    Ok(row)
}

/// The type and its flags, which geozero keeps to itself.
fn type_word(ewkb: &[u8]) -> Result<u32> {
    match *ewkb {
        [0, a, b, c, d, ..] | [_, d, c, b, a, ..] => Ok(u32::from_be_bytes([a, b, c, d])),
        _ => Err(Error::Malformed("no header".into())),
    }
}

/// Checks the vertices from `start` on.
fn check_range(layer: &Layer, start: usize) -> Result<()> {
    let is_allowed =
        |v: f64| (v.abs() <= MAX_COORDINATE) & ((v.abs() >= MIN_COORDINATE) | (v == 0.0));
    let coords = &layer.coords[start..];
    // Without an early exit this compiles to vector instructions.
    if coords.iter().fold(true, |all, p| all & is_allowed(p.x) & is_allowed(p.y)) {
        return Ok(());
    }
    let mut values =
        coords.iter().zip(start..).flat_map(|(p, vertex)| [(p.x, vertex), (p.y, vertex)]);
    values.find(|&(value, _)| !is_allowed(value)).map_or(Ok(()), |(value, vertex)| {
        let place = layer.place(vertex);
        Err(if value.is_finite() {
            Error::OutOfRange { place, value, min: MIN_COORDINATE, max: MAX_COORDINATE }
        } else {
            Error::NotFinite { place, value }
        })
    })
}

/// A `PLAIN` one is for lines and polygons with only X and Y. It does so little for
/// a vertex that the compiler puts all of that into geozero's loop.
struct Reader<'a, const PLAIN: bool> {
    layer: &'a mut Layer,
    row: RowId,
    has_z: bool,
    has_m: bool,
    srid: i32,
    depth: usize,
    /// Whether each coordinate is a point of its own, not a vertex of an open path.
    is_point: bool,
    /// Our own error, which geozero's type cannot carry.
    failure: Option<Error>,
}

impl<'a, const PLAIN: bool> Reader<'a, PLAIN> {
    /// Appends the members, paths and vertices of a row, and gives its SRID.
    fn run(layer: &'a mut Layer, mut ewkb: &[u8], has_z: bool, has_m: bool) -> Result<i32> {
        let row = RowId(layer.rows.len() as u32);
        let mut this =
            Self { layer, row, has_z, has_m, srid: 0, depth: 0, is_point: false, failure: None };
        match geozero::wkb::process_ewkb_geom(&mut ewkb, &mut this) {
            Ok(()) => Ok(this.srid),
            Err(error) => Err(this.failure.unwrap_or_else(|| Error::Malformed(error.to_string()))),
        }
    }

    fn check(&mut self, result: Result<()>) -> Step<()> {
        result.map_err(|error| {
            self.failure = Some(error);
            GeozeroError::GeometryFormat
        })
    }

    fn member(&mut self, member: Member) -> Step<()> {
        let pushed = self.layer.members.try_push(member);
        self.check(pushed)
    }

    /// Starts a path of `len` vertices.
    fn path(&mut self, kind: PathKind, len: usize) -> Step<()> {
        let start = self.layer.coords.len() as u32;
        let end = start.saturating_add(len as u32);
        let pushed = self.layer.paths.try_push(Path { kind, row: self.row, start, end });
        self.check(pushed)
    }

    fn point(&mut self, len: usize) -> Step<()> {
        self.member(Member::Point)?;
        self.path(PathKind::Point, len)
    }

    fn any_vertex(&mut self, point: Coord, z: f64, m: f64) -> Step<()> {
        if self.is_point {
            // WKB writes an empty point as NaNs.
            if point.x.is_nan() && point.y.is_nan() {
                return self.point(0);
            }
            self.point(1)?;
        }
        self.layer.coords.push(point);
        if self.has_z {
            self.layer.z.push(z);
        }
        if self.has_m {
            self.layer.m.push(m);
        }
        Ok(())
    }

    fn refuse(&mut self, name: &'static str) -> Step<()> {
        self.check(Err(Error::Unsupported(name)))
    }
}

impl<const PLAIN: bool> GeomProcessor for Reader<'_, PLAIN> {
    fn dimensions(&self) -> CoordDimensions {
        CoordDimensions::xyzm()
    }

    fn srid(&mut self, srid: Option<i32>) -> Step<()> {
        self.srid = srid.unwrap_or(0);
        Ok(())
    }

    #[inline(always)]
    fn coordinate(
        &mut self,
        x: f64,
        y: f64,
        z: Option<f64>,
        m: Option<f64>,
        _: Option<f64>,
        _: Option<u64>,
        _: usize,
    ) -> Step<()> {
        if !PLAIN {
            return self.any_vertex(Coord { x, y }, z.unwrap_or(0.0), m.unwrap_or(0.0));
        }
        self.layer.coords.push(Coord { x, y });
        Ok(())
    }

    fn empty_point(&mut self, _: usize) -> Step<()> {
        self.point(0)
    }

    fn point_begin(&mut self, _: usize) -> Step<()> {
        self.is_point = true;
        Ok(())
    }

    fn multipoint_begin(&mut self, size: usize, _: usize) -> Step<()> {
        self.is_point = true;
        self.member(Member::MultiPoint(size as u32))
    }

    fn linestring_begin(&mut self, tagged: bool, size: usize, index: usize) -> Step<()> {
        self.is_point = false;
        // Rings add no member, so their polygon is still the last one.
        let is_ring = !tagged && matches!(self.layer.members.last(), Some(Member::Polygon(_)));
        if is_ring {
            return self.path(if index == 0 { PathKind::Shell } else { PathKind::Hole }, size);
        }
        self.member(Member::LineString)?;
        self.path(PathKind::Line, size)
    }

    fn multilinestring_begin(&mut self, size: usize, _: usize) -> Step<()> {
        self.member(Member::MultiLineString(size as u32))
    }

    fn polygon_begin(&mut self, _: bool, size: usize, _: usize) -> Step<()> {
        self.member(Member::Polygon(size as u32))
    }

    fn multipolygon_begin(&mut self, size: usize, _: usize) -> Step<()> {
        self.member(Member::MultiPolygon(size as u32))
    }

    fn geometrycollection_begin(&mut self, size: usize, _: usize) -> Step<()> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return self.check(Err(Error::TooDeep(MAX_DEPTH)));
        }
        self.member(Member::Collection(size as u32))
    }

    fn geometrycollection_end(&mut self, _: usize) -> Step<()> {
        self.depth -= 1;
        Ok(())
    }

    fn circularstring_begin(&mut self, _: usize, _: usize) -> Step<()> {
        self.refuse("CircularString")
    }

    fn compoundcurve_begin(&mut self, _: usize, _: usize) -> Step<()> {
        self.refuse("CompoundCurve")
    }

    fn curvepolygon_begin(&mut self, _: usize, _: usize) -> Step<()> {
        self.refuse("CurvePolygon")
    }

    fn multicurve_begin(&mut self, _: usize, _: usize) -> Step<()> {
        self.refuse("MultiCurve")
    }

    fn multisurface_begin(&mut self, _: usize, _: usize) -> Step<()> {
        self.refuse("MultiSurface")
    }

    fn triangle_begin(&mut self, _: bool, size: usize, _: usize) -> Step<()> {
        match self.layer.takes_triangles {
            true => self.member(Member::Polygon(size as u32)),
            false => self.refuse("Triangle"),
        }
    }

    fn polyhedralsurface_begin(&mut self, _: usize, _: usize) -> Step<()> {
        self.refuse("PolyhedralSurface")
    }

    fn tin_begin(&mut self, size: usize, _: usize) -> Step<()> {
        match self.layer.takes_triangles {
            true => self.member(Member::MultiPolygon(size as u32)),
            false => self.refuse("Tin"),
        }
    }
}
