//! `ST_AsTopoJSON`.

use std::cell::RefCell;
use std::ffi::CString;

use pgrx::pg_sys::{self, Datum};

use crate::layer::Layer;
use crate::options::{Options, TopoJsonOptions};
use crate::pg::args::Args;
use crate::pg::backend::Backend;
use crate::pg::call::{Call, Reply, Scratch, export};
use crate::pg::postgis::{MAX_DATUM, Postgis};
use crate::pg::record::{Column, Record, RecordType, type_name};
use crate::pg::{aggregate, text};
use crate::runtime::memory;
use crate::topojson::{self, Attributes};
use crate::{Error, Result, pipeline};

const ROW: usize = 0;
const GEOM_COLUMN: usize = 1;
const OPTIONS: usize = 2;

export! {
    topo_simplify_topojson_add => add,
    topo_simplify_topojson_finish => finish,
}

/// What the arguments after the row ask for.
#[derive(Clone, PartialEq)]
struct Request {
    geom_column: Option<String>,
    own: TopoJsonOptions,
    engine: Options,
}

impl Request {
    fn read(args: &Args) -> Result<Self> {
        let (own, engine) = TopoJsonOptions::parse(args.json(OPTIONS).as_deref().unwrap_or("{}"))?;
        Ok(Self { geom_column: args.text(GEOM_COLUMN).filter(|it| !it.is_empty()), own, engine })
    }
}

/// What becomes of the columns of one type of row, under one request.
struct Layout {
    /// The type, and the request's arguments as they are stored.
    key: (RecordType, [Vec<u8>; 2]),
    request: Request,
    geometry: Column,
    postgis: Postgis,
    id: Option<Column>,
    /// Each with its name as a JSON string.
    properties: Vec<(Column, CString)>,
}

impl Layout {
    fn new(call: &Call, record: Record, args: &Args) -> Result<Self> {
        let (mut request, mut columns) = (Request::read(args)?, record.columns());
        let geometry = match &request.geom_column {
            Some(name) => take_named(&mut columns, name)?,
            None => match columns.iter().position(Column::is_spatial) {
                Some(at) => columns.remove(at),
                None => return Err(invalid("the row has no geometry or geography column")),
            },
        };
        if !geometry.is_spatial() {
            return Err(wrong_type(&geometry, "geometry or geography"));
        }
        request.engine.lonlat |= geometry.is_geography();
        let id = request.own.id_column.as_ref().map(|name| take_named(&mut columns, name));
        let id = id.transpose()?;
        let repeats = |at: &usize| columns[..*at].iter().any(|it| it.name == columns[*at].name);
        if let Some(at) = (0..columns.len()).find(repeats) {
            return Err(invalid(format!("the row has two columns named \"{}\"", columns[at].name)));
        }
        let copy = |position| memory::collect(args.stored(position).iter().copied());
        Ok(Self {
            key: (record.record_type(), [copy(GEOM_COLUMN)?, copy(OPTIONS)?]),
            postgis: Postgis::for_type(call, geometry.base_type),
            properties: columns.into_iter().map(|it| (it.clone(), quoted(&it.name))).collect(),
            request,
            geometry,
            id,
        })
    }

    fn fits(&self, record: Record, args: &Args) -> bool {
        let (of, stored) = &self.key;
        *of == record.record_type() && *stored == [GEOM_COLUMN, OPTIONS].map(|at| args.stored(at))
    }
}

/// The rows of one group so far.
struct Rows {
    layer: Layer,
    attributes: Attributes,
    request: Option<Request>,
}

