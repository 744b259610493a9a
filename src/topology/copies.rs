//! Finds the sequences of edges that an earlier path has too, such as shared borders.
//!
//! Only a sample of the points, chosen by their coordinates, is hashed. From a
//! match the two paths are followed both ways. This only saves work: a copy
//! that it misses is found later, vertex by vertex.

use std::ops::Range;

use super::input::Input;
use crate::Result;
use crate::geometry::Coord;
use crate::index::Bits;
use crate::runtime::host::Host;
use crate::runtime::memory::{self, Grow};

/// One point in `1 << SAMPLE_BITS` is hashed.
const SAMPLE_BITS: u32 = 3;
/// After this many points without a copy, as among islands or rivers,
const PATIENCE: usize = 1 << 17;
/// the sample is thinned by these further bits until one turns up.
const THINNING_BITS: u32 = 3;
/// The sample is drawn from this many points at a time.
const CHUNK: usize = 128;

/// A layer's edges, split into copies and the rest.
#[derive(Default)]
pub(super) struct Copies {
    /// The polylines and lone points that are left, as ranges of vertices.
    pub originals: Vec<Range<usize>>,
    repeats: Vec<Repeat>,
}

/// Some vertices of a path that repeat original ones.
struct Repeat {
    first: usize,
    edges: usize,
    /// The least of the vertices that it repeats.
    source: usize,
    is_reversed: bool,
}

impl Copies {
    pub fn find(input: &Input, host: &dyn Host) -> Result<Self> {
        let (layer, coords) = (input.layer, input.layer.coords());
        let mut this = Self::default();
        // One path has nothing to copy.
        let mut table = Table::new(if layer.paths().len() > 1 { coords.len() } else { 0 })?;
        let (mut sources, mut sampled) = (Bits::new(coords.len())?, [0; CHUNK]);
        for path in input.paths().map(|path| &layer.paths()[path]) {
            let (all, known) = (path.vertices(), this.originals.len());
            if layer.paths().len() == 1 || !layer.is_proper(path) {
                this.originals.try_push(all)?;
                continue;
            }
            let (mut rest, mut at) = (all.start, all.start);
            while at < all.end {
                host.poll()?;
                let chunk = &coords[at..all.end.min(at + CHUNK)];
                let is_thin = at
                    > PATIENCE
                        + this.repeats.last().map_or(0, |repeat| repeat.first + repeat.edges);
                let bits = SAMPLE_BITS + if is_thin { THINNING_BITS } else { 0 };
                let samples = samples(chunk, bits, at == all.start && !is_thin, &mut sampled);
                table.warm(samples.iter().map(|&offset| chunk[usize::from(offset)]));
                for vertex in samples.iter().map(|&offset| at + usize::from(offset)) {
                    let Some(twin) =
                        (vertex >= rest).then(|| table.twin_of(coords, vertex)).flatten()
                    else {
                        continue;
                    };
                    if let Some(repeat) = follow(coords, &sources, rest..all.end, vertex, twin) {
                        this.originals
                            .try_extend((repeat.first > rest).then_some(rest..repeat.first + 1))?;
                        rest = repeat.first + repeat.edges;
                        this.repeats.try_push(repeat)?;
                    }
                }
                at = rest.max(at + chunk.len());
            }
            this.originals.try_extend((rest + 1 < all.end).then_some(rest..all.end))?;
            for original in &this.originals[known..] {
                sources.add_all(original.start..original.end - 1);
            }
        }
        Ok(this)
    }

    /// Adds the vertices at which repeats and their sources end.
    pub fn mark_ends(&self, marks: &mut Bits) {
        for repeat in &self.repeats {
            for first in [repeat.first, repeat.source] {
                marks.add(first);
                marks.add(first + repeat.edges);
            }
        }
    }

