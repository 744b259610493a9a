//! The kinds of value that options take.

use serde_json::Value;

/// A type with a range.
pub(super) struct Domain<T> {
    /// What an error says that the value must be.
    pub expected: &'static str,
    /// Gives nothing for a value of another type or out of range.
    pub read: fn(&Value) -> Option<T>,
}

pub(super) const FLAG: Domain<bool> = Domain { expected: "true or false", read: Value::as_bool };

pub(super) const SIZE: Domain<f64> =
    Domain { expected: "a number of at least 0", read: |value| number(value, 0.0, f64::INFINITY) };

pub(super) const SHARE: Domain<f64> =
    Domain { expected: "a number from 0 to 1", read: |value| number(value, 0.0, 1.0) };

pub(super) const ANGLE: Domain<f64> =
    Domain { expected: "a number from 0 to 180", read: |value| number(value, 0.0, 180.0) };

pub(super) const PRECISION: Domain<f64> =
    Domain { expected: "a number from 1e-6 to 1", read: |value| number(value, 1e-6, 1.0) };

fn number(value: &Value, least: f64, most: f64) -> Option<f64> {
    value.as_f64().filter(|number| (least..=most).contains(number))
}
