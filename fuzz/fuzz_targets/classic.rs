//! The classic methods keep their bounds, and compare with `dp` as documented.

#![no_main]

use libfuzzer_sys::fuzz_target;
use topo_simplify::audit::Kind::{BeyondTolerance, VerticesChanged};
use topo_simplify::classic::Classic;
use topo_simplify::simplify::{Job, Settings};
use topo_simplify_fuzz::{HOST, Scene, assert_none_of, layer_of, written};

fuzz_target!(|scene: Scene| {
    let (layer, tolerance) = (&scene.layer(), scene.tolerances[0]);
    let run = |method: &str, options: &str, bound: f64| {
        let kept = Classic::parse(method, options).unwrap().simplify(layer, tolerance, HOST);
        let result = written(layer, &kept.unwrap());
        let tolerances = &vec![bound * tolerance; scene.rows.len()];
        let job = Job { layer, tolerances, contexts: &[], settings: &Settings::default() };
        assert_none_of(&[VerticesChanged, BeyondTolerance], &job, &result);
        result
    };

    let options = if scene.options.contains(r#""z""#) { r#"{"z": true}"# } else { "{}" };
    for (method, bound) in [("radial", 1.0), ("dp", 1.0), ("radial_dp", 2.0)] {
        run(method, options, bound);
    }
    let [dp, dp_hull, minimal] = ["dp", "dp_hull", "minimal"].map(|method| run(method, "{}", 1.0));
    assert!(dp_hull == dp, "dp_hull is not dp");
    assert!(layer_of(&minimal).coords().len() <= layer_of(&dp).coords().len());
});
