//! Lets a piece take over the small ones that it touches, as far as it stays true to its row.
//!
//! Pieces grow into groups, the smallest first, and each group has a *head* whose row it shows.
//! A group may go to another only if all of it lies within the reach of the other's row, which
//! is known in two ways: by the distance to the head's anchor, or by the distance to the edge
//! that they share and how far that is from the row. Both regions are convex, so it is enough to
//! measure the vertices. Growth is bounded by the reach, so a regular grid cannot snowball.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use smallvec::SmallVec;

use super::Scale;
use crate::Result;
use crate::geometry::{Bounds, Coord};
use crate::piece::{Piece, Proxy, distance, distance_to};
use crate::runtime::host::Host;
use crate::runtime::memory::{self, Grow};

/// A group this many times the size of a small one is never taken over.
const LARGEST_GIVER: f64 = 4.0;

/// Two pieces that touch.
#[derive(Debug, Clone, Copy)]
pub struct Contact {
    /// Their places.
    pub pieces: [u32; 2],
    /// A segment or point that both have.
    pub along: [Coord; 2],
}

/// The pieces of a cell, in groups.
pub struct Groups<'a> {
    pieces: &'a [Piece],
    scale: &'a Scale<'a>,
    /// A disjoint-set forest, whose roots are the heads.
    parents: Vec<u32>,
    /// The members of each group, as a circular list.
    next: Vec<u32>,
    /// Whether a piece shows a row other than its own.
    is_absorbed: Vec<bool>,
    groups: Vec<Group>,
}

struct Group {
    size: f64,
    /// The part of `size` that is its head's own feature.
    own_size: f64,
    bounds: Bounds,
    proxy: Proxy,
    is_several: bool,
}

/// A way for one group to take over another.
struct Offer {
    taker: u32,
    giver: u32,
    stray: f64,
    /// The least is the best.
    cost: (bool, f64),
}

impl<'a> Groups<'a> {
    /// Unites the touching pieces of each feature. All pieces have their proxies.
    pub fn new(
        pieces: &'a [Piece],
        sizes: &[f64],
        contacts: &[Contact],
        scale: &'a Scale,
    ) -> Result<Self> {
        let group = |(piece, &size): (&Piece, &f64)| Group {
            size,
            own_size: size,
            bounds: piece.bounds(),
            proxy: piece.proxy.expect("a piece gets its proxy before it is grouped"),
            is_several: piece.is_several,
        };
        let mut this = Self {
            pieces,
            scale,
            parents: memory::collect(0..pieces.len() as u32)?,
            next: memory::collect(0..pieces.len() as u32)?,
            is_absorbed: memory::filled(pieces.len(), false)?,
            groups: memory::collect(pieces.iter().zip(sizes).map(group))?,
        };
        for contact in contacts {
            let [a, b] = contact.pieces.map(|piece| this.head(piece));
            if a != b && scale.rules.are_one(&pieces[a as usize], &pieces[b as usize]) {
                this.unite(a, b);
            }
        }
        Ok(this)
    }

