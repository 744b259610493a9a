//! Decides who gets the ground of a narrow, so that it leaves no crack and makes no overlap.
//!
//! ```text
//!         |   B            |   B
//!      A  +=====>---  => A +---------      The spike of A goes to B or to C,
//!         |   C            |   C           and leaves no crack between them.
//! ```

use std::cmp::Reverse;

use super::reach::Reach;
use super::width::is_wide;
use crate::Result;
use crate::index::Bits;
use crate::runtime::host::Host;
use crate::runtime::memory::{self, Grow};
use crate::snap::{Face, Faces, Label, Labels, Rank};

/// Relabels the faces of the narrows, from their rims inwards, and says whether any label changed.
/// A face's `flips` are the features that should lose it if they have it, and else gain it.
pub(super) fn hand_over(
    faces: &Faces,
    labels: &mut Labels,
    flips: &[Label],
    reach: Reach,
    host: &dyn Host,
) -> Result<bool> {
    let flipping = || faces.bounded().filter(|face| !flips[face.index()].is_empty());
    let (mut pending, mut waiting) = (memory::collect(flipping())?, Bits::new(faces.count())?);
    flipping().for_each(|face| waiting.add(face.index()));
    let mut has_changed = false;
    while let Some(face) = pending.pop() {
        host.poll()?;
        if waiting.has(face.index())
            && let Some(label) =
                inherit(faces, labels, face, &flips[face.index()], &waiting, reach)?
        {
            (labels[face], has_changed) = (label, true);
            waiting.remove(face.index());
            let beyond = faces.boundary(face).map(|half| faces.right(half));
            pending.try_extend(beyond.filter(|face| waiting.has(face.index())))?;
        }
    }
    for face in flipping().filter(|face| waiting.has(face.index())) {
        let count = labels[face].len();
        labels[face].retain(|rank| !flips[face.index()].contains(rank));
        has_changed |= labels[face].len() < count;
    }
    let mut beside = Bits::new(faces.count())?;
    for face in flipping() {
        host.poll()?;
        faces.boundary(face).for_each(|half| beside.add(faces.right(half).index()));
    }
    for face in faces.bounded().filter(|face| beside.has(face.index())) {
        host.poll()?;
        has_changed |= close_gap(faces, labels, face, reach, host)?;
    }
    Ok(has_changed)
}

/// Gives a face to the neighbour with the longest border if it is a narrow, enclosed gap. One that
/// lay between two parts of a feature becomes a sliver when one of them goes to another.
fn close_gap(
    faces: &Faces,
    labels: &mut Labels,
    face: Face,
    reach: Reach,
    host: &dyn Host,
) -> Result<bool> {
    let mut around = faces.boundary(face).map(|half| &labels[faces.right(half)]);
    if !labels[face].is_empty()
        || around.any(|label| label.is_empty())
        || is_wide(faces, face, reach.times(0.5), host)?
    {
        return Ok(false);
    }
    let borders = faces.borders(face, reach.units, |half| faces.right(half))?;
    if let Some(&(heir, _)) = borders.iter().max_by(|a, b| a.1.total_cmp(&b.1)) {
        labels[face] = labels[heir].clone();
    }
    Ok(true)
}

/// The label that a face gets from a neighbour that is not waiting, if one should take it.
///
/// The features that stay on the face must cover that neighbour too. So no rows come to overlap
/// that did not, and a cut stays open if another row runs through it.
fn inherit(
    faces: &Faces,
    labels: &Labels,
    face: Face,
    flips: &Label,
    waiting: &Bits,
    reach: Reach,
) -> Result<Option<Label>> {
    let (losers, staying): (Label, Label) =
        labels[face].iter().copied().partition(|it| flips.contains(it));
    let mut borders = faces.borders(face, reach.units, |half| faces.right(half))?;
    borders.retain(|&(beyond, _)| {
        !waiting.has(beyond.index())
            && staying.iter().all(|&rank| labels.covers(beyond, rank))
            && !losers.iter().any(|&rank| labels.covers(beyond, rank))
    });
    let longest = |is_wanted: &dyn Fn(&Rank) -> bool| {
        let wanted = borders.iter().filter(|(beyond, _)| labels[*beyond].iter().any(is_wanted));
        wanted.max_by_key(|(beyond, length)| (length.to_bits(), Reverse(*beyond)))
    };
    if let Some(&(heir, _)) = longest(&|rank| flips.contains(rank)) {
        let ranks = labels[heir].iter().copied();
        return Ok(Some(ranks.filter(|it| flips.contains(it) || staying.contains(it)).collect()));
    }
    // A spike that stands in the open goes to nobody, though it may end at a row or cross one.
    let open = borders.iter().filter(|(beyond, _)| labels[*beyond] == staying);
    let least = open.map(|(_, length)| length).sum::<f64>().min(reach.distance);
    let heir = longest(&|rank| !staying.contains(rank));
    Ok(heir.filter(|it| !losers.is_empty() && it.1 > least).map(|&(heir, _)| labels[heir].clone()))
}
