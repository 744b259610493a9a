//! The options that go with `geodesic`.

use super::declare::{Declared, Entry, Taker};
use super::table::Options;
use crate::{Error, Result};

/// These work on the sphere. Any other has to have its default, so a new one starts out refused.
const ALLOWED: [&str; 5] = ["clearance", "geodesic", "local", "lonlat", "weighting"];
/// A face of the cube sees the context this many metres beyond its edges.
const MOST_CLEARANCE: f64 = 1e5;

/// Fails if one of the options that differ from their defaults needs a plane.
pub(super) fn check(
    options: &Options,
    changed: &[&Entry<Options>],
    taker: Taker,
    method: Option<&str>,
) -> Result<()> {
    if let Some(entry) = changed.iter().find(|entry| !ALLOWED.contains(&entry.key)) {
        let applies = |key: &&str| {
            Options::TABLE.iter().any(|it| it.key == *key && it.applies_to(taker, method))
        };
        return Err(Error::NotAnOption {
            key: entry.key.into(),
            user: "a call with geodesic".into(),
            allowed: Vec::from_iter(ALLOWED.into_iter().filter(applies)).join(", "),
            hint: Some(
                "It needs a plane. Use lonlat on a geometry in place of geodesic, \
                 after ST_Segmentize if the arcs are long.",
            ),
        });
    }
    if options.clearance > MOST_CLEARANCE {
        return Err(Error::InvalidArgument(format!(
            "option \"clearance\" must be at most {MOST_CLEARANCE} metres with geodesic, not {}",
            options.clearance
        )));
    }
    Ok(())
}
