//! The trigger that notes edits. `sql/edits.sql` says how it is declared.
//!
//! Anyone may put it on a table of their own and name any notes. So it writes only where a
//! warrant on the notes names that table, or one of its ancestors.

use std::cell::{Cell, OnceCell};
use std::ffi::{CStr, c_int, c_void};

use pgrx::pg_sys::{self, Datum, HeapTuple, Oid, Trigger, TriggerData};
use pgrx::{PgLogLevel, PgSqlErrorCode};

use crate::pg::call::{Call, Reply, export};
use crate::pg::ffi;
use crate::pg::notes::{Gis, Notes, Places};
use crate::{Error, Result};

/// A statement that edits more than this share of a table leaves one note for all of it. With a
/// larger share, redoing the rows near the notes would cost more than redoing all.
const BULK_SHARE: f32 = 0.05;
/// No statement with this few rows is a bulk edit, or each edit of a small table would be.
const FEW_ROWS: u64 = 1000;

// The arguments of a warrant. A watch's other triggers have only the first.
const WATCH: usize = 0;
const PLACES: usize = 1;

export! {
    topo_simplify_note => note,
    topo_simplify_differs => differs,
    topo_simplify_takes_notes => takes_notes,
}

/// `_topo_simplify_note()`
fn note(call: &Call) -> Reply {
    // SAFETY: the tag tells a trigger's record, which is valid throughout the call.
    let event = unsafe {
        let context = (*call.info()).context;
        if !pgrx::is_a(context, pg_sys::NodeTag::T_TriggerData) {
            return Err(misdeclared());
        }
        Event(&*context.cast())
    };
    let watch = call.cache(|| Watch::read(event)).as_ref().map_err(Error::clone)?;
    if let Some(watch) = watch {
        watch.note(event);
    }
    // A trigger returns a null pointer, and never NULL.
    Ok(Some(Datum::null()))
}

fn misdeclared() -> Error {
    Error::InvalidArgument("_topo_simplify_note is only for the triggers of the option live".into())
}

/// One firing of the trigger.
#[derive(Clone, Copy)]
struct Event<'a>(&'a TriggerData);

impl<'a> Event<'a> {
    fn operation(self) -> u32 {
        self.0.tg_event & pg_sys::TRIGGER_EVENT_OPMASK
    }

    fn table(self) -> &'a pg_sys::RelationData {
        // SAFETY: a trigger's table is open.
        unsafe { &*self.0.tg_relation }
    }

    fn trigger(self) -> &'a Trigger {
        // SAFETY: the record has the trigger that fired.
        unsafe { &*self.0.tg_trigger }
    }

    /// Whether the edited rows are rows of `root`.
    fn is_under(self, root: Oid) -> bool {
        let table = self.table();
        // SAFETY: the table is open. The other may be gone, and then has no type.
        unsafe {
            let class = &*table.rd_rel;
            table.rd_id == root
                || if class.relispartition {
                    pg_sys::list_member_oid(ffi::get_partition_ancestors(table.rd_id), root)
                } else {
                    ffi::typeInheritsFrom(class.reltype, pg_sys::get_rel_type_id(root))
                }
        }
    }

    /// The value of a column in one of the event's rows.
    fn value(self, row: HeapTuple, column: c_int) -> Option<Datum> {
        let mut is_null = false;
        // SAFETY: the row is the table's. This checks the column's number, and needs no SPI connection.
        let value =
            unsafe { pg_sys::SPI_getbinval(row, self.table().rd_att, column, &mut is_null) };
        (!is_null).then_some(value)
    }
}

fn argument(trigger: &Trigger, position: usize) -> Option<&CStr> {
    // SAFETY: a trigger has `tgnargs` C strings.
    (position < trigger.tgnargs as usize)
        .then(|| unsafe { CStr::from_ptr(*trigger.tgargs.add(position)) })
}

/// What a trigger's `WHEN` names. PostgreSQL keeps both up to date, which it would not do for arguments.
struct Condition {
    notes: Oid,
    /// The first column, as the trigger's own table numbers it. A trigger on `TRUNCATE` has none.
    column: Option<c_int>,
}

