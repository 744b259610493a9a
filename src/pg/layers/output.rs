//! The rows of a layer's relation, as the result of a function.
//!
//! Their columns are `tile_piece`, `tile_feature`, `tile_zooms`, `tile_geom`, the properties,
//! perhaps `tile_id` and `point_count`, and then `_tile_cell` and `_tile_data`. The changes to a
//! live layer have five more: whether the row goes, and the four of a tile to expire.

use std::time::{Duration, Instant};

use foldhash::{HashMap, HashSet};
use pgrx::pg_sys::{self, BOOLOID, BYTEAOID, Datum, INT2OID, INT4OID, INT8OID, Oid};
use pgrx::{IntoDatum, PgLogLevel, PgSqlErrorCode};

use super::relation::Relation;
use crate::layer::{Layer, RowId};
use crate::pg::backend::Backend;
use crate::pg::call::{Call, Scratch};
use crate::pg::postgis::{MAX_DATUM, Postgis};
use crate::pg::{ffi, spi, text};
use crate::piece::{self, Kind, Piece, Value, Zooms};
use crate::pyramid::{Cell, Entry, Sink, Terms};
use crate::runtime::host::Host;
use crate::{Error, Result, pipeline};

/// Work is reported once it has taken this long, and again each time that it has taken half as
/// long again.
const PATIENCE: Duration = Duration::from_secs(2);
/// A row has this many columns before its properties.
const FIXED: usize = 4;
/// The columns that only changes have.
const CHANGE: [Oid; 5] = [BOOLOID, INT4OID, INT4OID, INT4OID, BOOLOID];

/// The result so far, which goes to disk beyond `work_mem`.
pub struct Output<'a> {
    postgis: &'a Postgis,
    terms: &'a Terms,
    /// The layer that the rows are changes to, if any.
    stored: Option<&'a Relation<'a>>,
    rows: *mut pg_sys::Tuplestorestate,
    columns: pg_sys::TupleDesc,
    types: Vec<Oid>,
    /// The place of `_tile_cell`.
    cell: usize,
    values: Vec<Option<Datum>>,
    /// Each value of `tile_zooms` so far, in the statement's memory.
    ranges: HashMap<Zooms, Datum>,
    memory: pg_sys::MemoryContext,
    scratch: Scratch,
    geometry: Layer,
    progress: Progress,
}

impl<'a> Output<'a> {
    /// Makes it the result of a call, whose list of columns has to fit the terms.
    pub fn new(
        call: &Call,
        postgis: &'a Postgis,
        terms: &'a Terms,
        stored: Option<&'a Relation>,
    ) -> Result<Self> {
        // SAFETY: a function in FROM has this record, whose memory outlives the call. The executor
        // takes over the store and the copy of the descriptor.
        let (rows, columns, types, memory) = unsafe {
            let result = (*call.info()).resultinfo;
            let is_set = pgrx::is_a(result, pg_sys::NodeTag::T_ReturnSetInfo);
            let result = result.cast::<pg_sys::ReturnSetInfo>().as_mut();
            let result = result
                .filter(|it| is_set && !it.expectedDesc.is_null())
                .ok_or(Error::DamagedLayer)?;
            let memory = (*result.econtext).ecxt_per_query_memory;
            let before = pg_sys::MemoryContextSwitchTo(memory);
            let is_random = result.allowedModes
                & pg_sys::SetFunctionReturnMode::SFRM_Materialize_Random as i32
                != 0;
            result.returnMode = pg_sys::SetFunctionReturnMode::SFRM_Materialize;
            result.setResult = pg_sys::tuplestore_begin_heap(is_random, false, pg_sys::work_mem);
            result.setDesc = pg_sys::CreateTupleDescCopy(result.expectedDesc);
            pg_sys::MemoryContextSwitchTo(before);
            (result.setResult, result.setDesc, spi::types_of(result.setDesc), memory)
        };
        let cell = FIXED
            + terms.columns.len()
            + usize::from(terms.has_id)
            + usize::from(terms.options.point_count);
        let tail =
            [&[INT8OID, BYTEAOID], &CHANGE[..if stored.is_some() { CHANGE.len() } else { 0 }]]
                .concat();
        if types.get(cell..) != Some(&tail)
            || types[..FIXED] != [INT8OID, INT8OID, pg_sys::INT4RANGEOID, postgis.geometry_type()]
        {
            return Err(Error::DamagedLayer);
        }
        let (values, mut geometry) = (vec![None; types.len()], Layer::new("row"));
        geometry.srid = Some(3857);
        // SAFETY: the statement's memory outlives the call.
        let (scratch, (ranges, progress)) = (unsafe { Scratch::new(memory) }, Default::default());
        Ok(Self {
            postgis,
            terms,
            stored,
            rows,
            columns,
            types,
            cell,
            values,
            ranges,
            memory,
            scratch,
            geometry,
            progress,
        })
    }

