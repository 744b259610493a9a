//! Text between the database's encoding and Rust's UTF-8.

use std::borrow::Cow;
use std::ffi::{CStr, CString, c_char, c_int};

use pgrx::pg_sys;

use super::ffi;
use crate::Result;
use crate::runtime::memory;

const UTF8: c_int = pg_sys::pg_enc::PG_UTF8 as c_int;

/// Copies and frees a name or the text of some options.
///
/// # Safety
/// `text` is a C string in the database's encoding that PostgreSQL allocated.
pub unsafe fn take(text: *mut c_char) -> String {
    // No name or option is this long, and the copy must not be able to exhaust memory.
    const LONGEST: usize = 1 << 16;
    // SAFETY: the caller vouches for it, and a conversion returns it or another C string.
    unsafe {
        let mut bytes = CStr::from_ptr(text).to_bytes();
        // ASCII is the same in every encoding, including those with no way to UTF-8.
        if !bytes.is_ascii() {
            bytes = CStr::from_ptr(ffi::pg_server_to_any(text, bytes.len() as _, UTF8)).to_bytes();
        }
        let copy = String::from_utf8_lossy(&bytes[..bytes.len().min(LONGEST)]).into_owned();
        pg_sys::pfree(text.cast());
        copy
    }
}

/// A user's text of any length. In a database without an encoding, what is not UTF-8 is replaced.
///
/// # Safety
/// `text` is a C string in the database's encoding. It and the current memory context outlive the result.
pub unsafe fn in_utf8<'a>(text: *const c_char) -> Result<Cow<'a, str>> {
    // SAFETY: the caller vouches for it, and a conversion returns it or another C string.
    unsafe {
        let (mut bytes, encoding) =
            (CStr::from_ptr(text).to_bytes(), pg_sys::GetDatabaseEncoding());
        if !bytes.is_ascii() && encoding != pg_sys::pg_enc::PG_SQL_ASCII as c_int {
            bytes = CStr::from_ptr(ffi::pg_server_to_any(text, bytes.len() as _, UTF8)).to_bytes();
        }
        // Its copies are made where they cannot fail.
        if bytes.len() > 1 << 16 {
            memory::probe(4 * bytes.len())?;
        }
        Ok(String::from_utf8_lossy(bytes))
    }
}

/// A message in the database's encoding. All that it has beyond ASCII came from there.
pub fn for_database(message: &str) -> CString {
    let text = CString::new(message).expect("PostgreSQL's text has no zero byte");
    if message.is_ascii() {
        return text;
    }
    // SAFETY: the length is the text's, and a conversion returns it or another C string.
    unsafe { CStr::from_ptr(ffi::pg_any_to_server(text.as_ptr(), message.len() as _, UTF8)) }.into()
}
