//! The features selected so far, indexed for distances to them.

use super::diameter;
use super::figure::Figure;
use super::memo::Memo;
use super::probe::Probe;
use super::pyramid::{Pyramid, arrange};
use super::space::{Cuboid, Vector};
use crate::Result;
use crate::runtime::host::{Host, collect_polled};
use crate::runtime::memory;

/// A growing part of a figure.
pub struct Proxy<'a> {
    pub figure: &'a Figure,
    pub host: &'a dyn Host,
    blocks: ProxyTree,
    polygons: ProxyTree,
    memo: Memo,
}

impl<'a> Proxy<'a> {
    /// A proxy with no feature yet.
    pub fn new(figure: &'a Figure, host: &'a dyn Host) -> Result<Self> {
        let blocks = ProxyTree::new(figure.outline.leaves().iter(), host)?;
        let has_polygons = figure.parts.iter().any(|part| part.is_polygon);
        let parts = if has_polygons { &figure.parts[..] } else { &[] };
        let polygons = ProxyTree::new(parts.iter().map(|part| &part.hull), host)?;
        Ok(Self { figure, host, blocks, polygons, memo: Memo::default() })
    }

    /// The features that hold the ends of the figure's diameter; one is enough if it holds both.
    pub fn extremes(&self) -> Result<Vec<usize>> {
        let (figure, items) = (self.figure, &self.blocks.items);
        let group = |leaf: usize| figure.blocks[items[leaf] as usize].vertices();
        let position = |vertex: usize| figure.vertices[vertex];
        let ends = diameter::ends(figure.surface, items.len(), group, position, self.host)?;
        let owners = ends.map(|end| figure.owner(end));
        let holds_both = |&feature: &usize| {
            ends.iter()
                .all(|&end| figure.vertices_of(figure.parts_of(feature)).contains(&position(end)))
        };
        Ok(owners.into_iter().find(holds_both).map_or(owners.into(), |feature| vec![feature]))
    }

    pub fn add(&mut self, feature: usize) -> Result<()> {
        self.memo.clear();
        for index in self.figure.parts_of(feature) {
            let part = &self.figure.parts[index];
            if part.is_polygon {
                self.polygons.show(index, part.hull);
            }
            for block in part.blocks.clone() {
                self.host.poll()?;
                self.blocks.show(block, self.figure.outline.leaves()[block]);
            }
        }
        Ok(())
    }

    /// Remembers probes from now on, which pays where features overlap.
    pub fn remember(&mut self) -> Result<()> {
        self.memo.open(self.figure.vertices.len())
    }

    /// Finds the edge nearest to `point`. The proxy must not be empty.
    pub fn probe(&self, point: Vector) -> Result<Probe> {
        self.memo.probe(point, || self.search(point))
    }

    fn search(&self, point: Vector) -> Result<Probe> {
        let ProxyTree { items, boxes, .. } = &self.blocks;
        let (mut least, mut nearest) = (f64::INFINITY, [point; 2]);
        let cost = |bounds: &Cuboid| bounds.gap(&Cuboid::at(point)).square();
        boxes.search(least, cost, |leaf| {
            for edge @ [a, b] in self.figure.edges(items[leaf] as usize) {
                // An edge, straight or bent, lies in the ball that has its ends as poles.
                // For its length L and the least distance d, (L + 2d)² ≤ 1.3 L² + 21 d².
                if ((point - a) + (point - b)).square() > 1.3 * (b - a).square() + 21.0 * least {
                    continue;
                }
                let square = self.figure.surface.square_to(point, edge);
                if square < least {
                    (least, nearest) = (square, edge);
                }
            }
            self.host.poll().map(|()| least)
        })?;
        Ok(Probe { point, edge: nearest, distance: least.sqrt() })
    }

    /// A selected polygon that has `point` inside.
    pub fn holder(&self, point: Vector) -> Result<Option<usize>> {
        self.holder_among(point, |_| Ok(true))
    }

    /// The same among the polygons that `suit`.
    pub fn holder_among(
        &self,
        point: Vector,
        suit: impl Fn(usize) -> Result<bool>,
    ) -> Result<Option<usize>> {
        let ProxyTree { items, boxes, .. } = &self.polygons;
        boxes.find(
            0..items.len(),
            |bounds| bounds.meets(&Cuboid::at(point)),
            |leaf| {
                let polygon = items[leaf] as usize;
                self.host.poll()?;
                let is_holder = suit(polygon)? && self.figure.holds(polygon, point, self.host)?;
                Ok(is_holder.then_some(polygon))
            },
        )
    }
}

/// A tree with a leaf ready for every item. Its box stays empty until the item is shown.
struct ProxyTree {
    /// The item of each leaf.
    items: Vec<u32>,
    /// The leaf of each item.
    leaves: Vec<u32>,
    boxes: Pyramid<Cuboid>,
}

impl ProxyTree {
    fn new<'a>(boxes: impl Iterator<Item = &'a Cuboid>, host: &dyn Host) -> Result<Self> {
        let mut places = collect_polled(boxes.map(Cuboid::center).zip(0u32..), host)?;
        arrange(&mut places, 1, host)?;
        let items = memory::collect(places.into_iter().map(|(_, item)| item))?;
        let mut leaves = memory::filled(items.len(), 0)?;
        for (&item, leaf) in items.iter().zip(0..) {
            host.poll()?;
            leaves[item as usize] = leaf;
        }
        let boxes = Pyramid::new(items.iter().map(|_| Cuboid::EMPTY), host)?;
        Ok(Self { items, leaves, boxes })
    }

    fn show(&mut self, item: usize, bounds: Cuboid) {
        self.boxes.set(self.leaves[item] as usize, bounds);
    }
}
