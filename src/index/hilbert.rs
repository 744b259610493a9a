//! An order of boxes in which near ones come close together.

use super::FANOUT;
use crate::Result;
use crate::geometry::{Bounds, greatest};
use crate::runtime::host::{self, Host};
use crate::runtime::memory::{self, Grow};

/// The numbers of the boxes in the order of their centres along a Hilbert curve.
pub(super) fn order(boxes: &[Bounds], host: &dyn Host) -> Result<Vec<u32>> {
    // Up to here, the order in which paths run is as good as any.
    const SMALL: usize = FANOUT * FANOUT;
    let count = boxes.len();
    let mut keys = memory::collect(0..count as u64)?;
    let place = |key: u64| boxes[key as u32 as usize].center();
    // A cell that is crowded, as when one outlier stretches the grid, gets a grid of its own.
    let mut crowded = Vec::from_iter((count > SMALL).then_some(0..count));
    while let Some(range) = crowded.pop() {
        let mut start = range.start;
        let keys = &mut keys[range];
        let extent = keys.iter().fold(Bounds::EMPTY, |all, &key| all.with(place(key)));
        let size = greatest(extent.max.x - extent.min.x, extent.max.y - extent.min.y);
        if size == 0.0 {
            continue;
        }
        let scale = f64::from(u16::MAX) / size;
        host::update(host, keys, |_, key| {
            let cell = (place(*key) - extent.min) * scale;
            let along = fast_hilbert::xy2h(cell.x as u16, cell.y as u16, 16);
            *key = u64::from(along) << 32 | u64::from(*key as u32);
        })?;
        host::sort_by(host, keys, Ord::cmp)?;
        for cell in keys.chunk_by(|a, b| a >> 32 == b >> 32) {
            if cell.len() > SMALL {
                crowded.try_push(start..start + cell.len())?;
            }
            start += cell.len();
        }
    }
    memory::collect(keys.iter().map(|&key| key as u32))
}
