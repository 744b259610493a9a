//! The options of `ST_CreateTileLayer`.

use std::collections::BTreeMap;

use serde::Serialize;

use super::declare::{Taker, options};
use super::parse::{Reader, Split};
use super::table::Options;
use super::values::{BUFFER, BYTES, COLUMN, COLUMN_ZOOMS, FLAG, Snap};
use crate::{Error, Result};

options! {
    /// What a tile layer takes beside the options of a whole layer.
    #[derive(Debug, Clone, PartialEq, Serialize)]
    pub struct TileOptions;

    /// Whether tiles have a layer of the borders between polygons.
    borders: bool = false, FLAG, for [Whole];

    /// The pixels around a tile that it shows too.
    buffer: f64 = 4.0, BUFFER, for [Whole];

    /// The zoom from which each of some properties shows.
    column_zooms: BTreeMap<String, u8> = BTreeMap::new(), COLUMN_ZOOMS, for [Whole];

    /// Whether tiles have a layer with a point in each polygon row.
    labels: bool = false, FLAG, for [Whole];

    /// Whether the layer follows edits.
    live: bool = false, FLAG, for [Whole];

    /// The most bytes of a tile, up to `max_zoom`.
    max_bytes: usize = 500_000, BYTES, for [Whole];

    /// Whether rows with the same properties become one feature.
    merge: bool = false, FLAG, for [Whole];

    /// The column with the zoom from which a row shows.
    min_zoom_column: Option<String> = None, COLUMN, for [Whole];

    /// Whether each point has the number of points that it stands for.
    point_count: bool = false, FLAG, for [Whole];

    /// Whether a layer of the same name is built over.
    replace: bool = false, FLAG, for [Whole];

    /// The column that says which row stands for others.
    weight_column: Option<String> = None, COLUMN, for [Whole];
}

impl TileOptions {
    /// Reads them, and the engine's. `snap` is on unless it is set to false.
    pub fn parse(json: &str, method: &str) -> Result<(Self, Options)> {
        let user = &format!("method {method} in ST_CreateTileLayer");
        let Split { own, mut engine, engine_json } =
            Reader { taker: Taker::Whole, method: Some(method), user }
                .read(json, Options::default())?;
        let misfits = [
            ("geodesic", engine.geodesic),
            ("keep_fraction", engine.keep_fraction.is_some()),
            ("local", engine.local),
            ("lonlat", engine.lonlat),
            ("z", engine.z),
        ];
        if let Some((key, _)) = misfits.into_iter().find(|&(_, is_given)| is_given) {
            return Err(Error::InvalidArgument(format!(
                "option \"{key}\" does not apply to ST_CreateTileLayer, \
                 whose levels are flat, in Web Mercator and set by pixels"
            )));
        }
        if !engine_json.contains_key("snap") {
            engine.snap = Snap::ByTolerance;
        }
        if engine.snap == Snap::Off {
            engine.check_despike(0.0)?;
        }
        Ok((own, engine))
    }
}
