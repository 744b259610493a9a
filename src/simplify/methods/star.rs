//! Wu, da Silva and Márquez's Douglas-Peucker on star-shaped pieces (their section 5).
//!
//! A stretch is cut where it crosses its support line. Of each part, the
//! vertices that the middle of its chord sees form a star-shaped polyline. A
//! hidden bay deeper than the tolerance ends the piece and is treated in the
//! same way; a shallower one is bridged. No new point is made.

use crate::Result;
use crate::geometry::Coord;
use crate::geometry::predicates::turn;
use crate::measure::{PointId, Ruler, Stretch};
use crate::runtime::host::{self, Host};
use crate::runtime::memory::Grow;
use crate::simplify::proposal::Proposal;
use crate::topology::Span;

/// The method `star`.
pub(super) fn propose(proposal: &mut Proposal, span: Span) -> Result<()> {
    let mark = proposal.shortcuts.len();
    partition(proposal.ruler, span, proposal.host, |_, piece| {
        if piece[0] != span.stretch.first {
            proposal.keep(piece[0])?;
        }
        douglas_peucker(proposal, piece, span.tolerance)
    })?;
    host::sort_by(proposal.host, &mut proposal.shortcuts[mark..], |a, b| a.stretch.cmp(&b.stretch))
}

/// Visits the pieces, each with its centre and its vertices. They join end to
/// end, and successive vertices of one are an edge or within the tolerance.
fn partition(
    ruler: &Ruler,
    span: Span,
    host: &dyn Host,
    mut visit: impl FnMut(Coord, &[PointId]) -> Result<()>,
) -> Result<()> {
    let points = ruler.points();
    let middle = |Stretch { first, last }| (points[first] + points[last]) * 0.5;
    let (mut bays, mut cuts, mut visible) = (vec![span.stretch], Vec::new(), Vec::new());
    while let Some(bay) = bays.pop() {
        separate(ruler, bay, span.tolerance, &mut cuts)?;
        for part in cuts.windows(2).map(|ends| Stretch::new(ends[0], ends[1])) {
            host.poll()?;
            if ruler.is_within(part, span.tolerance)? {
                visit(middle(part), &[part.first, part.last])?;
                continue;
            }
            look_around(points, part, middle(part), &mut visible)?;
            if visible.len() == 2 {
                let halves = ruler.measure(part)?.halves();
                bays.try_extend(halves)?;
                continue;
            }
            let mut start = 0;
            for end in 0..visible.len() {
                host.poll()?;
                if let Some(&next) = visible.get(end + 1) {
                    if ruler.is_within(Stretch::new(visible[end], next), span.tolerance)? {
                        continue;
                    }
                    bays.try_push(Stretch::new(visible[end], next))?;
                }
                if end > start {
                    visit(middle(part), &visible[start..=end])?;
                }
                start = end + 1;
            }
        }
    }
    Ok(())
}

/// Lists a stretch's ends and the vertices on both sides of each crossing with its support line.
fn separate(
    ruler: &Ruler,
    stretch @ Stretch { first, last }: Stretch,
    tolerance: f64,
    cuts: &mut Vec<PointId>,
) -> Result<()> {
    let points = ruler.points();
    cuts.clear();
    cuts.try_push(first)?;
    if !ruler.is_within(stretch, tolerance)? {
        let mut side = 0;
        for vertex in stretch.inner() {
            let here = turn(points[first], points[last], points[vertex]);
            if here * side < 0 {
                cuts.try_extend([vertex - 1, vertex])?;
            }
            side = if here == 0 { side } else { here };
        }
    }
    cuts.try_push(last)?;
    cuts.dedup();
    Ok(())
}

/// Lists a stretch's ends and the vertices between them that `centre` sees, by rising angle.
fn look_around(
    points: &[Coord],
    stretch @ Stretch { first, last }: Stretch,
    centre: Coord,
    visible: &mut Vec<PointId>,
) -> Result<()> {
    let (a, b) = (points[first], points[last]);
    let sense = turn(centre, a, points[first + stretch.edges() / 2]);
    let is_before = |p: Coord, q: Coord| turn(centre, p, q) * sense > 0;
    visible.clear();
    visible.try_push(first)?;
    for vertex in stretch.inner().filter(|&at| is_before(a, points[at]) && is_before(points[at], b))
    {
        let point = points[vertex];
        if !is_before(points[visible[visible.len() - 1]], point) {
            // Turning back, the path either hides behind what was seen or hides it.
            let passed = visible.partition_point(|&seen| is_before(points[seen], point));
            if turn(points[visible[passed - 1]], points[visible[passed]], point) * sense <= 0 {
                continue;
            }
            visible.truncate(passed);
        }
        visible.try_push(vertex)?;
    }
    visible.try_push(last)
}

