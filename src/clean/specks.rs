//! The option `merge_area`: small parts and enclosed gaps go to a neighbour, the smallest first.
//!
//! A *region* is a largest set of faces that have one label and hang together by edges. It is a
//! *speck* while its area is below the limit, and an *anchor* if it never was. Regions merge in a
//! disjoint-set forest, and only specks keep a list of their borders.
//!
//! A speck goes to the neighbour with the longest common border. By that rule alone a region
//! would snowball, as each speck that it takes lengthens its border with the next. So once a
//! region is large enough, the borders that it has from specks count for less:
//!
//! ```text
//!    +-------+
//!    | A   A |          A was three specks, and is now large enough.
//!    |   +---+---+      Though s has twice as much border with A,
//!    | A | s | t |      it joins the speck t.
//!    +---+---+---+
//! ```

use std::cmp::Reverse;
use std::collections::BTreeSet;

use crate::Result;
use crate::geometry::Units;
use crate::index::Bits;
use crate::runtime::host::Host;
use crate::runtime::memory::{self, Grow};
use crate::snap::{Face, Faces, Label, Labels, totals};

/// What a border counts for if a region that is large enough has it from a speck. From a half up,
/// such regions snowball. At 0, a speck that one all but surrounds would go to any other
/// neighbour, however little they touch.
const DISCOUNT: f64 = 0.25;

/// Merges the regions whose area is below `limit`.
pub(super) fn merge(
    faces: &Faces,
    labels: &mut Labels,
    limit: f64,
    units: Units,
    host: &dyn Host,
) -> Result<()> {
    if limit == 0.0 {
        return Ok(());
    }
    let mut regions = Regions::new(faces, labels, limit, units, host)?;
    let specks = faces.bounded().filter(|&face| regions.is_speck(face));
    let mut queue = BTreeSet::new();
    for face in specks {
        host.poll()?;
        queue.insert(regions.turn_of(face));
    }
    while let Some(turn @ (_, region)) = queue.pop_first() {
        host.poll()?;
        if !regions.is_speck(region) || regions.turn_of(region) != turn {
            continue;
        }
        let borders = regions.borders(region)?;
        let Some(heir) = regions.best(heirs(labels, region, &borders)) else { continue };
        // Other neighbours may have the heir's label too, and now join it through this region.
        let label = labels[heir].clone();
        let mut merged = region;
        for (neighbour, _) in borders {
            if labels[neighbour] == label {
                merged = regions.join(merged, neighbour)?;
            } else if regions.is_speck(neighbour) {
                // An islet had no heir while this was a lake.
                queue.insert(regions.turn_of(neighbour));
            }
        }
        labels[merged] = label;
        queue.extend(regions.is_speck(merged).then(|| regions.turn_of(merged)));
    }
    for face in faces.bounded() {
        labels[face] = labels[regions.root(face)].clone();
    }
    Ok(())
}

/// The neighbours that may take a region.
///
/// Where features overlap, a region is a speck only of those that end all around it. The others
/// have to cover the heir as well, so that they lose nothing.
fn heirs(
    labels: &Labels,
    region: Face,
    borders: &[(Face, f64)],
) -> impl Iterator<Item = (Face, f64)> + Clone {
    let label = &labels[region];
    let goes_on = |rank: &_| borders.iter().any(|(neighbour, _)| labels[*neighbour].contains(rank));
    let staying = Label::from_iter(label.iter().copied().filter(goes_on));
    let may_go = label.is_empty() || staying.len() < label.len();
    borders.iter().copied().filter(move |&(neighbour, _)| {
        let theirs = &labels[neighbour];
        may_go && theirs.len() > staying.len() && staying.iter().all(|rank| theirs.contains(rank))
    })
}

/// What lies beyond a border.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Beyond {
    region: Face,
    /// Whether the ground there began as a speck.
    was_speck: bool,
}

