//! Generalizes polygons on the faces of their arrangement, so that a coverage stays one.

use super::absorb::Groups;
use super::survey::Survey;
use super::{Scale, dust};
use crate::Result;
use crate::clean::{Cleaning, clean};
use crate::geometry::predicates::winding;
use crate::geometry::{Bounds, Coord, Units};
use crate::layer::{Context, Layer, RowId};
use crate::options::Snap;
use crate::piece::{self, Digest, Kind, Paths, Piece, Proxy, distance, is_along, parts_of};
use crate::round::centre;
use crate::runtime::host::{Host, Quiet};
use crate::runtime::memory::{self, Grow};
use crate::snap::{Collapsed, Faces, Features, Graph, Label, Labels, Rank, node, rebuild};

/// A shore strays by at most this share of its polygon's area over its length. That changes the
/// area by a few hundredths; the full tolerance would make triangles of small houses.
const SHORE_SHARE: f64 = 0.1;
/// Welding adds at most about this share to the area of a cell's polygons. Without a limit it
/// would close the streets between small plots.
const WELD_SHARE: f64 = 0.03;
/// Polygons are welded while they lie at most this many deep on average: enough for towns within
/// districts within countries.
const DEEPEST_PILE: f64 = 4.0;

/// The polygons that show at a scale, and the tolerance to simplify each with.
pub(super) fn generalize(
    mut areas: Vec<Piece>,
    scale: &Scale,
    host: &dyn Host,
) -> Result<(Vec<Piece>, Vec<f64>)> {
    if areas.is_empty() {
        return Ok(Default::default());
    }
    // A leaf has united the pieces of each row, and no piece of it has a proxy.
    if !scale.rules.merges
        && areas.iter().all(|it| it.proxy.is_none())
        && are_settled(&areas, scale)
    {
        areas.iter_mut().for_each(|area| area.proxy = Some(own_proxy(area, area.measure())));
        let tolerances = memory::filled(areas.len(), scale.tolerance())?;
        return Ok((areas, tolerances));
    }
    let mut may_weld = scale.rules.settings.options.snap != Snap::Off && !are_piled(&areas);
    loop {
        let mut hairline = None;
        let shown = surveyed(&mut areas, scale, host, |areas, arrangement, survey| {
            let [area, shore] = [&survey.areas, &survey.shores].map(|all| all.iter().sum::<f64>());
            let distance = scale.hairline().min(WELD_SHARE * area / shore);
            if may_weld && survey.slivers.iter().any(|&width| width < distance) {
                hairline = Some(distance);
                return Ok(Default::default());
            }
            merge_specks(areas, arrangement, survey, scale, host)
        })?;
        let Some(distance) = hairline else { return Ok(shown) };
        (areas, may_weld) = (weld(&areas, &[], distance, false, scale, host)?, false);
    }
}

/// Are pieces a single coverage without gaps and specks, in which only outlines can be simpler?
pub(super) fn are_settled(pieces: &[Piece], scale: &Scale) -> bool {
    let size = scale.frame.max - scale.frame.min;
    !scale.is_crowded()
        && pieces.iter().all(|it| it.kind == Kind::Area && f64::from(it.size) >= scale.speck_area())
        && pieces.iter().map(Piece::measure).sum::<f64>() < 1.5 * size.x * size.y
        && are_tight(pieces, &scale.frame)
}

/// Do polygons lie many deep? Their outlines then cross everywhere, which no welding can close.
fn are_piled(areas: &[Piece]) -> bool {
    let Bounds { min, max } = areas.iter().fold(Bounds::EMPTY, |all, it| all.union(it.bounds()));
    areas.iter().map(Piece::measure).sum::<f64>() > DEEPEST_PILE * (max.x - min.x) * (max.y - min.y)
}

