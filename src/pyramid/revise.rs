//! Follows edits: finds the leaves that they touch, and has those made again from the source.
//!
//! A leaf that has grown is split on the way, like any other load. Where leaves have shrunk, their
//! parent is made again as well, and becomes a leaf if a new layer would have it so.

use std::collections::BTreeSet;

use super::cell::Slot;
use super::leaf::Trail;
use super::store::{Sink, Store};
use super::works::{Shape, Works};
use super::{Cell, Disk, Door, Intake, Terms};
use crate::Result;
use crate::geometry::Bounds;
use crate::layer::Layer;
use crate::runtime::host::Host;
use crate::runtime::memory::Grow;

/// With more boxes than this to search the source for, it is read whole.
const MOST_BOXES: usize = 20_000;

/// The table of a live layer, with its context.
pub trait Source {
    /// The rows whose boxes meet any of these, in the table's own coordinates; or else all rows.
    fn read(&self, boxes: Option<&[Bounds]>) -> Result<Intake>;
}

/// The edits to a layer that are to be applied.
pub struct Revision<'a> {
    terms: &'a Terms,
    works: Works<'a>,
    /// The leaves and empty cells that the edits touch, or the root alone.
    targets: BTreeSet<Cell>,
    /// Where the edited rows are in the source, unless there are too many.
    boxes: Option<Vec<Bounds>>,
}

impl<'a> Revision<'a> {
    /// Starts without any.
    pub fn new(
        terms: &'a Terms,
        store: &'a dyn Store,
        disk: &'a dyn Disk,
        sink: &'a mut dyn Sink,
        host: &'a dyn Host,
    ) -> Self {
        let works = Works::new(terms, Some(store), disk, sink, host);
        Self { terms, works, targets: BTreeSet::new(), boxes: Some(Vec::new()) }
    }

    /// Notes that a row was or is now somewhere: within the boxes of the parts of `geometry`, which
    /// is as [`super::SourceRow`] has it, and at `place` in the table.
    pub fn note(&mut self, geometry: &Layer, place: Bounds) -> Result<()> {
        if self.targets.contains(&Cell::ROOT) {
            return Ok(());
        }
        add_boxes(&mut self.boxes, [place])?;
        for bounds in Intake::footprints(geometry, self.terms)? {
            let mut pending = vec![Cell::ROOT];
            while let Some(cell) = pending.pop() {
                if !cell.bounds(self.terms.world).meets(&bounds) {
                    continue;
                }
                match self.works.shape(cell)? {
                    Shape::Inner => pending.extend(cell.children()),
                    _ => _ = self.targets.insert(cell),
                }
            }
        }
        Ok(())
    }

    /// Notes that any row may have changed.
    pub fn note_all(&mut self) {
        self.targets = BTreeSet::from([Cell::ROOT]);
    }

    /// Applies the edits, with the help of whoever comes to the door.
    pub fn apply(mut self, source: &dyn Source, door: Option<&'a Door>) -> Result<()> {
        self.works.door = door;
        let mut targets = std::mem::take(&mut self.targets);
        while !targets.is_empty() {
            let mut boxes = self.boxes.clone().filter(|_| !targets.contains(&Cell::ROOT));
            for &target in &targets {
                for cell in [target].into_iter().chain(target.children()) {
                    add_boxes(&mut boxes, self.trail(cell)?.boxes)?;
                }
            }
            self.works.replant(source.read(boxes.as_deref())?, &targets)?;
            let parents = BTreeSet::from_iter(targets.iter().filter_map(|target| target.parent()));
            targets.clear();
            for parent in parents {
                targets.extend(self.may_join(parent)?.then_some(parent));
            }
        }
        self.works.finish()
    }

    /// Could a cell with children be a leaf, or empty? It weighs at least as much as they do.
    fn may_join(&mut self, cell: Cell) -> Result<bool> {
        let (mut weight, mut is_empty) = (0, true);
        for child in cell.children() {
            match self.works.shape(child)? {
                Shape::Inner => return Ok(false),
                Shape::Leaf => (weight, is_empty) = (weight + self.trail(child)?.weight, false),
                Shape::Empty => {}
            }
        }
        Ok(is_empty || (cell.zoom().is_some() && weight <= self.terms.leaf_weight()))
    }

    /// The trail of a cell, which is empty unless it is a leaf.
    fn trail(&mut self, cell: Cell) -> Result<Trail> {
        match self.works.shape(cell)? {
            Shape::Leaf => {
                Trail::decode(&self.works.shelf.get(cell.key(Slot::Trail))?.unwrap_or_default())
            }
            _ => Ok(Trail::default()),
        }
    }
}

fn add_boxes(
    boxes: &mut Option<Vec<Bounds>>,
    more: impl IntoIterator<Item = Bounds>,
) -> Result<()> {
    boxes.take_if(|boxes| boxes.len() > MOST_BOXES);
    boxes.as_mut().map_or(Ok(()), |boxes| boxes.try_extend(more))
}
