//! The five guarantees, for every method and option.

use fastrand::Rng;
use geo::{
    CoordsIter, Distance, Euclidean, Geometry, LineString, LinesIter, MapCoords, MultiLineString,
};

use crate::scenes;
use crate::support::{METHODS, Scene, point_set, text, vertex_count};

const OPTIONS: [&str; 4] =
    ["{}", r#"{"local": true}"#, r#"{"clearance": 1.5}"#, r#"{"simplify_boundary": false}"#];

#[test]
fn random_scenes_keep_the_guarantees() {
    let (mut before, mut after) = (0, 0);
    for (number, (scene, tolerance)) in scenes::random(1, 1500).enumerate() {
        let options = OPTIONS[(number % 6).saturating_sub(2)];
        for method in METHODS {
            let result = scene.simplify(tolerance, method, options);
            scene.judge(&result, tolerance, &format!("{method} {options}"));
            (before, after) = (before + vertex_count(&scene.rows), after + vertex_count(&result));
        }
    }
    assert!(after < before * 3 / 4, "{after} of {before} vertices are left");
}

#[test]
fn row_order_start_and_direction_change_nothing() {
    let mut random = Rng::with_seed(2);
    let extra = [r#"{"min_area": 20}"#, r#"{"lonlat": true}"#];
    for (scene, tolerance) in scenes::random(2, 1000) {
        let method = random.choice(METHODS).unwrap();
        let options = *random.choice(&[&OPTIONS[..], &extra].concat()).unwrap();
        let tolerance = if options.contains("lonlat") { tolerance * 1e5 } else { tolerance };
        let result = scene.simplify(tolerance, method, options);

        let mut order = Vec::from_iter(0..scene.rows.len());
        random.shuffle(&mut order);
        let pick = |rows: &[Geometry]| Vec::from_iter(order.iter().map(|&row| rows[row].clone()));
        let mut other = Scene { rows: pick(&scene.rows), context: scene.context.clone() };
        other.context.reverse();
        let what = format!("{method} {options} at {tolerance}: {scene:?}");
        assert_eq!(
            text(&other.simplify(tolerance, method, options)),
            text(&pick(&result)),
            "{what}"
        );

        other.rows = other.rows.iter().map(|row| scenes::redrawn(row, &mut random)).collect();
        let sets = |rows: Vec<Geometry>| Vec::from_iter(rows.iter().map(point_set));
        assert_eq!(
            sets(other.simplify(tolerance, method, options)),
            sets(pick(&result)),
            "{what} {other:?}"
        );
    }
}

#[test]
fn the_ends_of_the_coordinate_range_give_the_same_result() {
    for ((scene, tolerance), method) in scenes::random(3, 200).zip(METHODS.iter().cycle()) {
        let result = scene.simplify(tolerance, method, "{}");
        for factor in [2_f64.powi(325), 2_f64.powi(-330)] {
            let scaled = |rows: &[Geometry]| {
                Vec::from_iter(rows.iter().map(|row| row.map_coords(|p| p * factor)))
            };
            let other = Scene { rows: scaled(&scene.rows), context: scaled(&scene.context) };
            assert_eq!(
                other.simplify(tolerance * factor, method, "{}"),
                scaled(&result),
                "{method} {scene:?}"
            );
        }
    }
}

#[test]
fn long_lines_keep_the_guarantees() {
    for line in scenes::long_lines(3000) {
        let scene = Scene { rows: vec![line.into()], context: Vec::new() };
        for (method, tolerance) in
            METHODS.into_iter().flat_map(|method| [(method, 0.6), (method, 30.0)])
        {
            scene.judge(&scene.simplify(tolerance, method, "{}"), tolerance, method);
        }
    }
}

#[test]
fn threads_change_nothing() {
    let mut layer = Scene::default();
    for (number, (scene, _)) in scenes::random(4, 1500).take(1500).enumerate() {
        let shift = scenes::at(number as i32 % 40, number as i32 / 40) * 40.0;
        layer.rows.extend(scene.rows.iter().map(|row| row.map_coords(|point| point + shift)));
        layer.context.extend(scene.context.iter().map(|row| row.map_coords(|point| point + shift)));
    }
    for method in METHODS {
        let result = layer.simplify_on(1, 2.0, method, "{}");
        assert!(result == layer.simplify_on(3, 2.0, method, "{}"), "{method}");
        layer.judge(&result, 2.0, method);
    }
}

fn outline(row: &Geometry) -> Geometry {
    let edges = |polygon: &geo::Polygon| Vec::from_iter(polygon.lines_iter().map(LineString::from));
    match row {
        Geometry::Polygon(polygon) => MultiLineString(edges(polygon)).into(),
        Geometry::MultiPolygon(parts) => {
            MultiLineString(parts.iter().flat_map(edges).collect()).into()
        }
        _ => row.clone(),
    }
}

#[test]
fn outlines_keep_their_clearance() {
    for ((scene, tolerance), method) in scenes::random(5, 600).zip(METHODS.iter().cycle()) {
        let result = scene.simplify(tolerance, method, r#"{"clearance": 1.5}"#);
        for (before, after) in
            scene.rows.iter().zip(&result).filter(|(row, _)| row.coords_count() > 1)
        {
            for feature in &scene.context {
                let [was, is] =
                    [before, after].map(|row| Euclidean.distance(&outline(row), feature));
                assert!(
                    is >= was.min(1.5) - 1e-9,
                    "{method} at {tolerance}: {was} to {is} in {scene:?}"
                );
            }
        }
    }
}
