//! Links lines into strokes: roads as the eye follows them, however many rows they are cut into.
//!
//! Where lines end at one point, the ends are paired by good continuation (Thomson and
//! Richardson): first those of one feature, then those with the same properties, then the
//! straightest.

use super::Scale;
use crate::Result;
use crate::geometry::predicates::key;
use crate::geometry::{Coord, dot};
use crate::piece::{Piece, distance};
use crate::runtime::host::{self, Host};
use crate::runtime::memory::{self, Grow};

/// At a junction, a stroke goes on only if the cosine of its turn is at least this: 60 degrees.
const STRAIGHT: f64 = 0.5;
/// Each end is tried with this many others. A hub with thousands of lines would else be quadratic.
const MOST_TRIES: usize = 16;
const NONE: u32 = u32::MAX;

/// A line of a stroke.
#[derive(Debug, Clone, Copy)]
pub struct Link {
    /// Its place among the lines.
    pub line: u32,
    /// Whether it runs against the stroke.
    pub is_reversed: bool,
}

/// All strokes of a cell. Each line is in one.
pub struct Strokes {
    links: Vec<Link>,
    starts: Vec<u32>,
}

impl Strokes {
    /// Finds them. With `is_choosy`, only lines with the same properties are linked.
    pub fn new(lines: &[Piece], is_choosy: bool, scale: &Scale, host: &dyn Host) -> Result<Self> {
        let partners = pair_ends(lines, is_choosy, scale, host)?;
        let mut this = Self { links: memory::with_capacity(lines.len())?, starts: vec![0] };
        let mut is_taken = memory::filled(lines.len(), false)?;
        // What is left after the strokes with a loose end are the closed ones.
        let ends = 0..partners.len() as u32;
        for first in ends.clone().filter(|&end| partners[end as usize] == NONE).chain(ends) {
            let mut end = first;
            while end != NONE && !std::mem::replace(&mut is_taken[end as usize / 2], true) {
                this.links.push(Link { line: end / 2, is_reversed: end % 2 == 1 });
                end = partners[end as usize ^ 1];
            }
            if this.starts.last() != Some(&(this.links.len() as u32)) {
                this.starts.try_push(this.links.len() as u32)?;
            }
        }
        Ok(this)
    }

    /// Each stroke's lines, in their order along it.
    pub fn iter(&self) -> impl Iterator<Item = &[Link]> {
        self.starts.array_windows().map(|&[start, end]| &self.links[start as usize..end as usize])
    }
}

impl Link {
    /// The points at which the stroke enters and leaves the line.
    pub fn ends(self, lines: &[Piece]) -> [Coord; 2] {
        let entry = 2 * self.line + u32::from(self.is_reversed);
        [entry, entry ^ 1].map(|end| tip(lines, end)[0])
    }
}

/// An end of a line, and the vertex next to it. Line `n` starts at the end `2 n`.
fn tip(lines: &[Piece], end: u32) -> [Coord; 2] {
    let path = &lines[end as usize / 2].paths[0];
    if end.is_multiple_of(2) {
        [path[0], path[1]]
    } else {
        [path[path.len() - 1], path[path.len() - 2]]
    }
}

/// For each end, the one that its stroke goes on with.
fn pair_ends(lines: &[Piece], is_choosy: bool, scale: &Scale, host: &dyn Host) -> Result<Vec<u32>> {
    let row = |end: u32| &lines[end as usize / 2];
    let ends = (0..2 * lines.len() as u32)
        .map(|end| (key(tip(lines, end)[0]), row(end).record.key.order, end));
    let mut ends = memory::collect(ends)?;
    host::sort_by(host, &mut ends, Ord::cmp)?;
    let heading = |end| {
        let [tip, next] = tip(lines, end);
        (next - tip) / distance(tip, next).max(f64::MIN_POSITIVE)
    };
    let (mut partners, mut pairs) = (memory::filled(ends.len(), NONE)?, Vec::new());
    for junction in ends.chunk_by(|a, b| a.0 == b.0).filter(|junction| junction.len() > 1) {
        host.poll()?;
        for (at, &(.., a)) in junction.iter().enumerate() {
            for &(.., b) in junction[at + 1..].iter().take(MOST_TRIES) {
                let (is_head_to_tail, straightness) =
                    (a % 2 != b % 2, -dot(heading(a), heading(b)));
                let is_alike = row(a).record.properties == row(b).record.properties;
                let is_one_row = is_head_to_tail && row(a).record.key == row(b).record.key;
                let is_one = scale.rules.are_one(row(a), row(b));
                let goes_on = is_one_row || junction.len() == 2 || straightness >= STRAIGHT;
                // Two lines of one feature that meet head-on have to keep their directions.
                if goes_on
                    && (is_alike || !is_choosy)
                    && (is_head_to_tail || !is_one || scale.rules.merges)
                {
                    pairs.try_push(((is_one_row, is_alike, straightness), [a, b]))?;
                }
            }
        }
        pairs.sort_by(|a, b| b.0.partial_cmp(&a.0).unwrap_or(std::cmp::Ordering::Equal));
        for (_, [a, b]) in pairs.drain(..) {
            if partners[a as usize] == NONE && partners[b as usize] == NONE {
                (partners[a as usize], partners[b as usize]) = (b, a);
            }
        }
    }
    Ok(partners)
}
