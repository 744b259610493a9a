//! Marks on a layer's vertices, and the layer that they stand for.

use std::ops::Range;

use super::{Layer, Member, Path, Row, RowId};
use crate::Result;
use crate::runtime::host::Host;
use crate::runtime::memory::Grow;

/// What becomes of a layer's paths, which are named by their place in [`Layer::paths`].
pub trait Rewrite {
    /// Appends the vertices to write for a path, as places in [`Layer::coords`].
    fn vertices(&self, layer: &Layer, path: usize, out: &mut Vec<u32>) -> Result<()>;

    /// Is this ring left out? A shell that is takes its holes and its polygon along.
    fn drops(&self, _path: usize) -> bool {
        false
    }

    /// New M values by vertex, if every geometry is to have them.
    fn measures(&self) -> Option<&[f64]> {
        None
    }
}

/// Every vertex of every path.
pub struct Unchanged;

impl Rewrite for Unchanged {
    fn vertices(&self, layer: &Layer, path: usize, out: &mut Vec<u32>) -> Result<()> {
        out.try_extend(layer.paths[path].start..layer.paths[path].end)
    }
}

impl Layer {
    /// A layer of just what `rewrite` leaves, with the same rows and their Z and M.
    pub fn rewritten(&self, rewrite: &dyn Rewrite, host: &dyn Host) -> Result<Self> {
        let new = Self { srid: self.srid, ..Self::new(self.role) };
        let mut copier = Copier { old: self, rewrite, host, new, vertices: Vec::new() };
        self.row_ids().try_for_each(|row| copier.row(row))?;
        Ok(copier.new)
    }
}

struct Copier<'a> {
    old: &'a Layer,
    rewrite: &'a dyn Rewrite,
    host: &'a dyn Host,
    new: Layer,
    vertices: Vec<u32>,
}

impl Copier<'_> {
    fn row(&mut self, row: RowId) -> Result<()> {
        self.host.poll()?;
        let (source, paths, members) =
            (self.old.row(row), self.new.paths.len(), self.new.members.len());
        if !source.is_null() {
            self.member(&mut self.old.members_of(row), &mut source.paths())?;
        }
        self.new.rows.try_push(Row {
            has_m: source.has_m || self.rewrite.measures().is_some(),
            paths: paths as u32..self.new.paths.len() as u32,
            members: members as u32..self.new.members.len() as u32,
            ..*source
        })
    }

    /// Copies the next member with all below it, and says whether it stays.
    /// The reader bounded the depth.
    fn member(&mut self, members: &mut &[Member], paths: &mut Range<usize>) -> Result<bool> {
        let (mut member, at) = (members[0], self.new.members.len());
        *members = &members[1..];
        if let Member::Polygon(rings @ 1..) = member
            && self.rewrite.drops(paths.start)
        {
            paths.start += rings as usize;
            return Ok(false);
        }
        self.new.members.try_push(member)?;
        match &mut member {
            Member::Point | Member::LineString => _ = self.path(paths)?,
            Member::Polygon(rings) => {
                *rings = (0..*rings).map(|_| self.path(paths).map(u32::from)).sum::<Result<_>>()?;
            }
            Member::MultiPoint(count)
            | Member::MultiLineString(count)
            | Member::MultiPolygon(count)
            | Member::Collection(count) => {
                let staying = (0..*count).map(|_| self.member(members, paths).map(u32::from));
                *count = staying.sum::<Result<_>>()?;
            }
        }
        self.new.members[at] = member;
        Ok(true)
    }

    /// Copies the next path, and says whether it stays.
    fn path(&mut self, paths: &mut Range<usize>) -> Result<bool> {
        let Self { old, rewrite, host, new, vertices } = self;
        let Some(path) = paths.next().filter(|&path| !rewrite.drops(path)) else {
            return Ok(false);
        };
        host.poll()?;
        vertices.clear();
        rewrite.vertices(old, path, vertices)?;

        let (source, start) = (old.paths[path], new.coords.len());
        let vertices = vertices.iter().map(|&vertex| vertex as usize);
        new.coords.try_extend(vertices.clone().map(|vertex| old.coords[vertex]))?;
        let row = old.row(source.row);
        let heights = row.has_z.then_some(&old.z[..]);
        let measures = rewrite.measures().or(row.has_m.then_some(&old.m[..]));
        for (values, copies) in [(heights, &mut new.z), (measures, &mut new.m)] {
            if let Some(values) = values {
                copies.try_extend(std::iter::repeat_n(0.0, start - copies.len()))?;
                copies.try_extend(vertices.clone().map(|vertex| values[vertex]))?;
            }
        }
        new.paths.try_push(Path { start: start as u32, end: new.coords.len() as u32, ..source })?;
        Ok(true)
    }
}
