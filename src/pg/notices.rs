//! Notices, of which a statement shows one of each kind.
//!
//! A statement is what `statement_timestamp()` takes for one: a command from the client,
//! with all the functions, batches and commits that it runs.

use std::cell::RefCell;
use std::mem::{Discriminant, discriminant};

use pgrx::PgLogLevel;
use pgrx::PgSqlErrorCode::{ERRCODE_SUCCESSFUL_COMPLETION, ERRCODE_WARNING};
use pgrx::pg_sys::{self, TimestampTz};
use smallvec::SmallVec;

use super::{ffi, text};
use crate::Notice;
use crate::layer::Layer;

/// The kinds of notice that the latest statement has shown.
#[derive(Default)]
struct Shown {
    statement: TimestampTz,
    kinds: SmallVec<[Discriminant<Notice>; 8]>,
}

thread_local! {
    static SHOWN: RefCell<Shown> = RefCell::default();
}

/// Sends `notice` to the client, unless this statement has sent one of its kind.
pub fn show(notice: &Notice) {
    // SAFETY: this only reads a variable of the backend's.
    let statement = unsafe { pg_sys::GetCurrentStatementStartTimestamp() };
    let is_first = SHOWN.with_borrow_mut(|shown| {
        if shown.statement != statement {
            *shown = Shown { statement, ..Shown::default() };
        }
        let kind = discriminant(notice);
        let is_first = !shown.kinds.contains(&kind);
        shown.kinds.extend(is_first.then_some(kind));
        is_first
    });
    if is_first {
        let message = text::for_database(&notice.to_string());
        let hint = notice.hint().map(text::for_database);
        let (level, code) = match notice.is_warning() {
            true => (PgLogLevel::WARNING, ERRCODE_WARNING),
            false => (PgLogLevel::NOTICE, ERRCODE_SUCCESSFUL_COMPLETION),
        };
        ffi::ereport(level, code, &message, hint.as_deref());
    }
}

/// Points to `lonlat` if a layer is in degrees, and a tolerance seems meant as metres.
pub fn check_units(layer: &Layer, tolerances: &[f64], is_lonlat: bool) {
    /// WGS 84, NAD83 and ETRS89.
    const GEOGRAPHIC: [i32; 3] = [4326, 4269, 4258];
    /// Over 500 km, and several pixels even where one tile shows the whole world.
    const TOO_MANY_DEGREES: f64 = 5.0;
    let is_suspect = |tolerance: &&f64| (TOO_MANY_DEGREES..f64::INFINITY).contains(tolerance);
    if let Some(srid) = layer.srid.filter(|srid| !is_lonlat && GEOGRAPHIC.contains(srid))
        && let Some(&tolerance) = tolerances.iter().find(is_suspect)
    {
        show(&Notice::ToleranceInDegrees { srid, tolerance });
    }
}
