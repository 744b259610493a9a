use fastrand::Rng;

use super::*;
use crate::geometry::cross;
use crate::runtime::host::Standalone;

/// Can the closed stretch shrink to a point among the obstacles? It can if its
/// crossings of a slanted ray from each obstacle cancel. Exact on a small grid.
fn is_contractible(stretch: &[Coord], obstacles: &[Coord]) -> bool {
    let level = |point: Coord| 1024.0 * point.y - point.x;
    let mut word: Vec<(usize, bool)> = Vec::new();
    for (at, &from) in stretch.iter().enumerate() {
        let to = stretch[(at + 1) % stretch.len()];
        let is_rising = level(from) < level(to);
        let mut crossed = Vec::from_iter((0..obstacles.len()).filter(|&number| {
            let point = obstacles[number];
            (level(from) < level(point)) != (level(to) < level(point))
                && (cross(to - from, point - from) > 0.0) == is_rising
        }));
        crossed.sort_by_key(|&number| {
            level(obstacles[number]) as i64 * if is_rising { 1 } else { -1 }
        });
        for number in crossed {
            if word.pop_if(|last| *last == (number, !is_rising)).is_none() {
                word.push((number, is_rising));
            }
        }
    }
    word.is_empty()
}

#[test]
fn sifting_leaves_exactly_the_shortcuts_that_brute_force_finds_free() {
    let (mut random, mut counts) = (Rng::with_seed(1), [0; 2]);
    let is_on = |point, a, b| crate::geometry::predicates::is_on_segment(point, a, b);
    for round in 0..1500 {
        // Walks that wind and cross themselves, on a grid, where ties abound.
        let mut near = |point: Coord, reach: i32| {
            point + Coord::from([0; 2].map(|_| f64::from(random.i32(-reach..=reach))))
        };
        let mut points = vec![Coord::zero()];
        (0..2 + round % 50).for_each(|at| points.push(near(points[at], 4)));
        let mut obstacles =
            Vec::from_iter((0..round % 23).map(|at| near(points[7 * at % points.len()], 6)));
        obstacles.retain(|&point| !points.windows(2).any(|edge| is_on(point, edge[0], edge[1])));
        obstacles.sort_by(|&a, &b| compare(a, b));
        obstacles.dedup();
        let last = points.len() - 1;
        let candidates = Vec::from_iter((0..last).step_by(1 + round % 3).chain([last]));

        let slalom = Slalom::new(&points, &ids(&candidates), obstacles.clone(), &Standalone(1));
        let mut slalom = slalom.unwrap().unwrap();
        for block in (0..candidates.len()).step_by(LANES) {
            let mut masks = vec![u8::MAX; random.usize(1..=candidates.len() - block)];
            slalom.sift(block, &mut masks);
            for (to, lane) in
                (0..masks.len()).flat_map(|to| (0..LANES.min(to)).map(move |lane| (to, lane)))
            {
                let stretch = &points[candidates[block + lane]..=candidates[block + to]];
                // A shortcut that touches an obstacle is left to the guard.
                if !obstacles
                    .iter()
                    .any(|&point| is_on(point, stretch[0], stretch[stretch.len() - 1]))
                {
                    let is_free = is_contractible(stretch, &obstacles);
                    assert_eq!(masks[to] >> lane & 1 == 1, is_free, "{stretch:?} {obstacles:?}");
                    counts[usize::from(is_free)] += 1;
                }
            }
        }
    }
    assert!(counts.iter().all(|&count| count > 20_000), "{counts:?}");
}

#[test]
fn stretch_that_passes_too_many_gates_is_given_up() {
    let at = |x: usize, y: f64| Coord { x: x as f64, y };
    let zigzag = Vec::from_iter((0..1000).map(|step| at(step % 2 * 2000, step as f64)));
    let follow = |count: usize, candidates: &[usize]| {
        let obstacles = Vec::from_iter((1..=count).map(|x| at(x, -1.0)));
        Slalom::new(&zigzag, &ids(candidates), obstacles, &Standalone(1)).unwrap().is_some()
    };
    let all = Vec::from_iter(0..1000);
    assert!(follow(100, &all) && !follow(150, &all));
    assert!(follow(150, &[0, 999]) && !follow(1000, &[0, 999]));
}

fn ids(indexes: &[usize]) -> Vec<PointId> {
    indexes.iter().copied().map(PointId::new).collect()
}
