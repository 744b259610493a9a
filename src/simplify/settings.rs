//! The `method` and `options` arguments of the simplifiers.

use super::methods::Method;
use crate::geometry::{Bounds, Coord};
use crate::options::{Options, Taker};
use crate::topology::Scope;
use crate::{Error, Result};

/// A method with options that suit it and each other.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Settings {
    /// The method.
    pub method: Method,
    /// Its options.
    pub options: Options,
}

impl Settings {
    /// The settings for a whole layer.
    pub fn parse(method: &str, json: &str) -> Result<Self> {
        let this = Self::read(method, json, Taker::Whole, "")?;
        match this.options.local {
            true => Self::parse_local(method, json),
            false => Ok(this),
        }
    }

    /// The settings for rows that are simplified apart, so that `local` is implied.
    pub fn parse_local(method: &str, json: &str) -> Result<Self> {
        let this = Self::read(method, json, Taker::Local, " in local mode")?;
        if !this.options.local {
            return Err(Error::InvalidArgument(
                "option \"local\" must be true where rows are simplified apart, not false".into(),
            ));
        }
        Ok(this)
    }

    /// The settings for [`super::rank()`], which follows Douglas-Peucker.
    pub fn parse_ranking(json: &str) -> Result<Self> {
        let options = Options::parse(json, Taker::Ranking, None, "ST_SetEffectiveToleranceWin")?;
        if options.local {
            Options::parse(json, Taker::Local, None, "ST_SetEffectiveToleranceWin in local mode")?;
        }
        Ok(Self { method: Method::default(), options })
    }

    fn read(method: &str, json: &str, taker: Taker, mode: &str) -> Result<Self> {
        let method = Method::parse(method)?;
        let user = format!("method {}{mode}", method.name());
        Ok(Self { method, options: Options::parse(json, taker, Some(method.name()), &user)? })
    }

    /// What the result of a chain may depend on.
    pub fn scope(&self) -> Scope {
        Scope::new(self.options.local, self.options.units())
    }

    /// How far, in X and Y, from a row's box the features lie that matter in local mode.
    pub fn reach(&self, bounds: &Bounds) -> Coord {
        self.options.units().margins(self.options.clearance, bounds)
    }
}
