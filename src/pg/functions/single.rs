//! The simplifiers that see one row at a time.

use std::cell::RefCell;
use std::rc::Rc;

use pgrx::IntoDatum;

use crate::classic::Classic;
use crate::index::Bits;
use crate::layer::{Context, Layer, RowId};
use crate::options::check_tolerance;
use crate::pg::args::{Args, Parsed, Positions};
use crate::pg::backend::Backend;
use crate::pg::call::{Call, Reply, export};
use crate::pg::context::ContextCache;
use crate::pg::notices::check_units;
use crate::pg::planner;
use crate::pg::postgis::Postgis;
use crate::simplify::{Job, Settings};
use crate::{Result, pipeline};

const GEOM: usize = 0;
const TOLERANCE: usize = 1;
const NEIGHBORS: usize = 2;

export! {
    topo_simplify_consistent => consistent,
    topo_simplify_with_neighbors => with_neighbors,
    topo_simplify_classic => classic,
    topo_simplify_reach => reach,
}

/// What one place in a statement keeps from row to row.
struct Site<S> {
    postgis: Postgis,
    settings: RefCell<Parsed<S>>,
    context: ContextCache,
    has_constant_context: bool,
}

impl<S: Copy + PartialEq + 'static> Site<S> {
    fn of(call: &Call) -> &Self {
        call.cache(|| Self {
            postgis: Postgis::new(call, GEOM),
            settings: RefCell::default(),
            context: ContextCache::default(),
            has_constant_context: planner::has_constant_context(call),
        })
    }

    /// The last two arguments, parsed.
    fn settings(
        &self,
        args: &Args,
        method: usize,
        parse: fn(&str, &str) -> Result<S>,
    ) -> Result<S> {
        let at = Positions { method: Some(method), options: method + 1 };
        self.settings.borrow_mut().read(args, at, parse)
    }

    /// The geometry as a layer, and its tolerance; nothing if either is NULL.
    fn row(&self, args: &Args, is_lonlat: bool) -> Result<Option<(Layer, f64)>> {
        let tolerance = args.float(TOLERANCE).map(check_tolerance).transpose()?;
        let Some((tolerance, geom)) = tolerance.zip(args.datum(GEOM)) else { return Ok(None) };
        let mut layer = Layer::new("row");
        self.postgis.read(&mut layer, Some(geom))?;
        check_units(&layer, &[tolerance], is_lonlat);
        Ok(Some((layer, tolerance)))
    }

    fn context(&self, args: &Args, position: usize) -> Result<Option<Rc<Context>>> {
        let get = |_| self.context.get(&self.postgis, args, position, self.has_constant_context);
        args.datum(position).map(get).transpose()
    }
}

/// `ST_SimplifyConsistent(geom, tolerance, context, method, options)`
fn consistent(call: &Call) -> Reply {
    let (site, args) = (Site::of(call), call.args());
    let settings = &site.settings(&args, 3, Settings::parse)?;
    let Some((layer, tolerance)) = site.row(&args, settings.options.lonlat)? else {
        return Ok(None);
    };
    let context = site.context(&args, 2)?;
    let context = context.as_deref();
    let job =
        Job { layer: &layer, tolerances: &[tolerance], contexts: context.as_slice(), settings };
    let result = pipeline::run_alone(&job, &Backend)?;
    site.postgis.write(&layer, RowId(0), &result)
}

/// `ST_SimplifyWithNeighbors(geom, tolerance, neighbors, context, method, options)`
fn with_neighbors(call: &Call) -> Reply {
    let (site, args) = (Site::of(call), call.args());
    let settings = &site.settings(&args, 4, Settings::parse_local)?;
    let Some((mut layer, tolerance)) = site.row(&args, settings.options.lonlat)? else {
        return Ok(None);
    };
    site.postgis.read(&mut layer, args.datum(NEIGHBORS))?;
    let context = site.context(&args, 3)?;
    let context = context.as_deref();
    let mut wanted = Bits::new(layer.rows().len())?;
    wanted.add(0);
    let result = pipeline::run_wanted(
        &mut layer,
        &wanted,
        tolerance,
        context.as_slice(),
        settings,
        &Backend,
    )?;
    site.postgis.write(&layer, RowId(0), &result)
}

/// `ST_SimplifyClassic(geom, tolerance, method, options)`
fn classic(call: &Call) -> Reply {
    let (site, args) = (Site::of(call), call.args());
    let classic = site.settings(&args, 2, Classic::parse)?;
    let Some((layer, tolerance)) = site.row(&args, classic.options.lonlat)? else {
        return Ok(None);
    };
    site.postgis.write(&layer, RowId(0), &classic.simplify(&layer, tolerance, &Backend)?.into())
}

/// `_topo_simplify_reach(geom, method, options)`
fn reach(call: &Call) -> Reply {
    let (site, args) = (Site::of(call), call.args());
    let settings = site.settings(&args, 1, Settings::parse_local)?;
    // On the plane it is the same everywhere.
    let mut layer = Layer::new("row");
    let row =
        site.postgis.read(&mut layer, args.datum(GEOM).filter(|_| settings.options.lonlat))?;
    let reach = settings.reach(&layer.bounds_of(row));
    Ok(vec![reach.x, reach.y].into_datum())
}
