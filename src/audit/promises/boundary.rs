//! `simplify_boundary`: if it is false, only borders with a polygon on each side change.

use foldhash::HashMap;

use super::promise::{Evidence, Promise};
use crate::Result;
use crate::audit::edge::Edge;
use crate::audit::feature::Feature;
use crate::audit::outline::Outline;
use crate::audit::report::{Kind, Report};
use crate::geometry::predicates::{compare, key};
use crate::runtime::host::Host;
use crate::runtime::memory;

pub(super) const PROMISE: Promise = Promise {
    kind: Kind::BoundaryChanged,
    is_made: |options| !options.simplify_boundary,
    check,
    check_snapped: Some(check_snapped),
};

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

/// Tells the edges that have one of these features on each side.
fn borders<'a>(
    features: impl Iterator<Item = &'a Feature>,
    host: &dyn Host,
) -> Result<impl Fn(&Edge) -> bool + Sync> {
    let mut edges = HashMap::<_, Sides>::default();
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
    Ok(move |edge: &Edge| edges.get(&undirected(edge).0).is_some_and(Sides::are_both_covered))
}

fn check(evidence: &Evidence, report: &mut Report, host: &dyn Host) -> Result<()> {
    let is_border = borders(evidence.rows.iter().flat_map(|row| &row.before), host)?;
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

/// Cleaning makes borders that the original lacks, so here the result says which edges are none.
/// Those have to follow the original of some row as closely as cleaning and rounding do.
fn check_snapped(evidence: &Evidence, report: &mut Report, host: &dyn Host) -> Result<()> {
    let (atlas, limit) = (evidence.terms.atlas, evidence.terms.snapping());
    let is_border = borders(evidence.rows.iter().flat_map(|row| &row.after), host)?;
    report.merge(atlas.survey(host, |ours, report, host| {
        for edge in ours.after.outline.edges().filter(|edge| !is_border(edge)) {
            if let Some(at) = atlas.find_new_point(ours, edge, limit, host)? {
                let detail = "an edge that lacks a polygon on one side has left the original";
                report.add(ours.fault(PROMISE.kind, None, at, detail));
                break;
            }
        }
        Ok(())
    })?);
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
