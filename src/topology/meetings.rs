//! One spatial pass for both ways in which segments meet: at a vertex of each,
//! where a node may be, and anywhere else, which is a contact.
//!
//! The ends of segments in contact are pinned. Crossings, overlaps and vertices
//! on other segments then stay exactly as they are.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use fearless_simd::{Level, Simd, dispatch};

use crate::Result;
use crate::geometry::predicates::are_in_contact;
use crate::geometry::{Bounds, Coord};
use crate::index::{Bits, Block, Blocks, FANOUT, Segments, lanes};
use crate::runtime::host::{Host, in_batches};
use crate::runtime::memory::{self, Grow};

/// How many others a block may meet on average before a sweep is the faster way.
const PAIRS_PER_BLOCK: usize = 64;
/// Comparing this many pairs of segments counts as much as another pair of blocks.
const TESTS_PER_PAIR: usize = 256;
const TASKS_PER_BATCH: usize = 64;

/// Sets of the layer's vertices.
pub(super) struct Meetings {
    /// Those that may have another vertex, of the layer or the context, at the same point.
    pub shared: Bits,
    /// The ends of segments in contact.
    pub pinned: Bits,
}

/// What a block meets: its first vertex, and a bit for each of its vertices.
#[derive(Clone, Copy)]
struct Marks {
    first: u32,
    shared: u64,
    pinned: u64,
}

/// Two runs of segments, and what each meets of the other.
struct Pair<'a> {
    runs: [&'a [Coord]; 2],
    marks: [Marks; 2],
    /// Whether the second is a piece of context.
    is_context: bool,
    /// How many pairs of segments were compared.
    tests: usize,
}

/// Joins the boxes of the `polylines` with each other and with the `pieces` of
/// context. `paths` holds the vertices at which paths start, and then their
/// number. If the boxes overlap too much, this gives up.
pub(super) fn find(
    points: &[Coord],
    polylines: &[Range<usize>],
    paths: &Bits,
    pieces: &[&[Coord]],
    host: &dyn Host,
) -> Result<Option<Meetings>> {
    let blocks =
        Blocks::of(points, Block::cut_every(Segments::MOST, polylines.iter().cloned())?, host)?;
    let join = Join { points, blocks: &blocks, paths };
    let budget = PAIRS_PER_BLOCK * (blocks.list.len() + pieces.len()) + 1024;
    let spent = AtomicUsize::new(0);
    if blocks.tree.crowd(4 * PAIRS_PER_BLOCK) > 2 * PAIRS_PER_BLOCK {
        return Ok(None);
    }

    // A task is some blocks in a row, which are read in their order, a leaf of the tree, or a piece.
    let (rows, leaves) = (blocks.list.len().div_ceil(FANOUT), blocks.tree.leaf_count());
    let count = rows + leaves + pieces.len();
    let found = in_batches(host, count, TASKS_PER_BATCH, |tasks, host| {
        let (mut marks, mut pairs, mut ours) = (Vec::new(), Vec::new(), 0);
        for task in tasks {
            if spent.load(Relaxed) + ours > budget {
                break;
            }
            host.poll()?;
            pairs.clear();
            let piece = task.checked_sub(rows + leaves).map(|piece| pieces[piece]);
            if let Some(piece) = piece {
                pairs.try_extend(
                    blocks.tree.find(&Bounds::of(piece))?.into_iter().map(|item| (item, item)),
                )?;
            } else if let Some(leaf) = task.checked_sub(rows) {
                blocks.tree.pairs_from(leaf, &mut pairs)?;
                pairs.retain(|&(a, b)| !join.continues(a.min(b), a.max(b)));
                let blocks = pairs.iter().take(FANOUT * FANOUT).flat_map(|&(a, b)| [a, b]);
                let lines = blocks.flat_map(|block| join.vertices(block).step_by(4));
                memory::warm(lines.map(|vertex| points[vertex].x.to_bits()));
            } else {
                for block in (task * FANOUT..blocks.list.len()).take(FANOUT).map(|at| at as u32) {
                    pairs.try_push((block, block))?;
                    if block > 0 && join.continues(block - 1, block) {
                        pairs.try_push((block - 1, block))?;
                    }
                }
            }
            ours += pairs.len();
            for pairs in pairs.chunks(1 << 6) {
                host.poll()?;
                let tests =
                    dispatch!(Level::new(), simd => join.test(simd, piece, pairs, &mut marks))?;
                ours += tests / TESTS_PER_PAIR;
            }
        }
        spent.fetch_add(ours, Relaxed);
        Ok(marks)
    })?;
    if spent.into_inner() > budget {
        return Ok(None);
    }

    let mut meetings =
        Meetings { shared: Bits::new(points.len())?, pinned: Bits::new(points.len())? };
    for batch in found {
        host.poll()?;
        for Marks { first, shared, pinned } in batch {
            meetings.shared.add_mask(first as usize, shared);
            meetings.pinned.add_mask(first as usize, pinned);
        }
    }
    // The join skips segments that follow each other. Where a polyline doubles
    // back, a third segment takes part, unless the polyline ends there.
    for polyline in polylines.iter().filter(|polyline| polyline.len() > 2) {
        for corner in [polyline.start + 1, polyline.end - 2] {
            let [a, b, c] = [corner - 1, corner, corner + 1].map(|vertex| points[vertex]);
            if are_in_contact([a, b], [b, c]) || a == c {
                let marks = if a == c { &mut meetings.shared } else { &mut meetings.pinned };
                marks.add_all(corner - 1..corner + 2);
            }
        }
    }
    Ok(Some(meetings))
}

