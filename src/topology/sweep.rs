//! Contacts among segments whose boxes overlap too much to be of help.
//!
//! Shamos and Hoey's sweep stops at the first contact. This one takes the two
//! segments out and goes on. Those that survive do not meet each other, so only
//! their contacts with the others remain to be searched for.

use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::ops::Bound::{Excluded, Unbounded};
use std::ops::ControlFlow;

use super::Chain;
use crate::geometry::predicates::{are_in_contact, compare, turn};
use crate::geometry::{Bits, Blocks, Bounds, Coord};
use crate::host::{self, Host};
use crate::{Result, memory};

/// Does what [`super::contacts::pin`] does, and never gives up.
pub(super) fn pin(
    points: &[Coord],
    chains: &[Chain],
    pinned: &mut Bits,
    host: &dyn Host,
) -> Result<()> {
    let segments = || chains.iter().flat_map(|chain| chain.first()..chain.last());
    let has_length = |&start: &usize| points[start] != points[start + 1];
    let out = sweep(points, segments().filter(has_length), host)?;
    for start in out.within(0, points.len()) {
        pinned.add(start);
        pinned.add(start + 1);
    }

    // Lone points and repeated points of the context took no part, and count as taken out.
    let blocks = Blocks::new(points, chains.iter().map(Chain::vertices), host)?;
    let all = || blocks.list.iter().flat_map(|block| block.segments());
    let is_out = |[start, end]: [usize; 2]| out.has(start) || points[start] == points[end];
    let from_out = 2 * all().filter(|&segment| is_out(segment)).count() <= points.len();
    for ours in all().filter(|&segment| is_out(segment) == from_out) {
        host.poll()?;
        let [a, b] = ours.map(|vertex| points[vertex]);
        let is_near = |bounds: &Bounds| {
            bounds.corners().iter().map(|&corner| turn(a, b, corner)).sum::<i32>().abs() < 4
        };
        _ = blocks.tree.search_near(&Bounds::at(a).with(b), is_near, |block| {
            for theirs in blocks.list[block].segments().filter(|&theirs| is_out(theirs) != from_out)
            {
                if are_in_contact([a, b], theirs.map(|vertex| points[vertex])) {
                    ours.into_iter().chain(theirs).for_each(|vertex| pinned.add(vertex));
                    if !from_out {
                        return ControlFlow::Break(());
                    }
                }
            }
            ControlFlow::Continue(())
        });
    }
    Ok(())
}

/// The segments, named by their starts, that the sweep finds in a contact and takes out.
fn sweep(points: &[Coord], segments: impl Iterator<Item = usize>, host: &dyn Host) -> Result<Bits> {
    let mut starts = memory::collect(segments.map(|start| Segment::new(points, start)))?;
    let mut ends = memory::collect(starts.iter().copied())?;
    host::sort_by(host, &mut starts, |a, b| compare(a.left, b.left))?;
    host::sort_by(host, &mut ends, |a, b| compare(a.right, b.right))?;

    let mut line = SweepLine { crossing: BTreeSet::new(), out: Bits::new(points.len())? };
    let mut ends = ends.into_iter().peekable();
    for segment in starts {
        while let Some(ended) = ends.next_if(|end| compare(end.right, segment.left).is_le()) {
            line.remove(ended, host)?;
        }
        line.insert(segment, host)?;
    }
    ends.try_for_each(|ended| line.remove(ended, host))?;
    Ok(line.out)
}

struct SweepLine {
    /// The segments that it crosses, from below.
    crossing: BTreeSet<Segment>,
    out: Bits,
}

impl SweepLine {
    fn around(&self, segment: Segment) -> [Option<Segment>; 2] {
        let below = self.crossing.range(..segment).next_back();
        let above = self.crossing.range((Excluded(segment), Unbounded)).next();
        [below.copied(), above.copied()]
    }

    fn insert(&mut self, segment: Segment, host: &dyn Host) -> Result<()> {
        host.poll()?;
        let Some(met) =
            self.around(segment).into_iter().flatten().find(|other| segment.meets(other))
        else {
            self.crossing.insert(segment);
            return Ok(());
        };
        self.out.add(segment.start);
        self.remove(met, host)?;
        self.out.add(met.start);
        Ok(())
    }

