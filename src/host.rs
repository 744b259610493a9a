//! What the engine needs from the program that runs it.

use std::cmp::Ordering;
use std::mem::MaybeUninit;
use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use crate::memory::{self, Grow};
use crate::{Error, Result};

/// The engine's surroundings. The defaults suit a program with nothing to add.
pub trait Host {
    /// Fails when the work should stop. Every loop calls this at least once in
    /// a few milliseconds, so it has to be cheap.
    fn poll(&self) -> Result<()> {
        memory::admit(0)
    }

    /// Like [`Host::poll`] while helper threads run: it must not end the process.
    fn peek(&self) -> Result<()> {
        self.poll()
    }

    /// How many threads one call may use.
    fn threads(&self) -> usize {
        1
    }

    /// Runs `spawn`, which starts helper threads, so that they inherit no signals.
    fn without_signals(&self, spawn: &mut dyn FnMut()) {
        spawn();
    }

    /// Tells the user something that is not an error.
    fn notice(&self, _message: &str) {}
}

/// A host that never interrupts, with this many threads.
pub struct Standalone(pub usize);

impl Host for Standalone {
    fn threads(&self) -> usize {
        self.0
    }
}

/// One thread's host inside [`in_batches`]. Only the calling thread sees the real one.
struct Worker<'a> {
    stop: &'a AtomicBool,
    host: Option<&'a dyn Host>,
}

impl Host for Worker<'_> {
    fn poll(&self) -> Result<()> {
        if self.stop.load(Relaxed) {
            return Err(Error::Interrupted);
        }
        self.host.map_or(Ok(()), Host::peek)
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
    let (next, stop) = (AtomicUsize::new(0), AtomicBool::new(false));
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
                .inspect_err(|_| stop.store(true, Relaxed))?;
        }
    };
    let mut done =
        if threads > 1 { on_threads(host, threads, &stop, &drain)? } else { drain(host)? };
    done.sort_unstable_by_key(|&(start, _)| start);
    memory::collect(done.into_iter().map(|(_, result)| result))
}

/// Runs `drain` on the calling thread and on helpers, and joins what they return.
fn on_threads<T: Send>(
    host: &dyn Host,
    threads: usize,
    stop: &AtomicBool,
    drain: &(impl Fn(&dyn Host) -> Result<Vec<T>> + Sync),
) -> Result<Vec<T>> {
    let caller = std::thread::current();
    std::thread::scope(|scope| {
        let help = || {
            let done = drain(&Worker { stop, host: None });
            caller.unpark();
            done
        };
        // A helper that the system refuses leaves its share to the others.
        let spawn = |_| std::thread::Builder::new().spawn_scoped(scope, help).ok();
        let mut helpers = Vec::new();
        host.without_signals(&mut || helpers.extend((1..threads).filter_map(spawn)));

        let mut all = drain(&Worker { stop, host: Some(host) });
        for helper in helpers {
            while !helper.is_finished() {
                if let Err(error) = host.peek() {
                    stop.store(true, Relaxed);
                    all = Err(error);
                }
                std::thread::park_timeout(Duration::from_micros(200));
            }
            let theirs = helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            all = match (all, theirs) {
                (Ok(mut all), Ok(theirs)) => all.try_extend(theirs).map(|()| all),
                // Threads that were told to stop report that; the cause is the other error.
                (Ok(_) | Err(Error::Interrupted), Err(error)) | (Err(error), _) => Err(error),
            };
        }
        all
    })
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

/// An unstable sort that can be interrupted: it halves the items until they are few.
pub fn sort_by<T: Send>(
    host: &dyn Host,
    items: &mut [T],
    order: impl Fn(&T, &T) -> Ordering + Copy + Sync,
) -> Result<()> {
    if items.len() <= 1 << 17 {
        items.sort_unstable_by(order);
        return Ok(());
    }
    let (lower, _, upper) = items.select_nth_unstable_by(items.len() / 2, order);
    each_part(host, [lower, upper].into_iter(), |half, host| sort_by(host, half, order))
}
