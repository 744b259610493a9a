//! Which methods there are, and which options go with them.

use crate::geometry::{Bounds, Coord, Units};
use crate::options::{Options, parse_method};
use crate::{Error, Result};

/// A way to propose shortcuts.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Method {
    /// Douglas-Peucker.
    #[default]
    Dp,
    /// A path of the fewest links.
    Minimal,
    /// Douglas-Peucker on star-shaped pieces.
    Star,
    /// Smallest triangle first.
    Visvalingam,
}

const METHODS: [(&str, Method); 4] = [
    ("dp", Method::Dp),
    ("minimal", Method::Minimal),
    ("star", Method::Star),
    ("visvalingam", Method::Visvalingam),
];

/// The options that one row and its neighbours can honour.
const LOCAL: [&str; 4] = ["clearance", "local", "lonlat", "simplify_boundary"];
/// The options that need the whole layer.
const GLOBAL: [&str; 2] = ["keep_fraction", "min_area"];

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
        let this = Self::read(method, json, "", &GLOBAL, Options::default())?;
        match this.options.local {
            true => Self::parse_local(method, json),
            false => Ok(this),
        }
    }

    /// The settings for rows that are simplified apart, so that `local` is implied.
    pub fn parse_local(method: &str, json: &str) -> Result<Self> {
        let defaults = Options { local: true, ..Options::default() };
        let this = Self::read(method, json, " in local mode", &[], defaults)?;
        if !this.options.local {
            return Err(Error::InvalidArgument(
                "option \"local\" must be true where rows are simplified apart, not false".into(),
            ));
        }
        Ok(this)
    }

    /// The settings for [`super::rank`], which follows Douglas-Peucker.
    pub fn parse_ranking(json: &str) -> Result<Self> {
        let allowed = [&LOCAL[..], &["z"]].concat();
        let options = Options::parse(json, "ST_SetEffectiveToleranceWin", &allowed)?;
        Ok(Self { method: Method::Dp, options })
    }

    fn read(method: &str, json: &str, mode: &str, more: &[&str], base: Options) -> Result<Self> {
        let (name, method) = parse_method(method, &METHODS)?;
        let own: &[&str] = match method {
            Method::Dp => &["z"],
            Method::Minimal => &["min_angle"],
            Method::Star | Method::Visvalingam => &[],
        };
        let mut allowed = [&LOCAL, more, own].concat();
        allowed.sort_unstable();
        let options = base.with(json, &format!("method {name}{mode}"), &allowed)?;
        Ok(Self { method, options })
    }

    /// What the tolerance and the other lengths are given in.
    pub fn units(&self) -> Units {
        if self.options.lonlat { Units::Metres } else { Units::Planar }
    }

    /// How far, in X and Y, from a row's box the features lie that matter in local mode.
    pub fn reach(&self, bounds: &Bounds) -> Coord {
        self.units().margins(self.options.clearance, bounds)
    }
}
