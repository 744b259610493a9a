//! The textbook algorithms against each other and against brute force.

use crate::minimal::{fewest_vertices, is_allowed};
use crate::scenes::{TOLERANCES, at, long_lines};
use crate::support::{layer, written};
use fastrand::Rng;
use geo::{Coord, CoordsIter, LineString};
use topo_simplify::classic::Classic;
use topo_simplify::runtime::host::Standalone;

fn classic(line: &LineString, tolerance: f64, method: &str) -> Vec<Coord> {
    let layer = layer(&[line.clone().into()]);
    let kept = Classic::parse(method, "{}").unwrap().simplify(&layer, tolerance, &Standalone(1));
    written(&layer, &kept.unwrap())[0].coords_iter().collect()
}

fn scribble(random: &mut Rng, len: usize, size: i32) -> LineString {
    (0..len).map(|_| at(random.i32(0..size), random.i32(0..size))).collect()
}

#[test]
fn minimal_is_the_optimum_on_any_open_line() {
    let mut random = Rng::with_seed(20);
    for round in 0..3000 {
        let (line, tolerance) =
            (scribble(&mut random, 2 + round % 24, 7), random.choice(TOLERANCES).unwrap());
        if !line.is_closed() {
            let optimum = fewest_vertices(&line.0, |stretch| is_allowed(stretch, tolerance));
            assert_eq!(classic(&line, tolerance, "minimal").len(), optimum, "{tolerance} {line:?}");
        }
    }
}

#[test]
fn hulls_find_the_vertices_that_scans_find() {
    let mut random = Rng::with_seed(21);
    let scribbles = [scribble(&mut random, 5000, 12), scribble(&mut random, 5000, 1000)];
    for line in long_lines(5000).iter().chain(&scribbles) {
        for tolerance in [0.0, 0.3, 5.0, 200.0] {
            assert!(
                classic(line, tolerance, "dp_hull") == classic(line, tolerance, "dp"),
                "{tolerance}"
            );
        }
    }
}

#[test]
fn closed_paths_keep_a_triangle() {
    let ring =
        LineString(vec![at(0, 0), at(2, 0), at(4, 0), at(4, 3), at(2, 4), at(0, 3), at(0, 0)]);
    for method in ["radial", "dp", "radial_dp", "dp_hull", "minimal"] {
        let kept = classic(&ring, f64::INFINITY, method);
        assert!(
            kept.len() == 4 && kept[1].x * kept[2].y != kept[1].y * kept[2].x,
            "{method} {kept:?}"
        );
    }
}

#[test]
fn minimal_does_not_flatten_a_ring_that_it_could_solve_in_parts() {
    // No shortcut passes the right tip, and two links on the axis would lead back from it.
    let back = [at(40, 0), at(10, -2), at(-20, 0), at(-20, 2), at(0, 0)];
    let ring = LineString::from_iter((0..20).map(|x| at(x, 0)).chain(back));
    let kept = classic(&ring, 2.4, "minimal");
    assert!(kept.iter().any(|point| point.y != 0.0), "{kept:?}");
}

#[test]
fn rings_do_not_go_flat() {
    let mut random = Rng::with_seed(22);
    let width = |ring: &[Coord]| {
        let area = |a: Coord, b: Coord| {
            ((a - ring[0]).x * (b - ring[0]).y - (a - ring[0]).y * (b - ring[0]).x).abs()
        };
        ring.iter().flat_map(|&a| ring.iter().map(move |&b| area(a, b))).fold(0.0, f64::max)
    };
    let kite = LineString(vec![at(0, 0), at(10, 0), at(0, 1), at(-9, 0)]);
    let thin =
        |_| (0..random.usize(3..9)).map(|_| at(random.i32(-9..9), random.i32(0..2))).collect();
    for (round, mut ring) in [kite].into_iter().chain((0..2000).map(thin)).enumerate() {
        // Turned, the vertices are in line but for rounding.
        if round % 2 == 1 {
            ring = ring
                .0
                .iter()
                .map(|p| Coord { x: 0.6 * p.x - 0.8 * p.y, y: 0.8 * p.x + 0.6 * p.y })
                .collect();
        }
        ring.close();
        for method in ["radial", "dp", "radial_dp", "dp_hull", "minimal"] {
            let kept = classic(&ring, 5.0, method);
            assert_eq!(width(&kept) > 0.5, width(&ring.0) > 0.5, "{method} {ring:?} {kept:?}");
        }
    }
}
