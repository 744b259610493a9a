//! Pins the ends of segments that meet other than at a common end.
//!
//! Crossings, overlaps and vertices on other segments then stay exactly as they are.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use multiversion::multiversion;

use super::Chain;
use crate::Result;
use crate::geometry::predicates::are_in_contact;
use crate::geometry::{Bits, Block, Blocks, Bounds, Boxes, Coord, FANOUT, lanes};
use crate::host::{Host, in_batches};
use crate::memory::Grow;

/// How many others a block may meet on average before a sweep is the faster way.
const PAIRS_PER_BLOCK: usize = 24;
const LEAVES_PER_BATCH: usize = 256;

/// A block's first vertex, and a bit for each of its segments that is in a contact.
type Marks = (u32, u32);

/// Finds contacts by joining the boxes of blocks. If they overlap too much it
/// gives up, and says so with `false`.
pub(super) fn pin(
    points: &[Coord],
    chains: &[Chain],
    pinned: &mut Bits,
    host: &dyn Host,
) -> Result<bool> {
    let of_kind = |is_movable| chains.iter().filter(move |chain| chain.is_movable == is_movable);
    let movable = Blocks::new(points, of_kind(true).map(Chain::vertices), host)?;
    if movable.list.is_empty() {
        return Ok(true);
    }
    let fixed = Block::cut(of_kind(false).map(Chain::vertices))?;
    let budget = PAIRS_PER_BLOCK * (movable.list.len() + fixed.len()) + 4096;
    let spent = AtomicUsize::new(0);

    // Each leaf of the tree is one task, and so is each block that cannot move.
    let leaves = movable.tree.leaf_count();
    let found = in_batches(host, leaves + fixed.len(), LEAVES_PER_BATCH, |tasks, host| {
        let (mut marks, mut pairs, mut ours) = (Vec::new(), Vec::new(), 0);
        for task in tasks {
            if spent.load(Relaxed) + ours > budget {
                break;
            }
            host.poll()?;
            pairs.clear();
            let block = |item: u32| movable.list[item as usize];
            if let Some(fixed) = task.checked_sub(leaves).map(|at| fixed[at]) {
                let near = movable.tree.find(&Bounds::of(&points[fixed.vertices()]))?;
                ours += near.len();
                test(points, near.into_iter().map(|item| (fixed, block(item))), &mut marks)?;
            } else {
                movable.tree.pairs_from(task, &mut pairs)?;
                ours += pairs.len();
                pairs.try_extend(movable.tree.leaf(task).iter().map(|&item| (item, item)))?;
                for some in pairs.chunks(1 << 10) {
                    host.poll()?;
                    test(points, some.iter().map(|&(a, b)| (block(a), block(b))), &mut marks)?;
                }
            }
        }
        spent.fetch_add(ours, Relaxed);
        Ok(marks)
    })?;
    if spent.into_inner() > budget {
        return Ok(false);
    }
    for (first, segments) in found.into_iter().flatten() {
        lanes(segments | segments << 1).for_each(|lane| pinned.add(first as usize + lane));
    }
    // Elsewhere a chain that doubles back puts a third segment in the contact.
    for corner in of_kind(true).flat_map(|chain| [chain.first() + 1, chain.last() - 1]) {
        let [a, b, c] = [corner - 1, corner, corner + 1].map(|vertex| points[vertex]);
        if are_in_contact([a, b], [b, c]) {
            (corner - 1..=corner + 1).for_each(|vertex| pinned.add(vertex));
        }
    }
    Ok(true)
}

/// Tests the segments of pairs of blocks, except those that follow each other.
/// The second of a pair is never a lone point.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
fn test<P: Iterator<Item = (Block, Block)>>(
    points: &[Coord],
    pairs: P,
    marks: &mut Vec<Marks>,
) -> Result<()> {
    for (ours, theirs) in pairs {
        let (first, their_first) = (ours.vertices().start, theirs.vertices().start);
        let boxes = match points[their_first..].first_chunk() {
            Some(run) => Boxes::of_segments(run),
            None => Boxes::of_segments(&std::array::from_fn(|at| {
                points[(their_first + at).min(points.len() - 1)]
            })),
        };
        let present = (1 << (theirs.vertices().len() - 1)) - 1;
        let (mut our_marks, mut their_marks) = (0, 0);
        for [start, end] in ours.segments() {
            let segment = [points[start], points[end]];
            let mut near = boxes.meeting(&Bounds::at(segment[0]).with(segment[1])) & present;
            let offset = (start + 1).wrapping_sub(their_first);
            if offset <= FANOUT + 1 && start != end {
                near &= !(0b111 << offset >> 2);
            }
            for lane in lanes(near) {
                if are_in_contact(
                    segment,
                    [points[their_first + lane], points[their_first + lane + 1]],
                ) {
                    our_marks |= u32::from(start != end) << (start - first);
                    their_marks |= 1 << lane;
                }
            }
        }
        if their_marks != 0 {
            marks.try_extend([(first as u32, our_marks), (their_first as u32, their_marks)])?;
        }
    }
    Ok(())
}
