//! The boxes of the segments of one run, to find which of them meet those of another.

use fearless_simd::prelude::*;
use fearless_simd::{f32x8, f64x8, mask32x8, u32x8};

use super::lanes;
use crate::geometry::Coord;

const LANES: usize = 8;
const GROUPS: usize = Segments::MOST / LANES;

/// For some segments, the least X and Y and then the greatest.
type Group = [[f32; LANES]; 4];

/// The boxes are in single precision, which doubles their speed. Rounding keeps the order of
/// numbers, so boxes that meet still do. They are taken from a near origin, so that few meet
/// by rounding alone.
pub struct Segments {
    groups: [Group; GROUPS],
    /// The box of all of them.
    extent: [f32; 4],
    len: usize,
}

impl Segments {
    /// The most segments in a run.
    pub const MOST: usize = u32::BITS as usize;

    /// The segments between the first `len` points, or the only one of them. Any that follow
    /// are ignored, but spare a copy.
    #[inline(always)]
    pub fn new<S: Simd>(simd: S, points: &[Coord], len: usize, origin: Coord) -> Self {
        let single = |point: Coord| <[f64; 2]>::from(point - origin).map(|value| value as f32);
        let [last_x, last_y] = single(points[len - 1]);
        let (mut groups, count) = ([[[0.0; LANES]; 4]; GROUPS], (len - 1).max(1));
        let mut extent = [last_x, last_y, last_x, last_y].map(|it| f32x8::splat(simd, it));
        for (first, group) in (0..count).step_by(LANES).zip(&mut groups) {
            let padded;
            let run: &[Coord; LANES] = match points[first..].first_chunk() {
                Some(run) => run,
                None => {
                    padded = std::array::from_fn(|at| points[(first + at).min(len - 1)]);
                    &padded
                }
            };
            let (x, y) = four(simd, run, 0, origin).deinterleave(four(simd, run, 4, origin));
            let is_used = f32x8::from_fn(simd, |at| at as f32).simd_lt((len - first) as i32 as f32);
            let x = is_used.select(x, f32x8::splat(simd, last_x));
            let y = is_used.select(y, f32x8::splat(simd, last_y));
            let [end_x, end_y] = single(points[(first + LANES).min(len - 1)]);
            let (to_x, to_y) =
                (x.shift_elements_left::<1>(end_x), y.shift_elements_left::<1>(end_y));
            *group = [
                x.min(to_x).to_array(),
                y.min(to_y).to_array(),
                x.max(to_x).to_array(),
                y.max(to_y).to_array(),
            ];
            extent = [extent[0].min(x), extent[1].min(y), extent[2].max(x), extent[3].max(y)];
        }
        let [min_x, min_y, max_x, max_y] = extent;
        let extent =
            [min_x.reduce_min(), min_y.reduce_min(), max_x.reduce_max(), max_y.reduce_max()];
        Self { groups, extent, len: count }
    }

    /// The segments that may meet one of the `others`, which have the same origin.
    #[inline(always)]
    pub fn near<S: Simd>(&self, simd: S, others: &Self) -> impl Iterator<Item = usize> + use<S> {
        lanes(self.meeting_box(simd, others.extent))
    }

    /// A bit for each segment whose box meets that of one of the `others`.
    #[inline(always)]
    pub fn meeting<S: Simd>(&self, simd: S, others: &Self, segment: usize) -> u32 {
        self.meeting_box(simd, others.box_of(segment))
    }

    /// For each segment a bit for those after the next whose boxes meet its own, and before that
    /// a bit for each segment that has any.
    #[inline(always)]
    pub fn meeting_later<S: Simd>(&self, simd: S) -> (u32, [u32; Self::MOST]) {
        let (mut some, mut hits) = (0, [0; Self::MOST]);
        for (first, group) in (0..self.len).step_by(LANES).zip(&self.groups) {
            let (mut met, mut bit) = (u32x8::splat(simd, 0), u32x8::splat(simd, 4 << first));
            for later in first + 2..self.len {
                met |= meets(simd, group, self.box_of(later)).select(bit, u32x8::splat(simd, 0));
                bit += bit;
            }
            met &= u32x8::from_fn(simd, |lane| !3 << lane) << first as u32;
            some |= ((!met.simd_eq(0)).to_bitmask() as u32) << first;
            met.store_slice(&mut hits[first..first + LANES]);
        }
        (some, hits)
    }

