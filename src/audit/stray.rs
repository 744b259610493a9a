//! The bound's other direction: how far a shortcut strays from its stretch.
//!
//! In the plane it cannot stray farther than the dropped vertices do. On the globe it
//! can. A corner at a pole is no distance from a shortcut that ends at that pole, yet
//! the shortcut cuts off a wedge:
//!
//! ```text
//!     a
//!     |'-.
//!     |   '-.
//!     v------b   the pole
//! ```

use super::globe::{NOISE, length, longest_degree, nearest};
use super::matching::Deviation;
use super::metric::plan;
use super::space::{Position, mix};
use crate::Result;
use crate::runtime::host::Host;
use crate::runtime::memory::Grow;

/// The share by which the answer may be too small.
const PRECISION: f64 = 1e-3;

/// A point of the shortcut, and a point of the stretch that is near enough to it.
#[derive(Clone, Copy)]
struct Leash {
    from: Position,
    to: Position,
    /// The edge of the stretch that `to` is on.
    edge: usize,
    length: f64,
}

/// The point of the shortcut that is farthest from `stretch`, or `worst` if that is no nearer.
pub fn farthest(stretch: &[Position], mut worst: Deviation, host: &dyn Host) -> Result<Deviation> {
    let shortcut = [stretch[0], stretch[stretch.len() - 1]];
    let mut last = (shortcut[0], 0.0);
    let mut pieces = Vec::new();
    // The feet of the vertices go from end to end, so the pieces between them cover the shortcut.
    for (edge, ends) in stretch.windows(2).enumerate() {
        let is_last = edge + 2 == stretch.len();
        let foot = if is_last { (shortcut[1], 0.0) } else { nearest(ends[1], shortcut) };
        let leash = |(from, length), to| Leash { from, to, edge, length };
        pieces.try_push([leash(last, ends[0]), leash(foot, ends[1])])?;
        last = foot;
        while let Some([a, b]) = pieces.pop() {
            host.poll()?;
            let known = worst.distance.max(a.length).max(b.length);
            if upper_bound(&a, &b) > known * (1.0 + PRECISION) + 10.0 * NOISE {
                let from = mix(a.from, b.from, 0.5);
                let middle = tie(from, stretch, [a.edge, b.edge], known, host)?;
                worst = worst.max(Deviation { distance: middle.length, vertex: plan(from) });
                let (low, high) = if a.length < b.length { (a, b) } else { (b, a) };
                pieces.try_extend([[low, middle], [middle, high]])?;
            }
        }
    }
    Ok(worst)
}

/// A distance from the stretch that the shortcut does not pass between two leashes.
fn upper_bound(a: &Leash, b: &Leash) -> f64 {
    let span = length(a.from, b.from, longest_degree(&[a.from, b.from]));
    let by_way_of_ends = (a.length + span + b.length) / 2.0;
    if a.edge != b.edge {
        return by_way_of_ends;
    }
    // One leash can slide into the other, and its length in degrees is convex on the way.
    let degree = longest_degree(&[a.from, a.to, b.from, b.to]);
    by_way_of_ends.min(length(a.from, a.to, degree).max(length(b.from, b.to, degree)))
}

/// The shortest leash from a point, or any that is at most `enough`. The `likely` edges go first.
fn tie(
    from: Position,
    stretch: &[Position],
    likely: [usize; 2],
    enough: f64,
    host: &dyn Host,
) -> Result<Leash> {
    let mut best = Leash { from, to: stretch[0], edge: 0, length: f64::INFINITY };
    for edge in likely.into_iter().chain(0..stretch.len() - 1) {
        host.poll()?;
        let (to, length) = nearest(from, [stretch[edge], stretch[edge + 1]]);
        if length < best.length {
            best = Leash { from, to, edge, length };
        }
        if best.length <= enough {
            break;
        }
    }
    Ok(best)
}
