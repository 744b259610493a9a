//! `min_area`: each ring that went was small, and no rule of the option kept it.

use super::promise::{Evidence, Promise};
use crate::Result;
use crate::audit::edge::Edge;
use crate::audit::feature::Change;
use crate::audit::outline::{Outline, Part};
use crate::audit::report::{Fault, Kind, Report};
use crate::audit::terms::Terms;
use crate::audit::validity;
use crate::geometry::{Bounds, Coord};
use crate::index::BoxTree;
use crate::layer::{PathKind, RowId};
use crate::runtime::host::Host;
use crate::runtime::memory::{self, Grow};

pub(super) const PROMISE: Promise = Promise {
    kind: Kind::RingDropped,
    is_made: |options| options.min_area > 0.0,
    check,
    check_snapped: Some(check_snapped),
};

/// A point, line or ring of the original or of the context.
struct Piece {
    outline: Outline,
    kind: PathKind,
    /// Its row, unless it is context.
    row: Option<RowId>,
    /// A number that a shell shares with its holes.
    polygon: usize,
    stays: bool,
}

impl Piece {
    fn start(&self) -> Coord {
        self.outline.points[0]
    }

    /// Is it a ring that closes and has three edges?
    fn is_proper_ring(&self) -> bool {
        self.outline.dimension() == 2 && validity::find_stub(&self.outline).is_none()
    }

    /// How often it winds around a point that is not on it.
    fn winding(&self, point: Coord) -> Result<i32> {
        Ok(self.outline.winding(point)?.unwrap_or(0))
    }
}

/// All pieces that are not empty, the rows' first.
struct Map<'a> {
    evidence: &'a Evidence<'a>,
    pieces: Vec<Piece>,
    tree: BoxTree,
    host: &'a dyn Host,
}

fn check(evidence: &Evidence, report: &mut Report, host: &dyn Host) -> Result<()> {
    if evidence.dropped.first_in(0, evidence.original.paths().len()).is_none() {
        return Ok(());
    }
    let map = Map::new(evidence, host)?;
    for pieces in map.pieces.chunk_by(|a, b| a.row == b.row) {
        let Some(row) = pieces[0].row else { break };
        let largest = map.largest_needed(pieces)?;
        for ring in pieces.iter().filter(|piece| !piece.stays) {
            let is_needed = largest.is_some_and(|largest| std::ptr::eq(largest, ring));
            let last_resort = is_needed.then_some("was the largest part of a row of small parts");
            if let Some(reason) = map.reason_to_stay(ring)?.or(last_resort) {
                let (location, detail) = (Some(ring.start()), format!("a ring went that {reason}"));
                report.add(Fault { kind: PROMISE.kind, row, other_row: None, location, detail });
            }
        }
    }
    Ok(())
}

/// After cleaning or rounding, rings cannot be matched. One has gone if the result has no edge near
/// it, and it counts only if neither of those stages could have taken it or cut it up.
fn check_snapped(evidence: &Evidence, report: &mut Report, host: &dyn Host) -> Result<()> {
    let terms = evidence.terms;
    report.merge(terms.atlas.survey(host, |ours, report, host| {
        let (old, new) = (&ours.before.outline, &ours.after.outline);
        let is_judged =
            old.dimension() == 2 && ours.before.flaw.is_none() && !terms.options.despike;
        for part in old.parts.iter().filter(|_| is_judged) {
            let (points, reach) = (old.points_of(part), terms.snapping() + terms.finish);
            let ring = &Outline::new([(part.kind, points)], host)?;
            if (new.points.is_empty() || !terms.atlas.are_within([ring, new], reach, host)?)
                && let Some(reason) = plain_reason_to_stay(terms, ours, (part, ring), host)?
            {
                let detail = format!("a ring went that {reason}");
                report.add(ours.fault(PROMISE.kind, None, points[0], detail));
            }
        }
        Ok(())
    })?);
    Ok(())
}

/// Why a ring may not go, whatever cleaning and rounding do.
fn plain_reason_to_stay(
    terms: &Terms,
    ours: &Change,
    (part, ring): (&Part, &Outline),
    host: &dyn Host,
) -> Result<Option<&'static str>> {
    let (atlas, old) = (terms.atlas, &ours.before.outline);
    let (points, gap) = (old.points_of(part), 2.0 * terms.depth());
    for edge in ring.edges() {
        host.poll()?;
        let is_close = |it: &Edge| old.part(it) != part && atlas.metric.gap(&edge, it) <= gap;
        if old.find_edge(atlas.metric.around(edge.bounds(), gap), is_close).is_some() {
            return Ok(None);
        }
    }
    let near = memory::collect(atlas.others(ours, ring.bounds, terms.drift())?)?;
    for other in &near {
        let theirs = &other.before.outline;
        if terms.moves_ground() && other.row.is_some() && theirs.dimension() == 2
            || terms.distance > 0.0 && atlas.are_within([ring, theirs], terms.drift(), host)?
        {
            return Ok(None);
        }
    }

    // What is left of its area if it shrinks. Unless that is nothing, it has room for a cell.
    let core = |depth: f64| atlas.metric.area(points) - depth * atlas.metric.perimeter(points);
    let merged = terms.options.merge_area * (1.0 + atlas.metric.leeway());
    if core(terms.depth()) <= 0.0 || core(terms.drift()) < merged {
        return Ok(None);
    }
    if core(terms.drift()) >= terms.small_area() {
        return Ok(Some("was not smaller than min_area"));
    }
    for context in near.iter().filter(|other| other.row.is_none()) {
        host.poll()?;
        let vertex = context.before.outline.points[0];
        if ring.winding(vertex)?.is_some_and(|winding| winding != 0) {
            return Ok(Some("held context"));
        }
    }
    Ok(None)
}

