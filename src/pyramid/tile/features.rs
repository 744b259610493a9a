//! The features of a tile: the pieces of each row, or with `merge` of all rows that are alike.

use std::sync::Arc;

use foldhash::HashMap;

use super::EXTENT;
use super::cells::View;
use crate::Result;
use crate::geometry::Coord;
use crate::geometry::predicates::key;
use crate::piece::{Key, Kind, Paths, Piece, Properties, Record, distance_to};
use crate::round::centre;
use crate::runtime::host::Host;
use crate::runtime::memory::{self, Grow};

/// A cut puts its vertex within this many grains of the edge that it cuts.
const CUT_ERROR: f64 = 2.0;

/// One feature.
pub struct Feature {
    /// Its row, or the first of them.
    pub record: Arc<Record>,
    pub kind: Kind,
    /// Its points, lines or polygons.
    pub parts: Vec<Paths>,
    /// The number of points that it stands for.
    pub count: u64,
    is_several: bool,
}

impl Feature {
    /// Its id, if it is one row with an id that a tile can hold.
    pub fn id(&self) -> Option<u64> {
        self.record.id.filter(|_| !self.is_several).and_then(|id| id.try_into().ok())
    }
}

/// What the pieces of one feature have in common.
#[derive(PartialEq, Eq, Hash)]
enum Identity<'a> {
    Row(Key),
    Alike(&'a Properties),
    Alone(usize),
}

/// The features of each kind, in the order of their rows.
pub fn group(mut pieces: Vec<Piece>, view: &View) -> Result<[Vec<Feature>; 4]> {
    let rules = &view.terms.rules;
    let mut turns =
        memory::collect(pieces.iter().zip(0..).map(|(piece, at)| (piece.record.key.order, at)))?;
    turns.sort_unstable();
    let (mut places, mut counts, mut members) =
        (HashMap::default(), [0; 4], memory::with_capacity(pieces.len())?);
    memory::reserve_in(&mut places, pieces.len())?;
    for (_, at) in turns {
        let Piece { record, kind, .. }: &Piece = &pieces[at];
        let identity = match kind {
            Kind::Label => Identity::Alone(at),
            Kind::Point if rules.counts_points => Identity::Alone(at),
            _ if rules.merges => Identity::Alike(&record.properties),
            _ => Identity::Row(record.key),
        };
        let count = &mut counts[*kind as usize];
        members.push((
            at,
            *places
                .entry((*kind, identity))
                .or_insert_with(|| std::mem::replace(count, *count + 1)),
        ));
    }
    drop(places);

    let mut kinds: [Vec<Feature>; 4] = Default::default();
    for (at, place) in members {
        let (piece, count) = (&mut pieces[at], 0);
        let features = &mut kinds[piece.kind as usize];
        if place == features.len() {
            let mut record = Arc::clone(&piece.record);
            if view.tile.depth <= view.terms.max_zoom && view.terms.is_too_large(&record.properties)
            {
                Arc::make_mut(&mut record).properties = Properties::default();
            }
            features.try_push(Feature {
                record,
                kind: piece.kind,
                parts: Vec::new(),
                count,
                is_several: false,
            })?;
        }
        let (feature, key) = (&mut features[place], piece.record.key);
        feature.is_several |=
            piece.is_several || Key { member: key.member, ..feature.record.key } != key;
        feature.count += piece.count();
        feature.parts.try_push(std::mem::take(&mut piece.paths))?;
    }
    Ok(kinds)
}

/// Is the middle one no more than the vertex that a cut between two cells has left?
pub fn is_scar([before, point, after]: [Coord; 3], view: &View) -> bool {
    distance_to(point, [before, after]) <= CUT_ERROR * view.grain() && view.is_on_seam(point)
}

