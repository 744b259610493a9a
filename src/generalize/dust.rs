//! Dust: polygons that are too small to draw and touch no other, such as the houses of a far town.
//!
//! Dropping them would leave the town blank. So the cell is divided into bins, and the dust of a
//! bin becomes one square with the area of all of it. The square stays in its bin, which keeps it
//! within the reach and clear of the other squares. Pores, or holes that are as small, are treated
//! likewise.
//!
//! ```text
//!   +-------+-------+        +-------+-------+
//!   | o  o  |       |        |  ##   |       |
//!   |  o  o |   o   |   =>   |  ##   |   o   |
//!   +-------+-------+        +-------+-------+
//! ```

use std::collections::BTreeMap;

use super::Scale;
use super::near::Near;
use super::survey::Pore;
use crate::Result;
use crate::geometry::{Bounds, Coord, cross};
use crate::piece::{Digest, Paths, Piece, Proxy, all_round, distance, signed_area};
use crate::round::centre;
use crate::runtime::host::Host;
use crate::runtime::memory::{self, Grow};

/// A square spans at most this share of its bin, so that it never touches the next one.
const FULLEST: f64 = 0.99;
/// Under this share of a bin, what is filled or left out makes no difference to how dark it is.
const FAINT: f64 = 1.0 / 64.0;

/// A bin, by its column and row.
type Bin = [i64; 2];

fn bin_of(point: Coord, scale: &Scale) -> Bin {
    let Bounds { min, max } = scale.frame;
    [point.x.clamp(min.x, max.x - 1.0), point.y.clamp(min.y, max.y - 1.0)]
        .map(|value| (value / scale.bin()).floor() as i64)
}

/// What the frame has of a bin.
fn bounds_of([x, y]: Bin, scale: &Scale) -> Bounds {
    let min = Coord { x: x as f64, y: y as f64 } * scale.bin();
    Bounds { min, max: min + all_round(scale.bin()) }.within(&scale.frame)
}

/// The bins that a box meets.
fn bins_under(bounds: &Bounds, scale: &Scale) -> impl Iterator<Item = Bin> + use<> {
    let ([west, north], [east, south]) = (bin_of(bounds.min, scale), bin_of(bounds.max, scale));
    (west..=east).flat_map(move |x| (north..=south).map(move |y| [x, y]))
}

/// The dust of one bin.
#[derive(Default)]
struct Heap {
    members: Vec<u32>,
    /// Whether it is to become a square.
    is_gathered: bool,
    ink: f64,
    /// The sum of its ink times where that is.
    moment: Coord,
}

/// Gathers those of the `loners` that are dust, and says which pieces stay.
pub(super) fn gather(
    areas: &mut [Piece],
    loners: &[bool],
    scale: &Scale,
    host: &dyn Host,
) -> Result<Vec<bool>> {
    let mut stays = memory::filled(areas.len(), true)?;
    let mut heaps = find_heaps(areas, loners, scale);
    if !heaps.values().any(|heap| heap.is_gathered) {
        return Ok(stays);
    }
    spread_ink(&mut heaps, areas, scale);
    heaps.retain(|_, heap| heap.is_gathered);
    let mut is_dust = memory::filled(areas.len(), false)?;
    heaps.values().flat_map(|heap| &heap.members).for_each(|&at| is_dust[at as usize] = true);
    let mut others = Near::new(&scale.frame, areas.len(), 0.0)?;
    for (area, _) in areas.iter().zip(is_dust).filter(|&(_, is_dust)| !is_dust) {
        area.paths.iter().try_for_each(|ring| others.add(ring, 0))?;
    }

    // A heap with no room stays as it is, and is then in the way of those around it.
    let mut pending = memory::collect(heaps.keys().copied())?;
    let mut squares = BTreeMap::new();
    while let Some(bin) = pending.pop() {
        host.poll()?;
        let Some(heap) = heaps.get(&bin) else { continue };
        let (head, proxy) = head_of(heap, areas);
        let room =
            find_room(&bounds_of(bin, scale), heap, &proxy, areas[head].start(), &others, scale);
        if let Some(square) = room {
            squares.insert(bin, square);
            continue;
        }
        drop_faint(heap, areas, &mut stays, scale);
        for area in
            heap.members.iter().filter(|&&at| stays[at as usize]).map(|&at| &areas[at as usize])
        {
            others.add(&area.paths[0], 0)?;
            pending.try_extend(bins_under(&area.bounds().grown(all_round(1.0)), scale))?;
        }
        heaps.remove(&bin);
        squares.remove(&bin);
    }
    for (heap, square) in heaps.values().zip(squares.values()) {
        let ((head, proxy), ring) = (head_of(heap, areas), square.ring());
        let stray = ring.iter().map(|&corner| distance(corner, proxy.anchor)).fold(0.0, f64::max);
        heap.members.iter().for_each(|&at| stays[at as usize] = at as usize == head);
        areas[head].paths = Paths::from_buf([ring]);
        areas[head].proxy = Some(Proxy { stray, amount: heap.ink, ..proxy });
    }
    Ok(stays)
}

