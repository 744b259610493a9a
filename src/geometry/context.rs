//! Features that never change but have to be respected.

use std::sync::OnceLock;

use super::{Blocks, Layer, Path};
use crate::Result;
use crate::host::Host;

/// A layer of context with its index, which is built on first use and then
/// serves any number of calls.
#[derive(Debug)]
pub struct Context {
    layer: Layer,
    blocks: OnceLock<Blocks>,
    lonlat: OnceLock<Result<()>>,
}

impl Default for Context {
    fn default() -> Self {
        let (blocks, lonlat) = Default::default();
        Self { layer: Layer::new("context"), blocks, lonlat }
    }
}

impl Context {
    /// Its features.
    pub fn layer(&self) -> &Layer {
        &self.layer
    }

    /// Its features, to add more.
    pub fn layer_mut(&mut self) -> &mut Layer {
        (self.blocks, self.lonlat) = Default::default();
        &mut self.layer
    }

    /// The index of its points and segments.
    pub fn blocks(&self, host: &dyn Host) -> Result<&Blocks> {
        if let Some(blocks) = self.blocks.get() {
            return Ok(blocks);
        }
        let paths = self.layer.paths().iter().map(Path::vertices);
        let blocks = Blocks::new(self.layer.coords(), paths, host)?;
        Ok(self.blocks.get_or_init(|| blocks))
    }

    /// [`Layer::check_lonlat`], done once.
    pub fn check_lonlat(&self) -> Result<()> {
        self.lonlat.get_or_init(|| self.layer.check_lonlat()).clone()
    }
}
