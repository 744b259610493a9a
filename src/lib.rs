//! Simplifies lines and whole map layers without breaking their topology.
//!
//! [`pipeline`] has the stages in their order. Each row below imports only from those under it.
//!
//! | modules | job |
//! |---|---|
//! | `pg` | PostgreSQL, which the rest sees as a [`runtime::host::Host`] |
//! | [`pyramid`] | a tile layer |
//! | [`generalize`] | one cell of it at one zoom |
//! | [`piece`] | what its cells hold |
//! | [`pipeline`], [`audit`], [`select`], [`classic`], [`tile`], [`topojson`] | the jobs |
//! | [`sphere`], [`smooth`] | simplifying on the faces of a cube; the stage that rounds corners |
//! | [`clean`], [`simplify`], [`round`] | the other stages |
//! | [`snap`], [`topology`], [`options`] | the snapping engine; chains; a call's options |
//! | [`layer`], [`measure`] | rows of geometries; stretches and their errors |
//! | [`index`] | bit sets and trees |
//! | [`geometry`], [`runtime`] | predicates and distances; cancels, threads and memory |
//! | [`error`], [`notice`] | what users are told |

pub mod audit;
pub mod classic;
pub mod clean;
pub mod error;
pub mod generalize;
pub mod geometry;
pub mod index;
pub mod layer;
pub mod measure;
pub mod notice;
pub mod options;
#[cfg(feature = "postgres")]
mod pg;
pub mod piece;
pub mod pipeline;
pub mod pyramid;
pub mod round;
pub mod runtime;
pub mod select;
pub mod simplify;
pub mod smooth;
pub mod snap;
pub mod sphere;
pub mod tile;
pub mod topojson;
pub mod topology;

pub use error::{Error, Result};
pub use notice::Notice;