    /// Adds a row of the layer, or one that only names a row that goes.
    fn add(&mut self, key: i64, number: i64, entry: Option<&Entry>) -> Result<()> {
        Backend.poll()?;
        (self.values[0], self.values[self.cell]) = (number.into_datum(), key.into_datum());
        if self.stored.is_some() {
            self.values[self.cell + 2] = entry.is_none().into_datum();
        }
        if let Some(Entry::Piece(piece)) = entry {
            self.values[2] = Some(self.range(piece.zooms));
        }
        self.scratch.clone().run(|| {
            match entry {
                Some(Entry::Piece(piece)) => self.describe(piece)?,
                Some(Entry::Bytes(bytes)) => self.values[self.cell + 1] = Some(bytea(bytes)?),
                None => {}
            }
            self.end_row();
            Ok(())
        })
    }

    fn describe(&mut self, piece: &Piece) -> Result<()> {
        self.geometry.clear();
        piece::push_row(&mut self.geometry, piece.kind, std::slice::from_ref(&piece.paths))?;
        self.geometry
            .coords
            .iter_mut()
            .for_each(|point| *point = self.terms.world.in_metres(*point));
        self.values[1] = piece.record.key.order.into_datum();
        self.values[3] =
            self.postgis.write(&self.geometry, RowId(0), &pipeline::Output::default())?;

        let number = |number: Option<i64>| Ok(number.map_or(Value::Null, Value::Integer));
        let id = self.terms.has_id.then(|| number(piece.record.id.filter(|_| !piece.is_several)));
        let count = self
            .terms
            .options
            .point_count
            .then(|| number((piece.kind == Kind::Point).then(|| piece.count() as i64)));
        for (value, at) in
            piece.record.properties.values().chain(id).chain(count).zip(FIXED..self.cell)
        {
            self.values[at] = datum_of(value?, self.types[at])?;
        }
        Ok(())
    }

    fn range(&mut self, zooms: Zooms) -> Datum {
        *self.ranges.entry(zooms).or_insert_with(|| {
            let end = if zooms.last == Zooms::ENDLESS {
                String::new()
            } else {
                (zooms.last + 1).to_string()
            };
            // SAFETY: the statement's memory is live, and error recovery picks a context of its own.
            let before = unsafe { pg_sys::MemoryContextSwitchTo(self.memory) };
            let range = parse(
                &format!("[{},{end})", zooms.first),
                pg_sys::F_RANGE_IN,
                pg_sys::INT4RANGEOID,
            );
            // SAFETY: so is the context before.
            unsafe { pg_sys::MemoryContextSwitchTo(before) };
            range
        })
    }

    fn end_row(&mut self) {
        let mut nulls = Vec::from_iter(self.values.iter().map(Option::is_none));
        let mut values = Vec::from_iter(
            self.values.iter_mut().map(|value| value.take().unwrap_or(Datum::null())),
        );
        // SAFETY: there is a value of the right type, or NULL, for each column. They are copied.
        unsafe {
            ffi::tuplestore_putvalues(
                self.rows,
                self.columns,
                values.as_mut_ptr(),
                nulls.as_mut_ptr(),
            )
        };
    }
}

