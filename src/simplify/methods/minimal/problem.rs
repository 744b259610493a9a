//! One section in its surroundings.

use super::section::Section;
use crate::measure::{PointSet, Ruler};
use crate::runtime::host::Host;
use crate::simplify::guard::Guard;

/// A section to shorten.
#[derive(Clone, Copy)]
pub(super) struct Problem<'a> {
    pub ruler: &'a Ruler<'a>,
    /// Without one, every allowed shortcut will do.
    pub guard: Option<&'a Guard<'a>>,
    pub kept: &'a PointSet,
    pub section: Section,
    pub host: &'a dyn Host,
}
