//! Helper threads, which rest whenever the calling thread polls the real host.

use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::mpsc;
use std::thread::{Builder, Scope, ScopedJoinHandle};
use std::time::Duration;

use super::Host;
use crate::runtime::memory::{self, Grow};
use crate::{Error, Result};

/// How long a thread sleeps between looks at the others.
const NAP: Duration = Duration::from_micros(200);

/// The stack of a thread, and what it allocates as it starts, fit into this many bytes.
const THREAD_BYTES: usize = 3 << 20;

/// What the threads of one [`super::in_batches`] share.
#[derive(Default)]
pub struct Crew {
    /// Whether the work has failed.
    pub stop: AtomicBool,
    /// Whether helpers have to rest at their next poll.
    rest: AtomicBool,
    /// How many helpers may be touching the work's data.
    busy: AtomicUsize,
}

/// The host of a helper thread, which counts as busy while this exists. As a helper
/// may rest in any poll, no lock may be held across one.
struct Helper<'a>(&'a Crew);

impl<'a> Helper<'a> {
    fn new(crew: &'a Crew) -> Self {
        crew.busy.fetch_add(1, SeqCst);
        let helper = Self(crew);
        helper.rest_if_asked();
        helper
    }

    fn rest_if_asked(&self) {
        let Crew { rest, busy, .. } = self.0;
        while rest.load(SeqCst) {
            busy.fetch_sub(1, SeqCst);
            while rest.load(SeqCst) {
                std::thread::sleep(NAP);
            }
            busy.fetch_add(1, SeqCst);
        }
    }
}

impl Host for Helper<'_> {
    fn poll(&self) -> Result<()> {
        self.rest_if_asked();
        if self.0.stop.load(Relaxed) { Err(Error::Interrupted) } else { Ok(()) }
    }
}

impl Drop for Helper<'_> {
    fn drop(&mut self) {
        self.0.busy.fetch_sub(1, SeqCst);
    }
}

/// The host of the calling thread while it has helpers. Only it sees the real one.
struct Leader<'a> {
    crew: &'a Crew,
    host: &'a dyn Host,
}

impl Leader<'_> {
    /// Polls the real host if it asks for that, with all helpers at rest.
    fn attend(&self) -> Result<()> {
        let Crew { stop, rest, busy } = self.crew;
        if !self.host.needs_poll() {
            return Ok(());
        }
        rest.store(true, SeqCst);
        while busy.load(SeqCst) > 0 {
            std::thread::sleep(NAP);
        }
        let outcome = self.host.poll().inspect_err(|_| stop.store(true, Relaxed));
        rest.store(false, SeqCst);
        outcome
    }
}

impl Host for Leader<'_> {
    fn poll(&self) -> Result<()> {
        if self.crew.stop.load(Relaxed) { Err(Error::Interrupted) } else { self.attend() }
    }
}

impl Drop for Leader<'_> {
    /// A poll that unwinds leaves helpers behind, which have to end.
    fn drop(&mut self) {
        self.crew.stop.store(true, Relaxed);
        self.crew.rest.store(false, SeqCst);
    }
}

/// Starts a thread, unless the system has no room for it. Its share is then left to the others.
///
/// The C library ends the process if a thread cannot allocate as it starts. So this looks for room
/// first, and waits for the start, as the caller might take that room.
pub fn spawn<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    host: &dyn Host,
    work: impl FnOnce() -> T + Send + 'scope,
) -> Option<ScopedJoinHandle<'scope, T>> {
    memory::probe(THREAD_BYTES).ok()?;
    let (starting, start) = mpsc::channel::<()>();
    let (mut thread, mut work) = (
        None,
        Some(move || {
            drop(starting);
            work()
        }),
    );
    host.without_signals(&mut || {
        thread = work.take().and_then(|work| Builder::new().spawn_scoped(scope, work).ok());
    });
    _ = start.recv();
    thread
}

/// Runs `drain` on the calling thread and on helpers, and joins what they return.
pub fn on_threads<T: Send>(
    host: &dyn Host,
    threads: usize,
    crew: &Crew,
    drain: &(impl Fn(&dyn Host) -> Result<Vec<T>> + Sync),
) -> Result<Vec<T>> {
    let caller = std::thread::current();
    std::thread::scope(|scope| {
        let help = || {
            let done = drain(&Helper::new(crew));
            caller.unpark();
            done
        };
        let helpers = Vec::from_iter((1..threads).filter_map(|_| spawn(scope, host, help)));

        let leader = Leader { crew, host };
        let mut all = drain(&leader);
        for helper in helpers {
            while !helper.is_finished() {
                if let Err(error) = leader.attend() {
                    all = Err(error);
                }
                std::thread::park_timeout(NAP);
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

#[cfg(test)]
mod tests {
    use std::panic::{AssertUnwindSafe, catch_unwind};

    use super::*;
    use crate::runtime::host::in_batches;

    /// Lets three threads count steps until its tenth poll, which ends as `ending` does.
    struct Watcher {
        steps: AtomicUsize,
        polls: AtomicUsize,
        ending: fn() -> Result<()>,
    }

    impl Host for Watcher {
        fn poll(&self) -> Result<()> {
            let before = self.steps.load(SeqCst);
            std::thread::sleep(5 * NAP);
            assert_eq!(self.steps.load(SeqCst), before, "a helper worked during a poll");
            if self.polls.fetch_add(1, SeqCst) == 9 { (self.ending)() } else { Ok(()) }
        }

        fn needs_poll(&self) -> bool {
            self.steps.load(SeqCst) > 10_000 * (1 + self.polls.load(SeqCst))
        }

        fn threads(&self) -> usize {
            3
        }
    }

    fn work_until(ending: fn() -> Result<()>) -> Result<Vec<()>> {
        let watcher = Watcher { steps: 0.into(), polls: 0.into(), ending };
        in_batches(&watcher, 3, 1, |_, host| {
            loop {
                host.poll()?;
                watcher.steps.fetch_add(1, SeqCst);
            }
        })
    }

    #[test]
    fn helpers_rest_during_polls_and_end_with_an_error() {
        assert_eq!(work_until(|| Err(Error::OutOfMemory)), Err(Error::OutOfMemory));
    }

    #[test]
    fn helpers_end_when_a_poll_unwinds() {
        let work = || work_until(|| std::panic::resume_unwind(Box::new(7)));
        assert_eq!(catch_unwind(AssertUnwindSafe(work)).unwrap_err().downcast_ref(), Some(&7));
    }
}
