//! The method `minimal` against brute force and against `dp`.

use fastrand::Rng;
use geo::{Coord, CoordsIter, Geometry, Intersects, LineString, Point, Polygon};

use crate::scenes::{self, TOLERANCES, at};
use crate::support::{Scene, vertex_count};

/// Is every vertex of a stretch within the tolerance of its chord? Exact on a grid.
pub fn is_allowed(stretch: &[Coord], tolerance: f64) -> bool {
    let (a, b) = (stretch[0], stretch[stretch.len() - 1]);
    let dot = |p: Coord, q: Coord| p.x * q.x + p.y * q.y;
    let (chord, limit) = (b - a, tolerance * tolerance);
    stretch.iter().all(|&p| match dot(p - a, chord) {
        ..=0.0 => dot(p - a, p - a) <= limit,
        along if along >= dot(chord, chord) => dot(p - b, p - b) <= limit,
        _ => ((p - a).x * chord.y - (p - a).y * chord.x).powi(2) <= limit * dot(chord, chord),
    })
}

/// The fewest vertices of a path whose every link passes the test.
pub fn fewest_vertices(line: &[Coord], may_replace: impl Fn(&[Coord]) -> bool) -> usize {
    let mut fewest = vec![1];
    for last in 1..line.len() {
        let firsts = (0..last).filter(|&first| may_replace(&line[first..=last]));
        fewest.push(1 + firsts.map(|first| fewest[first]).min().unwrap());
    }
    fewest[line.len() - 1]
}

fn monotone(random: &mut Rng, most: i32) -> LineString {
    let mut y = 0;
    let next = |x| {
        y += random.i32(-3..=3);
        at(2 * x, y)
    };
    let mut line = LineString::from_iter((0..most).map(next));
    line.0.truncate(random.usize(3..=most as usize));
    line
}

/// Up to `count` points near a line and not on it.
fn scatter(random: &mut Rng, line: &LineString, count: usize) -> Vec<Point> {
    let near = |_| {
        let offset = at(random.i32(-4..=4), random.i32(-6..=6)) * 0.5;
        Point(line.0[random.usize(..line.0.len())] + offset)
    };
    (0..count).map(near).filter(|point| !line.intersects(point)).collect()
}

fn is_clear_of(points: &[Point], stretch: &[Coord]) -> bool {
    let pocket = Polygon::new(stretch.iter().copied().collect(), vec![]);
    !points.iter().any(|point| pocket.intersects(point))
}

#[test]
fn monotone_chains_among_points_reach_the_optimum() {
    let (mut random, mut hindered) = (Rng::with_seed(10), 0);
    for round in 0..4000 {
        let line = monotone(&mut random, if round % 100 == 0 { 150 } else { 24 });
        let tolerance = random.choice(TOLERANCES).unwrap();
        // Some have more points than the slalom takes.
        let points = scatter(&mut random, &line, round % if round % 7 == 0 { 200 } else { 12 });
        let optimum = fewest_vertices(&line.0, |stretch| {
            is_allowed(stretch, tolerance) && is_clear_of(&points, stretch)
        });
        hindered += usize::from(
            optimum > fewest_vertices(&line.0, |stretch| is_allowed(stretch, tolerance)),
        );
        let scene = Scene {
            rows: vec![line.into()],
            context: points.into_iter().map(Into::into).collect(),
        };
        assert_eq!(
            vertex_count(&scene.simplify(tolerance, "minimal", "{}")),
            optimum,
            "{tolerance} {scene:?}"
        );
    }
    assert!(hindered > 500, "the points mattered in only {hindered} chains");
}

#[test]
fn no_row_has_more_vertices_than_with_dp() {
    for (scene, tolerance) in scenes::random(11, 1000) {
        let [minimal, dp] = ["minimal", "dp"].map(|method| scene.simplify(tolerance, method, "{}"));
        assert!(
            minimal.iter().zip(&dp).all(|(a, b)| a.coords_count() <= b.coords_count()),
            "{scene:?}"
        );
    }
}

fn line(points: &[(i32, i32)]) -> Geometry {
    Geometry::LineString(points.iter().map(|&(x, y)| at(x, y)).collect())
}

