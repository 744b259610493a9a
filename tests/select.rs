//! Selection: named configurations, and random layers against brute force.

use std::cell::Cell;

use fastrand::Rng;
use geo::{
    BoundingRect, Closest, Coord, CoordsIter, Distance, Euclidean, Geometry, GeometryCollection,
    Haversine, HaversineClosestPoint, Line, LineString, MapCoords, Point, Polygon, coord,
};
use geozero::{CoordDimensions, ToGeo, ToWkb, wkt::Wkt};
use topo_simplify::layer::{Layer, wkb};
use topo_simplify::options::Options;
use topo_simplify::runtime::host::{Host, Standalone};
use topo_simplify::select::{Terms, remoteness};
use topo_simplify::{Error, Result};

const START: f64 = f64::INFINITY;

#[derive(Debug, Clone)]
struct Row {
    geometry: Geometry,
    tolerance: f64,
    is_seed: bool,
    weight: f64,
}

fn row(geometry: impl Into<Geometry>) -> Row {
    Row { geometry: geometry.into(), tolerance: 0.0, is_seed: false, weight: 1.0 }
}

fn parse(wkt: &str) -> Row {
    row(Wkt(wkt).to_geo().unwrap())
}

fn try_rank(rows: &[Row], options: &Options, host: &dyn Host) -> Result<Vec<f64>> {
    let (mut layer, mut terms) = (Layer::new("row"), Vec::new());
    for row in rows {
        wkb::read(&mut layer, &row.geometry.to_ewkb(CoordDimensions::xy(), None).unwrap())?;
        terms.push(Terms::new(row.tolerance, row.is_seed, row.weight)?);
    }
    Ok(remoteness(&layer, &terms, options, host)?.into_iter().map(Option::unwrap).collect())
}

/// No layer here is large, so one that takes many steps has found a search without end.
fn rank(rows: &[Row], options: &Options) -> Vec<f64> {
    let ranks = try_rank(rows, options, &Impatient(Cell::new(2_000_000)));
    ranks.unwrap_or_else(|error| panic!("{error}: {rows:?}"))
}

/// Checks the remoteness of one feature from some seeds, at the finest precision.
#[track_caller]
fn assert_distance(lonlat: bool, feature: &str, seeds: &[&str], expected: f64) {
    let seeds = seeds.iter().map(|wkt| Row { is_seed: true, ..parse(wkt) });
    let rows: Vec<_> = [parse(feature)].into_iter().chain(seeds).collect();
    let found = rank(&rows, &Options { lonlat, precision: 1e-6, ..Options::default() })[0];
    let allowed = expected * (1.0 - 1e-8)..=expected * (1.0 + 1.01e-6);
    assert!(allowed.contains(&found), "found {found}, expected {expected}");
}

fn degrees(arc: f64) -> f64 {
    Haversine.radius() * arc.to_radians()
}

#[test]
fn farthest_point_inside_a_segment() {
    assert_distance(false, "LINESTRING(0 0, 9 0)", &["POINT(0 0)", "POINT(9 3)"], 5.0);
}

#[test]
fn farthest_point_inside_an_area() {
    let (area, edge) = ("POLYGON((0 0, 4 0, 0 3, 0 0))", "LINESTRING(0 0, 4 0, 0 3, 0 0)");
    assert_distance(false, area, &[edge], 1.0);
}

#[test]
fn a_hole_is_no_part_of_its_polygon() {
    let frame = "POLYGON((0 0, 20 0, 20 20, 0 20, 0 0), (2 2, 18 2, 18 18, 2 18, 2 2))";
    assert_distance(false, frame, &["LINESTRING(0 0, 20 0, 20 20, 0 20, 0 0)"], 2.0);
    assert_distance(false, "POINT(10 10)", &[frame], 8.0);
    assert_distance(false, "POLYGON((1 1, 19 1, 19 19, 1 19, 1 1))", &[frame], 8.0);
}

