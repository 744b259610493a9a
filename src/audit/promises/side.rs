//! `side`: each valid polygon covers its original, or is covered by it.

use super::promise::{Evidence, Promise};
use crate::Result;
use crate::audit::relate::Matrix;
use crate::audit::report::{Kind, Report};
use crate::layer::PathKind;
use crate::options::Side;
use crate::runtime::host::Host;

pub(super) const PROMISE: Promise = Promise {
    kind: Kind::WrongSide,
    is_made: |options| options.side.is_some(),
    check,
    check_snapped: None,
};

fn check(evidence: &Evidence, report: &mut Report, host: &dyn Host) -> Result<()> {
    let Evidence { original, dropped, options, .. } = *evidence;
    let is_outer = options.side == Some(Side::Outer);
    for row in evidence.rows {
        // The rings that went are no part of the features. The holes of an island go with it.
        let (mut found, mut has_shell) = (None, true);
        for (at, path) in original.row(row.id).paths().zip(original.paths_of(row.id)) {
            host.poll()?;
            let is_shell = path.kind == PathKind::Shell;
            has_shell = if is_shell { !dropped.has(at) } else { has_shell };
            if dropped.has(at) && if is_outer { is_shell } else { has_shell } {
                found = found.or(original.points(path).first().copied());
            }
        }
        for change in row.changes().filter(|it| !it.is_unchanged && it.stays_valid()) {
            if found.is_none() && change.before.outline.dimension() == 2 {
                let [old, new] = [change.before, change.after];
                let [inner, outer] = if is_outer { [old, new] } else { [new, old] };
                found = Matrix::of(inner, outer, host)?.excess();
            }
        }
        if found.is_some() {
            let detail = if is_outer { "a polygon lost ground" } else { "a polygon gained ground" };
            report.add(row.fault(PROMISE.kind, found, detail));
        }
    }
    Ok(())
}
