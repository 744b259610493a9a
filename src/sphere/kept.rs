//! From what the faces keep back to the vertices of the layer.

use super::cut::FaceView;
use crate::Result;
use crate::index::Bits;
use crate::layer::{Layer, PathKind, Rewrite};
use crate::runtime::host::Host;
use crate::runtime::memory::Grow;

/// The vertices of a layer that stay.
///
/// Where a path repeats a place under other coordinates, as at 180 and -180 or along a pole,
/// all of them stay or go together.
pub struct Kept(Bits);

impl Kept {
    pub(super) fn new(layer: &Layer) -> Result<Self> {
        Bits::new(layer.coords().len()).map(Self)
    }

    /// Marks what `result` leaves of a face's portions.
    pub(super) fn add(
        &mut self,
        layer: &Layer,
        face: &FaceView,
        result: &dyn Rewrite,
        host: &dyn Host,
    ) -> Result<()> {
        let mut chosen = Vec::new();
        for portion in &face.portions {
            host.poll()?;
            chosen.clear();
            result.vertices(&face.layer, portion.piece as usize, &mut chosen)?;
            let piece = &face.layer.paths()[portion.piece as usize];
            let (points, all) =
                (face.layer.points(piece), layer.paths()[portion.path as usize].vertices());
            let source = |step: usize| all.start + (portion.start as usize + step) % all.len();
            let keep_around = |kept: &mut Bits, step: usize| {
                if !kept.has(source(step)) {
                    let is_same = |&other: &usize| points[other] == points[step];
                    let before = (0..step).rev().take_while(is_same);
                    let repeats = before.chain((step..points.len()).take_while(is_same));
                    repeats.for_each(|step| kept.add(source(step)));
                }
            };
            for &vertex in &chosen {
                keep_around(&mut self.0, vertex as usize - piece.vertices().start);
            }
            // Either end of a ring may have stood for both.
            let ends = [0, points.len() - 1];
            if piece.kind == PathKind::Shell && ends.iter().any(|&end| self.0.has(source(end))) {
                ends.into_iter().for_each(|end| keep_around(&mut self.0, end));
            }
        }
        Ok(())
    }
}

impl Rewrite for Kept {
    fn vertices(&self, layer: &Layer, path: usize, out: &mut Vec<u32>) -> Result<()> {
        let (path, first) = (&layer.paths()[path], out.len());
        let all = path.vertices();
        if !layer.is_proper(path) {
            return out.try_extend(all.map(|vertex| vertex as u32));
        }
        let values = |vertex: usize| {
            (layer.coords()[vertex], layer.z(vertex).to_bits(), layer.m(vertex).to_bits())
        };
        let is_new = |&vertex: &usize| vertex == all.start || values(vertex) != values(vertex - 1);
        out.try_extend(
            self.0.within(all.start, all.end).filter(is_new).map(|vertex| vertex as u32),
        )?;
        if path.is_ring() && !self.0.has(all.start) {
            out.try_push(out[first])?;
        }
        Ok(())
    }
}
