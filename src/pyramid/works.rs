//! Makes the cells of a layer that are missing or out of date: leaves, then models from the
//! deepest up, then tiles.

use std::collections::{BTreeMap, BTreeSet};

use super::cell::Slot;
use super::changes::{self, Change};
use super::job::{Input, Job, Made};
use super::pool::{Pool, with_pool};
use super::split::Load;
use super::spool::Disk;
use super::store::{Empty, Entry, HEADER, Shelf, Sink, Store};
use super::{Cell, Door, Intake, Terms, leaf, tile};
use crate::Result;
use crate::piece::{Digest, Piece, Zooms};
use crate::runtime::host::Host;
use crate::runtime::memory::Grow;

/// Makes a new layer of some rows.
pub fn build(
    rows: Intake,
    terms: &Terms,
    disk: &dyn Disk,
    sink: &mut dyn Sink,
    host: &dyn Host,
) -> Result<()> {
    let mut works = Works::new(terms, None, disk, sink, host);
    works.store(HEADER, Some(&terms.header()))?;
    works.replant(rows, &BTreeSet::from([Cell::ROOT]))?;
    works.finish()
}

/// What a cell is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    Empty,
    Leaf,
    /// It has children.
    Inner,
}

/// A layer under construction.
pub struct Works<'a> {
    terms: &'a Terms,
    /// Whether the layer has been served, so that what changes has to be noted.
    is_revision: bool,
    pub shelf: Shelf<'a>,
    disk: &'a dyn Disk,
    sink: &'a mut dyn Sink,
    host: &'a dyn Host,
    /// Where other processes come to help.
    pub door: Option<&'a Door>,
    /// The cells that have been made anew from the source.
    replanted: BTreeMap<Cell, Shape>,
    /// Other cells, as far as they have been looked up.
    known: BTreeMap<Cell, Shape>,
    changes: Vec<Change>,
}

impl<'a> Works<'a> {
    /// Starts on a new layer, or on one that is `stored`.
    pub fn new(
        terms: &'a Terms,
        stored: Option<&'a dyn Store>,
        disk: &'a dyn Disk,
        sink: &'a mut dyn Sink,
        host: &'a dyn Host,
    ) -> Self {
        let (shelf, (replanted, known, changes)) =
            (Shelf::new(stored.unwrap_or(&Empty), disk), Default::default());
        Self {
            terms,
            is_revision: stored.is_some(),
            shelf,
            disk,
            sink,
            host,
            door: None,
            replanted,
            known,
            changes,
        }
    }

    /// What a cell is by now.
    pub fn shape(&mut self, cell: Cell) -> Result<Shape> {
        if let Some(&shape) = self.replanted.get(&cell).or(self.known.get(&cell)) {
            return Ok(shape);
        } else if !self.is_revision || cell.depth > self.terms.world.most_depth() {
            return Ok(Shape::Empty);
        }
        let family = cell.parent().map_or([cell; 4], Cell::children);
        let found = self.shelf.base.find(
            family.map(|it| [Slot::Leaf, Slot::Model].map(|slot| it.key(slot))).as_flattened(),
        )?;
        for member in family {
            let shapes = [(Slot::Leaf, Shape::Leaf), (Slot::Model, Shape::Inner)].into_iter();
            let mut shapes = shapes.filter(|&(slot, _)| found.contains(&member.key(slot)));
            self.known.insert(member, shapes.next().map_or(Shape::Empty, |(_, shape)| shape));
        }
        Ok(self.known[&cell])
    }

