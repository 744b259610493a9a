//! The option `time`.

use crate::layer::Layer;
use crate::runtime::host::Host;
use crate::{Error, Result};

/// The M of every vertex, if all have a finite one and it never falls along a path.
pub(super) fn times<'a>(layer: &'a Layer, host: &dyn Host) -> Result<&'a [f64]> {
    for path in layer.paths() {
        host.poll()?;
        let (has_m, mut before) = (layer.row(path.row).has_m, f64::NEG_INFINITY);
        for vertex in path.vertices() {
            let time = layer.m(vertex);
            if !has_m || !time.is_finite() {
                return Err(Error::NoTime(layer.place(vertex)));
            }
            if time < before {
                return Err(Error::TimeRunsBackwards { place: layer.place(vertex), before, time });
            }
            before = time;
        }
    }
    Ok(&layer.m)
}
