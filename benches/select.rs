//! Times the ranking of random points, or else of the layers named as arguments.
//!
//! `make bench-engine BENCH=select ARGS=target/data/cities.tsv` reads
//! a file that `scripts/load-layers` keeps: one row a line, with hex EWKB in the second field.

use std::error::Error;
use std::hint::black_box;
use std::time::Instant;

use geozero::{CoordDimensions, ToWkb};
use topo_simplify::geometry::Coord;
use topo_simplify::layer::{Layer, wkb};
use topo_simplify::options::Options;
use topo_simplify::runtime::host::Standalone;
use topo_simplify::select::{Terms, remoteness};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> Result<()> {
    let paths: Vec<_> = std::env::args().skip(1).filter(|arg| !arg.starts_with('-')).collect();
    if paths.is_empty() {
        let small = time(&random_points(100_000)?, false)?;
        let large = time(&random_points(1_000_000)?, false)?;
        println!("random points: 100,000 in {small:.3} s, 1,000,000 in {large:.3} s");
        println!("  ten times the points take {:.1} times as long", large / small);
    }
    for path in paths {
        let layer = read(&path)?;
        let (rows, vertices) = (layer.rows().len(), layer.coords().len());
        println!("{path}: {rows} rows, {vertices} vertices");
        let plane = time(&layer, false)?;
        println!("  plane {plane:.3} s, lonlat {:.3} s", time(&layer, true)?);
        if rows == vertices {
            let plain = seconds(|| drop(black_box(quadratic_loop(layer.coords()))));
            println!("  the quadratic loop takes {plain:.1} s, {:.0} times as long", plain / plane);
        }
    }
    Ok(())
}

fn time(layer: &Layer, lonlat: bool) -> Result<f64> {
    let terms = vec![Terms::new(0.0, false, 1.0)?; layer.rows().len()];
    let options = Options { lonlat, ..Options::default() };
    Ok(seconds(|| drop(black_box(remoteness(layer, &terms, &options, &Standalone(1)).unwrap()))))
}

/// The least time of as many runs as start within five seconds.
fn seconds(work: impl Fn()) -> f64 {
    let (began, mut least) = (Instant::now(), f64::INFINITY);
    while began.elapsed().as_secs() < 5 {
        let start = cpu_time();
        work();
        least = least.min(cpu_time() - start);
    }
    least
}

/// This thread's processor time on Linux, and the time of day elsewhere.
fn cpu_time() -> f64 {
    // Yielding makes the kernel bring the count up to date.
    std::thread::yield_now();
    let counts = std::fs::read_to_string("/proc/thread-self/schedstat").unwrap_or_default();
    match counts.split(' ').next().map(str::parse::<f64>) {
        Some(Ok(nanoseconds)) => nanoseconds / 1e9,
        _ => std::time::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs_f64(),
    }
}

/// Ranks points from the first one on, with one pass over the rest for each.
fn quadratic_loop(points: &[Coord]) -> Vec<f64> {
    let mut rest: Vec<_> = points.iter().map(|&point| (point, f64::INFINITY)).collect();
    let (mut ranks, mut farthest) = (Vec::new(), 0);
    while !rest.is_empty() {
        let (chosen, square) = rest.swap_remove(farthest);
        ranks.push(square.sqrt());
        let mut greatest = -1.0;
        for (index, (point, square)) in rest.iter_mut().enumerate() {
            let step = *point - chosen;
            *square = square.min(step.x * step.x + step.y * step.y);
            if *square > greatest {
                (greatest, farthest) = (*square, index);
            }
        }
    }
    ranks
}

fn random_points(count: usize) -> Result<Layer> {
    let (mut layer, mut rng) = (Layer::new("row"), fastrand::Rng::with_seed(1));
    for _ in 0..count {
        let point = geo::Geometry::from(geo::Point::new(rng.f64(), rng.f64()));
        wkb::read(&mut layer, &point.to_ewkb(CoordDimensions::xy(), None)?)?;
    }
    Ok(layer)
}

fn read(path: &str) -> Result<Layer> {
    let mut layer = Layer::new("row");
    for line in std::fs::read_to_string(path)?.lines() {
        let hex = line.split('\t').nth(1).ok_or("a line has no second field")?;
        let bytes = (0..hex.len() / 2).map(|at| u8::from_str_radix(&hex[2 * at..][..2], 16));
        wkb::read(&mut layer, &bytes.collect::<std::result::Result<Vec<_>, _>>()?)?;
    }
    Ok(layer)
}
