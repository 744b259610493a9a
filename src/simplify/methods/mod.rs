//! The ways to choose shortcuts. A new one is a file here and an entry in [`METHODS`].

pub(super) mod dp;
pub(super) mod minimal;
mod star;
mod tournament;
mod visvalingam;

use super::guard::Guard;
use super::proposal::Propose;
use super::prune::prune;
use super::refine::settle;
use super::subdivision::Subdivision;
use crate::Result;
use crate::measure::PointSet;
use crate::options::parse_method;
use crate::runtime::host::Host;

/// The first is the default.
const METHODS: &[Method] = &[
    Method { name: "dp", propose: dp::propose, improve: None },
    Method { name: "minimal", propose: dp::propose, improve: Some(minimal::improve) },
    Method { name: "star", propose: star::propose, improve: None },
    Method { name: "visvalingam", propose: visvalingam::propose, improve: None },
];

/// Turns a consistent map into a better one, with no tolerance above the given cap.
type Improve = fn(&mut Guard, f64, &dyn Host) -> Result<()>;

/// A way to choose shortcuts. It need only keep the tolerance; the guard sees to the rest.
#[derive(Debug, Clone, Copy)]
pub struct Method {
    name: &'static str,
    propose: Propose,
    improve: Option<Improve>,
}

impl Method {
    /// The method of this name.
    pub fn parse(name: &str) -> Result<Self> {
        parse_method(name, METHODS, Self::name)
    }

    /// Its name in SQL.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// Is it `dp`, whose results the ranking gives too?
    pub(super) fn is_dp(&self) -> bool {
        self.name == "dp"
    }

    /// The points to keep, if no chain's tolerance is to be above `cap`.
    pub(super) fn choose(&self, map: &Subdivision, cap: f64, host: &dyn Host) -> Result<PointSet> {
        let mut guard = settle(map, self.propose, cap, host)?;
        if let Some(sides) = &map.sides {
            prune(&mut guard, sides, cap, host)?;
        }
        if let Some(improve) = self.improve {
            improve(&mut guard, cap, host)?;
        }
        debug_assert!(guard.refused(&guard.shortcuts(host)?, host)?.is_empty());
        Ok(guard.into_kept())
    }
}

impl Default for Method {
    fn default() -> Self {
        METHODS[0]
    }
}

impl PartialEq for Method {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}
