//! Finds in bulk the shortcuts that pass every obstacle on the same side as their stretch.
//!
//! A shortcut is consistent only if it is homotopic to its stretch. This one is not,
//! as the stretch passes above `p` and the shortcut below:
//!
//! ```text
//!           |         |
//!        .--+--.      |
//!       /   p   \     |
//!      a----+----\----+----b
//!           |     '---+---'
//!           |         q
//!           |         |
//! ```
//!
//! A vertical line through each obstacle cuts the plane into slabs, and has two
//! gates: above the obstacle and below it. The stretch runs through a series of
//! gates. If going back through a gate undoes it, and every other gate leads to a
//! new copy of a slab, the copies form a tree. A stretch can be pulled onto its
//! shortcut without touching an obstacle exactly if the shortcut takes the gates between
//! its ends in that tree. Seen from one vertex, each of them narrows a wedge of slopes.
//!
//! So the obstacles are sorted once, not around every vertex, and a chain may wind as it likes.
//! This takes the place of section 4 of de Berg, van Kreveld and Schirra.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f64x8, mask64x8};

use super::wedge::LANES;
use crate::Result;
use crate::geometry::predicates::{compare, turn};
use crate::geometry::{Bounds, Coord};
use crate::measure::{PointId, Stretch};
use crate::runtime::host::Host;
use crate::runtime::memory::{self, Grow};

/// A stretch is given up if it takes more steps than this,
const MOST_STEPS: usize = 1 << 17;
/// or undoes more than this many gates per vertex on top of them.
const GATES_PER_VERTEX: usize = 64;
/// Slopes count as equal within this share, so that rounding loses no shortcut.
const LEEWAY: f64 = 1e-15;
/// The width that a vertical step is taken to have.
const SLIVER: f64 = 1e-200;
/// Stands for no slab, step or block.
const NONE: u32 = u32::MAX;

/// The homotopy class of a stretch: on which side it passes each obstacle.
pub(super) struct Slalom {
    steps: Vec<Step>,
    /// The step at which each candidate is reached.
    stops: Vec<usize>,
    views: Vec<View>,
}

#[derive(Clone, Copy)]
struct Step {
    /// The obstacle of its gate, or else the candidate that it reaches.
    point: Coord,
    gate: Option<Gate>,
    /// The slab in which it ends.
    slab: u32,
    /// The next step back into the slab in which it starts.
    back: u32,
}

#[derive(Clone, Copy, PartialEq)]
struct Gate {
    is_rightward: bool,
    is_above: bool,
}

impl Gate {
    fn reversed(self) -> Self {
        Self { is_rightward: !self.is_rightward, ..self }
    }

    fn number(self) -> usize {
        2 * usize::from(self.is_rightward) + usize::from(self.is_above)
    }
}

/// The slopes at which the candidates of one block see into a slab.
#[derive(Clone, Copy)]
struct View {
    low: [f64; LANES],
    high: [f64; LANES],
    /// The block, and a bit for each of its lanes that has been here.
    block: u32,
    known: u8,
    /// Whether the stretch is here between the block's first and last candidate.
    is_home: bool,
}

impl Slalom {
    /// Follows the stretch of the `candidates` among distinct obstacles, unless that is too much work.
    pub fn new(
        points: &[Coord],
        candidates: &[PointId],
        obstacles: Vec<Coord>,
        host: &dyn Host,
    ) -> Result<Option<Self>> {
        let Some(mut steps) = follow(points, candidates, obstacles, host)? else { return Ok(None) };
        let slabs = number_slabs(&mut steps)?;
        let stops = memory::collect((0..steps.len()).filter(|&at| steps[at].gate.is_none()))?;
        let (low, high) = ([0.0; LANES], [0.0; LANES]);
        let unseen = View { low, high, block: NONE, known: 0, is_home: false };
        Ok(Some(Self { steps, stops, views: memory::filled(slabs, unseen)? }))
    }

    /// Takes a mask for each candidate from `block` on, with a bit for each of the
    /// block's candidates, and clears the bits of the shortcuts that have no free way.
    pub fn sift(&mut self, block: usize, masks: &mut [u8]) {
        dispatch!(Level::new(), simd => self.sift_with(simd, block, masks));
    }

