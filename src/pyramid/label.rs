//! A point well inside a polygon: its pole of inaccessibility, by the quadtree search of
//! García-Castellanos and Lombardo.

use std::collections::BinaryHeap;
use std::f64::consts::SQRT_2;

use crate::Result;
use crate::geometry::predicates::winding;
use crate::geometry::{Bounds, Coord};
use crate::piece::{Piece, distance_to};
use crate::round::centre;
use crate::runtime::host::Host;

/// The search ends when no point can be this many times as far inside as the best so far,
const GOOD_ENOUGH: f64 = 1.25;
/// or after this many squares, which only a long and thin polygon needs.
const MOST_SQUARES: usize = 64;

/// The point to put a polygon's label at.
pub fn pole(polygon: &Piece, host: &dyn Host) -> Result<Coord> {
    let bounds = polygon.bounds();
    let mut best = [widest_middle(polygon, &bounds), centre(bounds.center())]
        .map(|point| (depth(polygon, point), point))
        .into_iter()
        .fold((f64::NEG_INFINITY, polygon.start()), deeper);
    // Each square comes with the greatest depth that a point of it could have.
    let half = (bounds.max.x - bounds.min.x).max(bounds.max.y - bounds.min.y) / 2.0;
    let (mut squares, mut queue) =
        (vec![(bounds.center(), half)], BinaryHeap::from([(u64::MAX, 0)]));
    for _ in 0..MOST_SQUARES {
        host.poll()?;
        let Some((_, at)) = queue.pop().filter(|&(most, _)| most > (GOOD_ENOUGH * best.0) as u64)
        else {
            break;
        };
        let (middle, half) = (squares[at].0, squares[at].1 / 2.0);
        for (x, y) in [(-half, -half), (half, -half), (-half, half), (half, half)] {
            let point = centre(middle + Coord { x, y });
            let depth = depth(polygon, point);
            best = deeper(best, (depth, point));
            queue.push(((depth + SQRT_2 * half) as u64, squares.len()));
            squares.push((point, half));
        }
    }
    Ok(best.1)
}

fn deeper(a: (f64, Coord), b: (f64, Coord)) -> (f64, Coord) {
    if b.0 > a.0 { b } else { a }
}

fn edges(polygon: &Piece) -> impl Iterator<Item = [Coord; 2]> {
    polygon.paths.iter().flat_map(|ring| ring.array_windows().copied())
}

/// How far a point is inside; negative if it is outside.
fn depth(polygon: &Piece, point: Coord) -> f64 {
    let (mut nearest, mut crossings) = (f64::INFINITY, 0);
    for edge @ [a, b] in edges(polygon) {
        let is_beside = |from: f64, to: f64, at: f64| {
            from.min(to) - nearest < at && at < from.max(to) + nearest
        };
        if is_beside(a.y, b.y, point.y) {
            crossings += winding(point, a, b);
            if is_beside(a.x, b.x, point.x) {
                nearest = nearest.min(distance_to(point, edge));
            }
        }
    }
    if crossings % 2 != 0 { nearest } else { -nearest }
}

/// The middle of the polygon's widest stretch along a line across it. However thin the polygon
/// is, that is inside.
fn widest_middle(polygon: &Piece, bounds: &Bounds) -> Coord {
    let y = centre(bounds.center()).y;
    let crossing = |[a, b]: [Coord; 2]| {
        ((a.y <= y) != (b.y <= y)).then(|| a.x + (b.x - a.x) * (y - a.y) / (b.y - a.y))
    };
    let mut crossings = Vec::from_iter(edges(polygon).filter_map(crossing));
    crossings.sort_unstable_by(f64::total_cmp);
    let widest =
        crossings.as_chunks().0.iter().max_by(|[a, b], [c, d]| (b - a).total_cmp(&(d - c)));
    widest.map_or(polygon.start(), |[west, east]| centre(Coord { x: (west + east) / 2.0, y }))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::piece::Kind;
    use crate::piece::samples::piece;
    use crate::runtime::host::Standalone;

    #[test]
    fn the_label_of_a_horseshoe_is_in_its_thick_arm() {
        let ring = [(0, 0), (9, 0), (9, 9), (8, 9), (8, 1), (4, 1), (4, 9), (0, 9), (0, 0)];
        let polygon =
            piece(1, Kind::Area, &ring.map(|(x, y)| (f64::from(x) * 100.0, f64::from(y) * 100.0)));
        assert!(depth(&polygon, pole(&polygon, &Standalone(1)).unwrap()) >= 160.0);
    }
}
