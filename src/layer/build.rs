//! Adds rows to a layer piece by piece: members parents first, their paths in turn, then the row.

use super::{Layer, Member, Path, PathKind, Row, RowId};
use crate::Result;
use crate::geometry::Coord;
use crate::runtime::memory::{self, Grow};

impl Layer {
    /// A layer with this one's role and SRID, no rows, and room for some vertices.
    pub fn empty_like(&self, vertices: usize) -> Result<Self> {
        Ok(Self {
            srid: self.srid,
            coords: memory::with_capacity(vertices)?,
            ..Self::new(self.role)
        })
    }

    /// Adds a member to the row that is being built.
    pub fn push_member(&mut self, member: Member) -> Result<()> {
        self.members.try_push(member)
    }

    /// Adds a path to it, with a Z and an M for each point if rows `like` this have either.
    pub fn push_path(
        &mut self,
        kind: PathKind,
        points: impl IntoIterator<Item = Coord>,
        ordinates: impl Iterator<Item = [f64; 2]> + Clone,
        like: &Row,
    ) -> Result<()> {
        let start = self.coords.len();
        self.coords.try_extend(points)?;
        for (which, (values, is_present)) in
            [(&mut self.z, like.has_z), (&mut self.m, like.has_m)].into_iter().enumerate()
        {
            if is_present {
                values.try_extend(std::iter::repeat_n(0.0, start - values.len()))?;
                values.try_extend(ordinates.clone().map(|zm| zm[which]))?;
            }
        }
        let (row, end) = (RowId(self.rows.len() as u32), self.coords.len() as u32);
        self.paths.try_push(Path { kind, row, start: start as u32, end })
    }

    /// Adds a path of another layer to it.
    pub fn copy_path(&mut self, from: &Self, path: &Path) -> Result<()> {
        let ordinates = path.vertices().map(|vertex| [from.z(vertex), from.m(vertex)]);
        self.push_path(path.kind, from.points(path).iter().copied(), ordinates, from.row(path.row))
    }

    /// Adds one geometry of the dimension of `member` to it, made of paths that are `points` and
    /// `ordinates` at some places. It is a multi if `member` is, or if it has several parts.
    pub fn push_geometry(
        &mut self,
        member: Member,
        paths: &[(PathKind, std::ops::Range<usize>)],
        (points, ordinates): (&[Coord], &[[f64; 2]]),
        like: &Row,
    ) -> Result<()> {
        let parts = || paths.chunk_by(|_, next| next.0 == PathKind::Hole);
        let count = parts().count() as u32;
        match (member, count) {
            (Member::MultiPoint(_), _) | (Member::Point, 2..) => {
                self.push_member(Member::MultiPoint(count))?
            }
            (Member::MultiLineString(_), _) | (Member::LineString, 2..) => {
                self.push_member(Member::MultiLineString(count))?;
            }
            (Member::MultiPolygon(_), _) | (Member::Polygon(_), 2..) => {
                self.push_member(Member::MultiPolygon(count))?;
            }
            (Member::Polygon(_), 0) => self.push_member(Member::Polygon(0))?,
            (_, 0) => {
                let kind = if member == Member::Point { PathKind::Point } else { PathKind::Line };
                self.push_member(member)?;
                self.push_path(kind, [], std::iter::empty(), like)?;
            }
            _ => {}
        }
        for part in parts() {
            self.push_member(Member::of(part[0].0, part.len()))?;
            for (kind, places) in part {
                let ordinates = ordinates.get(places.clone()).unwrap_or_default().iter().copied();
                self.push_path(*kind, points[places.clone()].iter().copied(), ordinates, like)?;
            }
        }
        Ok(())
    }

    /// Ends that row, with the SRID and the dimensions of rows `like` this. With no member it is NULL.
    pub fn end_row(&mut self, like: &Row) -> Result<()> {
        let (paths, members) =
            self.rows.last().map_or((0, 0), |last| (last.paths.end, last.members.end));
        self.rows.try_push(Row {
            paths: paths..self.paths.len() as u32,
            members: members..self.members.len() as u32,
            ..*like
        })
    }
}
