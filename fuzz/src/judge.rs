//! Holds results against the guarantees, through the bytes that a user would get.

use geozero::ToWkt;
use geozero::wkb::Ewkb;
use topo_simplify::audit::{Claim, Kind, audit};
use topo_simplify::layer::{Layer, Rewrite, wkb};
use topo_simplify::runtime::host::Standalone;
use topo_simplify::simplify::Job;
use topo_simplify::{Result, pipeline};

use crate::Scene;

pub const HOST: &Standalone = &Standalone(1);

pub fn layer_of(rows: &[Vec<u8>]) -> Layer {
    let mut layer = Layer::new("row");
    for ewkb in rows {
        wkb::read(&mut layer, ewkb).unwrap();
    }
    layer
}

/// The EWKB of each row.
pub fn written(layer: &Layer, rewrite: &dyn Rewrite) -> Vec<Vec<u8>> {
    layer.row_ids().map(|row| wkb::write(layer, row, rewrite).unwrap().unwrap().ewkb).collect()
}

/// The EWKB of each row, after all stages.
pub fn run(job: &Job) -> Result<Vec<Vec<u8>>> {
    let output = pipeline::run(job, HOST)?;
    let (layer, marks) = output.view(job.layer);
    Ok(written(layer, marks))
}

/// Panics if the rows of a scene come out differently in reverse order.
pub fn assert_free_of_row_order(scene: &Scene, job: &Job, expected: &[Vec<u8>]) {
    let mut scene = scene.clone();
    scene.rows.reverse();
    scene.tolerances.reverse();
    let result = run(&Job { layer: &scene.layer(), tolerances: &scene.tolerances, ..*job });
    assert!(result.unwrap().iter().rev().eq(expected), "the order of rows mattered");
}

/// Panics if the result breaks a guarantee, or a promise of the job's options.
pub fn assert_promises(job: &Job, result: &[Vec<u8>]) {
    let Job { layer: original, tolerances, contexts, settings } = *job;
    let context = &Vec::from_iter(contexts.iter().map(|context| context.layer()));
    let (simplified, options) = (&layer_of(result), &settings.options);
    let report = Claim { original, simplified, tolerances, context, options }.check(HOST).unwrap();
    let texts = result.iter().map(|ewkb| Ewkb(ewkb).to_wkt().unwrap());
    assert!(report.is_ok(), "{:?} in {:?}", report.faults, Vec::from_iter(texts));
}

/// Panics if the result breaks a guarantee that the job's options leave in force.
pub fn assert_sound(job: &Job, result: &[Vec<u8>]) {
    let options = &job.settings.options;
    let applies = |kind: &Kind| match kind {
        Kind::MadeInvalid | Kind::MadeNonSimple => true,
        // The audit pairs rings by their places, which shift when one is dropped.
        _ if options.min_area > 0.0 && layer_of(result).paths().len() < job.layer.paths().len() => {
            false
        }
        // It measures in the plane.
        Kind::BeyondTolerance => !options.lonlat,
        _ => true,
    };
    assert_none_of(&Vec::from_iter(Kind::ALL.into_iter().filter(applies)), job, result);
}

/// Panics if the audit finds a fault of these kinds.
pub fn assert_none_of(kinds: &[Kind], job: &Job, result: &[Vec<u8>]) {
    let context = Vec::from_iter(job.contexts.iter().map(|context| context.layer()));
    let after = layer_of(result);
    let report = audit(job.layer, &after, job.tolerances, &context, HOST).unwrap();
    assert!(
        kinds.iter().all(|&kind| report.count(kind) == 0),
        "{:?} at {:?}, having kept {:?}",
        report.faults,
        job.tolerances,
        after.coords()
    );
}
