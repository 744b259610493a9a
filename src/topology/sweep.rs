//! Contacts among segments whose boxes overlap too much to be of help.
//!
//! Shamos and Hoey's sweep stops at the first contact. This one takes the two
//! segments out and goes on. Those that survive do not meet each other, so only
//! their contacts with the others remain to be searched for.

use std::cell::Cell;
use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::ops::{ControlFlow, Range};

use super::graph::Chain;
use crate::Result;
use crate::geometry::predicates::{are_in_contact, compare, turn};
use crate::geometry::{Bounds, Coord};
use crate::index::{Bits, BoxTree};
use crate::runtime::host::{self, Host};
use crate::runtime::memory::{self, Grow};

/// Pins the ends of all segments in contact.
pub(super) fn pin(
    points: &[Coord],
    chains: &[Chain],
    pinned: &mut Bits,
    host: &dyn Host,
) -> Result<()> {
    let out = sweep(points, chains, host)?;
    for start in out.within(0, points.len()) {
        pinned.add(start);
        pinned.add(start + 1);
    }

    // Lone points took no part, and count as taken out.
    let lone = chains
        .iter()
        .filter(|chain| chain.first() == chain.last())
        .map(|chain| [chain.first().index(); 2]);
    let taken =
        memory::collect(out.within(0, points.len()).map(|start| [start, start + 1]).chain(lone))?;
    let ends = |segment: [usize; 2]| segment.map(|vertex| points[vertex]);
    let tree = BoxTree::build(taken.len(), |at| Bounds::of(&ends(taken[at])), host)?;
    for start in chains.iter().flat_map(edge_starts) {
        if pinned.has(start) && pinned.has(start + 1) {
            continue;
        }
        host.poll()?;
        let ours = ends([start, start + 1]);
        let search =
            tree.search(&Bounds::of(&ours), |at| match are_in_contact(ours, ends(taken[at])) {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            });
        if search.is_break() {
            pinned.add_all(start..start + 2);
        }
    }
    Ok(())
}

fn edge_starts(chain: &Chain) -> Range<usize> {
    chain.first().index()..chain.last().index()
}

/// The segments, named by their starts, that the sweep finds in a contact and takes out.
fn sweep(points: &[Coord], chains: &[Chain], host: &dyn Host) -> Result<Bits> {
    let mut is_start = Bits::new(points.len())?;
    chains.iter().for_each(|chain| is_start.add_all(edge_starts(chain)));
    let mut events = memory::collect(points.iter().copied().zip(0_u32..))?;
    host::sort_by(host, &mut events, |a, b| compare(a.0, b.0))?;

    let tracks = Tracks { points, segments: memory::filled(points.len(), Cell::new(NONE))? };
    let mut line = SweepLine {
        tracks: &tracks,
        crossing: BTreeSet::new(),
        neighbors: memory::filled(points.len(), [NONE; 2])?,
        track_of: memory::filled(points.len(), NONE)?,
        out: Bits::new(points.len())?,
    };
    let (mut ending, mut starting) = (Vec::new(), Vec::new());
    for here in events.chunk_by(|a, b| a.0 == b.0) {
        host.poll()?;
        for vertex in here.iter().map(|&(_, vertex)| vertex as usize) {
            let starts = vertex.checked_sub(1).into_iter().chain([vertex]);
            for start in starts.filter(|&start| is_start.has(start)) {
                let has_ended = compare(points[2 * start + 1 - vertex], points[vertex]).is_lt();
                (if has_ended { &mut ending } else { &mut starting }).try_push(start as u32)?;
            }
        }
        if let ([ended], [next]) = (&ending[..], &starting[..])
            && line.hand_over(*ended, *next)
        {
            ending.clear();
            starting.clear();
        }
        ending.drain(..).try_for_each(|segment| line.remove(segment, host))?;
        starting.drain(..).try_for_each(|segment| line.insert(segment, host))?;
    }
    Ok(line.out)
}

const NONE: u32 = u32::MAX;

/// A track is a place on the sweep line. A segment hands it on to the next of
/// its chain, so that most vertices need no search. It is named by its first segment.
struct Tracks<'a> {
    points: &'a [Coord],
    /// The segment that is on each track.
    segments: Vec<Cell<u32>>,
}

