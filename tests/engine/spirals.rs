//! Spirals, whose pockets hold so much that the guard and the ranking change their ways.

use crate::scenes;
use crate::support::{Scene, layer, point_set};
use geo::{Coord, CoordsIter, Geometry, LineString, MapCoords, Point};
use topo_simplify::layer::Rewrite;
use topo_simplify::pipeline::rank;
use topo_simplify::runtime::host::{Host, Standalone};
use topo_simplify::simplify::Settings;

/// Its radius grows by 1 with each vertex. Each turn has its corners nearly where the last one
/// had, since turns that crossed would be pinned.
fn spiral(vertices: u32, per_turn: u32) -> Geometry {
    let step = std::f64::consts::TAU / f64::from(per_turn) + 1e-5;
    let point = |n: f64| (n * (n * step).cos(), n * (n * step).sin());
    LineString::from_iter((1..=vertices).map(f64::from).map(point)).into()
}

/// The value of each vertex, row after row.
fn ranking(scene: &Scene, options: &str, host: &dyn Host) -> Vec<f64> {
    let (layer, settings) = (layer(&scene.rows), Settings::parse_ranking(options).unwrap());
    let output = rank(&layer, &[&scene.context()], &settings, host).unwrap();
    Rewrite::measures(output.view(&layer).1).unwrap().to_vec()
}

#[test]
fn the_levels_of_a_long_spiral_are_what_dp_keeps() {
    let towns = (1..9).map(f64::from).map(|n| Point::new(300.0 * n, 170.0 * n * n.sin()).into());
    let flat = spiral(8000, 14).map_coords(|Coord { x, y }| Coord { x: x + y, y: y / 3.0 });
    let arms = vec![spiral(4000, 12), spiral(4000, 12).map_coords(|point| -point)];
    let degrees = spiral(8000, 16).map_coords(|point| point * 1e-3 + Coord { x: 10.0, y: 60.0 });
    for (rows, context, options) in [
        (vec![spiral(8000, 16)], Vec::new(), "{}"),
        (vec![flat], Vec::from_iter(towns), r#"{"clearance": 20}"#),
        (arms, Vec::new(), "{}"),
        (vec![degrees], Vec::new(), r#"{"lonlat": true}"#),
    ] {
        let scene = Scene { rows, context };
        let values = ranking(&scene, options, &Standalone(2));
        let mut levels = values.clone();
        levels.sort_by(f64::total_cmp);
        levels.dedup();
        assert!(levels.len() > values.len() / 4, "too many vertices are pinned");
        for &tolerance in levels.iter().step_by(levels.len() / 6).filter(|&&level| level < 1e300) {
            let vertices = scene.rows.iter().flat_map(CoordsIter::coords_iter).zip(&values);
            let level = vertices.filter(|it| *it.1 > tolerance).map(|it| it.0);
            let direct = scene.simplify(tolerance, "dp", options);
            let kept = LineString::from_iter(direct.iter().flat_map(CoordsIter::coords_iter));
            let level = LineString::from_iter(level);
            assert!(point_set(&level.into()) == point_set(&kept.into()), "{options} {tolerance}");
        }
    }
}

#[test]
fn a_spiral_changes_nothing_in_the_ranking_of_distant_rows() {
    let mut all = Scene::default();
    for ((scene, _), place) in scenes::random(8, 150).take(150).zip(100..) {
        let moved = |row: &Geometry| row.map_coords(|point| point + scenes::at(300 * place, 0));
        all.rows.extend(scene.rows.iter().map(moved));
        all.context.extend(scene.context.iter().map(moved));
    }
    let mut with_spiral = all.clone();
    with_spiral.rows.push(spiral(12_000, 8));
    for options in ["{}", r#"{"clearance": 1}"#] {
        let [alone, beside] = [&all, &with_spiral].map(|it| ranking(it, options, &Standalone(1)));
        assert!(alone == beside[..alone.len()], "{options}");
    }
}
