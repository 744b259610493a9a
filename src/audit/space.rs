//! Straight lines in any number of dimensions.

use std::array::from_fn;

/// X, Y and Z. The last is 0 unless it counts.
pub type Position = [f64; 3];

pub fn difference<const N: usize>(a: [f64; N], b: [f64; N]) -> [f64; N] {
    from_fn(|axis| a[axis] - b[axis])
}

pub fn norm<const N: usize>(vector: [f64; N]) -> f64 {
    dot(vector, vector).sqrt()
}

/// The point at this share of the way from `a` to `b`.
pub fn mix<const N: usize>(a: [f64; N], b: [f64; N], share: f64) -> [f64; N] {
    from_fn(|axis| a[axis] + (b[axis] - a[axis]) * share)
}

/// The share of a segment at which it is nearest to `point`, and the distance there.
pub fn project<const N: usize>(point: [f64; N], [a, b]: [[f64; N]; 2]) -> (f64, f64) {
    let (offset, along) = (difference(point, a), difference(b, a));
    let share = dot(offset, along) / dot(along, along);
    let share = if share > 0.0 { share.min(1.0) } else { 0.0 };
    (share, norm(difference(offset, along.map(|part| part * share))))
}

pub fn dot<const N: usize>(a: [f64; N], b: [f64; N]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
