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
use crate::index::{Bits, Blocks, Boxes, FANOUT, lanes};
use crate::runtime::host::{Host, in_batches};
use crate::runtime::memory::Grow;

/// How many others a block may meet on average before a sweep is the faster way.
const PAIRS_PER_BLOCK: usize = 64;
const TASKS_PER_BATCH: usize = 256;

/// Sets of the layer's vertices.
pub(super) struct Meetings {
    /// Those that may have another vertex, of the layer or the context, at the same point.
    pub shared: Bits,
    /// The ends of segments in contact.
    pub pinned: Bits,
}

/// What a block meets: its first vertex, and a bit for each of its vertices.
#[derive(Clone, Copy, Default)]
struct Marks {
    first: u32,
    shared: u16,
    pinned: u16,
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
    let blocks = Blocks::new(points, polylines.iter().cloned(), host)?;
    let join = Join { points, blocks: &blocks, paths };
    let budget = PAIRS_PER_BLOCK * (blocks.list.len() + pieces.len()) + 4096;
    let spent = AtomicUsize::new(0);
    if blocks.tree.crowd(4 * PAIRS_PER_BLOCK) > 2 * PAIRS_PER_BLOCK {
        return Ok(None);
    }

    // Each leaf of the tree is one task, and so is each piece.
    let leaves = blocks.tree.leaf_count();
    let found = in_batches(host, leaves + pieces.len(), TASKS_PER_BATCH, |tasks, host| {
        let (mut marks, mut pairs, mut ours) = (Vec::new(), Vec::new(), 0);
        for task in tasks {
            if spent.load(Relaxed) + ours > budget {
                break;
            }
            host.poll()?;
            pairs.clear();
            let piece = task.checked_sub(leaves).map(|piece| pieces[piece]);
            if let Some(piece) = piece {
                pairs.try_extend(
                    blocks.tree.find(&Bounds::of(piece))?.into_iter().map(|item| (item, item)),
                )?;
            } else {
                blocks.tree.pairs_from(task, &mut pairs)?;
                pairs.try_extend(blocks.tree.leaf(task).iter().map(|&item| (item, item)))?;
            }
            ours += pairs.len();
            for pairs in pairs.chunks(1 << 10) {
                host.poll()?;
                dispatch!(Level::new(), simd => join.test(simd, piece, pairs, &mut marks))?;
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
            lanes(shared.into()).for_each(|lane| meetings.shared.add(first as usize + lane));
            lanes(pinned.into()).for_each(|lane| meetings.pinned.add(first as usize + lane));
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
    #[inline(always)]
    fn test<S: Simd>(
        &self,
        simd: S,
        piece: Option<&[Coord]>,
        pairs: &[(u32, u32)],
        marks: &mut Vec<Marks>,
    ) -> Result<()> {
        for &(a, b) in pairs {
            let [a, b] =
                [a.min(b), a.max(b)].map(|item| self.blocks.list[item as usize].vertices());
            let (ours, theirs) =
                (&self.points[a.clone()], piece.unwrap_or(&self.points[b.clone()]));
            let mut hits =
                Boxes::of_segments(simd, ours).join(simd, &Boxes::of_segments(simd, theirs));
            if piece.is_none() {
                const NOT_NEXT: u64 = 0x0000_80c0_e0f0_f8fc;
                let (is_same, is_next) = (a.start == b.start, a.end - 1 == b.start);
                hits &= if is_same {
                    NOT_NEXT
                } else {
                    !(u64::from(is_next) << (FANOUT * (FANOUT - 1)))
                };
            }
            if hits != 0 {
                self.classify(
                    hits,
                    [ours, theirs],
                    a.start,
                    piece.is_none().then_some(b.start),
                    marks,
                )?;
            }
        }
        Ok(())
    }

    /// Looks at the segments whose boxes meet: a byte of `hits` for each of ours.
    fn classify(
        &self,
        mut hits: u64,
        [ours, theirs]: [&[Coord]; 2],
        first: usize,
        their_first: Option<usize>,
        marks: &mut Vec<Marks>,
    ) -> Result<()> {
        let mut found = [first, their_first.unwrap_or(0)]
            .map(|first| Marks { first: first as u32, ..Marks::default() });
        while hits != 0 {
            let hit = hits.trailing_zeros() as usize;
            hits &= hits - 1;
            let ends = |start: usize, run: &[Coord]| [start, (start + 1).min(run.len() - 1)];
            let (i, j) = (ends(hit / FANOUT, ours), ends(hit % FANOUT, theirs));
            let (p, q) = (i.map(|at| ours[at]), j.map(|at| theirs[at]));
            let mut common = 0;
            for (i, j) in [(i[0], j[0]), (i[0], j[1]), (i[1], j[0]), (i[1], j[1])] {
                if ours[i] != theirs[j] {
                    continue;
                }
                common += 1;
                let pair = their_first.map(|their_first| [first + i, their_first + j]);
                if !pair.is_some_and(|pair| self.is_seam(pair)) {
                    // Where a path turns straight back, the vertex between the two counts as well.
                    let is_turn = pair.is_some_and(|[v, w]| v + 2 == w);
                    found[0].shared |= (1 | u16::from(is_turn) << 1) << i;
                    found[1].shared |= 1 << j;
                }
            }
            if common < 2 && are_in_contact(p, q) {
                found[0].pinned |= 1 << i[0] | 1 << i[1];
                found[1].pinned |= 1 << j[0] | 1 << j[1];
            }
        }
        let found = found.into_iter().take(1 + usize::from(their_first.is_some()));
        marks.try_extend(found.filter(|marks| marks.shared | marks.pinned != 0))
    }

    /// Are these the first and the last vertex of one path? Every ring has such a pair.
    fn is_seam(&self, [first, last]: [usize; 2]) -> bool {
        self.paths.has(first)
            && self.paths.has(last + 1)
            && self.paths.first_in(first + 1, last + 1).is_none()
    }
}
