//! The region between a stretch and the shortcut that replaces it.
//!
//! A point changes sides exactly if it lies there (de Berg, van Kreveld and Schirra,
//! lemma 1). The stretch may cross its shortcut, and the pocket then has several lobes:
//!
//! ```text
//!       .---.
//!      /  p  \     q
//!     a-------\---------b       p and r are in the pocket, q is not
//!              \   r   /
//!               '-----'
//! ```
//!
//! So "inside" means that the closed curve of the two winds around the point.

use super::needle;
use crate::geometry::{Bounds, Chord, Coord, HAIR, Units, dot};
use crate::index::Side;
use crate::measure::{PointId, Shortcut, Stretch};
use crate::simplify::subdivision::Subdivision;

/// From this many edges on, it pays to look at a stretch itself to rule out obstacles.
const LONG: usize = 64;
/// Sifting boxes a stretch that has fewer edges than this for each vertex to sift.
const EDGES_PER_VERTEX: usize = 16;

/// A pocket, with cheap tests that rule out most points: all of it lies within
/// the shortcut's own error of the shortcut.
#[derive(Debug, Clone, Copy)]
pub struct Pocket {
    pub stretch: Stretch,
    /// A box around it.
    pub area: Bounds,
    chord: Chord,
    /// The error, padded for rounding and needles, as [`Chord::across`] measures.
    width: f64,
}

impl Pocket {
    #[inline]
    pub fn new(map: &Subdivision, shortcut: &Shortcut) -> Self {
        let [a, b] = shortcut.stretch.ends(map.topology.points());
        let (chord, ends) = (Chord::new(a, b), Bounds::at(a).with(b));
        let error = map.ruler.units().in_coordinates(shortcut.error, &ends);
        // An infinite error comes from a Z that is not a number, and bounds nothing.
        let error = Units::Planar.margins(error, &ends).x;
        let reach = error + 4.0 * HAIR * error + HAIR * chord.magnitude_within(&ends);
        let width = reach * dot(chord.direction(), chord.direction()).sqrt();
        Self {
            stretch: shortcut.stretch,
            area: ends.grown(Coord { x: reach, y: reach }),
            chord,
            width,
        }
    }

    /// Is `point` inside, or as good as on the shortcut other than at an end?
    #[inline]
    pub fn holds(&self, map: &Subdivision, point: Coord) -> bool {
        let [a, b] = self.stretch.ends(map.topology.points());
        (point != a) & (point != b) && self.is_close(point) && catches(map, self.stretch, point)
    }

    /// Is `point` within the error of the shortcut? If not, no pocket of a part of the
    /// stretch holds it either.
    #[inline]
    pub fn is_close(&self, point: Coord) -> bool {
        self.chord.key(point) <= self.width * self.width
    }

    /// Moves to the front those `vertices` that it, or the pocket of a part of the stretch,
    /// may hold, and counts them. The rest of the slice means nothing afterwards.
    #[inline]
    pub fn sift(&self, map: &Subdivision, vertices: &mut [PointId]) -> usize {
        let points = map.topology.points();
        // Where points are blurred, a needle has a least width, which the fringe may not cover.
        if self.stretch.edges() >= EDGES_PER_VERTEX * vertices.len()
            || map.ruler.units().blur() > 0.0
        {
            return retain(vertices, |vertex| self.is_close(points[vertex]));
        }
        // Every part's pocket lies in the stretch's hull. A box around that, along the shortcut,
        // leaves out the chain beyond its ends, and often one side.
        let located =
            points[self.stretch.range()][1..].iter().map(|&point| self.chord.locate(point));
        let frame = located.fold(Bounds::at(Coord::zero()), Bounds::with).with_fringe();
        retain(vertices, |vertex| frame.holds(self.chord.locate(points[vertex])))
    }

    /// A box around it that may be smaller than [`Pocket::area`], and takes longer to find.
    pub fn tight_area(&self, map: &Subdivision) -> Bounds {
        if !self.is_long() || map.ruler.units().blur() > 0.0 {
            return self.area;
        }
        let Bounds { min, max } = map.polylines.bounds(self.stretch.range()).with_fringe();
        Bounds {
            min: Coord { x: min.x.max(self.area.min.x), y: min.y.max(self.area.min.y) },
            max: Coord { x: max.x.min(self.area.max.x), y: max.y.min(self.area.max.y) },
        }
    }

    /// Is it long enough to have many obstacles within its error, as a rule?
    pub fn is_long(&self) -> bool {
        self.stretch.edges() >= LONG
    }

    /// A larger box, which meets the shortcut if a point of this one would make a needle.
    pub fn with_needles(&self, map: &Subdivision, bounds: &Bounds) -> Bounds {
        let ends = Bounds::of(&self.stretch.ends(map.topology.points()));
        let hair = HAIR * self.chord.magnitude_within(&ends) + 2.0 * map.ruler.units().blur();
        // A hair that is finer than the coordinates would not move the box.
        let margin = hair + bounds.rounding_error();
        bounds.grown(Coord { x: margin, y: margin })
    }

    /// Does the box reach into the strip along the shortcut?
    #[inline]
    pub fn is_near(&self, bounds: &Bounds) -> bool {
        self.chord.strip_meets(self.width, bounds)
    }
}

/// Moves the vertices that `suit` to the front without a branch, and counts them.
#[inline(always)]
fn retain(vertices: &mut [PointId], suit: impl Fn(PointId) -> bool) -> usize {
    let mut len = 0;
    for at in 0..vertices.len() {
        vertices[len] = vertices[at];
        len += usize::from(suit(vertices[at]));
    }
    len
}

/// [`Pocket::holds`] without the cheap tests, for a point that is not an end of the stretch.
#[inline(always)]
pub(super) fn catches(map: &Subdivision, stretch: Stretch, point: Coord) -> bool {
    map.polylines.side(stretch.range(), point) != Side::Outside
        || needle::is_made(map, stretch, point)
}
