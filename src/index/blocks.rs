//! A spatial index of short runs of segments.

use std::ops::Range;

use super::{BoxTree, FANOUT};
use crate::Result;
use crate::geometry::{Bounds, Coord};
use crate::runtime::host::Host;
use crate::runtime::memory::Grow;

/// A few consecutive segments of one polyline, or a lone point.
#[derive(Debug, Clone, Copy)]
pub struct Block {
    first: u32,
    last: u32,
}

impl Block {
    /// Cuts polylines, given as ranges of one array of points, into blocks of [`FANOUT`] segments.
    pub fn cut(polylines: impl Iterator<Item = Range<usize>>) -> Result<Vec<Self>> {
        Self::cut_every(FANOUT, polylines)
    }

    /// The same with another size.
    pub fn cut_every(
        size: usize,
        polylines: impl Iterator<Item = Range<usize>>,
    ) -> Result<Vec<Self>> {
        let mut blocks = Vec::new();
        for polyline in polylines.filter(|polyline| !polyline.is_empty()) {
            let last = polyline.end - 1;
            let firsts = (polyline.start..last.max(polyline.start + 1)).step_by(size);
            let block =
                |first: usize| Self { first: first as u32, last: last.min(first + size) as u32 };
            blocks.try_extend(firsts.map(block))?;
        }
        Ok(blocks)
    }

    /// Its points. The last is also the first of the polyline's next block.
    #[inline]
    pub fn vertices(self) -> Range<usize> {
        self.first as usize..self.last as usize + 1
    }

    /// Its segments, each as its two ends. A lone point is a segment of no length.
    #[inline]
    pub fn segments(self) -> impl ExactSizeIterator<Item = [usize; 2]> {
        let (first, last) = (self.first as usize, self.last as usize);
        (first..last.max(first + 1)).map(move |at| [at, last.min(at + 1)])
    }
}

/// Blocks and the tree of their boxes.
#[derive(Debug)]
pub struct Blocks {
    /// The blocks, in the order of their points.
    pub list: Vec<Block>,
    /// Their boxes.
    pub tree: BoxTree,
}

impl Blocks {
    /// Indexes polylines, given as ranges of `points`.
    pub fn new(
        points: &[Coord],
        polylines: impl Iterator<Item = Range<usize>>,
        host: &dyn Host,
    ) -> Result<Self> {
        Self::of(points, Block::cut(polylines)?, host)
    }

    /// Indexes blocks that are cut already.
    pub fn of(points: &[Coord], list: Vec<Block>, host: &dyn Host) -> Result<Self> {
        let tree = BoxTree::build(list.len(), |at| Bounds::of(&points[list[at].vertices()]), host)?;
        Ok(Self { list, tree })
    }

    /// The blocks whose boxes meet `area`.
    pub fn meeting(&self, area: &Bounds) -> Result<impl Iterator<Item = Block> + use<'_>> {
        Ok(self.tree.find(area)?.into_iter().map(|block| self.list[block as usize]))
    }
}
