//! Visvalingam and Whyatt's method, held to a distance bound.
//!
//! The vertex of the smallest triangle goes first, unless that would leave a
//! vertex beyond the tolerance. It gets another turn when a neighbour has gone.

use super::tournament::Tournament;
use crate::Result;
use crate::geometry::{Coord, cross, dot, scaled};
use crate::measure::Stretch;
use crate::runtime::memory;
use crate::simplify::proposal::Proposal;
use crate::topology::Span;

/// A vertex that is still there.
#[derive(Clone, Copy)]
struct Corner {
    before: u32,
    after: u32,
    /// No less than the errors of the links to those two.
    errors: [f32; 2],
}

/// The method `visvalingam`.
pub(super) fn propose(proposal: &mut Proposal, span: Span) -> Result<()> {
    let (ruler, first) = (proposal.ruler, span.stretch.first);
    let (points, last) = (&ruler.points()[span.stretch.range()], span.stretch.edges() as u32);
    let (sides, weighting) = (proposal.sides, proposal.weighting);
    let corner = |at: u32| Corner { before: at.wrapping_sub(1), after: at + 1, errors: [0.0; 2] };
    let mut corners = memory::collect((0..=last).map(corner))?;
    // Of equal triangles the shortest goes first, so that a straight run shrinks evenly.
    let turn_of = |Corner { before, after, .. }, at: u32| {
        let scale = ruler.scale_at(first + at as usize);
        let side = |end: u32| scaled(points[end as usize] - points[at as usize], scale);
        let weight = weight(side(before), side(after), weighting);
        u128::from(weight.to_bits()) << 64 | u128::from(after - before) << 32 | u128::from(at)
    };
    let is_inner = |at: u32| at != 0 && at != last;
    let mut turns = Tournament::new(points.len(), |at| match is_inner(at as u32) {
        true => turn_of(corners[at], at as u32),
        false => Tournament::OUT,
    })?;

    let fewest = if points[0] == points[last as usize] { 3 } else { 1 };
    let mut links = last;
    while let Some(turn) = turns.winner().filter(|_| links > fewest) {
        proposal.host.poll()?;
        let at = turn as u32 as usize;
        let Corner { before, after, errors } = corners[at];
        let stretch = Stretch::new(first + before as usize, first + after as usize);
        if sides.is_none_or(|sides| sides.allow(stretch))
            && let known = f64::from(errors[0].max(errors[1]))
            && let error = ruler.error_of_join(stretch, first + at, known, span.tolerance)?
            && error <= span.tolerance
        {
            let error = (error as f32).next_up();
            links -= 1;
            let corner = &mut corners[before as usize];
            (corner.after, corner.errors[1]) = (after, error);
            let corner = &mut corners[after as usize];
            (corner.before, corner.errors[0]) = (before, error);
            for end in [before, after].into_iter().filter(|&end| is_inner(end)) {
                turns.set(end as usize, turn_of(corners[end as usize], end));
            }
        }
        turns.set(at, Tournament::OUT);
    }

    let mut at = 0;
    while at != last as usize {
        let next = corners[at].after as usize;
        if at != 0 {
            proposal.keep(first + at)?;
        }
        proposal.douglas_peucker(Stretch::new(first + at, first + next), span.tolerance)?;
        at = next;
    }
    Ok(())
}

/// Twice the area of the triangle with these two sides. With `weighting`, it counts for less
/// the sharper the corner between them is, as in mapshaper.
#[inline]
fn weight(back: Coord, ahead: Coord, weighting: f64) -> f64 {
    let area = cross(back, ahead).abs();
    if weighting == 0.0 || area == 0.0 {
        return area;
    }
    let cosine = dot(back, ahead) / (dot(back, back).sqrt() * dot(ahead, ahead).sqrt());
    area * (1.0 - weighting * cosine.min(1.0))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::measure::{PointId, Ruler, UseHulls};
    use crate::runtime::host::Standalone;

    /// The inner vertices that stay if every turn looks at all of them, and measures.
    fn by_brute_force(ruler: &Ruler, tolerance: f64) -> Vec<PointId> {
        let points = ruler.points();
        let mut kept = Vec::from_iter((0..points.len()).map(|at| (PointId::new(at), true)));
        loop {
            let area = |&at: &usize| {
                let [a, b, c] = [at - 1, at, at + 1].map(|at| points[kept[at].0]);
                weight(a - b, c - b, 0.0).to_bits()
            };
            let Some(at) = (1..kept.len() - 1).filter(|&at| kept[at].1).min_by_key(area) else {
                return kept[1..kept.len() - 1].iter().map(|&(vertex, _)| vertex).collect();
            };
            kept[at].1 = false;
            if ruler.is_within(Stretch::new(kept[at - 1].0, kept[at + 1].0), tolerance).unwrap() {
                (kept[at - 1].1, kept[at + 1].1) = (true, true);
                kept.remove(at);
            }
        }
    }

    #[test]
    fn it_keeps_what_brute_force_does() {
        let mut random = fastrand::Rng::with_seed(1);
        for scale in [1e-90, 1.0, 1e90].repeat(100) {
            let mut at = Coord::zero();
            let points = Vec::from_iter((0..100).map(|_| {
                at = at + Coord { x: random.f64() - 0.3, y: random.f64() - 0.5 } * scale;
                at
            }));
            let ruler = Ruler::planar(&points, UseHulls::Never).unwrap();
            let (stretch, tolerance) =
                (Stretch::new(PointId::new(0), PointId::new(99)), 2.0 * random.f64() * scale);
            let mut proposal = Proposal::new(&ruler, &Standalone(1));
            propose(&mut proposal, Span { stretch, tolerance }).unwrap();
            assert_eq!(proposal.vertices, by_brute_force(&ruler, tolerance));
        }
    }
}
