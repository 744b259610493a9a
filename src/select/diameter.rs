//! The two vertices that lie farthest apart.

use std::cmp::Reverse;
use std::ops::Range;

use super::pyramid::{Pyramid, arrange};
use super::space::{Cuboid, Vector};
use super::surface::Surface;
use crate::Result;
use crate::runtime::host::{Host, collect_polled};

/// Once a group has been compared with this many others on average, the vertices are regrouped.
/// With fewer, ordinary layers would pay for that too.
const PATIENCE: usize = 16;
/// They then come in groups of this many.
const PER_LEAF: usize = 8;

/// The ends of the diameter of some vertices, which come in `count` small groups
/// that are [arranged](arrange) in space. There is at least one.
/// Of several diameters it is one from the earliest group.
pub fn ends(
    surface: Surface,
    count: usize,
    group: impl Fn(usize) -> Range<usize>,
    position: impl Fn(usize) -> Vector,
    host: &dyn Host,
) -> Result<[usize; 2]> {
    let mut groups = Groups::new(surface, count, &group, &position, host)?;
    let mut longest = Pair { square: 0.0, ends: [group(0).start; 2] };
    for ours in 0..count {
        if groups.visits > PATIENCE * count {
            let members = |at| group(at).map(&position).zip(std::iter::repeat(at));
            let vertices = collect_polled((0..count).flat_map(members), host)?;
            let earliest = earliest_end(surface, vertices, longest.square, host)?;
            return Ok(groups.farthest(group(earliest), 0.0)?.unwrap_or(longest).ends);
        }
        longest = groups.farthest(group(ours), longest.square)?.unwrap_or(longest);
    }
    Ok(longest.ends)
}

/// The earliest group with an end of a diameter, whose square is no less than `square`.
/// Each vertex comes with its group.
///
/// The blocks of nearly equal polygons have nearly equal boxes, which tell none from another.
/// Their vertices lie in tight clusters, though.
fn earliest_end(
    surface: Surface,
    mut vertices: Vec<(Vector, usize)>,
    square: f64,
    host: &dyn Host,
) -> Result<usize> {
    arrange(&mut vertices, PER_LEAF, host)?;
    let count = vertices.len().div_ceil(PER_LEAF);
    let leaf = |at: usize| at * PER_LEAF..vertices.len().min((at + 1) * PER_LEAF);
    let mut leaves = Groups::new(surface, count, leaf, |at| vertices[at].0, host)?;
    let mut best = (square, Reverse(usize::MAX));
    for ours in (0..count).map(leaf) {
        if leaves.farthest(ours.clone(), best.0.next_down())?.is_none() {
            continue;
        }
        for vertex in ours {
            if let Some(pair) = leaves.farthest(vertex..vertex + 1, best.0.next_down())? {
                let claim = (pair.square, Reverse(vertices[vertex].1));
                best = if claim > best { claim } else { best };
            }
        }
    }
    Ok(best.1.0)
}

/// Two vertices, and the square of their distance.
#[derive(Clone, Copy)]
struct Pair {
    square: f64,
    ends: [usize; 2],
}

/// Groups of vertices under a pyramid of their boxes.
struct Groups<'a, G, P> {
    surface: Surface,
    group: G,
    position: P,
    boxes: Pyramid<Cuboid>,
    /// How many groups all searches have looked into.
    visits: usize,
    host: &'a dyn Host,
}

impl<'a, G: Fn(usize) -> Range<usize>, P: Fn(usize) -> Vector> Groups<'a, G, P> {
    fn new(
        surface: Surface,
        count: usize,
        group: G,
        position: P,
        host: &'a dyn Host,
    ) -> Result<Self> {
        let boxes = Pyramid::new((0..count).map(|at| Cuboid::of(group(at).map(&position))), host)?;
        Ok(Self { surface, group, position, boxes, visits: 0, host })
    }

    /// The farthest pair with its first end among `ours`, if its square is `beyond` this.
    fn farthest(&mut self, ours: Range<usize>, mut beyond: f64) -> Result<Option<Pair>> {
        self.host.poll()?;
        let (bounds, mut found) = (Cuboid::of(ours.clone().map(&self.position)), None);
        let cost = |other: &Cuboid| -self.surface.square_reach(&bounds, other);
        self.boxes.search(-beyond, cost, |theirs| {
            self.host.poll()?;
            self.visits += 1;
            for a in ours.clone() {
                for b in (self.group)(theirs) {
                    let square = ((self.position)(a) - (self.position)(b)).square();
                    if square > beyond {
                        (beyond, found) = (square, Some(Pair { square, ends: [a, b] }));
                    }
                }
            }
            Ok(-beyond)
        })?;
        Ok(found)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Coord;
    use crate::runtime::host::Standalone;

    #[test]
    fn among_nearly_equal_rings_it_finds_the_earliest_diameter() {
        let mut random = fastrand::Rng::with_seed(1);
        for surface in [Surface::Plane, Surface::Globe].repeat(5) {
            let vertices = Vec::from_iter((0..1600).map(|at| {
                let (y, x) = (f64::from(at % 16) * std::f64::consts::PI / 8.0).sin_cos();
                let mut shifted = |value: f64| value + 1e-6 * f64::from(random.u8(..5));
                surface.place(Coord { x: shifted(x), y: shifted(y) })
            }));
            let square = |[a, b]: [usize; 2]| (vertices[a] - vertices[b]).square();
            let pairs = (0..1600).flat_map(|a| (0..1600).map(move |b| [a, b]));
            let earliest = pairs.min_by_key(|&pair| Reverse(square(pair).to_bits())).unwrap();
            let group = |at: usize| 8 * at..8 * at + 8;
            let found = ends(surface, 200, group, |at| vertices[at], &Standalone(1)).unwrap();
            assert_eq!((square(found), found[0] / 8), (square(earliest), earliest[0] / 8));
        }
    }
}
