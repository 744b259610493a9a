//! Random layers on integer grids, and long regular lines.

use fastrand::Rng;
use geo::{Coord, Geometry, LineString, MultiPolygon, Point, Polygon};

use crate::support::Scene;

pub const TOLERANCES: [f64; 7] = [0.0, 0.5, 1.0, 1.5, 2.0, 4.0, f64::INFINITY];

/// Scenes with a tolerance each. `SCENES` in the environment multiplies their number.
pub fn random(seed: u64, count: usize) -> impl Iterator<Item = (Scene, f64)> {
    let factor = std::env::var("SCENES").map_or(1, |factor| factor.parse().unwrap());
    let mut random = Rng::with_seed(seed);
    (0..count * factor)
        .map(move |_| (scene(&mut random), TOLERANCES[random.usize(..TOLERANCES.len())]))
}

pub fn at(x: i32, y: i32) -> Coord {
    Coord { x: x.into(), y: y.into() }
}

fn scene(random: &mut Rng) -> Scene {
    let size = random.i32(6..30);
    let mut rows = if random.bool() { patchwork(random) } else { Vec::new() };
    for _ in 0..random.usize(usize::from(rows.is_empty())..4) {
        let row = feature(random, size, &rows);
        rows.push(row);
    }
    let mut context = Vec::from_iter((0..random.usize(..8)).map(|_| point(random, size)));
    if random.u8(..4) == 0 {
        context.push(feature(random, size, &rows));
    }
    Scene { rows, context }
}

/// On the grid or halfway between, so that it often lies on an edge.
fn point(random: &mut Rng, size: i32) -> Geometry {
    Point(at(random.i32(0..2 * size), random.i32(0..2 * size)) * 0.5).into()
}

fn feature(random: &mut Rng, size: i32, others: &[Geometry]) -> Geometry {
    let mut centre = || at(random.i32(0..size), random.i32(0..size));
    let (centre, other_centre) = (centre(), centre());
    match random.u8(..8) {
        0 | 1 => Polygon::new(blob(random, centre, 1, size / 2), vec![]).into(),
        2 => {
            let (hole, island) = (blob(random, centre, 3, 5), blob(random, centre, 1, 3));
            let lake = Polygon::new(blob(random, centre, 5, 9), vec![hole]);
            MultiPolygon(vec![lake, Polygon::new(island, vec![])]).into()
        }
        3 => {
            let islands = [centre, other_centre]
                .map(|centre| Polygon::new(blob(random, centre, 1, 4), vec![]));
            MultiPolygon(islands.into()).into()
        }
        // A line that follows part of another feature and then strays.
        4 if !others.is_empty() => {
            let along =
                Vec::from_iter(geo::CoordsIter::coords_iter(&others[random.usize(..others.len())]));
            let mut line =
                Vec::from_iter(along.iter().copied().skip(random.usize(..along.len())).take(6));
            line.extend(walk(random, line[line.len() - 1]));
            LineString(line).into()
        }
        5 => point(random, size),
        _ => LineString(walk(random, centre)).into(),
    }
}

/// A ring around a centre, which rounding may make invalid.
fn blob(random: &mut Rng, centre: Coord, inner: i32, outer: i32) -> LineString {
    let count = random.u8(3..16);
    let corner = |step: u8| {
        let angle = std::f64::consts::TAU * f64::from(step) / f64::from(count);
        let radius = f64::from(random.i32(inner..=outer));
        centre + Coord { x: (radius * angle.cos()).round(), y: (radius * angle.sin()).round() }
    };
    let mut ring = LineString::from_iter((0..count).map(corner));
    ring.close();
    ring
}

