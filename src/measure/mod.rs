//! Stretches of polylines, and how far each strays from the shortcut that would replace it.

mod bulge;
mod farthest;
mod heights;
mod hulls;
mod ruler;
mod stretch;
mod timetable;

pub use heights::Heights;
pub use ruler::{Ruler, Shortcut, UseHulls};
pub use stretch::{PointId, PointSet, Stretch};
pub use timetable::Timetable;