    /// Makes the leaves under some cells anew, from rows that include all that lie in them.
    pub fn replant(&mut self, rows: Intake, targets: &BTreeSet<Cell>) -> Result<()> {
        let mut pending = Vec::from_iter(targets.iter().copied());
        while let Some(cell) = pending.pop() {
            self.host.poll()?;
            if self.shape(cell)? == Shape::Inner {
                pending.try_extend(cell.children())?;
            }
            self.plant(cell, Shape::Empty, None, None);
        }
        let ancestors = |&cell: &Cell| std::iter::successors(cell.parent(), |it| it.parent());
        let ancestors = BTreeSet::from_iter(targets.iter().flat_map(ancestors));

        with_pool(self.terms, self.door, self.host, |pool| {
            let mut loads = vec![(Cell::ROOT, Load { spool: rows.spool, weight: 0 })];
            while let Some((cell, load)) = loads.pop() {
                let is_above = ancestors.contains(&cell);
                if load.spool.is_empty() {
                    continue;
                } else if is_above || load.is_heavy(cell, self.terms) {
                    let is_wanted =
                        |it| !is_above || ancestors.contains(&it) || targets.contains(&it);
                    let wanted = cell.children().map(is_wanted);
                    let children = load.split(cell, wanted, self.terms, self.disk, self.host)?;
                    loads.extend(cell.children().into_iter().zip(children));
                    self.replanted.extend((!is_above).then_some((cell, Shape::Inner)));
                    continue;
                }
                let mut pieces = Vec::new();
                load.spool.drain(self.disk, |piece| pieces.try_push(piece))?;
                pool.add(Job { cell, input: Input::Leaf(pieces, load.weight) });
                while let Some((cell, made)) = pool.overflow()? {
                    self.take_leaf(cell, made);
                }
            }
            while let Some((cell, made)) = pool.take()? {
                self.take_leaf(cell, made);
            }
            Ok(())
        })
    }

    fn take_leaf(&mut self, cell: Cell, Made { bytes, trail, .. }: Made) {
        self.plant(cell, Shape::Leaf, Some(&bytes), self.terms.options.live.then_some(&trail));
        self.sink.progress("cells cut", self.replanted.len(), 0);
    }

    fn plant(&mut self, cell: Cell, shape: Shape, leaf: Option<&[u8]>, trail: Option<&[u8]>) {
        self.replanted.insert(cell, shape);
        self.shelf.put(cell.key(Slot::Leaf), leaf);
        self.shelf.put(cell.key(Slot::Trail), trail);
    }

    /// Hands over the new leaves, and makes all that follows from them.
    pub fn finish(mut self) -> Result<()> {
        let mut stale = BTreeSet::new();
        for (cell, shape) in Vec::from_iter(self.replanted.clone()) {
            self.host.poll()?;
            stale.extend(self.settle(cell, shape)?);
        }
        with_pool(self.terms, self.door, self.host, |pool| {
            self.make_models(stale, pool)?;
            self.make_tiles(pool)
        })?;
        self.shelf.close();
        Ok(())
    }

    /// Stores what a replanted cell has as a leaf, and removes what it no longer has. Gives the cell
    /// whose model is out of date by that.
    fn settle(&mut self, cell: Cell, shape: Shape) -> Result<Option<Cell>> {
        let keys = [Slot::Leaf, Slot::Trail, Slot::Model].map(|slot| cell.key(slot));
        let (mut old, mut new) = (self.shelf.base.fetch(&keys)?, self.shelf.fetch(&keys[..2])?);
        let ([old_leaf, old_trail, old_model], [leaf, trail, _]) =
            (keys.map(|key| old.remove(&key)), keys.map(|key| new.remove(&key)));
        if trail != old_trail {
            self.store(cell.key(Slot::Trail), trail.as_deref())?;
        }
        if old_model.is_some() && !self.has_tile(cell)? {
            self.store(cell.key(Slot::Tile), None)?;
        }
        let is_changed = self.update(cell, Slot::Leaf, old_leaf.as_deref(), leaf.as_deref())?;
        if shape != Shape::Empty {
            return Ok((is_changed || shape == Shape::Inner).then_some(cell));
        } else if old_model.is_none() {
            return Ok(None);
        }
        self.shelf.put(cell.key(Slot::Model), None);
        self.update(cell, Slot::Model, old_model.as_deref(), None)?;
        self.store_pieces(cell, Vec::new()).map(|()| cell.parent())
    }

    /// Makes the models that are stale, and their ancestors as long as anything changes.
    fn make_models(&mut self, mut stale: BTreeSet<Cell>, pool: &mut Pool) -> Result<()> {
        let mut done = 0;
        while let Some(cell) = stale.pop_last() {
            let shape = self.shape(cell)?;
            if shape != Shape::Empty {
                let (own, children) =
                    ([cell.key(Slot::Leaf)], cell.children().map(|it| it.key(Slot::Model)));
                let keys: &[i64] = if shape == Shape::Leaf { &own } else { &children };
                let mut found = self.shelf.fetch(keys)?;
                let parts = keys.iter().filter_map(|key| found.remove(key)).collect();
                pool.add(Job { cell, input: Input::Model(parts, shape == Shape::Leaf) });
            }
            // The next depth is made of this one.
            let is_last = stale.last().is_none_or(|next| next.depth < cell.depth);
            while let Some((cell, made)) = if is_last { pool.take() } else { pool.overflow() }? {
                let old = self.shelf.base.get(cell.key(Slot::Model))?;
                self.shelf.put(cell.key(Slot::Model), Some(&made.bytes));
                if self.update(cell, Slot::Model, old.as_deref(), Some(&made.bytes))? {
                    stale.extend(cell.parent());
                }
                self.store_pieces(cell, made.rows)?;
                done += 1;
                self.sink.progress("cells generalized", done, done + stale.len());
            }
        }
        Ok(())
    }

