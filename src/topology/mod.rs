//! A layer as chains between nodes, with the vertices pinned that have to stay.

mod borders;
mod chains;
mod copies;
mod meetings;
mod nodes;
mod routes;
mod sweep;

use std::ops::Range;

pub use borders::turning;
use copies::Copies;
use meetings::Meetings;
pub use routes::Visit;

use crate::Result;
use crate::geometry::{Bits, Bounds, Context, Coord, Layer, Path};
use crate::host::{self, Host};
use crate::memory::Grow;

/// What a topology is made from.
pub struct Input<'a> {
    /// The rows.
    pub layer: &'a Layer,
    /// The tolerance of each row.
    pub tolerances: &'a [f64],
    /// The features that never change.
    pub contexts: &'a [&'a Context],
    /// The rows to simplify, if not all. The others only shape the chains.
    pub wanted: Option<&'a Bits>,
    /// The paths to leave out, if any.
    pub dropped: Option<&'a Bits>,
    /// Whether Z counts, so that vertical steps have to stay.
    pub has_heights: bool,
    /// If only borders between two polygons may change: each path's [`turning`].
    pub turnings: Option<&'a [i8]>,
}

impl Input<'_> {
    fn paths(&self) -> impl Iterator<Item = usize> {
        (0..self.layer.paths().len()).filter(|&path| !self.dropped.is_some_and(|set| set.has(path)))
    }

    /// The box of the rows that are wanted.
    pub fn bounds(&self) -> Bounds {
        let rows =
            self.layer.row_ids().filter(|row| self.wanted.is_none_or(|set| set.has(row.index())));
        rows.fold(Bounds::EMPTY, |all, row| all.union(self.layer.bounds_of(row)))
    }
}

/// The number of a chain in its topology.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ChainId(u32);

impl ChainId {
    /// The number as an index.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A polyline from node to node, a lone point, or a piece of context.
#[derive(Debug, Clone, Copy)]
pub struct Chain {
    first: u32,
    last: u32,
    /// The smallest tolerance of the rows that run along it.
    pub tolerance: f64,
    is_movable: bool,
}

impl Chain {
    /// Where it starts in [`Topology::points`].
    #[inline]
    pub fn first(&self) -> usize {
        self.first as usize
    }

    /// Where it ends.
    #[inline]
    pub fn last(&self) -> usize {
        self.last as usize
    }

    /// All its vertices.
    #[inline]
    pub fn vertices(&self) -> Range<usize> {
        self.first()..self.last() + 1
    }
}

/// The part of a chain from one pinned vertex to the next, with some vertices between.
#[derive(Debug, Clone, Copy)]
pub struct Span {
    /// Where it starts in [`Topology::points`].
    pub first: usize,
    /// Where it ends.
    pub last: usize,
    /// The tolerance of its chain.
    pub tolerance: f64,
}

impl Span {
    /// The same span with a tolerance of at most `cap`.
    pub fn capped(self, cap: f64) -> Self {
        Self { tolerance: self.tolerance.min(cap), ..self }
    }
}

/// A path's way along one chain.
#[derive(Debug, Clone, Copy)]
pub struct Traversal {
    /// The chain.
    pub chain: ChainId,
    /// Whether the path runs against it.
    pub is_reversed: bool,
}

/// What a path is fit for.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Shape {
    /// A point, or a line or ring too short or open to be one. It stays as it is.
    #[default]
    Fixed,
    /// A line, whose ends stay.
    Line,
    /// A ring, any of whose vertices may go.
    Ring,
}

impl Shape {
    fn of(layer: &Layer, path: &Path) -> Self {
        match layer.is_proper(path) {
            false => Self::Fixed,
            true if path.is_ring() => Self::Ring,
            true => Self::Line,
        }
    }
}

/// A path as a range of traversals.
#[derive(Debug, Clone, Copy, Default)]
struct Route {
    begin: u32,
    end: u32,
    /// How many distinct points into the path the first traversal starts.
    turned_by: u32,
    /// The number of the path's points, without repeats.
    len: u32,
    shape: Shape,
}

/// The chains of a layer and its context.
///
/// Neither the chains nor their directions depend on the order of rows, or on
/// how their paths start and run. Only their order in the array does.
#[derive(Debug, Default)]
pub struct Topology {
    points: Vec<Coord>,
    chains: Vec<Chain>,
    pinned: Bits,
    routes: Vec<Route>,
    traversals: Vec<Traversal>,
    meets_context: bool,
}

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
        let (points, pinned) = (host::room_for(host, room)?, Bits::new(room)?);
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
            sweep::pin(&this.points, &this.chains, &mut this.pinned, host)?;
        }
        Ok(this)
    }

    /// A ring that runs out and back along one chain would collapse with it.
    fn fix_flat_rings(&mut self) {
        for route in self.routes.iter().filter(|route| route.shape == Shape::Ring) {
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
            chain.is_movable &= chain.last > chain.first + 1;
            if chain.is_movable {
                self.pinned.add(chain.first());
                self.pinned.add(chain.last());
            } else {
                self.pinned.add_all(chain.vertices());
            }
        }
    }

    /// The vertices of all chains, chain after chain.
    #[inline]
    pub fn points(&self) -> &[Coord] {
        &self.points
    }

    /// All chains.
    #[inline]
    pub fn chains(&self) -> &[Chain] {
        &self.chains
    }

    /// The chain that holds a vertex.
    #[inline]
    pub fn chain_at(&self, vertex: usize) -> &Chain {
        &self.chains[self.chains.partition_point(|chain| chain.last() < vertex)]
    }

    /// The vertices that stay whatever the tolerance: nodes, contacts and context.
    #[inline]
    pub fn pinned(&self) -> &Bits {
        &self.pinned
    }

    /// All that there is to simplify.
    pub fn spans(&self) -> impl Iterator<Item = Span> {
        self.spans_from(0..self.points.len())
    }

    /// The spans of the chains that start among these vertices.
    pub fn spans_from(&self, starts: Range<usize>) -> impl Iterator<Item = Span> {
        let place = |vertex| self.chains.partition_point(|chain| chain.first() < vertex);
        let chains = self.chains[place(starts.start)..place(starts.end)].iter();
        chains.filter(|chain| chain.is_movable).flat_map(|chain| {
            let spans = self.pinned.gaps(chain.first(), chain.last());
            spans.map(|[first, last]| Span { first, last, tolerance: chain.tolerance })
        })
    }

    /// Does the context share a vertex with the layer?
    pub fn meets_context(&self) -> bool {
        self.meets_context
    }
}

/// The short pieces of context that could matter. A shortcut never leaves its row's box.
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
