//! What a row brings to the selection besides its shape.

use crate::options::check_tolerance;
use crate::{Error, Result};

/// The terms on which a row competes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Terms {
    pub(super) tolerance: f64,
    pub(super) is_seed: bool,
    pub(super) weight: f64,
}

impl Terms {
    /// A row that is selected if it is a seed, or if `weight` times its distance
    /// exceeds `tolerance` when its turn comes.
    pub fn new(tolerance: f64, is_seed: bool, weight: f64) -> Result<Self> {
        if !(0.0..f64::INFINITY).contains(&weight) {
            let weight = weight.to_string().replace("inf", "Infinity");
            let message = format!("weight must be a finite number of at least 0, not {weight}");
            return Err(Error::InvalidArgument(message));
        }
        Ok(Self { tolerance: check_tolerance(tolerance)?, is_seed, weight: weight.abs() })
    }

    /// The weighted distance, or 0 if the tolerance allows it. Only starting rows reach Infinity.
    pub(super) fn urgency(&self, distance: f64) -> f64 {
        let weighted = (self.weight * distance).min(f64::MAX);
        if weighted > self.tolerance { weighted } else { 0.0 }
    }
}