/// Each region is named by one of its faces, its root.
struct Regions {
    parents: Vec<Face>,
    areas: Vec<f64>,
    anchors: Bits,
    /// For a speck, the lengths of its borders.
    borders: Vec<Vec<(Beyond, f64)>>,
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
        let all = || [Face::OUTSIDE].into_iter().chain(faces.bounded());
        let mut this = Self {
            parents: memory::collect(all())?,
            areas: memory::filled(faces.count(), f64::INFINITY)?,
            anchors: Bits::new(faces.count())?,
            borders: memory::filled(faces.count(), Vec::new())?,
            limit,
        };
        for face in faces.bounded() {
            host.poll()?;
            this.areas[face.index()] = faces.area(face, units);
        }
        for face in faces.bounded() {
            host.poll()?;
            for beyond in faces.boundary(face).map(|half| faces.right(half)) {
                if labels[beyond] == labels[face] {
                    this.join(face, beyond)?;
                }
            }
        }
        for face in all() {
            let region = this.root(face);
            if !this.is_speck(region) {
                this.anchors.add(face.index());
            }
        }
        for face in faces.bounded() {
            host.poll()?;
            let region = this.root(face);
            if this.is_speck(region) {
                let borders = faces.borders(face, units, |half| {
                    let region = faces.right(half);
                    Beyond { region, was_speck: !this.anchors.has(region.index()) }
                })?;
                this.borders[region.index()].try_extend(borders)?;
            }
        }
        Ok(this)
    }

    /// The heir of a speck, among neighbours with what their borders count for.
    ///
    /// An anchor takes it by the longest border, and of equals the largest does. The other regions
    /// are judged by border for their size, or on a regular grid they would grow into strips.
    fn best(&self, heirs: impl Iterator<Item = (Face, f64)> + Clone) -> Option<Face> {
        let (area, is_anchor) =
            (|it: Face| self.areas[it.index()], |it: Face| self.anchors.has(it.index()));
        let (longest, _) = heirs.clone().max_by_key(|&(heir, border)| {
            (border.to_bits(), area(heir).to_bits(), Reverse(heir))
        })?;
        if is_anchor(longest) {
            return Some(longest);
        }
        let others = heirs.filter(|&(heir, _)| !is_anchor(heir));
        others
            .max_by_key(|&(heir, border)| ((border / area(heir).sqrt()).to_bits(), Reverse(heir)))
            .map(|(heir, _)| heir)
    }

    fn root(&mut self, mut face: Face) -> Face {
        while self.parents[face.index()] != face {
            self.parents[face.index()] = self.parents[self.parents[face.index()].index()];
            face = self.parents[face.index()];
        }
        face
    }

    /// Is this the root of a speck?
    fn is_speck(&self, face: Face) -> bool {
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
            if self.anchors.has(child.index()) {
                self.anchors.add(root.index());
            }
            let borders = std::mem::take(&mut self.borders[child.index()]);
            match self.is_speck(root) {
                true => self.borders[root.index()].try_extend(borders)?,
                false => self.borders[root.index()] = Vec::new(),
            }
        }
        Ok(root)
    }

    /// The regions around a speck, each with what its border counts for.
    fn borders(&mut self, speck: Face) -> Result<Vec<(Face, f64)>> {
        let mut borders = std::mem::take(&mut self.borders[speck.index()]);
        borders.iter_mut().for_each(|(beyond, _)| beyond.region = self.root(beyond.region));
        borders.retain(|(beyond, _)| beyond.region != speck);
        self.borders[speck.index()] = totals(borders);
        let borders = self.borders[speck.index()].iter();
        memory::collect(
            borders.map(|&(beyond, length)| (beyond.region, length * self.weight(beyond))),
        )
        .map(totals)
    }

    /// What each unit of a border's length counts for.
    fn weight(&self, Beyond { region, was_speck }: Beyond) -> f64 {
        if !was_speck || self.is_speck(region) {
            1.0
        } else if self.anchors.has(region.index()) {
            DISCOUNT
        } else {
            // This spreads the last specks over the regions around them.
            DISCOUNT * self.limit / self.areas[region.index()]
        }
    }
}
