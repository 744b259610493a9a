//! A hash table for small items whose large keys are stored elsewhere.

use std::hash::{BuildHasher, Hash};

use hashbrown::HashTable;

use crate::runtime::memory;
use crate::{Error, Result};

/// The first item with each key. It holds only the items, so that it stays in the cache.
pub struct Firsts<T> {
    table: HashTable<T>,
    hasher: foldhash::fast::RandomState,
}

impl<T: Copy> Firsts<T> {
    /// An empty table, which need not grow for `expected` keys.
    pub fn new(expected: usize) -> Result<Self> {
        let mut this = Self { table: HashTable::new(), hasher: Default::default() };
        this.reserve(expected, |_| ()).map(|()| this)
    }

    /// Has it no item?
    pub fn is_empty(&self) -> bool {
        self.table.is_empty()
    }

    /// The item with this key.
    #[inline]
    pub fn get<K: Hash + Eq>(&self, key: K, key_of: impl Fn(T) -> K) -> Option<T> {
        self.table.find(self.hasher.hash_one(&key), |&item| key_of(item) == key).copied()
    }

    /// The same, but if there is none, `item` becomes it. `key_of` need not know `item` yet.
    #[inline]
    pub fn get_or_add<K: Hash + Eq>(
        &mut self,
        key: K,
        item: T,
        key_of: impl Fn(T) -> K,
    ) -> Result<T> {
        if self.table.len() == self.table.capacity() {
            self.reserve(self.table.len() / 2 + 1, &key_of)?;
        }
        let Self { table, hasher } = self;
        let entry = table.entry(
            hasher.hash_one(&key),
            |&item| key_of(item) == key,
            |&item| hasher.hash_one(key_of(item)),
        );
        Ok(*entry.or_insert(item).get())
    }

    #[cold]
    fn reserve<K: Hash>(&mut self, more: usize, key_of: impl Fn(T) -> K) -> Result<()> {
        let Self { table, hasher } = self;
        memory::admit(2 * (table.len() + more) * (size_of::<T>() + 1))?;
        let hash = |&item: &T| hasher.hash_one(key_of(item));
        table.try_reserve(more, hash).map_err(|_| Error::OutOfMemory)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_item_with_a_key_stays_as_the_table_grows() {
        let key_of = |item: u32| item % 1000;
        let mut firsts = Firsts::new(3).unwrap();
        for item in 0..3000 {
            assert_eq!(firsts.get(key_of(item), key_of), (item >= 1000).then_some(key_of(item)));
            assert_eq!(firsts.get_or_add(key_of(item), item, key_of).unwrap(), key_of(item));
        }
    }
}
