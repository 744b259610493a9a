//! A layer as chains between nodes, with the vertices pinned that have to stay.

mod borders;
mod chains;
mod copies;
mod graph;
mod input;
mod meetings;
mod nodes;
mod routes;
mod scope;
mod segment_set;
mod sweep;

pub use borders::turning;
use copies::Copies;
pub use graph::{Chain, ChainId, PathClass, Span, Topology, Traversal};
pub use input::Input;
use meetings::Meetings;
pub use routes::Visit;
pub use scope::Scope;
pub use segment_set::SegmentSet;

use crate::Result;
use crate::geometry::Coord;
use crate::index::Bits;
use crate::measure::PointSet;
use crate::runtime::host::{self, Host};
use crate::runtime::memory::Grow;

impl Topology {
    /// Finds the nodes, the chains and their contacts.
    pub fn new(input: &Input, host: &dyn Host) -> Result<Self> {
        let pieces = context_pieces(input, host)?;
        Self::from_meetings(input, &pieces, find_meetings(input, &pieces, host)?, host)
    }

    /// Without meetings, every vertex is hashed and a sweep finds the contacts.
    fn from_meetings(
        input: &Input,
        pieces: &[&[Coord]],
        meetings: Option<Meetings>,
        host: &dyn Host,
    ) -> Result<Self> {
        let len = input.layer.coords().len();
        let (meetings, is_tangled) = match meetings {
            Some(meetings) => (meetings, false),
            None => (Meetings { shared: Bits::full(len)?, pinned: Bits::new(len)? }, true),
        };
        let nodes = nodes::find(input, &meetings.shared, pieces, host)?;

        let context_len: usize = pieces.iter().map(|piece| piece.len()).sum();
        let room = len + len / 32 + context_len;
        let (points, pinned) = (host::room_for(host, room)?, PointSet::new(room)?);
        let mut this =
            Self { points, pinned, meets_context: nodes.meets_context, ..Self::default() };
        chains::cut(&mut this, input, &meetings, nodes.vertices, host)?;
        for piece in pieces {
            host.poll()?;
            this.add_chain([piece, &[]])?;
        }
        if let Some(turnings) = input.turnings {
            borders::fix_outer_chains(&mut this, input.layer, turnings)?;
        }
        this.fix_flat_rings();
        this.pin_ends();
        if is_tangled {
            sweep::pin(&this.points, &this.chains, this.pinned.bits_mut(), host)?;
        }
        Ok(this)
    }

    /// A ring that runs out and back along one chain would collapse with it.
    fn fix_flat_rings(&mut self) {
        for route in self.routes.iter().filter(|route| route.class == PathClass::Ring) {
            if let [out, back] = self.traversals[route.begin as usize..route.end as usize]
                && out.chain == back.chain
            {
                self.chains[out.chain.index()].is_movable = false;
            }
        }
    }

    /// Pins the ends of all chains, and the whole of those that may not move.
    fn pin_ends(&mut self) {
        for chain in &mut self.chains {
            chain.is_movable &= chain.stretch.has_inner();
            if chain.is_movable {
                self.pinned.add(chain.first());
                self.pinned.add(chain.last());
            } else {
                self.pinned.bits_mut().add_all(chain.indexes());
            }
        }
    }
}

/// The short pieces of context that could matter. A shortcut never leaves its row's box,
/// and minds nothing beyond the fringe.
fn context_pieces<'a>(input: &Input<'a>, host: &dyn Host) -> Result<Vec<&'a [Coord]>> {
    let mut pieces = Vec::new();
    let mut area = None;
    for context in input.contexts.iter().filter(|context| !context.layer().coords().is_empty()) {
        host.poll()?;
        let blocks = context
            .blocks(host)?
            .meeting(area.get_or_insert_with(|| input.bounds().with_fringe()))?;
        pieces.try_extend(blocks.map(|block| &context.layer().coords()[block.vertices()]))?;
    }
    Ok(pieces)
}

/// Where segments meet, unless their boxes overlap too much to tell.
fn find_meetings(input: &Input, pieces: &[&[Coord]], host: &dyn Host) -> Result<Option<Meetings>> {
    let (coords, copies) = (input.layer.coords(), Copies::find(input, host)?);
    let mut starts = Bits::new(coords.len())?;
    input.layer.paths().iter().for_each(|path| starts.add(path.vertices().start));
    starts.add(coords.len());
    let Some(mut meetings) = meetings::find(coords, &copies.originals, &starts, pieces, host)?
    else {
        return Ok(None);
    };
    copies.mark_ends(&mut meetings.shared);
    copies.pass_on(&mut meetings.shared, host)?;
    copies.pass_on(&mut meetings.pinned, host)?;
    Ok(Some(meetings))
}

#[cfg(test)]
mod tests;