#[test]
fn long_strip_between_two_lines() {
    let banks = ["LINESTRING(0 0, 3e6 4e6)", "LINESTRING(-4 3, 2999996 4000003)"];
    assert_distance(false, "POLYGON((0 0, 3e6 4e6, 2999996 4000003, -4 3, 0 0))", &banks, 2.5);
}

#[test]
fn covered_by_several_features_together() {
    let halves = [
        "POLYGON((0 0, 3 0, 4.1 3.3, 3.7 7, 0 7, 0 0))",
        "POLYGON((3 0, 9 0, 9 7, 3.7 7, 4.1 3.3, 3 0))",
    ];
    assert_distance(false, "POLYGON((0 0, 3 0, 9 0, 9 7, 3.7 7, 0 7, 0 0))", &halves, 0.0);
    for lonlat in [false, true] {
        assert_distance(lonlat, "POLYGON((1 1, 8 1.5, 7 6, 1 1))", &halves, 0.0);
        assert_distance(lonlat, "LINESTRING(1 1, 8 1.5, 7 6)", &halves, 0.0);
        assert_distance(lonlat, "LINESTRING(3.7 7, 4.1 3.3, 3 0)", &halves, 0.0);
    }
}

#[test]
fn across_the_antimeridian_and_the_pole() {
    assert_distance(true, "POINT(179 0)", &["POINT(-179 0)"], degrees(2.0));
    assert_distance(true, "POINT(0 89)", &["POINT(180 89)"], degrees(2.0));
    assert_distance(true, "POINT(180 3)", &["LINESTRING(170 0, -170 0)"], degrees(3.0));
    assert_distance(true, "POINT(180 40)", &["POINT(-180 40)"], 0.0);
    assert_distance(true, "POINT(10 90)", &["POINT(-70 90)"], 0.0);
}

#[test]
fn a_ring_encloses_its_smaller_side() {
    for (ring, inside, outside) in [
        ("POLYGON((0 -5, 90 -5, 180 -5, -90 -5, 0 -5))", "POINT(20 -80)", "POINT(0 10)"),
        ("POLYGON((0 5, 90 5, 180 5, -90 5, 0 5))", "POINT(20 80)", "POINT(0 -10)"),
    ] {
        assert_distance(true, inside, &[ring], 0.0);
        assert_distance(true, outside, &[ring], degrees(15.0));
    }
    let cap = "POLYGON((0 80, 120 80, -120 80, 0 80))";
    assert_distance(true, cap, &["MULTIPOINT(0 80, 120 80, -120 80)"], degrees(10.0));
    assert_distance(true, cap, &["POINT(0 -90)"], degrees(180.0));
}

#[test]
fn an_edge_from_pole_to_pole_follows_its_meridian() {
    assert_distance(true, "POINT(40 0)", &["LINESTRING(30 -90, 30 90)"], degrees(10.0));
}

#[test]
fn the_ends_of_the_coordinate_range() {
    for scale in [1e-100, 1e99] {
        let line = |y: f64| Line::new((-scale, y * scale), (9.0 * scale, y * scale));
        let rows = [Row { is_seed: true, ..row(line(0.0)) }, row(line(5.0))];
        assert!((rank(&rows, &Options::default())[1] / scale - 5.0).abs() < 1e-9);
    }
    let heavy = Row { weight: f64::MAX, ..parse("POINT(5 0)") };
    let rows = [parse("POINT(0 0)"), heavy, parse("POINT(10 0)")];
    assert_eq!(rank(&rows, &Options::default()), [START, f64::MAX, START]);
}

#[test]
fn one_of_identical_rows_is_selected() {
    for wkt in ["POINT(1 1)", "LINESTRING(0 0, 3 1)", "POLYGON((0 0, 3 1, 1 4, 0 0))"] {
        let mut ranks = rank(&vec![parse(wkt); 1000], &Options::default());
        ranks.retain(|&rank| rank > 0.0);
        assert_eq!(ranks, [START]);
    }
}

/// The side of the square that random layers fill.
const SIZE: u8 = 8;
/// Brute force looks at points of a grid of this width.
const STEP: f64 = 1.0 / 16.0;

#[derive(Debug, Clone, Copy)]
enum Kind {
    Points,
    Lines,
    Polygons,
    Mixed,
}

