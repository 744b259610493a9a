//! The stage that drops vertices.
//!
//! It cuts a layer into chains, lets one of the `methods` make a `proposal` of shortcuts,
//! and `refine`s those that the `guard` refuses. All of them work on one `subdivision`,
//! and only mark points as kept. [`Simplified`] maps the marks back to rows.

mod focus;
mod fraction;
mod guard;
mod hairlines;
mod islands;
mod job;
mod methods;
mod output;
mod proposal;
mod prune;
mod rank;
mod refine;
mod restore;
mod settings;
mod side;
mod subdivision;
mod twins;

pub use focus::Focus;
pub use job::Job;
pub use methods::Method;
pub(crate) use methods::minimal::improve_alone;
pub use output::Simplified;
pub(crate) use proposal::Proposal;
pub use rank::{Ranked, rank};
pub use settings::Settings;
use subdivision::Subdivision;

use crate::Result;
use crate::runtime::host::Host;

/// Simplifies the rows of a layer together, under the five guarantees: all, or those in focus.
pub fn simplify(job: &Job, focus: Option<&Focus>, host: &dyn Host) -> Result<Simplified> {
    let Settings { method, options } = job.settings;
    let dropped = (options.min_area > 0.0).then(|| islands::small_rings(job, host)).transpose()?;
    let topology = match focus {
        Some(focus) => focus.topology(job, host)?,
        None => job.topology(dropped.as_ref(), host)?,
    };
    if focus.is_none_or(Focus::has_several) {
        hairlines::report(job, &topology, host)?;
    }
    let map = Subdivision::new(&topology, job, host)?;
    let kept = match options.keep_fraction {
        Some(share) => fraction::search(&map, job, dropped.as_ref(), share, host)?,
        None => method.choose(&map, f64::INFINITY, host)?,
    };
    drop(map);
    Ok(Simplified { topology, kept, dropped, has_heights: options.z })
}
