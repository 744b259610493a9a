//! The rows of a layer's source, as the engine takes them.
//!
//! Each comes as a geometry and a record: `(is_context, id, weight, min_zoom, box, properties…)`.

use pgrx::FromDatum;
use pgrx::pg_sys::{self, BOOLOID, Datum, FLOAT8OID, INT8OID, Oid};

use super::files::Files;
use super::output::Progress;
use crate::layer::Layer;
use crate::pg::backend::Backend;
use crate::pg::postgis::{Postgis, read_box};
use crate::pg::{ffi, spi, text};
use crate::piece::{Properties, Value};
use crate::pyramid::{Intake, SourceRow, Terms};
use crate::{Error, Result};

/// The record has this many fields before the properties.
const FIXED: usize = 5;
/// The clock is read once in this many rows.
const ROWS_PER_REPORT: usize = 1024;

/// The rows so far.
pub struct Rows {
    pub intake: Intake,
    geometry: Layer,
    progress: Progress,
}

impl Default for Rows {
    fn default() -> Self {
        Self {
            intake: Intake::default(),
            geometry: Layer::new("row"),
            progress: Progress::default(),
        }
    }
}

impl Rows {
    /// Adds a geometry and its record.
    pub fn add(
        &mut self,
        postgis: &Postgis,
        row: [Option<Datum>; 2],
        terms: &Terms,
        files: &Files,
    ) -> Result<()> {
        let ([geometry @ Some(_), Some(record)], count) = (row, self.intake.row_count()) else {
            return Ok(());
        };
        read_geometry(postgis, &mut self.geometry, geometry)
            .map_err(|error| error.in_row(count + 1))?;
        // SAFETY: the function's declaration, or the check of the query, says that it is a record.
        let row = postgis
            .scratch()
            .run(|| unsafe { read_record(record, &self.geometry, postgis, terms) })?;
        if count % ROWS_PER_REPORT == ROWS_PER_REPORT - 1 {
            self.progress.report(terms, "rows read", count + 1, 0);
        }
        self.intake.add(row, terms, files, &Backend)
    }
}

/// Makes a geometry the only row of a layer.
pub fn read_geometry(postgis: &Postgis, layer: &mut Layer, geometry: Option<Datum>) -> Result<()> {
    layer.clear();
    layer.srid = None;
    postgis.read(layer, geometry).map(drop)
}

/// # Safety
/// `record` is one.
unsafe fn read_record<'a>(
    record: Datum,
    geometry: &'a Layer,
    postgis: &Postgis,
    terms: &Terms,
) -> Result<SourceRow<'a>> {
    // SAFETY: a record names its own descriptor, and the arrays have room for each of its fields.
    let (types, values) = unsafe {
        let header =
            ffi::pg_detoast_datum(record.cast_mut_ptr()).cast::<pg_sys::HeapTupleHeaderData>();
        let of = (*header).t_choice.t_datum;
        let columns = ffi::lookup_rowtype_tupdesc(of.datum_typeid, of.datum_typmod);
        let mut tuple = pg_sys::HeapTupleData {
            t_len: pgrx::varsize(header.cast()) as u32,
            t_data: header,
            ..Default::default()
        };
        let types = spi::types_of(columns);
        let (mut values, mut nulls) = (vec![Datum::null(); types.len()], vec![true; types.len()]);
        ffi::heap_deform_tuple(&mut tuple, columns, values.as_mut_ptr(), nulls.as_mut_ptr());
        if (*columns).tdrefcount >= 0 {
            pg_sys::DecrTupleDescRefCount(columns);
        }
        (
            types,
            Vec::from_iter(
                values.into_iter().zip(nulls).map(|(value, is_null)| (!is_null).then_some(value)),
            ),
        )
    };
    let expected = [BOOLOID, INT8OID, FLOAT8OID, FLOAT8OID, postgis.box_type()];
    if types.len() != FIXED + terms.columns.len() || types[..FIXED] != expected {
        return Err(Error::DamagedLayer);
    }
    let mut properties = Properties::default();
    for (&kind, value) in types.iter().zip(&values).skip(FIXED) {
        match value {
            // SAFETY: the value has the type that its descriptor names.
            Some(value) => unsafe { push_property(&mut properties, kind, *value) }?,
            None => properties.push(Value::Null),
        }
    }
    let float = |at: usize| values[at].map(|value| f64::from_bits(value.value() as u64));
    Ok(SourceRow {
        geometry,
        is_context: values[0].is_some_and(|flag| flag.value() != 0),
        id: values[1].map(|id| id.value() as i64),
        weight: float(2),
        min_zoom: float(3),
        // SAFETY: this field is a box2d.
        probe: values[4].map(|value| unsafe { read_box(value) }.min),
        properties,
    })
}

/// # Safety
/// `value` is of the type `kind`.
unsafe fn push_property(properties: &mut Properties, kind: Oid, value: Datum) -> Result<()> {
    // SAFETY: the caller vouches for the type, and each output function gives a C string.
    unsafe {
        let printed =
            |function: u32| text::in_utf8(ffi::OidOutputFunctionCall(function.into(), value));
        match kind {
            BOOLOID => properties.push(Value::Flag(value.value() != 0)),
            pg_sys::INT2OID => properties.push(Value::Integer((value.value() as i16).into())),
            pg_sys::INT4OID => properties.push(Value::Integer((value.value() as i32).into())),
            INT8OID => properties.push(Value::Integer(value.value() as i64)),
            pg_sys::FLOAT4OID => {
                properties.push(f32::from_datum(value, false).map_or(Value::Null, Value::Single))
            }
            FLOAT8OID => {
                properties.push(f64::from_datum(value, false).map_or(Value::Null, Value::Double))
            }
            pg_sys::NUMERICOID => properties.push(Value::Numeric(&printed(pg_sys::F_NUMERIC_OUT)?)),
            pg_sys::JSONBOID => properties.push(Value::Json(&printed(pg_sys::F_JSONB_OUT)?)),
            pg_sys::TEXTOID => properties.push(Value::Text(&printed(pg_sys::F_TEXTOUT)?)),
            _ => return Err(Error::DamagedLayer),
        }
    }
    Ok(())
}
