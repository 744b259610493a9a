//! Simplifies lines and whole map layers without breaking their topology.
//!
//! Data moves down these modules and back up once, and imports point down only.
//! Only `pg` knows PostgreSQL; the rest sees it as a [`host::Host`].

pub mod audit;
pub mod error;
pub mod geometry;
pub mod host;
pub mod memory;
pub mod notice;
pub mod options;
#[cfg(feature = "postgres")]
mod pg;
pub mod select;
pub mod simplify;
pub mod topology;
pub mod wkb;

pub use error::{Error, Result};
pub use notice::Notice;
