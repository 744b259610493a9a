//! Many geometries in one flat array of coordinates.

use std::ops::Range;

use crate::error::Place;
use crate::geometry::{Bounds, Coord};
use crate::runtime::host::Host;
use crate::{Error, Result};

/// The number of a row in its layer, from 0.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct RowId(pub u32);

impl RowId {
    /// The number as an index.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// What a run of vertices is to its geometry.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PathKind {
    /// One vertex, or none.
    Point,
    /// A line string.
    Line,
    /// A polygon's outer ring. Its holes follow it.
    Shell,
    /// An inner ring.
    Hole,
}

/// A point, line or ring, as stored: it may be empty, too short, or not closed.
#[derive(Debug, Clone, Copy)]
pub struct Path {
    /// What it is.
    pub kind: PathKind,
    /// The row that it belongs to.
    pub row: RowId,
    pub(crate) start: u32,
    pub(crate) end: u32,
}

impl Path {
    /// Where its vertices are in [`Layer::coords`].
    #[inline]
    pub fn vertices(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// Is it a shell or a hole?
    #[inline]
    pub fn is_ring(&self) -> bool {
        matches!(self.kind, PathKind::Shell | PathKind::Hole)
    }
}

/// One geometry in a row's tree, with its number of rings or members.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[allow(missing_docs, reason = "the names are those of the simple features standard")]
pub enum Member {
    Point,
    LineString,
    Polygon(u32),
    MultiPoint(u32),
    MultiLineString(u32),
    MultiPolygon(u32),
    Collection(u32),
}

impl Member {
    /// The point, line or polygon of this many paths, the first of which has this kind.
    pub fn of(kind: PathKind, paths: usize) -> Self {
        match kind {
            PathKind::Point => Self::Point,
            PathKind::Line => Self::LineString,
            PathKind::Shell | PathKind::Hole => Self::Polygon(paths as u32),
        }
    }

    /// 2 for polygons, 1 for lines, else 0.
    pub fn dimension(self) -> u8 {
        match self {
            Self::Polygon(_) | Self::MultiPolygon(_) => 2,
            Self::LineString | Self::MultiLineString(_) => 1,
            Self::Point | Self::MultiPoint(_) | Self::Collection(_) => 0,
        }
    }

    /// The number of points, lines or polygons that follow a multi; 0 for any other member.
    pub fn parts(self) -> usize {
        match self {
            Self::MultiPoint(count) | Self::MultiLineString(count) | Self::MultiPolygon(count) => {
                count as usize
            }
            _ => 0,
        }
    }
}

/// One geometry of a layer, or a NULL.
#[derive(Debug, Clone)]
pub struct Row {
    /// Whether its vertices have Z.
    pub has_z: bool,
    /// Whether its vertices have M.
    pub has_m: bool,
    pub(crate) srid: i32,
    pub(crate) paths: Range<u32>,
    pub(crate) members: Range<u32>,
}

impl Row {
    /// Is it SQL's NULL?
    pub fn is_null(&self) -> bool {
        self.members.is_empty()
    }

    /// Where its paths are in [`Layer::paths`].
    pub fn paths(&self) -> Range<usize> {
        self.paths.start as usize..self.paths.end as usize
    }
}

/// Rows of geometries with one SRID and coordinates in range; [`crate::layer::wkb`] fills it.
#[derive(Debug)]
pub struct Layer {
    pub(crate) role: &'static str,
    pub(crate) srid: Option<i32>,
    /// Whether the reader takes triangles and TINs.
    pub(super) takes_triangles: bool,
    pub(crate) coords: Vec<Coord>,
    /// Z and M by vertex, as far as the last row that has them.
    pub(crate) z: Vec<f64>,
    pub(crate) m: Vec<f64>,
    pub(crate) paths: Vec<Path>,
    pub(crate) members: Vec<Member>,
    pub(crate) rows: Vec<Row>,
}

impl Layer {
    /// An empty layer, whose geometries errors call by `role`, such as "row".
    pub fn new(role: &'static str) -> Self {
        Self {
            role,
            srid: None,
            takes_triangles: false,
            coords: Vec::new(),
            z: Vec::new(),
            m: Vec::new(),
            paths: Vec::new(),
            members: Vec::new(),
            rows: Vec::new(),
        }
    }

    /// The same layer, into which a triangle is read as a polygon and a TIN as a multipolygon.
    /// Any other refuses them, as it could not give their type back.
    pub fn taking_triangles(self) -> Self {
        Self { takes_triangles: true, ..self }
    }

    /// Drops all rows, but keeps the SRID for later ones to match.
    pub fn clear(&mut self) {
        self.coords.clear();
        self.z.clear();
        self.m.clear();
        self.paths.clear();
        self.members.clear();
        self.rows.clear();
    }

    /// X and Y of all vertices, path after path.
    #[inline]
    pub fn coords(&self) -> &[Coord] {
        &self.coords
    }

    /// A vertex's Z, or 0.
    #[inline]
    pub fn z(&self, vertex: usize) -> f64 {
        self.z.get(vertex).copied().unwrap_or(0.0)
    }

    /// A vertex's M, or 0.
    #[inline]
    pub fn m(&self, vertex: usize) -> f64 {
        self.m.get(vertex).copied().unwrap_or(0.0)
    }

    /// All paths, row after row.
    #[inline]
    pub fn paths(&self) -> &[Path] {
        &self.paths
    }

