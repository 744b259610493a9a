//! A whole row as an argument: its columns, and their values as JSON.

use std::ptr::null_mut;

use pgrx::pg_sys::{self, Datum, FmgrInfo, Oid};

use super::{ffi, text};

/// A value of a composite type. It lasts as long as the memory context in which it was read.
#[derive(Clone, Copy)]
pub struct Record(pg_sys::HeapTupleHeader);

/// What tells the type of one record from that of another: an OID and a modifier.
pub type RecordType = (Oid, i32);

/// A column that has not been dropped.
#[derive(Clone)]
pub struct Column {
    pub name: String,
    /// Its type, or the base type of its domain.
    pub base_type: Oid,
    number: i16,
}

impl Record {
    /// # Safety
    /// `value` is of a composite type.
    pub unsafe fn new(value: Datum) -> Self {
        // SAFETY: such a value is a tuple, which may be stored like any of variable length.
        Self(unsafe { ffi::pg_detoast_datum(value.cast_mut_ptr()) }.cast())
    }

    pub fn record_type(self) -> RecordType {
        // SAFETY: the header of a tuple that is a value names its type.
        let header = unsafe { (*self.0).t_choice.t_datum };
        (header.datum_typeid, header.datum_typmod)
    }

    pub fn columns(self) -> Vec<Column> {
        let (of, modifier) = self.record_type();
        // SAFETY: the type exists, the numbers are those of its columns, and each name is a copy.
        unsafe {
            let all = pg_sys::lookup_rowtype_tupdesc_copy(of, modifier);
            let types =
                (1..=(*all).natts).map(|number| (number, pg_sys::SPI_gettypeid(all, number)));
            // A dropped column has no type.
            let columns = types.filter(|&(_, of)| of != Oid::INVALID).map(|(number, of)| Column {
                name: text::take(pg_sys::SPI_fname(all, number)),
                base_type: pg_sys::getBaseType(of),
                number: number as i16,
            });
            columns.collect()
        }
    }

    /// The value in one of its [`Record::columns`].
    pub fn get(self, column: &Column) -> Option<Datum> {
        let mut is_null = true;
        // SAFETY: the tuple is whole, and PostgreSQL checks the number.
        let value = unsafe { pg_sys::GetAttributeByNum(self.0, column.number, &mut is_null) };
        (!is_null).then_some(value)
    }

    /// Shows `take` what `to_json` makes of a column's value, in the database's encoding.
    /// What PostgreSQL allocates for it stays in the current memory context.
    pub fn with_json<T>(self, column: &Column, take: impl FnOnce(&[u8]) -> T) -> T {
        let Some(value) = self.get(column) else { return take(b"null") };
        let (function, none) = (Oid::from(pg_sys::F_TO_JSON), Oid::INVALID);
        let mut info = FmgrInfo::default();
        // SAFETY: `to_json` learns the type of its argument from this expression, and gives a text.
        take(unsafe {
            let argument = pg_sys::makeNullConst(column.base_type, -1, none);
            let arguments = pg_sys::lappend(null_mut(), argument.cast());
            let form = pg_sys::CoercionForm::COERCE_EXPLICIT_CALL;
            pg_sys::fmgr_info(function, &mut info);
            info.fn_expr =
                pg_sys::makeFuncExpr(function, pg_sys::JSONOID, arguments, none, none, form).cast();
            let json = ffi::FunctionCall1Coll(&mut info, none, value);
            pgrx::varlena_to_byte_slice(json.cast_mut_ptr())
        })
    }
}

impl Column {
    /// Is it PostGIS's geometry or geography? Both send EWKB.
    pub fn is_spatial(&self) -> bool {
        // SAFETY: the name of the extension is a C string, and the type exists.
        let is_of_postgis = unsafe {
            ffi::getExtensionOfObject(pg_sys::TypeRelationId, self.base_type)
                == pg_sys::get_extension_oid(c"postgis".as_ptr(), false)
        };
        let name = || type_name(self.base_type);
        is_of_postgis && matches!(name().rsplit('.').next(), Some("geometry" | "geography"))
    }

    /// Is it PostGIS's geography?
    pub fn is_geography(&self) -> bool {
        self.is_spatial() && type_name(self.base_type).ends_with("geography")
    }
}

/// The name of a type that exists, with its schema if that is not on the search path.
pub fn type_name(of: Oid) -> String {
    // SAFETY: PostgreSQL allocates the name, or raises an error.
    unsafe { text::take(pg_sys::format_type_be(of)) }
}
