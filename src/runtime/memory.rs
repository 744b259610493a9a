//! Allocation that fails with an error instead of aborting the process.
//!
//! Whatever grows with the input grows through this module. The host's allocator
//! reports to [`record`]; where none does, only the system's refusals are seen.

use std::collections::{BinaryHeap, HashMap};
use std::hash::{BuildHasher, Hash};
use std::sync::atomic::{AtomicIsize, AtomicUsize, Ordering::Relaxed};

use crate::{Error, Result};

/// A tally goes into the total when it is this far from zero.
const STEP: isize = 16 << 10;

static IN_USE: Counter = Counter(AtomicIsize::new(0));
/// What is not in the total yet. Threads that shared one counter would spend their time on it.
static TALLIES: [Counter; 16] = [const { Counter(AtomicIsize::new(0)) }; _];
static LIMIT: AtomicUsize = AtomicUsize::new(usize::MAX);

/// A number of bytes, in a cache line of its own.
#[repr(align(128))]
struct Counter(AtomicIsize);

/// Notes that an allocation went from `before` to `after` bytes.
#[inline]
pub fn record(before: usize, after: usize) {
    let change = after.wrapping_sub(before) as isize;
    // Any tally is right. Stacks are 2 MB apart, so this gives most threads their own.
    let Counter(tally) = &TALLIES[((&raw const change).addr() >> 21) % TALLIES.len()];
    if (tally.fetch_add(change, Relaxed) + change).abs() > STEP {
        IN_USE.0.fetch_add(tally.swap(0, Relaxed), Relaxed);
    }
}

/// Sets how many bytes the process may hold at once.
pub fn set_limit(bytes: usize) {
    LIMIT.store(bytes, Relaxed);
}

/// Fails if `bytes` more would pass the limit.
#[inline]
pub fn admit(bytes: usize) -> Result<()> {
    let limit = LIMIT.load(Relaxed);
    if (IN_USE.0.load(Relaxed).max(0) as usize).saturating_add(bytes) > limit {
        return Err(Error::MemoryLimit(limit));
    }
    Ok(())
}

/// Fails unless `bytes` could be allocated now. Call it before code of other
/// crates that allocates about that much and cannot fail.
pub fn probe(bytes: usize) -> Result<()> {
    with_capacity::<u8>(bytes).map(|room| drop(std::hint::black_box(room)))
}

/// An empty vector with room for `capacity` items.
pub fn with_capacity<T>(capacity: usize) -> Result<Vec<T>> {
    let mut items = Vec::new();
    items.make_room(capacity)?;
    Ok(items)
}

/// A vector of `len` copies of `value`.
pub fn filled<T: Clone>(len: usize, value: T) -> Result<Vec<T>> {
    let mut items = with_capacity(len)?;
    items.resize(len, value);
    Ok(items)
}

/// The items of an iterator.
pub fn collect<T>(source: impl IntoIterator<Item = T>) -> Result<Vec<T>> {
    let mut items = Vec::new();
    items.try_extend(source)?;
    Ok(items)
}

/// Reads scattered values ahead of their use. In so short a loop their cache misses overlap.
#[inline]
pub fn warm(values: impl Iterator<Item = u64>) {
    std::hint::black_box(values.fold(0, |all, value| all ^ value));
}

/// Makes room for one more entry in a map.
pub fn make_room_in<K: Eq + Hash, V, S: BuildHasher>(map: &mut HashMap<K, V, S>) -> Result<()> {
    if map.len() == map.capacity() { reserve_in(map, map.len() / 2 + 1) } else { Ok(()) }
}

/// Makes room for `more` entries in a map.
pub fn reserve_in<K: Eq + Hash, V, S: BuildHasher>(
    map: &mut HashMap<K, V, S>,
    more: usize,
) -> Result<()> {
    admit(2 * (map.len() + more) * size_of::<(K, V)>())?;
    map.try_reserve(more).map_err(|_| Error::OutOfMemory)
}

/// Adds an item to a heap.
#[inline]
pub fn push_onto<T: Ord>(heap: &mut BinaryHeap<T>, item: T) -> Result<()> {
    if heap.len() == heap.capacity() {
        let more = heap.len() / 2 + 8;
        admit(more * size_of::<T>())?;
        heap.try_reserve_exact(more).map_err(|_| Error::OutOfMemory)?;
    }
    heap.push(item);
    Ok(())
}

/// Fallible growth for vectors.
pub trait Grow<T> {
    /// Makes room for `more` items, so that pushing them cannot allocate.
    fn make_room(&mut self, more: usize) -> Result<()>;
    /// Appends one item.
    fn try_push(&mut self, item: T) -> Result<()>;
    /// Appends all items of an iterator.
    fn try_extend(&mut self, source: impl IntoIterator<Item = T>) -> Result<()>;
}

impl<T> Grow<T> for Vec<T> {
    #[inline(always)]
    fn make_room(&mut self, more: usize) -> Result<()> {
        if self.capacity() - self.len() >= more {
            return Ok(());
        }
        enlarge(self, more)
    }

    #[inline(always)]
    fn try_push(&mut self, item: T) -> Result<()> {
        self.make_room(1)?;
        self.push(item);
        Ok(())
    }

    #[inline]
    fn try_extend(&mut self, source: impl IntoIterator<Item = T>) -> Result<()> {
        let mut source = source.into_iter();
        let (least, most) = source.size_hint();
        self.make_room(least)?;
        if most == Some(least) {
            self.extend(source);
            return Ok(());
        }
        source.try_for_each(|item| self.try_push(item))
    }
}

#[cold]
fn enlarge<T>(items: &mut Vec<T>, more: usize) -> Result<()> {
    // Large vectors grow by less, as the slack counts against the limit.
    let is_large = items.len() * size_of::<T>() > 1 << 24;
    let more = more.max(if is_large { items.len() / 2 } else { items.len() + 8 });
    admit(more.saturating_mul(size_of::<T>()))?;
    items.try_reserve_exact(more).map_err(|_| Error::OutOfMemory)
}
