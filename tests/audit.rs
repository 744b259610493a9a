//! The audit on named cases, and its matching against brute force.
//! `tests/sql/audit_random.sql` has GEOS judge its relations and validity.

use std::cell::Cell;

use geo::{Distance, Euclidean, Line, Point};
use geozero::wkt::Wkt;
use geozero::{CoordDimensions, ToWkb};
use topo_simplify::audit::Kind::{self, *};
use topo_simplify::audit::{Report, audit};
use topo_simplify::layer::{Layer, wkb};
use topo_simplify::runtime::host::{Host, Standalone};
use topo_simplify::{Error, Result};

const ANY: f64 = f64::INFINITY;

fn layer(rows: &[&str]) -> Layer {
    let mut layer = Layer::new("row");
    for &row in rows {
        let (z, m) = (row.contains(" Z"), row.contains(" M"));
        let ewkb = Wkt(row).to_ewkb(CoordDimensions { z, m, t: false, tm: false }, None).unwrap();
        wkb::read(&mut layer, &ewkb).unwrap();
    }
    layer
}

fn run(rows: &[[&str; 2]], tolerance: f64, context: &[&str], host: &dyn Host) -> Result<Report> {
    let [before, after] = [0, 1].map(|at| layer(&Vec::from_iter(rows.iter().map(|row| row[at]))));
    audit(&before, &after, &vec![tolerance; rows.len()], &[&layer(context)], host)
}

#[track_caller]
fn check(rows: &[[&str; 2]], tolerance: f64, context: &[&str], expected: &[Kind]) -> Report {
    let report = run(rows, tolerance, context, &Standalone(1)).unwrap();
    let found = Vec::from_iter(Kind::ALL.into_iter().filter(|&kind| report.count(kind) > 0));
    assert_eq!(found, expected, "{report:#?}");
    assert_eq!(report.is_ok(), expected.is_empty());
    report
}

fn text(points: &[(i32, i32)]) -> String {
    Vec::from_iter(points.iter().map(|(x, y)| format!("{x} {y}"))).join(",")
}

#[test]
fn bound_is_inclusive() {
    let row = ["LINESTRING(0 0,5 2,10 0)", "LINESTRING(0 0,10 0)"];
    let report = check(&[row], 2.0, &[], &[]);
    assert_eq!((report.vertices_before, report.vertices_after, report.max_deviation), (3, 2, 2.0));
    let report = check(&[row], 1.999_999, &[], &[BeyondTolerance]);
    assert_eq!(report.faults[0].location, Some((5.0, 2.0).into()));
}

#[test]
fn vertex_near_another_segment_than_its_own() {
    let row = ["LINESTRING(0 0,5 4,10 0,10 5,0 5)", "LINESTRING(0 0,10 0,10 5,0 5)"];
    check(&[row], 2.0, &[], &[BeyondTolerance]);
}

#[test]
fn start_vertex_went() {
    let row = ["POLYGON((5 -1,10 0,10 9,0 9,0 0,5 -1))", "POLYGON((10 9,0 9,0 0,10 0,10 9))"];
    assert_eq!(check(&[row], 1.0, &[], &[]).max_deviation, 1.0);
    check(&[row], 1.0, &["POINT(5 -0.5)"], &[RelationChanged, SideChanged]);
}

#[test]
fn repeated_points_and_negative_zero() {
    check(&[["LINESTRING(0 0,0 0,-0 0,5 0,5 0,9 0,9 0)", "LINESTRING(-0 0,9 0)"]], 0.0, &[], &[]);
}

#[test]
fn z_counts_as_part_of_a_vertex() {
    let before = "LINESTRING Z(0 0 1,5 0 2,9 0 3)";
    check(&[[before, "LINESTRING Z(0 0 1,9 0 3)"]], 1.0, &[], &[]);
    check(&[[before, "LINESTRING Z(0 0 1,9 0 2)"]], 1.0, &[], &[VerticesChanged]);
    check(&[[before, "LINESTRING(0 0,9 0)"]], 1.0, &[], &[ShapeChanged]);
}

#[test]
fn moved_vertex_is_still_measured() {
    let row = ["LINESTRING(0 0,5 3,10 0)", "LINESTRING(0 1,10 1)"];
    assert_eq!(check(&[row], 2.0, &[], &[VerticesChanged]).max_deviation, 2.0);
    check(&[row], 1.0, &[], &[VerticesChanged, BeyondTolerance]);
}

#[test]
fn lost_end_and_reversal() {
    check(&[["LINESTRING(0 0,5 0,9 0)", "LINESTRING(0 0,5 0)"]], ANY, &[], &[VerticesChanged]);
    let ring = ["POLYGON((0 0,9 0,9 9,0 0))", "POLYGON((0 0,9 9,9 0,0 0))"];
    check(&[ring], ANY, &[], &[VerticesChanged, ShapeChanged]);
}

