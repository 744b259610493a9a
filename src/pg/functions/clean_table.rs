//! What `ST_CleanTable` asks of the library for each batch.

use pgrx::IntoDatum;

use crate::Result;
use crate::index::Bits;
use crate::layer::Layer;
use crate::options::{Options, Taker, check_distance};
use crate::pg::args::Args;
use crate::pg::backend::Backend;
use crate::pg::call::{Call, Reply, export};
use crate::pg::context::{ContextCache, ContextColumn};
use crate::pg::postgis::Postgis;
use crate::pg::window::partition_state;
use crate::pipeline::Attempt;

const GEOM: usize = 0;
const DISTANCE: usize = 1;
const OPTIONS: usize = 2;
const ATTEMPT: usize = 3;
const ROW_SIZE: usize = 4;
const CONTEXT: usize = 4;
const WANTED: usize = 5;
const STORED: usize = 6;

export! {
    topo_simplify_clean_halo => halo,
    topo_simplify_clean_batch => batch,
}

fn attempt(args: &Args) -> Result<Attempt> {
    let json = args.json(OPTIONS).unwrap_or_else(|| "{}".into());
    Ok(Attempt {
        number: args.integer(ATTEMPT).map_or(0, |number| number.max(0).cast_unsigned()),
        distance: check_distance(args.float(DISTANCE).unwrap_or(0.0))?,
        options: Options::parse(&json, Taker::CleaningTable, None, "ST_CleanTable")?,
    })
}

/// `_topo_simplify_clean_halo(extent, distance, options, attempt, row_size)`
fn halo(call: &Call) -> Reply {
    let (args, mut layer) = (call.args(), Layer::new("row"));
    let extent = call.cache(|| Postgis::new(call, GEOM)).read(&mut layer, args.datum(GEOM))?;
    let halo = attempt(&args)?.halo(&layer.bounds_of(extent), args.float(ROW_SIZE).unwrap_or(0.0));
    Ok(vec![halo.x, halo.y].into_datum())
}

/// `_topo_simplify_clean_batch(geom, distance, options, attempt, context, wanted, stored)`.
/// A row that is not wanted has a result only if what is stored for it does not fit.
fn batch(call: &Call) -> Reply {
    let (postgis, contexts) = call.cache(|| (Postgis::new(call, GEOM), ContextCache::default()));
    let ((layer, cleaned, wanted, misfits), row) = partition_state(call, |partition| {
        let (mut layer, mut stored) = (Layer::new("row"), Layer::new("stored row"));
        let (mut context, mut wanted, mut terms) =
            (ContextColumn::default(), Bits::default(), None);
        partition.each_row(|args| {
            terms = Some(terms.map_or_else(|| attempt(args), Ok)?);
            let row = postgis.read(&mut layer, args.datum(GEOM))?.index();
            wanted.widen(row + 1)?;
            if args.boolean(WANTED) == Some(true) {
                wanted.add(row);
            }
            postgis.read(&mut stored, args.datum(STORED).filter(|_| !wanted.has(row)))?;
            context.add(postgis, contexts, args, CONTEXT)
        })?;
        let terms = terms.expect("a partition has a row");
        let (cleaned, misfits) = terms.run(&layer, &wanted, &stored, &context.parts(), &Backend)?;
        Ok((layer, cleaned, wanted, misfits))
    })?;
    match wanted.has(row.index()) || misfits.has(row.index()) {
        true => postgis.write(layer, row, cleaned),
        false => Ok(None),
    }
}