impl Condition {
    /// Reads `'notes'::regclass IS NOT NULL AND ...`.
    fn read(trigger: &Trigger) -> Option<Self> {
        use pg_sys::NodeTag::{T_BoolExpr, T_Const, T_NullTest};
        // SAFETY: the text is a stored expression, each node's tag is checked before it is cast,
        // a list that is not null has a first item, and `pull_var_clause` lists only `Var`s.
        unsafe {
            let tagged = |node: *mut c_void, tag| pgrx::is_a(node.cast(), tag).then_some(node);
            let all = tagged(pg_sys::stringToNode(trigger.tgqual.as_ref()?), T_BoolExpr)?;
            let test =
                tagged(pg_sys::list_nth((*all.cast::<pg_sys::BoolExpr>()).args, 0), T_NullTest)?;
            let notes = tagged((*test.cast::<pg_sys::NullTest>()).arg.cast(), T_Const)?;
            let columns = pg_sys::pull_var_clause(all.cast(), 0).as_ref();
            Some(Self {
                notes: Oid::from((*notes.cast::<pg_sys::Const>()).constvalue.value() as u32),
                column: columns.map(|columns| {
                    (*pg_sys::list_nth(columns, 0).cast::<pg_sys::Var>()).varattno.into()
                }),
            })
        }
    }
}

/// The geometry or geography column of the edited table.
#[derive(Clone, Copy)]
struct Column {
    number: c_int,
    base_type: Oid,
}

/// What one trigger does during one statement.
struct Watch {
    notes: Oid,
    /// The table that the warrant names.
    root: Oid,
    gis: Gis,
    places: Places,
    /// `None` if the event has no rows.
    column: Option<Column>,
    /// How many rows the statement has edited, and how many get notes of their own.
    rows: Cell<u64>,
    limit: OnceCell<u64>,
}

impl Watch {
    /// `None` if there is nowhere to write. That must not stop the user's edit.
    fn read(event: Event) -> Result<Option<Self>> {
        let Condition { notes, column } =
            Condition::read(event.trigger()).ok_or_else(misdeclared)?;
        let opened = Gis::of_notes(notes)
            .and_then(|gis| Some((gis, Notes::open(notes, gis, pg_sys::AccessShareLock)?)));
        let Some((gis, opened)) = opened else {
            warn_of_altered_notes();
            return Ok(None);
        };
        let id = argument(event.trigger(), WATCH);
        let warrant = opened
            .warrants()
            .iter()
            .find(|warrant| {
                warrant.tgfoid == event.trigger().tgfoid && argument(warrant, WATCH) == id
            })
            .and_then(|warrant| {
                Some((warrant.tgconstrrelid, Places::parse(argument(warrant, PLACES)?)?))
            });
        // A table that has left the family still has triggers.
        let Some((root, places)) = warrant.filter(|&(root, _)| event.is_under(root)) else {
            return Ok(None);
        };
        let column = column.map(|number| {
            // SAFETY: the table is open, and a `WHEN` names only its columns.
            let base_type =
                unsafe { pg_sys::getBaseType(pg_sys::SPI_gettypeid(event.table().rd_att, number)) };
            Column { number, base_type }
        });
        if column.is_some_and(|column| !gis.has_place(column.base_type)) {
            return Err(misdeclared());
        }
        Ok(Some(Self { notes, root, gis, places, column, rows: 0.into(), limit: OnceCell::new() }))
    }

