//! `ST_SelectHausdorffWin` and `ST_RemotenessWin`.

use pgrx::IntoDatum;

use crate::Result;
use crate::layer::Layer;
use crate::options::{Options, Taker};
use crate::pg::args::{Args, Parsed, Positions};
use crate::pg::backend::Backend;
use crate::pg::call::{Call, Reply, export};
use crate::pg::notices::check_units;
use crate::pg::postgis::Postgis;
use crate::pg::window::partition_state;
use crate::runtime::memory::Grow;
use crate::select::{self, Terms};

export! {
    topo_select_hausdorff_win => select_hausdorff,
    topo_remoteness_win => remoteness,
}

/// `(geom, tolerance, seed, weight, options)`
fn select_hausdorff(call: &Call) -> Reply {
    let rank = rank(call, "ST_SelectHausdorffWin", |args| args.float(1), 2)?;
    Ok(rank.map(|rank| rank > 0.0).into_datum())
}

/// `(geom, seed, weight, options)`
fn remoteness(call: &Call) -> Reply {
    Ok(rank(call, "ST_RemotenessWin", |_| Some(0.0), 1)?.into_datum())
}

/// The current row's remoteness. The weight and the options follow the argument at `seed`.
fn rank(
    call: &Call,
    name: &str,
    tolerance: fn(&Args) -> Option<f64>,
    seed: usize,
) -> Result<Option<f64>> {
    let (ranks, row) = partition_state(call, |partition| {
        let postgis = call.cache(|| Postgis::new(call, 0));
        let (mut layer, mut terms, mut options) =
            (Layer::new("row"), Vec::new(), Parsed::default());
        partition.each_row(|args| {
            let at = Positions { method: None, options: seed + 2 };
            let options = options.read_uniform(args, at, |_, json| {
                Options::parse(json, Taker::Selection, None, name)
            })?;
            let tolerance = tolerance(args);
            terms.try_push(Terms::new(
                tolerance.unwrap_or(0.0),
                args.boolean(seed).unwrap_or(false),
                args.float(seed + 1).unwrap_or(1.0),
            )?)?;
            postgis.read(&mut layer, tolerance.and(args.datum(0)))?;
            check_units(&layer, tolerance.as_slice(), options.lonlat);
            Ok(())
        })?;
        select::remoteness(&layer, &terms, &options.latest().unwrap_or_default(), &Backend)
    })?;
    Ok(ranks[row.index()])
}
