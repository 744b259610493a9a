//! The features selected so far, indexed for distances to them.

use std::cell::Cell;

use super::diameter;
use super::figure::Figure;
use super::memo::Memo;
use super::probe::Probe;
use super::pyramid::{Pyramid, arrange};
use super::sheaves::Sheaves;
use super::space::{Cuboid, Edge, Vector};
use crate::Result;
use crate::runtime::host::{Host, collect_polled};
use crate::runtime::memory;

/// A search of the [`Sheaves`] takes about as long as looking into this many blocks,
const SEARCH_COST: usize = 24;
/// and making them as long as this many for each vertex.
const VERTEX_COST: usize = 8;

/// A growing part of a figure.
pub struct Proxy<'a> {
    pub figure: &'a Figure,
    pub host: &'a dyn Host,
    blocks: ProxyTree,
    polygons: ProxyTree,
    memo: Memo,
    /// How many more blocks the recent searches have looked into than sheaves would have cost.
    regret: Cell<usize>,
    /// They take the place of `blocks` where those overlap too much.
    sheaves: Option<Sheaves<'a>>,
}

impl<'a> Proxy<'a> {
    /// A proxy with no feature yet.
    pub fn new(figure: &'a Figure, host: &'a dyn Host) -> Result<Self> {
        let blocks = ProxyTree::new(figure.outline.leaves().iter(), host)?;
        let has_polygons = figure.parts.iter().any(|part| part.is_polygon);
        let parts = if has_polygons { &figure.parts[..] } else { &[] };
        let polygons = ProxyTree::new(parts.iter().map(|part| &part.hull), host)?;
        let (memo, regret, sheaves) = Default::default();
        Ok(Self { figure, host, blocks, polygons, memo, regret, sheaves })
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
                if let Some(sheaves) = &mut self.sheaves {
                    sheaves.show(block);
                }
            }
        }
        Ok(())
    }

    /// Remembers probes from now on, which pays where features overlap.
    pub fn remember(&mut self) -> Result<()> {
        self.memo.open(self.figure.vertices.len())
    }

    /// Turns to sheaves, if they would have paid by now.
    pub fn adapt(&mut self) -> Result<()> {
        if self.sheaves.is_some() || self.regret.get() <= VERTEX_COST * self.figure.vertices.len() {
            return Ok(());
        }
        let mut sheaves = Sheaves::new(self.figure, self.host)?;
        for (&block, bounds) in self.blocks.items.iter().zip(self.blocks.boxes.leaves()) {
            self.host.poll()?;
            if *bounds != Cuboid::EMPTY {
                sheaves.show(block as usize);
            }
        }
        self.sheaves = Some(sheaves);
        Ok(())
    }

    /// Finds the edge nearest to `point`. The proxy must not be empty.
    pub fn probe(&self, point: Vector) -> Result<Probe> {
        self.memo.probe(point, || {
            let (square, edge) = match &self.sheaves {
                Some(sheaves) => sheaves.nearest(point, self.host)?,
                None => self.search_blocks(point)?,
            };
            Ok(Probe { point, edge, distance: square.sqrt() })
        })
    }

    /// The square of the distance from `point` to the nearest edge, and that edge.
    fn search_blocks(&self, point: Vector) -> Result<(f64, Edge)> {
        let ProxyTree { items, boxes, .. } = &self.blocks;
        let (mut least, mut nearest, mut visits) = (f64::INFINITY, [point; 2], 0);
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
            visits += 1;
            self.host.poll().map(|()| least)
        })?;
        self.regret.set((self.regret.get() + visits).saturating_sub(SEARCH_COST));
        Ok((least, nearest))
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