impl Rows {
    fn add(&mut self, record: Record, layout: &Layout) -> Result<()> {
        if *self.request.get_or_insert_with(|| layout.request.clone()) != layout.request {
            return Err(invalid("geom_column and options must be the same in all rows of a layer"));
        }
        layout.postgis.read(&mut self.layer, record.get(&layout.geometry))?;
        if let Some(column) = &layout.id {
            record.with_json(column, |id| match id {
                b"null" => Ok(()),
                [b'"' | b'-' | b'0'..=b'9', ..] => self.attributes.push_id(id),
                _ => Err(wrong_type(column, "a number or a text, as an id must be")),
            })?;
        }
        for (column, key) in &layout.properties {
            record.with_json(column, |json| self.attributes.push_property(key.as_bytes(), json))?;
        }
        self.attributes.end_row()
    }
}

/// What one place in a statement keeps from row to row, and from group to group.
struct Tools {
    /// The declared type of the row, unless it is a composite one.
    misfit: Option<String>,
    scratch: Scratch,
    layout: RefCell<Option<Layout>>,
}

impl Tools {
    fn new(call: &Call) -> Self {
        // SAFETY: the call is in progress, its state comes before the aggregate's arguments, and
        // the statement's memory outlives the cache that holds the result.
        unsafe {
            let of = pg_sys::get_fn_expr_argtype((*call.info()).flinfo, 1 + ROW as i32);
            let misfit = (!pg_sys::type_is_rowtype(of)).then(|| type_name(of));
            Self { misfit, scratch: Scratch::new(call.statement_memory()), layout: None.into() }
        }
    }
}

fn add(call: &Call) -> Reply {
    let Tools { misfit, scratch, layout } = call.cache(|| Tools::new(call));
    if let Some(name) = misfit {
        return Err(invalid(format!(
            "ST_AsTopoJSON takes a whole row, not a value of type {name}; \
             write SELECT ST_AsTopoJSON(t) FROM (SELECT name, geom FROM ...) t"
        )));
    }
    let empty = || Rows {
        layer: Layer::new("row").taking_triangles(),
        attributes: Attributes::default(),
        request: None,
    };
    aggregate::transition(call, empty, |rows, args| {
        let Some(row) = args.datum(ROW) else { return Ok(()) };
        scratch.run(|| {
            // SAFETY: its type is a composite one, as there is no misfit.
            let (record, mut cached) = (unsafe { Record::new(row) }, layout.borrow_mut());
            let known = cached.take().filter(|layout| layout.fits(record, args));
            let layout = known.map_or_else(|| Layout::new(call, record, args), Ok)?;
            rows.add(record, cached.insert(layout))
        })
    })
}

fn finish(call: &Call) -> Reply {
    let Some(Rows { layer, attributes, request: Some(request) }) = aggregate::state(call) else {
        return Ok(None);
    };
    let rounded = pipeline::clean(layer, &[], request.engine, &Backend)?;
    let (name, cell) = (quoted(&request.own.name), request.engine.grid);
    let json = topojson::write(rounded.view(layer).0, attributes, name.as_bytes(), cell, &Backend)?;
    if json.len() + pg_sys::VARHDRSZ > MAX_DATUM {
        return Err(Error::ResultTooLarge);
    }
    // SAFETY: the length is that of the bytes, which are in the database's encoding.
    let text = unsafe { pg_sys::cstring_to_text_with_len(json.as_ptr().cast(), json.len() as i32) };
    Ok(Some(Datum::from(text)))
}

fn take_named(columns: &mut Vec<Column>, name: &str) -> Result<Column> {
    let at = columns.iter().position(|column| column.name == name);
    Ok(columns.remove(at.ok_or_else(|| invalid(format!("the row has no column \"{name}\"")))?))
}

/// A name as a JSON string in the database's encoding.
fn quoted(name: &str) -> CString {
    text::for_database(&serde_json::Value::from(name).to_string())
}

fn wrong_type(column: &Column, expected: &str) -> Error {
    let (name, of) = (&column.name, type_name(column.base_type));
    invalid(format!("column \"{name}\" has type {of}, not {expected}"))
}

fn invalid(message: impl Into<String>) -> Error {
    Error::InvalidArgument(message.into())
}
