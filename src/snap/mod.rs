//! The snapping engine beneath cleaning, rounding and tiles.
//!
//! All three choose *sites*, move vertices onto them and bend edges through them.
//! Only that choice differs. The rest is here, in the order in which it runs:
//!
//! | step | gives |
//! |---|---|
//! | [`Features`] | the layer's geometries in an order that only their coordinates decide |
//! | [`Graph`] | each distinct point and segment once, and every path as a walk along them |
//! | [`Graph::edit`] | the graph after a stage's [`Edits`] |
//! | [`node`] | a planar graph, whatever the edits did |
//! | [`Faces`] | its faces, each with the polygons that cover it, which a stage may change |
//! | [`rebuild`] | a layer again |
//!
//! Whatever the input and the edits are, the result has these properties:
//!
//! 1. Every polygon is valid, as it is traced around faces of a planar graph.
//! 2. Outlines of different features meet only in common vertices and common segments.
//! 3. A segment that features shared is still shared, since edits apply to edges, not to paths.
//! 4. A feature that comes out with the points that it had keeps its bytes.
//! 5. Nothing depends on the order of rows, on where a ring starts or on which way a path runs.
//!    Only rows that are exactly equal are told apart by their order.
//!
//! How far anything moves is the stage's own promise.

mod edges;
mod edits;
mod faces;
mod features;
mod graph;
mod ids;
mod index;
mod labels;
mod nesting;
mod noding;
mod owners;
mod points;
mod rebuild;
mod rings;
#[cfg(test)]
mod tests;
mod walks;

pub use edits::Edits;
pub use faces::{Face, Faces, totals};
pub use features::{Feature, Features, Rank};
pub use graph::Graph;
pub use ids::{Edge, HalfEdge, Vertex};
pub use index::{EdgeIndex, Run, Shape};
pub use labels::{Label, Labels};
pub use noding::{crossing, node};
pub use owners::Owners;
pub use points::Points;
pub use rebuild::{Collapsed, rebuild};
