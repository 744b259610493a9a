//! Features that never change but have to be respected.

use std::sync::OnceLock;

use super::{Blocks, Bounds, BoxTree, Layer, Path};
use crate::Result;

/// A layer of context with its indexes, which are built on first use and then
/// serve any number of calls.
#[derive(Debug)]
pub struct Context {
    layer: Layer,
    blocks: OnceLock<Blocks>,
    rings: OnceLock<BoxTree>,
    lonlat: OnceLock<Result<()>>,
}

impl Default for Context {
    fn default() -> Self {
        let (blocks, rings, lonlat) = Default::default();
        Self { layer: Layer::new("context"), blocks, rings, lonlat }
    }
}

impl Context {
    /// Its features.
    pub fn layer(&self) -> &Layer {
        &self.layer
    }

    /// Its features, to add more.
    pub fn layer_mut(&mut self) -> &mut Layer {
        (self.blocks, self.rings, self.lonlat) = Default::default();
        &mut self.layer
    }

    /// The index of its points and segments.
    pub fn blocks(&self) -> Result<&Blocks> {
        let paths = self.layer.paths().iter().map(Path::vertices);
        cached(&self.blocks, || Blocks::new(self.layer.coords(), paths))
    }

    /// The index of its rings; see [`Layer::ring_tree`].
    pub fn rings(&self) -> Result<&BoxTree> {
        cached(&self.rings, || self.layer.ring_tree())
    }

    /// [`Layer::check_lonlat`], done once.
    pub fn check_lonlat(&self) -> Result<()> {
        self.lonlat.get_or_init(|| self.layer.check_lonlat()).clone()
    }
}

impl Layer {
    /// A tree over all paths in which only the rings have boxes.
    pub fn ring_tree(&self) -> Result<BoxTree> {
        let points = |path: usize| self.points(&self.paths[path]);
        let place = |path| points(path).first().copied().unwrap_or_default();
        let bounds = |path: usize| match self.paths[path].is_ring() {
            true => Bounds::of(points(path)),
            false => Bounds::EMPTY,
        };
        BoxTree::sorted_by(self.paths.len(), place, bounds)
    }
}

fn cached<T>(cell: &OnceLock<T>, build: impl FnOnce() -> Result<T>) -> Result<&T> {
    match cell.get() {
        Some(value) => Ok(value),
        None => build().map(|value| cell.get_or_init(|| value)),
    }
}
