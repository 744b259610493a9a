//! Layers and their features on the sphere.

use crate::Result;
use crate::audit::arcs::{Vector, vector};
use crate::audit::report::Kind;
use crate::geometry::Coord;
use crate::layer::{Layer, Path, RowId};
use crate::runtime::host::{self, Host};

/// A layer with its vertices as unit vectors.
pub struct Globe<'a> {
    pub layer: &'a Layer,
    pub vectors: Vec<Vector>,
}

impl<'a> Globe<'a> {
    pub fn new(layer: &'a Layer, host: &dyn Host) -> Result<Self> {
        let vectors = layer.coords().iter().map(|&point| vector(point));
        Ok(Self { layer, vectors: host::collect_polled(vectors, host)? })
    }

    pub fn points(&self, path: &Path) -> &[Vector] {
        &self.vectors[path.vertices()]
    }

    /// A lone point is an edge of no length.
    pub fn edges(&self, path: &Path) -> impl Iterator<Item = [Vector; 2]> + use<'_> {
        let points = self.points(path);
        points.iter().zip(&points[usize::from(points.len() > 1)..]).map(|(&a, &b)| [a, b])
    }
}

/// A feature of a row, or a member of the context.
pub struct Shape<'a> {
    pub row: Option<RowId>,
    /// Its paths before and after.
    pub versions: [(&'a Globe<'a>, &'a [Path]); 2],
}

/// A fault between two shapes, of which the first is a row's. It may be found several times.
pub struct Finding {
    pub kind: Kind,
    pub shapes: [usize; 2],
    pub place: Coord,
}