/// Do polygons fill the frame with borders that match? Then every edge off the frame is there once
/// in each direction, so hashes that change their sign with it add up to nothing.
fn are_tight(areas: &[Piece], frame: &Bounds) -> bool {
    let hash = |a, b| Digest::default().point(a).point(b).finish();
    let mut sum = 0_u64;
    for (at, ring) in areas.iter().flat_map(|area| area.paths.iter().enumerate()) {
        let edges = ring.array_windows().filter(|&&edge| !is_along(frame, edge));
        let own =
            edges.fold(0_u64, |sum, &[a, b]| sum.wrapping_add(hash(a, b)).wrapping_sub(hash(b, a)));
        let is_clockwise = (piece::signed_area(ring) > 0.0) == (at == 0);
        sum = if is_clockwise { sum.wrapping_add(own) } else { sum.wrapping_sub(own) };
    }
    sum == 0
}

/// Unites the pieces of each feature, gives specks to their neighbours and gathers the dust.
fn merge_specks(
    areas: &[Piece],
    mut arrangement: Arrangement,
    survey: &Survey,
    scale: &Scale,
    host: &dyn Host,
) -> Result<(Vec<Piece>, Vec<f64>)> {
    let mut groups = Groups::new(areas, &survey.areas, &survey.contacts, scale)?;
    // Were every speck to go to a large neighbour, a speckled map would turn the commonest colour.
    let limits = [scale.reach(), scale.dust_area()];
    groups.absorb(&survey.contacts, |_, area| area < scale.speck_area(), limits, host)?;
    let holes = dust::fill_pores(&survey.pores, scale, |pore| {
        let heir = arrangement.labels[pore.heir].clone();
        let depth = distance(pore.bounds.min, pore.bounds.max) / 2.0;
        let is_filled = heir.iter().all(|&rank| groups.stretch(arrangement.place(rank), depth));
        if is_filled {
            arrangement.labels[pore.face] = heir;
        }
        is_filled
    })?;

    let heads = groups.heads()?;
    let (mut shores, mut slivers) = (memory::filled(areas.len(), 0.0)?, survey.slivers.clone());
    for (piece, &head) in heads.iter().enumerate() {
        shores[head as usize] += survey.shores[piece];
        slivers[head as usize] = slivers[head as usize].min(survey.slivers[piece]);
    }
    let is_alone = loners(survey, &heads)?;
    let layer = arrangement.rebuild(|piece| heads[piece as usize], host)?;
    let (mut shown, mut tolerances, mut loners) = (Vec::new(), Vec::new(), Vec::new());
    for head in (0..areas.len()).filter(|&head| heads[head] as usize == head) {
        // Were the two sides of a sliver simplified more than it is wide, it would grow.
        let finest = (SHORE_SHARE * groups.size(head as u32) / shores[head]).min(slivers[head]);
        let first = shown.len();
        for paths in polygons(&layer, head, scale) {
            shown.try_push(groups.piece(head as u32, paths))?;
            tolerances.try_push(finest.max(scale.hairline()).min(scale.tolerance()))?;
            loners.try_push(is_alone[head])?;
        }
        share_ink(&mut shown[first..]);
    }
    dust::enlarge_holes(&mut shown, holes, scale)?;
    let stays = dust::gather(&mut shown, &loners, scale, host)?;
    let kept = shown.into_iter().zip(tolerances).zip(stays).filter(|&(_, stays)| stays);
    Ok(kept.map(|(piece, _)| piece).unzip())
}

/// Divides what a group stands for among the polygons that it has come apart into.
fn share_ink(parts: &mut [Piece]) {
    if parts.len() > 1 {
        let whole = parts.iter().map(Piece::measure).sum::<f64>().max(f64::MIN_POSITIVE);
        for part in parts {
            let share = part.measure() / whole;
            part.proxy = part.proxy.map(|proxy| Proxy { amount: proxy.amount * share, ..proxy });
        }
    }
}

/// Whether each group touches no other.
fn loners(survey: &Survey, heads: &[u32]) -> Result<Vec<bool>> {
    let mut is_alone = memory::filled(heads.len(), true)?;
    for pair in
        survey.contacts.iter().map(|contact| contact.pieces.map(|piece| heads[piece as usize]))
    {
        pair.into_iter()
            .filter(|_| pair[0] != pair[1])
            .for_each(|head| is_alone[head as usize] = false);
    }
    Ok(is_alone)
}

