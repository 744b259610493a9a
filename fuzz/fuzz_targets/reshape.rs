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
        // A grid may not suit the coordinates, `despike` may lack a distance, and a crossing may
        // be too fine for doubles.
        Err(Error::InvalidArgument(_) | Error::Tangled { .. }) => return,
        result => result.unwrap(),
    };
    assert_promises(&job, &result);
    let moves_ground = settings.options.coverage || settings.options.merge_area > 0.0;
    if !(moves_ground && has_copies(&scene.rows)) {
        assert_free_of_row_order(scene, &job, &result);
    }
});

/// Do two rows have the same ring? Only their order can decide which of two copies gets ground.
fn has_copies(rows: &[String]) -> bool {
    rows.iter().enumerate().any(|(at, row)| {
        let mut paths = row.split('(').filter_map(|rest| Some(rest.split_once(')')?.0));
        paths.any(|path| {
            rows[..at].iter().any(|other| other.contains("POLYGON") && other.contains(path))
        })
    })
}
