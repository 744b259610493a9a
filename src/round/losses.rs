//! Finds what rounding collapsed only because an earlier stage had made it thin.
//!
//! ```text
//!          o                  o
//!        .' '.                |
//!       o     o               |
//!        '. .'                |
//!    -----o o-----  =>  -----o-o-----  =>  ------o------
//!        input            simplified          rounded
//! ```
//!
//! A link is *lost* if some point of it is more than a cell from what is left of its feature. That
//! is allowed where the input was no wider than a cell either: a small ring or line, or a hairline.

use std::ops::Range;

use super::grid::Grid;
use crate::Result;
use crate::geometry::{Bounds, Coord, Units, dot, scaled, step_to_segment};
use crate::index::Blocks;
use crate::layer::{Layer, Member, Path, Rewrite, RowId};
use crate::runtime::host::{Host, in_batches};
use crate::runtime::memory::{self, Grow};

/// A thread takes this many rows at once.
const BATCH: usize = 64;
/// A point this many cells from the result is lost. Rounding alone moves one by up to 0.71.
const LOST: f64 = 0.9;
/// A link is tested at points this many cells apart, so that none between is a whole cell away.
const SPACING: f64 = 1.0 - LOST;

/// The ends of the links that are lost where the `input` was wide. The links are those that `marks`
/// leave of it. They were then moved by up to `moved`, in `units`, and `rounded` to the grid.
pub fn lost_links(
    (input, marks): (&Layer, &(dyn Rewrite + Sync)),
    (moved, units): (f64, Units),
    (rounded, grid): (&Layer, &Grid),
    host: &dyn Host,
) -> Result<Vec<[Coord; 2]>> {
    let search = Search { input, marks, moved, units, rounded, cell: grid.cell() };
    let batches = in_batches(host, input.rows().len(), BATCH, |rows, host| {
        let mut lost = Vec::new();
        for row in rows.map(|row| RowId(row as u32)) {
            host.poll()?;
            let stays = |(head, paths): &(Member, Range<usize>)| {
                !(matches!(head, Member::Polygon(1..)) && marks.drops(paths.start))
            };
            for (old, new) in input.features_of(row).filter(stays).zip(rounded.features_of(row)) {
                if old.0.dimension() > 0 {
                    search.add_lost(old.1, new.1, &mut lost, host)?;
                }
            }
        }
        Ok(lost)
    })?;
    memory::collect(batches.into_iter().flatten())
}

struct Search<'a> {
    input: &'a Layer,
    marks: &'a (dyn Rewrite + Sync),
    moved: f64,
    units: Units,
    rounded: &'a Layer,
    cell: f64,
}

