//! Stretches of polylines, and how far each strays from the shortcut that would replace it.

mod bulge;
mod farthest;
mod heights;
mod hull;
mod hulls;
mod metres;
mod ruler;
mod slab;
mod stretch;
mod timetable;
mod trip;

pub use heights::Heights;
pub use hulls::UseHulls;
pub use ruler::{Ruler, Shortcut};
pub use stretch::{PointId, PointSet, Stretch};
pub use timetable::Timetable;
