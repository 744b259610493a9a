//! Every level of a ranking keeps the guarantees.

#![no_main]

use libfuzzer_sys::fuzz_target;
use topo_simplify::Result;
use topo_simplify::layer::{Layer, Rewrite};
use topo_simplify::pipeline::rank;
use topo_simplify::simplify::{Job, Settings};
use topo_simplify_fuzz::{HOST, Scene, assert_sound, written};

/// What `ST_FilterByM` leaves of a ranking.
struct Level<'a> {
    ranked: &'a dyn Rewrite,
    least: f64,
}

impl Rewrite for Level<'_> {
    fn vertices(&self, layer: &Layer, path: usize, out: &mut Vec<u32>) -> Result<()> {
        let (measures, mut all) = (self.ranked.measures().unwrap(), Vec::new());
        self.ranked.vertices(layer, path, &mut all)?;
        out.extend(all.into_iter().filter(|&vertex| measures[vertex as usize] >= self.least));
        Ok(())
    }
}

fuzz_target!(|scene: Scene| {
    let Ok(settings) = &Settings::parse_ranking(&scene.options) else { return };
    let (layer, contexts) = (&scene.layer(), &[&scene.context()]);
    let output = rank(layer, contexts, settings, HOST).unwrap();
    let (_, ranked) = output.view(layer);

    let mut values = [ranked.measures().unwrap(), &[0.0]].concat();
    values.sort_by(f64::total_cmp);
    values.dedup();
    // A level serves all tolerances above the value before its own, so that is its bound.
    for &[below, least] in values.array_windows() {
        let job = Job { layer, tolerances: &vec![below; scene.rows.len()], contexts, settings };
        assert_sound(&job, &written(layer, &Level { ranked, least }));
    }
});
