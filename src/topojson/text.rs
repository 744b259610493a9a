//! JSON text that grows within the limit on memory.

use std::io::Write;

use crate::Result;
use crate::geometry::Coord;
use crate::runtime::memory::Grow;

/// No number takes more bytes than this.
const LONGEST_NUMBER: usize = 32;

#[derive(Default)]
pub(super) struct Text(Vec<u8>);

impl Text {
    pub fn into_bytes(self) -> Vec<u8> {
        self.0
    }

    pub fn push(&mut self, json: impl AsRef<[u8]>) -> Result<()> {
        self.0.try_extend(json.as_ref().iter().copied())
    }

    /// Writes a finite number with the fewest digits that read back as the same double.
    pub fn number(&mut self, value: f64) -> Result<()> {
        self.0.make_room(LONGEST_NUMBER)?;
        let written = match value.abs() {
            // Whole numbers are quicker to print as such, and lose the sign of a zero.
            ..1e15 if value as i64 as f64 == value => write!(self.0, "{}", value as i64),
            1e-6..1e15 => write!(self.0, "{value}"),
            _ => write!(self.0, "{value:e}"),
        };
        written.expect("a vector takes any bytes");
        Ok(())
    }

    pub fn position(&mut self, point: Coord) -> Result<()> {
        self.array([point.x, point.y], Self::number)
    }

    /// Writes an array, with `write` for each item.
    pub fn array<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut write: impl FnMut(&mut Self, T) -> Result<()>,
    ) -> Result<()> {
        self.0.try_push(b'[')?;
        for item in items {
            self.separate()?;
            write(self, item)?;
        }
        self.0.try_push(b']')
    }

    /// Gets ready for an item of an array: any but the first has a comma before it.
    pub fn separate(&mut self) -> Result<()> {
        if self.0.last() == Some(&b'[') { Ok(()) } else { self.0.try_push(b',') }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_short_and_exact() {
        let mut text = Text::default();
        text.array([-0.0, 12.0, 0.1 + 0.2, -1.5e-7, 1e100], Text::number).unwrap();
        assert_eq!(text.into_bytes(), b"[0,12,0.30000000000000004,-1.5e-7,1e100]");
    }
}
