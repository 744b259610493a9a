//! The tables that hold notes of edits, as `sql/edits.sql` describes them.
//!
//! A note goes straight into the heap. That needs no plan, no search path and no right of the
//! writer's, but it also skips indexes, constraints and triggers. So a table that has any is refused.

use std::ffi::{CStr, c_int};

use pgrx::pg_sys::SysCacheIdentifier::{PROCNAMEARGSNSP, TYPENAMENSP};
use pgrx::pg_sys::{self, Datum, Oid};

use super::ffi;

/// The SRIDs in which a row's box still covers it on a web map.
const TILE_SRIDS: [i32; 2] = [4326, 3857];

/// An open table of notes. Its lock is kept until the transaction ends.
pub struct Notes(pg_sys::Relation);

impl Notes {
    /// Opens `table`, if it has the form that `_topo_simplify_create_notes` gives it.
    pub fn open(table: Oid, gis: Gis, lock: u32) -> Option<Self> {
        // SAFETY: any OID may be tried, and the lock keeps the relation valid until it is closed.
        unsafe {
            let relation = ffi::try_relation_open(table, lock as c_int);
            let notes = Self(relation.as_mut()?);
            let (class, columns) = (&*(*relation).rd_rel, &*(*relation).rd_att);
            let is_bare = class.relkind as u8 == pg_sys::RELKIND_RELATION
                && (*relation).rd_tableam == pg_sys::GetHeapamTableAmRoutine()
                && class.relreplident as u8 == pg_sys::REPLICA_IDENTITY_FULL
                && !class.relispartition
                && columns.natts == 1
                && columns.constr.is_null()
                && (*relation).trigdesc.as_ref().is_none_or(|all| !fires_on_insert(all))
                && pg_sys::RelationGetIndexList(relation).is_null();
            (is_bare && place_type(table) == Some(gis.geometry)).then_some(notes)
        }
    }

    /// The table's triggers, which are the warrants of its watches.
    pub fn warrants(&self) -> &[pg_sys::Trigger] {
        // SAFETY: the relation is open, and has `numtriggers` of them.
        unsafe {
            let Some(all) = (*self.0).trigdesc.as_ref() else { return &[] };
            std::slice::from_raw_parts(all.triggers, all.numtriggers as usize)
        }
    }

    /// Adds a note. `None` says that anything may have changed.
    ///
    /// # Safety
    /// `place` is a geometry.
    pub unsafe fn add(&self, place: Option<Datum>) {
        let (mut value, mut is_null) = (place.unwrap_or(Datum::null()), place.is_none());
        // SAFETY: `open` saw a heap whose one column takes any geometry.
        unsafe {
            let note = pg_sys::heap_form_tuple((*self.0).rd_att, &raw mut value, &raw mut is_null);
            ffi::simple_heap_insert(self.0, note);
        }
    }
}

impl Drop for Notes {
    fn drop(&mut self) {
        // SAFETY: the relation is open, and giving up a reference cannot fail.
        unsafe { pg_sys::relation_close(self.0, pg_sys::NoLock as c_int) }
    }
}

fn fires_on_insert(triggers: &pg_sys::TriggerDesc) -> bool {
    triggers.trig_insert_before_row
        || triggers.trig_insert_after_row
        || triggers.trig_insert_before_statement
        || triggers.trig_insert_after_statement
}

/// The type of a table's column `place`, unless it has a modifier to enforce.
fn place_type(table: Oid) -> Option<Oid> {
    let (mut of, mut modifier, mut collation) = (Oid::INVALID, 0, Oid::INVALID);
    // SAFETY: a missing table or column gives 0, and only one that exists is read.
    unsafe {
        let column = pg_sys::get_attnum(table, c"place".as_ptr());
        if column > 0 {
            pg_sys::get_atttypetypmodcoll(table, column, &mut of, &mut modifier, &mut collation);
        }
    }
    (modifier == -1).then_some(of)
}

/// What a note keeps of a row's geometry.
#[derive(Clone, Copy)]
pub enum Places {
    /// The diagonal of its box.
    Box,
    /// All of it.
    Geometry,
    /// The box in [`TILE_SRIDS`], and else the geometry.
    Tile,
}

impl Places {
    pub fn parse(name: &CStr) -> Option<Self> {
        match name.to_bytes() {
            b"box" => Some(Self::Box),
            b"geometry" => Some(Self::Geometry),
            b"tile" => Some(Self::Tile),
            _ => None,
        }
    }
}

/// The types and functions of PostGIS that make a place. None of them fails on a stored value.
#[derive(Clone, Copy)]
pub struct Gis {
    geometry: Oid,
    geography: Oid,
    from_geography: Oid,
    srid: Oid,
    rings: Oid,
    diagonal: Oid,
}

impl Gis {
    /// Finds PostGIS through the column of a table of notes, if that is its geometry.
    pub fn of_notes(table: Oid) -> Option<Self> {
        let geometry = place_type(table)?;
        // SAFETY: the type exists, and each cache gets keys of the types that it has.
        unsafe {
            let postgis = pg_sys::get_extension_oid(c"postgis".as_ptr(), false);
            if pg_sys::getExtensionOfObject(pg_sys::TypeRelationId, geometry) != postgis {
                return None;
            }
            let [mut input, mut unused] = [Oid::INVALID; 2];
            pg_sys::getTypeInputInfo(geometry, &mut input, &mut unused);
            let (schema, none) = (pg_sys::get_func_namespace(input).into(), Datum::null());
            let find = |cache, name: &CStr, second, third| {
                pg_sys::GetSysCacheOid(cache as c_int, 1, name.as_ptr().into(), second, third, none)
            };
            let named_type = |name| find(TYPENAMENSP, name, schema, none);
            let function = |name, types: &[Oid]| {
                let types = pg_sys::buildoidvector(types.as_ptr(), types.len() as c_int);
                find(PROCNAMEARGSNSP, name, types.into(), schema)
            };
            let geography = named_type(c"geography");
            (named_type(c"geometry") == geometry).then(|| Self {
                geometry,
                geography,
                from_geography: function(c"geometry", &[geography]),
                srid: function(c"st_srid", &[geometry]),
                rings: function(c"st_nrings", &[geometry]),
                diagonal: function(c"st_boundingdiagonal", &[geometry, pg_sys::BOOLOID]),
            })
        }
    }

    /// Whether values of this type have a place.
    pub fn has_place(&self, of: Oid) -> bool {
        of == self.geometry || of == self.geography
    }

    /// The geometry that a note of `value` holds. A box is read without unpacking the value.
    ///
    /// # Safety
    /// `value` has the type `of`, which [has a place](Self::has_place).
    pub unsafe fn place(&self, mut value: Datum, of: Oid, places: Places) -> Datum {
        // SAFETY: each function was found by the types that it gets here.
        unsafe {
            if of == self.geography {
                value = ffi::OidFunctionCall1Coll(self.from_geography, Oid::INVALID, value);
            }
            if matches!(places, Places::Geometry) {
                return value;
            }
            let diagonal =
                ffi::OidFunctionCall2Coll(self.diagonal, Oid::INVALID, value, false.into());
            let srid =
                || ffi::OidFunctionCall1Coll(self.srid, Oid::INVALID, diagonal).value() as i32;
            // A box leaves out the rings after the first, which a tile shows wherever they are.
            let rings =
                || ffi::OidFunctionCall1Coll(self.rings, Oid::INVALID, value).value() as i32;
            if matches!(places, Places::Box) || (TILE_SRIDS.contains(&srid()) && rings() <= 1) {
                diagonal
            } else {
                value
            }
        }
    }
}
