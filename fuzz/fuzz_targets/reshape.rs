//! Cleaning, smoothing and rounding keep their promises, alone and together, in any row order.

#![no_main]

use libfuzzer_sys::fuzz_target;
use topo_simplify::Error;
use topo_simplify::simplify::{Job, Settings};
use topo_simplify_fuzz::{Reshaping, assert_free_of_row_order, assert_promises, run};

fuzz_target!(|input: Reshaping| {
    let scene = &input.0;
    let Ok(settings) = &Settings::parse(scene.method, &scene.options) else { return };
    let (layer, contexts) = (&scene.layer(), &[&scene.context()]);
    let job = Job { layer, tolerances: &scene.tolerances, contexts, settings };
    let result = match run(&job) {
        // A grid or a crossing may be too fine for doubles.
        Err(Error::InvalidArgument(_) | Error::Tangled { .. }) => return,
        result => result.unwrap(),
    };
    assert_promises(&job, &result);
    assert_free_of_row_order(scene, &job, &result);
});
