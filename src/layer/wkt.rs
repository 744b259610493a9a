//! Layers as text, for unit tests.

use geozero::{CoordDimensions, ToWkb, ToWkt, wkb::Ewkb, wkt::Wkt};

use super::{Layer, Unchanged, wkb};

/// The layer of these rows.
pub fn layer(rows: &[&str]) -> Layer {
    let mut layer = Layer::new("row");
    for row in rows {
        wkb::read(&mut layer, &Wkt(row).to_ewkb(CoordDimensions::xy(), None).unwrap()).unwrap();
    }
    layer
}

/// The rows of a layer that has no NULL.
pub fn rows(layer: &Layer) -> Vec<String> {
    let write = |row| wkb::write(layer, row, &Unchanged).unwrap().unwrap().ewkb;
    layer.row_ids().map(|row| Ewkb(write(row)).to_wkt().unwrap()).collect()
}