    /// Gives away the groups that are small, by their head and their size, within `reach`. One that
    /// is larger than `crumb` goes only to a group of about its own size.
    pub fn absorb(
        &mut self,
        contacts: &[Contact],
        is_small: impl Fn(&Piece, f64) -> bool,
        [reach, crumb]: [f64; 2],
        host: &dyn Host,
    ) -> Result<()> {
        let is_small =
            |this: &Self, head: u32| is_small(&this.pieces[head as usize], this.size(head));
        let mut touching = memory::filled(self.pieces.len(), SmallVec::<[u32; 4]>::new())?;
        for (at, contact) in contacts.iter().enumerate() {
            let heads = contact.pieces.map(|piece| self.head(piece));
            for head in
                heads.into_iter().filter(|&head| heads[0] != heads[1] && is_small(self, head))
            {
                touching[head as usize].push(at as u32);
            }
        }
        let turn = |this: &Self, head: u32| Reverse((this.size(head).to_bits(), head));
        let waiting =
            (0..self.pieces.len() as u32).filter(|&head| !touching[head as usize].is_empty());
        let mut queue = BinaryHeap::from(memory::collect(waiting.map(|head| turn(self, head)))?);
        while let Some(popped @ Reverse((_, head))) = queue.pop() {
            if self.parents[head as usize] != head || turn(self, head) != popped {
                continue;
            }
            host.poll()?;
            let mut best: Option<Offer> = None;
            for &at in &touching[head as usize] {
                let sizes = contacts[at as usize].pieces.map(|piece| {
                    let head = self.head(piece);
                    self.size(head)
                });
                if self.size(head) > crumb
                    && sizes[0].max(sizes[1]) > LARGEST_GIVER * self.size(head)
                {
                    continue;
                }
                let better_than = best.as_ref().map(|offer| offer.cost);
                best = self.offer(head, &contacts[at as usize], reach, better_than).or(best);
            }
            let Some(Offer { taker, giver, stray, .. }) = best else { continue };
            self.members(giver).collect::<SmallVec<[_; 8]>>().into_iter().for_each(|piece| {
                self.is_absorbed[piece as usize] = true;
            });
            self.join(taker, giver, stray);
            let given = std::mem::take(&mut touching[giver as usize]);
            if is_small(self, taker) {
                touching[taker as usize].extend(given);
                memory::push_onto(&mut queue, turn(self, taker))?;
            } else {
                touching[taker as usize].clear();
            }
        }
        Ok(())
    }

    /// The way for a small group to join the one across a contact, if it beats a cost.
    fn offer(
        &mut self,
        head: u32,
        contact: &Contact,
        reach: f64,
        best: Option<(bool, f64)>,
    ) -> Option<Offer> {
        let [ours, theirs] = match contact.pieces {
            [a, b] if self.head(a) == head => [a, b],
            [a, b] => [b, a],
        };
        let other = self.head(theirs);
        let [own_row, other_row] = [head, other].map(|head| &*self.pieces[head as usize].record);
        // What a row has taken over would vanish with it, or outlast its own row.
        if other == head || (own_row.min_zoom != other_row.min_zoom && !self.scale.is_crowded()) {
            return None;
        }
        let [own, theirs_all] = [head, other].map(|head| &self.groups[head as usize]);
        let Bounds { min, max } = own.bounds.union(theirs_all.bounds);
        let cost = (own_row.properties != other_row.properties, distance(min, max));
        if best.is_some_and(|best| best <= cost) {
            return None;
        }
        let mut ways = [(other, theirs, head), (head, ours, other)];
        if own.own_size > theirs_all.own_size {
            ways.reverse();
        }
        ways.into_iter().find_map(|(taker, touched, giver)| {
            let heft = |head: u32| self.pieces[head as usize].record.heft();
            if heft(taker) < heft(giver) || self.size(giver) > LARGEST_GIVER * own.size {
                return None;
            }
            let stray = self.stray_after(taker, touched, giver, contact.along, reach)?;
            Some(Offer { taker, giver, stray, cost })
        })
    }

    /// How far `giver` would be from the row of `taker`, whose piece `touched` has `along`.
    fn stray_after(
        &self,
        taker: u32,
        touched: u32,
        giver: u32,
        along: [Coord; 2],
        reach: f64,
    ) -> Option<f64> {
        let Proxy { anchor, stray, .. } = self.groups[taker as usize].proxy;
        let own =
            self.pieces[touched as usize].proxy.filter(|_| !self.is_absorbed[touched as usize]);
        // Simplifying cannot lead out of a disc, but can widen anything else by its tolerance.
        let (base, slack) = (own.map_or(stray, |own| own.stray), self.scale.tolerance());
        let (mut from_anchor, mut from_edge) = (0.0_f64, base);
        for point in self.members(giver).flat_map(|piece| &self.pieces[piece as usize].paths[0]) {
            from_anchor = from_anchor.max(distance(*point, anchor));
            from_edge = from_edge.max(base + distance_to(*point, along));
            if from_anchor > reach && from_edge + slack > reach {
                return None;
            }
        }
        let stray = from_anchor.min(from_edge);
        let corners = self.groups[taker as usize].bounds.corners();
        let is_in_disc =
            from_anchor <= reach && corners.iter().all(|&at| distance(at, anchor) <= reach);
        (is_in_disc || stray + slack <= reach).then_some(stray)
    }

