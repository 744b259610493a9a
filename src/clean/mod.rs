//! Mends a layer whose borders nearly match.
//!
//! The promises, for a distance *d*:
//!
//! 1. **Sound.** Every polygon is valid, and outlines meet only in common vertices and segments.
//! 2. **Closed.** No gap or overlap narrower than *d* / 2 is left between features.
//! 3. **Near.** No point of a new outline is farther than 2 *d* from the old one.
//! 4. **Gentle.** No feature vanishes, and one that needs no mending keeps its bytes.
//! 5. **Fixed.** The context never moves.
//!
//! # The algorithm
//!
//! | step | file | does |
//! |---|---|---|
//! | 1 | `weld` | Moves outlines that run close together onto one of them, within promise 3. |
//! | 2 | [`crate::snap`] | Makes the graph planar and labels its faces, which gives promise 1. |
//! | 3 | `slivers` | Gives the thin faces that welding left to a neighbour. |
//! | 4 | `overlaps` | With `coverage`, gives each overlap to one feature. |
//! | 5 | `holding` | If a feature has vanished, holds it in place and goes back to step 1. |
//! | 6 | `specks` | With `merge_area`, gives small parts and gaps to a neighbour. |
//! | 7 | `spikes` | With `despike`, takes the narrows of each feature out of the result. |
//!
//! # Why it ends
//!
//! Welding, noding and step 7 each have a most number of rounds. Steps 3 and 4 settle a face once,
//! and each merge of step 6 leaves one region fewer. Step 5 goes back only if it holds a feature
//! that it did not, and the twelfth time it holds them all. Only features that are narrower than
//! the distance cause a second attempt.
//!
//! Promises 3 and 4 come before promise 2. Two features that are held are not welded, and a sliver
//! stays if no neighbour may take it. [`crate::Notice::SliverLeft`] tells of either.

mod approach;
mod drift;
mod handover;
mod holding;
mod narrows;
mod overlaps;
mod reach;
mod sight;
mod slivers;
mod specks;
mod spikes;
#[cfg(test)]
mod tests;
mod tidy;
mod weld;
mod width;

use crate::Result;
use crate::geometry::{Bounds, Units};
use crate::layer::{Context, Layer};
use crate::runtime::host::Host;
use crate::runtime::memory::Grow;
use crate::snap::{Collapsed, Faces, Features, Graph, Labels, node, rebuild};
use holding::Holding;
use reach::Reach;
use weld::Pace;

/// What to mend.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Cleaning {
    /// How near each other outlines have to run to become one. It is finite and not negative.
    pub distance: f64,
    /// Whether overlaps of any width go to one feature.
    pub is_coverage: bool,
    /// Whether a feature's own narrow spikes, cuts, parts and holes go. At a distance of 0 none is narrow.
    pub despikes: bool,
    /// The area below which parts and enclosed gaps go to a neighbour.
    pub merge_area: f64,
    /// The units of the distance and the area.
    pub units: Units,
}

impl Cleaning {
    fn reach(&self) -> Reach {
        Reach { distance: self.distance, units: self.units }
    }
}

/// The layer, mended.
pub fn clean(
    layer: &Layer,
    contexts: &[&Context],
    terms: &Cleaning,
    host: &dyn Host,
) -> Result<Layer> {
    mend(layer, contexts, terms, Pace::Adaptive, host)
}

/// [`clean`] for a part of a larger layer. Away from its rim, the result is as a rule the same
/// wherever the part was cut.
pub fn clean_locally(
    layer: &Layer,
    contexts: &[&Context],
    terms: &Cleaning,
    host: &dyn Host,
) -> Result<Layer> {
    mend(layer, contexts, terms, Pace::Fixed, host)
}

fn mend(
    layer: &Layer,
    contexts: &[&Context],
    terms: &Cleaning,
    pace: Pace,
    host: &dyn Host,
) -> Result<Layer> {
    let surroundings = (contexts, &terms.reach().times(2.0).around(Bounds::of(layer.coords())));
    let mut features = Features::new(layer, host)?;
    let mut holding = Holding::new(&features)?;
    let mut mended = loop {
        match attempt(&features, surroundings, terms, pace, host)? {
            Attempt::Mended(layer) => break layer,
            Attempt::Vanished(vanished) => holding.add(&vanished, &mut features, host)?,
        }
    };
    drop(features);
    if terms.despikes && terms.distance > 0.0 {
        mended = spikes::remove(mended, layer, surroundings, terms, host)?;
    }
    holding.report_slivers(&mended, surroundings, terms.reach(), host)?;
    Ok(mended)
}

enum Attempt {
    Mended(Layer),
    /// These places of [`Features::list`] would be left with nothing, and not all are held yet.
    Vanished(Vec<usize>),
}

/// Steps 1 to 6, with the features that are held so far.
fn attempt(
    features: &Features,
    surroundings: (&[&Context], &Bounds),
    terms: &Cleaning,
    pace: Pace,
    host: &dyn Host,
) -> Result<Attempt> {
    let (layer, list, reach) = (features.layer, features.list(), terms.reach());
    let mut graph = Graph::new(features, surroundings, |point| point, |_| false, host)?;
    weld::weld(&mut graph, reach, pace, host)?;
    let index = node(&mut graph, |point| point, host)?;
    let faces = Faces::new(&graph, index, host)?;
    let mut labels = Labels::new(&faces, host)?;
    let left = slivers::merge(&faces, &mut labels, reach, host)?;

    let mut vanished = holding::vanished(&graph, &labels)?;
    if terms.is_coverage {
        overlaps::settle(&faces, &mut labels, terms.units, host)?;
        // Welding can bury only a slender feature under others. A wider one that is left with
        // nothing is a duplicate or the like, which holding would only keep from being welded.
        let lost = holding::vanished(&graph, &labels)?.into_iter();
        vanished.try_extend(lost.filter(|&at| holding::is_slender(layer, &list[at], reach)))?;
    }
    if vanished.iter().any(|&at| !features.is_fixed(list[at].rank)) {
        return Ok(Attempt::Vanished(vanished));
    }
    holding::check_lines(layer, vanished.iter().map(|&at| &list[at]))?;
    specks::merge(&faces, &mut labels, terms.merge_area, terms.units, host)?;
    slivers::report(&faces, &labels, &left, reach, host)?;
    rebuild(&faces, &labels, Collapsed::StaysIfGiven, host).map(Attempt::Mended)
}
