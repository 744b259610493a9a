//! Work on many rows or features, shared among threads.

use crate::Result;
use crate::runtime::host::{Host, in_batches};
use crate::runtime::memory;

/// The number of rows or features that a thread takes at once.
pub const BATCH: usize = 64;

/// What `make` gives for each item, in batches.
pub fn map<I: Sync, T: Send>(
    items: &[I],
    host: &dyn Host,
    make: impl Fn(&I, &dyn Host) -> Result<T> + Sync,
) -> Result<Vec<Vec<T>>> {
    in_batches(host, items.len(), BATCH, |batch, host| {
        let mut made = memory::with_capacity(batch.len())?;
        for item in &items[batch] {
            made.push(make(item, host)?);
        }
        Ok(made)
    })
}
