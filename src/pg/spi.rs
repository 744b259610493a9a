//! Queries that only read, run under the snapshot and the rights of the calling statement.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::ffi::c_int;
use std::ptr::null;
use std::rc::Rc;

use pgrx::pg_sys::{self, Datum, Oid, SPIPlanPtr};

use super::backend::Backend;
use super::call::Scratch;
use super::{ffi, text};
use crate::runtime::host::Host;
use crate::{Error, Result};

/// A session keeps this many plans. Each tile layer that it serves needs two.
const MOST_PLANS: usize = 256;
/// A cursor is read this many rows at a time. Each may be large.
const FETCHED: i64 = 16;

thread_local! {
    static PLANS: RefCell<BTreeMap<String, Rc<SPIPlanPtr>>> = const { RefCell::new(BTreeMap::new()) };
}

/// A query with one parameter, and the types that its columns must have.
pub struct Query<'a, const N: usize> {
    pub sql: &'a str,
    pub parameter: Oid,
    pub columns: [Oid; N],
}

/// A connection to the server's programming interface.
pub struct Spi {
    /// For what is allocated to call a query.
    pub scratch: Scratch,
}

impl Spi {
    /// Runs `work` while connected. What it allocates in the current memory context is freed then.
    pub fn connect<T>(work: impl FnOnce(&Self) -> Result<T>) -> Result<T> {
        // SAFETY: after an error, the abort of the transaction ends the connection, and the
        // connection's memory context outlives the scratch memory.
        unsafe {
            ffi::SPI_connect();
            let result = work(&Self { scratch: Scratch::new(pg_sys::CurrentMemoryContext) })?;
            ffi::SPI_finish();
            Ok(result)
        }
    }

    /// Runs `work` so that it sees all that has been committed by now, unless that is not allowed.
    pub fn with_latest_snapshot<T>(&self, work: impl FnOnce() -> T) -> Option<T> {
        // SAFETY: a snapshot may be taken outside parallel mode. After an error, the abort pops it.
        unsafe {
            (!pg_sys::IsInParallelMode()).then(|| {
                pg_sys::PushActiveSnapshot(pg_sys::GetLatestSnapshot());
                let result = work();
                pg_sys::PopActiveSnapshot();
                result
            })
        }
    }

    /// Visits the rows of a short result. The plan is kept for the session.
    pub fn look_up<const N: usize>(
        &self,
        query: &Query<N>,
        mut argument: Datum,
        visit: impl FnMut([Option<Datum>; N]) -> Result<()>,
    ) -> Result<()> {
        let plan = PLANS.with_borrow(|plans| plans.get(query.sql).cloned());
        let plan = plan.unwrap_or_else(|| prepare(query.sql, query.parameter));
        // SAFETY: the plan is not freed while it is held, and the argument has the parameter's type.
        unsafe { ffi::SPI_execute_plan(*plan, &mut argument, null(), true, 0) };
        visit_result(query, visit).map(drop)
    }

    /// Visits the rows of a result of any length. The argument may be NULL.
    pub fn scan<const N: usize>(
        &self,
        query: &Query<N>,
        argument: Option<Datum>,
        mut visit: impl FnMut([Option<Datum>; N]) -> Result<()>,
    ) -> Result<()> {
        let (sql, mut parameter) = (text::for_database(query.sql), query.parameter);
        let (mut value, nulls) =
            (argument.unwrap_or(Datum::null()), if argument.is_some() { c" " } else { c"n" });
        let options = pg_sys::CURSOR_OPT_NO_SCROLL as c_int;
        // SAFETY: the texts are C strings, and the argument has the parameter's type. The portal is
        // pinned, so that no function of the user's can close it. After an error, the abort of the
        // transaction does.
        unsafe {
            let portal = ffi::SPI_cursor_open_with_args(
                null(),
                sql.as_ptr(),
                1,
                &mut parameter,
                &mut value,
                nulls.as_ptr(),
                true,
                options,
            );
            pg_sys::PinPortal(portal);
            loop {
                ffi::SPI_cursor_fetch(portal, true, FETCHED);
                if visit_result(query, &mut visit)? == 0 {
                    break;
                }
            }
            pg_sys::UnpinPortal(portal);
            ffi::SPI_cursor_close(portal);
        }
        Ok(())
    }
}

/// Makes a plan and keeps it, if need be in the place of one that no call holds.
fn prepare(sql: &str, mut parameter: Oid) -> Rc<SPIPlanPtr> {
    let (text, is_generic) = (text::for_database(sql), pg_sys::CURSOR_OPT_GENERIC_PLAN as c_int);
    // SAFETY: the text is a C string, and the one parameter has its type.
    let plan = Rc::new(unsafe {
        let plan = ffi::SPI_prepare_cursor(text.as_ptr(), 1, &mut parameter, is_generic);
        ffi::SPI_keepplan(plan);
        plan
    });
    let idle = PLANS.with_borrow_mut(|plans| {
        plans.insert(sql.into(), Rc::clone(&plan));
        let is_full = plans.len() > MOST_PLANS;
        plans.extract_if(.., |_, plan| is_full && Rc::strong_count(plan) == 1).next()
    });
    // SAFETY: nothing else has that plan.
    idle.into_iter().for_each(|(_, plan)| _ = unsafe { ffi::SPI_freeplan(*plan) });
    plan
}

/// Visits and frees the rows of the latest result, and counts them.
fn visit_result<const N: usize>(
    query: &Query<N>,
    mut visit: impl FnMut([Option<Datum>; N]) -> Result<()>,
) -> Result<usize> {
    // SAFETY: a query has just run. Its table has `numvals` tuples of its descriptor, and stays
    // until it is freed here, whatever queries `visit` runs.
    unsafe {
        let table = pg_sys::SPI_tuptable;
        let (columns, count) = table
            .as_ref()
            .map(|it| (it.tupdesc, it.numvals as usize))
            .ok_or(Error::DamagedLayer)?;
        if types_of(columns) != query.columns {
            return Err(Error::DamagedLayer);
        }
        for row in 0..count {
            Backend.poll()?;
            let (mut values, mut nulls) = ([Datum::null(); N], [true; N]);
            ffi::heap_deform_tuple(
                *(*table).vals.add(row),
                columns,
                values.as_mut_ptr(),
                nulls.as_mut_ptr(),
            );
            visit(std::array::from_fn(|at| (!nulls[at]).then_some(values[at])))?;
        }
        ffi::SPI_freetuptable(table);
        Ok(count)
    }
}

/// The types of a tuple's columns.
///
/// # Safety
/// `columns` is a live descriptor.
pub unsafe fn types_of(columns: pg_sys::TupleDesc) -> Vec<Oid> {
    // SAFETY: the caller vouches for it, and columns are numbered from 1.
    unsafe { (1..=(*columns).natts).map(|column| pg_sys::SPI_gettypeid(columns, column)).collect() }
}

/// An array of `bigint` or `double precision` in the current memory context.
pub fn array_of(element: Oid, bits: impl Iterator<Item = u64>) -> Result<Datum> {
    const { assert!(size_of::<Datum>() == 8, "these types are passed by value") };
    let mut values = crate::runtime::memory::collect(bits.map(Datum::from))?;
    // SAFETY: both types have eight bytes and are aligned as doubles. The values are copied.
    Ok(unsafe {
        ffi::construct_array(
            values.as_mut_ptr(),
            values.len() as c_int,
            element,
            8,
            true,
            b'd' as _,
        )
    }
    .into())
}
