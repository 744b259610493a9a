//! Ranks features of any shape, by branch and bound.
//!
//! One queue holds cells of all features, each with a bound on its weighted distance.
//! The proxy only grows, so an old bound stays true, and only the top cell is ever
//! looked at: it is measured again, and then split until a point in it comes within
//! the precision of its bound. That point's feature is selected.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use super::cell::Cell;
use super::figure::Figure;
use super::probe::Estimate;
use super::proxy::Proxy;
use super::space::{Cuboid, Edge, Vector};
use super::terms::Terms;
use crate::Result;
use crate::runtime::host::{Host, collect_polled};
use crate::runtime::memory;

/// Below this share of the coordinates' magnitude, a distance is taken for rounding error.
const GRAIN: f64 = 1e-13;

/// The remoteness of each feature. Of equally remote ones, the earlier goes first.
pub fn rank(figure: &Figure, terms: &[Terms], precision: f64, host: &dyn Host) -> Result<Vec<f64>> {
    let mut search = BranchAndBound::new(figure, terms, precision, host)?;
    let mut starts = memory::collect((0..terms.len()).filter(|&feature| terms[feature].is_seed))?;
    if starts.is_empty() {
        starts = search.proxy.extremes()?;
    }
    for feature in starts {
        search.select(feature, f64::INFINITY)?;
    }
    for (index, part) in figure.parts.iter().enumerate() {
        host.poll()?;
        if search.features[part.feature].rank == 0.0 {
            search.queue.add(f64::MAX, part.feature, Cell::of_part(figure, index))?;
        }
    }
    while let Some(entry) = search.queue.heap.pop() {
        host.poll()?;
        search.proxy.adapt()?;
        search.step(entry)?;
    }
    memory::collect(search.features.iter().map(|feature| feature.rank))
}

struct Feature {
    terms: Terms,
    /// 0 until it is selected.
    rank: f64,
    /// The largest magnitude of its coordinates.
    magnitude: f64,
    /// Whether a point of it has been seen inside a selected polygon.
    overlaps: bool,
}

/// What becomes of the top cell.
enum Verdict {
    /// Its witness is as far as any point, to the precision.
    Select,
    /// It holds no point at any distance.
    Drop,
    /// It must be looked at in pieces, best cut along this edge.
    Split(Option<Edge>),
}

struct BranchAndBound<'a> {
    proxy: Proxy<'a>,
    features: Vec<Feature>,
    queue: CellQueue,
    precision: f64,
}

impl<'a> BranchAndBound<'a> {
    fn new(
        figure: &'a Figure,
        terms: &[Terms],
        precision: f64,
        host: &'a dyn Host,
    ) -> Result<Self> {
        let feature = |&terms| Feature { terms, rank: 0.0, magnitude: 0.0, overlaps: false };
        let mut features = collect_polled(terms.iter().map(feature), host)?;
        for part in &figure.parts {
            host.poll()?;
            let magnitude = &mut features[part.feature].magnitude;
            *magnitude = magnitude.max(part.hull.magnitude());
        }
        Ok(Self {
            proxy: Proxy::new(figure, host)?,
            features,
            queue: CellQueue::default(),
            precision,
        })
    }

    fn select(&mut self, feature: usize, rank: f64) -> Result<()> {
        self.features[feature].rank = rank;
        self.proxy.add(feature)
    }

    fn step(&mut self, mut entry: Entry) -> Result<()> {
        let (figure, feature) = (self.proxy.figure, &self.features[entry.feature]);
        if feature.rank > 0.0 {
            return Ok(());
        }
        let estimate = entry.cell.estimate(&self.proxy)?;
        let grain = GRAIN * feature.magnitude.max(Cuboid::of(estimate.witness.edge).magnitude());
        entry.bound = entry.bound.min(feature.terms.urgency(figure.surface.length(estimate.limit)));
        if entry.bound == 0.0 || estimate.limit <= grain {
            return Ok(());
        }
        if self.queue.heap.peek().is_some_and(|next| *next > entry) {
            return self.queue.push(entry);
        }
        match self.judge(&mut entry, &estimate, grain)? {
            Verdict::Select => self.select(entry.feature, entry.bound),
            Verdict::Drop => Ok(()),
            Verdict::Split(guide) => entry.cell.split(figure, guide, slack(grain), |cell| {
                self.proxy.host.poll()?;
                self.queue.add(entry.bound, entry.feature, cell)
            }),
        }
    }

