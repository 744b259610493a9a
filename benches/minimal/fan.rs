//! The paper's section 4: the consistent shortcuts from one vertex.
//!
//! Its angles are rounded where the engine's signs are exact, which saves it time.

use geo::{Intersects, Line, Polygon};
use topo_simplify::geometry::{Coord, cross};

/// A full turn, in the units of [`angle`].
const TURN: f64 = 4.0;

/// A number that grows with the angle of a step, and costs one division.
fn angle(step: Coord) -> f64 {
    let share = step.y / (step.x.abs() + step.y.abs());
    if step.x < 0.0 { 2.0 - share } else { share }
}

/// Determine-Subchain, one vertex at a time.
#[derive(Default)]
pub struct Subchain {
    /// Of each vertex after the origin, without jumps of a turn.
    angles: Vec<f64>,
    low: f64,
    high: f64,
    /// Which way the angle last moved.
    heading: f64,
}

impl Subchain {
    pub fn clear(&mut self) {
        self.angles.clear();
        (self.low, self.high, self.heading) = (f64::INFINITY, f64::NEG_INFINITY, 0.0);
    }

    /// Takes the next vertex of `chain`, unless that makes a backward tangent or a cycle.
    #[inline]
    pub fn extend(&mut self, chain: &[Coord]) -> bool {
        let at = self.angles.len() + 1;
        let mut next = angle(chain[at] - chain[0]);
        if let Some(&last) = self.angles.last() {
            while (next - last).abs() > TURN / 2.0 {
                next -= TURN.copysign(next - last);
            }
            let bend = cross(chain[at - 1] - chain[at - 2], chain[at] - chain[at - 1]);
            if (next - last) * self.heading < 0.0 && bend * self.heading > 0.0 {
                return false;
            }
            self.heading = if next == last { self.heading } else { next - last };
        }
        (self.low, self.high) = (self.low.min(next), self.high.max(next));
        self.angles.push(next);
        self.high - self.low < TURN && !next.is_nan()
    }
}

/// The buffers of the three steps. Shortcuts are numbered from 0 for the chain's first edge,
/// and edge `n` ends where shortcut `n` does.
#[derive(Default)]
pub struct Fan {
    subchain: Subchain,
    /// The tangent that closes each face, and whether it is a maximal one.
    tangents: Vec<(usize, bool)>,
    /// The face that rays leave through each edge.
    faces: Vec<usize>,
    /// The angle of the one point that each face retains.
    retained: Vec<Option<f64>>,
    by_angle: Vec<(f64, usize)>,
    points: Vec<(f64, Coord)>,
    crossed: Vec<usize>,
    is_accepted: Vec<bool>,
}

impl Fan {
    /// Which shortcuts from the start of a subchain are consistent with the `points`?
    pub fn consistent(&mut self, chain: &[Coord], points: &[Coord]) -> &[bool] {
        self.is_accepted.clear();
        self.is_accepted.resize(chain.len() - 1, true);
        if !points.is_empty() {
            self.subchain.clear();
            (1..chain.len()).for_each(|_| _ = self.subchain.extend(chain));
            self.find_tangents();
            if self.distribute(chain, points) {
                self.discard_and_accept();
            }
        }
        &self.is_accepted
    }

    /// Compute-Tangent-Splitters. The later steps need no splitter's inner end.
    fn find_tangents(&mut self) {
        let (angles, mut is_rising) = (&self.subchain.angles, true);
        self.tangents.clear();
        self.faces.clear();
        self.faces.push(0);
        for at in 1..angles.len() {
            if angles[at] != angles[at - 1] && (angles[at] > angles[at - 1]) != is_rising {
                self.tangents.push((at - 1, is_rising));
                is_rising = !is_rising;
            }
            self.faces.push(self.tangents.len());
        }
        self.tangents.push((angles.len() - 1, is_rising));
    }

    /// Distribute-Points, by a ray that sweeps around the origin. Says if any point is in its way.
    fn distribute(&mut self, chain: &[Coord], points: &[Coord]) -> bool {
        let Subchain { ref angles, low, high, .. } = self.subchain;
        self.points.clear();
        for &point in points {
            let principal = angle(point - chain[0]);
            let turned = [principal, principal - TURN, principal + TURN];
            let within = turned.into_iter().find(|angle| (low..=high).contains(angle));
            self.points.extend(within.map(|angle| (angle, point)));
        }
        if self.points.is_empty() {
            return false;
        }
        self.points.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        self.by_angle.clear();
        self.by_angle.extend(angles.iter().copied().zip(0..));
        self.by_angle.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));

        self.retained.clear();
        self.retained.resize(self.tangents.len(), None);
        // A ray crosses edges in the chain's order (Lemma 4), and few, so an array beats a tree.
        self.crossed.clear();
        let mut vertices = self.by_angle.iter().peekable();
        for &(angle, point) in &self.points {
            while let Some(&(_, vertex)) = vertices.next_if(|vertex| vertex.0 < angle) {
                for edge in vertex.max(1)..(vertex + 2).min(angles.len()) {
                    match self.crossed.binary_search(&edge) {
                        Ok(place) => _ = self.crossed.remove(place),
                        Err(place) => self.crossed.insert(place, edge),
                    }
                }
            }
            let is_nearer = |&edge: &usize| {
                let (from, to) = (chain[edge], chain[edge + 1]);
                cross(to - from, point - from) * (angles[edge] - angles[edge - 1]) < 0.0
            };
            if let Some(&edge) = self.crossed.get(self.crossed.partition_point(is_nearer)) {
                let face = self.faces[edge];
                if self.retained[face].is_none() || !self.tangents[face].1 {
                    self.retained[face] = Some(angle);
                }
            }
        }
        true
    }

    /// Discard-and-Accept.
    fn discard_and_accept(&mut self) {
        let (mut deque, mut accepted) = (&self.by_angle[..], 0);
        for (&(tangent, is_maximal), retained) in self.tangents.iter().zip(&self.retained) {
            while let Some(limit) = *retained
                && let Some((&(angle, shortcut), rest)) =
                    if is_maximal { deque.split_last() } else { deque.split_first() }
                && if is_maximal { angle >= limit } else { angle <= limit }
            {
                self.is_accepted[shortcut] &= shortcut < accepted;
                deque = rest;
            }
            accepted = tangent + 1;
        }
    }
}

/// Holds the three steps to brute force on winding subchains, so that the comparison is a fair one.
pub fn check() {
    let (mut random, mut fan) = (fastrand::Rng::with_seed(1), Fan::default());
    let mut step = || Coord { x: random.f64() - 0.5, y: random.f64() - 0.5 };
    for _ in 0..5000 {
        let (mut chain, mut subchain) = (vec![Coord::zero()], Subchain::default());
        subchain.clear();
        for _ in 0..40 {
            let last = chain.len() - 1;
            let edge = Line::new(chain[last], chain[last] + step());
            if !chain[..last].windows(2).any(|old| edge.intersects(&Line::new(old[0], old[1]))) {
                chain.push(edge.end);
                if !subchain.extend(&chain) {
                    chain.pop();
                    break;
                }
            }
        }
        let points = Vec::from_iter(chain.iter().step_by(2).map(|&vertex| vertex + step()));
        for (end, &is_accepted) in (1..).zip(fan.consistent(&chain, &points)) {
            let pocket = Polygon::new(chain[..=end].iter().copied().collect(), vec![]);
            assert_eq!(is_accepted, !points.iter().any(|point| pocket.intersects(point)));
        }
    }
}