const KINDS: [Kind; 4] = [Kind::Points, Kind::Lines, Kind::Polygons, Kind::Mixed];

/// A small shape. On whole numbers, shapes often touch, repeat or cross themselves.
fn shape(rng: &mut Rng, kind: Kind, is_whole: bool) -> Geometry {
    let (left, bottom) = (rng.u8(..=SIZE - 4), rng.u8(..=SIZE - 4));
    let count = rng.usize(3..12);
    let mut value = |from: u8| {
        f64::from(from) + if is_whole { f64::from(rng.u8(..=4)) } else { 4.0 * rng.f64() }
    };
    let mut path = |len| LineString::from_iter((0..len).map(|_| (value(left), value(bottom))));
    match kind {
        Kind::Points => Point(path(1)[0]).into(),
        Kind::Lines => path(count - 1).into(),
        Kind::Polygons => Polygon::new(path(3 + count % 3), Vec::new()).into(),
        Kind::Mixed => {
            let mut part = |_| {
                let kind = KINDS[rng.usize(..3)];
                shape(rng, kind, is_whole)
            };
            Geometry::GeometryCollection(GeometryCollection(
                (0..=count % 2).map(&mut part).collect(),
            ))
        }
    }
}

fn scene(kind: Kind, seed: u64) -> Vec<Row> {
    let mut rng = Rng::with_seed(seed);
    let [is_whole, has_seeds, has_weights] = [(); 3].map(|()| rng.bool());
    let count = rng.usize(1..if matches!(kind, Kind::Points) { 120 } else { 12 });
    let random = |_| Row {
        is_seed: has_seeds && rng.u8(..6) == 0,
        weight: if has_weights { f64::from(rng.u8(..4)) } else { 1.0 },
        ..row(shape(&mut rng, kind, is_whole))
    };
    (0..count).map(random).collect()
}

/// Where a scene is laid out.
#[derive(Debug, Clone, Copy)]
enum Map {
    Plane,
    /// By the inverse gnomonic projection, which makes straight edges great circles.
    /// The scale is in radians per unit at the centre, and smaller elsewhere.
    Globe {
        center: (f64, f64),
        scale: f64,
    },
}

impl Map {
    fn options(self) -> Options {
        Options { lonlat: matches!(self, Self::Globe { .. }), ..Options::default() }
    }

    fn place(self, point: Coord) -> Coord {
        let Self::Globe { center: (lon, lat), scale } = self else { return point };
        let [x, y] = [point.x, point.y].map(|value| (value - f64::from(SIZE) / 2.0) * scale);
        let (sin, cos) = lat.to_radians().sin_cos();
        let (front, north) = (cos - y * sin, sin + y * cos);
        let lon = (lon + x.atan2(front).to_degrees() + 180.0).rem_euclid(360.0) - 180.0;
        coord! { x: lon, y: north.atan2(x.hypot(front)).to_degrees() }
    }

    fn lay_out(self, rows: &[Row]) -> Vec<Row> {
        let place = |row: &Row| row.geometry.map_coords(|point| self.place(point));
        rows.iter().map(|row| Row { geometry: place(row), ..*row }).collect()
    }

    /// At least the length of one unit of the scene.
    fn unit(self) -> f64 {
        if let Self::Globe { scale, .. } = self { scale * Haversine.radius() } else { 1.0 }
    }

    fn distance(self, from: Coord, to: &Geometry) -> f64 {
        if encloses(to, from) {
            return 0.0;
        }
        let from = Point(self.place(from));
        let to_edge = |edge: Line| {
            if let Self::Plane = self {
                return Euclidean.distance(&from, &edge);
            }
            let edge = edge.map_coords(|end| self.place(end));
            let foot = match edge.haversine_closest_point(&from) {
                Closest::Intersection(foot) | Closest::SinglePoint(foot) => foot,
                Closest::Indeterminate => edge.start_point(),
            };
            Haversine.distance(from, foot)
        };
        edges(to).into_iter().map(to_edge).fold(f64::INFINITY, f64::min)
    }
}