    /// Makes one group of two that belong to one feature. The heavier or else the first leads.
    fn unite(&mut self, a: u32, b: u32) {
        let [row_a, row_b] = [a, b].map(|head| &*self.pieces[head as usize].record);
        let standing = |head: u32| {
            let row = &self.pieces[head as usize].record;
            (row.heft(), Reverse(row.key.order), self.size(head))
        };
        let [head, other] = if standing(a) >= standing(b) { [a, b] } else { [b, a] };
        let Group { own_size, proxy, is_several, .. } = self.groups[other as usize];
        let group = &mut self.groups[head as usize];
        group.is_several |= is_several || row_a.key != row_b.key;
        if own_size > group.own_size {
            group.proxy.anchor = proxy.anchor;
        }
        group.own_size += own_size;
        self.join(head, other, proxy.stray);
    }

    fn join(&mut self, taker: u32, giver: u32, stray: f64) {
        self.parents[giver as usize] = taker;
        self.next.swap(taker as usize, giver as usize);
        let Group { size, bounds, proxy, .. } = self.groups[giver as usize];
        let group = &mut self.groups[taker as usize];
        group.size += size;
        group.bounds = group.bounds.union(bounds);
        group.proxy.stray = group.proxy.stray.max(stray);
        group.proxy.spread = group.proxy.spread.union(proxy.spread);
        group.proxy.amount += proxy.amount;
    }

    fn members(&self, head: u32) -> impl Iterator<Item = u32> {
        std::iter::successors(Some(head), move |&at| {
            Some(self.next[at as usize]).filter(|&at| at != head)
        })
    }

    /// The head of a piece's group.
    pub fn head(&mut self, mut piece: u32) -> u32 {
        while self.parents[piece as usize] != piece {
            self.parents[piece as usize] = self.parents[self.parents[piece as usize] as usize];
            piece = self.parents[piece as usize];
        }
        piece
    }

    /// The area or length of a group.
    pub fn size(&self, head: u32) -> f64 {
        self.groups[head as usize].size
    }

    /// Notes that a group has gained ground which is this far from `piece`, unless that is out of reach.
    pub fn stretch(&mut self, piece: u32, depth: f64) -> bool {
        let head = self.head(piece) as usize;
        let own = self.pieces[piece as usize].proxy.filter(|_| !self.is_absorbed[piece as usize]);
        let proxy = &mut self.groups[head].proxy;
        let stray = own.unwrap_or(*proxy).stray + depth;
        let is_within = stray + self.scale.tolerance() <= self.scale.reach();
        proxy.stray = if is_within { proxy.stray.max(stray) } else { proxy.stray };
        is_within
    }

    /// The piece that a group has become, given its paths.
    pub fn piece(&self, head: u32, paths: crate::piece::Paths) -> Piece {
        let Group { proxy, is_several, .. } = self.groups[head as usize];
        Piece { proxy: Some(proxy), is_several, ..self.pieces[head as usize].with_paths(paths) }
    }

    /// The head of each piece's group.
    pub fn heads(&mut self) -> Result<Vec<u32>> {
        let mut heads = memory::with_capacity(self.pieces.len())?;
        heads.try_extend((0..self.pieces.len() as u32).map(|piece| self.head(piece)))?;
        Ok(heads)
    }
}