    #[inline(always)]
    fn box_of(&self, segment: usize) -> [f32; 4] {
        let (group, lane) = (&self.groups[segment / LANES], segment % LANES);
        [group[0][lane], group[1][lane], group[2][lane], group[3][lane]]
    }

    #[inline(always)]
    fn meeting_box<S: Simd>(&self, simd: S, area: [f32; 4]) -> u32 {
        let mut hits = 0;
        for (at, group) in self.groups.iter().enumerate() {
            hits |= (meets(simd, group, area).to_bitmask() as u32) << (LANES * at);
        }
        hits & u32::MAX >> (Self::MOST - self.len)
    }
}

#[inline(always)]
fn meets<S: Simd>(simd: S, group: &Group, [min_x, min_y, max_x, max_y]: [f32; 4]) -> mask32x8<S> {
    f32x8::load_array_ref(simd, &group[0]).simd_le(max_x)
        & f32x8::load_array_ref(simd, &group[1]).simd_le(max_y)
        & f32x8::load_array_ref(simd, &group[2]).simd_ge(min_x)
        & f32x8::load_array_ref(simd, &group[3]).simd_ge(min_y)
}

/// The X and Y of four points in turn.
#[inline(always)]
fn four<S: Simd>(simd: S, run: &[Coord; LANES], first: usize, origin: Coord) -> f32x8<S> {
    let ordinate = |point: Coord, at: usize| if at.is_multiple_of(2) { point.x } else { point.y };
    let steps = f64x8::from_fn(simd, |at| ordinate(run[first + at / 2], at))
        - f64x8::from_fn(simd, |at| ordinate(origin, at));
    let (low, high) = simd.split_f64x8(steps);
    simd.narrow_f64x4(low, high)
}

#[cfg(test)]
mod tests {
    use fearless_simd::{Level, dispatch};

    use super::*;
    use crate::geometry::Bounds;

    /// A bit for each segment of `run` whose box meets that of one `segment` of `other`.
    fn meeting(run: &[Coord], other: &[Coord], segment: usize) -> u32 {
        let bounds = |run: &[Coord], at: usize| Bounds::of(&run[at..run.len().min(at + 2)]);
        let segments = 0..(run.len() - 1).max(1);
        segments
            .filter(|&at| bounds(run, at).meets(&bounds(other, segment)))
            .map(|at| 1 << at)
            .sum()
    }

    #[test]
    fn boxes_that_meet_are_found_at_any_scale_and_no_others_on_a_small_grid() {
        let mut random = fastrand::Rng::with_seed(1);
        for (step, offset) in [(1.0, 0.0), (0.1, 1e7), (1e-45, 0.0), (1e60, -1e61)] {
            let agrees = |found: u32, due: u32| found & due == due && (step != 1.0 || found == due);
            for _ in 0..300 {
                let [ours, theirs] = [(); 2].map(|()| {
                    let len = random.usize(1..=Segments::MOST + 1);
                    let mut ordinate = || offset + step * f64::from(random.i8(0..12));
                    let points = [(); 48].map(|()| Coord { x: ordinate(), y: ordinate() });
                    (points[..random.usize(len..48)].to_vec(), len)
                });
                dispatch!(Level::new(), simd => {
                    let [our_boxes, their_boxes] = [&ours, &theirs]
                        .map(|(points, len)| Segments::new(simd, points, *len, ours.0[0]));
                    let [ours, theirs] = [&ours, &theirs].map(|(points, len)| &points[..*len]);
                    let (some, later) = our_boxes.meeting_later(simd);
                    for (at, &later) in later[..our_boxes.len].iter().enumerate() {
                        let due = meeting(theirs, ours, at);
                        assert!(agrees(their_boxes.meeting(simd, &our_boxes, at), due));
                        assert!(due == 0 || our_boxes.near(simd, &their_boxes).any(|it| it == at));
                        assert!(agrees(later, meeting(ours, ours, at) & !3 << at));
                        assert_eq!(some >> at & 1 == 1, later != 0);
                    }
                });
            }
        }
    }
}
