//! How far a shortcut and its stretch part between the vertices, in metres.
//!
//! On the plane, no point of either is farther from the other than the farthest
//! dropped vertex. In degrees that fails where the parallels differ much in length.
//! Here the corner `p` is no distance from `b`, as both are the pole:
//!
//! ```text
//!   -80   a--..__
//!         |      ''--..__      the middle is 555 km from the stretch
//!   -90   p--------------b
//!       -180            180
//! ```
//!
//! Each edge is paired with the piece of the shortcut between the feet of its ends.
//! These pieces cover the shortcut. A pair that may be too far apart is bisected.

use crate::Result;
use crate::geometry::{Coord, EQUATOR, Units, dot, scaled};
use crate::runtime::host::Host;

/// A bulge counts once it is this many times the error of the vertices,
const ALLOWED: f64 = 1.0085;
/// and none that goes unnoticed is larger than this. Both are within the documented 1%.
const UNNOTICED: f64 = 1.0095;
/// Distances below this many metres are rounding.
const NOISE: f64 = 1e-7;
/// A piece of the shortcut is measured to its own edge and to this many on either side.
const NEARBY: usize = 16;
/// A segment is halved at most this often.
const DEPTH: u8 = 24;

/// A longitude and latitude, and a height in metres.
#[derive(Clone, Copy)]
pub(super) struct Position(pub Coord, pub f64);

type Segment = [Position; 2];

impl Position {
    fn towards(self, other: Self, share: f64) -> Self {
        Self(self.0 + (other.0 - self.0) * share, self.1 + (other.1 - self.1) * share)
    }

    /// The nearest point of a segment, as `scale` measures.
    fn foot(self, scale: Coord, [a, b]: Segment) -> Self {
        let (from, along) = (scaled(self.0 - a.0, scale), scaled(b.0 - a.0, scale));
        let rise = b.1 - a.1;
        let share = (dot(from, along) + (self.1 - a.1) * rise) / (dot(along, along) + rise * rise);
        if share >= 1.0 { b } else { a.towards(b, share.max(0.0)) }
    }

    fn distance(self, other: Self, scale: Coord) -> f64 {
        let (step, rise) = (scaled(other.0 - self.0, scale), other.1 - self.1);
        (dot(step, step) + rise * rise).sqrt()
    }
}

/// Are the parallels so alike along a shortcut that its vertices' `error` holds everywhere?
#[inline]
pub(super) fn is_negligible([a, b]: [Coord; 2], scale_at_a: Coord, error: f64) -> bool {
    let degrees = (a.y - b.y).abs() + 2.0 * error / (0.99 * EQUATOR);
    EQUATOR * degrees.to_radians() <= 0.004 * scale_at_a.x
}

/// Raises the `error` of a stretch's vertices until it holds, to 1%, for all points of
/// the stretch and of its shortcut. `vertex` gives each of `0..=last` with its scale.
pub(super) fn raise(
    mut error: f64,
    last: usize,
    vertex: impl Fn(usize) -> (Position, Coord),
    host: &dyn Host,
) -> Result<f64> {
    let edge = |start: usize| [vertex(start).0, vertex(start + 1).0];
    let shortcut = [vertex(0).0, vertex(last).0];
    let mut foot = shortcut[0];
    for start in 0..last {
        let (end, scale) = vertex(start + 1);
        let piece = [foot, end.foot(scale, shortcut)];
        foot = piece[1];
        // No parallel of the four points is longer than this, which spares most edges a cosine.
        let aside = [vertex(start).0, piece[0], piece[1]].map(|other| (other.0.y - end.0.y).abs());
        let growth = aside.into_iter().fold(0.0, f64::max).to_radians();
        let widest = Coord { x: scale.x + EQUATOR * growth, y: scale.y * (1.0 + 0.011 * growth) };
        if apart(edge(start), piece, widest) > UNNOTICED * error + NOISE {
            let nearby = (start.saturating_sub(NEARBY)..last.min(start + NEARBY + 1)).map(edge);
            error = bisect(error, piece, nearby, host)?;
            error = bisect(error, edge(start), [shortcut].into_iter(), host)?;
        }
    }
    Ok(error)
}

/// Raises `error` until it holds for the distance from all of a segment to the nearest target.
fn bisect(
    mut error: f64,
    segment: Segment,
    targets: impl Iterator<Item = Segment> + Clone,
    host: &dyn Host,
) -> Result<f64> {
    let bound = |part: Segment| {
        let scales = part.map(|end| Units::Metres.scale_at(end.0));
        let to = |target| reach(part, [0, 1].map(|end| part[end].foot(scales[end], target)));
        targets.clone().map(to).fold(f64::INFINITY, f64::min)
    };
    let mut pending = vec![(segment, DEPTH)];
    while let Some(([from, to], depth)) = pending.pop() {
        host.poll()?;
        let most = bound([from, to]);
        if most <= UNNOTICED * error + NOISE {
            continue;
        }
        let middle = from.towards(to, 0.5);
        error = error.max((if depth == 0 { most } else { bound([middle; 2]) }) / ALLOWED);
        if depth > 0 {
            pending.extend([([from, middle], depth - 1), ([middle, to], depth - 1)]);
        }
    }
    Ok(error)
}

/// The most that two points part while they run along two segments in step.
/// Each distance is taken at the latitude halfway between them.
fn reach(ours: Segment, theirs: Segment) -> f64 {
    let [from, to] = [0, 1].map(|end| (ours[end].0 + theirs[end].0) * 0.5);
    let [a, b] = [from, to].map(|halfway| Units::Metres.scale_at(halfway));
    let x = if from.y * to.y < 0.0 { EQUATOR } else { a.x.max(b.x) };
    apart(ours, theirs, Coord { x, y: a.y.max(b.y) })
}

/// The same under one scale, where it is greatest at an end.
fn apart(ours: Segment, theirs: Segment, scale: Coord) -> f64 {
    ours[0].distance(theirs[0], scale).max(ours[1].distance(theirs[1], scale))
}