/// Douglas-Peucker that measures all original vertices but keeps only the piece's.
fn douglas_peucker(proposal: &mut Proposal, piece: &[PointId], tolerance: f64) -> Result<()> {
    let mut pending = vec![piece];
    while let Some(piece) = pending.pop() {
        proposal.host.poll()?;
        let (first, last) = (piece[0], piece[piece.len() - 1]);
        if last == first + 1 {
            continue;
        }
        let shortcut = proposal.ruler.measure(Stretch::new(first, last))?;
        if shortcut.error <= tolerance {
            proposal.adopt(shortcut, tolerance)?;
            continue;
        }
        let at = piece.partition_point(|&vertex| vertex < shortcut.farthest).min(piece.len() - 2);
        proposal.keep(piece[at])?;
        pending.try_extend([&piece[at..], &piece[..=at]])?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::predicates::are_in_contact;
    use crate::measure::UseHulls;
    use crate::runtime::host::Standalone;

    fn is_simple(line: &[Coord]) -> bool {
        let edges: Vec<_> = line.windows(2).map(|edge| [edge[0], edge[1]]).collect();
        (0..edges.len()).all(|i| (0..i).all(|j| !are_in_contact(edges[i], edges[j])))
    }

    /// A walk that winds about and never meets itself.
    fn meander(random: &mut fastrand::Rng) -> Vec<Coord> {
        let mut line = vec![Coord::zero()];
        for _ in 0..80 {
            let step = Coord { x: f64::from(random.i32(-9..=9)), y: f64::from(random.i32(-9..=9)) };
            let (from, to) = (line[line.len() - 1], line[line.len() - 1] + step);
            let meets = |edge: &[Coord]| are_in_contact([edge[0], edge[1]], [from, to]);
            if !line.contains(&to) && !line.windows(2).any(meets) {
                line.push(to);
            }
        }
        line
    }

    #[test]
    fn pieces_are_star_shaped_and_stay_simple_without_the_guard() {
        let (mut random, host, mut bent_pieces) = (fastrand::Rng::with_seed(3), Standalone(1), 0);
        for _ in 0..500 {
            let points = meander(&mut random);
            let ruler = Ruler::planar(&points, UseHulls::Never).unwrap();
            let tolerance = f64::from(random.u8(0..10));
            let points = &points[..];
            let stretch = Stretch::new(PointId::new(0), PointId::new(points.len() - 1));
            let span = Span { stretch, tolerance };
            let mut covered = 0;
            let check = |centre: Coord, piece: &[PointId]| {
                covered += piece[piece.len() - 1] - piece[0];
                if piece.len() > 2 {
                    bent_pieces += 1;
                    // Every vertex comes after all earlier ones, so no ray meets the piece twice.
                    let turn_of =
                        |i: usize, j: usize| turn(centre, points[piece[i]], points[piece[j]]);
                    let pairs = (1..piece.len()).flat_map(|j| (0..j).map(move |i| (i, j)));
                    for (i, j) in pairs.filter(|&pair| pair != (0, piece.len() - 1)) {
                        assert!(turn_of(i, j) == turn_of(0, 1) && turn_of(i, j) != 0, "{points:?}");
                    }
                }
                for coarser in [tolerance, tolerance + 2.0, tolerance + 8.0] {
                    let mut proposal = Proposal::new(&ruler, &host);
                    douglas_peucker(&mut proposal, piece, coarser)?;
                    let mut kept = vec![piece[0], piece[piece.len() - 1]];
                    kept.extend(proposal.vertices);
                    kept.sort_unstable();
                    assert!(
                        is_simple(&Vec::from_iter(kept.iter().map(|&at| points[at]))),
                        "{points:?}"
                    );
                }
                Ok(())
            };
            partition(&ruler, span, &host, check).unwrap();
            assert_eq!(covered, stretch.edges());
        }
        assert!(bent_pieces > 1000);
    }
}
