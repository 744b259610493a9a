//! What `ST_SimplifyTable` and `ST_CleanTable` ask of the library before their first batch.

use crate::Error;
use crate::options::{BatchPlan, check_distance, check_tolerance};
use crate::pg::call::{Call, Reply, export};
use crate::pg::json;
use crate::simplify::Method;

const TOLERANCE: usize = 0;
const METHOD: usize = 1;
const OPTIONS: usize = 2;
const IS_GEOGRAPHY: usize = 3;

export! {
    topo_simplify_plan_table => plan,
    topo_simplify_plan_cleaning => plan_cleaning,
}

/// `_topo_simplify_plan_table(tolerance, method, options, is_geography)`
fn plan(call: &Call) -> Reply {
    let args = call.args();
    let tolerance = args.float(TOLERANCE).ok_or_else(|| {
        Error::InvalidArgument("tolerance must be from 0 to Infinity, not NULL".into())
    })?;
    let method = args.text(METHOD).map(|name| Method::parse(&name)).transpose()?;
    let plan = BatchPlan::to_simplify(
        args.json(OPTIONS).as_deref().unwrap_or("{}"),
        method.unwrap_or_default().name(),
        check_tolerance(tolerance)?,
        args.boolean(IS_GEOGRAPHY) == Some(true),
    )?;
    Ok(Some(json::write(&plan)))
}

/// `_topo_simplify_plan_cleaning(distance, options)`
fn plan_cleaning(call: &Call) -> Reply {
    let (args, [distance, options]) = (call.args(), [0, 1]);
    let distance = check_distance(args.float(distance).ok_or_else(|| {
        Error::InvalidArgument("distance must be a finite number of at least 0, not NULL".into())
    })?)?;
    let plan = BatchPlan::to_clean(args.json(options).as_deref().unwrap_or("{}"), distance)?;
    Ok(Some(json::write(&plan)))
}