fn edges(geometry: &Geometry) -> Vec<Line> {
    match geometry {
        Geometry::Point(point) => vec![Line::new(*point, *point)],
        Geometry::LineString(line) => line.lines().collect(),
        Geometry::Polygon(polygon) => polygon.exterior().lines().collect(),
        Geometry::GeometryCollection(parts) => parts.iter().flat_map(edges).collect(),
        _ => unreachable!("scenes have no other type"),
    }
}

/// By the even-odd rule, which `geo` does not follow where a ring overlaps itself.
fn encloses(geometry: &Geometry, point: Coord) -> bool {
    let is_on_the_right = |edge: &Line| {
        (edge.start.y > point.y) != (edge.end.y > point.y)
            && edge.start.x + (point.y - edge.start.y) / edge.dy() * edge.dx() > point.x
    };
    match geometry {
        Geometry::Polygon(it) => it.exterior().lines().filter(is_on_the_right).count() % 2 == 1,
        Geometry::GeometryCollection(parts) => parts.iter().any(|part| encloses(part, point)),
        _ => false,
    }
}

/// Points of a geometry such that none of its points is more than `2 * STEP` from one.
fn samples(geometry: &Geometry) -> Vec<Coord> {
    let steps = |length: f64| (0..=(length / STEP) as usize).map(|step| step as f64 * STEP);
    let mut points: Vec<_> = geometry.coords_iter().collect();
    for edge in edges(geometry).into_iter().filter(|edge| edge.start != edge.end) {
        let length = edge.dx().hypot(edge.dy());
        points.extend(steps(length).map(|along| edge.start + edge.delta() * (along / length)));
    }
    let bounds = geometry.bounding_rect().unwrap();
    let column = |x| steps(bounds.height()).map(move |y| bounds.min() + coord! { x: x, y: y });
    let grid = steps(bounds.width()).flat_map(column);
    points.extend(grid.filter(|&point| encloses(geometry, point)));
    points
}

/// Replays a ranking by brute force: each row must be the farthest at its turn, by its rank.
fn check_ranking(map: Map, rows: &[Row], label: &str) {
    let ranks = rank(&map.lay_out(rows), &map.options());
    let mut order: Vec<_> = (0..rows.len()).collect();
    order.sort_by(|&a, &b| ranks[b].total_cmp(&ranks[a]));
    let unmeasured = |row: &Row| samples(&row.geometry).into_iter().map(|it| (it, START)).collect();
    let mut points: Vec<Vec<_>> = rows.iter().map(unmeasured).collect();
    let noise = if let Map::Plane = map { 1e-9 } else { 1e-5 * map.unit() };
    let is_exact = rows.iter().all(|row| matches!(row.geometry, Geometry::Point(_)));
    let (blur, precision) = if is_exact { (noise, 0.0) } else { (2.0 * STEP * map.unit(), 0.001) };

    // The ranks do not tell in which order equals came, so they join together.
    while let Some(rank) = order.first().map(|&row| ranks[row]) {
        let reach = |row: usize| points[row].iter().map(|it| it.1).fold(0.0, f64::max);
        let level = order.iter().take_while(|&&row| ranks[row] == rank).count();
        if rank < START {
            for &row in &order {
                let least = rows[row].weight * (reach(row) - noise);
                assert!(least <= rank, "{label}: row {row} is {least} away at {rank}");
            }
            for &row in &order[..level] {
                let most = rows[row].weight * (reach(row) + blur) * (1.0 + precision);
                assert!(rank <= most, "{label}: row {row} has {rank}, but is within {most}");
            }
        }
        for chosen in order.drain(..level).collect::<Vec<_>>() {
            for &row in &order {
                for (point, distance) in &mut points[row] {
                    *distance = distance.min(map.distance(*point, &rows[chosen].geometry));
                }
            }
        }
    }
    check_starts(map, rows, &ranks, label);
}

