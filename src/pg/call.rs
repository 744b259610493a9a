//! One call from PostgreSQL's function manager.

use std::any::Any;

use pgrx::PgMemoryContexts;
use pgrx::pg_sys::{self, Datum};

use super::args::Args;
use super::backend::{Backend, raise};
use super::ffi;
use crate::Result;

/// What a function gives back: a value, NULL, or an error.
pub type Reply = Result<Option<Datum>>;

/// Exports `fn(&Call) -> Reply` as the C function `symbol`.
macro_rules! export {
    ($($symbol:ident => $body:expr),+ $(,)?) => {$(
        const _: () = {
            #[unsafe(export_name = concat!("pg_finfo_", stringify!($symbol)))]
            extern "C" fn info() -> &'static pgrx::pg_sys::Pg_finfo_record {
                &pgrx::pg_sys::Pg_finfo_record { api_version: 1 }
            }

            #[unsafe(export_name = stringify!($symbol))]
            unsafe extern "C-unwind" fn entry(
                info: pgrx::pg_sys::FunctionCallInfo,
            ) -> pgrx::pg_sys::Datum {
                // SAFETY: only the function manager calls this symbol.
                unsafe { $crate::pg::call::Call::run(info, $body) }
            }
        };
    )+};
}
pub(crate) use export;

/// The call in progress.
pub struct Call(pg_sys::FunctionCallInfo);

impl Call {
    /// Runs `body`, and turns its errors and panics into PostgreSQL's errors.
    ///
    /// # Safety
    /// `info` is the function manager's, for a call that is in progress.
    pub unsafe fn run(info: pg_sys::FunctionCallInfo, body: fn(&Call) -> Reply) -> Datum {
        let reply = || Backend::enter().and_then(|()| body(&Call(info)));
        // SAFETY: no frame between here and PostgreSQL has a destructor to skip.
        let value = unsafe { ffi::entry(|| reply().unwrap_or_else(|error| raise(error))) };
        // SAFETY: the caller vouches for `info`.
        unsafe { (*info).isnull = value.is_none() };
        value.unwrap_or(Datum::null())
    }

    /// The function manager's record, which is valid as long as `self`.
    pub fn info(&self) -> pg_sys::FunctionCallInfo {
        self.0
    }

    fn function(&self) -> &pg_sys::FmgrInfo {
        // SAFETY: a function that is called from SQL always has this record.
        unsafe { &*(*self.0).flinfo }
    }

    /// The expression that makes the call, or null.
    pub fn expression(&self) -> *mut pg_sys::Node {
        self.function().fn_expr
    }

    /// The arguments of a plain or aggregate function.
    pub fn args(&self) -> Args {
        // SAFETY: the record ends in `nargs` arguments.
        let args = unsafe { (*self.0).args.as_slice((*self.0).nargs as usize) };
        Args::new(args.iter().map(|arg| (!arg.isnull).then_some(arg.value)))
    }

    /// The declared type of an argument.
    pub fn type_of(&self, position: usize) -> pg_sys::Oid {
        let (mut types, mut count) = (std::ptr::null_mut(), 0);
        // SAFETY: the function exists, and PostgreSQL returns `count` types.
        unsafe {
            pg_sys::get_func_signature(self.function().fn_oid, &mut types, &mut count);
            std::slice::from_raw_parts(types, count as usize)[position]
        }
    }

    /// The memory that lasts as long as this place in the statement does.
    pub fn statement_memory(&self) -> pg_sys::MemoryContext {
        self.function().fn_mcxt
    }

    /// State that all calls from this place in the statement share.
    pub fn cache<T: 'static>(&self, make: impl FnOnce() -> T) -> &T {
        // SAFETY: `fn_extra` is ours, starts as null, and lives no longer than `fn_mcxt`.
        let cached = unsafe {
            let extra = &raw mut (*(*self.0).flinfo).fn_extra;
            if (*extra).is_null() {
                *extra = attach(self.statement_memory(), make()).cast();
            }
            &*(*extra).cast::<Attached>()
        };
        cached.downcast_ref().expect("a function keeps one type of cache")
    }
}

/// Rust state that a PostgreSQL memory context owns.
pub type Attached = Box<dyn Any>;

/// Hands `value` to `memory`, which drops it when it is reset. That is the only
/// hook that still runs after an error or a `LIMIT`.
///
/// # Safety
/// `memory` is a live memory context.
pub unsafe fn attach<T: 'static>(memory: pg_sys::MemoryContext, value: T) -> *mut Attached {
    PgMemoryContexts::For(memory).leak_and_drop_on_delete(Box::new(value) as Attached)
}

/// A memory context for what PostgreSQL allocates while we read or write one value.
#[derive(Clone)]
pub struct Scratch(pg_sys::MemoryContext);

impl Scratch {
    /// A child of `parent`, which frees it.
    ///
    /// # Safety
    /// `parent` is a memory context that outlives the result.
    pub unsafe fn new(parent: pg_sys::MemoryContext) -> Self {
        let name = c"topo_simplify scratch".as_ptr();
        // SAFETY: the name is static, and the sizes are PostgreSQL's defaults.
        Self(unsafe { pg_sys::AllocSetContextCreateInternal(parent, name, 0, 8 << 10, 8 << 20) })
    }

    /// Runs `work`, and then frees what PostgreSQL allocated meanwhile.
    pub fn run<T>(&self, work: impl FnOnce() -> T) -> T {
        // SAFETY: both contexts are live. Error recovery picks a context of its own.
        let before = unsafe { pg_sys::MemoryContextSwitchTo(self.0) };
        let result = work();
        // SAFETY: as above; callers return nothing that points into the scratch memory.
        unsafe {
            pg_sys::MemoryContextSwitchTo(before);
            pg_sys::MemoryContextReset(self.0);
        }
        result
    }
}
