//! Calls into PostgreSQL whose errors reach the user exactly as they were raised.
//!
//! PostgreSQL leaves a failing function by a long jump, which would skip Rust's
//! destructors. pgrx catches the jump and reports the error anew, but loses unknown
//! SQLSTATEs, most fields, and all text that is not UTF-8. Here the error stays on
//! PostgreSQL's own stack while Rust unwinds, and is then thrown on, as `PG_FINALLY`
//! does in C. So no destructor may call a function of PostgreSQL's that can fail.
//!
//! Whatever runs the user's expressions or checks for interrupts belongs in this list.

use std::ffi::{CStr, c_char, c_int, c_void};
use std::panic::{UnwindSafe, catch_unwind, resume_unwind};
use std::ptr::null;

use pgrx::pg_sys::{self, Datum, FmgrInfo, JsonbContainer, Node, Oid, StringInfo, varlena};
use pgrx::{PgLogLevel, PgSqlErrorCode};

macro_rules! guarded {
    ($(fn $name:ident($($arg:ident: $type:ty),* $(,)?) $(-> $result:ty)?;)+) => {$(
        /// # Safety
        /// The contract is that of PostgreSQL's function, and the caller is inside [`entry`].
        #[allow(non_snake_case, clippy::too_many_arguments, reason = "it is PostgreSQL's")]
        pub unsafe fn $name($($arg: $type),*) $(-> $result)? {
            unsafe extern "C-unwind" {
                fn $name($($arg: $type),*) $(-> $result)?;
            }
            // SAFETY: the caller vouches for the arguments, none of which has a destructor.
            unsafe { guard(|| $name($($arg),*)) }
        }
    )+};
}

guarded! {
    fn ProcessInterrupts();
    fn datumCopy(value: Datum, is_by_value: bool, len: c_int) -> Datum;
    fn pg_detoast_datum(value: *mut varlena) -> *mut varlena;
    fn text_to_cstring(text: *const varlena) -> *mut c_char;
    fn JsonbToCString(out: StringInfo, json: *mut JsonbContainer, len: c_int) -> *mut c_char;
    fn pg_server_to_any(text: *const c_char, len: c_int, encoding: c_int) -> *mut c_char;
    fn pg_any_to_server(text: *const c_char, len: c_int, encoding: c_int) -> *mut c_char;
    fn getExtensionOfObject(catalog: Oid, object: Oid) -> Oid;
    fn FunctionCall1Coll(function: *mut FmgrInfo, collation: Oid, value: Datum) -> Datum;
    fn SendFunctionCall(function: *mut FmgrInfo, value: Datum) -> *mut varlena;
    fn ReceiveFunctionCall(function: *mut FmgrInfo, data: StringInfo, of: Oid, typmod: i32) -> Datum;
    fn OidInputFunctionCall(function: Oid, text: *mut c_char, of: Oid, typmod: i32) -> Datum;
    fn OidFunctionCall1Coll(function: Oid, collation: Oid, first: Datum) -> Datum;
    fn OidFunctionCall2Coll(function: Oid, collation: Oid, first: Datum, second: Datum) -> Datum;
    fn datum_image_eq(a: Datum, b: Datum, is_by_value: bool, len: c_int) -> bool;
    fn get_partition_ancestors(partition: Oid) -> *mut pg_sys::List;
    fn typeInheritsFrom(child: Oid, ancestor: Oid) -> bool;
    fn find_all_inheritors(table: Oid, lock: c_int, parents: *mut *mut pg_sys::List) -> *mut pg_sys::List;
    fn try_relation_open(relation: Oid, lock: c_int) -> pg_sys::Relation;
    fn simple_heap_insert(relation: pg_sys::Relation, row: pg_sys::HeapTuple);
    fn OidOutputFunctionCall(function: Oid, value: Datum) -> *mut c_char;
    fn cstring_to_text_with_len(text: *const c_char, len: c_int) -> *mut varlena;
    fn construct_array(
        values: *mut Datum,
        count: c_int,
        of: Oid,
        len: c_int,
        is_by_value: bool,
        alignment: c_char,
    ) -> *mut c_void;
    fn lookup_rowtype_tupdesc(of: Oid, typmod: i32) -> pg_sys::TupleDesc;
    fn heap_deform_tuple(
        tuple: pg_sys::HeapTuple,
        columns: pg_sys::TupleDesc,
        values: *mut Datum,
        nulls: *mut bool,
    );
    fn tuplestore_putvalues(
        rows: *mut pg_sys::Tuplestorestate,
        columns: pg_sys::TupleDesc,
        values: *mut Datum,
        nulls: *mut bool,
    );
    fn aclcheck_error(verdict: pg_sys::AclResult::Type, kind: pg_sys::ObjectType::Type, name: *const c_char);
    fn BufFileCreateTemp(outlives_transaction: bool) -> *mut c_void;
    fn BufFileSeek(file: *mut c_void, segment: c_int, offset: i64, whence: c_int) -> c_int;
    fn BufFileRead(file: *mut c_void, into: *mut c_void, len: usize) -> usize;
    fn BufFileWrite(file: *mut c_void, bytes: *const c_void, len: usize);
    fn BufFileClose(file: *mut c_void);
    fn SPI_connect() -> c_int;
    fn SPI_finish() -> c_int;
    fn SPI_prepare_cursor(
        sql: *const c_char,
        count: c_int,
        types: *mut Oid,
        options: c_int,
    ) -> pg_sys::SPIPlanPtr;
    fn SPI_keepplan(plan: pg_sys::SPIPlanPtr) -> c_int;
    fn SPI_freeplan(plan: pg_sys::SPIPlanPtr) -> c_int;
    fn SPI_execute_plan(
        plan: pg_sys::SPIPlanPtr,
        values: *mut Datum,
        nulls: *const c_char,
        is_read_only: bool,
        most: i64,
    ) -> c_int;
    fn SPI_cursor_open_with_args(
        name: *const c_char,
        sql: *const c_char,
        count: c_int,
        types: *mut Oid,
        values: *mut Datum,
        nulls: *const c_char,
        is_read_only: bool,
        options: c_int,
    ) -> pg_sys::Portal;
    fn SPI_cursor_fetch(portal: pg_sys::Portal, is_forward: bool, count: i64);
    fn SPI_cursor_close(portal: pg_sys::Portal);
    fn SPI_freetuptable(table: *mut pg_sys::SPITupleTable);
    fn WinGetPartitionLocalMemory(window: *mut Node, size: usize) -> *mut c_void;
    fn WinGetCurrentPosition(window: *mut Node) -> i64;
    fn WinGetFuncArgInPartition(
        window: *mut Node,
        position: c_int,
        row: c_int,
        seek: c_int,
        set_mark: bool,
        is_null: *mut bool,
        is_out: *mut bool,
    ) -> Datum;
}

