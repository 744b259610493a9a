//! The `topo_simplify.*` settings.

use pgrx::guc::{GucContext, GucFlags, GucRegistry, GucSetting};
use pgrx::pg_sys;

static THREADS: GucSetting<i32> = GucSetting::<i32>::new(1);
static MAX_MEMORY_KB: GucSetting<i32> = GucSetting::<i32>::new(8 << 20);

pub fn register() {
    GucRegistry::define_int_guc(
        c"topo_simplify.threads",
        c"Sets the number of threads that one call may use.",
        c"Results do not depend on it.",
        &THREADS,
        1,
        64,
        GucContext::Userset,
        GucFlags::default(),
    );
    GucRegistry::define_int_guc(
        c"topo_simplify.max_memory",
        c"Sets the memory that topo_simplify may hold in one process.",
        c"A call that needs more fails.",
        &MAX_MEMORY_KB,
        64,
        i32::MAX,
        GucContext::Suset,
        GucFlags::UNIT_KB,
    );
    // SAFETY: the name is a C string, and PostgreSQL copies it.
    unsafe { pg_sys::MarkGUCPrefixReserved(c"topo_simplify".as_ptr()) };
}

/// No more threads than cores: the rest would only take from other sessions.
pub fn threads() -> usize {
    match THREADS.get() {
        1 => 1,
        asked => std::thread::available_parallelism().map_or(1, usize::from).min(asked as usize),
    }
}

/// In bytes.
pub fn max_memory() -> usize {
    (MAX_MEMORY_KB.get() as usize).saturating_mul(1024)
}
