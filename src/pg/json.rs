//! Rust values as `jsonb`.

use pgrx::pg_sys::{self, Datum, Oid};
use serde::Serialize;

use super::{ffi, text};

/// A `jsonb` in the current memory context. All that it has beyond ASCII came from the database.
pub fn write(value: &impl Serialize) -> Datum {
    let json = serde_json::to_string(value).expect("the keys of its maps are strings");
    let json = text::for_database(&json);
    let input = Oid::from(pg_sys::F_JSONB_IN);
    // SAFETY: `json` is a C string that outlives the call, which only reads it.
    unsafe { ffi::OidInputFunctionCall(input, json.as_ptr().cast_mut(), pg_sys::JSONBOID, -1) }
}
