//! Window functions that read their whole partition at its first row.

use std::ffi::c_int;

use pgrx::pg_sys::{self, Datum};

use super::args::Args;
use super::backend::Backend;
use super::call::{Attached, Call, Scratch, attach};
use super::ffi;
use crate::Result;
use crate::layer::RowId;
use crate::runtime::host::Host;

type WindowObject = *mut pg_sys::Node;
const SEEK_HEAD: c_int = 1;

/// The rows of the current partition.
pub struct Partition<'a> {
    call: &'a Call,
    window: WindowObject,
}

impl Partition<'_> {
    /// Visits the arguments of every row. They are valid during the visit only.
    pub fn each_row(&self, mut visit: impl FnMut(&Args) -> Result<()>) -> Result<()> {
        let mut args = Args::default();
        // SAFETY: a window function is called for a `WindowFunc`, and the current
        // memory context outlives this call.
        let (count, scratch) = unsafe {
            let count = (*self.call.info()).nargs as usize;
            args.find_invariants(
                (*self.call.expression().cast::<pg_sys::WindowFunc>()).args,
                count,
            );
            (count, Scratch::new(pg_sys::CurrentMemoryContext))
        };
        let lengths = Vec::from_iter((0..count).map(|position| self.pointed_length(position)));
        // Each fetch copies the whole row, so what cannot vary is fetched once.
        let is_fetched_once = |&position: &usize| position > 0 && args.is_invariant(position);
        let (once, varying): (Vec<_>, Vec<_>) = (0..count).partition(is_fetched_once);
        for position in once {
            args.set(position, self.fetch(position, 0).flatten());
        }
        for row in 0.. {
            Backend.poll()?;
            let visited = scratch.run(|| {
                // A value may point into the copy of the row that the next fetch
                // frees. The geometry comes last, so that it needs no copy of its own.
                for &position in varying.iter().rev() {
                    let value = self.fetch(position, row)?;
                    let at_risk = value.zip(lengths[position]).filter(|_| position > 0);
                    // SAFETY: the value is a pointer to one of its type's length.
                    let copy =
                        at_risk.map(|(value, len)| unsafe { ffi::datumCopy(value, false, len) });
                    args.set(position, copy.or(value));
                }
                Some(visit(&args))
            });
            let Some(visited) = visited else { break };
            visited?;
        }
        Ok(())
    }

    /// The length of an argument's type, which is -1 if it varies, unless it is passed by value.
    fn pointed_length(&self, position: usize) -> Option<c_int> {
        let (mut len, mut is_by_value) = (0, false);
        // SAFETY: the call is in progress, and the function has this argument.
        unsafe {
            let flinfo = (*self.call.info()).flinfo;
            let kind = pg_sys::get_fn_expr_argtype(flinfo, position as c_int);
            pg_sys::get_typlenbyval(kind, &mut len, &mut is_by_value);
        }
        (!is_by_value).then_some(len.into())
    }

    /// One argument of one row, or nothing past the last row.
    fn fetch(&self, position: usize, row: c_int) -> Option<Option<Datum>> {
        let (mut is_null, mut is_out) = (false, false);
        let (window, position) = (self.window, position as c_int);
        // SAFETY: the window object is live, and the function has this argument.
        let datum = unsafe {
            ffi::WinGetFuncArgInPartition(
                window,
                position,
                row,
                SEEK_HEAD,
                false,
                &mut is_null,
                &mut is_out,
            )
        };
        (!is_out).then_some((!is_null).then_some(datum))
    }
}

/// The partition's state, which `prepare` makes at its first row, and the current row.
pub fn partition_state<T: 'static>(
    call: &Call,
    prepare: impl FnOnce(&Partition) -> Result<T>,
) -> Result<(&T, RowId)> {
    // SAFETY: the call is in progress.
    let window = unsafe { (*call.info()).context };
    // SAFETY: the context is null or a node.
    let is_window = unsafe { pgrx::is_a(window, pg_sys::NodeTag::T_WindowObjectData) };
    assert!(is_window, "not called as a window function");
    // SAFETY: the window object is live. Its local memory starts as zeros and is
    // freed with the partition, by the context that also drops the state.
    unsafe {
        let size = size_of::<*mut Attached>();
        let slot = ffi::WinGetPartitionLocalMemory(window, size).cast::<*mut Attached>();
        if (*slot).is_null() {
            let state = prepare(&Partition { call, window })?;
            *slot = attach(pg_sys::GetMemoryChunkContext(slot.cast()), state);
        }
        let state = (**slot).downcast_ref().expect("a function keeps one type of state");
        Ok((state, RowId(ffi::WinGetCurrentPosition(window) as u32)))
    }
}
