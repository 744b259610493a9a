//! Lets other processes do jobs for a revision.
//!
//! A revision is applied by one transaction, which is what keeps readers and edits safe. Another
//! that would only wait for it can *volunteer*: it gets jobs through a Unix socket, and sends back
//! their results. It reads and stores nothing, so its snapshot does not matter, and it may leave at
//! any time. Whoever can reach the socket is trusted, so that belongs in a private folder.
//!
//! Each message is its length and its bytes. A job goes as two: the layer's header, and the job.

use std::io::{self, ErrorKind, Read, Write};
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::Terms;
use super::job::{Job, Made};
use crate::runtime::host::Host;
use crate::runtime::memory;
use crate::{Error, Result};

/// A revision admits this many volunteers. Its own reading and storing could not keep more busy.
const MOST_VOLUNTEERS: usize = 8;
/// A process that waits for the other polls its host this often.
const NAP: Duration = Duration::from_millis(10);
/// A revision waits this long for a result, and then has the job done by another.
const RESULT_PATIENCE: Duration = Duration::from_secs(30);
/// A volunteer waits this long for a job, as the source is read first. Nothing else would notice if
/// the revision were waiting for one of its locks.
const JOB_PATIENCE: Duration = Duration::from_secs(600);

/// Where volunteers come to a revision. They are sent away when it is dropped.
pub struct Door {
    listener: UnixListener,
    path: PathBuf,
    admitted: AtomicUsize,
    /// Those who wait for the next pool.
    idle: Mutex<Vec<Volunteer>>,
}

impl Door {
    /// Opens it, if the system lets it. Nobody else may be using the path.
    pub fn open(path: PathBuf) -> Option<Self> {
        _ = std::fs::create_dir(path.parent()?);
        // A process that was ended has left its socket behind.
        _ = std::fs::remove_file(&path);
        let listener = UnixListener::bind(&path).ok()?;
        let this = Self { listener, path, admitted: 0.into(), idle: Mutex::default() };
        this.listener.set_nonblocking(true).ok().map(|()| this)
    }

    /// A volunteer who has no work, if there is one.
    pub(super) fn admit(&self) -> Option<Volunteer> {
        let idle = self.idle.lock().ok()?.pop();
        if idle.is_some() || self.admitted.load(Relaxed) == MOST_VOLUNTEERS {
            return idle;
        }
        let (stream, _) = self.listener.accept().ok()?;
        self.admitted.fetch_add(1, Relaxed);
        Link::new(stream, RESULT_PATIENCE).ok().map(Volunteer)
    }

    /// Takes one back.
    pub(super) fn keep(&self, volunteer: Volunteer) {
        _ = self.idle.lock().map(|mut idle| idle.push(volunteer));
    }
}

impl Drop for Door {
    fn drop(&mut self) {
        _ = std::fs::remove_file(&self.path);
    }
}

/// Another process, as the revision sees it.
pub(super) struct Volunteer(Link);

impl Volunteer {
    /// Has it do a job. After an error, it is of no more use.
    pub fn run(&self, job: &Job, terms: &Terms, host: &dyn Host) -> Result<Made> {
        self.0.send(&terms.header(), host)?;
        self.0.send(&job.encode()?, host)?;
        Made::decode(&self.0.receive(host)?)
    }
}

/// Works for the revision whose door is at `path`, until that ends or a job fails. Gives the number
/// of jobs done, unless there is no such door.
pub fn volunteer(path: &Path, host: &dyn Host) -> Option<usize> {
    let link = Link::new(UnixStream::connect(path).ok()?, JOB_PATIENCE).ok()?;
    let serve = || {
        let terms = Terms::from_header(&link.receive(host)?)?;
        let job = Job::decode(&link.receive(host)?)?;
        link.send(&job.run(&terms, host)?.encode()?, host)
    };
    Some(std::iter::from_fn(|| serve().ok()).count())
}

/// One end of a connection. When the other is gone, that is [`Error::Interrupted`].
struct Link {
    stream: UnixStream,
    /// How long a message may take.
    patience: Duration,
}

impl Link {
    fn new(stream: UnixStream, patience: Duration) -> io::Result<Self> {
        stream.set_nonblocking(false)?;
        stream.set_read_timeout(Some(NAP))?;
        stream.set_write_timeout(Some(NAP))?;
        Ok(Self { stream, patience })
    }

    fn send(&self, message: &[u8], host: &dyn Host) -> Result<()> {
        [&message.len().to_le_bytes(), message].into_iter().try_for_each(|part| {
            self.transfer(part.len(), |mut to, done| to.write(&part[done..]), host)
        })
    }

    fn receive(&self, host: &dyn Host) -> Result<Vec<u8>> {
        let mut len = [0; size_of::<usize>()];
        self.transfer(len.len(), |mut from, done| from.read(&mut len[done..]), host)?;
        let mut message = memory::filled(usize::from_le_bytes(len), 0)?;
        self.transfer(message.len(), |mut from, done| from.read(&mut message[done..]), host)?;
        Ok(message)
    }

    /// Repeats a read or a write, which is told how far it has come, until it has moved `len` bytes.
    fn transfer(
        &self,
        len: usize,
        mut step: impl FnMut(&UnixStream, usize) -> io::Result<usize>,
        host: &dyn Host,
    ) -> Result<()> {
        let (mut done, deadline) = (0, Instant::now() + self.patience);
        while done < len {
            host.poll()?;
            match step(&self.stream, done).map_err(|error| error.kind()) {
                Ok(more @ 1..) => done += more,
                Err(ErrorKind::WouldBlock | ErrorKind::Interrupted)
                    if Instant::now() < deadline => {}
                _ => return Err(Error::Interrupted),
            }
        }
        Ok(())
    }
}