#[test]
fn ring_turns_over_in_order() {
    let row = ["POLYGON((0 0,5 1,10 0,10 9,0 9,0 0))", "POLYGON((0 0,10 0,10 9,0 0))"];
    check(&[row], ANY, &[], &[]);
    let row = ["POLYGON((0 0,5 4,10 0,10 9,0 9,0 0))", "POLYGON((0 0,5 4,10 0,0 0))"];
    check(&[row], ANY, &[], &[ShapeChanged]);
}

#[test]
fn collapse_and_lost_part() {
    let row = ["POLYGON((0 0,9 0,9 1,0 0))", "POLYGON((0 0,9 0,9 0,0 0))"];
    check(&[row], ANY, &[], &[ShapeChanged, MadeInvalid, MadeNonSimple]);
    let row = [
        "MULTIPOLYGON(((0 0,9 0,9 9,0 0)),((20 0,21 0,21 1,20 0)))",
        "MULTIPOLYGON(((0 0,9 0,9 9,0 0)))",
    ];
    assert_eq!(check(&[row], 1.0, &[], &[BeyondTolerance, ShapeChanged]).max_deviation, 12.0);
}

#[test]
fn shell_jumps_over_its_hole() {
    let row = [
        "POLYGON((0 0,10 -9,20 0,20 9,0 9,0 0),(9 -3,11 -3,10 -2,9 -3))",
        "POLYGON((0 0,20 0,20 9,0 9,0 0),(9 -3,11 -3,10 -2,9 -3))",
    ];
    check(&[row], ANY, &[], &[MadeInvalid]);
}

#[test]
fn gap_that_the_matrix_cannot_see() {
    let north = "POLYGON((0 0,4 0,6 -1,8 0,8 5,0 5,0 0))";
    let south = "POLYGON((0 0,0 -5,8 -5,8 0,6 -1,4 0,0 0))";
    let new_north = "POLYGON((0 0,4 0,8 0,8 5,0 5,0 0))";
    let new_south = "POLYGON((0 0,0 -5,8 -5,8 0,4 0,0 0))";
    check(&[[north, new_north], [south, new_south]], 1.0, &[], &[]);
    check(&[[north, new_north], [south, south]], 1.0, &[], &[ContactChanged]);
    check(&[[north, north], [south, new_south]], 1.0, &[], &[RelationChanged, ContactChanged]);
}

#[test]
fn shared_border_loses_a_vertex_on_one_side() {
    let (line, straight) = ("LINESTRING(0 0,4 0,8 0)", "LINESTRING(0 0,8 0)");
    check(&[[line, straight], [line, straight]], 0.0, &[], &[]);
    check(&[[line, straight]], 0.0, &[line], &[ContactChanged]);
}

#[test]
fn crossing_moves() {
    let river = ["LINESTRING(5 -5,5 5)"];
    check(&[["LINESTRING(0 0,4 1,9 0)", "LINESTRING(0 0,9 0)"]], 1.0, &river, &[ContactChanged]);
    check(&[["LINESTRING(0 0,4 0,9 0)", "LINESTRING(0 0,9 0)"]], 1.0, &river, &[]);
}

#[test]
fn invalid_input_may_stay_invalid_but_not_get_worse() {
    let bowtie = "POLYGON((0 0,9 9,10 5,9 0,0 9,0 0))";
    check(&[[bowtie, "POLYGON((0 0,9 9,9 0,0 9,0 0))"]], 1.0, &[], &[]);
    check(&[[bowtie, "POLYGON((0 0,10 5,9 0,0 9,0 0))"]], ANY, &[], &[ContactChanged]);
}

#[test]
fn town_changes_bank() {
    let river = ["LINESTRING(0 0,5 4,10 0)", "LINESTRING(0 0,10 0)"];
    let report = check(&[river], ANY, &["MULTIPOINT(5 1,5 5,6 1,1 3)"], &[SideChanged]);
    assert_eq!(report.count(SideChanged), 2);
}

#[test]
fn stretch_winds_twice_around_a_town() {
    // By parity the town would be outside.
    let spiral = "LINESTRING(0 -1,1 -1,1 1,-1 1,-1 -2,2 -2,2 2,-2 2,-2 -1.5,-1.5 -1.5)";
    check(&[[spiral, "LINESTRING(0 -1,-1.5 -1.5)"]], ANY, &["POINT(0 0)"], &[SideChanged]);
}

#[test]
fn overlapping_context_is_judged_member_by_member() {
    let context = "MULTIPOLYGON(((4 -2,6 -2,5 1,4 -2)),((4 -1,6 -1,5 -3,4 -1)))";
    let row = ["LINESTRING(0 0,5 4,10 0)", "LINESTRING(0 0,10 0)"];
    check(&[row], ANY, &[context], &[RelationChanged, ContactChanged, SideChanged]);
}

