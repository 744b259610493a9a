//! Any method and options are refused in a short message, or else keep the guarantees.

#![no_main]

use std::sync::LazyLock;

use libfuzzer_sys::fuzz_target;
use topo_simplify::classic::Classic;
use topo_simplify::layer::{Context, Layer};
use topo_simplify::pipeline::rank;
use topo_simplify::simplify::{Job, Settings};
use topo_simplify::{Error, Result};
use topo_simplify_fuzz::{HOST, Scene, assert_promises, run};

/// Something for each option to act on, within the range of degrees.
static MAP: LazyLock<(Layer, Context)> = LazyLock::new(|| {
    let rows = [
        "POLYGON((0 0,20 1,40 0,41 9,39 20,40 40,0 40,0 0),(9 9,9 10,10 9,9 9))",
        "MULTIPOLYGON(((40 0,80 20,40 40,39 20,41 9,40 0)),((85 0,86 0,85 1,85 0)))",
        "LINESTRING Z(0 50 0,10 51 9,12 60 0,14 50 1,40 51 0,60 50 0)",
    ];
    let rows = rows.map(String::from).to_vec();
    let context = vec!["POINT(20 -1)".into(), "POINT(40 50.5)".into()];
    let scene = Scene { rows, context, ..Scene::default() };
    (scene.layer(), scene.context())
});

fuzz_target!(|text: &str| {
    let (method, json) = text.split_at(text.find('{').unwrap_or(0));
    let (layer, contexts) = (&MAP.0, &[&MAP.1]);

    for parse in [Settings::parse, Settings::parse_local] {
        if let Some(settings) = &accepted(parse(method, json)) {
            let job = Job { layer, tolerances: &[3.0; 3], contexts, settings };
            // A grid or a distance may not suit the coordinates.
            if let Some(result) = accepted(run(&job)) {
                assert_promises(&job, &result);
            }
        }
    }
    if let Some(settings) = accepted(Settings::parse_ranking(json)) {
        accepted(rank(layer, contexts, &settings, HOST));
    }
    if let Some(classic) = accepted(Classic::parse(method, json)) {
        assert!(matches!(classic.simplify(layer, 3.0, HOST), Ok(_) | Err(Error::NoTime(_))));
    }
});

fn accepted<T>(outcome: Result<T>) -> Option<T> {
    if let Err(error) = &outcome {
        assert!(
            matches!(
                error,
                Error::InvalidArgument(_) | Error::NotAnOption { .. } | Error::Conflict { .. }
            ),
            "{error:?}"
        );
        assert!(error.to_string().chars().count() < 300, "{error}");
    }
    outcome.ok()
}