    fn note(&self, event: Event) {
        let earlier = self.rows.replace(self.rows.get() + 1);
        let limit = if earlier < FEW_ROWS {
            FEW_ROWS
        } else {
            *self.limit.get_or_init(|| bulk_limit(self.root))
        };
        if earlier > limit {
            return;
        }
        let Some(notes) = Notes::open(self.notes, self.gis, pg_sys::RowExclusiveLock) else {
            return warn_of_altered_notes();
        };
        let Some(column) = self.column.filter(|_| earlier < limit) else {
            // SAFETY: there is no value.
            return unsafe { notes.add(None) };
        };
        let first = event.value(event.0.tg_trigtuple, column.number);
        let second = (event.operation() == pg_sys::TRIGGER_EVENT_UPDATE)
            .then(|| event.value(event.0.tg_newtuple, column.number))
            .flatten();
        // SAFETY: `read` checked the column's type. It has variable length, and a place is a geometry.
        unsafe {
            let has_moved =
                |second: &Datum| first.is_none_or(|first| !is_stored_alike(first, *second));
            for value in first.into_iter().chain(second.filter(has_moved)) {
                notes.add(Some(self.gis.place(value, column.base_type, self.places)));
            }
        }
    }
}

/// How many rows a statement may edit in `root`, or in one of its children, and be no bulk edit.
fn bulk_limit(root: Oid) -> u64 {
    let mut rows = 0.0;
    // SAFETY: the list has OIDs. No table is locked, so each is read only if the cache has it.
    unsafe {
        let family =
            &*ffi::find_all_inheritors(root, pg_sys::NoLock as c_int, std::ptr::null_mut());
        for member in std::slice::from_raw_parts(family.elements, family.length as usize) {
            let entry = pg_sys::SearchSysCache1(
                pg_sys::SysCacheIdentifier::RELOID as c_int,
                member.oid_value.into(),
            );
            if !entry.is_null() {
                let class = &*pg_sys::heap_tuple_get_struct::<pg_sys::FormData_pg_class>(entry);
                if class.relkind as u8 == pg_sys::RELKIND_RELATION {
                    rows += class.reltuples.max(0.0);
                }
                pg_sys::ReleaseSysCache(entry);
            }
        }
    }
    FEW_ROWS.max((rows * BULK_SHARE) as u64)
}

fn warn_of_altered_notes() {
    ffi::ereport(
        PgLogLevel::WARNING,
        PgSqlErrorCode::ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE,
        c"this edit was not noted, as the table for the notes of a live layer or column was altered",
        Some(c"Make the tile layer again, or call ST_SimplifyTable with the option live."),
    );
}

/// Whether two values have the same bytes, or the same TOAST pointer.
///
/// # Safety
/// Both have variable length.
unsafe fn is_stored_alike(a: Datum, b: Datum) -> bool {
    // SAFETY: each starts with its size.
    let [a, b] = [a, b].map(|value| unsafe {
        std::slice::from_raw_parts(
            value.cast_mut_ptr::<u8>(),
            pgrx::varsize_any(value.cast_mut_ptr()),
        )
    });
    a == b
}

/// `_topo_simplify_differs(before, after)`. Unlike `record_image_ne`, it fetches no large value
/// that an `UPDATE` has left alone.
fn differs(call: &Call) -> Reply {
    let args = call.args();
    let (Some(before), Some(after)) = (args.datum(0), args.datum(1)) else {
        return Ok(Some((args.datum(0).is_some() != args.datum(1).is_some()).into()));
    };
    let &(len, is_by_value) = call.cache(|| {
        let (mut len, mut is_by_value) = (0, false);
        // SAFETY: this raises an error if the call's expression gives no type.
        unsafe {
            let of = pg_sys::get_fn_expr_argtype((*call.info()).flinfo, 0);
            pg_sys::get_typlenbyval(of, &mut len, &mut is_by_value);
        }
        (c_int::from(len), is_by_value)
    });
    // SAFETY: both values have the type that was looked up, and -1 is a variable length.
    let is_same = unsafe {
        len == -1 && is_stored_alike(before, after)
            || ffi::datum_image_eq(before, after, is_by_value, len)
    };
    Ok(Some((!is_same).into()))
}

/// `_topo_simplify_takes_notes(notes)`
fn takes_notes(call: &Call) -> Reply {
    let table = Oid::from(call.args().datum(0).map_or(0, |table| table.value() as u32));
    let notes =
        Gis::of_notes(table).and_then(|gis| Notes::open(table, gis, pg_sys::AccessShareLock));
    Ok(Some(notes.is_some().into()))
}
