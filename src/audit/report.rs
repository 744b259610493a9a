//! What an audit found.

use std::collections::BTreeMap;

use serde::Serialize;
use serde_json::{Value, json};

use crate::geometry::Coord;
use crate::layer::RowId;

/// How many faults of each kind a report describes.
const EXAMPLES: usize = 3;
/// How many warnings it lists.
const WARNINGS: usize = 10;

/// A way to break a guarantee or the promise of an option.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    /// The vertices are not the original's, in order, with their Z and M.
    VerticesChanged,
    /// A dropped vertex and what replaces it are farther apart than the tolerance.
    BeyondTolerance,
    /// The type, SRID, parts, rings or ring direction changed, or a path collapsed.
    ShapeChanged,
    /// A valid geometry became invalid.
    MadeInvalid,
    /// A simple geometry no longer is.
    MadeNonSimple,
    /// Two features that are valid before and after have another DE-9IM matrix.
    RelationChanged,
    /// A gap, overlap, touch or crossing came, went or moved.
    ContactChanged,
    /// A context vertex lies between a stretch and the segment that replaces it.
    SideChanged,
    /// Against `simplify_boundary`, an edge went that lacks a polygon on one side.
    BoundaryChanged,
    /// Against `clearance`, a row came too near to a feature of the context.
    ClearanceLost,
    /// Against `min_angle`, a new corner is too sharp.
    SharpCorner,
    /// Against `keep_corners`, a corner between two long edges was rounded.
    CornerRounded,
    /// Against `min_area`, a ring went that had to stay.
    RingDropped,
    /// Against `side`, a polygon does not cover its original, or is not covered by it.
    WrongSide,
    /// After cleaning or rounding, two outlines meet other than in common vertices and segments.
    NotNoded,
    /// Against `snap`, a gap or an overlap narrower than half the distance was not closed.
    SliverLeft,
    /// Against `coverage`, two polygons overlap.
    OverlapLeft,
    /// Against `merge_area`, a small part with a neighbour or a small enclosed gap is left.
    SpeckLeft,
    /// Against `despike`, a polygon has a spike, cut, part or hole narrower than half the distance.
    SpikeLeft,
    /// Against `grid`, a coordinate is not the double nearest to a multiple of the cell.
    OffGrid,
    /// A thin gap or overlap between two polygons became wide. This is only ever a warning.
    SliverGrew,
}

impl Kind {
    /// The kinds that every audit looks for, in the order of the guarantees.
    pub const ALL: [Self; 8] = [
        Self::VerticesChanged,
        Self::BeyondTolerance,
        Self::ShapeChanged,
        Self::MadeInvalid,
        Self::MadeNonSimple,
        Self::RelationChanged,
        Self::ContactChanged,
        Self::SideChanged,
    ];
}

/// One broken guarantee.
#[derive(Debug, Clone, PartialEq)]
pub struct Fault {
    /// Which guarantee.
    pub kind: Kind,
    /// The row that breaks it.
    pub row: RowId,
    /// The other row of a pair, unless that is context.
    pub other_row: Option<RowId>,
    /// A point at or near the fault, unless the geometries are empty.
    pub location: Option<Coord>,
    /// What happened, in words.
    pub detail: String,
}

/// The outcome of an audit.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Report {
    /// The number of rows that took part.
    pub rows: usize,
    /// The number of their original vertices.
    pub vertices_before: usize,
    /// The number of their simplified vertices.
    pub vertices_after: usize,
    /// The greatest distance from an original vertex to what replaces it.
    pub max_deviation: f64,
    /// The first few faults of each kind.
    pub faults: Vec<Fault>,
    /// What breaks no promise but is hardly wanted, each after its size: the few largest.
    pub warnings: Vec<(f64, Fault)>,
    /// The kinds that were found, and those that an option had the audit look for.
    counts: BTreeMap<Kind, u64>,
}

impl Report {
    /// Does every guarantee hold?
    pub fn is_ok(&self) -> bool {
        self.faults.is_empty()
    }

    /// The number of faults of a kind.
    pub fn count(&self, kind: Kind) -> u64 {
        self.counts.get(&kind).copied().unwrap_or(0)
    }

    /// The report as `ST_SimplifyAudit` gives it: rows count from 1, and locations are EWKT.
    pub fn to_json(&self, srid: i32) -> Value {
        let mut counts = BTreeMap::from(Kind::ALL.map(|kind| (kind, 0)));
        counts.extend(&self.counts);
        let describe = |fault: &Fault| {
            json!({
                "kind": fault.kind,
                "row": fault.row.index() + 1,
                "other_row": fault.other_row.map(|row| row.index() + 1),
                "location": fault.location.map(|at| format!("SRID={srid};POINT({} {})", at.x, at.y)),
                "detail": fault.detail,
            })
        };
        json!({
            "ok": self.is_ok(),
            "rows": self.rows,
            "vertices_before": self.vertices_before,
            "vertices_after": self.vertices_after,
            "max_deviation": self.max_deviation.min(f64::MAX),
            "counts": counts,
            "faults": Vec::from_iter(self.faults.iter().map(describe)),
            "warnings": Vec::from_iter(self.warnings.iter().map(|(_, warning)| describe(warning))),
        })
    }

    /// Gives a kind its count, even if that stays 0.
    pub(super) fn look_for(&mut self, kind: Kind) {
        self.counts.entry(kind).or_default();
    }

    pub(super) fn add(&mut self, fault: Fault) {
        *self.counts.entry(fault.kind).or_default() += 1;
        self.describe(fault);
    }

    pub(super) fn warn(&mut self, size: f64, warning: Fault) {
        let place = self.warnings.partition_point(|known| known.0 >= size);
        self.warnings.insert(place, (size, warning));
        self.warnings.truncate(WARNINGS);
    }

    /// Adds a report on later rows.
    pub(super) fn merge(&mut self, later: Self) {
        self.rows += later.rows;
        self.vertices_before += later.vertices_before;
        self.vertices_after += later.vertices_after;
        self.max_deviation = self.max_deviation.max(later.max_deviation);
        for (kind, count) in later.counts {
            *self.counts.entry(kind).or_default() += count;
        }
        later.faults.into_iter().for_each(|fault| self.describe(fault));
        later.warnings.into_iter().for_each(|(size, warning)| self.warn(size, warning));
    }

    fn describe(&mut self, fault: Fault) {
        if self.faults.iter().filter(|known| known.kind == fault.kind).count() < EXAMPLES {
            let place = self.faults.partition_point(|known| known.kind <= fault.kind);
            self.faults.insert(place, fault);
        }
    }
}