fn check_starts(map: Map, rows: &[Row], ranks: &[f64], label: &str) {
    if rows.iter().any(|row| row.is_seed) {
        let is_right = |(row, &rank): (&Row, _)| row.is_seed == (rank == START);
        return assert!(rows.iter().zip(ranks).all(is_right), "{label}: starts are not the seeds");
    }
    let diameter = |rows: &[&Row]| {
        let vertices: Vec<_> = rows.iter().flat_map(|row| row.geometry.coords_iter()).collect();
        let pairs = vertices.iter().flat_map(|&a| vertices.iter().map(move |&b| (a, Point(b))));
        pairs.map(|(a, b)| map.distance(a, &b.into())).fold(0.0, f64::max)
    };
    let starts: Vec<_> =
        rows.iter().zip(ranks).filter(|it| *it.1 == START).map(|it| it.0).collect();
    assert!((1..=2).contains(&starts.len()), "{label}: {} starts", starts.len());
    let whole = diameter(&rows.iter().collect::<Vec<_>>());
    assert!(diameter(&starts) >= whole * (1.0 - 1e-9), "{label}: the starts are not the farthest");
}

/// `SCENES` multiplies the number of random layers.
fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("SCENES").map_or(1, |factor| factor.parse().unwrap())
}

#[test]
fn agrees_with_brute_force_in_the_plane() {
    for kind in KINDS {
        for seed in seeds(40) {
            check_ranking(Map::Plane, &scene(kind, seed), &format!("{kind:?} {seed}"));
        }
    }
}

#[test]
fn agrees_with_brute_force_on_the_globe() {
    let maps = [((180.0, 10.0), 1e-3), ((25.0, 89.9), 0.02), ((-130.0, -40.0), 0.3)];
    for kind in KINDS {
        for seed in seeds(9) {
            let (center, scale) = maps[seed as usize % maps.len()];
            let map = Map::Globe { center, scale };
            check_ranking(map, &scene(kind, seed), &format!("{kind:?} {seed}"));
        }
    }
}

/// The paper's algorithm on points, word for word, with ties going to the least coordinates.
fn check_against_quadratic_loop(mut rows: Vec<Row>, label: &str) {
    let at = |row: &Row| Point::try_from(row.geometry.clone()).unwrap();
    rows.sort_by(|a, b| at(a).x_y().partial_cmp(&at(b).x_y()).unwrap());
    rows.dedup_by_key(|row| at(row));
    let points: Vec<_> = rows.iter().map(at).collect();
    let ranks = try_rank(&rows, &Options::default(), &Standalone(1)).unwrap();
    let mut starts = (0..rows.len()).filter(|&row| ranks[row] == START);
    let mut rest: Vec<_> = (0..rows.len()).map(|row| (row, START)).collect();
    while !rest.is_empty() {
        let claims = rest.iter().rev().map(|&(row, distance)| (row, rows[row].weight * distance));
        let farthest = || claims.max_by(|a, b| a.1.total_cmp(&b.1));
        let (chosen, rank) = starts.next().map(|row| (row, START)).or_else(farthest).unwrap();
        assert_eq!(ranks[chosen], rank, "{label}: row {chosen}");
        rest.retain_mut(|(row, distance)| {
            let step = points[*row] - points[chosen];
            *distance = distance.min(step.dot(step).sqrt());
            *row != chosen
        });
    }
}

#[test]
fn points_get_exactly_the_ranks_of_the_quadratic_loop() {
    for seed in seeds(100) {
        check_against_quadratic_loop(scene(Kind::Points, seed), &format!("scene {seed}"));
    }
    // These are large enough to be swept in several regions.
    for seed in seeds(2) {
        let mut rng = Rng::with_seed(seed);
        let random = |_| Row {
            weight: if seed % 2 == 0 { 1.0 } else { 1.0 / (0.01 + rng.f64()) },
            ..row(Point::new(f64::from(rng.u8(..)), f64::from(rng.u8(..)).powi(2) / 64.0))
        };
        check_against_quadratic_loop((0..7000).map(random).collect(), &format!("large {seed}"));
    }
}

