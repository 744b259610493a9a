//! `ST_CleanSubdivisionWin`.

use crate::layer::Layer;
use crate::options::{Options, Snap, Taker, check_distance};
use crate::pg::args::{Parsed, Positions};
use crate::pg::backend::Backend;
use crate::pg::call::{Call, Reply, export};
use crate::pg::context::{ContextCache, ContextColumn};
use crate::pg::postgis::Postgis;
use crate::pg::window::partition_state;
use crate::pipeline;

const GEOM: usize = 0;
const DISTANCE: usize = 1;
const CONTEXT: usize = 2;
const OPTIONS: Positions = Positions { method: None, options: 3 };

export! {
    topo_simplify_clean_subdivision_win => window,
}

fn window(call: &Call) -> Reply {
    let (postgis, contexts) = call.cache(|| (Postgis::new(call, GEOM), ContextCache::default()));
    let ((cleaned, layer), row) = partition_state(call, |partition| {
        let (mut layer, mut context) = (Layer::new("row"), ContextColumn::default());
        let (mut options, mut least) = (Parsed::default(), f64::MAX);
        partition.each_row(|args| {
            let distance = args.float(DISTANCE).map(check_distance).transpose()?;
            let geom = distance.and(args.datum(GEOM));
            if let Some(distance) = distance.filter(|_| geom.is_some()) {
                least = least.min(distance);
                options.read_uniform(args, OPTIONS, |_, json| {
                    Options::parse(json, Taker::Cleaning, None, "ST_CleanSubdivisionWin")
                })?;
            }
            postgis.read(&mut layer, geom)?;
            context.add(postgis, contexts, args, CONTEXT)
        })?;
        let options = Options { snap: Snap::Within(least), ..options.latest().unwrap_or_default() };
        Ok((pipeline::clean(&layer, &context.parts(), options, &Backend)?, layer))
    })?;
    postgis.write(layer, row, cleaned)
}