fn proxy_of(area: &Piece) -> Proxy {
    area.proxy.expect("a polygon gets its proxy before it is gathered")
}

/// The dust by bin. A lone speck keeps its shape, unless it reaches into a bin that is gathered.
fn find_heaps(areas: &[Piece], loners: &[bool], scale: &Scale) -> BTreeMap<Bin, Heap> {
    let mut heaps = BTreeMap::<Bin, Heap>::new();
    for (area, at) in areas.iter().zip(0..).filter(|&(_, at)| loners[at as usize]) {
        let Proxy { anchor, spread, amount, .. } = proxy_of(area);
        let is_tip = f64::from(area.size) >= scale.dust_area()
            && area.points().any(|it| scale.is_on_frame(it));
        let bin = bin_of(anchor, scale);
        // From the middle of the bin, all of this is within the reach.
        let around = bounds_of(bin, scale).grown(all_round(scale.bin() / 2.0));
        if amount < scale.dust_area()
            && !is_tip
            && around.holds(spread.min)
            && around.holds(spread.max)
        {
            let members = &mut heaps.entry(bin).or_default().members;
            let min_zoom = |at: &u32| areas[*at as usize].record.min_zoom;
            if scale.is_crowded()
                || members.first().is_none_or(|first| min_zoom(first) == min_zoom(&at))
            {
                members.push(at);
            }
        }
    }
    let mut intruders = BTreeMap::<Bin, Vec<Bin>>::new();
    for (&bin, heap) in heaps.iter().filter(|(_, heap)| heap.members.len() == 1) {
        for other in bins_under(&areas[heap.members[0] as usize].bounds(), scale)
            .filter(|&other| other != bin)
        {
            intruders.entry(other).or_default().push(bin);
        }
    }
    let mut pending = Vec::from_iter(
        heaps.iter().filter(|(_, heap)| heap.members.len() > 1).map(|(&bin, _)| bin),
    );
    while let Some(bin) = pending.pop() {
        heaps.entry(bin).and_modify(|heap| heap.is_gathered = true);
        pending.extend(intruders.remove(&bin).into_iter().flatten());
    }
    heaps
}

/// Gives each bin the ink that lies in it. Going by anchors alone would make a moiré of any
/// regular pattern, with one plot in some bins and four in others.
fn spread_ink(heaps: &mut BTreeMap<Bin, Heap>, areas: &[Piece], scale: &Scale) {
    let gathered = heaps.iter().filter(|(_, heap)| heap.is_gathered);
    let dust = Vec::from_iter(
        gathered.flat_map(|(&bin, heap)| heap.members.iter().map(move |&at| (bin, at))),
    );
    for (own, at) in dust {
        let (bounds, ink) = (areas[at as usize].bounds(), proxy_of(&areas[at as usize]).amount);
        for bin in bins_under(&bounds, scale) {
            let part = bounds.within(&bounds_of(bin, scale));
            let ink = ink * area_of(&part) / area_of(&bounds).max(1.0);
            let heir = if heaps.get(&bin).is_some_and(|heap| heap.is_gathered) { bin } else { own };
            heaps.entry(heir).and_modify(|heap| {
                heap.ink += ink;
                heap.moment = heap.moment + part.center() * ink;
            });
        }
    }
}

