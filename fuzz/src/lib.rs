//! What the fuzz targets share: scenes made from bytes, and the audit as their judge.

mod draw;
mod frame;
mod judge;
mod mvt;
mod scene;
mod tiling;

pub use judge::{
    HOST, assert_free_of_row_order, assert_none_of, assert_promises, assert_sound, layer_of, run,
    written,
};
pub use mvt::polygons_of;
pub use scene::{Reshaping, Scene, ewkb};
pub use tiling::{Table, Tiling};