    fn judge(&mut self, entry: &mut Entry, estimate: &Estimate, grain: f64) -> Result<Verdict> {
        let Proxy { figure, host, .. } = self.proxy;
        if let Cell::Window(facet, polygon) = entry.cell {
            if let Some(edge) =
                entry.cell.find_border(figure, polygon as usize, slack(grain), host)?
            {
                return Ok(Verdict::Split(Some(edge)));
            }
            if !figure.holds(polygon as usize, facet.center(figure.surface), host)? {
                return Ok(Verdict::Drop);
            }
            entry.cell = Cell::Facet(facet);
        }
        let Estimate { limit, witness } = *estimate;
        let [most, least] = [limit, witness.distance + grain].map(|it| figure.surface.length(it));
        let is_tight = most <= least * (1.0 + self.precision);
        if witness.distance <= grain {
            let is_done = is_tight
                || self.features[entry.feature].overlaps
                    && self.is_covered(&entry.cell, witness.point, grain)?;
            return Ok(if is_done { Verdict::Drop } else { Verdict::Split(None) });
        }
        // Most features lie in no other, so this slow test waits until it would matter.
        let overlaps = &mut self.features[entry.feature].overlaps;
        if (is_tight || *overlaps)
            && let Some(polygon) = self.proxy.holder(witness.point)?
        {
            *overlaps = true;
            self.proxy.remember()?;
            let border = entry.cell.find_border(figure, polygon, slack(grain), host)?;
            let is_covered =
                border.is_none() || self.is_covered(&entry.cell, witness.point, grain)?;
            return Ok(if is_covered { Verdict::Drop } else { Verdict::Split(border) });
        }
        Ok(if is_tight { Verdict::Select } else { Verdict::Split(None) })
    }

    /// Does one selected polygon hold all of a cell, and its `point` by more than the grain?
    /// Among nearly equal polygons, that spares cutting the cell along the others' edges.
    fn is_covered(&self, cell: &Cell, point: Vector, grain: f64) -> Result<bool> {
        let (Proxy { figure, host, .. }, around) = (&self.proxy, Cuboid::at(point).grown(grain));
        let is_near = |edge| figure.surface.square_to(point, edge) <= grain * grain;
        let is_clear = |polygon| {
            Ok(cell.find_border(figure, polygon, slack(grain), *host)?.is_none()
                && figure.find_edge(polygon, &around, is_near, *host)?.is_none())
        };
        Ok(self.proxy.holder_among(point, is_clear)?.is_some())
    }
}

/// How far a corner may be off a line and count as on it. What that hides is under the grain.
fn slack(grain: f64) -> f64 {
    grain / 8.0
}

/// A cell in the queue. Their order is total, so dropping some does not change that of the rest.
struct Entry {
    bound: f64,
    feature: usize,
    serial: u64,
    cell: Cell,
}

impl Ord for Entry {
    fn cmp(&self, other: &Self) -> Ordering {
        (self.bound.total_cmp(&other.bound))
            .then(other.feature.cmp(&self.feature))
            .then(self.serial.cmp(&other.serial))
    }
}

impl PartialOrd for Entry {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Entry {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Entry {}

#[derive(Default)]
struct CellQueue {
    heap: BinaryHeap<Entry>,
    added: u64,
}

impl CellQueue {
    fn add(&mut self, bound: f64, feature: usize, cell: Cell) -> Result<()> {
        self.added += 1;
        self.push(Entry { bound, feature, serial: self.added, cell })
    }

    fn push(&mut self, entry: Entry) -> Result<()> {
        memory::push_onto(&mut self.heap, entry)
    }
}
