//! The flat layer that every stage takes and gives, and EWKB in and out.

mod build;
mod context;
mod flat;
mod rewrite;
pub mod wkb;
#[cfg(test)]
pub(crate) mod wkt;

pub use context::Context;
pub use flat::{Layer, Member, Path, PathKind, Row, RowId};
pub use rewrite::{Rewrite, Unchanged};
