//! The multiples of a cell, as doubles.

use crate::geometry::{Bounds, Coord, MAX_COORDINATE, MIN_COORDINATE};
use crate::{Error, Result};

/// Up to this many cells from the origin, doubles hold every pixel's corners with bits to spare.
const MOST_CELLS: f64 = (1_u64 << 50) as f64;
/// Doubles hold every whole number below this.
const EXACT: f64 = (1_u64 << 53) as f64;

/// The centre of the pixel that has a point. A tie goes to the even number, as in PostGIS.
#[inline]
pub fn centre(point: Coord) -> Coord {
    // Adding this leaves no bits for a fraction. Plain x86-64 has no instruction that rounds.
    const SHIFT: Coord = Coord { x: 1.5 * (1_u64 << 52) as f64, y: 1.5 * (1_u64 << 52) as f64 };
    point + SHIFT - SHIFT
}

/// A square grid through the origin.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Grid {
    cell: f64,
    /// The cell as a person wrote it: digits, and a power of ten. The double 0.1 is a little more
    /// than a tenth, and three times that would print as 0.30000000000000004.
    decimal: Option<(u64, i32)>,
}

impl Grid {
    /// The grid of the whole numbers.
    pub const INTEGERS: Self = Self { cell: 1.0, decimal: None };

    /// The grid of a cell that is positive and finite.
    pub fn new(cell: f64) -> Self {
        let text = format!("{cell:e}");
        let decimal = text.split_once('e').and_then(|(digits, exponent)| {
            let digits = digits.replace('.', "");
            let exponent = exponent.parse::<i32>().ok()? + 1 - digits.len() as i32;
            // A cell that needs all the digits of a double was computed, and stands for itself.
            (digits.len() <= f64::DIGITS as usize).then_some((digits.parse().ok()?, exponent))
        });
        Self { cell, decimal }
    }

    /// The side of a cell.
    pub fn cell(&self) -> f64 {
        self.cell
    }

    /// Fails unless doubles can tell the points of the grid apart within a box, and they are in range.
    pub(super) fn check(&self, bounds: &Bounds) -> Result<()> {
        let magnitude = if bounds.is_empty() { 0.0 } else { bounds.magnitude() };
        let finest = (magnitude / MOST_CELLS).max(MIN_COORDINATE);
        if self.cell < finest {
            return Err(Error::InvalidArgument(format!(
                "option \"grid\" is too fine for double precision: coordinates up to {magnitude} \
                 need a cell of at least {:.1e}, not {:e}",
                1.05 * finest,
                self.cell
            )));
        }
        if self.multiple((magnitude / self.cell).round()) > MAX_COORDINATE {
            return Err(Error::InvalidArgument(format!(
                "option \"grid\" would round coordinates past {MAX_COORDINATE:e}"
            )));
        }
        Ok(())
    }

    /// A point, measured in cells. One of the grid gives whole numbers, which division may miss.
    #[inline(always)]
    pub(super) fn in_cells(&self, point: Coord) -> Coord {
        let cells = point / self.cell;
        let whole = centre(cells);
        let is_close = |a: f64, b: f64| (a - b).abs() <= 4.0 * f64::EPSILON * b.abs();
        let may_be_whole = is_close(cells.x, whole.x) && is_close(cells.y, whole.y);
        if may_be_whole && self.point(whole) == point { whole } else { cells }
    }

    /// The point of the grid that is whole numbers of cells from the origin.
    #[inline]
    pub(super) fn point(&self, cells: Coord) -> Coord {
        Coord { x: self.multiple(cells.x), y: self.multiple(cells.y) }
    }

    /// The double nearest to `count` cells. One operation on exact operands rounds correctly.
    #[inline(always)]
    fn multiple(&self, count: f64) -> f64 {
        const TENS: [f64; 23] = {
            let (mut tens, mut at) = ([1.0; 23], 1);
            while at < tens.len() {
                tens[at] = 10.0 * tens[at - 1];
                at += 1;
            }
            tens
        };
        let Some((digits, exponent)) = self.decimal else { return count * self.cell };
        let whole = count * digits as f64;
        match TENS.get(exponent.unsigned_abs() as usize).filter(|_| whole.abs() < EXACT) {
            Some(ten) if exponent < 0 => whole / ten,
            Some(ten) => whole * ten,
            None => parse_decimal((count as i128).saturating_mul(digits.into()), exponent),
        }
    }
}

/// The double nearest to `digits` times a power of ten, however large either is.
#[cold]
fn parse_decimal(digits: i128, exponent: i32) -> f64 {
    format!("{digits}e{exponent}").parse().unwrap_or(MAX_COORDINATE)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn multiples_are_those_of_the_decimal_cell() {
        assert_eq!(Grid::new(0.1).multiple(3.0), 0.3);
        assert_eq!(Grid::new(0.0001).multiple(-771_234.0), -77.1234);
        assert_eq!(Grid::new(2.5e-30).multiple(3.0), 7.5e-30);
        assert_eq!(Grid::new(0.123_456_789).multiple(1e12 + 1.0), 123_456_789_000.123_46);
        assert_eq!(Grid::new(1.0 / 3.0).multiple(3.0), 1.0);
    }

    #[test]
    fn only_a_point_of_the_grid_is_a_whole_number_of_cells() {
        let grid = Grid::new(0.1);
        assert_eq!(grid.in_cells((0.3, -0.7).into()), (3.0, -7.0).into());
        assert_ne!(grid.in_cells((0.3_f64.next_down(), -0.7).into()), (3.0, -7.0).into());
    }

    #[test]
    fn a_tie_goes_to_the_even_centre() {
        assert_eq!(centre((0.5, 1.5).into()), (0.0, 2.0).into());
        assert_eq!(centre((-2.5, -2.51).into()), (-2.0, -3.0).into());
    }
}
