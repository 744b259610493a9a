//! Gives equal points one name.

use std::hash::BuildHasher;
use std::ops::Range;

use crate::geometry::{Coord, Layer};
use crate::host::Host;
use crate::{Result, memory};

/// A distinct point, named by the first vertex of the layer that lies there.
pub(super) type Place = u32;

/// A hash set of a layer's distinct points, at eight bytes per vertex.
///
/// A slot holds a place plus one in its low bits and part of the hash in the
/// rest, so a collision seldom has to look at coordinates.
pub(super) struct Places<'a> {
    coords: &'a [Coord],
    slots: Vec<u32>,
    place_mask: u32,
    hasher: foldhash::fast::RandomState,
}

/// Every path of a layer as its places, with repeats left out.
pub(super) struct Walks {
    places: Vec<Place>,
    ends: Vec<u32>,
}

impl Walks {
    fn range(&self, path: usize) -> Range<usize> {
        self.ends[path] as usize..self.ends[path + 1] as usize
    }

    pub fn of(&self, path: usize) -> &[Place] {
        &self.places[self.range(path)]
    }

    pub fn of_mut(&mut self, path: usize) -> &mut [Place] {
        let range = self.range(path);
        &mut self.places[range]
    }
}

impl<'a> Places<'a> {
    /// Names the vertices of `layer`.
    pub fn of(layer: &'a Layer, host: &dyn Host) -> Result<(Self, Walks)> {
        const BATCH: usize = 64;
        let coords = layer.coords();
        let mut this = Self {
            coords,
            slots: memory::filled(2 * coords.len() + 1, 0)?,
            place_mask: (coords.len() as u32 + 1).next_power_of_two() - 1,
            hasher: Default::default(),
        };
        let mut places = memory::with_capacity(coords.len())?;
        let mut probes = [(0, 0); BATCH];
        for batch in coords.chunks(BATCH) {
            host.poll()?;
            // Reading a batch's slots ahead lets their cache misses overlap.
            let mut ahead = 0;
            for (probe, &point) in probes.iter_mut().zip(batch) {
                *probe = this.start(point);
                ahead ^= this.slots[probe.0];
            }
            std::hint::black_box(ahead);
            for (&(slot, tag), &point) in probes.iter().zip(batch) {
                let vertex = places.len() as u32;
                places.push(this.probe(point, slot, tag).unwrap_or_else(|free| {
                    this.slots[free] = tag | (vertex + 1);
                    vertex
                }));
            }
        }
        Ok((this, without_repeats(layer, places)?))
    }

    /// The place at `point`, if the layer has a vertex there.
    pub fn find(&self, point: Coord) -> Option<Place> {
        let (slot, tag) = self.start(point);
        self.probe(point, slot, tag).ok()
    }

    /// A point's first slot, and its tag.
    #[inline(always)]
    fn start(&self, point: Coord) -> (usize, u32) {
        // Adding zero turns -0.0 into 0.0.
        let hash = self.hasher.hash_one(((point.x + 0.0).to_bits(), (point.y + 0.0).to_bits()));
        let hash = hash.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        ((((hash >> 32) * self.slots.len() as u64) >> 32) as usize, hash as u32 & !self.place_mask)
    }

    /// The point's place, or else the free slot where it belongs.
    #[inline(always)]
    fn probe(&self, point: Coord, mut slot: usize, tag: u32) -> Result<Place, usize> {
        loop {
            let entry = self.slots[slot];
            if entry == 0 {
                return Err(slot);
            }
            let place = (entry & self.place_mask) - 1;
            if entry & !self.place_mask == tag && self.coords[place as usize] == point {
                return Ok(place);
            }
            slot = if slot + 1 == self.slots.len() { 0 } else { slot + 1 };
        }
    }
}

fn without_repeats(layer: &Layer, mut places: Vec<Place>) -> Result<Walks> {
    let mut ends = memory::with_capacity(layer.paths().len() + 1)?;
    let mut len = 0;
    ends.push(0);
    for path in layer.paths() {
        let mut before = Place::MAX;
        for vertex in path.vertices() {
            let place = places[vertex];
            places[len] = place;
            len += usize::from(place != before);
            before = place;
        }
        ends.push(len as u32);
    }
    Ok(Walks { places, ends })
}
