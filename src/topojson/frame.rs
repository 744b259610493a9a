//! How coordinates become positions: as they are, or quantized (section 2.1.2).

use super::text::Text;
use crate::geometry::{Bounds, Coord};
use crate::layer::Layer;
use crate::round::centre;
use crate::{Error, Result};

/// A layer's box, and the cell of its grid if it is quantized.
pub(super) struct Frame {
    bounds: Bounds,
    cell: Option<f64>,
}

impl Frame {
    /// Fails unless the quantized positions fit the 32 bits that the specification allows.
    pub fn new(layer: &Layer, cell: Option<f64>) -> Result<Self> {
        let bounds = Bounds::of(layer.coords());
        let this = Self { bounds, cell: cell.filter(|_| !bounds.is_empty()) };
        let Some(cell) = this.cell else { return Ok(this) };
        let farthest = this.position(bounds.max);
        let excess = farthest.x.max(farthest.y) / f64::from(i32::MAX);
        if excess > 1.0 {
            return Err(Error::InvalidArgument(format!(
                "option \"grid\" is too fine for the 32-bit integers of TopoJSON: \
                 this layer needs a cell of at least {:.1e}, not {cell:e}",
                1.05 * excess * cell
            )));
        }
        Ok(this)
    }

    /// Writes the members `bbox` and `transform`, each with a comma before it.
    pub fn write(&self, out: &mut Text) -> Result<()> {
        let Bounds { min, max } = self.bounds;
        if !self.bounds.is_empty() {
            out.push(r#","bbox":"#)?;
            out.array([min.x, min.y, max.x, max.y], Text::number)?;
        }
        let Some(cell) = self.cell else { return Ok(()) };
        out.push(r#","transform":{"scale":"#)?;
        out.array([cell; 2], Text::number)?;
        out.push(r#","translate":"#)?;
        out.position(min)?;
        out.push("}")
    }

    pub fn position(&self, point: Coord) -> Coord {
        self.cell.map_or(point, |cell| centre((point - self.bounds.min) / cell))
    }

    /// The positions of an arc. If quantized, each but the first is a step from the one before.
    pub fn arc(&self, points: impl Iterator<Item = Coord>) -> impl Iterator<Item = Coord> {
        let mut before = Coord::zero();
        points.map(|point| self.position(point)).map(move |position| match self.cell {
            Some(_) => position - std::mem::replace(&mut before, position),
            None => position,
        })
    }
}