unsafe extern "C-unwind" {
    fn errstart(level: c_int, domain: *const c_char) -> bool;
    fn errcode(code: c_int) -> c_int;
    fn errmsg_internal(format: *const c_char, ...) -> c_int;
    fn errhint(format: *const c_char, ...) -> c_int;
    fn errfinish(file: *const c_char, line: c_int, function: *const c_char);
    fn pg_re_throw() -> !;
}

/// PostgreSQL's `ereport`, for text in the database's encoding. Even a notice may
/// unwind, since a pending cancel is answered as soon as it is sent.
pub fn ereport(level: PgLogLevel, code: PgSqlErrorCode, message: &CStr, hint: Option<&CStr>) {
    // SAFETY: this is the macro's sequence. The texts are copied, the file's name is
    // static, and the closure only borrows.
    unsafe {
        guard(|| {
            if errstart(level as c_int, null()) {
                errcode(code as c_int);
                errmsg_internal(c"%s".as_ptr(), message.as_ptr());
                if let Some(hint) = hint {
                    errhint(c"%s".as_ptr(), hint.as_ptr());
                }
                errfinish(c"topo_simplify".as_ptr(), 0, null());
            }
        });
    }
}

/// What unwinds the stack while an error waits on PostgreSQL's.
struct Thrown;

/// Runs `call`, and turns a jump out of it into unwinding.
///
/// # Safety
/// This is the backend's own thread. `call` does not panic, and holds nothing with a destructor.
unsafe fn guard<T>(call: impl FnOnce() -> T) -> T {
    let mut result = None;
    // SAFETY: these are the steps of `PG_TRY`. The buffer is withdrawn before anything can use it.
    unsafe {
        let before = (pg_sys::PG_exception_stack, pg_sys::error_context_stack);
        cee_scape::call_with_sigsetjmp(false, |buffer| {
            pg_sys::PG_exception_stack = std::ptr::from_ref(buffer).cast_mut().cast();
            result = Some(call());
            0
        });
        (pg_sys::PG_exception_stack, pg_sys::error_context_stack) = before;
    }
    result.unwrap_or_else(|| resume_unwind(Box::new(Thrown)))
}

/// Runs the body of a function that PostgreSQL calls. An error from this module goes
/// on unchanged, and pgrx reports any other panic.
///
/// # Safety
/// No frame between here and PostgreSQL has a destructor to skip.
pub unsafe fn entry<T: Copy>(body: impl FnOnce() -> T + UnwindSafe) -> T {
    let attempt = || match catch_unwind(body) {
        Ok(value) => Some(value),
        Err(panic) if panic.is::<Thrown>() => None,
        Err(panic) => resume_unwind(panic),
    };
    // SAFETY: the caller vouches for the frames, and `Thrown` means that an error waits.
    unsafe { pg_sys::panic::pgrx_extern_c_guard(attempt).unwrap_or_else(|| pg_re_throw()) }
}