/// Makes the polygons of a leaf sound, in full detail: closes hairlines, and applies the options
/// `coverage`, `despike`, `merge_area` and `min_area`.
pub fn mend(
    areas: &[Piece],
    context: &[Piece],
    hairline: f64,
    scale: &Scale,
    host: &dyn Host,
) -> Result<Vec<Piece>> {
    let options = &scale.rules.settings.options;
    if areas.is_empty() {
        return Ok(Vec::new());
    }
    // Where the polygons are themselves as thin as a hairline, the gaps between them are real.
    let outlines = areas.iter().flat_map(|area| &area.paths).map(|ring| piece::length(ring));
    let width = areas.iter().map(Piece::measure).sum::<f64>() / outlines.sum::<f64>();
    let hairline = hairline.min(SHORE_SHARE * width);
    let is_in_vain = || are_piled(areas) || are_tight(areas, &scale.frame);
    let distance = match options.snap {
        Snap::Off => 0.0,
        Snap::ByTolerance if !options.despike && is_in_vain() => 0.0,
        Snap::ByTolerance => hairline,
        Snap::Within(distance) => distance.max(hairline),
    };
    let mut areas = weld(areas, context, distance, options.despike, scale, host)?;
    if options.coverage {
        areas = settle_overlaps(&areas, scale, host)?;
    }
    if options.merge_area == 0.0 && options.min_area == 0.0 {
        return Ok(areas);
    }
    let is_under = |piece: &Piece, area: f64| f64::from(piece.size) < area;
    surveyed(&mut areas, scale, host, |areas, mut arrangement, survey| {
        let mut groups = Groups::new(areas, &survey.areas, &[], scale)?;
        let is_small =
            |piece: &Piece, area| is_under(piece, options.merge_area) && area < options.merge_area;
        groups.absorb(
            &survey.contacts,
            is_small,
            [4.0 * options.merge_area.sqrt(), f64::INFINITY],
            host,
        )?;
        arrangement.fill_gaps(options.merge_area.max(options.min_area), &scale.frame);
        let heads = groups.heads()?;
        let (is_alone, layer) =
            (loners(survey, &heads)?, arrangement.rebuild(|at| heads[at as usize], host)?);
        let stays = |&at: &usize| {
            !(is_alone[at] && areas[at].is_minor && is_under(&areas[at], options.min_area))
        };
        memory::collect((0..areas.len()).filter(stays).flat_map(|at| {
            polygons(&layer, at, scale)
                .map(move |paths| Piece { proxy: None, ..areas[at].with_paths(paths) })
        }))
    })
}

/// Gives each overlap to the smallest of its polygons, which every cell takes for the same one.
fn settle_overlaps(areas: &[Piece], scale: &Scale, host: &dyn Host) -> Result<Vec<Piece>> {
    let layer = Arrangement::of(
        &piece::layer_of(areas)?,
        |point| point,
        host,
        |mut arrangement| {
            for face in arrangement.faces.bounded() {
                let standing = |rank: &&Rank| {
                    let piece = &areas[arrangement.place(**rank) as usize];
                    (piece.size.to_bits(), piece.record.key.order)
                };
                let smallest = arrangement.labels[face].iter().min_by_key(standing).copied();
                arrangement.labels[face] = Label::from_iter(smallest);
            }
            arrangement.rebuild(|piece| piece, host)
        },
    )?;
    pieces_of(&layer, areas, scale)
}

/// Cleans polygons among the lines of the context. They snap to the frame, and so stay on it.
fn weld(
    areas: &[Piece],
    context: &[Piece],
    distance: f64,
    despikes: bool,
    scale: &Scale,
    host: &dyn Host,
) -> Result<Vec<Piece>> {
    let frame = Piece { kind: Kind::Context, ..frame_like(&areas[0], &scale.frame) };
    let lines = context.iter().filter(|piece| piece.vertex_count() > 1);
    let context = Context::from(piece::layer_of(lines.chain([&frame]))?);
    let terms =
        Cleaning { distance, is_coverage: false, despikes, merge_area: 0.0, units: Units::Planar };
    let (layer, host) = (piece::layer_of(areas)?, &Quiet(host));
    let cleaned = match clean(&layer, &[&context], &terms, host) {
        // Thousands of edges within a hairline are no sliver, and are left to be drawn as they are.
        Err(crate::Error::DistanceTooLarge(_)) => {
            clean(&layer, &[], &Cleaning { distance: 0.0, ..terms }, host)
        }
        cleaned => cleaned,
    };
    pieces_of(&cleaned?, areas, scale)
}

