//! Which rings of a polygon add ground, and which take it away.
//!
//! Converters file rings in any order and direction, so only what they enclose decides.
//! They are painted one over another, from the largest down:
//!
//! 1. A ring that encloses any of the ground so far is a hole. Any other is a shell.
//! 2. A ring that is repeated counts once, unless it is the largest. Clipping makes the same ring
//!    of all that surround the window, and those must each count.
//! 3. If that leaves nothing, the ground is what an odd number of rings enclose.
//!
//! ```text
//!    +-----------------+
//!    |#################|    +-----+
//!    |###+---------+###|    |#####|      The five rings give this
//!    |###|  +---+  |###|    |#+-+#|      ground in any order.
//!    |###|  |###|  |###|    |#+-+#|
//!    |###|  +---+  |###|    +-----+
//!    |###+---------+###|
//!    +-----------------+
//! ```

use std::cmp::Reverse;

use super::faces::{Face, Faces};
use crate::Result;
use crate::geometry::{Coord, Units};
use crate::index::Bits;
use crate::runtime::host::{self, Host};
use crate::runtime::memory::Grow;

/// A ring, as a place in the graph's walks, and a face that it winds around.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Enclosure {
    pub ring: u32,
    pub face: Face,
}

/// Finds the ground of one polygon after another.
pub(super) struct Nesting<'a> {
    faces: &'a Faces<'a>,
    /// The faces that the polygon has so far. Between polygons it is empty.
    ground: Bits,
}

impl<'a> Nesting<'a> {
    pub fn new(faces: &'a Faces<'a>) -> Result<Self> {
        Ok(Self { faces, ground: Bits::new(faces.count())? })
    }

    /// Shows `visit` each face of a polygon, given all that its rings enclose, ring by ring.
    pub fn each_face(
        &mut self,
        polygon: &[Enclosure],
        host: &dyn Host,
        mut visit: impl FnMut(Face),
    ) -> Result<()> {
        host.poll()?;
        if polygon.iter().all(|it| it.ring == polygon[0].ring) {
            polygon.iter().for_each(|it| visit(it.face));
            return Ok(());
        }
        let rings = self.largest_first(polygon, host)?;
        for (at, &(area, ring)) in rings.iter().enumerate() {
            host.poll()?;
            if area == rings[0].0 || !self.points(ring).eq(self.points(rings[at - 1].1)) {
                let is_hole = self.has_any(ring);
                ring.iter().for_each(|it| self.paint(it.face, !is_hole));
            }
        }
        if !self.has_any(polygon) {
            polygon.iter().for_each(|it| self.paint(it.face, !self.ground.has(it.face.index())));
        }
        for &Enclosure { face, .. } in polygon {
            if self.ground.has(face.index()) {
                self.paint(face, false);
                visit(face);
            }
        }
        Ok(())
    }

    /// The rings with their areas, each before all that lie inside it.
    fn largest_first<'p>(
        &self,
        polygon: &'p [Enclosure],
        host: &dyn Host,
    ) -> Result<Vec<(f64, &'p [Enclosure])>> {
        let mut rings = Vec::new();
        for ring in polygon.chunk_by(|a, b| a.ring == b.ring) {
            let mut area = 0.0;
            for it in ring {
                host.poll()?;
                area += self.faces.area(it.face, Units::Planar);
            }
            rings.try_push((area, ring))?;
        }
        // A face may be too thin to add to a sum, so their number counts too.
        let key = |&(area, ring): &(f64, &[Enclosure])| {
            (Reverse((area.to_bits(), ring.len())), ring[0].face, ring[0].ring)
        };
        host::sort_by(host, &mut rings, |a, b| key(a).cmp(&key(b)))?;
        Ok(rings)
    }

    /// The points that a ring had in the input, along its course.
    fn points(&self, ring: &[Enclosure]) -> impl Iterator<Item = Coord> {
        let graph = self.faces.graph;
        let path = graph.walks[ring[0].ring as usize].path as usize;
        graph.features.walk(path).map(|vertex| graph.features.layer.coords()[vertex])
    }

    fn has_any(&self, enclosures: &[Enclosure]) -> bool {
        enclosures.iter().any(|it| self.ground.has(it.face.index()))
    }

    fn paint(&mut self, face: Face, is_ground: bool) {
        if is_ground { self.ground.add(face.index()) } else { self.ground.remove(face.index()) }
    }
}
