//! `minimal` against de Berg, van Kreveld and Schirra's own search for consistent shortcuts.
//!
//! Both start from the same rows in memory and cut them into chains with the same code, and
//! `minimal`'s time includes `dp`. The paper's side saves time with rounded angles in place of exact
//! signs, but its wedges are scalar code. On the monotone chains both are optimal.
//!
//! The real layers are those that `scripts/load-layers` has fetched.
//! Arguments pick scenes: monotone, counties, countries, rivers, coast or cities.

mod fan;
mod paper;

use std::path::PathBuf;
use std::time::{Duration, Instant};
use std::{env, fs};

use geo::{Geometry, LineString, Point};
use geozero::{CoordDimensions, ToWkb};
use topo_simplify::geometry::Coord;
use topo_simplify::layer::{Context, Layer, Rewrite, wkb};
use topo_simplify::measure::PointSet;
use topo_simplify::runtime::host::Standalone;
use topo_simplify::simplify::{Job, Settings, simplify};
use topo_simplify::topology::{Input, Topology};

/// A time is the least of the runs that fit in this.
const PATIENCE: Duration = Duration::from_secs(2);
/// A scene of monotone chains has this many, far apart.
const CHAINS: u32 = 100;

struct Scene {
    name: String,
    layer: Layer,
    context: Context,
}

fn main() {
    let wanted = Vec::from_iter(env::args().skip(1).filter(|word| !word.starts_with('-')));
    let is_wanted = |name: &str| wanted.is_empty() || wanted.iter().any(|word| word == name);
    fan::check();
    println!(
        "| scene | tolerance | `minimal` | the paper | its section 4 | vertices | the paper's |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|");
    for (len, count) in [(100, 100), (100, 10_000), (1000, 100), (1000, 1000)] {
        for tolerance in [2.0, f64::INFINITY].into_iter().filter(|_| is_wanted("monotone")) {
            let [ours, theirs] = compare(&monotone(len, count), tolerance);
            assert_eq!(ours, theirs, "both are optimal on monotone chains");
        }
    }
    for name in ["counties", "countries", "rivers", "coast"] {
        if let Some(scene) = is_wanted(name).then(|| real(name, None)).flatten() {
            [0.001, 0.01, 0.1].into_iter().for_each(|tolerance| _ = compare(&scene, tolerance));
        }
    }
    for name in ["counties", "countries"] {
        if let Some(scene) = is_wanted("cities").then(|| real(name, Some("cities"))).flatten() {
            [0.1, f64::INFINITY].into_iter().for_each(|tolerance| _ = compare(&scene, tolerance));
        }
    }
}

/// Prints a row of the table, and gives the two counts of vertices.
fn compare(Scene { name, layer, context }: &Scene, tolerance: f64) -> [usize; 2] {
    let (tolerances, contexts) = (&vec![tolerance; layer.rows().len()], &[context]);
    let host = &Standalone(1);
    let settings = &Settings::parse("minimal", "{}").unwrap();
    let (our_time, result) =
        timed(|| simplify(&Job { layer, tolerances, contexts, settings }, None, host).unwrap());
    let (paths, mut ours) = (layer.paths().iter().enumerate(), Vec::new());
    paths.clone().for_each(|(at, _)| result.vertices(layer, at, &mut ours).unwrap());

    let (wanted, dropped, turnings) = (None, None, None);
    let input =
        Input { layer, tolerances, contexts, wanted, dropped, turnings, has_heights: false };
    let (their_time, ((kept, section_4), topology)) = timed(|| {
        let topology = Topology::new(&input, host).unwrap();
        let (kept, section_4) = paper::simplify(&topology);
        ((PointSet::from(kept), section_4), topology)
    });
    let counts = paths.map(|(at, path)| match layer.is_proper(path) {
        true => topology.visits(layer, at, &kept).unwrap().len() + usize::from(path.is_ring()),
        false => path.vertices().len(),
    });
    let (ours, theirs) = (ours.len(), counts.sum());
    let times = [our_time, their_time, section_4]
        .map(|time| format!("{} ms", time.as_millis()))
        .join(" | ");
    println!("| {name} | {tolerance} | {times} | {ours} | {theirs} |");
    [ours, theirs]
}

fn timed<T>(work: impl Fn() -> T) -> (Duration, T) {
    let (start, run) = (Instant::now(), || {
        let start = Instant::now();
        let result = work();
        (start.elapsed(), result)
    });
    let runs = (0..).take_while(|&run| run == 0 || start.elapsed() < PATIENCE).map(|_| run());
    runs.min_by_key(|(time, _)| *time).expect("there is a first run")
}

/// Random walks of `len` vertices, each with `count` points scattered along it.
fn monotone(len: u32, count: usize) -> Scene {
    let name = format!("{len} vertices, {count} points");
    let mut scene = Scene { name, layer: Layer::new("row"), context: Context::default() };
    let add = |layer: &mut Layer, geometry: Geometry| {
        wkb::read(layer, &geometry.to_ewkb(CoordDimensions::xy(), None).unwrap()).unwrap();
    };
    let mut random = fastrand::Rng::with_seed(1);
    for number in 0..CHAINS {
        let mut y = f64::from(number * len);
        let step = |x| {
            y += 2.0 * random.f64() - 1.0;
            Coord { x: f64::from(x), y }
        };
        let chain = LineString::from_iter((0..len).map(step));
        for _ in 0..count {
            let offset = Coord { x: random.f64(), y: 20.0 * random.f64() - 10.0 };
            let point = Point(chain[random.usize(..chain.0.len())] + offset);
            add(scene.context.layer_mut(), point.into());
        }
        add(&mut scene.layer, chain.into());
    }
    scene
}

fn real(rows: &str, context: Option<&str>) -> Option<Scene> {
    let name = context.map_or(rows.to_owned(), |context| format!("{rows} among {context}"));
    let mut scene = Scene { name, layer: Layer::new("row"), context: Context::default() };
    load(&mut scene.layer, rows)?;
    context.map_or(Some(()), |name| load(scene.context.layer_mut(), name))?;
    Some(scene)
}

/// Reads the hex EWKB in the second column of a fetched layer.
fn load(layer: &mut Layer, name: &str) -> Option<()> {
    let folder = env::var_os("TOPO_SIMPLIFY_DATA").map_or("target/data".into(), PathBuf::from);
    let Ok(table) = fs::read_to_string(folder.join(name).with_extension("tsv")) else {
        eprintln!("skipped: fetch the {name} with `scripts/with-server benches/load {name}`");
        return None;
    };
    for hex in table.lines().filter_map(|line| line.split('\t').nth(1)) {
        let byte = |at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap();
        wkb::read(layer, &Vec::from_iter((0..hex.len()).step_by(2).map(byte))).unwrap();
    }
    Some(())
}
