//! What a check of an option is, and what it is given.

use crate::Result;
use crate::audit::metric::Metric;
use crate::audit::report::{Kind, Report};
use crate::audit::row::Row;
use crate::audit::sides::Surroundings;
use crate::audit::terms::Terms;
use crate::index::Bits;
use crate::layer::Layer;
use crate::options::Options;
use crate::runtime::host::Host;

type Check = fn(&Evidence, &mut Report, &dyn Host) -> Result<()>;

/// An option, and the way to check it.
pub struct Promise {
    /// What the report calls a breach.
    pub kind: Kind,
    pub is_made: fn(&Options) -> bool,
    pub check: Check,
    /// The check of what is left of the promise after cleaning or rounding, if the two go together.
    pub check_snapped: Option<Check>,
}

/// All that a check may look at.
pub struct Evidence<'a> {
    pub options: &'a Options,
    pub metric: Metric,
    pub terms: &'a Terms<'a>,
    /// The layer as it was given.
    pub original: &'a Layer,
    /// Its rings that the result left out. They are no part of `rows`.
    pub dropped: &'a Bits,
    pub rows: &'a [&'a Row<'a>],
    pub context: &'a Surroundings<'a>,
}
