//! Has jobs done by the caller's own thread, by further threads and by volunteers.
//!
//! Only the calling thread may read and store cells. It goes on with that while the others work,
//! and takes a job itself when it is far enough ahead. Results come in the order of their jobs.
//!
//! Unlike the helpers of [`crate::runtime::host::in_batches`], these threads do not rest during a
//! poll. They need not, as a job owns all its data.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::Scope;
use std::time::Duration;

use super::job::{Job, Made};
use super::volunteers::{Door, Volunteer};
use super::{Cell, Terms};
use crate::runtime::host::{self, Host, Quiet};
use crate::{Error, Result};

/// For each worker, at most this many jobs are under way,
const MOST_JOBS: usize = 16;
/// and beyond the first two only as long as they hold less than this. With less, the others would
/// run out of work while the calling thread does a job.
const MOST_BYTES: usize = 8 << 20;
/// The calling thread polls this often while it waits.
const NAP: Duration = Duration::from_millis(2);

/// A job, and the way back for its result.
type Ticket = (Job, Sender<Result<Made>>);

/// The jobs that nobody has taken yet. It is also the host of the threads that take them.
#[derive(Default)]
struct Queue {
    tickets: Mutex<VecDeque<Ticket>>,
    has_changed: Condvar,
    is_closed: AtomicBool,
}

impl Queue {
    fn lock(&self) -> MutexGuard<'_, VecDeque<Ticket>> {
        self.tickets.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn add(&self, ticket: Ticket) {
        self.lock().push_back(ticket);
        self.has_changed.notify_one();
    }

    /// Waits for a job, or for the end.
    fn next(&self) -> Option<Ticket> {
        let is_idle = |tickets: &mut VecDeque<_>| tickets.is_empty() && self.poll().is_ok();
        let mut tickets = self.has_changed.wait_while(self.lock(), is_idle).ok()?;
        tickets.pop_front()
    }
}

impl Host for Queue {
    fn poll(&self) -> Result<()> {
        if self.is_closed.load(Relaxed) { Err(Error::Interrupted) } else { Ok(()) }
    }
}

/// The jobs that are under way, and those who do them.
pub struct Pool<'scope, 'env> {
    scope: &'scope Scope<'scope, 'env>,
    queue: &'env Queue,
    terms: &'env Terms,
    door: Option<&'env Door>,
    host: &'env dyn Host,
    /// The threads so far, the caller's aside. One that a volunteer has left still counts.
    workers: usize,
    /// Each job's cell, footprint and result to come, from the oldest.
    pending: VecDeque<(Cell, usize, Receiver<Result<Made>>)>,
}

/// Gives `lead` a pool. What it leaves unfinished is given up.
pub fn with_pool<T>(
    terms: &Terms,
    door: Option<&Door>,
    host: &dyn Host,
    lead: impl FnOnce(&mut Pool) -> Result<T>,
) -> Result<T> {
    let queue = &Queue::default();
    std::thread::scope(|scope| {
        let mut pool =
            Pool { scope, queue, terms, door, host, workers: 0, pending: VecDeque::new() };
        for _ in 1..host.threads() {
            pool.spawn(move || {
                while let Some((job, reply)) = queue.next() {
                    _ = reply.send(job.run(terms, queue));
                }
            });
        }
        lead(&mut pool)
    })
}

impl<'scope> Pool<'scope, '_> {
    /// Adds a job.
    pub fn add(&mut self, job: Job) {
        let (reply, result) = mpsc::channel();
        self.pending.push_back((job.cell, job.footprint(), result));
        self.queue.add((job, reply));
        while let Some((door, volunteer)) = self.door.and_then(|it| Some((it, it.admit()?))) {
            self.employ(volunteer, door);
        }
    }

    /// The oldest result, if there is no room for more jobs until it is taken.
    pub fn overflow(&mut self) -> Result<Option<(Cell, Made)>> {
        let (count, bytes) =
            (self.pending.len(), self.pending.iter().map(|it| it.1).sum::<usize>());
        let has_room = count <= 2 * self.workers
            || (count <= MOST_JOBS * self.workers && bytes <= MOST_BYTES * self.workers);
        if has_room { Ok(None) } else { self.take() }
    }

    /// The oldest result, unless all have been taken.
    pub fn take(&mut self) -> Result<Option<(Cell, Made)>> {
        let Some((cell, _, result)) = self.pending.pop_front() else { return Ok(None) };
        loop {
            self.host.poll()?;
            match result.try_recv() {
                Ok(made) => return Ok(Some((cell, made?))),
                // Its thread has panicked, which the scope passes on.
                Err(TryRecvError::Disconnected) => return Err(Error::Interrupted),
                Err(TryRecvError::Empty) => {}
            }
            let ticket = self.queue.lock().pop_front();
            if let Some((job, reply)) = ticket {
                _ = reply.send(Ok(job.run(self.terms, &Quiet(self.host))?));
            } else if let Ok(made) = result.recv_timeout(NAP) {
                return Ok(Some((cell, made?)));
            }
        }
    }

    /// Gives a volunteer a thread that hands it jobs. One that it fails to do is left to the others.
    fn employ(&mut self, volunteer: Volunteer, door: &'scope Door) {
        let (queue, terms) = (self.queue, self.terms);
        self.spawn(move || {
            while let Some((job, reply)) = queue.next() {
                match volunteer.run(&job, terms, queue) {
                    Ok(made) => _ = reply.send(Ok(made)),
                    Err(_) => return queue.add((job, reply)),
                }
            }
            door.keep(volunteer);
        });
    }

    fn spawn(&mut self, work: impl FnOnce() + Send + 'scope) {
        self.workers += usize::from(host::spawn(self.scope, self.host, work).is_some());
    }
}

impl Drop for Pool<'_, '_> {
    /// Ends the threads, also when a poll unwinds.
    fn drop(&mut self) {
        let mut tickets = self.queue.lock();
        tickets.clear();
        self.queue.is_closed.store(true, Relaxed);
        self.queue.has_changed.notify_all();
    }
}
