//! The lengths that generalizing works with, all derived from `pixels`.
//!
//! A zoom is made from the next deeper one, whose errors count half. So the errors of all levels
//! add up to twice the last one, and each level may spend only half of what the layer promises.

use crate::geometry::{Bounds, Coord};
use crate::piece::Piece;
use crate::simplify::Settings;

/// A pixel is this many units of a tile.
const UNITS_PER_PIXEL: f64 = 16.0;
/// Rounding to a tile's units moves a point by at most this many pixels.
const ROUNDING: f64 = 0.75 / UNITS_PER_PIXEL;
/// The reach of a layer is this many times `pixels`.
const REACH: f64 = 3.0;
/// The reach of points, in pixels.
const POINT_REACH: f64 = 4.0;

/// What a layer asks of every cell. Lengths and areas are in grains.
#[derive(Debug, Clone, Default)]
pub struct Rules {
    /// The argument `pixels`.
    pub pixels: f64,
    /// The argument `max_zoom`.
    pub max_zoom: u8,
    /// The option `max_bytes`.
    pub max_bytes: usize,
    /// Whether rows with the same properties become one.
    pub merges: bool,
    /// Whether points carry their count.
    pub counts_points: bool,
    /// The zoom from which each column shows.
    pub column_zooms: Vec<u8>,
    /// The method, and the options of the simplifier and the cleaner.
    pub settings: Settings,
}

impl Rules {
    /// Do two pieces belong to one feature, at every zoom at which either shows?
    pub fn are_one(&self, a: &Piece, b: &Piece) -> bool {
        let (a, b) = (&*a.record, &*b.record);
        match self.merges {
            true => a.min_zoom == b.min_zoom && a.properties == b.properties,
            false => a.key == b.key,
        }
    }
}

/// One cell at one zoom.
#[derive(Debug, Clone, Copy)]
pub struct Scale<'a> {
    /// The layer's rules.
    pub rules: &'a Rules,
    /// The zoom.
    pub zoom: u8,
    /// A pixel, in grains.
    pub pixel: f64,
    /// The side of a whole cell of this zoom.
    pub cell_side: f64,
    /// What the pieces were cut to.
    pub frame: Bounds,
    /// The tile that is being made, if the frame reaches across its edge.
    pub tile: Option<Bounds>,
    /// How many times the usual reach a crowded tile gets; 1 for any other.
    pub coarseness: f64,
}

impl Scale<'_> {
    /// Is this for a crowded tile? No coarser zoom is made from that.
    pub(super) fn is_crowded(&self) -> bool {
        self.coarseness > 1.0
    }

    /// `pixels` at this zoom, as a length.
    fn step(&self) -> f64 {
        self.rules.pixels * self.pixel * self.coarseness
    }

    /// A tile's unit.
    pub fn unit(&self) -> f64 {
        self.pixel / UNITS_PER_PIXEL
    }

    /// How far simplifying may move an outline. With welding and rounding, and over all levels,
    /// that stays within `pixels`.
    pub(super) fn tolerance(&self) -> f64 {
        0.36 * self.step()
    }

    /// Outlines this near each other are welded, and none is followed more closely than this.
    pub(super) fn hairline(&self) -> f64 {
        0.08 * self.step()
    }

    /// How far from its own row a point of a feature may be, before it is simplified.
    pub(super) fn reach(&self) -> f64 {
        (REACH * self.step() - ROUNDING * self.pixel).max(0.0)
    }

    /// How near to other lines a line has to stay in order to be left out.
    pub(super) fn line_reach(&self) -> f64 {
        (self.reach() / 2.0 - self.tolerance()).max(0.0)
    }

    /// How near to a point the points have to be that it stands for. From `max_zoom` on, only a
    /// crowd is thinned, and it starts from nothing.
    pub fn point_reach(&self) -> f64 {
        match self.zoom < self.rules.max_zoom {
            true => (POINT_REACH * self.coarseness.sqrt() - ROUNDING) * self.pixel,
            false => POINT_REACH * (self.coarseness.sqrt() - 1.0) * self.pixel,
        }
    }

    /// The side of the bins that dust is gathered in. Their diagonal is within the reach, and a
    /// whole number of them spans a cell, so that each holds four of the next deeper zoom.
    pub(super) fn bin(&self) -> f64 {
        self.cell_side / (self.cell_side / (2.0 * self.step())).ceil()
    }

    /// A polygon with less area may go to one that it touches. With more, regular grids would
    /// look coarse; with less, every dense tile would be crowded.
    pub(super) fn speck_area(&self) -> f64 {
        2.0 * self.step() * self.step()
    }

    /// A polygon or hole with less area may be gathered with others that it does not touch. That
    /// costs it its shape, so unless the tile is crowded it has to be too small to have one.
    pub(super) fn dust_area(&self) -> f64 {
        self.speck_area() * (self.coarseness * self.coarseness / 4.0).min(1.5)
    }

    /// A shorter line may go to the next one along its road. With less, the rounded ends of
    /// short rows would make a staircase.
    pub(super) fn short_length(&self) -> f64 {
        2.0 * self.step()
    }

    /// Is a point on the frame, where the next cell goes on?
    #[inline]
    pub(super) fn is_on_frame(&self, point: Coord) -> bool {
        is_on(&self.frame, point)
    }

    /// Does a vertex have to stay, because another cell or tile has it too?
    #[inline]
    pub(super) fn is_pinned(&self, point: Coord) -> bool {
        self.is_on_frame(point) || self.tile.is_some_and(|tile| is_on(&tile, point))
    }
}

#[inline]
fn is_on(Bounds { min, max }: &Bounds, point: Coord) -> bool {
    point.x == min.x || point.x == max.x || point.y == min.y || point.y == max.y
}

#[cfg(test)]
impl<'a> Scale<'a> {
    /// A cell of 64 pixels of 1,024 grains, at the origin.
    pub(super) fn sample(rules: &'a Rules) -> Self {
        let frame = Bounds { min: Coord::zero(), max: (65536.0, 65536.0).into() };
        Self {
            rules,
            zoom: 5,
            pixel: 1024.0,
            cell_side: 65536.0,
            frame,
            tile: None,
            coarseness: 1.0,
        }
    }
}

#[cfg(test)]
impl Rules {
    /// The defaults of a layer.
    pub(super) fn sample() -> Self {
        Self { pixels: 0.5, max_zoom: 14, max_bytes: 500_000, ..Self::default() }
    }
}
