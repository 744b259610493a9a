//! Exact predicates, boxes, and distances and areas in the plane or in metres.

mod area;
mod bounds;
mod chord;
pub mod gnomonic;
pub mod predicates;
mod units;

pub use bounds::Bounds;
pub(crate) use bounds::greatest;
pub use chord::{Chord, cross, dot, unit_scale};
pub use units::{EQUATOR, Units, scaled, step_to_segment};
pub(crate) use units::{squared_metres, widest_scale};

/// A position in the plane.
pub type Coord = geo::Coord<f64>;

/// The largest magnitude of a coordinate. Within these limits no product in a
/// sign test or a distance overflows or underflows.
pub const MAX_COORDINATE: f64 = 1e100;
/// The smallest magnitude of a coordinate other than zero.
pub const MIN_COORDINATE: f64 = 1e-100;
/// About a millionth. A point this share of a segment's length from it is as good as on it.
pub const HAIR: f64 = 1.0 / (1 << 20) as f64;
