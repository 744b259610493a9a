//! A row among its neighbours gets what it gets in the whole layer.

use crate::scenes::{self, at};
use crate::support::{METHODS, Scene, layer, results, text};
use geo::{
    BoundingRect, Coord, CoordsIter, Geometry, GeometryCollection, Intersects, LineString, Rect,
};
use topo_simplify::index::Bits;
use topo_simplify::pipeline::run_wanted;
use topo_simplify::runtime::host::Standalone;
use topo_simplify::simplify::Settings;

/// The box of all rings, as an invalid polygon's hole may reach out of its shell.
fn bounds(row: &Geometry) -> Rect {
    LineString::from_iter(row.coords_iter()).bounding_rect().unwrap()
}

/// Simplifies one row with nothing but the features that meet its box.
fn alone(scene: &Scene, row: usize, tolerance: f64, method: &str, options: &str) -> Geometry {
    let settings = Settings::parse_local(method, options).unwrap();
    let (own, margin) = (bounds(&scene.rows[row]), settings.options.clearance);
    let margin = Coord { x: margin, y: margin };
    let area = Rect::new(own.min() - margin, own.max() + margin);
    let near = |all: &[Geometry]| {
        Vec::from_iter(all.iter().filter(|other| bounds(other).intersects(&area)).cloned())
    };
    let neighbors = Geometry::GeometryCollection(GeometryCollection(near(&scene.rows)));
    let mut layer = layer(&[scene.rows[row].clone(), neighbors]);
    let context = Scene { rows: Vec::new(), context: near(&scene.context) }.context();
    let mut wanted = Bits::new(2).unwrap();
    wanted.add(0);
    let result = run_wanted(&mut layer, &wanted, tolerance, &[&context], &settings, &Standalone(1));
    results(&layer, &result.unwrap()).swap_remove(0)
}

#[track_caller]
pub fn check(scene: &Scene, tolerance: f64, method: &str, more: &str) {
    let options = format!(r#"{{"local": true{more}}}"#);
    let whole = scene.simplify(tolerance, method, &options);
    let apart =
        Vec::from_iter((0..whole.len()).map(|row| alone(scene, row, tolerance, method, &options)));
    assert_eq!(text(&apart), text(&whole), "{method} {options} at {tolerance}: {scene:?}");
}

#[test]
fn random_scenes_fit_together() {
    let mut random = fastrand::Rng::with_seed(6);
    for (scene, tolerance) in scenes::random(6, 1000) {
        let method = random.choice(METHODS).unwrap();
        match random.u8(..6) {
            0 => check(&scene, tolerance, method, r#", "clearance": 2"#),
            1 => check(&scene, tolerance, method, r#", "simplify_boundary": false"#),
            2 => check(&scene, tolerance * 1e5, method, r#", "lonlat": true"#),
            3 => check(&scene, tolerance, "minimal", r#", "min_angle": 100"#),
            _ => check(&scene, tolerance, method, ""),
        }
    }
}

#[test]
fn twin_that_is_cut_out_of_sight() {
    let line = |points: &[(i32, i32)]| {
        Geometry::LineString(points.iter().map(|&(x, y)| at(x, y)).collect())
    };
    let upper = line(&[(0, 0), (5, 3), (10, 0)]);
    let lower = line(&[(0, 0), (5, -2), (10, 0)]);
    for rows in [vec![upper.clone(), lower.clone()], vec![upper, lower, line(&[(5, -2), (5, -9)])]]
    {
        let scene = Scene { rows, context: Vec::new() };
        for method in METHODS {
            check(&scene, 5.0, method, "");
            scene.judge(&scene.simplify(5.0, method, r#"{"local": true}"#), 5.0, method);
        }
    }
}
