//! Why the engine has its own R-tree: `BoxTree` against `rstar` on the boxes of a long line.

use std::ops::ControlFlow;
use std::time::Instant;

use rstar::primitives::Rectangle;
use rstar::{AABB, RTree};
use topo_simplify::geometry::{Bounds, Coord};
use topo_simplify::index::BoxTree;

fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    (work(), start.elapsed().as_secs_f64() * 1e3)
}

fn main() {
    let (mut random, mut at) = (fastrand::Rng::with_seed(1), Coord::zero());
    let step = |_| {
        at = at + Coord { x: random.f64() - 0.4, y: random.f64() - 0.5 };
        at
    };
    let line = Vec::from_iter((0..8_000_001).map(step));
    let boxes = Vec::from_iter(line.windows(9).step_by(8).map(Bounds::of));
    let envelope =
        |bounds: &Bounds| AABB::<[f64; 2]>::from_corners(bounds.min.into(), bounds.max.into());

    let (ours, our_build) = timed(|| BoxTree::new(boxes.len(), |item| boxes[item]).unwrap());
    let (our_hits, our_search) = timed(|| {
        let mut hits = 0;
        for area in &boxes {
            _ = ours.search::<()>(area, |_| {
                hits += 1;
                ControlFlow::Continue(())
            });
        }
        hits
    });
    let rectangles = || boxes.iter().map(|bounds| Rectangle::from_aabb(envelope(bounds))).collect();
    let (theirs, their_build) = timed(|| RTree::bulk_load(rectangles()));
    let count = |area| theirs.locate_in_envelope_intersecting(envelope(area)).count();
    let (their_hits, their_search) = timed(|| boxes.iter().map(count).sum::<usize>());
    assert_eq!(our_hits, their_hits);

    println!("| {} boxes | build | search for each |\n|---|--:|--:|", boxes.len());
    println!("| `BoxTree` | {our_build:.0} ms | {our_search:.0} ms |");
    println!("| `rstar` | {their_build:.0} ms | {their_search:.0} ms |");
}
