//! What one row can break on its own when its corners are rounded.
//!
//! Its vertices are new, so they cannot be matched with the old ones. Whole paths are compared
//! instead: each is near its original both ways, and no context vertex lies between the two.

use super::atlas::Atlas;
use super::outline::Outline;
use super::report::{Kind, Report};
use super::row::Row;
use super::sides::Surroundings;
use crate::Result;
use crate::geometry::Coord;
use crate::layer::PathKind;
use crate::runtime::host::Host;
use crate::runtime::memory::{self, Grow};

/// Checks a row whose outline may move by up to `bound`.
pub fn check(
    row: &Row,
    bound: f64,
    atlas: &Atlas,
    context: &Surroundings,
    host: &dyn Host,
) -> Result<Report> {
    let mut report = row.blank_report();
    row.check_shape(&mut report);
    let has_same_paths = row.changed_structure().is_none();
    report.max_deviation = row.farthest_vertex(atlas.metric, host)?.distance;

    let limit = atlas.generous(bound);
    let (mut moved, mut stray, mut loops) = (None, None, Vec::new());
    for (kind, [old, new]) in row.points().filter(|(_, [old, new])| has_same_paths && old != new) {
        host.poll()?;
        let is_ring = matches!(kind, PathKind::Shell | PathKind::Hole);
        if !is_ring && (old.first(), old.last()) != (new.first(), new.last()) {
            moved = moved.or(Some(old[0]));
        }
        if stray.is_none() {
            stray = find_stray_point([old, new], limit, atlas, host)?;
        }
        if !context.members.is_empty() {
            loops.try_push(memory::collect(old.iter().chain(new.iter().rev()).copied())?)?;
        }
    }
    if moved.is_some() {
        report.add(row.fault(Kind::VerticesChanged, moved, "a point or the end of a line moved"));
    }
    if stray.is_some() {
        let detail = format!("old and new outline are more than {bound} apart");
        report.add(row.fault(Kind::BeyondTolerance, stray, &detail));
    }
    for vertex in context.swept_by(loops.iter().map(Vec::as_slice), host)? {
        let detail = "a context vertex lies between the old outline and the new one";
        report.add(row.fault(Kind::SideChanged, Some(vertex), detail));
    }
    Ok(report)
}

/// A point of either path that is farther than `limit` from the other.
fn find_stray_point(
    paths: [&[Coord]; 2],
    limit: f64,
    atlas: &Atlas,
    host: &dyn Host,
) -> Result<Option<Coord>> {
    let [old, new] = paths.map(|path| Outline::new([(PathKind::Line, path)], host));
    let (old, new) = (old?, new?);
    for (ours, theirs) in [(&old, &new), (&new, &old)] {
        let find_near = |point| Ok(atlas.edge_within(theirs, point, limit));
        for edge in ours.edges() {
            if let Some(point) = atlas.find_stray_point(edge, limit, find_near, host)? {
                return Ok(Some(point));
            }
        }
    }
    Ok(None)
}
