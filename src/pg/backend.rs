//! The backend as the engine's host, and the engine's errors as PostgreSQL's.

use std::any::Any;
use std::mem::MaybeUninit;

use pgrx::pg_sys::panic::{CaughtError, ErrorReport};
use pgrx::{PgLogLevel, PgSqlErrorCode, pg_sys};

use super::{allocator, settings};
use crate::host::Host;
use crate::{Error, Result, memory};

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
        pgrx::check_for_interrupts!();
        allocator::check().and_then(|()| memory::admit(0))
    }

    fn peek(&self) -> Result<()> {
        // SAFETY: signal handlers set these flags for exactly this kind of read.
        let is_stopping = unsafe {
            (&raw const pg_sys::QueryCancelPending).read_volatile() != 0
                || (&raw const pg_sys::ProcDiePending).read_volatile() != 0
        };
        if is_stopping {
            return Err(Error::Interrupted);
        }
        allocator::check().and_then(|()| memory::admit(0))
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

    fn notice(&self, message: &str) {
        pgrx::notice!("{message}");
    }
}

/// Raises `error` in PostgreSQL.
pub fn raise(error: Error, function: &'static str) -> ! {
    use PgSqlErrorCode::*;
    let code = match error {
        Error::InvalidArgument(_)
        | Error::MixedSrids(..)
        | Error::NotFinite { .. }
        | Error::OutOfRange { .. }
        | Error::NotLonLat { .. }
        | Error::AlreadyMeasured(_) => ERRCODE_INVALID_PARAMETER_VALUE,
        Error::Unsupported(_) => ERRCODE_FEATURE_NOT_SUPPORTED,
        Error::Malformed(_) => ERRCODE_INVALID_BINARY_REPRESENTATION,
        Error::TooDeep(_)
        | Error::MemoryLimit(_)
        | Error::TooManyVertices(_)
        | Error::ResultTooLarge => ERRCODE_PROGRAM_LIMIT_EXCEEDED,
        Error::OutOfMemory => ERRCODE_OUT_OF_MEMORY,
        Error::Interrupted => {
            // The helper threads are gone, so PostgreSQL can now give its own reason.
            pgrx::check_for_interrupts!();
            ERRCODE_QUERY_CANCELED
        }
    };
    let mut report = ErrorReport::new(code, error.to_string(), function);
    if let Some(hint) = error.hint() {
        report = report.set_hint(hint);
    }
    report.report(PgLogLevel::ERROR);
    unreachable!("an error report does not return")
}

/// Lets a panic go on. One that carries PostgreSQL's own error, such as a cancel, is
/// rebuilt without its translation domain, which pgrx 0.18 leaks each time it reports one.
pub fn pass_on(panic: Box<dyn Any + Send>, function: &'static str) -> ! {
    let Some(CaughtError::PostgresError(error)) = panic.downcast_ref() else {
        std::panic::resume_unwind(panic)
    };
    let mut report = ErrorReport::new(error.sql_error_code(), error.message().to_owned(), function);
    if let Some(detail) = error.detail() {
        report = report.set_detail(detail);
    }
    if let Some(hint) = error.hint() {
        report = report.set_hint(hint);
    }
    report.report(PgLogLevel::ERROR);
    unreachable!("an error report does not return")
}
