//! Tile layers: the C functions of `sql/tile_layers.sql` and `sql/live_layers.sql`.
//!
//! | file | is the engine's |
//! |---|---|
//! | `rows` | way in, from the rows of the source |
//! | `output` | sink, which makes the rows of the layer's relation |
//! | `relation` | store, which reads those |
//! | `files` | disk |

mod files;
mod output;
mod relation;
mod rows;

use std::cell::RefCell;
use std::path::PathBuf;
use std::rc::{Rc, Weak};

use pgrx::pg_sys::{self, Datum, Oid};

use super::args::Args;
use super::backend::Backend;
use super::call::{Call, Reply, attach, export};
use super::postgis::{Postgis, read_box};
use super::spi::{self, Query, Spi};
use super::{aggregate, json};
use crate::geometry::Bounds;
use crate::layer::Layer;
use crate::pyramid::{self, Cell, Door, HEADER, Intake, Revision, Source, Store, Terms};
use crate::runtime::host::Host;
use crate::{Error, Notice, Result};
use files::Files;
use output::Output;
use relation::Relation;
use rows::Rows;

export! {
    topo_simplify_plan_layer => plan,
    topo_simplify_layer_rows_add => add_row,
    topo_simplify_layer_rows_finish => finish_rows,
    topo_simplify_layer_pieces => pieces,
    topo_simplify_layer_tile => tile,
    topo_simplify_layer_revise => revise,
    topo_simplify_layer_volunteer => volunteer,
}

/// The rows that the aggregate has gathered, with their files.
struct Gathered {
    terms: Terms,
    rows: Rows,
    files: Files,
}

/// SQL cannot hand an aggregate's state to a function, so it hands on a number.
type Handed = RefCell<Option<Gathered>>;

thread_local! {
    /// The states by their number. Each belongs to its statement, and goes with that.
    static HANDED: RefCell<Vec<Weak<Handed>>> = const { RefCell::new(Vec::new()) };
}

fn terms_of(args: &Args) -> Result<Terms> {
    Terms::parse(&args.json(0).ok_or(Error::DamagedLayer)?)
}

/// `_topo_simplify_plan_layer(terms)`: checks them, and gives the options that SQL acts on.
fn plan(call: &Call) -> Reply {
    let terms = terms_of(&call.args())?;
    if terms.rules.settings.options.side.is_some() {
        Backend.notice(Notice::SideNotKept);
    }
    Ok(Some(json::write(&terms.options)))
}

/// The transition of `_ST_TileLayerRows(terms, geom, fields)`.
fn add_row(call: &Call) -> Reply {
    let postgis = call.cache(|| Postgis::new(call, 2));
    aggregate::transition(call, Rc::<Handed>::default, |state, args| {
        let mut state = state.borrow_mut();
        let Gathered { terms, rows, files } = match &mut *state {
            Some(gathered) => gathered,
            None => state.insert(Gathered {
                terms: terms_of(args)?,
                rows: Rows::default(),
                files: Files::new(call),
            }),
        };
        rows.add(postgis, [args.datum(1), args.datum(2)], terms, files)
    })
}

fn finish_rows(call: &Call) -> Reply {
    let Some(state) = aggregate::state::<Rc<Handed>>(call) else { return Ok(None) };
    // SAFETY: the statement's memory is live. Its files are closed no sooner than that is freed.
    unsafe { attach(call.statement_memory(), Rc::clone(state)) };
    let number = HANDED.with_borrow_mut(|handed| {
        while handed.pop_if(|state| state.strong_count() == 0).is_some() {}
        handed.push(Rc::downgrade(state));
        handed.len() - 1
    });
    Ok(Some(Datum::from(number)))
}

/// `_ST_TileLayerPieces(terms, rows, geometry)`: all rows of a new layer.
fn pieces(call: &Call) -> Reply {
    let (args, postgis) = (call.args(), call.cache(|| Postgis::new(call, 2)));
    let gathered = match args.integer(1) {
        Some(number) => HANDED.with_borrow(|handed| {
            handed.get(number as usize)?.upgrade()?.try_borrow_mut().ok()?.take()
        }),
        None => Some(Gathered {
            terms: terms_of(&args)?,
            rows: Rows::default(),
            files: Files::new(call),
        }),
    };
    let Gathered { terms, rows, files } = gathered.ok_or(Error::DamagedLayer)?;
    let mut output = Output::new(call, postgis, &terms, None)?;
    pyramid::build(rows.intake, &terms, &files, &mut output, &Backend).map(|()| None)
}