/// A line that drifts, crosses itself, retraces its steps and repeats points.
fn walk(random: &mut Rng, start: Coord) -> Vec<Coord> {
    let (drift, mut line) = (at(random.i32(-2..=2), random.i32(-2..=2)), vec![start]);
    for _ in 0..random.usize(1..20) {
        let next = line[line.len() - 1] + drift + at(random.i32(-2..=2), random.i32(-2..=2));
        line.push(if random.u8(..20) == 0 { line[line.len().saturating_sub(2)] } else { next });
    }
    if random.u8(..8) == 0 {
        line.push(start);
    }
    line
}

/// Cells that share their wavy or stepped sides. Some are missing.
fn patchwork(random: &mut Rng) -> Vec<Geometry> {
    const SIDE: i32 = 8;
    let (seed, is_stepped, cells) = (random.u64(..), random.bool(), random.i32(1..4));
    let side = |x: i32, y: i32, [along, across]: [Coord; 2]| {
        let mut random = Rng::with_seed(seed ^ (x + 8 * y + 64 * along.x as i32) as u64);
        let (start, mut side, mut offset) = (at(x * SIDE, y * SIDE), Vec::new(), 0);
        for step in (0..=SIDE).filter(|step| is_stepped || step % 2 == 0) {
            let mut add =
                |offset: i32| side.push(start + along * step.into() + across * offset.into());
            if is_stepped {
                add(offset);
            }
            let room = (step.min(SIDE - step) - 1).max(0);
            offset = random.i32(-room..=room);
            add(offset);
        }
        side
    };
    let (east, north) = ([at(1, 0), at(0, 1)], [at(0, 1), at(1, 0)]);
    let cell = |(x, y)| {
        let back = [side(x, y, north), side(x, y + 1, east)].concat().into_iter().rev();
        let ring = [side(x, y, east), side(x + 1, y, north)].concat().into_iter().chain(back);
        Polygon::new(ring.collect(), vec![]).into()
    };
    let all = (0..cells).flat_map(|x| (0..cells).map(move |y| (x, y)));
    all.filter(|_| random.u8(..6) > 0).map(cell).collect()
}

/// The same feature with its paths reversed and its rings rotated at random.
pub fn redrawn(row: &Geometry, random: &mut Rng) -> Geometry {
    let mut row = row.clone();
    let mut redraw = |path: &mut LineString, is_ring: bool| {
        if is_ring {
            path.0.pop();
            let by = random.usize(..path.0.len());
            path.0.rotate_left(by);
            path.0.push(path.0[0]);
        }
        if random.bool() {
            path.0.reverse();
        }
    };
    let polygons = match &mut row {
        Geometry::LineString(line) => {
            redraw(line, false);
            &mut []
        }
        Geometry::Polygon(polygon) => std::slice::from_mut(polygon),
        Geometry::MultiPolygon(polygons) => &mut polygons.0[..],
        _ => &mut [],
    };
    for polygon in polygons {
        polygon.exterior_mut(|ring| redraw(ring, true));
        polygon.interiors_mut(|rings| rings.iter_mut().for_each(|ring| redraw(ring, true)));
    }
    row
}

/// Long lines on which the indexes, hulls and sections come into play.
pub fn long_lines(len: i32) -> [LineString; 5] {
    let mut random = Rng::with_seed(9);
    let spiral = |per_turn: f64| {
        move |i: i32| {
            let turns = 1.0 + f64::from(i) / per_turn;
            let (sin, cos) = (std::f64::consts::TAU * turns).sin_cos();
            Coord { x: turns * cos, y: turns * sin }
        }
    };
    let mut walker = Coord::zero();
    let mut wander = |_| {
        walker = walker + Coord { x: random.f64() - 0.1, y: random.f64() - 0.5 };
        walker
    };
    [
        (0..len).map(|i| at(i, if i % 2 == 0 { i } else { -i })).collect(),
        (0..len).map(|i| at(i / 2, (i + 1) / 2)).collect(),
        (0..len).map(spiral(97.3)).collect(),
        (0..len).map(spiral(11.7)).collect(),
        (0..len).map(&mut wander).collect(),
    ]
}