#[test]
fn link_that_bars_its_own_path_costs_no_vertex_elsewhere() {
    // The spike reaches under the arch, which therefore needs two links. The hill needs three.
    let arch = [(0, 14), (20, 17), (40, 20), (70, 17), (100, 14)];
    let spike = [(100, -50), (50, 16)];
    let hill = [(40, -100), (60, -70), (80, -65), (100, -70), (120, -100)];
    let scene =
        Scene { rows: vec![line(&[&arch[..], &spike, &hill].concat())], context: Vec::new() };
    let count = |method| vertex_count(&scene.simplify(7.0, method, "{}"));
    assert_eq!((count("dp"), count("minimal")), (10, 9));
}

#[test]
fn chains_are_revisited_when_their_neighbours_have_moved_away() {
    // dp keeps a vertex of the hill under the lowest arch, whose top is under the next, and so on.
    let arch = |n: i32| line(&[(9 - n, 14 + 2 * n), (50, 17 + 2 * n), (100, 14 + 2 * n)]);
    let hill = line(&[(10, -20), (30, 10), (50, 15), (70, 10), (90, -20)]);
    let scene = Scene { rows: (0..9).map(arch).chain([hill]).collect(), context: Vec::new() };
    let counts = |method| {
        Vec::from_iter(scene.simplify(7.0, method, "{}").iter().map(CoordsIter::coords_count))
    };
    assert_eq!(counts("dp"), [3, 3, 3, 3, 3, 3, 3, 3, 3, 5]);
    assert_eq!(counts("minimal"), [2, 2, 2, 2, 2, 2, 2, 2, 2, 4]);
}

fn angle([a, b, c]: [Coord; 3]) -> f64 {
    let (p, q) = (a - b, c - b);
    (p.x * q.y - p.y * q.x).abs().atan2(p.x * q.x + p.y * q.y).to_degrees()
}

#[test]
fn min_angle_gives_the_optimum_of_the_line_graph() {
    let mut random = Rng::with_seed(12);
    for round in 0..2000 {
        let (line, least) =
            (monotone(&mut random, 11), random.choice([60, 90, 120, 150, 180]).unwrap());
        let tolerance = random.choice(TOLERANCES).unwrap();
        let points = scatter(&mut random, &line, round % 8);
        let is_blunt = |kept: &[usize]| {
            let is_fine = |c: &[usize]| {
                c[2] - c[0] == 2
                    || angle([0, 1, 2].map(|i| line.0[c[i]])) >= f64::from(least) - 1e-9
            };
            kept.windows(3).all(is_fine)
        };
        let last = line.0.len() - 1;
        let subsets = (0..1 << (last - 1)).map(|bits: usize| {
            Vec::from_iter(
                (0..=last).filter(|&at| at == 0 || at == last || bits >> (at - 1) & 1 == 1),
            )
        });
        let is_near = |kept: &[usize]| {
            let mut stretches = kept.windows(2).map(|link| &line.0[link[0]..=link[1]]);
            stretches.all(|stretch| is_allowed(stretch, tolerance) && is_clear_of(&points, stretch))
        };
        let optimum =
            subsets.filter(|kept| is_blunt(kept) && is_near(kept)).map(|kept| kept.len()).min();

        let context = points.iter().map(|&point| point.into()).collect();
        let scene = Scene { rows: vec![line.clone().into()], context };
        let result = scene.simplify(tolerance, "minimal", &format!(r#"{{"min_angle": {least}}}"#));
        let kept = Vec::from_iter(result[0].coords_iter().map(|point| point.x as usize / 2));
        assert!(
            is_blunt(&kept) && Some(kept.len()) == optimum,
            "{least} {tolerance} {kept:?} {scene:?}"
        );
    }
}

#[test]
fn min_angle_keeps_the_guarantees() {
    for (scene, tolerance) in scenes::random(13, 400) {
        scene.judge(
            &scene.simplify(tolerance, "minimal", r#"{"min_angle": 100}"#),
            tolerance,
            "min_angle",
        );
    }
}