struct Join<'a> {
    points: &'a [Coord],
    blocks: &'a Blocks,
    paths: &'a Bits,
}

impl Join<'_> {
    /// Tests pairs of blocks. A piece of context, if given, stands for the second of each.
    /// Returns how many pairs of segments it compared.
    #[inline(always)]
    fn test<S: Simd>(
        &self,
        simd: S,
        piece: Option<&[Coord]>,
        pairs: &[(u32, u32)],
        marks: &mut Vec<Marks>,
    ) -> Result<usize> {
        let mut tests = 0;
        for &(a, b) in pairs {
            let [a, b] = [a.min(b), a.max(b)].map(|item| self.vertices(item));
            let (ours, origin) = (&self.points[a.start..], self.points[a.start]);
            let (theirs, len) =
                piece.map_or((&self.points[b.start..], b.len()), |it| (it, it.len()));
            let mut pair = Pair {
                runs: [&ours[..a.len()], &theirs[..len]],
                marks: [a.start, b.start].map(|first| Marks {
                    first: first as u32,
                    shared: 0,
                    pinned: 0,
                }),
                is_context: piece.is_some(),
                tests: 0,
            };
            let our_boxes = Segments::new(simd, ours, a.len(), origin);
            // Segments that follow each other are skipped.
            if piece.is_none() && a == b {
                let (some, hits) = our_boxes.meeting_later(simd);
                for segment in lanes(some) {
                    self.classify(&mut pair, segment, hits[segment]);
                }
            } else {
                let their_boxes = Segments::new(simd, theirs, len, origin);
                for segment in our_boxes.near(simd, &their_boxes) {
                    let is_next =
                        piece.is_none() & (a.start + segment + 1 == b.start) & (a.end > b.start);
                    let hits = their_boxes.meeting(simd, &our_boxes, segment);
                    self.classify(&mut pair, segment, hits & !u32::from(is_next));
                }
            }
            for found in &pair.marks[..1 + usize::from(piece.is_none())] {
                if found.shared | found.pinned != 0 {
                    marks.try_push(*found)?;
                }
            }
            tests += pair.tests;
        }
        Ok(tests)
    }

    fn vertices(&self, block: u32) -> Range<usize> {
        self.blocks.list[block as usize].vertices()
    }

    /// Does block `b` go on where `a` ends?
    fn continues(&self, a: u32, b: u32) -> bool {
        a + 1 == b && self.vertices(a).end > self.vertices(b).start
    }

    /// Looks at a segment of the first run, and those of the second whose boxes it `hits`.
    #[inline(always)]
    fn classify(&self, pair: &mut Pair, segment: usize, hits: u32) {
        for other in lanes(hits) {
            self.compare(pair, segment, other);
        }
    }

    #[inline(never)]
    fn compare(&self, pair: &mut Pair, segment: usize, other: usize) {
        let Pair { runs: [ours, theirs], marks, is_context, tests } = pair;
        *tests += 1;
        let ends = |start: usize, run: &[Coord]| [start, (start + 1).min(run.len() - 1)];
        let (i, j) = (ends(segment, ours), ends(other, theirs));
        let mut common = 0;
        for (i, j) in [(i[0], j[0]), (i[0], j[1]), (i[1], j[0]), (i[1], j[1])] {
            if ours[i] != theirs[j] {
                continue;
            }
            common += 1;
            let (v, w) = (marks[0].first as usize + i, marks[1].first as usize + j);
            if *is_context || !self.is_seam([v, w]) {
                // Where a path turns straight back, the vertex between the two counts as well.
                let is_turn = !*is_context && v + 2 == w;
                marks[0].shared |= (1 | u64::from(is_turn) << 1) << i;
                marks[1].shared |= 1 << j;
            }
        }
        if common < 2 && are_in_contact([ours[i[0]], ours[i[1]]], [theirs[j[0]], theirs[j[1]]]) {
            marks[0].pinned |= 1 << i[0] | 1 << i[1];
            marks[1].pinned |= 1 << j[0] | 1 << j[1];
        }
    }

    /// Are these the first and the last vertex of one path? Every ring has such a pair.
    fn is_seam(&self, [first, last]: [usize; 2]) -> bool {
        self.paths.has(first)
            && self.paths.has(last + 1)
            && self.paths.first_in(first + 1, last + 1).is_none()
    }
}
