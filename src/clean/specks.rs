//! The option `merge_area`: small parts and enclosed gaps go to a neighbour, the smallest first.
//!
//! A *region* is a largest set of faces that have one label and hang together by edges. Regions
//! merge in a disjoint-set forest, and only the small ones keep a list of their borders.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use crate::Result;
use crate::geometry::Units;
use crate::runtime::host::Host;
use crate::runtime::memory::{self, Grow};
use crate::snap::{Face, Faces, Label, Labels, totals};

/// Merges the regions whose area is below `limit`.
pub(super) fn merge(
    faces: &Faces,
    labels: &mut Labels,
    limit: f64,
    units: Units,
    host: &dyn Host,
) -> Result<()> {
    let mut regions = Regions::new(faces, labels, limit, units, host)?;
    let small = faces.bounded().filter(|&face| regions.is_small(face));
    let mut queue = BTreeSet::new();
    for face in small {
        host.poll()?;
        queue.insert(regions.turn_of(face));
    }
    while let Some(turn @ (_, region)) = queue.pop_first() {
        host.poll()?;
        if !regions.is_small(region) || regions.turn_of(region) != turn {
            continue;
        }
        let borders = regions.borders(region)?;
        let Some(heir) = heir(labels, region, &borders, &regions.areas) else { continue };
        // Other neighbours may have the heir's label too, and now join it through this region.
        let label = labels[heir].clone();
        let mut merged = region;
        for (neighbour, _) in borders {
            if labels[neighbour] == label {
                merged = regions.join(merged, neighbour)?;
            } else if regions.is_small(neighbour) {
                // An islet had no heir while this was a lake.
                queue.insert(regions.turn_of(neighbour));
            }
        }
        labels[merged] = label;
        queue.extend(regions.is_small(merged).then(|| regions.turn_of(merged)));
    }
    for face in faces.bounded() {
        labels[face] = labels[regions.root(face)].clone();
    }
    Ok(())
}

/// The neighbour that takes a region: that with the longest border, and of equals the largest.
///
/// Where features overlap, a region is a speck only of those that end all around it. The others
/// have to cover the heir as well, so that they lose nothing.
fn heir(labels: &Labels, region: Face, borders: &[(Face, f64)], areas: &[f64]) -> Option<Face> {
    let label = &labels[region];
    let goes_on = |rank: &_| borders.iter().any(|(neighbour, _)| labels[*neighbour].contains(rank));
    let staying = Label::from_iter(label.iter().copied().filter(goes_on));
    let is_speck = label.is_empty() || staying.len() < label.len();
    let heirs = borders.iter().filter(|(neighbour, _)| {
        let theirs = &labels[*neighbour];
        is_speck && theirs.len() > staying.len() && staying.iter().all(|rank| theirs.contains(rank))
    });
    let key = |&&(face, length): &&(Face, f64)| {
        (length.to_bits(), areas[face.index()].to_bits(), Reverse(face))
    };
    heirs.max_by_key(key).map(|&(face, _)| face)
}

/// Each region is named by one of its faces, its root.
struct Regions {
    parents: Vec<Face>,
    areas: Vec<f64>,
    /// For a small region, the faces around it, each with a length of border.
    borders: Vec<Vec<(Face, f64)>>,
    limit: f64,
}

impl Regions {
    fn new(
        faces: &Faces,
        labels: &Labels,
        limit: f64,
        units: Units,
        host: &dyn Host,
    ) -> Result<Self> {
        let parents = memory::collect([Face::OUTSIDE].into_iter().chain(faces.bounded()))?;
        let areas = memory::filled(faces.count(), f64::INFINITY)?;
        let mut this =
            Self { parents, areas, borders: memory::filled(faces.count(), Vec::new())?, limit };
        for face in faces.bounded() {
            host.poll()?;
            this.areas[face.index()] = faces.area(face, units);
            if this.is_small(face) {
                this.borders[face.index()] =
                    faces.borders(face, units, |half| faces.right(half))?;
            }
        }
        for face in faces.bounded() {
            host.poll()?;
            for beyond in faces.boundary(face).map(|half| faces.right(half)) {
                if labels[beyond] == labels[face] {
                    this.join(face, beyond)?;
                }
            }
        }
        Ok(this)
    }

    fn root(&mut self, mut face: Face) -> Face {
        while self.parents[face.index()] != face {
            self.parents[face.index()] = self.parents[self.parents[face.index()].index()];
            face = self.parents[face.index()];
        }
        face
    }

    /// Is this the root of a small region?
    fn is_small(&self, face: Face) -> bool {
        self.parents[face.index()] == face && self.areas[face.index()] < self.limit
    }

    fn turn_of(&self, region: Face) -> (u64, Face) {
        (self.areas[region.index()].to_bits(), region)
    }

    /// Makes one region of those of two faces, and gives its root.
    fn join(&mut self, a: Face, b: Face) -> Result<Face> {
        let (a, b) = (self.root(a), self.root(b));
        let [child, root] = if self.turn_of(a) < self.turn_of(b) { [a, b] } else { [b, a] };
        if child != root {
            self.parents[child.index()] = root;
            self.areas[root.index()] += self.areas[child.index()];
            let borders = std::mem::take(&mut self.borders[child.index()]);
            match self.is_small(root) {
                true => self.borders[root.index()].try_extend(borders)?,
                false => self.borders[root.index()] = Vec::new(),
            }
        }
        Ok(root)
    }

    /// The regions around a small one, each with the length of the border.
    fn borders(&mut self, region: Face) -> Result<Vec<(Face, f64)>> {
        let mut borders = std::mem::take(&mut self.borders[region.index()]);
        borders.iter_mut().for_each(|(face, _)| *face = self.root(*face));
        borders.retain(|&(face, _)| face != region);
        self.borders[region.index()] = totals(borders);
        memory::collect(self.borders[region.index()].iter().copied())
    }
}
