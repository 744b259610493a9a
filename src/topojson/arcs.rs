//! The arcs of a topology and the indexes by which paths name them (section 2.1.3).

use super::frame::Frame;
use super::text::Text;
use crate::Result;
use crate::geometry::Coord;
use crate::index::Bits;
use crate::layer::{Layer, PathKind};
use crate::runtime::host::Host;
use crate::runtime::memory::{self, Grow};
use crate::topology::{ChainId, Input, Topology};

#[derive(Clone, Copy)]
enum Arc {
    Chain(ChainId),
    /// A line or a ring that never leaves this point. An arc has two positions at least.
    Still(Coord),
}

/// The arcs that paths have named so far, in that order.
pub(super) struct Arcs<'a> {
    layer: &'a Layer,
    topology: Topology,
    list: Vec<Arc>,
    /// The place of each chain in `list`.
    indexes: Vec<Option<u32>>,
}

impl<'a> Arcs<'a> {
    pub fn new(layer: &'a Layer, host: &dyn Host) -> Result<Self> {
        // A point has no arc, and so no reason to cut one.
        let mut points = Bits::new(layer.paths().len())?;
        let paths = layer.paths().iter().enumerate();
        paths.filter(|(_, path)| path.kind == PathKind::Point).for_each(|(at, _)| points.add(at));
        let input = Input {
            layer,
            tolerances: &memory::filled(layer.rows().len(), 0.0)?,
            contexts: &[],
            wanted: None,
            dropped: Some(&points),
            has_heights: false,
            turnings: None,
        };
        let topology = Topology::new(&input, host)?;
        let indexes = memory::filled(topology.chains().len(), None)?;
        Ok(Self { layer, topology, list: Vec::new(), indexes })
    }

    /// Writes the indexes of a line or a ring that is not empty.
    pub fn write_path(&mut self, out: &mut Text, path: usize) -> Result<()> {
        let Self { layer, topology, list, indexes } = self;
        let mut add = |arc| list.try_push(arc).map(|()| list.len() as u32 - 1);
        if topology.route(path).is_empty() {
            let index = add(Arc::Still(layer.points(&layer.paths()[path])[0]))?;
            return out.array([index.into()], Text::number);
        }
        out.array(topology.route(path), |out, traversal| {
            let known = &mut indexes[traversal.chain.index()];
            let index = known.map_or_else(|| add(Arc::Chain(traversal.chain)), Ok)?;
            *known = Some(index);
            out.number(if traversal.is_reversed { -1.0 - f64::from(index) } else { index.into() })
        })
    }

    /// Writes the arcs themselves.
    pub fn write(&self, out: &mut Text, frame: &Frame, host: &dyn Host) -> Result<()> {
        out.array(&self.list, |out, &arc| {
            let points: &[Coord] = match arc {
                Arc::Chain(chain) => {
                    &self.topology.points()[self.topology.chains()[chain.index()].indexes()]
                }
                Arc::Still(point) => &[point; 2],
            };
            out.array(frame.arc(points.iter().copied()), |out, position| {
                host.poll()?;
                out.position(position)
            })
        })
    }
}
