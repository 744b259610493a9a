//! Ranks a layer of single points, whose distances can all be kept exact and up to date.
//!
//! The most remote point of all is somewhere else each time, and seldom in the cache.
//! But a point's rank is final once no stronger claim is within reach of it, so the
//! map can be swept region by region, with the same result.

use std::ops::Range;

use super::diameter;
use super::pyramid::{Pyramid, Summary, arrange};
use super::space::{Cuboid, Vector};
use super::surface::Surface;
use super::terms::Terms;
use crate::Result;
use crate::runtime::host::{Host, collect_polled};
use crate::runtime::memory::{self, Grow};

const PER_LEAF: usize = 16;
/// The height in the tree of a region that fits the cache.
const REGION: usize = 7;

/// The remoteness of each point. Of equally remote ones, the earlier goes first.
pub fn rank(
    surface: Surface,
    positions: impl Iterator<Item = Vector>,
    terms: &[Terms],
    host: &dyn Host,
) -> Result<Vec<f64>> {
    let mut map = DotMap::new(surface, positions, terms, host)?;
    for start in map.starts()? {
        map.look_around(start, 0.0)?;
        map.select(start, f64::INFINITY)?;
    }
    while let Some(best) = map.tree.root().map(|all| all.best).filter(|best| best.urgency > 0.0) {
        for region in 0..map.tree.level(REGION).len() {
            map.sweep(region, best.urgency / 2.0)?;
        }
    }
    Ok(map.ranks)
}

struct Dot {
    position: Vector,
    /// The square of the distance to the proxy; 0 once that no longer matters.
    square: f64,
    urgency: f64,
    terms: Terms,
    feature: u32,
}

/// A dot's claim to be selected next.
#[derive(Clone, Copy, PartialEq)]
struct Claim {
    urgency: f64,
    feature: u32,
    dot: u32,
}

/// Some dots that lie together.
#[derive(Clone, Copy, PartialEq)]
struct Cluster {
    bounds: Cuboid,
    /// The largest [`Dot::square`]: a point farther from the box changes nothing in it.
    square: f64,
    best: Claim,
}

impl Claim {
    #[inline]
    fn of(dots: &[Dot], at: usize) -> Self {
        Self { urgency: dots[at].urgency, feature: dots[at].feature, dot: at as u32 }
    }

    #[inline]
    fn beats(self, other: Self) -> bool {
        (self.urgency, other.feature) > (other.urgency, self.feature)
    }

    #[inline]
    fn stronger(self, other: Self) -> Self {
        if other.beats(self) { other } else { self }
    }
}

impl Cluster {
    fn of(dots: &[Dot], leaf: usize) -> Self {
        let single = |at: usize| {
            let Dot { position, square, .. } = dots[at];
            Self { bounds: Cuboid::at(position), square, best: Claim::of(dots, at) }
        };
        members(dots, leaf).map(single).reduce(Self::join).expect("no leaf is empty")
    }
}

impl Summary for Cluster {
    #[inline]
    fn join(self, other: Self) -> Self {
        Self {
            bounds: self.bounds.union(other.bounds),
            square: self.square.max(other.square),
            best: self.best.stronger(other.best),
        }
    }
}

fn members(dots: &[Dot], leaf: usize) -> Range<usize> {
    leaf * PER_LEAF..dots.len().min((leaf + 1) * PER_LEAF)
}

struct DotMap<'a> {
    surface: Surface,
    host: &'a dyn Host,
    dots: Vec<Dot>,
    tree: Pyramid<Cluster>,
    /// By feature.
    ranks: Vec<f64>,
    /// The leaves that [`DotMap::look_around`] found.
    near: Vec<usize>,
}

impl<'a> DotMap<'a> {
    fn new(
        surface: Surface,
        positions: impl Iterator<Item = Vector>,
        terms: &[Terms],
        host: &'a dyn Host,
    ) -> Result<Self> {
        let mut places = collect_polled(positions.zip(0u32..), host)?;
        arrange(&mut places, PER_LEAF, host)?;
        let dot = |(position, feature): (Vector, u32)| {
            let terms = terms[feature as usize];
            Dot { position, square: f64::INFINITY, urgency: 0.0, terms, feature }
        };
        let dots = collect_polled(places.into_iter().map(dot), host)?;
        let leaves = (0..dots.len().div_ceil(PER_LEAF)).map(|leaf| Cluster::of(&dots, leaf));
        let (tree, ranks) = (Pyramid::new(leaves, host)?, memory::filled(dots.len(), 0.0)?);
        Ok(Self { surface, host, dots, tree, ranks, near: Vec::new() })
    }