/// The heaviest or else the largest of a heap, and its proxy if it stood for all.
fn head_of(heap: &Heap, areas: &[Piece]) -> (usize, Proxy) {
    let members = || heap.members.iter().map(|&at| at as usize);
    let standing = |at: usize| (areas[at].record.heft(), areas[at].size);
    let head =
        members().reduce(|a, b| if standing(b) > standing(a) { b } else { a }).unwrap_or_default();
    let spread = members().fold(Bounds::EMPTY, |all, at| all.union(proxy_of(&areas[at]).spread));
    (head, Proxy { spread, ..proxy_of(&areas[head]) })
}

/// A place in the bin for a heap's square, if it has one. No other polygon covers the point `open`,
/// so none covers a square that can be reached from there without crossing an outline.
fn find_room(
    bin: &Bounds,
    heap: &Heap,
    proxy: &Proxy,
    open: Coord,
    others: &Near,
    scale: &Scale,
) -> Option<Bounds> {
    // The middle of much dust is the middle of its bin, and squares put there would form a lattice.
    let [x, y, ..] = Digest::default().point(proxy.anchor).finish().to_le_bytes();
    let scatter = (Coord { x: x.into(), y: y.into() } / 255.0 - all_round(0.5)) * scale.bin();
    let wish = if heap.ink > 0.0 { heap.moment / heap.ink } else { open } + scatter;
    [wish, bin.center(), open]
        .into_iter()
        .chain(bin.corners())
        .map(|at| square_in(bin, at, heap.ink))
        .find(|square| {
            let is_complete = proxy
                .spread
                .corners()
                .into_iter()
                .all(|it| distance(it, square.nearest(it)) <= scale.reach());
            let is_true = square
                .corners()
                .into_iter()
                .all(|corner| distance(corner, proxy.anchor) <= scale.reach());
            let (room, way) = (square.grown(all_round(1.0)), [open, square.center()]);
            is_complete
                && is_true
                && !others
                    .around(&room.with(open))
                    .any(|(edge, _)| meets(edge, &room) || crosses(edge, way))
        })
}

/// Leaves out the faintest of a heap that found no room, so that they cannot pile up zoom after
/// zoom. The head takes over their ink, for a coarser zoom to draw.
fn drop_faint(heap: &Heap, areas: &mut [Piece], stays: &mut [bool], scale: &Scale) {
    let (head, _) = head_of(heap, areas);
    for at in heap.members.iter().map(|&at| at as usize).filter(|&at| at != head) {
        let (faint, own) = (proxy_of(&areas[at]), proxy_of(&areas[head]));
        let is_near = faint
            .spread
            .corners()
            .into_iter()
            .all(|it| distance(it, areas[head].start()) <= scale.reach());
        if is_near && faint.amount < FAINT * scale.bin() * scale.bin() {
            let (spread, amount) = (own.spread.union(faint.spread), own.amount + faint.amount);
            (areas[head].proxy, stays[at]) = (Some(Proxy { spread, amount, ..own }), false);
        }
    }
}