#[test]
fn relations_of_lines_that_cross_themselves() {
    let square = "POLYGON((0 0,4 0,4 4,0 4,0 0))";
    for (a, b, matrix) in [
        // Within a line that another crosses at a point that no double can hold.
        ("LINESTRING(2 0,1 1)", "MULTILINESTRING((2 0,0 2),(0 0,2 1))", "1FF00F102"),
        // One line ends where the others cross, which makes that point boundary.
        ("MULTILINESTRING((0 0,2 2),(1 1,1 5))", "LINESTRING(0 2,2 0)", "FF10F0102"),
        ("MULTILINESTRING((2 -1,2 1),(2 0,3 -1))", square, "1F1000212"),
        // The only part of the boundary that is crossed is also covered.
        ("MULTILINESTRING((2 -1,2 1),(0 0,4 0,4 4,0 4,0 0))", square, "1110F02F2"),
    ] {
        let rows = [["POINT(-2 -2)", a], ["MULTIPOINT(-3 -3,9 9)", b]];
        let report = run(&rows, ANY, &[], &Standalone(1)).unwrap();
        let fault = report.faults.iter().find(|fault| fault.kind == RelationChanged).unwrap();
        assert!(fault.detail.ends_with(matrix), "{a} {b} {}", fault.detail);
    }
}

/// The least deviation of any way to match `new` in `old`, with both ends at the ends.
fn least_deviation(old: &[(i32, i32)], new: &[(i32, i32)]) -> f64 {
    if old[0] != new[0] || old.len() == 1 || new.len() == 1 {
        return if old == new { 0.0 } else { ANY };
    }
    let point = |(x, y): (i32, i32)| Point::new(f64::from(x), f64::from(y));
    let segment = Line::new(point(new[0]), point(new[1]));
    let with_end_at = |end: usize| {
        let dropped = old[..end].iter().map(|&p| Euclidean.distance(&point(p), &segment));
        dropped.fold(least_deviation(&old[end..], &new[1..]), f64::max)
    };
    (1..old.len()).map(with_end_at).fold(ANY, f64::min)
}

#[test]
fn revisiting_paths_get_their_best_match() {
    let mut random = fastrand::Rng::with_seed(1);
    for case in 0..4000 {
        let is_ring = case % 2 == 1;
        let mut old = Vec::from_iter((0..12).map(|_| (random.i32(0..3), random.i32(0..2) * 2)));
        if is_ring {
            old.push(old[0]);
        }
        old.dedup();
        let last = old.len() - 1;
        let kept = (0..=last).filter(|&at| random.bool() || !is_ring && (at == 0 || at == last));
        let mut new = Vec::from_iter(kept.map(|at| old[at]));
        if is_ring {
            new.extend(new.first().copied());
        }
        new.dedup();
        if new.len() < 2 {
            continue;
        }
        let starts = 0..if is_ring { last } else { 1 };
        let rotated = starts.map(|start| [&old[start..], &old[1..start + 1]].concat());
        let expected = rotated.map(|old| least_deviation(&old, &new)).fold(ANY, f64::min);

        let (open, close) = if is_ring { ("POLYGON((", "))") } else { ("LINESTRING(", ")") };
        let [old, new] = [old, new].map(|path| format!("{open}{}{close}", text(&path)));
        let report = run(&[[&old, &new]], expected, &[], &Standalone(1)).unwrap();
        assert!((report.max_deviation - expected).abs() < 1e-12, "{old} {new} {report:?}");
        assert_eq!(report.count(VerticesChanged) + report.count(BeyondTolerance), 0, "{old} {new}");
    }
}

fn crowd() -> Vec<[String; 2]> {
    let mut random = fastrand::Rng::with_seed(2);
    let row = |_| {
        let (x, y) = (random.i32(0..60), random.i32(0..60));
        let path = [(); 4].map(|()| (x + random.i32(0..9), y + random.i32(0..9)));
        [text(&path), text(&[path[0], path[3]])].map(|points| format!("LINESTRING({points})"))
    };
    (0..300).map(row).collect()
}

#[test]
fn threads_do_not_change_the_report() {
    let crowd = crowd();
    let rows = Vec::from_iter(crowd.iter().map(|[old, new]| [old.as_str(), new]));
    let [one, three] = [1, 3].map(|threads| run(&rows, 2.0, &[], &Standalone(threads)).unwrap());
    assert!(one.count(RelationChanged) > 100);
    assert_eq!(one, three);
}

/// Fails at one poll only, so an audit that swallowed the error would succeed.
struct Impatient(Cell<i64>);

impl Host for Impatient {
    fn poll(&self) -> Result<()> {
        if self.0.replace(self.0.get() - 1) == 0 { Err(Error::Interrupted) } else { Ok(()) }
    }
}

#[test]
fn any_poll_can_stop_it() {
    let rows = [
        [
            "POLYGON((0 0,5 -2,9 0,9 9,0 0),(9 0,7 1,8 2,9 0))",
            "POLYGON((0 0,9 0,9 9,0 0),(9 0,7 1,8 2,9 0))",
        ],
        ["LINESTRING(4 -5,4 5)", "LINESTRING(4 -5,4 6)"],
    ];
    let attempt = |polls| {
        let host = Impatient(Cell::new(polls));
        (run(&rows, 1.0, &["POINT(5 -1)"], &host).err(), polls - host.0.get())
    };
    let (_, polls) = attempt(i64::MAX);
    assert!(polls > 50);
    (0..polls).for_each(|at| assert_eq!(attempt(at).0, Some(Error::Interrupted)));
}
