//! Zoom levels: `ST_SetEffectiveToleranceWin` and `ST_ZoomTolerance`.

use pgrx::IntoDatum;

use crate::geometry::EQUATOR;
use crate::layer::Layer;
use crate::pg::args::{Parsed, Positions};
use crate::pg::backend::Backend;
use crate::pg::call::{Call, Reply, export};
use crate::pg::context::{ContextCache, ContextColumn};
use crate::pg::postgis::Postgis;
use crate::pg::window::partition_state;
use crate::simplify::Settings;
use crate::{Error, pipeline};

export! {
    topo_simplify_set_effective_tolerance_win => set_effective_tolerance,
    topo_simplify_zoom_tolerance => zoom_tolerance,
}

/// `(geom, context, options)`
fn set_effective_tolerance(call: &Call) -> Reply {
    let (postgis, contexts) = call.cache(|| (Postgis::new(call, 0), ContextCache::default()));
    let ((ranked, layer), row) = partition_state(call, |partition| {
        let (mut layer, mut context) = (Layer::new("row"), ContextColumn::default());
        let mut settings = Parsed::default();
        partition.each_row(|args| {
            if args.datum(0).is_some() {
                let at = Positions { method: None, options: 2 };
                settings.read_uniform(args, at, |_, json| Settings::parse_ranking(json))?;
            }
            postgis.read(&mut layer, args.datum(0))?;
            context.add(postgis, contexts, args, 1)
        })?;
        let settings = settings.latest().unwrap_or_default();
        Ok((pipeline::rank(&layer, &context.parts(), &settings, &Backend)?, layer))
    })?;
    postgis.write(layer, row, ranked)
}

/// `(zoom, pixels)`
fn zoom_tolerance(call: &Call) -> Reply {
    let args = call.args();
    let Some((zoom, pixels)) = args.float(0).zip(args.float(1)) else { return Ok(None) };
    if !zoom.is_finite() {
        return Err(Error::InvalidArgument(format!("zoom must be a finite number, not {zoom}")));
    }
    if !(0.0..f64::INFINITY).contains(&pixels) {
        let message = format!("pixels must be a finite number of at least 0, not {pixels}");
        return Err(Error::InvalidArgument(message));
    }
    Ok((pixels * (360.0 * EQUATOR / 256.0) * libm::exp2(-zoom).min(f64::MAX)).into_datum())
}
