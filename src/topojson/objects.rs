//! Writes a row as a geometry object (section 2.2).

use std::ops::Range;

use super::arcs::Arcs;
use super::frame::Frame;
use super::text::Text;
use crate::Result;
use crate::layer::{Layer, Member, RowId};

/// Writes a row with its `attributes`, which are members with a comma before each.
pub(super) fn write(
    out: &mut Text,
    layer: &Layer,
    row: RowId,
    attributes: &[u8],
    frame: &Frame,
    arcs: &mut Arcs,
) -> Result<()> {
    let rest = Rest { members: layer.members_of(row), paths: layer.row(row).paths() };
    let mut writer = Writer { layer, frame, arcs, rest };
    match (layer.members_of(row), layer.vertices_of(row).is_empty()) {
        ([], _) => out.push(r#"{"type":null"#)?,
        // A point needs a position, and a line string an arc.
        ([Member::Point], true) => out.push(r#"{"type":"MultiPoint","coordinates":[]"#)?,
        ([Member::LineString], true) => out.push(r#"{"type":"MultiLineString","arcs":[]"#)?,
        _ => writer.open_object(out)?,
    }
    out.push(attributes)?;
    out.push("}")
}

/// What is left of a row's tree.
#[derive(Clone)]
struct Rest<'a> {
    members: &'a [Member],
    paths: Range<usize>,
}

impl Rest<'_> {
    /// Takes the next member, and the paths that are its own.
    fn take(&mut self) -> (Member, Range<usize>) {
        let (member, first) = (self.members[0], self.paths.start);
        self.members = &self.members[1..];
        self.paths.start += match member {
            Member::Point | Member::LineString => 1,
            Member::Polygon(rings) => rings as usize,
            _ => 0,
        };
        (member, first..self.paths.start)
    }

    /// Takes the next member with all below it.
    fn skip(&mut self) {
        let mut pending = 1;
        while pending > 0 {
            pending = pending - 1 + children(self.take().0);
        }
    }
}

fn children(member: Member) -> usize {
    if let Member::Collection(count) = member { count as usize } else { member.parts() }
}

struct Writer<'a, 'l> {
    layer: &'a Layer,
    frame: &'a Frame,
    arcs: &'a mut Arcs<'l>,
    rest: Rest<'a>,
}

impl Writer<'_, '_> {
    /// Writes the next member as an object, without the brace that closes it.
    fn open_object(&mut self, out: &mut Text) -> Result<()> {
        out.push(match self.rest.members[0] {
            Member::Point => r#"{"type":"Point","coordinates":"#,
            Member::MultiPoint(_) => r#"{"type":"MultiPoint","coordinates":"#,
            Member::LineString => r#"{"type":"LineString","arcs":"#,
            Member::MultiLineString(_) => r#"{"type":"MultiLineString","arcs":"#,
            Member::Polygon(_) => r#"{"type":"Polygon","arcs":"#,
            Member::MultiPolygon(_) => r#"{"type":"MultiPolygon","arcs":"#,
            Member::Collection(_) => r#"{"type":"GeometryCollection","geometries":"#,
        })?;
        self.contents(out)
    }

    /// Writes the array that stands for the next member. The reader bounded the depth.
    fn contents(&mut self, out: &mut Text) -> Result<()> {
        let (layer, (member, paths)) = (self.layer, self.rest.take());
        let points = |path: usize| layer.points(&layer.paths()[path]);
        match member {
            Member::Point => out.position(self.frame.position(points(paths.start)[0])),
            Member::LineString => self.arcs.write_path(out, paths.start),
            Member::Polygon(_) => {
                let rings = paths.filter(|&ring| !points(ring).is_empty());
                out.array(rings, |out, ring| self.arcs.write_path(out, ring))
            }
            Member::Collection(_) => self.each_child(out, member, |this, out| {
                this.open_object(out)?;
                out.push("}")
            }),
            _ => self.each_child(out, member, Self::contents),
        }
    }

    /// Writes an array of the members of `parent` that are not empty.
    fn each_child(
        &mut self,
        out: &mut Text,
        parent: Member,
        write: fn(&mut Self, &mut Text) -> Result<()>,
    ) -> Result<()> {
        out.push("[")?;
        for _ in 0..children(parent) {
            let mut after = self.rest.clone();
            after.skip();
            let paths = &self.layer.paths()[self.rest.paths.start..after.paths.start];
            if paths.iter().any(|path| !path.vertices().is_empty()) {
                out.separate()?;
                write(self, out)?;
            }
            self.rest = after;
        }
        out.push("]")
    }
}
