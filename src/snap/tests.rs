//! Each step of the engine on a few rows.

use super::*;
use crate::geometry::{Bounds, Coord, Units};
use crate::layer::wkt;
use crate::runtime::host::Standalone;

const HOST: &Standalone = &Standalone(1);
const WEST: &str = "POLYGON((0 0,2 0,2 2,0 2,0 0))";
const EAST: &str = "POLYGON((2 0,5 0,5 2,2 2,2 0))";

fn with_graph<T>(rows: &[&str], work: impl FnOnce(Graph) -> T) -> T {
    let layer = wkt::layer(rows);
    let features = Features::new(&layer, HOST).unwrap();
    work(Graph::new(&features, (&[], &Bounds::EMPTY), |point| point, |_| false, HOST).unwrap())
}

fn with_faces<T>(mut graph: Graph, work: impl FnOnce(&Faces, &Labels) -> T) -> T {
    let index = node(&mut graph, |point| point, HOST).unwrap();
    let faces = Faces::new(&graph, index, HOST).unwrap();
    work(&faces, &Labels::new(&faces, HOST).unwrap())
}

fn rebuilt(graph: Graph) -> Vec<String> {
    with_faces(graph, |faces, labels| {
        wkt::rows(&rebuild(faces, labels, Collapsed::Goes, HOST).unwrap())
    })
}

/// The area of each face with the number of features that cover it, from the smallest.
fn covers(rows: &[&str]) -> Vec<(f64, usize)> {
    let cover = |faces: &Faces, labels: &Labels| {
        Vec::from_iter(faces.bounded().map(|it| (faces.area(it, Units::Planar), labels[it].len())))
    };
    let mut covers = with_graph(rows, |graph| with_faces(graph, cover));
    covers.sort_by(|a, b| a.0.total_cmp(&b.0));
    covers
}

#[test]
fn polygons_rank_before_lines_and_points_and_small_before_large() {
    let layer = wkt::layer(&["POINT(9 9)", EAST, "LINESTRING(0 0,1 0)", WEST]);
    let features = Features::new(&layer, HOST).unwrap();
    assert_eq!(Vec::from_iter(features.ranked().map(|it| it.row.0)), [3, 1, 2, 0]);
}

#[test]
fn a_shared_border_is_one_edge_with_two_owners() {
    with_graph(&[WEST, EAST], |graph| {
        let shared =
            graph.edges().filter(|&edge| graph.sets.members(graph.owners(edge)).count() == 2);
        assert_eq!((graph.vertex_count(), graph.edges().len(), shared.count()), (6, 7, 1));
    });
}

#[test]
fn an_edit_moves_all_rows_that_share_a_vertex() {
    let rows = with_graph(&[WEST, EAST], |mut graph| {
        let mut edits = Edits::new(&graph).unwrap();
        let [from, to] = [2.0, 3.0].map(|x| graph.vertex_at(Coord { x, y: 2.0 }).unwrap());
        edits.shift(from, to).unwrap();
        graph.edit(edits, HOST).unwrap();
        rebuilt(graph)
    });
    assert_eq!(rows, ["POLYGON((0 0,2 0,3 2,0 2,0 0))", "POLYGON((2 0,5 0,5 2,3 2,2 0))"]);
}

#[test]
fn noding_gives_a_crossing_to_both_rows_but_not_to_a_line_alone() {
    let rows = ["LINESTRING(0 0,4 4)", "LINESTRING(0 2,2 0)", "LINESTRING(7 0,9 2,9 0,7 2)"];
    assert_eq!(
        with_graph(&rows, rebuilt),
        ["LINESTRING(0 0,1 1,4 4)", "LINESTRING(0 2,1 1,2 0)", rows[2]]
    );
}

#[test]
fn faces_tell_gaps_from_overlaps() {
    let ring = "POLYGON((-9 -9,9 -9,9 9,-9 9,-9 -9),(6 6,8 6,8 7,6 7,6 6))";
    assert_eq!(covers(&[ring, WEST]), [(2.0, 0), (4.0, 2), (318.0, 1)]);
}

#[test]
fn nested_rings_give_the_same_ground_in_any_order() {
    let rings = ["(0 0,9 0,9 9,0 9,0 0)", "(1 1,5 1,5 5,1 5,1 1)", "(2 2,3 2,3 3,2 3,2 2)"];
    for order in [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]] {
        let polygon = format!("POLYGON({})", order.map(|at| rings[at]).join(","));
        assert_eq!(covers(&[&polygon]), [(1.0, 1), (15.0, 0), (65.0, 1)], "{polygon}");
        assert_eq!(with_graph(&[&polygon], |graph| graph.features.list()[0].size), 64.0);
    }
}

#[test]
fn a_ring_that_touches_itself_is_traced_as_a_shell_and_a_hole() {
    assert_eq!(
        with_graph(&["POLYGON((0 0,9 0,9 9,0 9,0 0,2 4,4 2,0 0))"], rebuilt),
        ["POLYGON((0 0,9 0,9 9,0 9,0 0),(0 0,2 4,4 2,0 0))"]
    );
}
