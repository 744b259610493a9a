//! The backend as the engine's host, and the engine's errors as PostgreSQL's.

use std::mem::MaybeUninit;

use pgrx::{PgLogLevel, PgSqlErrorCode, pg_sys};

use super::{allocator, ffi, notices, settings, text};
use crate::runtime::host::Host;
use crate::runtime::memory;
use crate::{Error, Notice, Result};

/// The PostgreSQL process that runs the call.
pub struct Backend;

impl Backend {
    /// Gets ready for a call.
    pub fn enter() -> Result<()> {
        memory::set_limit(settings::max_memory());
        allocator::arm()
    }
}

impl Host for Backend {
    /// A cancel unwinds from here, which frees the engine's memory on the way.
    fn poll(&self) -> Result<()> {
        if is_interrupt_pending() {
            // SAFETY: this is the backend's thread, and any other is at rest or owns its data.
            unsafe { ffi::ProcessInterrupts() };
        }
        check_memory()
    }

    fn needs_poll(&self) -> bool {
        is_interrupt_pending() || check_memory().is_err()
    }

    fn threads(&self) -> usize {
        settings::threads()
    }

    fn without_signals(&self, spawn: &mut dyn FnMut()) {
        let (mut all, mut before) = (MaybeUninit::uninit(), MaybeUninit::uninit());
        // SAFETY: `sigfillset` fills `all` before it is read, and the old mask goes to `before`.
        unsafe {
            libc::sigfillset(all.as_mut_ptr());
            libc::pthread_sigmask(libc::SIG_SETMASK, all.as_ptr(), before.as_mut_ptr());
        }
        spawn();
        // SAFETY: the call above filled `before`.
        unsafe { libc::pthread_sigmask(libc::SIG_SETMASK, before.as_ptr(), std::ptr::null_mut()) };
    }

    fn notice(&self, notice: Notice) {
        notices::show(&notice);
    }
}

/// Does PostgreSQL have anything to attend to: a cancel, a barrier, a check on the client?
fn is_interrupt_pending() -> bool {
    // SAFETY: signal handlers set this flag for exactly this kind of read.
    unsafe { (&raw const pg_sys::InterruptPending).read_volatile() != 0 }
}

fn check_memory() -> Result<()> {
    allocator::check().and_then(|()| memory::admit(0))
}

/// Raises `error` in PostgreSQL.
pub fn raise(error: Error) -> ! {
    use PgSqlErrorCode::*;
    let code = match error {
        Error::InvalidArgument(_)
        | Error::NotAnOption { .. }
        | Error::Conflict { .. }
        | Error::NoTime(_)
        | Error::TimeRunsBackwards { .. }
        | Error::MixedSrids(..)
        | Error::NotFinite { .. }
        | Error::OutOfRange { .. }
        | Error::NotLonLat { .. }
        | Error::Antipodal(_)
        | Error::DistanceTooLarge(_)
        | Error::AlreadyMeasured(_) => ERRCODE_INVALID_PARAMETER_VALUE,
        Error::Unsupported(_) => ERRCODE_FEATURE_NOT_SUPPORTED,
        Error::Malformed(_) => ERRCODE_INVALID_BINARY_REPRESENTATION,
        Error::TooDeep(_)
        | Error::MemoryLimit(_)
        | Error::TooManyVertices(_)
        | Error::Tangled { .. }
        | Error::ResultTooLarge => ERRCODE_PROGRAM_LIMIT_EXCEEDED,
        Error::DamagedLayer => ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE,
        Error::OutOfMemory => ERRCODE_OUT_OF_MEMORY,
        Error::Interrupted => ERRCODE_QUERY_CANCELED,
    };
    let (message, hint) = (error.to_string(), error.hint().map(text::for_database));
    ffi::ereport(PgLogLevel::ERROR, code, &text::for_database(&message), hint.as_deref());
    unreachable!("an error report does not return")
}
