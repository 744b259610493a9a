//! `ST_SimplifyAudit`.

use crate::audit::{Claim, Report, parse_options};
use crate::layer::Layer;
use crate::options::{Options, check_tolerance};
use crate::pg::aggregate;
use crate::pg::args::{Parsed, Positions};
use crate::pg::backend::Backend;
use crate::pg::call::{Call, Reply, export};
use crate::pg::context::{ContextCache, ContextColumn};
use crate::pg::json;
use crate::pg::postgis::Postgis;
use crate::runtime::memory::Grow;

const ORIGINAL: usize = 0;
const SIMPLIFIED: usize = 1;
const TOLERANCE: usize = 2;
const CONTEXT: usize = 3;
const OPTIONS: Positions = Positions { method: None, options: 4 };

export! {
    topo_simplify_audit_add => add,
    topo_simplify_audit_finish => finish,
}

/// The rows of one group so far.
struct Rows {
    original: Layer,
    simplified: Layer,
    tolerances: Vec<f64>,
    context: ContextColumn,
    options: Parsed<Options>,
}

fn add(call: &Call) -> Reply {
    // The state comes before the aggregate's arguments.
    let (postgis, contexts) =
        call.cache(|| (Postgis::new(call, 1 + ORIGINAL), ContextCache::default()));
    let empty = || Rows {
        original: Layer::new("row"),
        simplified: Layer::new("simplified row"),
        tolerances: Vec::new(),
        context: ContextColumn::default(),
        options: Parsed::default(),
    };
    aggregate::transition(call, empty, |rows, args| {
        let tolerance = args.float(TOLERANCE).map(check_tolerance).transpose()?;
        let original = tolerance.and(args.datum(ORIGINAL));
        if original.is_some() {
            rows.options.read_uniform(args, OPTIONS, |_, json| parse_options(json))?;
        }
        postgis.read(&mut rows.original, original)?;
        postgis.read(&mut rows.simplified, original.and(args.datum(SIMPLIFIED)))?;
        rows.tolerances.try_push(tolerance.unwrap_or(0.0))?;
        rows.context.add(postgis, contexts, args, CONTEXT)
    })
}

fn finish(call: &Call) -> Reply {
    let report = match aggregate::state::<Rows>(call) {
        None => Report::default().to_json(0),
        Some(Rows { original, simplified, tolerances, context, options }) => {
            let context = Vec::from_iter(context.parts().into_iter().map(|part| part.layer()));
            let options = &options.latest().unwrap_or_default();
            let claim = Claim { original, simplified, tolerances, context: &context, options };
            claim.check(&Backend)?.to_json(original.srid.unwrap_or(0))
        }
    };
    Ok(Some(json::write(&report)))
}
