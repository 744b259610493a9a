//! Web Mercator, measured in grains.

use std::f64::consts::PI;

use crate::geometry::{Bounds, Coord, EQUATOR};
use crate::piece::all_round;

/// The map's width in Web Mercator's metres.
const CIRCUMFERENCE: f64 = 360.0 * EQUATOR;
/// A tile's unit is this many grains at `max_zoom`, as a power of two. So deeper tiles stay exact
/// for as many zooms.
const GRAINS_PER_UNIT: u8 = 8;
/// A coarser `max_zoom` still gets the grains of this one: about 2 mm.
const LEAST_ZOOM: u8 = 14;
/// Beyond this latitude, Y would grow without bound. It is far off the map.
const MOST_LATITUDE: f64 = 89.99;

/// The square map of one layer, from (0, 0) in the north-west.
#[derive(Debug, Clone, Copy)]
pub struct World {
    /// Its side is 2 to this power.
    bits: u8,
}

impl World {
    /// The world of a layer.
    pub fn new(max_zoom: u8) -> Self {
        Self { bits: max_zoom.max(LEAST_ZOOM) + 12 + GRAINS_PER_UNIT }
    }

    /// The side of a cell, or of a tile, at a depth.
    pub fn side(self, depth: u8) -> f64 {
        (1_u64 << self.bits) as f64 / (1_u64 << depth) as f64
    }

    /// The deepest that cells are split: to a thousand grains, or as far as their keys can tell.
    pub fn most_depth(self) -> u8 {
        (self.bits - 10).min(29)
    }

    /// The whole map.
    pub fn bounds(self) -> Bounds {
        Bounds { min: Coord::zero(), max: all_round(self.side(0)) }
    }

    /// The grains in one of Web Mercator's metres.
    pub fn metre(self) -> f64 {
        self.side(0) / CIRCUMFERENCE
    }

    /// Where a point of Web Mercator is.
    pub fn place(self, point: Coord) -> Coord {
        Coord { x: 0.5 + point.x / CIRCUMFERENCE, y: 0.5 - point.y / CIRCUMFERENCE } * self.side(0)
    }

    /// The inverse of [`World::place`].
    pub fn in_metres(self, point: Coord) -> Coord {
        let share = point / self.side(0);
        Coord { x: share.x - 0.5, y: 0.5 - share.y } * CIRCUMFERENCE
    }

    /// A longitude and a latitude in Web Mercator.
    pub fn project(degrees: Coord) -> Coord {
        let sine = libm::sin(degrees.y.clamp(-MOST_LATITUDE, MOST_LATITUDE).to_radians());
        let y = CIRCUMFERENCE / (4.0 * PI) * libm::log((1.0 + sine) / (1.0 - sine));
        Coord { x: degrees.x / 360.0 * CIRCUMFERENCE, y }
    }
}