impl<'a> Map<'a> {
    fn new(evidence: &'a Evidence<'a>, host: &'a dyn Host) -> Result<Self> {
        let Evidence { original, dropped, context, .. } = *evidence;
        let rows = original.paths().iter().enumerate();
        let rows = rows.map(|(at, p)| (p.kind, original.points(p), Some(p.row), !dropped.has(at)));
        let fixed = context.members.iter().map(|member| &member.outline).flat_map(|outline| {
            outline.parts.iter().map(|part| (part.kind, outline.points_of(part), None, true))
        });
        let (mut pieces, mut polygon) = (Vec::new(), 0);
        for (kind, points, row, stays) in rows.chain(fixed) {
            polygon += usize::from(kind != PathKind::Hole);
            if !points.is_empty() {
                let outline = Outline::new([(kind, points)], host)?;
                pieces.try_push(Piece { outline, kind, row, polygon, stays })?;
            }
        }
        let tree = BoxTree::build(pieces.len(), |at| pieces[at].outline.bounds, host)?;
        Ok(Self { evidence, pieces, tree, host })
    }

    /// The least and the most that a ring's area may be taken for.
    fn area(&self, ring: &[Coord]) -> [f64; 2] {
        let metric = self.evidence.metric;
        let rounding = 8.0 * f64::EPSILON * ring.len() as f64 * metric.area(&frame(ring));
        let area = metric.area(ring);
        let doubt = area * metric.leeway() + rounding;
        [area - doubt, area + doubt]
    }

    fn is_large(&self, ring: &[Coord]) -> bool {
        self.area(ring)[0] >= self.evidence.options.min_area
    }

    /// The largest part of a row, if it went although the row would have lost all others too.
    fn largest_needed<'b>(&self, row: &'b [Piece]) -> Result<Option<&'b Piece>> {
        let gone = row.iter().filter(|piece| !piece.stays && piece.kind == PathKind::Shell);
        let gone = gone.map(|shell| (shell, self.area(&shell.outline.points)[0]));
        let Some((largest, area)) = gone.max_by(|a, b| a.1.total_cmp(&b.1)) else {
            return Ok(None);
        };
        for piece in row.iter().filter(|piece| piece.stays) {
            if piece.kind != PathKind::Shell
                || self.area(&piece.outline.points)[1] >= area.min(self.evidence.options.min_area)
                || self.reason_to_stay(piece)?.is_some()
            {
                return Ok(None);
            }
        }
        Ok(Some(largest))
    }

    /// Why a ring may not go, whatever becomes of the other parts of its row.
    fn reason_to_stay(&self, ring: &Piece) -> Result<Option<&'static str>> {
        self.host.poll()?;
        let (outline, points) = (&ring.outline, &ring.outline.points);
        if !ring.is_proper_ring() {
            return Ok(Some("was open or too short"));
        }
        if self.is_large(points) {
            return Ok(Some("was not smaller than min_area"));
        }
        // A triangle has no loops whose areas could cancel out.
        if points.len() > 4
            && self.is_large(&frame(points))
            && validity::find_tangle(outline, self.host)?.is_some()
        {
            return Ok(Some("crossed or touched itself in a box that is not small"));
        }
        let mut near = self.tree.find(&outline.bounds)?;
        near.sort_unstable();
        let near = near.into_iter().map(|at| &self.pieces[at as usize]);
        let near = memory::collect(near.filter(|&other| !std::ptr::eq(other, ring)))?;
        for other in near.iter().filter(|other| other.stays) {
            self.host.poll()?;
            if outline.find_meeting(&other.outline, self.host, |_, _| Ok(Some(())))?.is_some() {
                return Ok(Some("touched the context or something that stays"));
            }
            if ring.winding(other.start())? % 2 != 0 {
                return Ok(Some("held context or something that stays"));
            }
        }
        for polygon in near.chunk_by(|a, b| a.polygon == b.polygon) {
            if polygon[0].polygon != ring.polygon && self.stays_around(polygon, ring)? {
                return Ok(Some("lay inside a polygon that stays"));
            }
        }
        Ok(None)
    }

    /// Is `ring` in the interior of a polygon that stays? Only its rings near by are given.
    fn stays_around(&self, polygon: &[&Piece], ring: &Piece) -> Result<bool> {
        let shell = polygon[0];
        if !shell.stays
            || shell.kind != PathKind::Shell
            || !shell.is_proper_ring()
            || shell.winding(ring.start())? % 2 == 0
        {
            return Ok(false);
        }
        for hole in &polygon[1..] {
            self.host.poll()?;
            if !hole.is_proper_ring() || hole.outline.winding(ring.start())? != Some(0) {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// A ring's box, as a ring.
fn frame(ring: &[Coord]) -> [Coord; 5] {
    let [a, b, c, d] = Bounds::of(ring).corners();
    [a, b, c, d, a]
}
