//! Features that never change but have to be respected.

use std::sync::OnceLock;

use super::{Layer, Path, PathKind};
use crate::Result;
use crate::geometry::Bounds;
use crate::index::Blocks;
use crate::runtime::host::Host;
use crate::runtime::memory;

/// A layer of context with its indexes, which are built on first use and then
/// serve any number of calls.
#[derive(Debug)]
pub struct Context {
    layer: Layer,
    blocks: OnceLock<Blocks>,
    shells: OnceLock<Vec<(usize, Bounds)>>,
    lonlat: OnceLock<Result<()>>,
    faces: OnceLock<Vec<Self>>,
}

impl Default for Context {
    fn default() -> Self {
        Layer::new("context").into()
    }
}

impl From<Layer> for Context {
    fn from(layer: Layer) -> Self {
        let (blocks, shells, lonlat, faces) = Default::default();
        Self { layer, blocks, shells, lonlat, faces }
    }
}

impl Context {
    /// Its features.
    pub fn layer(&self) -> &Layer {
        &self.layer
    }

    /// Its features, to add more.
    pub fn layer_mut(&mut self) -> &mut Layer {
        (self.blocks, self.shells, self.lonlat, self.faces) = Default::default();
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

    /// The paths that are outer rings, with their boxes.
    pub fn shells(&self) -> Result<&[(usize, Bounds)]> {
        if let Some(shells) = self.shells.get() {
            return Ok(shells);
        }
        let paths =
            self.layer.paths().iter().enumerate().filter(|(_, path)| path.kind == PathKind::Shell);
        let shells =
            memory::collect(paths.map(|(at, path)| (at, Bounds::of(self.layer.points(path)))))?;
        Ok(self.shells.get_or_init(|| shells))
    }

    /// What each face of a cube sees of it. `cut` is called once.
    pub fn faces(&self, cut: impl FnOnce(&Layer) -> Result<Vec<Self>>) -> Result<&[Self]> {
        if let Some(faces) = self.faces.get() {
            return Ok(faces);
        }
        let faces = cut(&self.layer)?;
        Ok(self.faces.get_or_init(|| faces))
    }

    /// [`Layer::check_lonlat`], done once.
    pub fn check_lonlat(&self) -> Result<()> {
        self.lonlat.get_or_init(|| self.layer.check_lonlat()).clone()
    }
}
