//! The `method`, `options` and `tolerance` arguments.
//!
//! The engine's options are declared in `table.rs`. A procedure declares its own beside them, as
//! `batches.rs` does, and `parse.rs` reads both sets in one pass.

mod batches;
mod conflicts;
mod declare;
mod geodesic;
mod parse;
mod table;
mod tiles;
mod topojson;
mod values;
mod words;

use crate::geometry::Units;
use crate::{Error, Result};
pub use batches::{BatchOptions, BatchPlan};
pub use declare::Taker;
use parse::Reader;
pub use table::Options;
pub use tiles::TileOptions;
pub use topojson::TopoJsonOptions;
pub use values::{Side, Snap, TableName};
use words::{brief, normalized};

impl Options {
    /// Reads a JSON object with the options of a taker, and of its method if it has any.
    /// `user` names the two in the error about any other key.
    pub fn parse(json: &str, taker: Taker, method: Option<&str>, user: &str) -> Result<Self> {
        let implied = Self { local: taker == Taker::Local, ..Self::default() };
        Ok(Reader { taker, method, user }.read::<()>(json, implied)?.engine)
    }

    /// Does any option ask for cleaning?
    pub fn cleans(&self) -> bool {
        self.snap != Snap::Off || self.coverage || self.despike || self.merge_area > 0.0
    }

    /// The distance to clean with, unless no option asks for cleaning, given the tolerances of the rows.
    pub fn cleaning_distance(&self, tolerances: impl Iterator<Item = f64>) -> Result<Option<f64>> {
        let distance = match self.snap {
            Snap::Off => self.cleans().then_some(0.0),
            Snap::Within(distance) => Some(distance),
            Snap::ByTolerance => match tolerances.reduce(f64::min) {
                Some(f64::INFINITY) => return Err(Error::InvalidArgument(
                    "option \"snap\" can be true only with a finite tolerance; give a distance instead".into(),
                )),
                least => least.map(|tolerance| tolerance / 10.0),
            },
        };
        distance.map(|distance| self.check_despike(distance).map(|()| distance)).transpose()
    }

    /// Fails if `despike` could do nothing at this cleaning distance.
    fn check_despike(&self, distance: f64) -> Result<()> {
        if self.despike && distance == 0.0 {
            return Err(Error::InvalidArgument(
                "option \"despike\" needs a cleaning distance above 0: give twice the width of \
                 the widest spike as the distance, or as the option \"snap\" when simplifying"
                    .into(),
            ));
        }
        Ok(())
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
