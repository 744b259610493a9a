//! Stages that choose vertices and stages that move them can follow each other.

use geozero::{CoordDimensions, ToWkb, wkt::Wkt};
use topo_simplify::layer::{Layer, Unchanged, wkb};
use topo_simplify::pipeline::{self, Output};
use topo_simplify::runtime::host::Standalone;
use topo_simplify::simplify::{Job, Settings, simplify};

use crate::scenes;
use crate::support::{layer, results};

const HOST: &Standalone = &Standalone(1);

/// Turns an output's marks into a layer of its own, and fails if any row's bytes change.
fn assert_copy_is_true(input: &Layer, mut output: Output) {
    let bytes = |output: &Output| {
        Vec::from_iter(input.row_ids().map(|row| output.write(input, row).unwrap()))
    };
    let marked = bytes(&output);
    output.reshape(input, HOST, |layer| layer.rewritten(&Unchanged, HOST)).unwrap();
    assert!(!std::ptr::eq(output.view(input).0, input));
    assert_eq!(bytes(&output), marked);
}

fn run(layer: &Layer, tolerance: f64, options: &str) -> Output {
    let (tolerances, settings) =
        (&vec![tolerance; layer.rows().len()], &Settings::parse("dp", options).unwrap());
    pipeline::run(&Job { layer, tolerances, contexts: &[], settings }, HOST).unwrap()
}

#[test]
fn marks_become_a_layer_with_the_same_bytes() {
    for (scene, tolerance) in scenes::random(50, 300) {
        let input = &layer(&scene.rows);
        assert_copy_is_true(input, run(input, tolerance, r#"{"min_area": 20}"#));
        assert_copy_is_true(input, pipeline::rank(input, &[], &Settings::default(), HOST).unwrap());
    }
}

#[test]
fn the_copy_has_nulls_z_m_and_nested_parts() {
    let mut input = Layer::new("row");
    for (wkt, dimensions) in [
        ("LINESTRING(0 0,5 1,10 0)", CoordDimensions::xy()),
        ("LINESTRING ZM(0 9 1 2,5 10 3 4,10 9 5 6)", CoordDimensions::xyzm()),
        ("MULTIPOLYGON EMPTY", CoordDimensions::xy()),
        (
            "GEOMETRYCOLLECTION(POLYGON((20 0,21 0,20 1,20 0)),GEOMETRYCOLLECTION(POINT(25 0),\
             MULTIPOLYGON(((30 0,31 0,30 1,30 0)),((40 0,90 0,40 50,40 0),(41 1,42 1,41 2,41 1)))))",
            CoordDimensions::xy(),
        ),
        ("LINESTRING M(0 19 7,5 20 8,10 19 9)", CoordDimensions::xym()),
    ] {
        wkb::read(&mut input, &Wkt(wkt).to_ewkb(dimensions, Some(3857)).unwrap()).unwrap();
        wkb::read_null(&mut input).unwrap();
    }
    let output = run(&input, 2.0, r#"{"min_area": 1}"#);
    let copy = input.rewritten(output.view(&input).1, HOST).unwrap();
    assert_eq!((copy.paths().len(), copy.coords().len()), (5, 11));
    assert_eq!([copy.z(3), copy.m(3), copy.m(10)], [5.0, 6.0, 9.0]);
    assert_copy_is_true(&input, output);
}

#[test]
fn a_stage_sees_what_the_one_before_it_left() {
    for (scene, tolerance) in scenes::random(51, 200) {
        let (input, settings) = (&layer(&scene.rows), &Settings::default());
        let mut output = run(input, 0.5, "{}");
        let between = &layer(&results(input, &output));
        let tolerances = &vec![tolerance; scene.rows.len()];
        let again = |layer: &Layer| {
            simplify(&Job { layer, tolerances, contexts: &[], settings }, None, HOST)
        };
        output.choose(input, HOST, again).unwrap();
        assert_eq!(results(input, &output), results(between, &run(between, tolerance, "{}")));
    }
}