impl Tracks<'_> {
    fn on(&self, track: u32) -> Option<Segment> {
        self.segments.get(track as usize).map(|start| Segment::new(self.points, start.get()))
    }
}

#[derive(Clone, Copy)]
struct Track<'a>(u32, &'a Tracks<'a>);

struct SweepLine<'a> {
    tracks: &'a Tracks<'a>,
    /// The tracks that it crosses, from below.
    crossing: BTreeSet<Track<'a>>,
    /// The tracks below and above each of those.
    neighbors: Vec<[u32; 2]>,
    /// The track of each segment that is on the line.
    track_of: Vec<u32>,
    out: Bits,
}

impl SweepLine<'_> {
    /// The segment on one of these tracks that is in contact with the given one.
    fn met_among(&self, tracks: [u32; 2], start: u32) -> Option<u32> {
        let ours = Segment::new(self.tracks.points, start);
        let mut theirs = tracks.into_iter().filter_map(|track| self.tracks.on(track));
        theirs.find(|theirs| ours.meets(theirs)).map(|theirs| theirs.start)
    }

    /// Puts a segment on the track of one that ends where it starts, unless it meets a neighbour.
    fn hand_over(&mut self, ended: u32, next: u32) -> bool {
        let track = self.track_of[ended as usize];
        let is_clear =
            track != NONE && self.met_among(self.neighbors[track as usize], next).is_none();
        if is_clear {
            self.tracks.segments[track as usize].set(next);
            self.track_of[next as usize] = track;
        }
        is_clear
    }

    fn insert(&mut self, start: u32, host: &dyn Host) -> Result<()> {
        host.poll()?;
        self.tracks.segments[start as usize].set(start);
        let track = Track(start, self.tracks);
        let below = self.crossing.range(..track).next_back().map_or(NONE, |below| below.0);
        let lowest = || self.crossing.first().map_or(NONE, |lowest| lowest.0);
        let above = self.neighbors.get(below as usize).map_or_else(lowest, |pair| pair[1]);
        if let Some(met) = self.met_among([below, above], start) {
            self.out.add(start as usize);
            self.out.add(met as usize);
            return self.remove(met, host);
        }
        self.crossing.insert(track);
        self.track_of[start as usize] = start;
        self.link(below, start);
        self.link(start, above);
        Ok(())
    }

    /// Removes a segment, if it is there, and then any pair in contact that this makes neighbours.
    fn remove(&mut self, start: u32, host: &dyn Host) -> Result<()> {
        let Some([mut below, mut above]) = self.take(start) else { return Ok(()) };
        while let Some((lower, upper)) = self.tracks.on(below).zip(self.tracks.on(above))
            && lower.meets(&upper)
        {
            host.poll()?;
            for taken in [lower.start, upper.start] {
                self.out.add(taken as usize);
                [below, above] = self.take(taken).unwrap_or([below, above]);
            }
        }
        host.poll()
    }

    /// Takes a segment off the line, and gives the tracks that were around it.
    fn take(&mut self, start: u32) -> Option<[u32; 2]> {
        let track = std::mem::replace(&mut self.track_of[start as usize], NONE);
        let [below, above] = *self.neighbors.get(track as usize)?;
        self.crossing.remove(&Track(track, self.tracks));
        self.link(below, above);
        Some([below, above])
    }

    fn link(&mut self, below: u32, above: u32) {
        for (track, side, other) in [(below, 1, above), (above, 0, below)] {
            if let Some(pair) = self.neighbors.get_mut(track as usize) {
                pair[side] = other;
            }
        }
    }
}

#[derive(Debug, Clone, Copy)]
struct Segment {
    left: Coord,
    right: Coord,
    start: u32,
}

impl Segment {
    fn new(points: &[Coord], start: u32) -> Self {
        let (a, b) = (points[start as usize], points[start as usize + 1]);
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
impl Ord for Track<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        let side = match (self.1.on(self.0), other.1.on(other.0)) {
            (Some(ours), Some(theirs)) if self.0 != other.0 => {
                match compare(ours.left, theirs.left) {
                    Ordering::Less => theirs.side_of(&ours).reverse(),
                    _ => ours.side_of(&theirs),
                }
            }
            _ => Ordering::Equal,
        };
        side.then(self.0.cmp(&other.0))
    }
}

impl PartialOrd for Track<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Track<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl Eq for Track<'_> {}
