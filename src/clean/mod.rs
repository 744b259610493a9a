//! Mends a layer whose borders nearly match.
//!
//! Outlines that run close together are welded into one, and the graph is made planar. Then the
//! faces that should not be there go to a neighbour: the slivers that welding left, and on request
//! all overlaps and all specks. The promises, for a distance *d*:
//!
//! 1. **Sound.** Every polygon is valid, and outlines meet only in common vertices and segments.
//! 2. **Closed.** No gap or overlap narrower than *d* / 2 is left between features.
//! 3. **Near.** No point of a new outline is farther than 2 *d* from the old one.
//! 4. **Gentle.** No feature vanishes, and one that needs no mending keeps its bytes.
//! 5. **Fixed.** The context never moves.
//!
//! [`crate::snap`] gives the first. For the fourth, features that would vanish are held in
//! place as if they were context, and the work starts again.

mod approach;
mod drift;
mod overlaps;
mod reach;
mod slivers;
mod specks;
mod tidy;
mod weld;
mod width;

use crate::geometry::{Bounds, Units};
use crate::index::Bits;
use crate::layer::{Context, Layer};
use crate::runtime::host::Host;
use crate::runtime::memory::{self, Grow};
use crate::snap::{Collapsed, Faces, Feature, Features, Graph, Labels, node, rebuild};
use crate::{Error, Result};
use reach::Reach;

/// Holding a feature may make the next one vanish. From this attempt on, the smaller are held too,
const SWEEPING_ATTEMPT: usize = 3;
/// and after this one all are.
const ATTEMPTS: usize = 6;

/// What to mend.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Cleaning {
    /// How near each other outlines have to run to become one. It is finite and not negative.
    pub distance: f64,
    /// Whether overlaps of any width go to one feature.
    pub is_coverage: bool,
    /// Whether a feature's own narrow spikes, cuts, parts and holes go.
    pub despikes: bool,
    /// The area below which parts and enclosed gaps go to a neighbour.
    pub merge_area: f64,
    /// The units of the distance and the area.
    pub units: Units,
}

/// The layer, mended.
pub fn clean(
    layer: &Layer,
    contexts: &[&Context],
    terms: &Cleaning,
    host: &dyn Host,
) -> Result<Layer> {
    let reach = Reach { distance: terms.distance, units: terms.units };
    let area = reach.times(2.0).around(Bounds::of(layer.coords()));
    let mut features = Features::new(layer, host)?;
    let mut held = Bits::new(features.list().len())?;
    for attempt in 1.. {
        let mut graph = Graph::new(&features, (contexts, &area), |point| point, |_| false, host)?;
        weld::weld(&mut graph, reach, host)?;
        let index = node(&mut graph, |point| point, host)?;
        let faces = Faces::new(&graph, index, host)?;
        let mut labels = Labels::new(&faces, host)?;
        slivers::merge(&faces, &mut labels, reach, host)?;

        let mut vanished = without_extent(&graph, &labels)?;
        if terms.is_coverage {
            overlaps::settle(&faces, &mut labels, terms.units, host)?;
            // Welding can bury only a slender feature under others. A wider one that is left with
            // nothing is a duplicate or the like, which holding would only keep from being welded.
            let lost = without_extent(&graph, &labels)?.into_iter();
            vanished
                .try_extend(lost.filter(|&at| is_slender(layer, &features.list()[at], reach)))?;
        }
        if vanished.iter().any(|&at| !held.has(at)) {
            vanished.iter().for_each(|&at| held.add(at));
            match attempt {
                ..SWEEPING_ATTEMPT => {}
                ATTEMPTS => held.add_all(0..features.list().len()),
                _ => hold_smaller(features.list(), &vanished, &mut held),
            }
            drop((faces, labels));
            drop(graph);
            features.hold(&held, host)?;
            continue;
        }
        check_lines(layer, vanished.iter().map(|&at| &graph.features.list()[at]))?;
        if terms.merge_area > 0.0 {
            specks::merge(&faces, &mut labels, terms.merge_area, terms.units, host)?;
        }
        return rebuild(&faces, &labels, Collapsed::StaysIfGiven, host);
    }
    unreachable!("once all features are held, none is left to hold")
}

/// Fails if a line vanished though it was held. Noding may join the ends of one that is as short
/// as a rounding error.
fn check_lines<'a>(layer: &Layer, vanished: impl Iterator<Item = &'a Feature>) -> Result<()> {
    let lines = vanished.filter(|feature| feature.member.dimension() == 1);
    let paths = lines.flat_map(|line| &layer.paths()[line.paths.clone()]);
    let start = paths.flat_map(|path| layer.points(path)).next();
    start.map_or(Ok(()), |point| Err(Error::Tangled { x: point.x, y: point.y }))
}

/// The places among the features of those that had an area or a length, and have none now.
fn without_extent(graph: &Graph, labels: &Labels) -> Result<Vec<usize>> {
    let (census, layer) = (labels.census(graph)?, graph.features.layer);
    let has_vanished = |feature: &Feature| match feature.member.dimension() {
        2 => census[feature.rank.index()] == 0 && graph.longest_walk(feature.rank) > 0,
        _ => {
            let mut paths = layer.paths()[feature.paths.clone()].iter();
            graph.longest_walk(feature.rank) < 2 && paths.any(|path| layer.is_proper(path))
        }
    };
    let features = graph.features.list().iter().enumerate();
    memory::collect(features.filter(|(_, feature)| has_vanished(feature)).map(|(at, _)| at))
}

/// Is a polygon's area less than that of a band, as wide as the reach, around its box?
fn is_slender(layer: &Layer, feature: &Feature, reach: Reach) -> bool {
    let paths = layer.paths()[feature.paths.clone()].iter();
    let bounds = paths.fold(Bounds::EMPTY, |all, path| all.union(Bounds::of(layer.points(path))));
    let area = |Bounds { min, max }| (max.x - min.x) * (max.y - min.y);
    feature.size < area(reach.around(bounds)) - area(bounds)
}

/// Holds each feature that is no larger than one of its dimension that vanished.
fn hold_smaller(features: &[Feature], vanished: &[usize], held: &mut Bits) {
    let mut largest = [f64::NEG_INFINITY; 3];
    for feature in vanished.iter().map(|&at| &features[at]) {
        let largest = &mut largest[feature.member.dimension() as usize];
        *largest = largest.max(feature.size);
    }
    for (at, feature) in features.iter().enumerate() {
        if feature.size <= largest[feature.member.dimension() as usize] {
            held.add(at);
        }
    }
}