    /// Is the tile of a cell's square too costly to be made on request?
    fn has_tile(&mut self, cell: Cell) -> Result<bool> {
        if !(self.terms.min_zoom..=self.terms.max_zoom).contains(&cell.depth) {
            return Ok(false);
        }
        Ok(match self.shape(cell)? {
            Shape::Empty => false,
            Shape::Leaf => leaf::is_costly(
                &self.shelf.get(cell.key(Slot::Leaf))?.unwrap_or_default(),
                self.terms,
            ),
            Shape::Inner => true,
        })
    }

    /// Makes the stored tiles that may have changed, and lists all tiles that have.
    fn make_tiles(&mut self, pool: &mut Pool) -> Result<()> {
        let (terms, mut stored, mut expired) = (self.terms, BTreeSet::new(), BTreeMap::new());
        for change in std::mem::take(&mut self.changes) {
            change.each_tile(terms, |tile, is_deep| {
                self.host.poll()?;
                if self.has_tile(tile)? {
                    stored.insert(tile);
                    return Ok(false);
                }
                *expired.entry(tile).or_insert(false) |= is_deep;
                Ok(is_deep)
            })?;
        }
        for cell in Vec::from_iter(self.replanted.keys().copied()) {
            self.host.poll()?;
            if self.has_tile(cell)? && self.shelf.base.find(&[cell.key(Slot::Tile)])?.is_empty() {
                stored.insert(cell);
            }
        }

        for (&cell, count) in stored.iter().zip(1..) {
            pool.add(Job { cell, input: Input::Tile(tile::gather(cell, terms, &self.shelf)?) });
            let is_last = count == stored.len();
            while let Some((tile, made)) = if is_last { pool.take() } else { pool.overflow() }? {
                if self.shelf.base.get(tile.key(Slot::Tile))?.as_ref() != Some(&made.bytes) {
                    self.store(tile.key(Slot::Tile), Some(&made.bytes))?;
                    expired.extend(self.is_revision.then_some((tile, false)));
                }
            }
            self.sink.progress("tiles made", count, stored.len());
        }
        for (&tile, &is_deep) in &expired {
            let mut above = std::iter::successors(tile.parent(), |it| it.parent());
            if !above.any(|ancestor| expired.get(&ancestor) == Some(&true)) {
                self.sink.expire(tile, is_deep)?;
            }
        }
        Ok(())
    }

    /// Stores a leaf or a model, if it differs from what it was, and notes where. Says whether it does.
    fn update(
        &mut self,
        cell: Cell,
        slot: Slot,
        old: Option<&[u8]>,
        new: Option<&[u8]>,
    ) -> Result<bool> {
        if old == new {
            return Ok(false);
        }
        self.store(cell.key(slot), new)?;
        if let Some(zoom) = cell.zoom().filter(|_| self.is_revision) {
            let served = match slot {
                Slot::Leaf => Zooms::from(zoom.min(self.terms.max_zoom) + 1),
                _ => Zooms { first: zoom, last: zoom.min(self.terms.max_zoom) },
            };
            self.changes.try_extend(changes::between(
                old.unwrap_or_default(),
                new.unwrap_or_default(),
                served,
            )?)?;
        }
        Ok(true)
    }

    fn store(&mut self, key: i64, bytes: Option<&[u8]>) -> Result<()> {
        let number = |bytes| (Digest::default().word(key as u64).bytes(bytes).finish() >> 1) as i64;
        self.sink.replace(key, bytes.map(|bytes| (number(bytes), Entry::Bytes(bytes))).as_slice())
    }

    fn store_pieces(&mut self, cell: Cell, pieces: Vec<(i64, Piece)>) -> Result<()> {
        let rows =
            Vec::from_iter(pieces.iter().map(|(number, piece)| (*number, Entry::Piece(piece))));
        self.sink.replace(cell.key(Slot::Pieces), &rows)
    }
}
