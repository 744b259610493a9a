//! Writes a layer as a topology of the TopoJSON Format Specification 1.0.
//!
//! The arcs are the chains of [`crate::topology`], so a border that rows share is written once.
//! A reader gets each row back with its type, its parts and the direction of its paths, but:
//!
//! - A ring starts where it meets another outline, and no point repeats.
//! - There is no Z or M, since rows that share an arc need not agree on them.
//! - An empty point or line string is an empty multi, and empty members are left out.
//! - A NULL has the type `null`, as topojson-server writes it.

mod arcs;
mod frame;
mod objects;
mod text;

use std::ops::Range;

use crate::Result;
use crate::layer::{Layer, RowId};
use crate::runtime::host::Host;
use crate::runtime::memory::Grow;
use arcs::Arcs;
use frame::Frame;
use text::Text;

/// What each row has beside its geometry, as JSON in an encoding that includes ASCII.
#[derive(Default)]
pub struct Attributes {
    json: Vec<u8>,
    rows: Vec<Range<usize>>,
    has_properties: bool,
}

impl Attributes {
    /// Gives the row at hand its id, before any property.
    pub fn push_id(&mut self, id: &[u8]) -> Result<()> {
        self.push([b",\"id\":", id])
    }

    /// Gives it a property. The key is a JSON string.
    pub fn push_property(&mut self, key: &[u8], value: &[u8]) -> Result<()> {
        let is_first = !std::mem::replace(&mut self.has_properties, true);
        self.push([if is_first { b",\"properties\":{" } else { b"," }, key, b":", value])
    }

    /// Goes on to the next row.
    pub fn end_row(&mut self) -> Result<()> {
        if std::mem::take(&mut self.has_properties) {
            self.push([b"}"])?;
        }
        self.rows.try_push(self.rows.last().map_or(0, |row| row.end)..self.json.len())
    }

    fn push<const N: usize>(&mut self, pieces: [&[u8]; N]) -> Result<()> {
        pieces.into_iter().try_for_each(|piece| self.json.try_extend(piece.iter().copied()))
    }

    /// A row's members, each with a comma before it.
    fn of(&self, row: RowId) -> &[u8] {
        &self.json[self.rows[row.index()].clone()]
    }
}

/// The topology whose one object, a collection, has the rows in their order. Its `name` is a JSON
/// string. With a `cell`, the layer has to be on that grid, and the topology is quantized to it.
pub fn write(
    layer: &Layer,
    attributes: &Attributes,
    name: &[u8],
    cell: Option<f64>,
    host: &dyn Host,
) -> Result<Vec<u8>> {
    let (frame, mut arcs) = (Frame::new(layer, cell)?, Arcs::new(layer, host)?);
    let mut out = Text::default();
    out.push(r#"{"type":"Topology""#)?;
    frame.write(&mut out)?;
    out.push(r#","objects":{"#)?;
    out.push(name)?;
    out.push(r#":{"type":"GeometryCollection","geometries":"#)?;
    out.array(layer.row_ids(), |out, row| {
        host.poll()?;
        objects::write(out, layer, row, attributes.of(row), &frame, &mut arcs)
    })?;
    out.push(r#"}},"arcs":"#)?;
    arcs.write(&mut out, &frame, host)?;
    out.push("}")?;
    Ok(out.into_bytes())
}
