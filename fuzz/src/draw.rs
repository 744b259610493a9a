//! Geometries on a grid, as WKT.

use libfuzzer_sys::arbitrary::{Result, Unstructured};

use crate::frame::{Frame, SIDE};

/// Draws geometries that often touch, cross and run along each other.
pub struct Pen<'a, 'b> {
    bytes: &'a mut Unstructured<'b>,
    frame: Frame,
    has_z: bool,
    /// All points so far, for later paths to retrace.
    trail: Vec<u8>,
}

impl<'a, 'b> Pen<'a, 'b> {
    pub fn new(bytes: &'a mut Unstructured<'b>, frame: Frame, has_z: bool) -> Self {
        Self { bytes, frame, has_z, trail: Vec::new() }
    }

    /// From `least` to `most` geometries.
    pub fn geometries(&mut self, least: u8, most: u8) -> Result<Vec<String>> {
        (0..self.bytes.int_in_range(least..=most)?).map(|_| self.geometry()).collect()
    }

    fn geometry(&mut self) -> Result<String> {
        let kind = self.bytes.int_in_range(0..=5)?;
        self.of_kind(kind)
    }

    fn member(&mut self) -> Result<String> {
        let kind = self.bytes.int_in_range(0..=4)?;
        self.of_kind(kind)
    }

    fn of_kind(&mut self, kind: u8) -> Result<String> {
        let (name, body) = match kind {
            0 => ("LINESTRING", self.line()?),
            1 => ("POLYGON", self.polygon()?),
            2 => ("POINT", self.point()?),
            3 => ("MULTILINESTRING", self.several(Self::line)?),
            4 => ("MULTIPOLYGON", self.several(Self::polygon)?),
            _ => ("GEOMETRYCOLLECTION", self.several(Self::member)?),
        };
        Ok(format!("{name}{}{body}", if self.has_z { " Z" } else { "" }))
    }

    fn several(&mut self, part: fn(&mut Self) -> Result<String>) -> Result<String> {
        let parts = (0..self.bytes.int_in_range(1..=2)?).map(|_| part(self));
        Ok(format!("({})", parts.collect::<Result<Vec<_>>>()?.join(",")))
    }

    fn point(&mut self) -> Result<String> {
        let point = self.bytes.arbitrary()?;
        self.text(&[point], false)
    }

    fn line(&mut self) -> Result<String> {
        let path = self.path(2)?;
        self.text(&path, false)
    }

    fn polygon(&mut self) -> Result<String> {
        self.several(|pen| {
            let path = pen.path(3)?;
            pen.text(&path, true)
        })
    }

    /// At least `least` points, in runs that jump, walk, or retrace an earlier path.
    fn path(&mut self, least: usize) -> Result<Vec<u8>> {
        let (len, mut path) = (self.bytes.int_in_range(least..=16)?, Vec::new());
        while path.len() < len {
            let choice: u8 = self.bytes.arbitrary()?;
            let count = usize::from(choice / 8 % 8 + 1);
            match choice % 8 {
                6 | 7 if !self.trail.is_empty() => {
                    let at = self.bytes.choose_index(self.trail.len())?;
                    match choice % 2 {
                        0 => path.extend(self.trail[at..].iter().take(count)),
                        _ => path.extend(self.trail[..=at].iter().rev().take(count)),
                    }
                }
                manner => {
                    for _ in 0..count.min(len - path.len()) {
                        let byte = self.bytes.arbitrary()?;
                        let from = path.last().filter(|_| manner < 4);
                        path.push(from.map_or(byte, |&from| step(from, manner, byte)));
                    }
                }
            }
        }
        self.trail.extend(&path);
        Ok(path)
    }

    fn text(&mut self, path: &[u8], is_ring: bool) -> Result<String> {
        let mut vertices = Vec::new();
        for &point in path {
            let [x, y] = self.frame.place(point).map(number);
            vertices.push(match self.has_z {
                true => format!("{x} {y} {}", number(self.frame.place(self.bytes.arbitrary()?)[0])),
                false => format!("{x} {y}"),
            });
        }
        if is_ring {
            vertices.push(vertices[0].clone());
        }
        Ok(format!("({})", vertices.join(",")))
    }
}

/// A point near `from`, towards one of four sides. Such walks seldom cross themselves,
/// and so leave the simplifier something to do.
fn step(from: u8, heading: u8, byte: u8) -> u8 {
    let (ahead, aside) = ((byte % 3 + 1) as i8, (byte / 3 % 5) as i8 - 2);
    let [dx, dy] =
        [[ahead, aside], [aside, ahead], [-ahead, aside], [aside, -ahead]][usize::from(heading)];
    let moved = |line: u8, by| line.saturating_add_signed(by).min(SIDE - 1);
    moved(from % SIDE, dx) + SIDE * moved(from / SIDE, dy)
}

fn number(value: f64) -> String {
    format!("{value:?}").trim_end_matches(".0").to_owned()
}
