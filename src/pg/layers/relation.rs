//! A layer's relation, as the store of its cells.

use std::collections::BTreeMap;
use std::ffi::c_char;

use pgrx::pg_sys::{self, BYTEAOID, Datum, INT8OID, Oid};

use crate::pg::args::Args;
use crate::pg::spi::{self, Query, Spi};
use crate::pg::{ffi, text};
use crate::pyramid::Store;
use crate::runtime::memory::{self, Grow};
use crate::{Error, Result};

/// `<layer_name>_pieces`, read with the caller's rights.
pub struct Relation<'a> {
    spi: &'a Spi,
    /// Quoted, and with its schema.
    name: String,
}

impl<'a> Relation<'a> {
    /// The one that is a call's first argument.
    pub fn new(spi: &'a Spi, args: &Args) -> Result<Self> {
        let relation = Oid::from(args.integer(0).ok_or(Error::DamagedLayer)? as u32);
        // SAFETY: both look-ups give null or a C string, and the quoted name is a new one.
        let name = unsafe {
            let name = pg_sys::get_rel_name(relation);
            let schema = pg_sys::get_namespace_name(pg_sys::get_rel_namespace(relation));
            (!name.is_null()).then(|| {
                check_right(relation, name, pg_sys::ACL_SELECT as _);
                text::take(pg_sys::quote_qualified_identifier(schema, name))
            })
        };
        Ok(Self { spi, name: name.ok_or(Error::DamagedLayer)? })
    }

    /// The numbers of the rows that it has under a key.
    pub fn numbers(&self, key: i64) -> Result<Vec<i64>> {
        let mut numbers = Vec::new();
        self.each_row(&[key], ("tile_piece", INT8OID), |_, number| {
            numbers.try_push(number.value() as i64)
        })?;
        Ok(numbers)
    }

    fn each_row(
        &self,
        keys: &[i64],
        column: (&str, Oid),
        mut visit: impl FnMut(i64, Datum) -> Result<()>,
    ) -> Result<()> {
        if keys.is_empty() {
            return Ok(());
        }
        let (Self { spi, name }, (column, kind)) = (self, column);
        let sql = &format!(
            "SELECT _tile_cell, {column} FROM {name} WHERE _tile_cell OPERATOR(pg_catalog.=) ANY ($1)"
        );
        let query = Query { sql, parameter: pg_sys::INT8ARRAYOID, columns: [INT8OID, kind] };
        spi.scratch.run(|| {
            spi.look_up(
                &query,
                spi::array_of(INT8OID, keys.iter().map(|&key| key as u64))?,
                |row| match row {
                    [Some(key), Some(value)] => visit(key.value() as i64, value),
                    _ => Err(Error::DamagedLayer),
                },
            )
        })
    }
}

/// Refuses a caller who may not refresh the layer that is the first argument.
pub fn check_may_refresh(args: &Args) -> Result<()> {
    let relation = Oid::from(args.integer(0).ok_or(Error::DamagedLayer)? as u32);
    // SAFETY: the look-up gives null or a C string.
    unsafe {
        let name = pg_sys::get_rel_name(relation);
        let checked =
            (!name.is_null()).then(|| check_right(relation, name, pg_sys::ACL_UPDATE as _));
        checked.ok_or(Error::DamagedLayer)
    }
}

/// Refuses a caller who has a right on no column. A query would too, but its error would quote it.
///
/// # Safety
/// `name` is a C string.
unsafe fn check_right(relation: Oid, name: *const c_char, right: pg_sys::AclMode) {
    use pg_sys::AclResult::ACLCHECK_OK;
    // SAFETY: these only look the relation up, and the last raises an error with its name.
    unsafe {
        let user = pg_sys::GetUserId();
        let verdict = pg_sys::pg_class_aclcheck(relation, user, right);
        let any = pg_sys::AclMaskHow::ACLMASK_ANY;
        if verdict != ACLCHECK_OK
            && pg_sys::pg_attribute_aclcheck_all(relation, user, right, any) != ACLCHECK_OK
        {
            let kind = pg_sys::get_relkind_objtype(pg_sys::get_rel_relkind(relation));
            ffi::aclcheck_error(verdict, kind, name);
        }
    }
}

impl Store for Relation<'_> {
    fn fetch(&self, keys: &[i64]) -> Result<BTreeMap<i64, Vec<u8>>> {
        let mut found = BTreeMap::new();
        self.each_row(keys, ("_tile_data", BYTEAOID), |key, data| {
            // SAFETY: the value is a bytea. Unpacking it gives the same one or a copy that is ours.
            let bytes = unsafe {
                let plain = ffi::pg_detoast_datum(data.cast_mut_ptr());
                let bytes = memory::collect(pgrx::varlena_to_byte_slice(plain).iter().copied());
                if plain != data.cast_mut_ptr() {
                    pg_sys::pfree(plain.cast());
                }
                bytes
            };
            bytes.map(|bytes| _ = found.insert(key, bytes))
        })?;
        Ok(found)
    }

    fn find(&self, keys: &[i64]) -> Result<Vec<i64>> {
        let mut found = Vec::new();
        self.each_row(keys, ("tile_piece", INT8OID), |key, _| found.try_push(key))?;
        Ok(found)
    }
}
