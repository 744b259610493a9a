//! The `method`, `options` and `tolerance` arguments.

mod conflicts;
mod geodesic;
mod table;
mod values;

use serde_json::{Map, Value};

use crate::geometry::Units;
use crate::{Error, Result};
use table::TABLE;
pub use table::{Options, Taker};
pub use values::{Side, Snap};

impl Options {
    /// Reads a JSON object with the options of a taker, and of its method if it has any.
    /// `user` names the two in the error about any other key.
    pub fn parse(json: &str, taker: Taker, method: Option<&str>, user: &str) -> Result<Self> {
        let object: Map<String, Value> = serde_json::from_str(json).map_err(|_| {
            Error::InvalidArgument(format!("options must be a JSON object, not {}", brief(json)))
        })?;
        let mut options = Self { local: taker == Taker::Local, ..Self::default() };
        let (mut seen, mut changed) = (Vec::new(), Vec::new());
        for (written, value) in &object {
            let key = normalized(written);
            let known = TABLE.iter().find(|entry| entry.key == key);
            let Some(entry) = known.filter(|entry| entry.applies_to(taker, method)) else {
                return Err(Error::NotAnOption {
                    key: brief(written),
                    user: user.into(),
                    allowed: allowed(taker, method),
                    hint: known.and_then(|entry| entry.hint),
                });
            };
            if seen.contains(&key) {
                return Err(Error::InvalidArgument(format!("option \"{key}\" is given twice")));
            }
            let before = options;
            // As in SQL, null stands for "not given", so jsonb_build_object can pass one on.
            if !value.is_null() && (entry.set)(&mut options, value).is_none() {
                let (expected, value) = (entry.expected, brief(&value.to_string()));
                let message = format!("option \"{key}\" must be {expected}, not {value}");
                return Err(Error::InvalidArgument(message));
            }
            seen.push(key);
            changed.extend((options != before).then_some(entry));
        }
        if options.geodesic {
            options.lonlat = true;
            geodesic::check(&options, &changed, taker, method)?;
        }
        conflicts::check(&options).map(|()| options)
    }

    /// Does any option ask for cleaning?
    pub fn cleans(&self) -> bool {
        self.snap != Snap::Off || self.coverage || self.despike || self.merge_area > 0.0
    }

    /// The distance to clean with, unless no option asks for cleaning, given the tolerances of the rows.
    pub fn cleaning_distance(&self, tolerances: impl Iterator<Item = f64>) -> Result<Option<f64>> {
        match self.snap {
            Snap::Off => Ok(self.cleans().then_some(0.0)),
            Snap::Within(distance) => Ok(Some(distance)),
            Snap::ByTolerance => match tolerances.reduce(f64::min) {
                Some(f64::INFINITY) => Err(Error::InvalidArgument(
                    "option \"snap\" can be true only with a finite tolerance; give a distance instead".into(),
                )),
                least => Ok(least.map(|tolerance| tolerance / 10.0)),
            },
        }
    }

    /// What the tolerance and the other lengths are given in.
    pub fn units(&self) -> Units {
        match (self.geodesic, self.lonlat) {
            (true, _) => Units::Gnomonic,
            (false, true) => Units::Metres,
            (false, false) => Units::Planar,
        }
    }
}

/// The keys that apply, as a message lists them.
fn allowed(taker: Taker, method: Option<&str>) -> String {
    let entries = TABLE.iter().filter(|entry| entry.applies_to(taker, method));
    let mut keys = Vec::from_iter(entries.map(|entry| entry.key));
    keys.sort_unstable();
    if keys.is_empty() { "none".into() } else { keys.join(", ") }
}

/// Looks up a method by name, in any letter case and with spaces around.
pub fn parse_method<T: Copy>(
    name: &str,
    methods: &[T],
    name_of: fn(&T) -> &'static str,
) -> Result<T> {
    let wanted = normalized(name);
    methods.iter().copied().find(|known| name_of(known) == wanted).ok_or_else(|| {
        let allowed: Vec<_> = methods.iter().map(name_of).collect();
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

/// Passes a distance to clean with.
pub fn check_distance(distance: f64) -> Result<f64> {
    if (0.0..f64::INFINITY).contains(&distance) {
        return Ok(distance.abs());
    }
    Err(Error::InvalidArgument(format!(
        "distance must be a finite number of at least 0, not {distance}"
    )))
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
