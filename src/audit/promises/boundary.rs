//! `simplify_boundary`: if it is false, only borders with a polygon on each side change.

use foldhash::HashMap;

use super::{Evidence, Promise};
use crate::Result;
use crate::audit::edge::Edge;
use crate::audit::outline::Outline;
use crate::audit::report::{Kind, Report};
use crate::geometry::predicates::{compare, key};
use crate::runtime::host::Host;
use crate::runtime::memory;

pub(super) const PROMISE: Promise =
    Promise { kind: Kind::BoundaryChanged, is_made: |options| !options.simplify_boundary, check };

/// The polygons along an edge.
#[derive(Default)]
struct Sides {
    is_covered: [bool; 2],
    /// A polygon that is not simple has no sure inside, and may stand for either side.
    unsure: usize,
}

impl Sides {
    fn are_both_covered(&self) -> bool {
        self.is_covered.iter().filter(|&&side| side).count() + self.unsure >= 2
    }
}

fn check(evidence: &Evidence, report: &mut Report, host: &dyn Host) -> Result<()> {
    let mut edges = HashMap::<_, Sides>::default();
    let features = evidence.rows.iter().flat_map(|row| &row.before);
    for polygon in features.filter(|feature| feature.outline.dimension() == 2) {
        for edge in polygon.outline.edges() {
            host.poll()?;
            memory::make_room_in(&mut edges)?;
            let (ends, is_forward) = undirected(&edge);
            let sides = edges.entry(ends).or_default();
            match polygon.tangle {
                None => sides.is_covered[usize::from(is_forward)] = true,
                Some(_) => sides.unsure += 1,
            }
        }
    }
    let is_border =
        |edge: &Edge| edges.get(&undirected(edge).0).is_some_and(Sides::are_both_covered);
    'rows: for row in evidence.rows {
        for change in row.changes().filter(|change| !change.is_unchanged) {
            for edge in change.before.outline.edges() {
                host.poll()?;
                if !is_border(&edge) && !has(&change.after.outline, &edge)? {
                    let detail = "an edge went that lacks a polygon on one side";
                    report.add(row.fault(PROMISE.kind, Some(edge.bounds().center()), detail));
                    continue 'rows;
                }
            }
        }
    }
    Ok(())
}

/// An edge's ends in order, and whether it runs that way.
fn undirected(edge: &Edge) -> ([[u64; 2]; 2], bool) {
    let is_forward = compare(edge.from, edge.to).is_le();
    (if is_forward { [edge.from, edge.to] } else { [edge.to, edge.from] }.map(key), is_forward)
}

fn has(outline: &Outline, edge: &Edge) -> Result<bool> {
    Ok(outline.edges_at(edge.from)?.any(|own| own.ends_at(edge.from) && own.ends_at(edge.to)))
}
