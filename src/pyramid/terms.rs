//! What a layer was asked to be. Its view holds that as JSON, and so does its first stored row.

use serde::Deserialize;

use super::cell::CELL_DEPTH;
use super::{Cell, World};
use crate::generalize::{Rules, Scale};
use crate::geometry::Bounds;
use crate::options::{Options, Snap, TileOptions};
use crate::piece::{Properties, all_round};
use crate::simplify::{Method, Settings};
use crate::{Error, Result};

/// The version of the stored form of cells. A later release has to go on reading this one.
const FORMAT: u8 = 1;
/// A tile is this many pixels wide.
const TILE_PIXELS: f64 = 256.0;
/// A tile with one small feature takes at most this many bytes, besides its properties and names.
const LEAST_TILE: usize = 64;

/// The arguments of `ST_CreateTileLayer` that the engine needs.
#[derive(Deserialize)]
struct Arguments {
    name: String,
    columns: Vec<String>,
    has_id: bool,
    min_zoom: Option<i32>,
    max_zoom: Option<i32>,
    pixels: Option<f64>,
    method: String,
    options: serde_json::Value,
}

/// The terms of a layer.
#[derive(Debug)]
pub struct Terms {
    /// The name of its layer in a tile.
    pub name: String,
    /// The names of the properties.
    pub columns: Vec<String>,
    /// Whether it has an `id_column`.
    pub has_id: bool,
    /// The coarsest zoom with tiles.
    pub min_zoom: u8,
    /// The deepest zoom that is generalized and bounded.
    pub max_zoom: u8,
    /// The options that only tile layers have.
    pub options: TileOptions,
    /// What generalizing needs to know, in grains.
    pub rules: Rules,
    /// Its map.
    pub world: World,
    /// The option `grid`, in Web Mercator's metres.
    pub(super) grid: Option<f64>,
    json: String,
}

impl Terms {
    /// The greatest `max_zoom`.
    pub(super) const MOST_ZOOM: u8 = 24;

    /// Reads and checks them.
    pub fn parse(json: &str) -> Result<Self> {
        let Arguments { name, columns, has_id, min_zoom, max_zoom, pixels, method, options } =
            serde_json::from_str(json).map_err(|_| Error::DamagedLayer)?;
        let method = Method::parse(&method)?;
        let (options, engine) = TileOptions::parse(&options.to_string(), method.name())?;
        let shown = |zoom: Option<i32>| zoom.map_or("NULL".into(), |zoom| zoom.to_string());
        let (min_zoom, max_zoom) = match min_zoom.zip(max_zoom) {
            Some((min, max)) if 0 <= min && min <= max && max <= Self::MOST_ZOOM.into() => {
                (min as u8, max as u8)
            }
            _ => Err(Error::InvalidArgument(format!(
                "min_zoom and max_zoom must be in order and from 0 to {}, not {} and {}",
                Self::MOST_ZOOM,
                shown(min_zoom),
                shown(max_zoom)
            )))?,
        };
        let pixels = pixels
            .filter(|pixels| (0.001..=TILE_PIXELS).contains(pixels))
            .ok_or(Error::DamagedLayer)?;
        check_names(&columns, &options, max_zoom)?;

        let world = World::new(max_zoom);
        let rules = Rules {
            pixels,
            max_zoom,
            max_bytes: options.max_bytes,
            merges: options.merge,
            counts_points: options.point_count,
            column_zooms: columns
                .iter()
                .map(|name| options.column_zooms.get(name).copied().unwrap_or(0))
                .collect(),
            settings: Settings { method, options: in_grains(engine, world.metre()) },
        };
        Ok(Self {
            name,
            columns,
            has_id,
            min_zoom,
            max_zoom,
            options,
            rules,
            world,
            grid: engine.grid,
            json: json.into(),
        })
    }

    /// Their stored form.
    pub(super) fn header(&self) -> Vec<u8> {
        [&[FORMAT], self.json.as_bytes()].concat()
    }

    /// Reads that.
    pub fn from_header(bytes: &[u8]) -> Result<Self> {
        match bytes {
            [FORMAT, json @ ..] => {
                Self::parse(str::from_utf8(json).map_err(|_| Error::DamagedLayer)?)
            }
            _ => Err(Error::DamagedLayer),
        }
    }

    /// A leaf has at most this many vertices inside it, however many edges only cross it. With more,
    /// a tile that is made on request would take longer, and would often be crowded; with fewer,
    /// more tiles and models would be stored.
    pub(super) fn leaf_weight(&self) -> usize {
        (self.options.max_bytes / 32).clamp(512, 16_384)
    }

    /// The scale of a zoom, within a frame.
    pub(super) fn scale(&self, zoom: u8, frame: Bounds) -> Scale<'_> {
        let (pixel, cell_side) =
            (self.world.side(zoom) / TILE_PIXELS, self.world.side(zoom + CELL_DEPTH));
        Scale { rules: &self.rules, zoom, pixel, cell_side, frame, tile: None, coarseness: 1.0 }
    }

    /// A tile with its buffer, which is a whole number of its units.
    pub(super) fn window(&self, tile: Cell) -> Bounds {
        let share = (self.options.buffer * 16.0).ceil() / 16.0 / TILE_PIXELS;
        tile.bounds(self.world).grown(all_round(share * self.world.side(tile.depth)))
    }

    /// Would some properties leave no room in a tile even for their own feature?
    pub(super) fn is_too_large(&self, properties: &Properties) -> bool {
        let names = self.name.len() + self.columns.iter().map(|name| name.len() + 8).sum::<usize>();
        let layers = 1 + usize::from(self.options.labels) + usize::from(self.options.borders);
        layers * (properties.bytes().len() + names + LEAST_TILE) > self.options.max_bytes
    }
}

fn check_names(columns: &[String], options: &TileOptions, max_zoom: u8) -> Result<()> {
    let complaint = if let Some(name) =
        options.column_zooms.keys().find(|name| !columns.contains(name))
    {
        format!("option \"column_zooms\" names \"{name}\", which is not one of the columns")
    } else if let Some((name, zoom)) =
        options.column_zooms.iter().find(|&(_, &zoom)| zoom > max_zoom + 1)
    {
        format!(
            "option \"column_zooms\" gives \"{name}\" the zoom {zoom}, but tiles change only up to max_zoom, {max_zoom}"
        )
    } else if options.point_count && columns.iter().any(|name| name == "point_count") {
        "option \"point_count\" needs that name for itself; rename the column point_count in a view"
            .into()
    } else {
        return Ok(());
    };
    Err(Error::InvalidArgument(complaint))
}

/// Options in Web Mercator's metres, as grains.
fn in_grains(options: Options, metre: f64) -> Options {
    Options {
        clearance: options.clearance * metre,
        keep_corners: options.keep_corners.map(|length| length * metre),
        merge_area: options.merge_area * metre * metre,
        min_area: options.min_area * metre * metre,
        smooth: options.smooth * metre,
        snap: if let Snap::Within(distance) = options.snap {
            Snap::Within(distance * metre)
        } else {
            options.snap
        },
        ..options
    }
}
