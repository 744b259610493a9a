//! The pipeline: cut a layer into chains, let a method propose shortcuts, and
//! refine those that the guard refuses.
//!
//! Methods only mark vertices as kept. [`Simplified`] maps the marks back to rows.

pub mod classic;
mod dp;
mod fraction;
mod guard;
mod islands;
mod minimal;
mod neighbors;
mod output;
mod rank;
mod scene;
mod settings;
mod star;
mod twins;
mod visvalingam;

pub use neighbors::simplify_wanted;
pub use output::Simplified;
pub use rank::{Ranked, rank};
pub use settings::{Method, Settings};

use crate::Result;
use crate::geometry::{Bits, Context, Layer};
use crate::host::Host;
use crate::memory;
use crate::topology::{Input, Topology, turning};
use guard::Guard;
use scene::{Propose, Scene};

/// A layer to simplify, and the terms.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    /// The rows.
    pub layer: &'a Layer,
    /// The tolerance of each row, from 0 to Infinity.
    pub tolerances: &'a [f64],
    /// The features that never change.
    pub contexts: &'a [&'a Context],
    /// The method and its options.
    pub settings: &'a Settings,
}

/// Simplifies all rows of a layer together, under the five guarantees.
///
/// ```
/// use topo_simplify::geometry::Layer;
/// use topo_simplify::simplify::{Job, Settings, simplify};
/// use topo_simplify::{host::Standalone, wkb};
/// # use geozero::{CoordDimensions, ToWkb, ToWkt, wkb::Ewkb, wkt::Wkt};
/// # fn main() -> Result<(), Box<dyn std::error::Error>> {
///
/// let line = Wkt("LINESTRING(0 0,5 1,10 0)").to_ewkb(CoordDimensions::xy(), None)?;
/// let mut layer = Layer::new("row");
/// let row = wkb::read(&mut layer, &line)?;
///
/// let settings = Settings::parse("dp", "{}")?;
/// let job = Job { layer: &layer, tolerances: &[2.0], contexts: &[], settings: &settings };
/// let result = wkb::write(&layer, row, &simplify(&job, &Standalone(1))?)?.unwrap();
/// assert_eq!(Ewkb(result.ewkb).to_wkt()?, "LINESTRING(0 0,10 0)");
/// # Ok(()) }
/// ```
pub fn simplify(job: &Job, host: &dyn Host) -> Result<Simplified> {
    job.check()?;
    let options = &job.settings.options;
    let turnings = job.turnings(host)?;
    let dropped = (options.min_area > 0.0).then(|| islands::small_rings(job, host)).transpose()?;
    let input = Input { dropped: dropped.as_ref(), turnings: turnings.as_deref(), ..job.input() };
    let topology = Topology::new(&input, host)?;
    let scene = Scene::new(&topology, job, host)?;
    let kept = match options.keep_fraction {
        Some(share) => fraction::search(&scene, job, dropped.as_ref(), share, host)?,
        None => choose(&scene, f64::INFINITY, host)?,
    };
    drop(scene);
    Ok(Simplified { topology, kept, dropped, has_heights: options.z })
}

/// The vertices to keep, if no chain's tolerance is to be above `cap`.
fn choose(scene: &Scene, cap: f64, host: &dyn Host) -> Result<Bits> {
    let method = match scene.settings.method {
        Method::Dp | Method::Minimal => dp::propose,
        Method::Star => star::propose,
        Method::Visvalingam => visvalingam::propose,
    };
    let mut guard = settle(scene, method, cap, host)?;
    if scene.settings.method == Method::Minimal {
        minimal::improve(&mut guard, cap, host)?;
    }
    Ok(guard.into_kept())
}

/// A method's proposal, refined until the guard refuses none of it.
fn settle<'a>(
    scene: &'a Scene<'a>,
    method: Propose,
    cap: f64,
    host: &dyn Host,
) -> Result<Guard<'a>> {
    let (kept, shortcuts) = scene.propose(method, cap, host)?;
    let mut guard = Guard::new(scene, kept, host)?;
    let refused = guard.refused(&shortcuts, host)?;
    drop(shortcuts);
    dp::refine(&mut guard, refused, cap, host)?;
    Ok(guard)
}

impl<'a> Job<'a> {
    /// Fails if the rows and the context do not fit each other or the options.
    fn check(&self) -> Result<()> {
        let is_lonlat = self.settings.options.lonlat;
        for (at, context) in self.contexts.iter().enumerate() {
            self.layer.check_srid(context.layer())?;
            for other in &self.contexts[..at] {
                other.layer().check_srid(context.layer())?;
            }
            if is_lonlat {
                context.check_lonlat()?;
            }
        }
        if is_lonlat { self.layer.check_lonlat() } else { Ok(()) }
    }

    /// Which way each ring runs, if `simplify_boundary` needs to know.
    fn turnings(&self, host: &dyn Host) -> Result<Option<Vec<i8>>> {
        if self.settings.options.simplify_boundary {
            return Ok(None);
        }
        let mut turnings = memory::with_capacity(self.layer.paths().len())?;
        for path in self.layer.paths() {
            host.poll()?;
            turnings.push(if path.is_ring() { turning(self.layer.points(path)) } else { 0 });
        }
        Ok(Some(turnings))
    }

    /// All of the layer, to be cut into chains.
    fn input(&self) -> Input<'a> {
        Input {
            layer: self.layer,
            tolerances: self.tolerances,
            contexts: self.contexts,
            wanted: None,
            dropped: None,
            has_heights: self.settings.options.z,
            turnings: None,
        }
    }
}
