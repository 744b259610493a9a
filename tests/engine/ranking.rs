//! Every level of a ranked layer is a consistent map.

use crate::scenes;
use crate::support::{Scene, layer, point_set, written};
use geo::{Geometry, LineString};
use topo_simplify::Result;
use topo_simplify::layer::{Layer, Rewrite};
use topo_simplify::pipeline::rank;
use topo_simplify::runtime::host::Standalone;
use topo_simplify::simplify::Settings;

/// What `ST_FilterByM` leaves.
struct Level<'a>(&'a dyn Rewrite, f64);

impl Rewrite for Level<'_> {
    fn vertices(&self, layer: &Layer, path: usize, out: &mut Vec<u32>) -> Result<()> {
        let (mut all, measures) = (Vec::new(), self.0.measures().unwrap());
        self.0.vertices(layer, path, &mut all)?;
        out.extend(all.into_iter().filter(|&vertex| measures[vertex as usize] >= self.1));
        Ok(())
    }
}

/// Compares each level with `dp`, and shows it to `judge` with the tolerance that it has to meet.
pub fn assert_levels_are_dp(scene: &Scene, options: &str, judge: impl Fn(&[Geometry], f64)) {
    let (layer, settings) = (layer(&scene.rows), Settings::parse_ranking(options).unwrap());
    let output = rank(&layer, &[&scene.context()], &settings, &Standalone(1)).unwrap();
    let (layer, ranked) = output.view(&layer);
    let mut values = ranked.measures().unwrap().to_vec();
    values.push(0.0);
    values.sort_by(f64::total_cmp);
    values.dedup();
    for pair in values.windows(2) {
        // This level serves all tolerances above the value before it.
        let level = written(layer, &Level(ranked, pair[1]));
        judge(&level, pair[0]);
        let direct = scene.simplify(pair[0], "dp", options);
        assert!(level.iter().map(point_set).eq(direct.iter().map(point_set)), "{pair:?} {scene:?}");
    }
}

#[test]
fn each_level_keeps_the_guarantees_and_is_what_dp_keeps() {
    let options = ["{}", "{}", r#"{"clearance": 1}"#, r#"{"local": true}"#];
    for ((scene, _), options) in scenes::random(7, 300).zip(options.iter().cycle()) {
        assert_levels_are_dp(&scene, options, |level, bound| scene.judge(level, bound, options));
    }
}

#[test]
fn so_do_the_levels_of_a_spiral_whose_pockets_hold_many_turns() {
    for (step, options) in [(0.5, "{}"), (0.9, r#"{"local": true}"#)] {
        let point = |n: f64| (n * (n * step).cos(), n * (n * step).sin());
        let spiral = LineString::from_iter((1..300).map(f64::from).map(point));
        let scene = Scene { rows: vec![spiral.into()], context: Vec::new() };
        assert_levels_are_dp(&scene, options, |level, bound| scene.judge(level, bound, options));
    }
}