/// The pieces that the rows of a layer have become, where each row was one of `areas`.
fn pieces_of(layer: &Layer, areas: &[Piece], scale: &Scale) -> Result<Vec<Piece>> {
    let mut pieces = memory::with_capacity(areas.len())?;
    for (at, area) in areas.iter().enumerate() {
        let first = pieces.len();
        pieces.try_extend(polygons(layer, at, scale).map(|paths| area.with_paths(paths)))?;
        share_ink(&mut pieces[first..]);
    }
    Ok(pieces)
}

/// The polygons of a row in whole grains, without the vertices that cuts have left along the frame.
/// One stays where the frame crosses the edge of the tile.
fn polygons(layer: &Layer, row: usize, scale: &Scale) -> impl Iterator<Item = Paths> {
    parts_of(layer, RowId(row as u32), centre).map(|(_, mut rings)| {
        let is_idle = |[a, b, c]: [Coord; 3]| {
            [[a, b], [b, c], [a, c]].into_iter().all(|edge| is_along(&scale.frame, edge))
                && !scale.tile.is_some_and(|tile| {
                    is_along(&tile, [b, b]) && tile.holds(b) && !is_along(&tile, [a, c])
                })
        };
        piece::tidy(&mut rings[0], is_idle);
        rings
    })
}

/// Gives `work` the polygons, each with its proxy, and their arrangement within the frame.
fn surveyed<T>(
    areas: &mut [Piece],
    scale: &Scale,
    host: &dyn Host,
    work: impl FnOnce(&[Piece], Arrangement, &Survey) -> Result<T>,
) -> Result<T> {
    // As a polygon of its own, the frame closes the gaps that run on into the next cell.
    let mut frame = areas.first().map(|like| frame_like(like, &scale.frame));
    piece::match_seams(&mut Vec::from_iter(areas.iter_mut().chain(&mut frame)), &scale.frame)?;
    let layer = piece::layer_of(areas.iter().chain(&frame))?;
    Arrangement::of(
        &layer,
        |point| point,
        host,
        |mut arrangement| {
            let rank = arrangement.faces.graph.features.list().last().map(|feature| feature.rank);
            for face in arrangement.faces.bounded() {
                arrangement.labels[face].retain(|other| Some(*other) != rank);
            }
            let survey =
                Survey::new(arrangement.faces, &arrangement.labels, areas.len(), scale, host)?;
            for (area, &amount) in
                areas.iter_mut().zip(&survey.inks).filter(|(area, _)| area.proxy.is_none())
            {
                area.proxy = Some(own_proxy(area, amount));
            }
            work(areas, arrangement, &survey)
        },
    )
}

fn frame_like(piece: &Piece, frame: &Bounds) -> Piece {
    piece.with_paths(Paths::from_buf([frame.ring()]))
}

/// The proxy of a polygon that stands for itself, with so much ink.
fn own_proxy(area: &Piece, amount: f64) -> Proxy {
    let spread = area.bounds();
    Proxy { anchor: anchor(area, &spread), stray: 0.0, spread, amount }
}

/// A point of a polygon near its middle.
fn anchor(area: &Piece, bounds: &Bounds) -> Coord {
    let middle = centre(bounds.center());
    let encloses = |ring: &Vec<Coord>| {
        ring.array_windows().map(|&[a, b]| winding(middle, a, b)).sum::<i32>() != 0
    };
    if encloses(&area.paths[0]) && !area.paths[1..].iter().any(encloses) {
        return middle;
    }
    area.points()
        .min_by(|&a, &b| distance(a, middle).total_cmp(&distance(b, middle)))
        .unwrap_or(middle)
}

