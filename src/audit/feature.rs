//! The units that relations are judged between.

use super::few::{Few, few};
use super::outline::Outline;
use super::report::{Fault, Kind};
use super::validity;
use crate::Result;
use crate::geometry::predicates::compare;
use crate::geometry::{Bounds, Coord};
use crate::layer::{Layer, Member, Path, RowId};
use crate::runtime::host::Host;
use crate::runtime::memory::{self, Grow};

/// A geometry of one dimension.
pub struct Feature {
    pub outline: Outline,
    /// The boundary of its lines, sorted.
    pub ends: Box<[Coord]>,
    /// A place where it is not simple.
    pub tangle: Option<Coord>,
    /// A place where it is not valid.
    pub flaw: Option<Coord>,
}

impl Feature {
    pub fn new(layer: &Layer, paths: &[Path], host: &dyn Host) -> Result<Self> {
        let outline = Outline::new(paths.iter().map(|path| (path.kind, layer.points(path))), host)?;
        let stub = validity::find_stub(&outline);
        let tangle = if stub.is_some() { stub } else { validity::find_tangle(&outline, host)? };
        let flaw = match outline.dimension() {
            2 if tangle.is_none() => validity::find_misplaced_ring(&outline, host)?,
            2 => tangle,
            _ => stub,
        };
        Ok(Self { ends: outline.line_ends()?, outline, tangle, flaw })
    }

    /// A row's features: itself, or the members of a geometry collection.
    pub fn all_of(layer: &Layer, row: RowId, host: &dyn Host) -> Result<Few<Self>> {
        let mut features = Vec::new();
        for paths in split(layer, row, Multi::Whole)? {
            features.try_push(Self::new(layer, paths, host)?)?;
        }
        Ok(few(features))
    }

    /// Is `point` inside? There is no answer on the outline, nor among rings that are not valid.
    pub fn covers(&self, point: Coord) -> Result<Option<bool>> {
        if self.outline.dimension() < 2 || !self.outline.bounds.holds(point) {
            return Ok(Some(false));
        }
        let is_sure = self.flaw.is_none()
            || matches!(&*self.outline.parts, [ring] if self.outline.is_closed(ring));
        Ok(self.outline.winding(point)?.filter(|_| is_sure).map(|winding| winding != 0))
    }

    /// Is `point`, which is on the outline, on the boundary?
    pub fn is_bounded_at(&self, point: Coord) -> bool {
        self.outline.dimension() == 2
            || self.ends.binary_search_by(|&end| compare(end, point)).is_ok()
    }
}

/// One feature before and after. For context, both are the same.
pub struct Change<'a> {
    /// Its row, unless it is context.
    pub row: Option<RowId>,
    pub before: &'a Feature,
    pub after: &'a Feature,
    pub is_unchanged: bool,
}

impl<'a> Change<'a> {
    pub fn new(row: Option<RowId>, before: &'a Feature, after: &'a Feature) -> Self {
        let (old, new) = (&before.outline, &after.outline);
        let is_unchanged = old.parts == new.parts && old.points == new.points;
        Self { row, before, after, is_unchanged }
    }

    /// The box of both.
    pub fn bounds(&self) -> Bounds {
        self.before.outline.bounds.union(self.after.outline.bounds)
    }

    /// Is this the very same feature?
    pub fn is(&self, other: &Change) -> bool {
        std::ptr::addr_eq(self, other)
    }

    /// Does it come before another of the same list?
    pub fn is_before(&self, other: &Change) -> bool {
        std::ptr::from_ref(self).addr() < std::ptr::from_ref(other).addr()
    }

    /// A fault of a feature of a row.
    pub fn fault(
        &self,
        kind: Kind,
        other: Option<&Change>,
        at: Coord,
        detail: impl Into<String>,
    ) -> Fault {
        let (row, other_row) =
            (self.row.expect("only rows are checked"), other.and_then(|it| it.row));
        Fault { kind, row, other_row, location: Some(at), detail: detail.into() }
    }

    pub fn stays_valid(&self) -> bool {
        self.before.flaw.is_none() && self.after.flaw.is_none()
    }
}

/// What a multipoint, multilinestring or multipolygon counts as.
#[derive(Clone, Copy, PartialEq)]
pub enum Multi {
    Whole,
    Members,
}

/// The paths of each feature of a row.
pub fn split(layer: &Layer, row: RowId, multi: Multi) -> Result<Vec<&[Path]>> {
    let path_count = |member: &Member| match *member {
        Member::Polygon(rings) => rings as usize,
        _ => 1,
    };
    let (mut members, mut rest) = (layer.members_of(row).iter(), layer.paths_of(row));
    let mut features = memory::with_capacity(1)?;
    while let Some(member) = members.next() {
        let count = match *member {
            Member::Point | Member::LineString | Member::Polygon(_) => path_count(member),
            Member::MultiPoint(len) | Member::MultiLineString(len) | Member::MultiPolygon(len)
                if multi == Multi::Whole =>
            {
                members.by_ref().take(len as usize).map(path_count).sum()
            }
            _ => continue,
        };
        let paths;
        (paths, rest) = rest.split_at(count);
        features.try_push(paths)?;
    }
    Ok(features)
}
