//! The `method`, `options` and `tolerance` arguments.

use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use crate::{Error, Result};

/// The settings of one call. The default is what `'{}'` means.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Options {
    /// The distance to keep from the context.
    pub clearance: f64,
    /// The sharpest corner that simplification may make, in degrees.
    pub min_angle: f64,
    /// Whether chains without a polygon on each side may change.
    pub simplify_boundary: bool,
    /// Whether distance is measured in three dimensions.
    pub z: bool,
    /// Whether coordinates are WGS 84 degrees and lengths are metres.
    pub lonlat: bool,
    /// The area below which islands and holes may go.
    pub min_area: f64,
    /// The share of the vertices to aim for.
    pub keep_fraction: Option<f64>,
    /// Whether a row's result may depend on its neighbours only.
    pub local: bool,
    /// The relative error allowed in a Hausdorff distance.
    pub precision: f64,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            clearance: 0.0,
            min_angle: 0.0,
            simplify_boundary: true,
            z: false,
            lonlat: false,
            min_area: 0.0,
            keep_fraction: None,
            local: false,
            precision: 0.001,
        }
    }
}

impl Options {
    /// Reads a JSON object that may hold the `allowed` keys. `user` names what
    /// the options are for, in the error about any other key.
    pub fn parse(json: &str, user: &str, allowed: &[&str]) -> Result<Self> {
        Self::default().with(json, user, allowed)
    }

    /// Like [`Options::parse`], with these options as the defaults.
    pub fn with(self, json: &str, user: &str, allowed: &[&str]) -> Result<Self> {
        let object: Map<String, Value> = serde_json::from_str(json).map_err(|_| {
            Error::InvalidArgument(format!("options must be a JSON object, not {}", brief(json)))
        })?;
        let mut options = self;
        let mut seen = Vec::new();
        for (written, value) in &object {
            let key = normalized(written);
            if !allowed.contains(&key.as_str()) {
                let allowed = if allowed.is_empty() { "none".into() } else { allowed.join(", ") };
                return Err(Error::InvalidArgument(format!(
                    "\"{}\" is not an option of {user}; allowed: {allowed}",
                    brief(written)
                )));
            }
            if seen.contains(&key) {
                return Err(Error::InvalidArgument(format!("option \"{key}\" is given twice")));
            }
            // As in SQL, null stands for "not given", so jsonb_build_object can pass one on.
            if !value.is_null() {
                options.set(&key, value)?;
            }
            seen.push(key);
        }
        Ok(options)
    }

    fn set(&mut self, key: &str, value: &Value) -> Result<()> {
        let flag = || read(key, value, "true or false", |_| true);
        let number = |range, is_valid: fn(f64) -> bool| read(key, value, range, is_valid);
        let size = || number("a number of at least 0", |n| n >= 0.0);
        match key {
            "clearance" => self.clearance = size()?,
            "min_area" => self.min_area = size()?,
            "min_angle" => {
                self.min_angle = number("a number from 0 to 180", |n| (0.0..=180.0).contains(&n))?;
            }
            "keep_fraction" => {
                let share = number("a number from 0 to 1", |n| (0.0..=1.0).contains(&n))?;
                self.keep_fraction = Some(share);
            }
            "precision" => {
                self.precision = number("a number from 1e-6 to 1", |n| (1e-6..=1.0).contains(&n))?;
            }
            "simplify_boundary" => self.simplify_boundary = flag()?,
            "z" => self.z = flag()?,
            "lonlat" => self.lonlat = flag()?,
            "local" => self.local = flag()?,
            _ => unreachable!("callers allow known keys only"),
        }
        Ok(())
    }
}

fn read<T: DeserializeOwned + Copy>(
    key: &str,
    value: &Value,
    expected: &str,
    is_valid: fn(T) -> bool,
) -> Result<T> {
    T::deserialize(value).ok().filter(|&read| is_valid(read)).ok_or_else(|| {
        let value = brief(&value.to_string());
        Error::InvalidArgument(format!("option \"{key}\" must be {expected}, not {value}"))
    })
}

/// Looks up a method by name, in any letter case and with spaces around.
pub fn parse_method<T: Copy>(
    name: &str,
    methods: &[(&'static str, T)],
) -> Result<(&'static str, T)> {
    let wanted = normalized(name);
    methods.iter().copied().find(|(known, _)| *known == wanted).ok_or_else(|| {
        let allowed: Vec<_> = methods.iter().map(|(known, _)| *known).collect();
        Error::InvalidArgument(format!(
            "unknown method \"{}\"; allowed: {}",
            brief(name),
            allowed.join(", ")
        ))
    })
}

/// Passes a tolerance from 0 to Infinity.
pub fn check_tolerance(tolerance: f64) -> Result<f64> {
    if tolerance >= 0.0 {
        return Ok(tolerance.abs());
    }
    Err(Error::InvalidArgument(format!("tolerance must be from 0 to Infinity, not {tolerance}")))
}

fn normalized(name: &str) -> String {
    name.trim().to_lowercase()
}

/// The start of a text, short enough for a message.
fn brief(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{}...", &text[..end]),
        None => text.to_owned(),
    }
}
