//! The flat layer, exact predicates, distances, boxes and indexes.

mod area;
mod bits;
mod blocks;
mod bounds;
mod box_tree;
mod boxes;
mod bulge;
mod chord;
mod context;
mod farthest;
mod heights;
mod hilbert;
mod hulls;
mod layer;
mod polyline;
pub mod predicates;
mod ruler;
mod units;

pub use bits::Bits;
pub use blocks::{Block, Blocks};
pub use bounds::Bounds;
pub use box_tree::BoxTree;
pub use boxes::{Boxes, FANOUT, lanes};
pub use chord::{Chord, cross, dot, unit_scale};
pub use context::Context;
pub use heights::Heights;
pub use layer::{Layer, Member, Path, PathKind, Row, RowId};
pub use polyline::{Polylines, Side};
pub use ruler::{Ruler, Shortcut, UseHulls};
pub use units::{EQUATOR, Units, scaled, step_to_segment};

/// A position in the plane.
pub type Coord = geo::Coord<f64>;

/// The largest magnitude of a coordinate. Within these limits no product in a
/// sign test or a distance overflows or underflows.
pub const MAX_COORDINATE: f64 = 1e100;
/// The smallest magnitude of a coordinate other than zero.
pub const MIN_COORDINATE: f64 = 1e-100;
/// About a millionth. A point this share of a segment's length from it is as good as on it.
pub const HAIR: f64 = 1.0 / (1 << 20) as f64;