    /// The seeds, or else the ends of the diameter.
    fn starts(&self) -> Result<Vec<usize>> {
        let dots = &self.dots;
        // Taken in the tree's order, each seed would come nearer to all dots still ahead.
        let count = dots.len().next_power_of_two();
        let scattered = (0..count).map(|at| at.reverse_bits().rotate_left(count.ilog2()));
        let is_seed = |&at: &usize| dots.get(at).is_some_and(|dot| dot.terms.is_seed);
        if dots.iter().any(|dot| dot.terms.is_seed) || dots.is_empty() {
            return collect_polled(scattered.filter(is_seed), self.host);
        }
        let (count, group) = (self.tree.leaves().len(), |leaf| members(dots, leaf));
        Ok(diameter::ends(self.surface, count, group, |at| dots[at].position, self.host)?.into())
    }

    /// Selects until no urgency in `region` is above `floor`.
    fn sweep(&mut self, region: usize, floor: f64) -> Result<()> {
        let mut waiting = Vec::new();
        loop {
            let best = self.tree.level(REGION)[region].best;
            let Some(at) = waiting.pop().or((best.urgency > floor).then_some(best.dot as usize))
            else {
                return Ok(());
            };
            let Dot { square, urgency, .. } = self.dots[at];
            if urgency > floor {
                self.look_around(at, square)?;
                match self.rival(at)? {
                    Some(rival) => waiting.try_extend([at, rival])?,
                    None => self.select(at, urgency)?,
                }
            }
        }
    }

    /// Finds the leaves that selecting a dot may change, and those whose gap is under `square`.
    fn look_around(&mut self, at: usize, square: f64) -> Result<()> {
        let (place, near) = (Cuboid::at(self.dots[at].position), &mut self.near);
        let is_near = |it: &Cluster| it.bounds.gap(&place).square() < it.square.max(square);
        near.clear();
        self.host.poll()?;
        self.tree.each(0..self.tree.leaves().len(), is_near, |leaf| near.try_push(leaf))
    }

    /// The dot nearby that has to go first, as it is stronger and one would change the other.
    /// It is the strongest such, or a chain of rivals would creep across the map.
    fn rival(&self, at: usize) -> Result<Option<usize>> {
        let dots = &self.dots;
        let interferes = |&other: &usize| {
            let square = (dots[other].position - dots[at].position).square();
            square < dots[other].square.max(dots[at].square)
        };
        let mut strongest = Claim::of(dots, at);
        for &leaf in &self.near {
            if self.tree.leaves()[leaf].best.beats(strongest) {
                self.host.poll()?;
                let claims = members(dots, leaf).filter(interferes).map(|it| Claim::of(dots, it));
                strongest = claims.fold(strongest, Claim::stronger);
            }
        }
        Ok(Some(strongest.dot as usize).filter(|&dot| dot != at))
    }

    /// Adds a dot to the proxy, and updates those nearby to which it is now the nearest.
    fn select(&mut self, at: usize, rank: f64) -> Result<()> {
        let Dot { position, feature, .. } = self.dots[at];
        self.ranks[feature as usize] = rank;
        for &leaf in &self.near {
            self.host.poll()?;
            let (members, mut has_changed) = (members(&self.dots, leaf), false);
            for dot in &mut self.dots[members] {
                let square = (dot.position - position).square();
                if square < dot.square {
                    dot.urgency = dot.terms.urgency(self.surface.length(square.sqrt()));
                    dot.square = if dot.urgency > 0.0 { square } else { 0.0 };
                    has_changed = true;
                }
            }
            if has_changed {
                self.tree.set(leaf, Cluster::of(&self.dots, leaf));
            }
        }
        Ok(())
    }
}
