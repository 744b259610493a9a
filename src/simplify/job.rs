//! A layer to simplify, and its way to chains.

use super::settings::Settings;
use crate::Result;
use crate::index::Bits;
use crate::layer::{Context, Layer};
use crate::runtime::host::Host;
use crate::runtime::memory;
use crate::topology::{Input, Topology, turning};

/// A layer to simplify, and the terms.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    /// The rows.
    pub layer: &'a Layer,
    /// The tolerance of each row, from 0 to Infinity.
    pub tolerances: &'a [f64],
    /// The features that never change.
    pub contexts: &'a [&'a Context],
    /// The method and its options.
    pub settings: &'a Settings,
}

impl<'a> Job<'a> {
    /// Fails if the rows and the context do not fit each other or the options.
    pub fn check(&self) -> Result<()> {
        let is_lonlat = self.settings.options.lonlat;
        for (at, context) in self.contexts.iter().enumerate() {
            self.layer.check_srid(context.layer())?;
            for other in &self.contexts[..at] {
                other.layer().check_srid(context.layer())?;
            }
            if is_lonlat {
                context.check_lonlat()?;
            }
        }
        if is_lonlat { self.layer.check_lonlat() } else { Ok(()) }
    }

    /// The chains of all paths but the `dropped` ones.
    pub(super) fn topology(&self, dropped: Option<&Bits>, host: &dyn Host) -> Result<Topology> {
        let turnings = self.turnings(host)?;
        Topology::new(&Input { dropped, turnings: turnings.as_deref(), ..self.input() }, host)
    }

    /// Which way each ring runs, if `simplify_boundary` needs to know.
    pub(super) fn turnings(&self, host: &dyn Host) -> Result<Option<Vec<i8>>> {
        if self.settings.options.simplify_boundary {
            return Ok(None);
        }
        let mut turnings = memory::with_capacity(self.layer.paths().len())?;
        for path in self.layer.paths() {
            host.poll()?;
            turnings.push(if path.is_ring() { turning(self.layer.points(path)) } else { 0 });
        }
        Ok(Some(turnings))
    }

    /// All of the layer, to be cut into chains.
    pub(super) fn input(&self) -> Input<'a> {
        Input {
            layer: self.layer,
            tolerances: self.tolerances,
            contexts: self.contexts,
            wanted: None,
            dropped: None,
            has_heights: self.settings.options.z,
            turnings: None,
        }
    }
}