    /// Gives each copy the marks of its source.
    pub fn pass_on(&self, marks: &mut Bits, host: &dyn Host) -> Result<()> {
        for &Repeat { first, edges, source, is_reversed } in &self.repeats {
            host.poll()?;
            let mut at = source;
            while let Some(marked) = marks.first_in(at, source + edges + 1) {
                marks.add(
                    first + if is_reversed { source + edges - marked } else { marked - source },
                );
                at = marked + 1;
            }
        }
        Ok(())
    }
}

#[inline(always)]
fn hash(point: Coord) -> u64 {
    (point.x.to_bits().rotate_left(27) ^ point.y.to_bits().rotate_left(4) ^ point.y.to_bits() >> 37)
        .wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// The places of those points that are in a sample of one in `1 << bits`, and perhaps of the first.
#[inline]
fn samples<'a>(
    points: &[Coord],
    bits: u32,
    with_first: bool,
    places: &'a mut [u8; CHUNK],
) -> &'a [u8] {
    let mut len = 0;
    for (place, &point) in points.iter().enumerate() {
        places[len % CHUNK] = place as u8;
        len += usize::from((hash(point) >> (64 - bits) == 0) | (with_first & (place == 0)));
    }
    &places[..len]
}

/// Remembers one vertex per slot, with part of its hash in the bits that its number leaves.
struct Table {
    slots: Vec<u32>,
    vertex_mask: u32,
}

impl Table {
    fn new(vertices: usize) -> Result<Self> {
        let slots = memory::filled((4 * vertices) >> SAMPLE_BITS | 1, 0)?;
        Ok(Self { slots, vertex_mask: (vertices as u32).next_power_of_two() - 1 })
    }

    /// A point's slot and its tag.
    #[inline]
    fn locate(&self, point: Coord) -> (usize, u32) {
        let hash = hash(point) << SAMPLE_BITS;
        ((((hash >> 32) * self.slots.len() as u64) >> 32) as usize, hash as u32 & !self.vertex_mask)
    }

    /// Reads some slots ahead, so that their cache misses overlap.
    #[inline]
    fn warm(&self, points: impl Iterator<Item = Coord>) {
        memory::warm(points.map(|point| self.slots[self.locate(point).0].into()));
    }

    /// An earlier vertex at the same point, if one is remembered; else this one is.
    #[inline]
    fn twin_of(&mut self, coords: &[Coord], vertex: usize) -> Option<usize> {
        let (slot, tag) = self.locate(coords[vertex]);
        let entry = &mut self.slots[slot];
        let twin = (*entry & self.vertex_mask) as usize;
        if *entry & !self.vertex_mask == tag && coords[twin] == coords[vertex] {
            return Some(twin);
        }
        *entry = tag | vertex as u32;
        None
    }
}

/// The repeat through `vertex`, inside `room`, along the edges that start at `sources`.
fn follow(
    coords: &[Coord],
    sources: &Bits,
    room: Range<usize>,
    vertex: usize,
    twin: usize,
) -> Option<Repeat> {
    let rising = || (twin..).take_while(|&at| sources.has(at)).map(|at| &coords[at + 1]);
    let falling = || (0..twin).rev().take_while(|&at| sources.has(at)).map(|at| &coords[at]);
    let (ahead, behind) =
        (coords[vertex + 1..room.end].iter(), coords[room.start..vertex].iter().rev());
    let (on, back) = (common(ahead.clone(), falling()), common(behind.clone(), rising()));
    if on + back > 0 {
        return Some(Repeat {
            first: vertex - back,
            edges: on + back,
            source: twin - on,
            is_reversed: true,
        });
    }
    let (on, back) = (common(ahead, rising()), common(behind, falling()));
    (on + back > 0).then(|| Repeat {
        first: vertex - back,
        edges: on + back,
        source: twin - back,
        is_reversed: false,
    })
}

#[inline(always)]
fn common<'a>(
    ours: impl Iterator<Item = &'a Coord>,
    theirs: impl Iterator<Item = &'a Coord>,
) -> usize {
    ours.zip(theirs).take_while(|(a, b)| a == b).count()
}
