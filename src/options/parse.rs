//! The one reader of an `options` argument.

use serde_json::{Map, Value};

use super::declare::{Declared, Entry, Taker};
use super::table::Options;
use super::words::{brief, normalized};
use super::{conflicts, geodesic};
use crate::{Error, Result};

/// The call whose options are read.
pub(super) struct Reader<'a> {
    pub taker: Taker,
    pub method: Option<&'a str>,
    /// What an error calls the taker with its method.
    pub user: &'a str,
}

/// A call's options, split into a procedure's own and the engine's.
pub(super) struct Split<Own> {
    pub own: Own,
    pub engine: Options,
    /// The engine's options that were given, as a procedure passes them on to a function.
    pub engine_json: Map<String, Value>,
}

impl Reader<'_> {
    /// Reads a JSON object. The engine's options that it does not give are those of `implied`.
    pub fn read<Own: Declared>(&self, json: &str, implied: Options) -> Result<Split<Own>> {
        let object: Map<String, Value> = serde_json::from_str(json).map_err(|_| {
            Error::InvalidArgument(format!("options must be a JSON object, not {}", brief(json)))
        })?;
        let (mut own, mut engine, mut engine_json) = (Own::default(), implied, Map::new());
        let (mut seen, mut changed) = (Vec::new(), Vec::new());
        for (written, value) in object {
            let key = normalized(&written);
            if seen.contains(&key) {
                return Err(Error::InvalidArgument(format!("option \"{key}\" is given twice")));
            }
            if let Some(entry) = self.entries::<Own>().find(|entry| entry.key == key) {
                store(entry, &mut own, &value)?;
            } else if let Some(entry) = self.entries::<Options>().find(|entry| entry.key == key) {
                let before = engine;
                store(entry, &mut engine, &value)?;
                changed.extend((engine != before).then_some(entry));
                engine_json.extend((!value.is_null()).then(|| (key.clone(), value)));
            } else {
                return Err(self.refuse::<Own>(&written, &key));
            }
            seen.push(key);
        }
        if engine.geodesic {
            engine.lonlat = true;
            geodesic::check(&engine, &changed, self.taker, self.method)?;
        }
        conflicts::check(&engine).map(|()| Split { own, engine, engine_json })
    }

    /// The options of a set that apply to this call.
    fn entries<T: Declared>(&self) -> impl Iterator<Item = &'static Entry<T>> {
        T::TABLE.iter().filter(|entry| entry.applies_to(self.taker, self.method))
    }

    fn refuse<Own: Declared>(&self, written: &str, key: &str) -> Error {
        let mut keys = Vec::from_iter(self.entries::<Own>().map(|entry| entry.key));
        keys.extend(self.entries::<Options>().map(|entry| entry.key));
        keys.sort_unstable();
        Error::NotAnOption {
            key: brief(written),
            user: self.user.into(),
            allowed: if keys.is_empty() { "none".into() } else { keys.join(", ") },
            hint: hint::<Own>(key).or(hint::<Options>(key)),
        }
    }
}

fn store<T>(entry: &Entry<T>, options: &mut T, value: &Value) -> Result<()> {
    // As in SQL, null stands for "not given", so jsonb_build_object can pass one on.
    if value.is_null() || (entry.set)(options, value).is_some() {
        return Ok(());
    }
    let (key, expected, value) = (entry.key, entry.expected, brief(&value.to_string()));
    Err(Error::InvalidArgument(format!("option \"{key}\" must be {expected}, not {value}")))
}

fn hint<T: Declared>(key: &str) -> Option<&'static str> {
    T::TABLE.iter().find(|entry| entry.key == key)?.hint
}