#[test]
fn selection_is_remoteness_above_the_tolerance() {
    for (kind, seed) in KINDS.into_iter().flat_map(|kind| seeds(20).map(move |it| (kind, it))) {
        let mut rows = scene(kind, seed);
        let ranks = rank(&rows, &Options::default());
        let levels = ranks.iter().filter(|&&rank| 0.0 < rank && rank < START);
        for tolerance in levels.flat_map(|&rank| [rank, rank.next_down()]) {
            rows.iter_mut().for_each(|row| row.tolerance = tolerance);
            let expected = ranks.iter().map(|&rank| if rank > tolerance { rank } else { 0.0 });
            assert!(expected.eq(rank(&rows, &Options::default())), "{kind:?} {seed} {tolerance}");
        }
    }
}

#[test]
fn each_row_is_within_its_own_tolerance() {
    for (kind, seed) in KINDS.into_iter().flat_map(|kind| seeds(20).map(move |it| (kind, it))) {
        let (mut rows, mut rng) = (scene(kind, seed), Rng::with_seed(seed));
        rows.iter_mut().for_each(|row| row.tolerance = 4.0 * rng.f64());
        let ranks = rank(&rows, &Options::default());
        let selected = rows.iter().zip(&ranks).filter(|it| *it.1 > 0.0);
        let proxy =
            Geometry::GeometryCollection(selected.map(|it| it.0.geometry.clone()).collect());
        for (row, &rank) in rows.iter().zip(&ranks) {
            assert!(rank == 0.0 || rank > row.tolerance, "{kind:?} {seed}");
            let distance = |point| Map::Plane.distance(point, &proxy);
            let reach = samples(&row.geometry).into_iter().map(distance).fold(0.0, f64::max);
            assert!(row.weight * reach <= row.tolerance + 1e-9, "{kind:?} {seed}");
        }
    }
}

#[test]
fn row_order_does_not_matter() {
    for (kind, seed) in KINDS.into_iter().flat_map(|kind| seeds(40).map(move |it| (kind, it))) {
        let mut rows = scene(kind, seed);
        let listing = |rows: &[Row]| {
            let ranks = rank(rows, &Options::default());
            let mut lines: Vec<_> = rows.iter().zip(ranks).map(|it| format!("{it:?}")).collect();
            lines.sort();
            lines
        };
        let before = listing(&rows);
        Rng::with_seed(seed).shuffle(&mut rows);
        assert_eq!(before, listing(&rows), "{kind:?} {seed}");
    }
}

/// Stops the work at the poll with this number.
struct Impatient(Cell<usize>);

impl Host for Impatient {
    fn poll(&self) -> Result<()> {
        let left = self.0.replace(self.0.get().wrapping_sub(1));
        if left == 0 { Err(Error::Interrupted) } else { Ok(()) }
    }
}

#[test]
fn the_steps_among_nearly_equal_polygons_grow_as_their_number_does() {
    let polygon = |id: f64| {
        let corner = |at: u32| {
            let (y, x) = (f64::from(at) * std::f64::consts::PI / 4.0).sin_cos();
            (x + 1e-6 * id.sin(), y + 1e-6 * (1.7 * id).sin())
        };
        row(Polygon::new((0..8).map(corner).collect(), Vec::new()))
    };
    let [few, many] = [200, 2000].map(|count| {
        let rows = Vec::from_iter((0..count).map(f64::from).map(polygon));
        let patient = Impatient(Cell::new(usize::MAX));
        try_rank(&rows, &Options::default(), &patient).unwrap();
        usize::MAX - patient.0.get()
    });
    assert!(many < 20 * few, "{few} and {many} steps");
}

#[test]
fn an_interrupt_is_never_lost() {
    for kind in KINDS {
        let (rows, patient) = (scene(kind, 3), Impatient(Cell::new(usize::MAX)));
        try_rank(&rows, &Options::default(), &patient).unwrap();
        let polls = usize::MAX - patient.0.get();
        for poll in (0..polls).step_by(polls / 200 + 1) {
            let result = try_rank(&rows, &Options::default(), &Impatient(Cell::new(poll)));
            assert_eq!(result, Err(Error::Interrupted), "{kind:?} at poll {poll}");
        }
    }
}
