//! What `ST_SimplifyTable` asks of the library before its first batch.

use crate::Error;
use crate::options::{BatchPlan, check_tolerance};
use crate::pg::call::{Call, Reply, export};
use crate::pg::json;
use crate::simplify::Method;

const TOLERANCE: usize = 0;
const METHOD: usize = 1;
const OPTIONS: usize = 2;
const IS_GEOGRAPHY: usize = 3;

export! {
    topo_simplify_plan_table => plan,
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
