//! EWKB to flat coordinates and back, through geozero.

mod read;
mod write;

pub(crate) use read::MAX_VERTICES;
pub use read::{read, read_null};
pub use write::{Encoded, write};
