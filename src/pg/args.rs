//! The arguments of one row, whichever kind of function gets them.

use std::rc::Rc;

use pgrx::FromDatum;
use pgrx::pg_sys::{self, Datum};

use super::{ffi, text};
use crate::runtime::memory;
use crate::{Error, Result};

const MAX_ARGS: usize = 8;

/// One row's arguments. `None` is NULL, and so is an argument that the
/// function's signature leaves out.
#[derive(Clone, Default)]
pub struct Args {
    values: [Option<Datum>; MAX_ARGS],
    /// Whether each is known to be the same in all rows of the layer.
    invariant: [bool; MAX_ARGS],
}

impl Args {
    pub fn new(values: impl Iterator<Item = Option<Datum>>) -> Self {
        let mut args = Self::default();
        values.enumerate().for_each(|(position, value)| args.set(position, value));
        args
    }

    pub fn set(&mut self, position: usize, value: Option<Datum>) {
        self.values[position] = value;
    }

    /// Notes which of the first `count` of `expressions` read no column and call nothing
    /// volatile. An aggregate lists its sort keys after them.
    ///
    /// # Safety
    /// `expressions` is a list of at least `count` planned expressions or target entries.
    pub unsafe fn find_invariants(&mut self, expressions: *mut pg_sys::List, count: usize) {
        for (invariant, position) in self.invariant[..count].iter_mut().zip(0..) {
            // SAFETY: the caller vouches for the list.
            *invariant = unsafe {
                let node = pg_sys::list_nth(expressions, position).cast();
                // A subquery that runs only once is a parameter by now. Any other hides its calls.
                !pg_sys::contain_var_clause(node)
                    && !pg_sys::contain_volatile_functions(node)
                    && !pg_sys::contain_subplans(node)
            };
        }
    }

    /// The arguments after an aggregate's state.
    pub fn without_first(&self) -> Self {
        Self::new(self.values[1..].iter().copied())
    }

    /// These values, with what `other` knows about which are invariant.
    pub fn with_invariants_of(self, other: &Self) -> Self {
        Self { invariant: other.invariant, ..self }
    }

    pub fn is_invariant(&self, position: usize) -> bool {
        self.invariant[position]
    }

    pub fn datum(&self, position: usize) -> Option<Datum> {
        self.values[position]
    }

    pub fn float(&self, position: usize) -> Option<f64> {
        // SAFETY: the install script declares this argument as float8.
        self.datum(position).and_then(|datum| unsafe { f64::from_datum(datum, false) })
    }

    pub fn integer(&self, position: usize) -> Option<i32> {
        self.datum(position).map(|datum| datum.value() as i32)
    }

    pub fn boolean(&self, position: usize) -> Option<bool> {
        self.datum(position).map(|datum| datum.value() != 0)
    }

    pub fn text(&self, position: usize) -> Option<String> {
        // SAFETY: the install script declares this argument as text.
        self.datum(position)
            .map(|datum| unsafe { text::take(ffi::text_to_cstring(datum.cast_mut_ptr())) })
    }

    pub fn json(&self, position: usize) -> Option<String> {
        // SAFETY: the install script declares this argument as jsonb.
        self.datum(position).map(|datum| unsafe {
            let json = ffi::pg_detoast_datum(datum.cast_mut_ptr()).cast::<pg_sys::Jsonb>();
            text::take(ffi::JsonbToCString(std::ptr::null_mut(), &raw mut (*json).root, 0))
        })
    }

    /// A variable-length argument as it is stored, perhaps compressed or as a
    /// TOAST pointer; empty for NULL. Equal bytes mean an equal value.
    pub fn stored(&self, position: usize) -> &[u8] {
        let Some(datum) = self.datum(position) else { return &[] };
        // SAFETY: the argument has variable length, and lives as long as its row.
        unsafe {
            let mut value = datum.cast_mut_ptr::<pg_sys::varlena>();
            let tag = || u32::from(pgrx::vartag_external(value));
            // Any other external value is an address, which says nothing about the contents.
            if pgrx::varatt_is_1b_e(value) && tag() != pg_sys::vartag_external::VARTAG_ONDISK {
                value = ffi::pg_detoast_datum(value);
            }
            std::slice::from_raw_parts(value.cast(), pgrx::varsize_any(value))
        }
    }
}

/// What was parsed from a `method` and an `options` argument, until they change.
pub struct Parsed<T> {
    /// The arguments as stored, as a message would show them, and as parsed.
    latest: Option<([Vec<u8>; 2], Rc<str>, T)>,
}

impl<T> Default for Parsed<T> {
    fn default() -> Self {
        Self { latest: None }
    }
}

/// Where a function has its `method`, if it has one, and its `options`.
#[derive(Clone, Copy)]
pub struct Positions {
    pub method: Option<usize>,
    pub options: usize,
}

impl<T: Copy + PartialEq> Parsed<T> {
    /// This row's value. `parse` gets the method and the options, with defaults for NULL.
    pub fn read(
        &mut self,
        args: &Args,
        at: Positions,
        parse: impl FnOnce(&str, &str) -> Result<T>,
    ) -> Result<T> {
        let stored = [at.method.map_or(&[][..], |at| args.stored(at)), args.stored(at.options)];
        if let Some((_, _, value)) = self.latest.as_ref().filter(|(key, ..)| *key == stored) {
            return Ok(*value);
        }
        let method = at.method.and_then(|at| args.text(at)).unwrap_or_else(|| "dp".into());
        let options = args.json(at.options).unwrap_or_else(|| "{}".into());
        let value = parse(&method, &options)?;
        let copy = |bytes: &[u8]| memory::collect(bytes.iter().copied());
        let label = if at.method.is_some() { format!("{method} {options}") } else { options };
        self.latest = Some(([copy(stored[0])?, copy(stored[1])?], label.into(), value));
        Ok(value)
    }

    /// Like [`Parsed::read`], but fails if an earlier row meant something else.
    pub fn read_uniform(
        &mut self,
        args: &Args,
        at: Positions,
        parse: impl FnOnce(&str, &str) -> Result<T>,
    ) -> Result<T> {
        let before = self.latest.as_ref().map(|(_, label, value)| (Rc::clone(label), *value));
        let value = self.read(args, at, parse)?;
        match (before, &self.latest) {
            (Some((first, earlier)), Some((_, second, _))) if earlier != value => {
                Err(Error::InvalidArgument(format!(
                    "{} must be the same in all rows of a layer, not {first} and {second}",
                    if at.method.is_some() { "method and options" } else { "options" }
                )))
            }
            _ => Ok(value),
        }
    }

    /// The value of the last row that was read.
    pub fn latest(&self) -> Option<T> {
        self.latest.as_ref().map(|&(_, _, value)| value)
    }
}
