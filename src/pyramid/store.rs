//! Where a layer's cells are kept: the engine reads them from a [`Store`] and hands new ones to a
//! [`Sink`]. In between they lie on a [`Shelf`].

use std::collections::BTreeMap;

use super::Cell;
use super::spool::{Disk, Extent, FileId};
use crate::Result;
use crate::piece::Piece;
use crate::runtime::memory::Grow;

/// The key of the layer's terms.
pub const HEADER: i64 = 0;

/// The cells of a layer as they were committed.
pub trait Store {
    /// The bytes of those keys that it has.
    fn fetch(&self, keys: &[i64]) -> Result<BTreeMap<i64, Vec<u8>>>;

    /// Those of the keys that it has.
    fn find(&self, keys: &[i64]) -> Result<Vec<i64>>;

    /// The bytes of one key.
    fn get(&self, key: i64) -> Result<Option<Vec<u8>>> {
        Ok(self.fetch(&[key])?.remove(&key))
    }
}

/// The store of a new layer.
pub struct Empty;

impl Store for Empty {
    fn fetch(&self, _: &[i64]) -> Result<BTreeMap<i64, Vec<u8>>> {
        Ok(BTreeMap::new())
    }

    fn find(&self, _: &[i64]) -> Result<Vec<i64>> {
        Ok(Vec::new())
    }
}

/// A row of a layer's relation.
pub enum Entry<'a> {
    /// Bytes that only the engine reads.
    Bytes(&'a [u8]),
    /// A piece, for users' own queries.
    Piece(&'a Piece),
}

/// Takes what the engine makes.
pub trait Sink {
    /// These rows are all that a key now has. Each comes with a number that only its content
    /// decides, so one that the layer has already can stay. No key is given twice.
    fn replace(&mut self, key: i64, rows: &[(i64, Entry)]) -> Result<()>;

    /// A tile has changed, and with `is_deep` any under it may have too.
    fn expire(&mut self, tile: Cell, is_deep: bool) -> Result<()>;

    /// So many of some things are done.
    fn progress(&mut self, what: &str, done: usize, total: usize);
}

/// A store with the changes that are under way, which wait in a temporary file.
pub struct Shelf<'a> {
    /// The store before the changes.
    pub base: &'a dyn Store,
    disk: &'a dyn Disk,
    file: FileId,
    /// Where each key that was changed is now, unless it is gone.
    changed: BTreeMap<i64, Option<Extent>>,
}

impl<'a> Shelf<'a> {
    /// One without changes.
    pub fn new(base: &'a dyn Store, disk: &'a dyn Disk) -> Self {
        Self { base, disk, file: disk.create(), changed: BTreeMap::new() }
    }

    /// Changes or removes a key.
    pub fn put(&mut self, key: i64, bytes: Option<&[u8]>) {
        self.changed.insert(key, bytes.map(|bytes| Extent::append(self.disk, self.file, bytes)));
    }

    /// Removes the file.
    pub fn close(self) {
        self.disk.remove(self.file);
    }

    fn unchanged(&self, keys: &[i64]) -> Vec<i64> {
        keys.iter().copied().filter(|key| !self.changed.contains_key(key)).collect()
    }
}

impl Store for Shelf<'_> {
    fn fetch(&self, keys: &[i64]) -> Result<BTreeMap<i64, Vec<u8>>> {
        let mut found = self.base.fetch(&self.unchanged(keys))?;
        for &key in keys {
            if let Some(Some(extent)) = self.changed.get(&key) {
                found.insert(key, extent.read(self.disk, self.file)?);
            }
        }
        Ok(found)
    }

    fn find(&self, keys: &[i64]) -> Result<Vec<i64>> {
        let mut found = self.base.find(&self.unchanged(keys))?;
        found.try_extend(
            keys.iter().copied().filter(|key| matches!(self.changed.get(key), Some(Some(_)))),
        )?;
        Ok(found)
    }
}