/// The faces into which some polygons cut the plane, each labelled with those that cover it.
pub struct Arrangement<'a> {
    /// The faces.
    pub faces: &'a Faces<'a>,
    /// Who covers each.
    pub labels: Labels,
}

impl Arrangement<'_> {
    /// Gives `work` the arrangement of a layer whose rows are one feature each. The points where
    /// outlines cross go through `place`.
    pub fn of<T>(
        layer: &Layer,
        place: impl Fn(Coord) -> Coord,
        host: &dyn Host,
        work: impl FnOnce(Arrangement) -> Result<T>,
    ) -> Result<T> {
        let features = Features::new(layer, host)?;
        let mut graph =
            Graph::new(&features, (&[], &Bounds::EMPTY), |point| point, |_| false, host)?;
        let index = node(&mut graph, place, host)?;
        let faces = &Faces::new(&graph, index, host)?;
        work(Arrangement { faces, labels: Labels::new(faces, host)? })
    }

    /// The row of a rank.
    pub fn place(&self, rank: Rank) -> u32 {
        self.faces.graph.features.get(rank).row.0
    }

    /// Gives each enclosed gap under an area to the polygons beyond its first edge.
    fn fill_gaps(&mut self, area: f64, frame: &Bounds) {
        let faces = self.faces;
        for face in faces.bounded().filter(|&face| faces.area(face, Units::Planar) < area) {
            let is_open =
                faces.boundary(face).any(|half| is_along(frame, faces.graph.segment(half.edge())));
            if let Some(half) =
                faces.boundary(face).next().filter(|_| self.labels[face].is_empty() && !is_open)
            {
                self.labels[face] = self.labels[faces.right(half)].clone();
            }
        }
    }

    /// The layer in which the ground of each row has gone to its `heir`.
    pub fn rebuild(mut self, heir: impl Fn(u32) -> u32, host: &dyn Host) -> Result<Layer> {
        let features = self.faces.graph.features;
        for face in self.faces.bounded() {
            let label = &mut self.labels[face];
            for rank in label.iter_mut() {
                *rank = features.list()[heir(features.get(*rank).row.0) as usize].rank;
            }
            label.sort_unstable();
            label.dedup();
        }
        rebuild(self.faces, &self.labels, Collapsed::Goes, host)
    }
}

#[cfg(test)]
mod tests {
    use super::super::Rules;
    use super::*;
    use crate::piece::samples::square;
    use crate::runtime::host::Standalone;

    /// Squares of a side, on a grid of a pitch that fills a quarter of the cell.
    fn generalized(side: f64, pitch: f64) -> (Vec<Piece>, Vec<Piece>) {
        let (count, rules) = ((32768.0 / pitch) as i64, Rules::sample());
        let corner = |row: i64| {
            (1024.0 + (row % count) as f64 * pitch, 1024.0 + (row / count) as f64 * pitch)
        };
        let squares = Vec::from_iter((0..count * count).map(|row| square(row, corner(row), side)));
        (generalize(squares.clone(), &Scale::sample(&rules), &Standalone(1)).unwrap().0, squares)
    }

    fn assert_true_and_as_dark((shown, source): &(Vec<Piece>, Vec<Piece>)) {
        let ink = |pieces: &[Piece]| pieces.iter().map(Piece::measure).sum::<f64>();
        assert!((ink(shown) / ink(source) - 1.0).abs() < 0.01);
        assert!(shown.len() * 3 < source.len());
        for piece in shown {
            let row = source[piece.record.key.order as usize].bounds();
            let nearest = |point: Coord| {
                (point.x.clamp(row.min.x, row.max.x), point.y.clamp(row.min.y, row.max.y))
            };
            assert!(piece.points().all(|point| distance(point, nearest(point).into()) <= 1536.0));
        }
    }

    #[test]
    fn a_grid_of_specks_does_not_snowball() {
        assert_true_and_as_dark(&generalized(384.0, 384.0));
    }

    #[test]
    fn houses_too_small_to_draw_leave_fewer_and_larger_ones() {
        assert_true_and_as_dark(&generalized(200.0, 384.0));
    }
}
