//! Snap rounding of bare rings to whole numbers, for the polygons of a tile.
//!
//! Only the pixels of vertices are hot here. That is enough for edges that did not cross not to
//! cross afterwards, and it needs no graph: an edge takes the same way in each ring that has it.
//! Outlines that crossed still do, and not in a vertex. What has collapsed stays in its ring, as
//! edges that run to and fro, so a ring that is not [simple](is_simple) has to be rebuilt.

use foldhash::HashMap;

use super::centre;
use super::pixels::passes;
use crate::Result;
use crate::geometry::{Bounds, Coord, cross, dot};
use crate::runtime::host::Host;
use crate::runtime::memory::{self, Grow};

/// The hot pixels are kept in squares with sides of at least this many,
const LEAST_PITCH: f64 = 16.0;
/// and in at most this many squares for each.
const MOST_SQUARES: f64 = 8.0;
/// A ring is given up on after this many looks for each edge, so that none takes quadratic time.
const MOST_LOOKS: usize = 64;

/// Rounds each vertex, and leads each edge through the pixels of all vertices that it passes.
/// The coordinates are those of a tile, and so under 2 to the power of 25.
pub fn round_rings(rings: &mut [&mut Vec<Coord>], host: &dyn Host) -> Result<()> {
    let corners = rings.iter().flat_map(|ring| &ring[1..]).map(|&point| centre(point));
    let (mut centres, mut seen) = (memory::collect(corners)?, HashMap::default());
    memory::reserve_in(&mut seen, centres.len())?;
    centres.retain(|centre| seen.insert((centre.x as i32, centre.y as i32), ()).is_none());
    let (hot, mut led) = (HotPixels::new(&centres)?, Vec::new());
    for ring in rings {
        led.clear();
        led.try_push(centre(ring[0]))?;
        for (at, &edge) in ring.array_windows().enumerate() {
            if at % 1024 == 0 {
                host.poll()?;
            }
            hot.lead(edge, &mut led)?;
        }
        led.dedup();
        ring.clear();
        ring.try_extend(led.iter().copied())?;
    }
    Ok(())
}

/// Distinct centres of pixels, sorted into the squares of a grid, row by row.
struct HotPixels {
    origin: Coord,
    /// The side of a square is 2 to this power.
    shift: u32,
    columns: usize,
    /// Where each square starts, and then where the last one ends.
    starts: Vec<u32>,
    centres: Vec<Coord>,
}

impl HotPixels {
    fn new(centres: &[Coord]) -> Result<Self> {
        let Bounds { min, max } = Bounds::of(centres);
        let side = (max.x - min.x).max(max.y - min.y);
        let pitch = (side / (MOST_SQUARES * centres.len() as f64).sqrt()).max(LEAST_PITCH);
        let shift = (pitch as usize).next_power_of_two().ilog2();
        let columns = (side as usize >> shift) + 1;
        let mut this =
            Self { origin: min, shift, columns, starts: Vec::new(), centres: Vec::new() };

        let square = |&centre: &Coord| {
            let [column, row] = this.place(centre);
            row * columns + column
        };
        let mut starts = memory::filled(columns * columns + 1, 0_u32)?;
        centres.iter().for_each(|centre| starts[square(centre)] += 1);
        (1..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        let mut sorted = memory::filled(centres.len(), min)?;
        for centre in centres {
            let start = &mut starts[square(centre)];
            *start -= 1;
            sorted[*start as usize] = *centre;
        }
        (this.starts, this.centres) = (starts, sorted);
        Ok(this)
    }

    /// The column and the row of a point's square.
    #[inline]
    fn place(&self, point: Coord) -> [usize; 2] {
        let Coord { x, y } = point - self.origin;
        [x, y].map(|value| (value as u32 >> self.shift) as usize)
    }

    /// Appends the hot pixels that an edge passes after that of its start, in order.
    fn lead(&self, edge @ [a, b]: [Coord; 2], path: &mut Vec<Coord>) -> Result<()> {
        let (ends, first) = (edge.map(centre), path.len());
        let area = Bounds::of(&ends);
        let ([west, north], [east, south]) = (self.place(area.min), self.place(area.max));
        for row in north..=south {
            let (mut from, mut to) = (west, east);
            if south - north > 1 && east - west > 1 {
                // A long edge leaves most of its box alone. The margins cover a pixel's extent.
                let [top, bottom] =
                    [row, row + 1].map(|it| self.origin.y + (it << self.shift) as f64);
                let x = [top - 1.0, bottom].map(|y| a.x + (y - a.y) / (b.y - a.y) * (b.x - a.x));
                let column = |x: f64| self.place(Coord { x, y: top })[0].clamp(west, east);
                (from, to) = (column(x[0].min(x[1]) - 1.0), column(x[0].max(x[1]) + 1.0));
            }
            let [start, end] =
                [from, to + 1].map(|it| self.starts[row * self.columns + it] as usize);
            for &pixel in &self.centres[start..end] {
                let is_between = area.holds(pixel) & (pixel != ends[0]) & (pixel != ends[1]);
                if is_between && passes(edge, pixel) {
                    path.try_push(pixel)?;
                }
            }
        }
        // From pixel to pixel the edge never turns back in X or in Y.
        let progress = |pixel: &Coord| (pixel.x - ends[0].x).abs() + (pixel.y - ends[0].y).abs();
        path[first..].sort_unstable_by(|p, q| progress(p).total_cmp(&progress(q)));
        path.try_push(ends[1])
    }
}

/// Does a rounded ring enclose something, and nowhere touch itself? It errs towards no.
/// Its coordinates are so small that their products are exact.
pub fn is_simple(ring: &[Coord], edges: &mut Vec<(Bounds, u32)>) -> Result<bool> {
    let count = ring.len() - 1;
    let turns_back = |at: usize| {
        let [back, on] =
            [ring[at], ring[if at + 1 == count { 1 } else { at + 2 }]].map(|it| it - ring[at + 1]);
        cross(back, on) == 0.0 && dot(back, on) > 0.0
    };
    if count < 3 || (0..count).any(turns_back) {
        return Ok(false);
    }
    edges.clear();
    edges.try_extend(ring.array_windows::<2>().map(|edge| Bounds::of(edge)).zip(0..))?;
    edges.sort_unstable_by_key(|(bounds, _)| bounds.min.x as i32);
    let straddles =
        |[a, b]: [Coord; 2], [c, d]: [Coord; 2]| cross(b - a, c - a) * cross(b - a, d - a) <= 0.0;
    let mut looks = 0;
    for (at, (bounds, ours)) in edges.iter().enumerate() {
        for (other, theirs) in edges[at + 1..].iter().take_while(|it| it.0.min.x <= bounds.max.x) {
            looks += 1;
            let are_apart = (2..count - 1).contains(&(ours.abs_diff(*theirs) as usize));
            if are_apart && bounds.meets(other) {
                let [ours, theirs] =
                    [ours, theirs].map(|&at| [ring[at as usize], ring[at as usize + 1]]);
                if straddles(ours, theirs) && straddles(theirs, ours) {
                    return Ok(false);
                }
            }
        }
        if looks > MOST_LOOKS * (at + MOST_LOOKS) {
            return Ok(false);
        }
    }
    Ok(true)
}

#[cfg(test)]
mod tests {
    use geo::Validation;

