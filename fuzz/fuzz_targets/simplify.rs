//! Every method and option keeps the guarantees, in any row order and row by row.

#![no_main]

use libfuzzer_sys::fuzz_target;
use topo_simplify::index::Bits;
use topo_simplify::layer::RowId;
use topo_simplify::pipeline;
use topo_simplify::simplify::{Job, Method, Settings};
use topo_simplify_fuzz::{HOST, Scene, assert_free_of_row_order, assert_sound, layer_of, run};

fuzz_target!(|scene: Scene| {
    let Ok(settings) = &Settings::parse(scene.method, &scene.options) else { return };
    let (layer, contexts) = (&scene.layer(), &[&scene.context()]);
    let job = Job { layer, tolerances: &scene.tolerances, contexts, settings };
    let result = run(&job).unwrap();
    assert_sound(&job, &result);
    assert_free_of_row_order(&scene, &job, &result);

    let options = settings.options;
    if options.local && scene.tolerances.iter().all(|&each| each == scene.tolerances[0]) {
        assert_first_row_is_local(&scene, &job, &result[0]);
    }
    let is_plain = options.min_angle == 0.0 && options.keep_fraction.is_none();
    if settings.method.name() == "minimal" && is_plain {
        let by_dp = run(&Job { settings: &Settings { method: Method::default(), options }, ..job })
            .unwrap();
        assert!(layer_of(&result).coords().len() <= layer_of(&by_dp).coords().len());
    }
});

fn assert_first_row_is_local(scene: &Scene, job: &Job, expected: &[u8]) {
    let (mut layer, mut wanted) = (scene.layer(), Bits::new(scene.rows.len()).unwrap());
    wanted.add(0);
    let alone = pipeline::run_wanted(
        &mut layer,
        &wanted,
        job.tolerances[0],
        job.contexts,
        job.settings,
        HOST,
    );
    let alone = alone.unwrap().write(&layer, RowId(0)).unwrap().unwrap();
    assert!(alone.ewkb == expected, "the row differs when simplified among its neighbours");
}
