//! The simplifiers that see a whole layer: the window function and the aggregate.

use pgrx::pg_sys::{self, Datum};

use crate::index::Bits;
use crate::layer::Layer;
use crate::options::check_tolerance;
use crate::pg::aggregate;
use crate::pg::args::{Args, Parsed, Positions};
use crate::pg::backend::Backend;
use crate::pg::call::{Call, Reply, export};
use crate::pg::context::{ContextCache, ContextColumn};
use crate::pg::notices::check_units;
use crate::pg::postgis::{MAX_DATUM, Postgis};
use crate::pg::window::partition_state;
use crate::pipeline::{self, Output};
use crate::runtime::host::Host;
use crate::runtime::memory::Grow;
use crate::simplify::{Job, Settings};
use crate::{Error, Result};

const GEOM: usize = 0;
const TOLERANCE: usize = 1;
const CONTEXT: usize = 2;
const SETTINGS: Positions = Positions { method: Some(3), options: 4 };
const WANTED: usize = 5;

export! {
    topo_simplify_subdivision_win => window,
    topo_simplify_subdivision_add => add,
    topo_simplify_subdivision_finish => finish,
    topo_simplify_batch => batch,
}

/// What one place in a statement keeps from layer to layer.
type Tools = (Postgis, ContextCache);

fn tools(call: &Call, geom: usize) -> &Tools {
    call.cache(|| (Postgis::new(call, geom), ContextCache::default()))
}

/// The rows of one layer so far.
struct Rows {
    layer: Layer,
    tolerances: Vec<f64>,
    context: ContextColumn,
    settings: Parsed<Settings>,
}

impl Rows {
    fn new() -> Self {
        let (tolerances, context, settings) = Default::default();
        Self { layer: Layer::new("row"), tolerances, context, settings }
    }

    fn add(
        &mut self,
        (postgis, contexts): &Tools,
        args: &Args,
        parse: fn(&str, &str) -> Result<Settings>,
    ) -> Result<()> {
        let tolerance = args.float(TOLERANCE).map(check_tolerance).transpose()?;
        let geom = tolerance.and(args.datum(GEOM));
        if geom.is_some() {
            self.settings.read_uniform(args, SETTINGS, parse)?;
        }
        postgis.read(&mut self.layer, geom)?;
        self.tolerances.try_push(tolerance.unwrap_or(0.0))?;
        self.context.add(postgis, contexts, args, CONTEXT)
    }

    fn simplify(&self) -> Result<Output> {
        let (contexts, settings) =
            (&self.context.parts(), &self.settings.latest().unwrap_or_default());
        check_units(&self.layer, &self.tolerances, settings.options.lonlat);
        pipeline::run(
            &Job { layer: &self.layer, tolerances: &self.tolerances, contexts, settings },
            &Backend,
        )
    }
}

/// `ST_SimplifySubdivisionWin`
fn window(call: &Call) -> Reply {
    let tools = tools(call, GEOM);
    let ((result, layer), row) = partition_state(call, |partition| {
        let mut rows = Rows::new();
        partition.each_row(|args| rows.add(tools, args, Settings::parse))?;
        Ok((rows.simplify()?, rows.layer))
    })?;
    tools.0.write(layer, row, result)
}

/// One batch of `ST_SimplifyTable`, whose rows all have one tolerance.
fn batch(call: &Call) -> Reply {
    let tools = tools(call, GEOM);
    let ((result, layer, wanted), row) = partition_state(call, |partition| {
        let (mut rows, mut wanted) = (Rows::new(), Bits::default());
        partition.each_row(|args| {
            wanted.widen(rows.tolerances.len() + 1)?;
            if args.boolean(WANTED) == Some(true) {
                wanted.add(rows.tolerances.len());
            }
            rows.add(tools, args, Settings::parse_local)
        })?;
        let Rows { mut layer, tolerances, context, settings } = rows;
        let Some(settings) = settings.latest() else { return Ok((None, layer, wanted)) };
        let tolerance = tolerances.into_iter().fold(0.0, f64::max);
        check_units(&layer, &[tolerance], settings.options.lonlat);
        let result = pipeline::run_wanted(
            &mut layer,
            &wanted,
            tolerance,
            &context.parts(),
            &settings,
            &Backend,
        )?;
        Ok((Some(result), layer, wanted))
    })?;
    let result = result.as_ref().filter(|_| wanted.has(row.index()));
    result.map_or(Ok(None), |result| tools.0.write(layer, row, result))
}

/// The transition function of `ST_SimplifySubdivision`.
fn add(call: &Call) -> Reply {
    // The state comes before the aggregate's arguments.
    let tools = tools(call, 1 + GEOM);
    let empty = || (Rows::new(), tools.0.geometry_type());
    aggregate::transition(call, empty, |(rows, _), args| rows.add(tools, args, Settings::parse))
}

/// Its final function.
fn finish(call: &Call) -> Reply {
    let Some((rows, geometry)) = aggregate::state::<(Rows, pg_sys::Oid)>(call) else {
        return Ok(None);
    };
    let (postgis, result) = (call.cache(|| Postgis::for_type(call, *geometry)), rows.simplify()?);
    let mut array = GeometryArray::new(*geometry);
    for row in rows.layer.row_ids() {
        Backend.poll()?;
        array.push(postgis.write(&rows.layer, row, &result)?)?;
    }
    Ok(Some(array.finish()))
}

/// A `geometry[]` that is being built.
struct GeometryArray {
    state: *mut pg_sys::ArrayBuildState,
    geometry: pg_sys::Oid,
    /// An upper bound on its size.
    bytes: usize,
}

impl GeometryArray {
    fn new(geometry: pg_sys::Oid) -> Self {
        // SAFETY: the type exists. The state gets a child of the current memory context.
        let state =
            unsafe { pg_sys::initArrayResult(geometry, pg_sys::CurrentMemoryContext, true) };
        Self { state, geometry, bytes: 64 }
    }

    /// Takes over a geometry that was just made, or adds a NULL.
    fn push(&mut self, item: Option<Datum>) -> Result<()> {
        // SAFETY: the item is a plain value of variable length.
        let size = item.map_or(0, |item| unsafe { pgrx::varsize_any(item.cast_mut_ptr()) });
        self.bytes += size.next_multiple_of(8) + 1;
        if self.bytes > MAX_DATUM {
            return Err(Error::ResultTooLarge);
        }
        // SAFETY: the state is live and copies the item, which nothing else points to.
        unsafe {
            let (value, memory) = (item.unwrap_or(Datum::null()), pg_sys::CurrentMemoryContext);
            pg_sys::accumArrayResult(self.state, value, item.is_none(), self.geometry, memory);
            item.into_iter().for_each(|item| pg_sys::pfree(item.cast_mut_ptr()));
        }
        Ok(())
    }

    fn finish(self) -> Datum {
        // SAFETY: the state is live, and is not used after this frees it.
        unsafe { pg_sys::makeArrayResult(self.state, pg_sys::CurrentMemoryContext) }
    }
}
