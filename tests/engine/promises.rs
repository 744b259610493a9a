//! The simplifier keeps what its options promise, as the audit judges it.

use crate::scenes;
use crate::support::{METHODS, Scene, layer, text};
use fastrand::Rng;
use geo::{Coord, Geometry, MapCoords};
use topo_simplify::audit::Kind::{self, *};
use topo_simplify::audit::{Claim, Report, parse_options};
use topo_simplify::runtime::host::Standalone;

fn audit(scene: &Scene, result: &[Geometry], tolerance: f64, options: &str) -> Report {
    let [original, simplified, context] = &[&scene.rows[..], result, &scene.context].map(layer);
    let (tolerances, options) = (&vec![tolerance; result.len()], &parse_options(options).unwrap());
    let claim = Claim { original, simplified, tolerances, context: &[context], options };
    claim.check(&Standalone(1)).unwrap()
}

#[track_caller]
fn assert_passes(scene: &Scene, tolerance: f64, method: &str, options: &str) -> Report {
    let result = scene.simplify(tolerance, method, options);
    let report = audit(scene, &result, tolerance, options);
    let what = format!("{method} {options} at {tolerance}");
    assert!(report.is_ok(), "{what}: {:?}\n{scene:?}\ngave {:#?}", report.faults, text(&result));
    report
}

/// Results made with `options` pass. Of those made with `lax` instead, many have this fault.
fn assert_tells_apart(methods: &[&str], options: &str, lax: &str, kind: Kind) {
    let mut caught = 0;
    for ((scene, tolerance), method) in scenes::random(kind as u64, 800).zip(methods.iter().cycle())
    {
        assert_passes(&scene, tolerance, method, options);
        let result = scene.simplify(tolerance, method, lax);
        caught += u32::from(audit(&scene, &result, tolerance, options).count(kind) > 0);
    }
    assert!(caught >= 10, "only {caught} results made with {lax} fail");
}

#[test]
fn clearance() {
    assert_tells_apart(&METHODS, r#"{"clearance": 1.5}"#, r#"{"clearance": 0.5}"#, ClearanceLost);
}

#[test]
fn simplify_boundary() {
    assert_tells_apart(&METHODS, r#"{"simplify_boundary": false}"#, "{}", BoundaryChanged);
}

#[test]
fn min_angle() {
    assert_tells_apart(&["minimal"], r#"{"min_angle": 60}"#, r#"{"min_angle": 30}"#, SharpCorner);
}

#[test]
fn min_area() {
    assert_tells_apart(&METHODS, r#"{"min_area": 8}"#, r#"{"min_area": 60}"#, RingDropped);
}

/// Some of the options, each with a chance of one half, for a grid whose step is `unit`.
fn some_options(random: &mut Rng, method: &str, unit: f64) -> Vec<String> {
    let mut options = vec![
        format!(r#""clearance": {}"#, 1.5 * unit),
        format!(r#""min_area": {}"#, f64::from(random.u8(1..80)) * unit * unit),
        r#""simplify_boundary": false"#.into(),
        r#""keep_fraction": 0.7"#.into(),
    ];
    options.extend((method == "minimal").then(|| r#""min_angle": 45"#.into()));
    options.retain(|_| random.bool());
    options
}

#[test]
fn options_together() {
    let mut random = Rng::with_seed(20);
    for ((scene, tolerance), method) in scenes::random(20, 1000).zip(METHODS.iter().cycle()) {
        let options = some_options(&mut random, method, 1.0).join(", ");
        assert_passes(&scene, tolerance, method, &format!("{{{options}}}"));
    }
}

#[test]
fn options_in_metres() {
    let (mut random, mut caught) = (Rng::with_seed(21), 0);
    for ((scene, tolerance), method) in scenes::random(21, 600).zip(METHODS.iter().cycle()) {
        let step = random.choice([1.0 / 8192.0, 1.0 / 64.0]).unwrap();
        let origin = Coord { x: 100.0, y: random.choice([0.0, -45.0, 75.0]).unwrap() };
        let moved = |rows: &[Geometry]| {
            Vec::from_iter(rows.iter().map(|row| row.map_coords(|point| origin + point * step)))
        };
        let scene = Scene { rows: moved(&scene.rows), context: moved(&scene.context) };
        let unit = step * 8e4;
        let mut options = some_options(&mut random, method, unit);
        options.push(r#""lonlat": true"#.into());
        let options = format!("{{{}}}", options.join(", "));
        let report = assert_passes(&scene, tolerance * unit, method, &options);

        let result = scene.simplify(tolerance * unit, method, &options);
        let tighter = audit(&scene, &result, report.max_deviation / 1.02, &options);
        assert_eq!(tighter.count(BeyondTolerance) > 0, report.max_deviation > 1e-2, "{report:?}");
        caught += tighter.count(BeyondTolerance);
    }
    assert!(caught > 100);
}

#[test]
fn the_bound_holds_at_the_poles() {
    let (mut random, mut dropped) = (Rng::with_seed(22), 0);
    for ((scene, _), method) in scenes::random(22, 400).zip(METHODS.iter().cycle()) {
        // What would lie past the pole lies on it.
        let [width, height] = [[4.0, 0.01], [2.0, 1e-4]].map(|steps| random.choice(steps).unwrap());
        let hemisphere = random.choice([1.0, -1.0]).unwrap();
        let place = |Coord { x, y }: Coord| Coord {
            x: (x * width - 20.0).clamp(-180.0, 180.0),
            y: hemisphere * (90.0 - height * (y - 2.0).clamp(0.0, 80.0)),
        };
        let rows = Vec::from_iter(scene.rows.iter().map(|row| row.map_coords(place)));
        let tolerance = height * random.choice([1e2, 3e4, 2e5, 1e6]).unwrap();
        let scene = Scene { rows, context: Vec::new() };
        let report = assert_passes(&scene, tolerance, method, r#"{"lonlat": true}"#);
        dropped += report.vertices_before - report.vertices_after;
    }
    assert!(dropped > 4000, "{dropped}");
}
