//! Where the points of a small grid lie on the map.

use libfuzzer_sys::arbitrary::{Result, Unstructured};
use topo_simplify::geometry::{MAX_COORDINATE, MIN_COORDINATE};

/// The number of grid lines in each direction, so that one byte is a point.
pub const SIDE: u8 = 16;

/// A placement of the grid.
#[derive(Clone, Copy)]
pub enum Frame {
    /// Evenly spaced lines.
    Even { origin: [f64; 2], step: [f64; 2] },
    /// Lines at all magnitudes at once, whose differences round.
    Magnitudes,
}

const fn square(origin: f64, step: f64) -> Frame {
    Frame::Even { origin: [origin; 2], step: [step; 2] }
}

const PLANAR: [Frame; 8] = [
    square(0.0, 1.0),
    // Collinear in decimal, but not quite in binary.
    square(-0.7, 0.1),
    // Each line is one bit from the next.
    square(1.0, f64::EPSILON),
    square(MIN_COORDINATE, MIN_COORDINATE * f64::EPSILON),
    square(0.0, MIN_COORDINATE),
    square(-MAX_COORDINATE, MAX_COORDINATE / 8.0),
    Frame::Even { origin: [0.0; 2], step: [MAX_COORDINATE / 16.0, MIN_COORDINATE] },
    Frame::Magnitudes,
];

const LONLAT: [Frame; 3] = [
    square(45.0, 0.001),
    Frame::Even { origin: [-180.0, -90.0], step: [24.0, 12.0] },
    Frame::Even { origin: [165.0, 86.25], step: [1.0, 0.25] },
];

const MAGNITUDES: [f64; 8] = [0.0, MIN_COORDINATE, 1e-50, 1e-16, 1.0, 1e16, 1e50, MAX_COORDINATE];
const METRES_PER_DEGREE: f64 = 111_000.0;

impl Frame {
    pub fn pick(bytes: &mut Unstructured, is_lonlat: bool) -> Result<Self> {
        bytes.choose(if is_lonlat { &LONLAT } else { &PLANAR[..] }).copied()
    }

    pub fn place(self, point: u8) -> [f64; 2] {
        let lines = [point % SIDE, point / SIDE];
        match self {
            Self::Even { origin, step } => {
                [0, 1].map(|axis| origin[axis] + step[axis] * f64::from(lines[axis]))
            }
            Self::Magnitudes => lines.map(|line| {
                let sign = if line % 2 == 0 { 1.0 } else { -1.0 };
                sign * MAGNITUDES[usize::from(line / 2)]
            }),
        }
    }

    /// A length that matters on this grid.
    pub fn length(self, bytes: &mut Unstructured, is_lonlat: bool) -> Result<f64> {
        let unit = match self {
            Self::Even { step, .. } => *bytes.choose(&step)?,
            Self::Magnitudes => *bytes.choose(&MAGNITUDES)?,
        };
        let halves = f64::from(bytes.int_in_range(0..=SIDE)?);
        Ok(unit * halves / 2.0 * if is_lonlat { METRES_PER_DEGREE } else { 1.0 })
    }
}