    /// All rows.
    #[inline]
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    /// The numbers of all rows.
    pub fn row_ids(&self) -> impl ExactSizeIterator<Item = RowId> + use<> {
        (0..self.rows.len() as u32).map(RowId)
    }

    /// One row.
    #[inline]
    pub fn row(&self, row: RowId) -> &Row {
        &self.rows[row.index()]
    }

    /// A row's paths.
    #[inline]
    pub fn paths_of(&self, row: RowId) -> &[Path] {
        &self.paths[self.row(row).paths()]
    }

    /// A row's tree of geometries, parents first. Points, line strings and
    /// rings take the row's paths in turn.
    pub fn members_of(&self, row: RowId) -> &[Member] {
        let Range { start, end } = self.row(row).members;
        &self.members[start as usize..end as usize]
    }

    /// A row's geometries of one dimension: itself, or the members of a collection. Each comes
    /// with the places of its paths in [`Layer::paths`].
    pub fn features_of(&self, row: RowId) -> impl Iterator<Item = (Member, Range<usize>)> {
        let path_count = |member: &Member| match *member {
            Member::Polygon(rings) => rings as usize,
            _ => 1,
        };
        let (mut members, mut next) = (self.members_of(row).iter(), self.row(row).paths().start);
        std::iter::from_fn(move || {
            let head = *members.find(|member| !matches!(member, Member::Collection(_)))?;
            let first = next;
            next += match head {
                Member::Point | Member::LineString | Member::Polygon(_) => path_count(&head),
                _ => members.by_ref().take(head.parts()).map(path_count).sum(),
            };
            Some((head, first..next))
        })
    }

    /// Where a row's vertices are in [`Layer::coords`].
    pub fn vertices_of(&self, row: RowId) -> Range<usize> {
        let paths = self.paths_of(row);
        paths.first().zip(paths.last()).map_or(0..0, |(a, b)| a.start as usize..b.end as usize)
    }

    /// A row's box.
    pub fn bounds_of(&self, row: RowId) -> Bounds {
        Bounds::of(&self.coords[self.vertices_of(row)])
    }

    /// A path's vertices.
    #[inline]
    pub fn points(&self, path: &Path) -> &[Coord] {
        &self.coords[path.vertices()]
    }

    /// Is this a line that goes somewhere, or a closed ring of at least three edges?
    pub fn is_proper(&self, path: &Path) -> bool {
        let points = self.points(path);
        let has_edges =
            |count| points.windows(2).filter(|e| e[0] != e[1]).take(count).count() == count;
        match path.kind {
            PathKind::Point => false,
            PathKind::Line => has_edges(1),
            PathKind::Shell | PathKind::Hole => points.first() == points.last() && has_edges(3),
        }
    }

    /// Fails if both layers hold a geometry and their SRIDs differ.
    pub fn check_srid(&self, other: &Self) -> Result<()> {
        match (self.srid, other.srid) {
            (Some(ours), Some(theirs)) if ours != theirs => Err(Error::MixedSrids(ours, theirs)),
            _ => Ok(()),
        }
    }

    /// Fails unless every vertex is a longitude and a latitude.
    pub fn check_lonlat(&self) -> Result<()> {
        // Layers that went through a projection or single precision overshoot a little.
        const SLACK: f64 = 1e-6;
        let longitudes = -180.0 - SLACK..=360.0 + SLACK;
        let is_off = |p: &Coord| !longitudes.contains(&p.x) || p.y.abs() > 90.0 + SLACK;
        let Some(vertex) = self.coords.iter().position(is_off) else {
            return Ok(());
        };
        let Coord { x, y } = self.coords[vertex];
        Err(Error::NotLonLat { place: self.place(vertex), x, y })
    }

    /// Drops the inner vertices that `is_needed` turns down. It sees each one's
    /// path, and the vertex between the last that stayed and the next.
    pub fn retain(
        &mut self,
        is_needed: impl Fn(&Path, [Coord; 3]) -> bool,
        host: &dyn Host,
    ) -> Result<()> {
        let mut len = 0;
        for path in &mut self.paths {
            host.poll()?;
            let (all, start) = (path.vertices(), len);
            for vertex in all.clone() {
                let coords = &mut self.coords;
                if vertex == all.start
                    || vertex + 1 == all.end
                    || is_needed(path, [coords[len - 1], coords[vertex], coords[vertex + 1]])
                {
                    coords[len] = coords[vertex];
                    for values in
                        [&mut self.z, &mut self.m].into_iter().filter(|values| len < values.len())
                    {
                        values[len] = values.get(vertex).copied().unwrap_or(0.0);
                    }
                    len += 1;
                }
            }
            (path.start, path.end) = (start as u32, len as u32);
        }
        self.coords.truncate(len);
        self.z.truncate(len);
        self.m.truncate(len);
        Ok(())
    }

    /// The path that holds a vertex.
    pub fn path_at(&self, vertex: usize) -> usize {
        self.paths.partition_point(|path| path.end as usize <= vertex)
    }

    /// A vertex as the user would name it.
    pub(crate) fn place(&self, vertex: usize) -> Place {
        let row = self.paths[self.path_at(vertex)].row;
        let vertex = vertex - self.vertices_of(row).start + 1;
        Place { role: self.role, row: row.index() + 1, vertex }
    }
}
