//! With `lonlat` the bound holds both ways, at the poles too.

use fastrand::Rng;
use geo::{Coord, CoordsIter, Distance, Haversine, LineString, Point};

use crate::ranking::assert_levels_are_dp;
use crate::support::{METHODS, Scene};

const LONLAT: &str = r#"{"lonlat": true}"#;

/// Lines of long edges, many with vertices on or next to a pole.
fn polar_lines(seed: u64, count: usize) -> impl Iterator<Item = Scene> {
    let mut random = Rng::with_seed(seed);
    (0..count).map(move |_| {
        let (pole, mut x) = (random.choice([-1.0, 1.0]).unwrap(), -180.0);
        let vertex = |_| {
            x += 50.0 * random.f64() * random.f64();
            let from_pole = random.choice([0.0, 0.1, 3.0, 10.0, 30.0]).unwrap() * random.f64();
            Coord { x, y: pole * (90.0 - from_pole) }
        };
        Scene { rows: vec![LineString::from_iter((0..7).map(vertex)).into()], context: Vec::new() }
    })
}

/// The farthest that a sample of one line is from the other, in metres on a sphere.
fn farthest(from: &[Coord], to: &[Coord]) -> f64 {
    let samples = |line: &[Coord], count: u32| {
        let along = |edge: &[Coord], step| {
            edge[0] + (edge[1] - edge[0]) * (f64::from(step) / f64::from(count))
        };
        Vec::from_iter(
            line.windows(2).flat_map(|edge| (0..=count).map(move |step| Point(along(edge, step)))),
        )
    };
    let targets = samples(to, 400);
    let nearest =
        |point| targets.iter().map(|&to| Haversine.distance(point, to)).fold(f64::MAX, f64::min);
    samples(from, 8).into_iter().map(nearest).fold(0.0, f64::max)
}

#[test]
fn shortcuts_and_stretches_stay_near_each_other() {
    let mut shortcuts = 0;
    for (scene, method) in polar_lines(30, 400).zip(METHODS.iter().cycle()) {
        let line = Vec::from_iter(scene.rows[0].coords_iter());
        let place = |point| line.iter().position(|&other| other == point).unwrap();
        let kept = Vec::from_iter(scene.simplify(1e5, method, LONLAT)[0].coords_iter().map(place));
        for link in kept.windows(2).filter(|link| link[1] > link[0] + 1) {
            let (stretch, shortcut) = (&line[link[0]..=link[1]], [line[link[0]], line[link[1]]]);
            let apart = farthest(&shortcut, stretch).max(farthest(stretch, &shortcut));
            assert!(apart < 1.015e5, "{method}: {apart} m from {stretch:?}");
            shortcuts += 1;
        }
    }
    assert!(shortcuts > 200, "only {shortcuts} shortcuts");
}

#[test]
fn the_ranking_agrees_with_dp() {
    polar_lines(31, 100).for_each(|scene| assert_levels_are_dp(&scene, LONLAT, |_, _| ()));
}
