//! A tile layer: a quadtree of cells, each made from the rows near it.
//!
//! ```text
//!   rows --> project --> split --> leaves --> models --> tiles
//! ```
//!
//! 1. Each row is projected and taken apart into pieces (`project`).
//! 2. The pieces are split down the quadtree until a cell has few vertices (`split`). Such a
//!    *leaf* keeps them in full detail (`leaf`).
//! 3. Each cell has a *model*: its leaf or its four children, generalized to the zoom at which it
//!    is 64 pixels wide (`model`).
//! 4. A tile is put together from the models and leaves under it, and measured (`tile`). Those
//!    that are costly are stored too, and the others are made when they are asked for.
//!
//! Each step sees one cell and its children, so memory does not grow with the layer. It is a
//! `job` that any thread of a `pool` can do, or another process (`volunteers`).
//!
//! The shape of the tree and the content of a cell depend on nothing but the rows in it. So an
//! edit is followed by doing the same steps again for the cells that it touches (`revise`), and a
//! new layer is only the case in which that is all of them (`works`).

mod cell;
mod changes;
mod job;
mod label;
mod leaf;
mod model;
mod pool;
mod project;
mod revise;
mod split;
mod spool;
mod store;
mod terms;
mod tile;
mod volunteers;
mod works;
mod world;

pub use cell::Cell;
pub use project::{Intake, SourceRow};
pub use revise::{Revision, Source};
pub use spool::{Disk, FileId};
pub use store::{Entry, HEADER, Sink, Store};
pub use terms::Terms;
pub use tile::serve;
pub use volunteers::{Door, volunteer};
pub use works::build;
pub use world::World;
