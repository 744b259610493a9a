//! What the pieces of one row share.

use super::Properties;
use crate::geometry::Coord;

/// Tells rows apart, and orders them.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Key {
    /// The row's place among the features.
    pub order: i64,
    /// Tells apart the rows of a live layer that have one place. Nothing but its equality may
    /// matter, since an edit to one corner of a row can change it everywhere.
    pub tie: u64,
    /// Which member of a collection it is. Polygons of different members are not united.
    pub member: u32,
}

/// A row of the source, without its geometry.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Record {
    /// Which row it is.
    pub key: Key,
    /// The value of `id_column`.
    pub id: Option<i64>,
    /// The value of `weight_column`. A row without one is lighter than any other.
    pub weight: Option<f64>,
    /// The zoom from which it shows.
    pub min_zoom: u8,
    /// The values of `columns`.
    pub properties: Properties,
    /// How to find it again, on its way into a live layer.
    pub origin: Option<Origin>,
}

impl Record {
    /// Its weight, as a number that can be compared.
    pub fn heft(&self) -> f64 {
        self.weight.unwrap_or(f64::NEG_INFINITY)
    }
}

/// Where a row is in its table.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Origin {
    /// A point of its box, in the coordinates of the table.
    pub probe: Coord,
    /// The longer side of its box, in grains.
    pub span: f32,
}
