//! The flat layer, exact predicates, distances, boxes and indexes.

mod bits;
mod blocks;
mod bounds;
mod box_tree;
mod context;
mod layer;
mod polyline;
pub mod predicates;

pub use bits::Bits;
pub use blocks::{Block, Blocks};
pub use bounds::Bounds;
pub use box_tree::{BoxTree, Boxes, FANOUT, lanes};
pub use context::Context;
pub use layer::{Layer, Member, Path, PathKind, Row, RowId};
pub use polyline::{Polylines, Side};

/// A position in the plane.
pub type Coord = geo::Coord<f64>;

/// The largest magnitude of a coordinate. Within these limits no product in a
/// sign test or a distance overflows or underflows.
pub const MAX_COORDINATE: f64 = 1e100;
/// The smallest magnitude of a coordinate other than zero.
pub const MIN_COORDINATE: f64 = 1e-100;