/// Offers the pores to `fill`, but for the largest of each bin. Gives, for each bin in which some
/// were filled, the box of the one that is left and the area of them all.
pub(super) fn fill_pores(
    pores: &[Pore],
    scale: &Scale,
    mut fill: impl FnMut(&Pore) -> bool,
) -> Result<BTreeMap<Bin, (Bounds, f64)>> {
    let faint = FAINT * scale.bin() * scale.bin();
    let closed = pores.iter().filter(|pore| !pore.is_on_frame || pore.area < faint / 4.0);
    let mut pores =
        memory::collect(closed.map(|pore| (bin_of(pore.bounds.center(), scale), pore)))?;
    pores.sort_by(|a, b| a.0.cmp(&b.0).then(b.1.area.total_cmp(&a.1.area)));
    let mut left = BTreeMap::new();
    for heap in pores.chunk_by(|a, b| a.0 == b.0) {
        let (bin, largest) = heap[0];
        let filled =
            heap[1..].iter().filter(|(_, pore)| fill(pore)).map(|(_, pore)| pore.area).sum::<f64>();
        if largest.area + filled < faint {
            fill(largest);
        } else if filled > 0.0 {
            left.insert(bin, (largest.bounds, largest.area + filled));
        }
    }
    Ok(left)
}

/// Makes each pore that [`fill_pores`] left a square of the area of its bin's, where there is room.
pub(super) fn enlarge_holes(
    areas: &mut [Piece],
    holes: BTreeMap<Bin, (Bounds, f64)>,
    scale: &Scale,
) -> Result<()> {
    if holes.is_empty() {
        return Ok(());
    }
    let mut outlines = Near::new(&scale.frame, areas.iter().map(Piece::vertex_count).sum(), 0.0)?;
    areas
        .iter()
        .flat_map(|area| &area.paths)
        .zip(0..)
        .try_for_each(|(ring, tag)| outlines.add(ring, tag))?;
    for ((at, ring), tag) in
        areas.iter_mut().flat_map(|area| area.paths.iter_mut().enumerate()).zip(0..)
    {
        let bounds = Bounds::of(ring);
        let bin = bin_of(bounds.center(), scale);
        let Some(&(_, area)) = holes.get(&bin).filter(|hole| at > 0 && hole.0 == bounds) else {
            continue;
        };
        let square = square_in(&bounds_of(bin, scale), bounds.center(), area);
        let room = square.union(bounds).grown(all_round(1.0));
        if !outlines.around(&room).any(|(edge, other)| other != tag && meets(edge, &room)) {
            let is_clockwise = signed_area(ring) > 0.0;
            *ring = square.ring();
            if !is_clockwise {
                ring.reverse();
            }
        }
    }
    Ok(())
}

/// A square of an area, or as much of it as a bin holds, as near to a point as can be.
fn square_in(bin: &Bounds, point: Coord, area: f64) -> Bounds {
    let room = bin.max - bin.min;
    let side = area.sqrt().max(2.0);
    let half = Coord { x: side.min(FULLEST * room.x), y: side.min(FULLEST * room.y) } / 2.0;
    let margin = half + room * ((1.0 - FULLEST) / 2.0);
    let middle = Bounds { min: bin.min + margin, max: bin.max - margin }.nearest(point);
    Bounds { min: centre(middle - half), max: centre(middle + half) }
}

fn area_of(Bounds { min, max }: &Bounds) -> f64 {
    (max.x - min.x) * (max.y - min.y)
}

/// Does a segment meet a box?
fn meets(edge @ [a, b]: [Coord; 2], bounds: &Bounds) -> bool {
    let sides = bounds.corners().map(|corner| cross(b - a, corner - a));
    Bounds::of(&edge).meets(bounds)
        && !sides.iter().all(|&side| side > 0.0)
        && !sides.iter().all(|&side| side < 0.0)
}

/// Do two segments meet?
fn crosses([a, b]: [Coord; 2], [c, d]: [Coord; 2]) -> bool {
    Bounds::of(&[a, b]).meets(&Bounds::of(&[c, d]))
        && cross(b - a, c - a) * cross(b - a, d - a) <= 0.0
        && cross(d - c, a - c) * cross(d - c, b - c) <= 0.0
}
