//! Each step of cleaning on a few rows.

use std::cell::RefCell;

use super::*;
use crate::Notice;
use crate::layer::wkt;

#[derive(Default)]
struct Listener(RefCell<Vec<Notice>>);

impl Host for Listener {
    fn notice(&self, notice: Notice) {
        self.0.borrow_mut().push(notice);
    }
}

fn within(distance: f64) -> Cleaning {
    Cleaning {
        distance,
        is_coverage: false,
        despikes: false,
        merge_area: 0.0,
        units: Units::Planar,
    }
}

fn rectangle([west, south, east, north]: [f64; 4]) -> String {
    format!("POLYGON(({west} {south},{east} {south},{east} {north},{west} {north},{west} {south}))")
}

fn rectangles(boxes: &[[f64; 4]]) -> Layer {
    let rows = Vec::from_iter(boxes.iter().copied().map(rectangle));
    wkt::layer(&Vec::from_iter(rows.iter().map(String::as_str)))
}

/// The area of each row once it is cleaned, and the notices.
fn areas(boxes: &[[f64; 4]], terms: Cleaning) -> (Vec<f64>, Vec<Notice>) {
    let host = Listener::default();
    let mended = clean(&rectangles(boxes), &[], &terms, &host).unwrap();
    let features = Features::new(&mended, &host).unwrap();
    (Vec::from_iter(features.list().iter().map(|it| it.size)), host.0.take())
}

#[test]
fn a_vertex_approaches_across_a_gap_but_not_across_a_thin_row() {
    let count = |boxes: &[[f64; 4]]| {
        let (layer, host) = (rectangles(boxes), &Listener::default());
        let features = Features::new(&layer, host).unwrap();
        let graph = Graph::new(&features, (&[], &Bounds::EMPTY), |it| it, |_| false, host).unwrap();
        approach::find(&graph, within(1.0).reach(), None, host).unwrap().len()
    };
    let [west, thin, east] = [[0.0, 0.0, 5.0, 5.0], [5.0, 0.0, 5.25, 5.0], [5.25, 0.0, 9.0, 5.0]];
    assert_eq!((count(&[west, east]), count(&[west, thin, east])), (4, 0));
}

#[test]
fn the_larger_row_moves_to_close_a_gap() {
    let boxes = [[0.0, 0.0, 9.0, 4.0], [9.25, 0.0, 13.0, 4.0]];
    assert_eq!(areas(&boxes, within(0.5)), (vec![37.0, 15.0], vec![]));
}

#[test]
fn a_row_on_top_of_another_keeps_its_ground_in_a_coverage() {
    let boxes = [[0.0, 0.0, 9.0, 9.0], [2.0, 2.0, 4.0, 4.0]];
    assert_eq!(areas(&boxes, Cleaning { is_coverage: true, ..within(0.0) }).0, [77.0, 4.0]);
}

#[test]
fn a_row_that_is_large_enough_leaves_the_next_specks_to_each_other() {
    let boxes = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0].map(|x| [x, 0.0, x + 1.0, 1.0]);
    let (mut areas, _) = areas(&boxes, Cleaning { merge_area: 2.0, ..within(0.0) });
    areas.sort_by(f64::total_cmp);
    assert_eq!(areas, [0.0, 0.0, 0.0, 2.0, 2.0, 2.0]);
}

#[test]
fn a_spike_is_cut_off_at_a_foot_if_its_base_has_one_vertex() {
    let layer = wkt::layer(&["POLYGON((0 0,32 0,8 0.125,8 8,0 8,0 0))"]);
    let terms = Cleaning { despikes: true, ..within(1.0) };
    let mended = clean(&layer, &[], &terms, &Listener::default()).unwrap();
    assert_eq!(wkt::rows(&mended), ["POLYGON((0 0,8 0,8 0.125,8 8,0 8,0 0))"]);
}

#[test]
fn a_crowd_of_small_rows_survives_and_its_slivers_are_reported() {
    let mut random = fastrand::Rng::with_seed(1);
    let boxes = Vec::from_iter((0..100).map(|at| {
        let [x, y] = [at / 10, at % 10].map(|place| f64::from(place) + 0.4 * random.f64());
        [x, y, x + 0.5, y + 0.5]
    }));
    let (areas, notices) = areas(&boxes, within(3.0));
    assert!(areas.iter().all(|&area| area > 0.0));
    assert!(matches!(notices[..], [Notice::SliverLeft { .. }, ..]), "{notices:?}");
}