impl Sink for Output<'_> {
    fn replace(&mut self, key: i64, rows: &[(i64, Entry)]) -> Result<()> {
        let mut old = HashSet::from_iter(
            self.stored.map(|stored| stored.numbers(key)).transpose()?.into_iter().flatten(),
        );
        for (number, entry) in rows.iter().filter(|(number, _)| !old.remove(number)) {
            self.add(key, *number, Some(entry))?;
        }
        old.into_iter().try_for_each(|number| self.add(key, number, None))
    }

    fn expire(&mut self, tile: Cell, is_deep: bool) -> Result<()> {
        let [z, x, y] =
            [tile.depth.into(), tile.x, tile.y].map(|value| (value as i32).into_datum());
        self.values[self.cell + 3..].copy_from_slice(&[z, x, y, is_deep.into_datum()]);
        self.end_row();
        Ok(())
    }

    fn progress(&mut self, what: &str, done: usize, total: usize) {
        self.progress.report(self.terms, what, done, total);
    }
}

/// A value as one of a column's type, in the current memory context.
fn datum_of(value: Value, kind: Oid) -> Result<Option<Datum>> {
    Ok(match (value, kind) {
        (Value::Null, _) => None,
        (Value::Flag(flag), BOOLOID) => flag.into_datum(),
        (Value::Integer(number), INT2OID | INT4OID | INT8OID) => number.into_datum(),
        (Value::Single(number), pg_sys::FLOAT4OID) => number.into_datum(),
        (Value::Double(number), pg_sys::FLOAT8OID) => number.into_datum(),
        (Value::Numeric(digits), pg_sys::NUMERICOID) => {
            Some(parse(digits, pg_sys::F_NUMERIC_IN, kind))
        }
        (Value::Json(json), pg_sys::JSONBOID) => Some(parse(json, pg_sys::F_JSONB_IN, kind)),
        (Value::Text(words), pg_sys::TEXTOID) => Some(bytea(text::for_database(words).as_bytes())?),
        _ => return Err(Error::DamagedLayer),
    })
}

/// The value that a type's input function makes of a text.
fn parse(written: &str, function: u32, kind: Oid) -> Datum {
    let written = text::for_database(written);
    // SAFETY: the text is a C string that outlives the call, which only reads it.
    unsafe { ffi::OidInputFunctionCall(function.into(), written.as_ptr().cast_mut(), kind, -1) }
}

/// A `bytea` in the current memory context. A `text` has the same form.
pub fn bytea(bytes: &[u8]) -> Result<Datum> {
    if bytes.len() >= MAX_DATUM - 4 {
        return Err(Error::ResultTooLarge);
    }
    // SAFETY: so many bytes are copied, whatever they are.
    Ok(unsafe { ffi::cstring_to_text_with_len(bytes.as_ptr().cast(), bytes.len() as i32) }.into())
}

/// Tells the user how far some long work has come.
pub struct Progress {
    start: Instant,
    next: Duration,
}

impl Default for Progress {
    fn default() -> Self {
        Self { start: Instant::now(), next: PATIENCE }
    }
}

impl Progress {
    /// Reports, if it is time to. A `total` of 0 is one that is not known.
    pub fn report(&mut self, terms: &Terms, what: &str, done: usize, total: usize) {
        if self.start.elapsed() >= self.next {
            self.next = self.start.elapsed().mul_f64(1.5);
            let total = if total == 0 { String::new() } else { format!(" of {total}") };
            let message = text::for_database(&format!("{}: {done}{total} {what}", terms.name));
            ffi::ereport(
                PgLogLevel::NOTICE,
                PgSqlErrorCode::ERRCODE_SUCCESSFUL_COMPLETION,
                &message,
                None,
            );
        }
    }
}
