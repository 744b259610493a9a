use fastrand::Rng;

use super::UseHulls;
use crate::geometry::Coord;
use crate::measure::{Heights, PointId, Ruler, Stretch, Timetable};
use crate::runtime::host::Standalone;

const LEN: usize = 3000;

/// A zigzag, a spiral, a smooth wave or a walk between -1 and 1, in which many distances all but tie.
fn shape(random: &mut Rng) -> Vec<Coord> {
    let (kind, height, mut walked) =
        (random.u8(..4), 0.1_f64.powi(random.i32(0..5)), Coord::zero());
    let (sin, cos) = if random.bool() { (0.0, 1.0) } else { (7.0 * random.f64()).sin_cos() };
    let point = |at: usize| {
        let (share, angle) = (at as f64 / LEN as f64, at as f64 / 16.0);
        walked = walked + Coord { x: random.f64() - 0.5, y: random.f64() - 0.5 } / 100.0;
        let Coord { x, y } = match kind {
            0 => Coord { x: share, y: height * (at % 2) as f64 },
            1 => Coord { x: angle.cos(), y: angle.sin() } * share,
            2 => Coord { x: share, y: height * (5.0 * share).sin() },
            _ => walked,
        };
        Coord { x: x * cos - y * sin, y: x * sin + y * cos } * 0.7
    };
    (0..LEN).map(point).collect()
}

#[test]
fn hulls_find_what_scans_find_under_every_metric() {
    let mut random = Rng::with_seed(1);
    for round in 0..400 {
        let (is_lonlat, profiles) = (round % 2 == 0, [0, 0, 1, 2][round / 2 % 4]);
        let size = 30.0 * 0.1_f64.powi(random.i32(0..6));
        let y = (90.0 - size) * random.choice([0.0, 0.5, -0.9, 1.0]).unwrap();
        let points =
            Vec::from_iter(shape(&mut random).iter().map(|&p| p * size + (10.0, y).into()));
        let mut profile = |_| {
            let rise = size * if is_lonlat { 1e5 } else { 1.0 } * random.f64();
            let mut z = Vec::from_iter(shape(&mut random).iter().map(|point| point.y * rise));
            z[LEN / 2] = if random.u8(..8) == 0 { f64::NAN } else { z[LEN / 2] };
            (PointId::new(0), z)
        };
        let profiles = Vec::from_iter((0..profiles).map(&mut profile));
        assert_hulls_find_what_scans_find(&mut random, round, |hulls| {
            let heights = Heights { profiles: profiles.clone() };
            let ruler = ruler(&points, is_lonlat, hulls);
            if profiles.is_empty() { ruler } else { ruler.with_heights(heights) }
        });
    }
}

#[test]
fn they_do_on_the_sphere() {
    let mut random = Rng::with_seed(1);
    for round in 0..300 {
        let size = 0.1_f64.powi(random.i32(0..9));
        let middle = Coord { x: random.f64(), y: -random.f64() } * (1.0 - size);
        let points = Vec::from_iter(shape(&mut random).iter().map(|&p| p * size + middle));
        let ruler = |hulls| Ruler::on_sphere(&points, hulls).unwrap();
        assert_hulls_find_what_scans_find(&mut random, round, ruler);
    }
}

#[test]
fn they_do_for_tracks() {
    let mut random = Rng::with_seed(1);
    for round in 0..400 {
        let (is_lonlat, size) = (round % 2 == 0, 30.0 * 0.1_f64.powi(random.i32(0..6)));
        let y = (90.0 - size) * random.choice([0.0, 0.5, -0.9, 1.0]).unwrap();
        let points =
            Vec::from_iter(shape(&mut random).iter().map(|&p| p * size + (10.0, y).into()));
        let clocks = [(0.0, 1.0), (1.7e9, 0.1), (0.0, 1e-320), (-1e308, 5e304)];
        let ((mut now, tick), pace) = (random.choice(clocks).unwrap(), random.u8(..3));
        let times = Vec::from_iter((0..LEN).map(|at| {
            now += tick * [1.0, random.f64(), f64::from(at % 700 == 0)][usize::from(pace)];
            now
        }));
        let rise = size * if is_lonlat { 1e5 } else { 1.0 } * random.f64();
        let mut z = Vec::from_iter(shape(&mut random).iter().map(|point| point.x * rise));
        z[LEN / 2] = if random.u8(..8) == 0 { f64::NAN } else { z[LEN / 2] };
        let heights = &z[..random.choice([0, 0, LEN / 3, LEN, LEN]).unwrap()];
        assert_hulls_find_what_scans_find(&mut random, round, |hulls| {
            ruler(&points, is_lonlat, hulls).with_times(Timetable { times: &times, heights })
        });
    }
}

fn ruler(points: &[Coord], is_lonlat: bool, hulls: UseHulls) -> Ruler<'_> {
    match is_lonlat {
        true => Ruler::in_metres(points, hulls, &Standalone(1)).unwrap(),
        false => Ruler::planar(points, hulls).unwrap(),
    }
}

fn assert_hulls_find_what_scans_find<'a>(
    random: &mut Rng,
    round: usize,
    ruler: impl Fn(UseHulls) -> Ruler<'a>,
) {
    let [scanning, bounding] = [UseHulls::Never, UseHulls::Always].map(ruler);
    for _ in 0..40 {
        let first = random.usize(..LEN - 600);
        let stretch =
            Stretch::new(PointId::new(first), PointId::new(random.usize(first + 600..LEN)));
        let [found, expected] = [&bounding, &scanning].map(|it| it.measure(stretch).unwrap());
        assert_eq!(found, expected, "{round}");
    }
}
