//! The join and the sweep against each other and against brute force.

use geo::{Geometry, LineString, Point, Polygon};
use geozero::{CoordDimensions, ToWkb};

use super::*;
use crate::geometry::predicates::are_in_contact;
use crate::layer::{Context, Layer, wkb};
use crate::runtime::host::Standalone;

/// Paths on a grid that often follow, retrace or repeat those before them.
fn layer(random: &mut fastrand::Rng, size: i32, trail: &mut Vec<Coord>, most: usize) -> Layer {
    let mut layer = Layer::new("row");
    for _ in 0..random.usize(1..=most) {
        let mut step = |low, high| f64::from(random.i32(low..high));
        let mut path = vec![Coord { x: step(0, size), y: step(0, size) }];
        for _ in 0..random.usize(0..4) {
            if trail.is_empty() || random.bool() {
                for _ in 0..random.usize(..12) {
                    let step =
                        Coord { x: f64::from(random.i32(-2..4)), y: f64::from(random.i32(-2..3)) };
                    path.push(path[path.len() - 1] + step);
                    trail.push(path[path.len() - 1]);
                }
            } else {
                let mut run = Vec::from_iter(
                    trail[random.usize(..trail.len())..].iter().take(random.usize(1..20)),
                );
                if random.bool() {
                    run.reverse();
                }
                path.drain(..usize::from(path.len() == 1 && random.bool()));
                path.extend(run);
            }
        }
        let row: Geometry = match random.u8(..8) {
            0 => Point(path[0]).into(),
            1..4 => Polygon::new(LineString(path), vec![]).into(),
            _ => LineString(path).into(),
        };
        wkb::read(&mut layer, &row.to_ewkb(CoordDimensions::xy(), None).unwrap()).unwrap();
    }
    layer
}

#[test]
fn the_join_and_the_sweep_find_the_same_chains_and_all_contacts() {
    let (mut random, host) = (fastrand::Rng::with_seed(1), Standalone(1));
    for _ in 0..20_000 {
        let (size, trail) = (random.i32(4..40), &mut Vec::new());
        let (rows, mut context) = (layer(&mut random, size, trail, 6), Context::default());
        *context.layer_mut() = layer(&mut random, size, trail, 1);
        let input = Input {
            layer: &rows,
            tolerances: &vec![0.0; rows.rows().len()],
            contexts: &[&context],
            wanted: None,
            dropped: None,
            has_heights: false,
            turnings: None,
        };
        let pieces = context_pieces(&input, &host).unwrap();
        let meetings = Some(find_meetings(&input, &pieces, &host).unwrap().unwrap());
        let [joined, swept] = [meetings, None]
            .map(|found| Topology::from_meetings(&input, &pieces, found, &host).unwrap());
        let points = joined.points();
        assert_eq!(points, swept.points(), "{rows:?}");

        let mut expected = Bits::new(points.len()).unwrap();
        let mut segments = Vec::new();
        for chain in joined.chains() {
            let (first, last) = chain.stretch.range().into_inner();
            let fixed = (first..=last).filter(|&at| !chain.is_movable || at == first || at == last);
            fixed.for_each(|vertex| expected.add(vertex));
            let starts = first..last.max(first + 1);
            segments.extend(starts.map(|start| [start, last.min(start + 1)]));
        }
        for (at, a) in segments.iter().enumerate() {
            for b in segments[..at]
                .iter()
                .filter(|b| are_in_contact(a.map(|v| points[v]), b.map(|v| points[v])))
            {
                a.iter().chain(b).for_each(|&vertex| expected.add(vertex));
            }
        }
        let members = |set: &Bits| Vec::from_iter(set.within(0, points.len()));
        assert_eq!(members(joined.pinned().bits()), members(&expected), "{rows:?} {context:?}");
        assert_eq!(members(swept.pinned().bits()), members(&expected), "{rows:?} {context:?}");
    }
}

#[test]
fn the_join_gives_up_on_few_blocks_whose_segments_all_overlap() {
    let star = Vec::from_iter((0..1500).map(|at| {
        let (angle, radius) = (f64::from(at / 2) / 1e3, f64::from(at % 2));
        Coord { x: radius * angle.cos() - angle / 1e3, y: radius * angle.sin() + angle / 1e3 }
    }));
    let paths = Bits::new(star.len() + 1).unwrap();
    for threads in [1, 4] {
        let all = std::slice::from_ref(&(0..1500));
        assert!(meetings::find(&star, all, &paths, &[], &Standalone(threads)).unwrap().is_none());
    }
}
