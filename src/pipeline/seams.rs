//! Checks that a batch fits the rows that earlier batches have stored.
//!
//! A run cleans a batch together with its neighbours, so those fit each other. Earlier runs have
//! stored some of the neighbours. If each of them is, near the batch, just what this run makes of
//! it, then the table near the batch is the result of this one run, and has all its promises.
//!
//! ```text
//!    +--------+---------+
//!    | stored :         |      The stored row may differ left of the dots, where this run
//!    |        :  +------+      lacks its other neighbours. Right of them it may not.
//!    |        :  | batch|
//!    +--------+--+------+
//! ```

use std::ops::ControlFlow;

use crate::Result;
use crate::geometry::predicates::{compare, key, winding};
use crate::geometry::{Bounds, Coord};
use crate::index::BoxTree;
use crate::layer::{Layer, PathKind, RowId};
use crate::runtime::host::{self, Host};
use crate::runtime::memory::{self, Grow};

/// The ground near a batch.
pub(super) struct Zone {
    boxes: Vec<Bounds>,
    tree: BoxTree,
}

/// An edge with its lesser end first, or a point.
#[derive(Clone, Copy)]
struct Segment {
    ends: [Coord; 2],
    is_of_ring: bool,
}

impl Zone {
    pub fn new(boxes: Vec<Bounds>, host: &dyn Host) -> Result<Self> {
        Ok(Self { tree: BoxTree::build(boxes.len(), |at| boxes[at], host)?, boxes })
    }

    pub fn meets(&self, bounds: &Bounds) -> bool {
        self.tree.search(bounds, |_| ControlFlow::Break(())).is_break()
    }

    /// Has a row the same outline and the same ground within the zone in both layers?
    pub fn is_alike(&self, layers: [&Layer; 2], row: RowId, host: &dyn Host) -> Result<bool> {
        let [ours, theirs] = layers.map(|layer| {
            layer.paths_of(row).iter().map(move |path| (path.kind, layer.points(path)))
        });
        let bounds = layers[0].bounds_of(row).union(layers[1].bounds_of(row));
        if !self.meets(&bounds) || ours.eq(theirs) {
            return Ok(true);
        }
        let mut changes = changed_segments(layers, row, host)?;
        for segment in &changes {
            host.poll()?;
            if self.meets(&Bounds::of(&segment.ends)) {
                return Ok(false);
            }
        }
        // The changes enclose the ground that differs. As none meets a box, each box is wholly
        // inside or wholly outside of that, and a ray from its corner tells which.
        changes.retain(|segment| segment.is_of_ring);
        let tree = BoxTree::build(changes.len(), |at| Bounds::of(&changes[at].ends), host)?;
        for at in self.tree.find(&bounds)? {
            host.poll()?;
            let corner = self.boxes[at as usize].min;
            let ray = Bounds::at(corner).with(Coord { x: bounds.max.x, y: corner.y });
            let near = tree.find(&ray)?.into_iter().map(|at| changes[at as usize].ends);
            if near.filter(|&[a, b]| winding(corner, a, b) != 0).count() % 2 == 1 {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// The segments that a row has more often in one layer than in the other.
fn changed_segments(layers: [&Layer; 2], row: RowId, host: &dyn Host) -> Result<Vec<Segment>> {
    let mut all = Vec::new();
    for (layer, sign) in layers.into_iter().zip([1_i8, -1]) {
        for path in layer.paths_of(row) {
            host.poll()?;
            let (points, is_of_ring) = (layer.points(path), path.is_ring());
            let edges = points.array_windows().copied().filter(|[a, b]| a != b);
            let lone = points.first().filter(|_| path.kind == PathKind::Point).map(|&it| [it; 2]);
            all.try_extend(edges.chain(lone).map(|[a, b]| {
                let ends = if compare(a, b).is_le() { [a, b] } else { [b, a] };
                (Segment { ends, is_of_ring }, sign)
            }))?;
        }
    }
    let name = |(segment, _): &(Segment, i8)| (segment.ends.map(key), segment.is_of_ring);
    host::sort_by(host, &mut all, |a, b| name(a).cmp(&name(b)))?;
    let is_changed =
        |same: &&[(Segment, i8)]| same.iter().map(|it| i64::from(it.1)).sum::<i64>() != 0;
    memory::collect(
        all.chunk_by(|a, b| name(a) == name(b)).filter(is_changed).map(|same| same[0].0),
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::layer::wkt;
    use crate::runtime::host::Standalone;

    /// Near the box from (4 4) to (6 6).
    fn is_alike(ours: &str, theirs: &str) -> bool {
        let boxes = vec![Bounds::of(&[(4.0, 4.0).into(), (6.0, 6.0).into()])];
        let layers = [&wkt::layer(&[ours]), &wkt::layer(&[theirs])];
        Zone::new(boxes, &Standalone(1))
            .unwrap()
            .is_alike(layers, RowId(0), &Standalone(1))
            .unwrap()
    }

    #[test]
    fn only_the_outline_near_the_batch_counts() {
        let row = "POLYGON((0 0,5 0,5 9,0 9,0 0))";
        assert!(is_alike(row, "POLYGON((5 0,1 1,0 9,5 9,5 0))"));
        assert!(!is_alike(row, "POLYGON((0 0,5 0,5 5,5 9,0 9,0 0))"));
        assert!(!is_alike("POINT(5 5)", "POINT(5 5.1)"));
    }

    #[test]
    fn ground_counts_where_no_outline_is_near() {
        let row = "POLYGON((0 0,9 0,9 9,0 9,0 0))";
        assert!(is_alike(row, "POLYGON((0 0,10 0,10 9,0 9,0 0))"));
        assert!(!is_alike(row, "POLYGON((0 0,2 0,2 9,0 9,0 0))"));
        assert!(!is_alike(row, "POLYGON EMPTY"));
    }
}
