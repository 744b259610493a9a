//! Any bytes are refused, or else survive writing and reading and can be simplified.

#![no_main]

use libfuzzer_sys::fuzz_target;
use topo_simplify::layer::{Layer, Unchanged, wkb};
use topo_simplify::simplify::{Job, Settings, simplify};
use topo_simplify_fuzz::{HOST, assert_sound, layer_of, written};

fuzz_target!(|ewkb: &[u8]| {
    let mut layer = Layer::new("row");
    let Ok(row) = wkb::read(&mut layer, ewkb) else { return };

    let copy = layer_of(&written(&layer, &Unchanged));
    assert_eq!(copy.members_of(row), layer.members_of(row));
    assert_eq!(ordinates(&copy), ordinates(&layer));

    let settings = &Settings::default();
    let job = Job { layer: &layer, tolerances: &[f64::INFINITY], contexts: &[], settings };
    assert_sound(&job, &written(&layer, &simplify(&job, None, HOST).unwrap()));
});

fn ordinates(layer: &Layer) -> Vec<Vec<[u64; 4]>> {
    let bits = |at: usize| {
        [layer.coords()[at].x, layer.coords()[at].y, layer.z(at), layer.m(at)].map(f64::to_bits)
    };
    layer.paths().iter().map(|path| path.vertices().map(bits).collect()).collect()
}
