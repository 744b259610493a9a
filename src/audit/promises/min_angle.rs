//! `min_angle`: no new corner inside a chain is sharper than that.
//!
//! A chain ends where a path does, where paths part, and at a vertex of the context.

use foldhash::HashMap;

use super::promise::{Evidence, Promise};
use crate::Result;
use crate::audit::edge::Edge;
use crate::audit::feature::Change;
use crate::audit::report::{Kind, Report};
use crate::audit::terms::Terms;
use crate::geometry::predicates::key;
use crate::geometry::{Bounds, Coord};
use crate::layer::PathKind;
use crate::runtime::host::Host;
use crate::runtime::memory::{self, Grow};

pub(super) const PROMISE: Promise = Promise {
    kind: Kind::SharpCorner,
    is_made: |options| options.min_angle > 0.0,
    check,
    check_snapped: Some(check_snapped),
};

/// The degrees by which a corner may be too sharp through rounding.
const ROUNDING: f64 = 1e-4;

/// A corner above this many degrees may be part of a curve.
const ROUND: f64 = 150.0;

/// How the original's paths pass a point.
#[derive(Clone, Copy)]
enum Passage {
    Unseen,
    /// All between these two vertices.
    Between([Coord; 2]),
    /// Chains end here.
    Node,
}

impl Passage {
    fn is_between(self, [a, b]: [Coord; 2]) -> bool {
        matches!(self, Self::Between(known) if known == [a, b] || known == [b, a])
    }

    fn with(self, neighbors: Option<[Coord; 2]>) -> Self {
        match (self, neighbors) {
            (Self::Unseen, Some([a, b])) if a != b => Self::Between([a, b]),
            (_, Some(neighbors)) if self.is_between(neighbors) => self,
            _ => Self::Node,
        }
    }
}

fn check(evidence: &Evidence, report: &mut Report, host: &dyn Host) -> Result<()> {
    let (mut sharp, mut passages) = (Vec::new(), HashMap::default());
    for row in evidence.rows {
        for (at, neighbors) in row.after.iter().flat_map(|feature| feature.outline.corners()) {
            host.poll()?;
            let Some([a, b]) = neighbors else { continue };
            let angle = evidence.metric.angle([a, at, b]);
            if angle < evidence.options.min_angle - ROUNDING {
                sharp.try_push((row, at, [a, b], angle))?;
                memory::make_room_in(&mut passages)?;
                passages.insert(key(at), Passage::Unseen);
            }
        }
    }

    let originals = evidence.rows.iter().flat_map(|row| &row.before);
    let fixed = evidence.context.members.iter().flat_map(|member| &member.outline.points);
    let passes = originals.flat_map(|feature| feature.outline.corners());
    for (at, neighbors) in passes.chain(fixed.map(|&at| (at, None))) {
        host.poll()?;
        if let Some(passage) = passages.get_mut(&key(at)) {
            *passage = passage.with(neighbors);
        }
    }

    let mut reported = None;
    for (row, at, neighbors, angle) in sharp {
        host.poll()?;
        let passage = passages[&key(at)];
        // Smoothing adds vertices, and shortens the edges of a corner that it has to leave.
        let is_exempt = match passage {
            Passage::Node => true,
            _ if evidence.options.smooth == 0.0 => passage.is_between(neighbors),
            Passage::Unseen => angle > ROUND,
            Passage::Between([a, b]) => evidence.metric.angle([a, at, b]) <= angle + ROUNDING,
        };
        if !is_exempt && reported.replace(row.id) != Some(row.id) {
            report.add(row.fault(
                PROMISE.kind,
                Some(at),
                &format!("a new corner has {angle} degrees"),
            ));
        }
    }
    Ok(())
}

/// The layer that was simplified is unknown, so a corner counts only if it is too sharp however its
/// legs were rounded, lies inside a chain, and has a leg that no original runs along.
fn check_snapped(evidence: &Evidence, report: &mut Report, host: &dyn Host) -> Result<()> {
    let Evidence { terms, metric, options, .. } = *evidence;
    report.merge(terms.atlas.survey(host, |ours, report, host| {
        for (at, neighbors) in ours.after.outline.corners() {
            host.poll()?;
            let Some(ends @ [a, b]) = neighbors else { continue };
            let swing =
                |end| (2.0 * terms.rounding() / metric.plan_distance(at, [end; 2])).min(1.0);
            let doubt = (libm::asin(swing(a)) + libm::asin(swing(b))).to_degrees() + ROUNDING;
            let angle = metric.angle([a, at, b]);
            if angle + doubt < options.min_angle
                && (options.smooth == 0.0 || angle + doubt < ROUND)
                && is_inside_a_chain(terms, at, ends, host)?
                && has_new_leg(terms, ours, at, ends, host)?
            {
                let detail = format!("a new corner has {angle} degrees");
                report.add(ours.fault(PROMISE.kind, None, at, detail));
                break;
            }
        }
        Ok(())
    })?);
    Ok(())
}

/// Do all results pass a vertex between the same two `ends`, with no context there?
fn is_inside_a_chain(terms: &Terms, at: Coord, ends: [Coord; 2], host: &dyn Host) -> Result<bool> {
    let is_leg = |edge: &Edge| edge.ends_at(at) && ends.iter().any(|&end| edge.ends_at(end));
    for feature in terms.atlas.near(Bounds::at(at), terms.rounding())? {
        host.poll()?;
        let outline = &feature.after.outline;
        let edges = memory::collect(outline.edges_at(at)?)?;
        let is_node = match feature.row {
            Some(_) => !matches!(edges.len(), 0 | 2) || !edges.iter().all(is_leg),
            None => terms.atlas.is_within(outline, at, terms.rounding()),
        };
        let mut lines = outline.parts.iter().filter(|part| part.kind == PathKind::Line);
        let ends_here = |line| {
            [outline.points_of(line).first(), outline.points_of(line).last()].contains(&Some(&at))
        };
        if is_node || !edges.is_empty() && lines.any(ends_here) {
            return Ok(false);
        }
    }
    if terms.cell() == 0.0 {
        return Ok(ends[0] != ends[1]);
    }
    // Rounding makes one vertex of several, and may take all but two edges from a node.
    let mut near = terms.atlas.old_edges_within(at, terms.snapping(), host)?;
    let undirected =
        |edge: &Edge| [key(edge.from).min(key(edge.to)), key(edge.from).max(key(edge.to))];
    near.sort_unstable_by_key(undirected);
    near.dedup_by_key(|edge| undirected(edge));
    Ok(ends[0] != ends[1] && matches!(near[..], [a, b] if a.ends_at(b.from) || a.ends_at(b.to)))
}

fn has_new_leg(
    terms: &Terms,
    ours: &Change,
    at: Coord,
    ends: [Coord; 2],
    host: &dyn Host,
) -> Result<bool> {
    let [back, ahead] = ends.map(|to| Edge { from: at, to, index: 0, path: 0 });
    let find = |leg| terms.atlas.find_new_point(ours, leg, terms.snapping(), host);
    Ok(find(back)?.is_some() || find(ahead)?.is_some())
}