/// `_ST_TileLayerTile(pieces, z, x, y)`
fn tile(call: &Call) -> Reply {
    let args = call.args();
    let [z, x, y] = [1, 2, 3].map(|position| args.integer(position).unwrap_or(0));
    let tile = Cell::tile(z, x, y)?;
    let bytes = Spi::connect(|spi| {
        let relation = Relation::new(spi, &args)?;
        let serve = || pyramid::serve(&relation, tile, &Backend);
        match serve() {
            // A live layer that has just replaced another looks empty to an older snapshot.
            damaged @ Err(Error::DamagedLayer) => {
                spi.with_latest_snapshot(serve).unwrap_or(damaged)
            }
            bytes => bytes,
        }
    })?;
    output::bytea(&bytes).map(Some)
}

/// `_topo_simplify_revise(pieces, edits, some_rows, all_rows, geometry)`: the rows that a live
/// layer gains and loses, and the tiles to expire. The three in the middle are queries.
fn revise(call: &Call) -> Reply {
    let (args, postgis, files) =
        (call.args(), call.cache(|| Postgis::new(call, 4)), &Files::new(call));
    let [edits, some_rows, all_rows] =
        [1, 2, 3].map(|position| args.text(position).unwrap_or_default());
    relation::check_may_refresh(&args)?;
    let door = Door::open(door_of(&args));
    Spi::connect(|spi| {
        let relation = Relation::new(spi, &args)?;
        let terms = &Terms::from_header(&relation.get(HEADER)?.ok_or(Error::DamagedLayer)?)?;
        let mut output = Output::new(call, postgis, terms, Some(&relation))?;
        let mut revision = Revision::new(terms, &relation, files, &mut output, &Backend);

        let (columns, mut edit) =
            ([postgis.geometry_type(), postgis.box_type()], Layer::new("row"));
        spi.scan(
            &Query { sql: &edits, parameter: pg_sys::FLOAT8ARRAYOID, columns },
            None,
            |row| {
                let [geometry @ Some(_), Some(place)] = row else {
                    revision.note_all();
                    return Ok(());
                };
                match rows::read_geometry(postgis, &mut edit, geometry) {
                    // Such a row may have been mended since, and must not stop every later refresh.
                    Err(Error::NotFinite { .. } | Error::OutOfRange { .. }) => revision.note_all(),
                    // SAFETY: the query's second column is a box2d.
                    read => read.and_then(|()| revision.note(&edit, unsafe { read_box(place) }))?,
                }
                Ok(())
            },
        )?;
        let table = Table { spi, postgis, terms, files, queries: [&some_rows, &all_rows] };
        revision.apply(&table, door.as_ref())
    })?;
    Ok(None)
}

/// `_topo_simplify_volunteer(pieces)`: works for the refresh that is under way, and counts the jobs.
fn volunteer(call: &Call) -> Reply {
    let args = call.args();
    relation::check_may_refresh(&args)?;
    Ok(pyramid::volunteer(&door_of(&args), &Backend).map(Datum::from))
}

/// The socket of the layer that is a call's first argument. It is among the temporary files in the
/// data directory, which only the server can reach, backups skip and a restart removes.
fn door_of(args: &Args) -> PathBuf {
    // SAFETY: this is set once, before any function is called.
    let database = unsafe { pg_sys::MyDatabaseId }.to_u32();
    let (version, layer) = (env!("CARGO_PKG_VERSION"), args.integer(0).unwrap_or(0) as u32);
    format!("base/pgsql_tmp/pgsql_tmp_topo_simplify_{version}_{database}_{layer}").into()
}

/// The source of a live layer.
struct Table<'a> {
    spi: &'a Spi,
    postgis: &'a Postgis,
    terms: &'a Terms,
    files: &'a Files,
    /// For the rows in some boxes, and for all.
    queries: [&'a str; 2],
}

impl Source for Table<'_> {
    fn read(&self, boxes: Option<&[Bounds]>) -> Result<Intake> {
        let sides = |Bounds { min, max }: &Bounds| [min.x, min.y, max.x, max.y].map(f64::to_bits);
        let argument =
            boxes.map(|boxes| spi::array_of(pg_sys::FLOAT8OID, boxes.iter().flat_map(sides)));
        let columns: [Oid; 2] = [self.postgis.geometry_type(), pg_sys::RECORDOID];
        let query = Query {
            sql: self.queries[usize::from(boxes.is_none())],
            parameter: pg_sys::FLOAT8ARRAYOID,
            columns,
        };
        let mut rows = Rows::default();
        self.spi.scan(&query, argument.transpose()?, |row| {
            rows.add(self.postgis, row, self.terms, self.files)
        })?;
        Ok(rows.intake)
    }
}
