//! What the engine needs from the program that runs it.

mod crew;

use std::cmp::Ordering;
use std::mem::MaybeUninit;
use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

pub use self::crew::spawn;
use self::crew::{Crew, on_threads};
use crate::runtime::memory::{self, Grow};
use crate::{Notice, Result};

/// The engine's surroundings. The defaults suit a program with nothing to add.
pub trait Host {
    /// Fails when the work should stop. Every loop calls this at least once in
    /// a few milliseconds, so it has to be cheap.
    fn poll(&self) -> Result<()> {
        memory::admit(0)
    }

    /// Might [`Host::poll`] have anything to do? A poll may end the process, so helper
    /// threads are brought to rest for it, and this spares them the idle ones.
    fn needs_poll(&self) -> bool {
        true
    }

    /// How many threads one call may use.
    fn threads(&self) -> usize {
        1
    }

    /// Runs `spawn`, which starts helper threads, so that they inherit no signals.
    fn without_signals(&self, spawn: &mut dyn FnMut()) {
        spawn();
    }

    /// Tells the user something that is not an error. It is lost inside [`in_batches`]
    /// if there are threads, so give it before or after.
    fn notice(&self, _notice: Notice) {}
}

/// A host that never interrupts, with this many threads.
pub struct Standalone(pub usize);

impl Host for Standalone {
    fn needs_poll(&self) -> bool {
        self.poll().is_err()
    }

    fn threads(&self) -> usize {
        self.0
    }
}

/// A host for a small part of the work, which gets no threads and whose notices are not for the user.
pub struct Quiet<'a>(pub &'a dyn Host);

impl Host for Quiet<'_> {
    fn poll(&self) -> Result<()> {
        self.0.poll()
    }
}

/// Cuts `0..count` into batches of `size` and returns each one's result, in order.
///
/// The batches do not depend on the number of threads, so neither does the result.
pub fn in_batches<T: Send>(
    host: &dyn Host,
    count: usize,
    size: usize,
    work: impl Fn(Range<usize>, &dyn Host) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let batches = count.div_ceil(size);
    let threads = if batches > 1 { host.threads().min(batches) } else { 1 };
    let (next, crew) = (AtomicUsize::new(0), Crew::default());
    let drain = |host: &dyn Host| -> Result<Vec<(usize, T)>> {
        let mut done = Vec::new();
        loop {
            let start = next.fetch_add(1, Relaxed) * size;
            if start >= count {
                return Ok(done);
            }
            host.poll()
                .and_then(|()| work(start..count.min(start + size), host))
                .and_then(|result| done.try_push((start, result)))
                .inspect_err(|_| crew.stop.store(true, Relaxed))?;
        }
    };
    let mut done =
        if threads > 1 { on_threads(host, threads, &crew, &drain)? } else { drain(host)? };
    done.sort_unstable_by_key(|&(start, _)| start);
    memory::collect(done.into_iter().map(|(_, result)| result))
}

/// Lets the threads work on parts of some data, one each at a time.
pub fn each_part<P: Send>(
    host: &dyn Host,
    parts: impl Iterator<Item = P>,
    work: impl Fn(P, &dyn Host) -> Result<()> + Sync,
) -> Result<()> {
    if parts.size_hint().1 == Some(1) || host.threads() == 1 {
        return parts.into_iter().try_for_each(|part| host.poll().and_then(|()| work(part, host)));
    }
    let parts = memory::collect(parts.map(|part| Mutex::new(Some(part))))?;
    let take = |at: usize| parts[at].lock().ok().and_then(|mut part| part.take());
    in_batches(host, parts.len(), 1, |batch, host| {
        take(batch.start).map_or(Ok(()), |part| work(part, host))
    })
    .map(drop)
}

/// Changes every item of a slice, given its place.
pub fn update<T: Send>(
    host: &dyn Host,
    items: &mut [T],
    change: impl Fn(usize, &mut T) + Sync,
) -> Result<()> {
    const PART: usize = 1 << 14;
    each_part(host, items.chunks_mut(PART).enumerate(), |(part, items), _| {
        items.iter_mut().zip(part * PART..).for_each(|(item, at)| change(at, item));
        Ok(())
    })
}

/// An empty vector with room that is about to be filled. The system clears each
/// page when it is first touched, so the threads share that work.
pub fn room_for<T: Send>(host: &dyn Host, capacity: usize) -> Result<Vec<T>> {
    const PAGE: usize = 4 << 10;
    const PART: usize = 4 << 20;
    let mut items = memory::with_capacity(capacity)?;
    if capacity * size_of::<T>() > PART && host.threads() > 1 {
        each_part(
            host,
            items.spare_capacity_mut().chunks_mut(PART / size_of::<T>()),
            |part, _| {
                part.iter_mut()
                    .step_by(PAGE / size_of::<T>())
                    .for_each(|item| *item = MaybeUninit::zeroed());
                Ok(())
            },
        )?;
    }
    Ok(items)
}

/// Like [`memory::collect`], but it can be interrupted.
pub fn collect_polled<T>(items: impl Iterator<Item = T>, host: &dyn Host) -> Result<Vec<T>> {
    let mut all = memory::with_capacity(items.size_hint().0)?;
    for item in items {
        host.poll()?;
        all.try_push(item)?;
    }
    Ok(all)
}

/// An unstable sort that can be interrupted: it halves the items until they are few.
pub fn sort_by<T: Send>(
    host: &dyn Host,
    items: &mut [T],
    order: impl Fn(&T, &T) -> Ordering + Copy + Sync,
) -> Result<()> {
    sort_at_cost(host, items, 1, order)
}

/// [`sort_by`] for an order that takes up to `cost` times as long as comparing two numbers.
pub fn sort_at_cost<T: Send>(
    host: &dyn Host,
    items: &mut [T],
    cost: usize,
    order: impl Fn(&T, &T) -> Ordering + Copy + Sync,
) -> Result<()> {
    if items.len() <= ((1 << 17) / cost).max(2) {
        items.sort_unstable_by(order);
        return Ok(());
    }
    let (lower, _, upper) = items.select_nth_unstable_by(items.len() / 2, order);
    each_part(host, [lower, upper].into_iter(), |half, host| sort_at_cost(host, half, cost, order))
}
