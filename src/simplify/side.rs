//! The option `side`: shortcuts that only add to their polygons, or only take from them.
//!
//! A shortcut may stand if its stretch neither crosses it nor reaches around to its wrong side.
//! Its pocket then winds in one sense only, so no point leaves the polygon, or none enters it.
//!
//! ```text
//!                .---.              t
//!     a------b  /     \            / \           For an outer outline, the left shortcut may
//!      \      \/      /       a---/---\---b      stand, though its bay crosses the line beyond b.
//!       '------------'         \ /     \ /       The right one is split at its trespasser t.
//!          polygon              '       '
//! ```
//!
//! Splitting at the farthest trespasser is Quickhull.

use std::cmp::Reverse;

use crate::Result;
use crate::geometry::predicates::{turn, winding};
use crate::geometry::{Bounds, Chord, Coord};
use crate::index::Polylines;
use crate::layer::{Layer, PathKind};
use crate::measure::{PointId, PointSet, Stretch};
use crate::options::Side;
use crate::runtime::host::Host;
use crate::topology::{PathClass, Topology};

/// On which side of a shortcut the vertices that it drops have to lie.
pub struct Sides<'a> {
    points: &'a [Coord],
    polylines: Polylines<'a>,
    /// The starts of the edges that have to end up on the right, and on the left. The edges of
    /// a line are in neither set, and those between two polygons are in both.
    edges: [PointSet; 2],
}

impl<'a> Sides<'a> {
    /// Finds the polygons' side span by span, as a ring that crosses itself changes it.
    pub fn find(
        topology: &'a Topology,
        layer: &Layer,
        side: Side,
        host: &dyn Host,
    ) -> Result<Self> {
        let (points, rings) = (topology.points(), Polylines::new(layer.coords(), host)?);
        let mut edges = [PointSet::new(points.len())?, PointSet::new(points.len())?];
        for (at, path) in layer.paths().iter().enumerate() {
            if topology.class(at) != PathClass::Ring {
                continue;
            }
            let (all, east) = (path.vertices(), Bounds::of(layer.points(path)).max.x);
            let drops_inside = (side == Side::Outer) == (path.kind == PathKind::Shell);
            for traversal in topology.route(at) {
                host.poll()?;
                let start = topology.chains()[traversal.chain.index()].first().index();
                for stretch in topology.spans_from(start..start + 1).map(|span| span.stretch) {
                    host.poll()?;
                    let corner = [0, 1, 2].map(|step| points[stretch.first + step]);
                    let ray = Bounds::at(corner[1]).with(Coord { x: east, ..corner[1] });
                    let near = rings.near(all.start..=all.end - 1, ray);
                    let step = if traversal.is_reversed { -1 } else { 1 };
                    let is_inside = windings_beside(corner, step, near).map(|count| count != 0);
                    for (set, is_here) in edges.iter_mut().zip(is_inside) {
                        if is_here == drops_inside || is_inside == [true; 2] {
                            set.bits_mut().add_all(stretch.first.index()..stretch.last.index());
                        }
                    }
                }
            }
        }
        Ok(Self { points, polylines: Polylines::new(points, host)?, edges })
    }

    /// Does a stretch belong to a polygon?
    pub fn bind(&self, stretch: Stretch) -> bool {
        self.edges.iter().any(|set| set.has(stretch.first))
    }

    /// Is this inner vertex of a stretch on the wrong side of the line through its ends?
    #[inline]
    pub fn trespasses(&self, vertex: PointId, stretch: Stretch) -> bool {
        self.is_wrong(self.points[vertex], stretch)
    }

    #[inline]
    fn is_wrong(&self, point: Coord, stretch: Stretch) -> bool {
        let [a, b] = stretch.ends(self.points);
        match self.edges.each_ref().map(|set| set.has(stretch.first)) {
            [false, false] => false,
            [true, false] => turn(a, b, point) > 0,
            [false, true] => turn(a, b, point) < 0,
            [true, true] => true,
        }
    }

    /// May a shortcut replace this stretch?
    pub fn allow(&self, stretch: Stretch) -> bool {
        self.excursions(stretch).next().is_none()
    }

    /// The vertex that is farthest on the wrong side, if any is. Of equals it is the one
    /// nearest the middle.
    pub fn trespasser(&self, stretch: Stretch) -> Option<PointId> {
        let [a, b] = stretch.ends(self.points);
        let (chord, middle) = (Chord::new(a, b), stretch.first.index() + stretch.edges() / 2);
        self.excursions(stretch).flat_map(Stretch::inner).max_by_key(|&vertex| {
            let aside = chord.across(self.points[vertex]).abs();
            (aside.to_bits(), Reverse(vertex.index().abs_diff(middle)))
        })
    }

    /// The parts of a stretch whose inner vertices trespass. One that leaves and comes back at or
    /// beyond the same end of the shortcut does not count, as it winds around no point of it.
    fn excursions(&self, stretch: Stretch) -> impl Iterator<Item = Stretch> {
        let (points, ends, mut back) = (self.points, stretch.ends(self.points), stretch.first);
        let next_after = move |vertex: PointId, is_wrong: bool| {
            let suits = |point| self.is_wrong(point, stretch) == is_wrong;
            self.polylines.find(vertex.index() + 1..stretch.last.index(), suits).map(PointId::new)
        };
        let all = std::iter::from_fn(move || {
            let out = next_after(back, true)?;
            back = next_after(out, false).unwrap_or(stretch.last);
            Some(Stretch::new(out - 1, back))
        });
        // The sign tells at or beyond which end an edge meets the line, and is 0 between them.
        let place = move |from: PointId, to: PointId| {
            let [a, b] = ends.map(|end| turn(points[from], points[to], end));
            a + b
        };
        all.filter(move |&part| {
            let (out, back) = (place(part.first, part.first + 1), place(part.last, part.last - 1));
            part == stretch || out * back <= 0
        })
    }
}

/// A ring's winding numbers to the right and to the left of a corner. It passes the corner
/// forward for a `step` of 1, and backward for -1. The `runs` hold its edges east of there.
fn windings_beside<'a>(
    [before, at, after]: [Coord; 3],
    step: i32,
    runs: impl Iterator<Item = &'a [Coord]>,
) -> [i32; 2] {
    // This counts for a point a little east of the corner, and less still to the north.
    let count = runs.flat_map(|run| run.windows(2)).map(|e| winding(at, e[0], e[1])).sum();
    let is_south = |point: Coord| point.y < at.y || point.y == at.y && point.x > at.x;
    let is_left = match is_south(before) == is_south(after) {
        true => turn(at, before, after) > 0,
        false => is_south(after),
    };
    if is_left { [count - step, count] } else { [count, count + step] }
}