/// Joins each feature's lines head to tail, and rounds them. Lines that meet have the very same
/// vertex, so they still do. One that collapses is drawn a unit long, unless others go on from there.
pub fn round_lines(features: &mut [Feature], view: &View, host: &dyn Host) -> Result<()> {
    let mut ends = HashMap::<_, u32>::default();
    for path in features.iter().flat_map(|feature| &feature.parts).map(|part| &part[0]) {
        for end in [path[0], path[path.len() - 1]] {
            memory::make_room_in(&mut ends)?;
            *ends.entry(key(end)).or_default() += 1;
        }
    }
    let mut collapsed = Vec::new();
    for (at, feature) in features.iter_mut().enumerate() {
        host.poll()?;
        if feature.parts.len() > 1 {
            join(&mut feature.parts, |corner| ends[&key(corner[1])] == 2 && is_scar(corner, view))?;
        }
        for path in feature.parts.iter_mut().map(|part| &mut part[0]) {
            let step = path[path.len() - 1] - path[0];
            path.iter_mut().for_each(|point| *point = centre(*point));
            path.dedup();
            collapsed.try_extend((path.len() == 1).then_some((at, path[0], step)))?;
        }
        feature.parts.retain(|part| part[0].len() > 1);
    }
    if collapsed.is_empty() {
        return Ok(());
    }
    // With `merge`, only a line with the same properties stands for one.
    let spot = |at: usize, point| (if view.terms.rules.merges { at } else { 0 }, key(point));
    let mut drawn = Vec::new();
    for (at, feature) in features.iter().enumerate() {
        drawn.try_extend(feature.parts.iter().flat_map(|part| &part[0]).map(|&it| spot(at, it)))?;
    }
    drawn.sort_unstable();
    for (at, point, step) in collapsed {
        let is_owed = view.tile.depth > view.terms.max_zoom && features[at].parts.is_empty();
        if is_owed || drawn.binary_search(&spot(at, point)).is_err() {
            let step = if step.x.abs() >= step.y.abs() {
                (step.x.signum(), 0.0)
            } else {
                (0.0, step.y.signum())
            };
            features[at].parts.try_push([vec![point, point + step.into()]].into())?;
        }
    }
    Ok(())
}

/// Joins lines where one starts at the end of another. A joint that `is_idle` is left out.
fn join(parts: &mut Vec<Paths>, is_idle: impl Fn([Coord; 3]) -> bool) -> Result<()> {
    let mut starts = HashMap::<_, Vec<usize>>::default();
    for (at, part) in parts.iter().enumerate().rev() {
        memory::make_room_in(&mut starts)?;
        starts.entry(key(part[0][0])).or_default().push(at);
    }
    let follower = |part: &Paths| starts.get_mut(&key(part[0][part[0].len() - 1]))?.pop();
    let followers = memory::collect(parts.iter().map(follower))?;
    let mut is_first = memory::filled(parts.len(), true)?;
    followers.iter().flatten().for_each(|&at| is_first[at] = false);

    // What is left after the lines that follow no other are the loops.
    let (all, mut joined) = (0..parts.len(), Vec::new());
    for first in all.clone().filter(|&at| is_first[at]).chain(all) {
        let (mut line, mut next) = (Vec::<Coord>::new(), Some(first));
        while let Some((at, path)) = next.and_then(|at| Some((at, parts[at].pop()?))) {
            line.pop();
            let corner =
                line.last().zip(path.get(1)).map(|(&before, &after)| [before, path[0], after]);
            line.try_extend(path.into_iter().skip(corner.is_some_and(&is_idle).into()))?;
            next = followers[at];
        }
        joined.try_extend((!line.is_empty()).then(|| [line].into()))?;
    }
    *parts = joined;
    Ok(())
}

/// Rounds points, but never across the tile's edge. So each is inside exactly one tile.
pub fn round_points(features: &mut [Feature]) {
    let round = |value: f64| {
        let tile = (value / EXTENT).floor() * EXTENT;
        value.round_ties_even().min(tile + EXTENT - 1.0)
    };
    for point in features.iter_mut().flat_map(|feature| &mut feature.parts).flatten().flatten() {
        *point = Coord { x: round(point.x), y: round(point.y) };
    }
}
