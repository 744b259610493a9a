//! The option `coverage`: every overlap goes to one of the features that cover it.

use std::cmp::Reverse;

use crate::Result;
use crate::geometry::Units;
use crate::index::Bits;
use crate::runtime::host::{self, Host};
use crate::runtime::memory::{self, Grow};
use crate::snap::{Face, Faces, Label, Labels, Rank};

/// Gives each overlap to the feature whose own ground it has the longest border with.
///
/// A feature with no ground of its own, such as a town drawn on top of its county, first takes
/// all that it covers, the smallest such feature first. It would otherwise vanish.
pub(super) fn settle(
    faces: &Faces,
    labels: &mut Labels,
    units: Units,
    host: &dyn Host,
) -> Result<()> {
    let overlaps = memory::collect(faces.bounded().filter(|&face| labels[face].len() > 1))?;
    let mut has_ground = Bits::new(faces.graph.features.rank_count())?;
    for face in faces.bounded() {
        if let [rank] = labels[face][..] {
            has_ground.add(rank.index());
        }
    }
    let size = |rank: Rank| (faces.graph.features.get(rank).size.to_bits(), rank);
    for &face in &overlaps {
        host.poll()?;
        let landless = labels[face].iter().copied().filter(|rank| !has_ground.has(rank.index()));
        if let Some(rank) = landless.min_by_key(|&rank| size(rank)) {
            labels[face] = Label::from_slice(&[rank]);
        }
    }

    // Overlaps among overlaps get their turn in a later wave, once a neighbour is settled.
    let (mut wave, mut unsettled) = (memory::collect(overlaps.iter().copied())?, overlaps.iter());
    loop {
        let mut winners = Vec::new();
        for face in wave.drain(..).filter(|&face| labels[face].len() > 1) {
            host.poll()?;
            winners
                .try_extend(longest_border(faces, labels, face, units)?.map(|rank| (face, rank)))?;
        }
        if winners.is_empty() {
            let Some(&face) = unsettled.find(|&&face| labels[face].len() > 1) else {
                return Ok(());
            };
            winners.try_push((face, labels[face][0]))?;
        }
        for (face, rank) in winners {
            labels[face] = Label::from_slice(&[rank]);
            let beyond = faces.boundary(face).map(|half| faces.right(half));
            wave.try_extend(beyond.filter(|&face| labels[face].len() > 1))?;
        }
        host::sort_by(host, &mut wave, Ord::cmp)?;
        wave.dedup();
    }
}

/// Of the features that cover a face, the one that has the most of its border to itself.
fn longest_border(
    faces: &Faces,
    labels: &Labels,
    face: Face,
    units: Units,
) -> Result<Option<Rank>> {
    let borders = faces.borders(face, units, |half| match labels[faces.right(half)][..] {
        [rank] if labels[face].contains(&rank) => Some(rank),
        _ => None,
    })?;
    let borders = borders.into_iter().filter_map(|(rank, length)| Some((rank?, length)));
    Ok(borders
        .max_by_key(|&(rank, length)| (length.to_bits(), Reverse(rank)))
        .map(|(rank, _)| rank))
}
