//! The PostgreSQL side: arguments, window and aggregate plumbing, errors and settings.
//!
//! The files of `sql/` declare every function by hand. Each one here reads
//! its arguments by position and trusts that declaration for their types.

#![allow(unsafe_code)]

mod aggregate;
mod allocator;
mod args;
mod backend;
mod call;
mod context;
mod ffi;
mod functions;
mod json;
mod layers;
mod notes;
mod notices;
mod planner;
mod postgis;
mod record;
mod settings;
mod spi;
mod text;
mod window;

use pgrx::prelude::*;

pgrx::pg_module_magic!(name, version);

// This is how `cargo pgrx` learns the install script, which `build.rs` has made.
include!(concat!(env!("OUT_DIR"), "/script.rs"));

#[pg_guard]
#[allow(non_snake_case, reason = "PostgreSQL looks for this name")]
extern "C-unwind" fn _PG_init() {
    settings::register();
}
