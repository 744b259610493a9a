//! `keep_corners`: a corner between two edges of at least that length is not rounded.
//!
//! The edges are those that simplifying left, which the audit does not see. So it looks at the
//! corners of the original that simplifying has to keep, with edges that stay long enough.

use super::promise::{Evidence, Promise};
use crate::Result;
use crate::audit::edge::Edge;
use crate::audit::feature::Change;
use crate::audit::report::{Kind, Report};
use crate::audit::terms::{Terms, snaps};
use crate::geometry::Coord;
use crate::runtime::host::Host;

pub(super) const PROMISE: Promise = Promise {
    kind: Kind::CornerRounded,
    is_made: |options| options.keep_corners.is_some(),
    check,
    check_snapped: Some(check),
};

fn check(&Evidence { terms, .. }: &Evidence, report: &mut Report, host: &dyn Host) -> Result<()> {
    let atlas = terms.atlas;
    report.merge(atlas.survey(host, |ours, report, host| {
        let (old, new) = (&ours.before.outline, &ours.after.outline);
        // Repairing a polygon may take any of its corners.
        let is_snapped = snaps(terms.options);
        for (at, neighbors) in old.corners().filter(|_| !is_snapped || ours.before.flaw.is_none()) {
            host.poll()?;
            let Some([a, b]) = neighbors else { continue };
            if !atlas.is_within(new, at, terms.snapping())
                && has_to_stay(terms, ours, [a, at, b])
                && (!is_snapped || is_undisturbed(terms, ours, [a, at, b], host)?)
            {
                let detail = "a corner between two long edges is no longer sharp";
                report.add(ours.fault(PROMISE.kind, None, at, detail));
                break;
            }
        }
        Ok(())
    })?);
    Ok(())
}

/// No shortcut passes within the tolerance of three points unless they fit in a strip of twice
/// that width. A link from the corner may end the tolerance short of where its edge did.
fn has_to_stay(terms: &Terms, ours: &Change, corner @ [a, at, b]: [Coord; 3]) -> bool {
    let (atlas, Some(row), Some(least)) = (terms.atlas, ours.row, terms.options.keep_corners)
    else {
        return false;
    };
    let drift = if terms.distance > 0.0 { 2.0 * terms.drift() } else { 0.0 };
    let moved = terms.tolerances[row.index()] * (1.0 + atlas.metric.leeway()) + drift;
    let distance = |from, to| atlas.metric.plan_distance(from, [to; 2]);
    let [back, ahead] = [distance(at, a), distance(at, b)];
    let twice_area = back * ahead * libm::sin(atlas.metric.angle(corner).to_radians());
    let width = twice_area / back.max(ahead).max(distance(a, b));
    back.min(ahead) >= least * (1.0 + atlas.metric.leeway()) + moved
        && width > atlas.generous(2.0 * moved)
}

/// Is a corner's ring still there, with nothing near that cleaning or rounding could join it to?
fn is_undisturbed(
    terms: &Terms,
    ours: &Change,
    [a, at, b]: [Coord; 3],
    host: &dyn Host,
) -> Result<bool> {
    let (atlas, new, bound) = (terms.atlas, &ours.after.outline, terms.bound(ours));
    let is_leg = |edge: &Edge| edge.ends_at(at) && (edge.ends_at(a) || edge.ends_at(b));
    let reach = terms.options.keep_corners.unwrap_or(0.0) + 2.0 * bound;
    // The edges that go on from the legs are near too if those are short.
    let goes_on = |edge: &Edge| edge.ends_at(a) || edge.ends_at(b);
    let near = atlas.old_edges_within(at, reach, host)?;
    // A tip that is narrower than the stages move may be cut off.
    let opening = libm::sin(atlas.metric.angle([a, at, b]).min(90.0).to_radians());
    let is_blunt = opening * terms.options.smooth > 2.0 * terms.snapping();
    Ok(is_blunt
        && atlas.is_within(new, at, bound)
        && near.iter().all(|edge| is_leg(edge) || goes_on(edge) && !edge.ends_at(at)))
}
