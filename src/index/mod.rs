//! Sets of indexes, and trees of boxes.
//!
//! [`BoxTree`] groups items by where they lie, and finds those in a box. [`Polylines`]
//! groups segments by their order, and answers for any run of consecutive ones.

mod bits;
mod blocks;
mod box_tree;
mod boxes;
mod firsts;
mod hilbert;
mod polyline;
mod polytope;
mod segments;

pub use bits::{Bits, lanes};
pub use blocks::{Block, Blocks};
pub use box_tree::BoxTree;
pub use boxes::{Boxes, FANOUT};
pub use firsts::Firsts;
pub use polyline::{Polylines, Side};
pub use segments::Segments;
