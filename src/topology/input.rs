//! What a topology is made from.

use crate::geometry::Bounds;
use crate::index::Bits;
use crate::layer::{Context, Layer};

/// What a topology is made from.
pub struct Input<'a> {
    /// The rows.
    pub layer: &'a Layer,
    /// The tolerance of each row.
    pub tolerances: &'a [f64],
    /// The features that never change.
    pub contexts: &'a [&'a Context],
    /// The rows to simplify, if not all. The others only shape the chains.
    pub wanted: Option<&'a Bits>,
    /// The paths to leave out, if any.
    pub dropped: Option<&'a Bits>,
    /// Whether Z counts, so that vertical steps have to stay.
    pub has_heights: bool,
    /// If only borders between two polygons may change: each path's [`super::turning`].
    pub turnings: Option<&'a [i8]>,
}

impl Input<'_> {
    pub(super) fn paths(&self) -> impl Iterator<Item = usize> {
        (0..self.layer.paths().len()).filter(|&path| !self.dropped.is_some_and(|set| set.has(path)))
    }

    /// The box of the rows that are wanted.
    pub fn bounds(&self) -> Bounds {
        let rows =
            self.layer.row_ids().filter(|row| self.wanted.is_none_or(|set| set.has(row.index())));
        rows.fold(Bounds::EMPTY, |all, row| all.union(self.layer.bounds_of(row)))
    }
}
