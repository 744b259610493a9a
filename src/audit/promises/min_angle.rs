//! `min_angle`: no new corner inside a chain is sharper than that.
//!
//! A chain ends where a path does, where paths part, and at a vertex of the context.

use foldhash::HashMap;

use super::{Evidence, Promise};
use crate::Result;
use crate::audit::outline::Outline;
use crate::audit::report::{Kind, Report};
use crate::geometry::Coord;
use crate::geometry::predicates::key;
use crate::layer::PathKind;
use crate::runtime::host::Host;
use crate::runtime::memory::{self, Grow};

pub(super) const PROMISE: Promise =
    Promise { kind: Kind::SharpCorner, is_made: |options| options.min_angle > 0.0, check };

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
        for (at, neighbors) in row.after.iter().flat_map(|feature| corners(&feature.outline)) {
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
    let passes = originals.flat_map(|feature| corners(&feature.outline));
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

/// Each vertex, with those before and after it if its path passes through.
fn corners(outline: &Outline) -> impl Iterator<Item = (Coord, Option<[Coord; 2]>)> {
    outline.parts.iter().flat_map(|part| {
        let (points, is_line) = (outline.points_of(part), part.kind == PathKind::Line);
        let last = points.len() - 1;
        let is_ring = !is_line && last >= 3 && outline.is_closed(part);
        (0..points.len() - usize::from(is_ring)).map(move |at| {
            let passes = is_ring || is_line && (1..last).contains(&at);
            let before = if at == 0 { last } else { at };
            (points[at], passes.then(|| [points[before - 1], points[at + 1]]))
        })
    })
}
