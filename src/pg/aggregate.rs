//! Aggregates whose state is a Rust value.

use pgrx::pg_sys::{self, Datum};

use super::args::Args;
use super::call::{Attached, Call, Reply, attach};
use crate::Result;

struct Group<T> {
    state: T,
    /// Which arguments are the same throughout the group.
    invariants: Args,
}

/// A transition function: makes the state if this is the group's first row,
/// and lets `add` see it with the aggregate's arguments, counted from 0.
pub fn transition<T: 'static>(
    call: &Call,
    make: impl FnOnce() -> T,
    add: impl FnOnce(&mut T, &Args) -> Result<()>,
) -> Reply {
    let all = call.args();
    let memory = group_memory(call);
    let pointer = all.datum(0).map_or_else(
        // SAFETY: `memory` is live, and an `Aggref` lists its arguments. Used
        // with OVER, the aggregate has none and nothing is known to be invariant.
        || unsafe {
            let mut invariants = Args::default();
            if let Some(aggregate) = pg_sys::AggGetAggref(call.info()).as_ref() {
                invariants.find_invariants(aggregate.args, (*call.info()).nargs as usize - 1);
            }
            attach(memory, Group { state: make(), invariants })
        },
        Datum::cast_mut_ptr::<Attached>,
    );
    // SAFETY: the state is what this function returned before, in this group's
    // memory, and no other reference to it is live.
    let group = unsafe { &mut *pointer }.downcast_mut::<Group<T>>().expect(FOREIGN_STATE);
    add(&mut group.state, &all.without_first().with_invariants_of(&group.invariants))?;
    Ok(Some(Datum::from(pointer)))
}

/// The state, for a final function; nothing if the group had no rows. It is
/// read-only because PostgreSQL may add more rows afterwards.
pub fn state<T: 'static>(call: &Call) -> Option<&T> {
    group_memory(call);
    call.args().datum(0).map(|datum| {
        // SAFETY: the install script pairs this final function with `transition`.
        let attached = unsafe { &*datum.cast_mut_ptr::<Attached>() };
        &attached.downcast_ref::<Group<T>>().expect(FOREIGN_STATE).state
    })
}

const FOREIGN_STATE: &str = "the state belongs to another aggregate";

fn group_memory(call: &Call) -> pg_sys::MemoryContext {
    let mut memory = std::ptr::null_mut();
    // SAFETY: the call is in progress.
    let kind = unsafe { pg_sys::AggCheckCallContext(call.info(), &mut memory) };
    assert!(kind != 0, "not called as part of an aggregate");
    memory
}