    #[inline(always)]
    fn sift_with<S: Simd>(&mut self, simd: S, block: usize, masks: &mut [u8]) {
        let Self { steps, stops, views } = self;
        let stops = &stops[block..block + masks.len()];
        let origin = |lane: usize| steps[stops[lane.min(stops.len() - 1)]].point;
        let apex_x = f64x8::from_fn(simd, |lane| origin(lane).x);
        let apex_y = f64x8::from_fn(simd, |lane| origin(lane).y);
        let (open, shut) = (f64x8::splat(simd, f64::MAX), f64x8::splat(simd, f64::INFINITY));

        // The lanes that have passed their own candidate, and the wedges in the present slab.
        let (mut started, mut low, mut high) = (0, shut, open);
        let (mut at, mut next) = (stops[0], 0);
        while at <= stops[stops.len() - 1] {
            let step = &steps[at];
            let view = &mut views[step.slab as usize];
            if view.block != block as u32 {
                (view.block, view.known, view.is_home) = (block as u32, 0, next < LANES);
            }
            let run = f64x8::splat(simd, step.point.x) - apex_x;
            let slope = (f64x8::splat(simd, step.point.y) - apex_y) / run.abs().max(SLIVER);
            at += 1;

            if let Some(gate) = step.gate {
                let leeway = slope.abs() * LEEWAY;
                if gate.is_above {
                    low = low.max(slope - leeway);
                } else {
                    high = high.min(slope + leeway);
                }
                // No straight line turns around an obstacle.
                let turns = if gate.is_rightward { run.simd_lt(0.0) } else { run.simd_gt(0.0) };
                // A lane that comes back to a slab sees what it saw before.
                let known = mask64x8::from_bitmask(simd, view.known.into());
                low = known.select(f64x8::load_array(simd, view.low), turns.select(shut, low));
                high = known.select(f64x8::load_array(simd, view.high), high);
            } else {
                masks[next] &= (low.simd_le(slope) & slope.simd_le(high)).to_bitmask() as u8;
                if next < LANES {
                    let lane = mask64x8::from_bitmask(simd, 1 << next);
                    (low, high) = (lane.select(-open, low), lane.select(open, high));
                    started |= 1 << next;
                }
                next += 1;
            }
            (view.low, view.high, view.known) = (low.to_array(), high.to_array(), started);

            // Nothing is in sight until the stretch comes back through this gate.
            if step.gate.is_some() && !view.is_home && low.simd_le(high).all_false() {
                at = step.back as usize;
                let hidden = stops[next..].partition_point(|&stop| stop < at);
                masks[next..next + hidden].fill(0);
                next += hidden;
            }
        }
    }
}

/// The gates and candidates along a stretch, unless they are too many.
fn follow(
    points: &[Coord],
    candidates: &[PointId],
    mut obstacles: Vec<Coord>,
    host: &dyn Host,
) -> Result<Option<Vec<Step>>> {
    let (first, last) = (candidates[0], candidates[candidates.len() - 1]);
    // A stretch crosses the fewest slabs if it runs along X.
    let Bounds { min, max } = Bounds::of(&points[first.index()..=last.index()]);
    let is_upright = max.y - min.y > max.x - min.x;
    let laid = |point: Coord| if is_upright { Coord { x: point.y, y: point.x } } else { point };
    obstacles.iter_mut().for_each(|point| *point = laid(*point));
    // Ordering by Y within one X slants the lines a hair, so that no two coincide.
    obstacles.sort_unstable_by(|&a, &b| compare(a, b));

    let step = |point, gate| Step { point, gate, slab: 0, back: NONE };
    let mut steps = vec![step(laid(points[first]), None)];
    let mut to_left = obstacles.partition_point(|&point| compare(point, steps[0].point).is_lt());
    let (mut next, mut budget) = (1, MOST_STEPS + GATES_PER_VERTEX * (last - first));
    for vertex in Stretch::new(first, last).points().skip(1) {
        host.poll()?;
        let (from, to) = (laid(points[vertex - 1]), laid(points[vertex]));
        let is_rightward = compare(from, to).is_lt();
        let [left, right] = if is_rightward { [from, to] } else { [to, from] };
        while let Some(&obstacle) = obstacles.get(to_left.wrapping_sub(usize::from(!is_rightward)))
            && compare(obstacle, to).is_lt() == is_rightward
        {
            if budget == 0 || steps.len() > MOST_STEPS {
                return Ok(None);
            }
            let gate = Gate { is_rightward, is_above: turn(left, right, obstacle) < 0 };
            if steps.pop_if(|step| step.gate == Some(gate.reversed())).is_none() {
                steps.try_push(step(obstacle, Some(gate)))?;
            }
            (to_left, budget) = (if is_rightward { to_left + 1 } else { to_left - 1 }, budget - 1);
        }
        if vertex == candidates[next] {
            steps.try_push(step(to, None))?;
            next += 1;
        }
    }
    Ok(Some(steps))
}

/// Grows the tree along the steps, and gives the number of its slabs.
fn number_slabs(steps: &mut [Step]) -> Result<usize> {
    // For each slab, those behind its four gates, and the step that last left it.
    let (mut slabs, mut here) = (vec![([NONE; 4], NONE)], 0);
    for at in 0..steps.len() {
        if let Some(gate) = steps[at].gate {
            if slabs[here].0[gate.number()] == NONE {
                let mut neighbours = [NONE; 4];
                neighbours[gate.reversed().number()] = here as u32;
                slabs[here].0[gate.number()] = slabs.len() as u32;
                slabs.try_push((neighbours, NONE))?;
            }
            slabs[here].1 = at as u32;
            here = slabs[here].0[gate.number()] as usize;
            if let Some(departure) = steps.get_mut(slabs[here].1 as usize) {
                departure.back = at as u32;
            }
        }
        steps[at].slab = here as u32;
    }
    Ok(slabs.len())
}

#[cfg(test)]
mod tests;
