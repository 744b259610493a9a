//! Exact sign tests.

use std::cmp::Ordering;

pub use geo::Orientation;
use geo::kernels::{Kernel, RobustKernel};

use super::{Bounds, Coord, dot};

/// Which way `a`, `b`, `c` turn.
#[inline]
pub fn orientation(a: Coord, b: Coord, c: Coord) -> Orientation {
    RobustKernel::orient2d(a, b, c)
}

/// [`orientation`] as a number: 1 for a left turn, -1 for a right turn, else 0.
#[inline]
pub fn turn(a: Coord, b: Coord, c: Coord) -> i32 {
    match orientation(a, b, c) {
        Orientation::CounterClockwise => 1,
        Orientation::Clockwise => -1,
        Orientation::Collinear => 0,
    }
}

/// Orders points by X, then Y. The two zeros are equal.
#[inline]
pub fn compare(a: Coord, b: Coord) -> Ordering {
    (a.x, a.y).partial_cmp(&(b.x, b.y)).unwrap_or(Ordering::Equal)
}

/// A point as the key of a map. The two zeros are equal here too.
#[inline]
pub fn key(point: Coord) -> [u64; 2] {
    // Adding zero turns -0.0 into 0.0.
    [(point.x + 0.0).to_bits(), (point.y + 0.0).to_bits()]
}

/// Does `point` lie on the closed segment from `a` to `b`?
#[inline]
pub fn is_on_segment(point: Coord, a: Coord, b: Coord) -> bool {
    Bounds::at(a).with(b).holds(point) && turn(a, b, point) == 0
}

/// Do two segments meet anywhere but at an end of both? Either may be a point.
#[inline]
pub fn are_in_contact([a, b]: [Coord; 2], [c, d]: [Coord; 2]) -> bool {
    // Two segments out of one point meet again only if one runs along the other. On one line,
    // the terms of the product have the same sign, so rounding cannot change that of their sum.
    let overlap = |end, p, q| dot(p - end, q - end) > 0.0 && turn(end, p, q) == 0;
    if a == c || a == d {
        return overlap(a, b, if a == c { d } else { c });
    }
    if b == c || b == d {
        return overlap(b, a, if b == c { d } else { c });
    }
    turn(a, b, c) * turn(a, b, d) <= 0
        && turn(c, d, a) * turn(c, d, b) <= 0
        && Bounds::at(a).with(b).meets(&Bounds::at(c).with(d))
}

/// What the edge from `a` to `b` adds to the winding number of a point that is not on it.
#[inline]
pub fn winding(point: Coord, a: Coord, b: Coord) -> i32 {
    match (a.y <= point.y, b.y <= point.y) {
        (true, false) => turn(a, b, point).max(0),
        (false, true) => turn(a, b, point).min(0),
        _ => 0,
    }
}