impl Search<'_> {
    /// Appends the lost links of one feature, given by its paths in the input and in the result.
    fn add_lost(
        &self,
        old: Range<usize>,
        new: Range<usize>,
        lost: &mut Vec<[Coord; 2]>,
        host: &dyn Host,
    ) -> Result<()> {
        let (result, mut source) = (Outline::new(self.rounded, new, host)?, None);
        let (coords, mut kept) = (self.input.coords(), Vec::new());
        for at in old.clone().filter(|&at| !self.marks.drops(at)) {
            let path = &self.input.paths()[at];
            if !self.has_room(path) {
                continue;
            }
            kept.clear();
            self.marks.vertices(self.input, at, &mut kept)?;
            for link in kept.array_windows().map(|ends: &[u32; 2]| ends.map(|end| end as usize)) {
                let ends = link.map(|end| coords[end]);
                if ends[0] == ends[1] || !self.is_lost(ends, &result, host)? {
                    continue;
                }
                let source = match &mut source {
                    Some(known) => known,
                    none => none.insert(Outline::new(self.input, old.clone(), host)?),
                };
                if !path.is_ring() || !self.is_hairline(path, link, source, host)? {
                    lost.try_push(ends)?;
                }
            }
        }
        Ok(())
    }

    /// Is a line longer than a cell, or a ring both wider and higher?
    fn has_room(&self, path: &Path) -> bool {
        let Bounds { min, max } = Bounds::of(self.input.points(path));
        let (x, y) = (max - min).x_y();
        self.input.is_proper(path) && self.cell < if path.is_ring() { x.min(y) } else { x.max(y) }
    }

    /// Is some point of a link too far from the result? What is near one segment is convex,
    /// so the link is halved until each piece has a segment near both its ends.
    fn is_lost(&self, link: [Coord; 2], result: &Outline, host: &dyn Host) -> Result<bool> {
        let noise = 4.0 * Bounds::of(&link).rounding_error();
        let (mut next, mut pending) = (Some(link), Vec::new());
        while let Some([from, to]) = next.take().or_else(|| pending.pop()) {
            host.poll()?;
            let [(near_from, area), (near_to, _)] = [from, to].map(|end| self.near(end, noise));
            let mut segments = result.segments_in(&area)?.filter(|&it| near_from(it)).peekable();
            if segments.peek().is_none() {
                return Ok(true);
            }
            if segments.any(near_to) {
                continue;
            }
            let middle = (from + to) / 2.0;
            if dot(to - from, to - from).sqrt() > (SPACING * self.cell).max(noise) {
                pending.try_extend([[middle, to], [from, middle]])?;
            }
        }
        Ok(false)
    }

    /// Tells the segments that are near enough to a point, and gives a box that they all meet.
    fn near(&self, point: Coord, noise: f64) -> (impl Fn([Coord; 2]) -> bool + use<>, Bounds) {
        let scale = self.units.scale_at(point);
        // Along a way in metres the scale changes a little.
        let moved = if self.units == Units::Planar { self.moved } else { 1.005 * self.moved };
        let reach = moved + (LOST * self.cell + noise) * scale.x.max(scale.y);
        let is_near = move |[a, b]: [Coord; 2]| {
            let step = scaled(step_to_segment(point, scale, a, b), scale);
            dot(step, step).sqrt() <= reach
        };
        let spot = Bounds::at(point);
        (is_near, spot.grown(self.units.margins(reach, &spot)))
    }

    /// Does just one other part of the outline run within a cell of all the stretch that a link
    /// replaces? The width between two polylines is greatest at a vertex. The ends are left out,
    /// as one may be the hairline's tip, and the middles of the edges stand in for them.
    fn is_hairline(
        &self,
        ring: &Path,
        [first, last]: [usize; 2],
        outline: &Outline,
        host: &dyn Host,
    ) -> Result<bool> {
        let (coords, all) = (self.input.coords(), ring.vertices());
        let around =
            if last < first { [first..all.end - 1, all.start..last] } else { [first..last, 0..0] };
        for [a, b] in around.into_iter().flatten().map(|at| [coords[at], coords[at + 1]]) {
            host.poll()?;
            let inner = (b != coords[last]).then_some(b);
            for point in inner.into_iter().chain([(a + b) / 2.0]).filter(|_| a != b) {
                if outline.passes(point, self.cell)? != 2 {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }
}

/// The segments of one feature, indexed.
struct Outline<'a> {
    coords: &'a [Coord],
    blocks: Blocks,
}

impl<'a> Outline<'a> {
    fn new(layer: &'a Layer, paths: Range<usize>, host: &dyn Host) -> Result<Self> {
        let paths = layer.paths()[paths].iter().map(Path::vertices);
        Ok(Self { coords: layer.coords(), blocks: Blocks::new(layer.coords(), paths, host)? })
    }

    /// At least the segments that meet `area`.
    fn segments_in(&self, area: &Bounds) -> Result<impl Iterator<Item = [Coord; 2]>> {
        let segments = self.blocks.meeting(area)?.flat_map(|block| block.segments());
        Ok(segments.map(|ends| ends.map(|end| self.coords[end])))
    }

    /// How often the rings enter a disc.
    fn passes(&self, centre: Coord, radius: f64) -> Result<usize> {
        let is_inside = |step: Coord| dot(step, step).sqrt() <= radius;
        let enters = |&[a, b]: &[Coord; 2]| {
            !is_inside(a - centre) && is_inside(step_to_segment(centre, (1.0, 1.0).into(), a, b))
        };
        let area = Bounds::at(centre).grown(Coord { x: radius, y: radius });
        Ok(self.segments_in(&area)?.filter(enters).count())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::layer::{Unchanged, wkt};
    use crate::runtime::host::Standalone;

    fn lost(input: &str, rounded: &str) -> Vec<[(f64, f64); 2]> {
        let (input, rounded) = (&wkt::layer(&[input]), &wkt::layer(&[rounded]));
        let (moved, grid) = ((0.0, Units::Planar), &Grid::INTEGERS);
        let links = lost_links((input, &Unchanged), moved, (rounded, grid), &Standalone(1));
        links.unwrap().into_iter().map(|link| link.map(|end| end.x_y())).collect()
    }

    #[test]
    fn a_spur_is_lost_but_a_hairline_may_go() {
        let square = "POLYGON((0 0,20 0,20 20,0 20,0 0))";
        let spur = lost("POLYGON((0 0,20 0,20 20,15 20,10 40,5 20,0 20,0 0))", square);
        assert_eq!(spur, [[(15.0, 20.0), (10.0, 40.0)], [(10.0, 40.0), (5.0, 20.0)]]);
        assert!(lost("POLYGON((0 0,20 0,20 20,10.2 20,10 40,9.8 20,0 20,0 0))", square).is_empty());
    }

    #[test]
    fn the_middle_of_a_link_counts() {
        let links = lost("LINESTRING(0 0,30 0)", "MULTILINESTRING((0 0,7 0),(10 0,30 0))");
        assert_eq!(links, [[(0.0, 0.0), (30.0, 0.0)]]);
        assert!(lost("LINESTRING(0 0,30 0.4)", "LINESTRING(0 0,7 0,10 0,30 0)").is_empty());
    }
}