    use super::*;
    use crate::runtime::host::Standalone;

    /// A closed ring whose coordinates are multiples of `step`, below `steps` of them.
    fn scribble(random: &mut fastrand::Rng, steps: u32, step: f64) -> Vec<Coord> {
        let len = random.usize(3..8);
        let mut value = || f64::from(random.u32(0..steps)) * step;
        let mut ring = Vec::from_iter((0..len).map(|_| Coord { x: value(), y: value() }));
        ring.push(ring[0]);
        ring
    }

    #[test]
    fn each_edge_is_led_through_just_the_hot_pixels_that_it_passes() {
        let (mut random, mut bends) = (fastrand::Rng::with_seed(1), 0);
        for steps in [20, 200, 2000].repeat(20) {
            let rings = Vec::from_iter((0..40).map(|_| scribble(&mut random, steps, 0.25)));
            let mut rounded = rings.clone();
            round_rings(&mut Vec::from_iter(&mut rounded), &Standalone(1)).unwrap();
            for (ring, rounded) in rings.iter().zip(rounded) {
                let mut expected = Vec::new();
                for &edge @ [a, b] in ring.array_windows() {
                    let (hot, area) = (rings.iter().flatten(), Bounds::of(&edge.map(centre)));
                    let mut passed = Vec::from_iter(hot.map(|&point| centre(point)));
                    passed.retain(|&pixel| area.holds(pixel) && passes(edge, pixel));
                    passed.sort_by(|&p, &q| dot(p, b - a).total_cmp(&dot(q, b - a)));
                    expected.extend(passed);
                }
                expected.dedup();
                assert_eq!(rounded, expected);
                bends += rounded.len().saturating_sub(ring.len());
            }
        }
        assert!(bends > 1000);
    }

    #[test]
    fn a_ring_is_simple_if_it_is_a_valid_polygon() {
        let (mut random, mut counts) = (fastrand::Rng::with_seed(2), [0, 0]);
        for _ in 0..5000 {
            let mut ring = scribble(&mut random, 6, 1.0);
            ring.dedup();
            let is_simple = is_simple(&ring, &mut Vec::new()).unwrap();
            let corners = Vec::from_iter(ring.iter().chain(ring.get(1)).copied());
            let has_spike = corners
                .array_windows()
                .any(|&[a, b, c]| cross(a - b, c - b) == 0.0 && dot(a - b, c - b) > 0.0);
            let polygon = geo::Polygon::new(ring.clone().into(), Vec::new());
            let is_repeated = (1..ring.len()).any(|at| ring[1..at].contains(&ring[at]));
            assert_eq!(is_simple, polygon.is_valid() && !has_spike && !is_repeated, "{ring:?}");
            counts[usize::from(is_simple)] += 1;
        }
        assert!(counts.iter().all(|&count| count > 1000));
    }
}