    /// Removes a segment, and then any pair in contact that this makes neighbours.
    fn remove(&mut self, segment: Segment, host: &dyn Host) -> Result<()> {
        if self.out.has(segment.start) {
            return Ok(());
        }
        let [mut below, mut above] = self.around(segment);
        self.crossing.remove(&segment);
        while let Some((lower, upper)) =
            below.zip(above).filter(|(lower, upper)| lower.meets(upper))
        {
            host.poll()?;
            (below, above) = (self.around(lower)[0], self.around(upper)[1]);
            for taken in [lower, upper] {
                self.crossing.remove(&taken);
                self.out.add(taken.start);
            }
        }
        host.poll()
    }
}

#[derive(Debug, Clone, Copy)]
struct Segment {
    left: Coord,
    right: Coord,
    start: usize,
}

impl Segment {
    fn new(points: &[Coord], start: usize) -> Self {
        let (a, b) = (points[start], points[start + 1]);
        let (left, right) = if compare(a, b).is_lt() { (a, b) } else { (b, a) };
        Self { left, right, start }
    }

    fn meets(&self, other: &Self) -> bool {
        are_in_contact([self.left, self.right], [other.left, other.right])
    }

    /// On which side of `earlier` it sets out.
    fn side_of(&self, earlier: &Self) -> Ordering {
        let side = |point| turn(earlier.left, earlier.right, point).cmp(&0);
        side(self.left).then_with(|| side(self.right))
    }
}

/// The order where the later of two segments starts. It holds for as long as
/// both are on the sweep line, since any pair is taken out before it crosses.
impl Ord for Segment {
    fn cmp(&self, other: &Self) -> Ordering {
        if self.start == other.start {
            return Ordering::Equal;
        }
        let side = match compare(self.left, other.left) {
            Ordering::Less => other.side_of(self).reverse(),
            _ => self.side_of(other),
        };
        side.then(self.start.cmp(&other.start))
    }
}

impl PartialOrd for Segment {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Segment {
    fn eq(&self, other: &Self) -> bool {
        self.start == other.start
    }
}

impl Eq for Segment {}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::host::Standalone;
    use crate::topology::contacts;

    /// Random chains on a grid. As in a topology, only their ends may be shared.
    fn scene(random: &mut fastrand::Rng) -> (Vec<Coord>, Vec<Chain>) {
        let size = random.i32(4..30);
        let (mut points, mut chains) = (Vec::<Coord>::new(), Vec::new());
        for _ in 0..random.usize(1..8) {
            let first = points.len();
            let mut at =
                Coord { x: f64::from(random.i32(0..size)), y: f64::from(random.i32(0..size)) };
            points.push(at);
            for _ in 0..random.usize(0..25) {
                at =
                    at + Coord { x: f64::from(random.i32(-2..4)), y: f64::from(random.i32(-2..3)) };
                if !points.contains(&at) {
                    points.push(at);
                }
            }
            let (first, last) = (first as u32, points.len() as u32 - 1);
            let is_movable = last > first + 1 && random.u8(..4) > 0;
            chains.push(Chain { first, last, tolerance: 0.0, is_movable });
        }
        (points, chains)
    }

    #[test]
    fn the_sweep_and_the_join_pin_what_brute_force_does() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..3000 {
            let (points, chains) = scene(&mut random);
            let mut before = Bits::new(points.len()).unwrap();
            let fixed = chains.iter().filter(|chain| !chain.is_movable);
            fixed.flat_map(Chain::vertices).for_each(|vertex| before.add(vertex));
            let [mut expected, mut swept, mut joined] =
                [(); 3].map(|()| before.try_clone().unwrap());

            let blocks =
                Blocks::new(&points, chains.iter().map(Chain::vertices), &Standalone(1)).unwrap();
            let segments: Vec<_> = blocks.list.iter().flat_map(|block| block.segments()).collect();
            for (at, a) in segments.iter().enumerate() {
                for b in &segments[..at] {
                    if are_in_contact(a.map(|v| points[v]), b.map(|v| points[v])) {
                        a.iter().chain(b).for_each(|&vertex| expected.add(vertex));
                    }
                }
            }
            pin(&points, &chains, &mut swept, &Standalone(1)).unwrap();
            assert!(contacts::pin(&points, &chains, &mut joined, &Standalone(1)).unwrap());
            assert_eq!(swept, expected, "{points:?} {chains:?}");
            assert_eq!(joined, expected, "{points:?} {chains:?}");
        }
    }
}
