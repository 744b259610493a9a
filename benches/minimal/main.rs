//! `minimal` against the first step of the search in de Berg, van Kreveld and Schirra's section 4.
//!
//! For each vertex of a chain, that search sorts the points ahead of it by angle.
//! It cannot be faster than those sorts, even with the points cut down to the
//! chain's convex hull and to the vertex's longest allowed shortcut, as here.

use std::hint::black_box;
use std::time::Instant;

use geo::{ConvexHull, Geometry, Intersects, LineString, MultiPoint};
use geozero::{CoordDimensions, ToWkb};
use topo_simplify::geometry::{Context, Coord, Layer};
use topo_simplify::host::Standalone;
use topo_simplify::simplify::{Job, Settings, simplify};
use topo_simplify::wkb;

const CHAINS: usize = 20;

fn main() {
    println!(
        "| vertices | points | tolerance | `minimal`, all of it | the paper's sorts and wedges alone |"
    );
    println!("|--:|--:|--:|--:|--:|");
    for (len, count) in [(100, 100), (1000, 100), (1000, 1000)] {
        for tolerance in [2.0, f64::INFINITY] {
            let (mut random, mut times) = (fastrand::Rng::with_seed(1), [0.0; 2]);
            for _ in 0..CHAINS {
                let (chain, points) = scene(&mut random, len, count);
                times[0] += whole_method(&chain, &points, tolerance);
                times[1] += first_steps(&chain, &points, tolerance);
            }
            let [ours, theirs] = times.map(|seconds| seconds * 1e3 / CHAINS as f64);
            println!("| {len} | {count} | {tolerance} | {ours:.2} ms | {theirs:.2} ms |");
        }
    }
}

/// A monotone random walk, and points scattered along it.
fn scene(random: &mut fastrand::Rng, len: u32, count: usize) -> (LineString, Vec<Coord>) {
    let mut y = 0.0;
    let step = |x| {
        y += 2.0 * random.f64() - 1.0;
        Coord { x: f64::from(x), y }
    };
    let chain = LineString::from_iter((0..len).map(step));
    let near = |_| {
        chain[random.usize(..chain.0.len())]
            + Coord { x: random.f64(), y: 20.0 * random.f64() - 10.0 }
    };
    let points = (0..count).map(near).collect();
    (chain, points)
}

fn whole_method(chain: &LineString, points: &[Coord], tolerance: f64) -> f64 {
    let (mut layer, mut context) = (Layer::new("row"), Context::default());
    let ewkb = |geometry: Geometry| geometry.to_ewkb(CoordDimensions::xy(), None).unwrap();
    wkb::read(&mut layer, &ewkb(chain.clone().into())).unwrap();
    wkb::read(context.layer_mut(), &ewkb(MultiPoint::from(points.to_vec()).into())).unwrap();
    let settings = &Settings::parse("minimal", "{}").unwrap();
    let job = Job { layer: &layer, tolerances: &[tolerance], contexts: &[&context], settings };
    let start = Instant::now();
    black_box(simplify(&job, &Standalone(1)).unwrap());
    start.elapsed().as_secs_f64()
}

fn first_steps(chain: &LineString, points: &[Coord], tolerance: f64) -> f64 {
    let hull = chain.convex_hull();
    let mut points = Vec::from_iter(points.iter().copied().filter(|point| hull.intersects(point)));
    points.sort_by(|a, b| a.x.total_cmp(&b.x));
    let (start, mut slopes) = (Instant::now(), Vec::new());
    for (at, &vertex) in chain.0.iter().enumerate() {
        let end = horizon(vertex, chain.0[at + 1..].iter(), tolerance);
        black_box(horizon(vertex, chain.0[..at].iter().rev(), tolerance));
        let ahead = points[points.partition_point(|point| point.x <= vertex.x)..].iter();
        slopes.clear();
        slopes.extend(
            ahead
                .take_while(|point| point.x <= end)
                .map(|&point| (point.y - vertex.y) / (point.x - vertex.x)),
        );
        slopes.sort_unstable_by(f64::total_cmp);
        black_box(&slopes);
    }
    start.elapsed().as_secs_f64()
}

/// The X at which a vertex's wedge runs out. On a monotone chain, slopes can stand for angles.
fn horizon<'a>(vertex: Coord, others: impl Iterator<Item = &'a Coord>, tolerance: f64) -> f64 {
    let (mut low, mut high) = (f64::NEG_INFINITY, f64::INFINITY);
    for other in others.take_while(|_| tolerance.is_finite()) {
        let (run, rise) = ((other.x - vertex.x).abs(), other.y - vertex.y);
        if run > tolerance {
            let spread = tolerance * (run * run + rise * rise - tolerance * tolerance).sqrt();
            let base = run * run - tolerance * tolerance;
            (low, high) =
                (low.max((run * rise - spread) / base), high.min((run * rise + spread) / base));
        }
        if low > high {
            return other.x;
        }
    }
    f64::INFINITY
}
