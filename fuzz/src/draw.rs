//! Geometries on a grid, as WKT.

use libfuzzer_sys::arbitrary::{Result, Unstructured};

use crate::frame::Frame;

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
        let parts = (0..self.bytes.int_in_range(1..=3)?).map(|_| part(self));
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

    /// At least `least` points, of which some runs are earlier ones, in either direction.
    fn path(&mut self, least: usize) -> Result<Vec<u8>> {
        let (len, mut path) = (self.bytes.int_in_range(least..=24)?, Vec::new());
        while path.len() < len {
            let choice: u8 = self.bytes.arbitrary()?;
            let count = usize::from(choice / 4 % 8 + 1);
            if choice & 1 == 0 || self.trail.is_empty() {
                for _ in 0..count.min(len - path.len()) {
                    path.push(self.bytes.arbitrary()?);
                }
                continue;
            }
            let (before, after) = self.trail.split_at(self.bytes.choose_index(self.trail.len())?);
            match choice & 2 {
                0 => path.extend(after.iter().take(count)),
                _ => path.extend(after[..1].iter().chain(before.iter().rev()).take(count)),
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

fn number(value: f64) -> String {
    format!("{value:?}").trim_end_matches(".0").to_owned()
}
