//! Layers whose vertices are in line but for rounding, as those made from rasters are.

use geo::{Coord, CoordsIter, Distance, Euclidean, Geometry, Line, LineString, MapCoords, Point};

use crate::locality;
use crate::ranking::assert_levels_are_dp;
use crate::scenes;
use crate::support::{METHODS, Scene};

/// The random scenes on a slanted grid that doubles cannot hold exactly.
fn rasters(seed: u64, count: usize) -> impl Iterator<Item = (Scene, f64)> {
    let place = |p: Coord| Coord {
        x: 500_000.1 + 1.03 * p.x + 0.1 * p.y,
        y: 4_100_000.7 + 1.03 * p.y - 0.1 * p.x,
    };
    let moved = move |rows: Vec<Geometry>| rows.iter().map(|row| row.map_coords(place)).collect();
    scenes::random(seed, count).map(move |(Scene { rows, context }, tolerance)| {
        (Scene { rows: moved(rows), context: moved(context) }, tolerance)
    })
}

fn edges(row: &Geometry) -> Vec<Line> {
    let of_polygon = |polygon: &geo::Polygon| Vec::from_iter(geo::LinesIter::lines_iter(polygon));
    match row {
        Geometry::LineString(line) => LineString::lines(line).collect(),
        Geometry::Polygon(polygon) => of_polygon(polygon),
        Geometry::MultiPolygon(parts) => parts.iter().flat_map(of_polygon).collect(),
        _ => Vec::new(),
    }
}

#[test]
fn no_vertex_comes_to_graze_a_row() {
    for ((scene, tolerance), method) in rasters(40, 2000).zip(METHODS.iter().cycle()) {
        let result = scene.simplify(tolerance, method, "{}");
        let vertices =
            Vec::from_iter(result.iter().chain(&scene.context).flat_map(|row| row.coords_iter()));
        for (before, after) in scene.rows.iter().zip(&result) {
            let [before, after] = [before, after].map(edges);
            let is_within = |edges: &[Line], vertex: Coord, length: f64| {
                edges.iter().any(|edge| Euclidean.distance(&Point(vertex), edge) < length)
            };
            for &vertex in vertices.iter().filter(|&&vertex| is_within(&after, vertex, 1e-7)) {
                assert!(
                    is_within(&before, vertex, 1e-3),
                    "{method} at {tolerance}: {vertex:?} in {scene:?}"
                );
            }
        }
    }
}

#[test]
fn levels_nest_and_local_mode_stays_local() {
    for ((scene, tolerance), method) in rasters(41, 200).zip(METHODS.iter().cycle()) {
        assert_levels_are_dp(&scene, "{}", |_, _| ());
        locality::check(&scene, tolerance, method, "");
    }
}

#[test]
fn the_ranking_sees_a_needle_on_the_side_away_from_the_stretch() {
    let line = LineString::from(vec![(0.0, 0.0), (5.0, 1.0), (10.0, 0.0), (10.0, 30.0)]);
    let scene = Scene { rows: vec![line.into()], context: vec![Point::new(4.0, -1e-6).into()] };
    assert_eq!(scene.simplify(2.0, "dp", "{}"), scene.rows);
    assert_levels_are_dp(&scene, "{}", |_, _| ());
}
