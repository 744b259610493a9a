//! What the fuzz targets share: scenes made from bytes, and the audit as their judge.

mod draw;
mod frame;
mod judge;
mod scene;

pub use judge::{HOST, assert_none_of, assert_sound, layer_of, written};
pub use scene::Scene;
