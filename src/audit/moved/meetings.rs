//! How the results of two features may meet.

use crate::Result;
use crate::audit::edge::Edge;
use crate::audit::feature::Change;
use crate::audit::outline::Outline;
use crate::audit::relate::Matrix;
use crate::audit::report::{Kind, Report};
use crate::audit::terms::Terms;
use crate::geometry::Coord;
use crate::runtime::host::Host;

pub fn check(terms: &Terms, ours: &Change, report: &mut Report, host: &dyn Host) -> Result<()> {
    for other in terms.atlas.near(ours.after.outline.bounds, 0.0)?.filter(|it| ours.is_before(it)) {
        host.poll()?;
        let mut add = |kind, at, detail| report.add(ours.fault(kind, Some(other), at, detail));
        if let Some(at) = find_new_meeting(terms, [ours, other], host)? {
            add(Kind::ContactChanged, at, "outlines that were far apart meet");
        }
        // The context keeps its vertices, so rows may cross it anywhere.
        if other.row.is_none() {
            continue;
        }
        if let Some(at) = find_unnoded([&ours.after.outline, &other.after.outline], host)? {
            add(Kind::NotNoded, at, "outlines meet other than in a common vertex or segment");
        }
        if let Some(at) = find_overlap([ours, other], host)? {
            if terms.options.coverage {
                add(Kind::OverlapLeft, at, "two polygons overlap");
            } else if were_apart([ours, other], host)? {
                add(Kind::RelationChanged, at, "two polygons overlap that did not");
            }
        }
    }
    Ok(())
}

/// A place where an edge of one outline meets the inside of an edge of the other.
pub fn find_unnoded([ours, theirs]: [&Outline; 2], host: &dyn Host) -> Result<Option<Coord>> {
    let splits =
        |a: &Edge, b: &Edge| [b.from, b.to].iter().any(|&end| !a.ends_at(end) && a.holds(end));
    ours.find_meeting(theirs, host, |edge, met| {
        let is_unnoded =
            |other: &&Edge| edge.crosses(other) || splits(&edge, other) || splits(other, &edge);
        Ok(met.iter().find(is_unnoded).map(|other| edge.meeting_point(other)))
    })
}

/// A place where the results of two polygons overlap.
pub fn find_overlap(pair: [&Change; 2], host: &dyn Host) -> Result<Option<Coord>> {
    if pair.iter().any(|it| it.after.outline.dimension() < 2 || it.after.flaw.is_some()) {
        return Ok(None);
    }
    Ok(Matrix::of(pair[0].after, pair[1].after, host)?.overlap())
}

/// Were two features valid, and without common ground?
pub fn were_apart([a, b]: [&Change; 2], host: &dyn Host) -> Result<bool> {
    Ok(a.before.flaw.is_none()
        && b.before.flaw.is_none()
        && Matrix::of(a.before, b.before, host)?.overlap().is_none())
}

/// Simplifying never makes outlines meet, so those that do were within reach of cleaning,
/// or else within that of all stages.
fn find_new_meeting(terms: &Terms, [a, b]: [&Change; 2], host: &dyn Host) -> Result<Option<Coord>> {
    if terms.moves_ground() {
        return Ok(None);
    }
    let meeting = |edge: Edge, met: &[Edge]| Ok(Some(edge.meeting_point(&met[0])));
    let Some(at) = a.after.outline.find_meeting(&b.after.outline, host, meeting)? else {
        return Ok(None);
    };
    let (before, reach) =
        ([&a.before.outline, &b.before.outline], terms.margin(a) + terms.margin(b));
    Ok((!terms.atlas.are_within(before, reach, host)?).then_some(at))
}
