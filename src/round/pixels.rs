//! Finds the hot pixels, and the edges that pass through them. Coordinates here are in cells.

use std::ops::ControlFlow;

use super::grid::{Grid, centre};
use super::magnets::{Magnets, is_centred};
use crate::Result;
use crate::geometry::predicates::turn;
use crate::geometry::{Bounds, Chord, Coord, cross};
use crate::index::{BoxTree, FANOUT};
use crate::runtime::host::{Host, in_batches};
use crate::runtime::memory::{self, Grow};
use crate::snap::{Edge, EdgeIndex, Edits, Graph, Points, Run, Vertex, crossing};

/// A thread takes this many runs at once.
const BATCH: usize = 1 << 10;
/// A run whose box is wider and higher than this many cells is searched edge by edge.
const LARGE: f64 = 64.0;
/// A step this many times as long as those around it would leave a group's box mostly empty.
const LEAP: f64 = 4.0;

/// Does the middle point make no difference, as it and its neighbours are in one pixel?
#[inline]
pub fn is_idle([before, point, after]: [Coord; 3]) -> bool {
    centre(before) == centre(point) && centre(point) == centre(after)
}

/// Leads every edge that moves through the hot pixels that it passes, and turns cells into coordinates.
pub(super) fn snap(graph: &mut Graph, grid: &Grid, host: &dyn Host) -> Result<()> {
    let mut index = telling_edges(graph, host)?;
    if restore_touches(graph, &index, host)? {
        index = telling_edges(graph, host)?;
    }
    let mut hot = Points::default();
    hot.make_room(graph.vertex_count())?;
    let (mut targets, mut magnets) =
        (memory::with_capacity(graph.vertex_count())?, Magnets::default());
    for vertex in graph.vertices() {
        if vertex.index() % Points::AHEAD == 0 {
            host.poll()?;
            hot.expect(graph.coords()[vertex.index()..].iter().map(|&point| centre(point)));
        }
        let pixel = hot.add(centre(graph.point(vertex)))?;
        targets.push(pixel);
        if !is_centred(graph, vertex) {
            magnets.add(pixel)?;
        }
    }
    for pair in index.contacts(graph, |_, _| true, host)? {
        host.poll()?;
        let [[a, b], [c, d]] = pair.map(|edge| graph.segment(edge));
        if turn(a, b, c) * turn(a, b, d) < 0 && turn(c, d, a) * turn(c, d, b) < 0 {
            // A crossing on the edge of a pixel may have been rounded to either side.
            let error = 2.0 * Bounds::of(&[a, b]).rounding_error();
            let around = Bounds::at(crossing([a, b], [c, d])).grown(Coord { x: error, y: error });
            for corner in around.corners() {
                let pixel = hot.add(centre(corner))?;
                magnets.add_crossing(graph, pair, pixel)?;
            }
        }
    }

    let pixels = Pixels::new(&hot, host)?;
    let batches = in_batches(host, index.runs.len(), BATCH, |batch, host| {
        let (mut bends, mut near) = (Vec::new(), Vec::new());
        for &run in &index.runs[batch] {
            host.poll()?;
            pixels.lead(graph, run, &targets, &mut near, &mut bends)?;
        }
        Ok(bends)
    })?;
    drop((pixels, index));
    let mut bends = memory::collect(batches.into_iter().flatten())?;
    magnets.spare_still_edges(graph, hot.coords().len(), &mut bends, host)?;
    graph.project(hot.map(|cells| grid.point(cells)), &targets, &bends, host)
}

/// An edge within one pixel, or two that share a side, passes no other. If neither end is on the
/// grid, whatever crosses it does so in a magnet too. This indexes the rest.
fn telling_edges(graph: &Graph, host: &dyn Host) -> Result<EdgeIndex> {
    let is_telling = |edge| {
        let [a, b] = graph.segment(edge).map(centre);
        (a.x - b.x).abs() + (a.y - b.y).abs() > 1.0
            || graph.ends(edge).iter().any(|&end| is_centred(graph, end))
    };
    EdgeIndex::new(graph, is_telling, host)
}

/// Measuring in cells takes a vertex off an edge that it was on, by a rounding error. At the rim of
/// its pixel, the edge may then miss that. This splits such edges, and says whether there were any.
fn restore_touches(graph: &mut Graph, index: &EdgeIndex, host: &dyn Host) -> Result<bool> {
    let (error, mut touches) = (4.0 * index.tree.extent().rounding_error(), Vec::new());
    for vertex in graph.vertices() {
        let point = graph.point(vertex);
        let off = point - centre(point);
        if index.runs.is_empty() || off.x.abs().max(off.y.abs()) < 0.5 - error {
            continue;
        }
        host.poll()?;
        for run in index.tree.find(&Bounds::at(point))? {
            let is_missed = |&edge: &Edge| {
                let segment @ [a, b] = graph.segment(edge);
                let bounds = Bounds::of(&segment);
                bounds.holds(point)
                    && !graph.ends(edge).contains(&vertex)
                    && Chord::new(a, b).distance(point) <= 4.0 * bounds.rounding_error()
                    && !passes(segment, centre(point))
            };
            touches.try_extend(
                index.runs[run as usize].edges().filter(is_missed).map(|edge| (edge, vertex)),
            )?;
        }
    }
    if touches.is_empty() {
        return Ok(false);
    }
    let mut edits = Edits::new(graph)?;
    touches.into_iter().try_for_each(|(edge, vertex)| edits.bend(graph, edge, vertex))?;
    graph.edit(edits, host).map(|()| true)
}

/// The hot pixels, in groups of a few that came one after another and lie close together.
struct Pixels<'a> {
    hot: &'a Points,
    /// Where each group starts, and then where the last one ends.
    starts: Vec<u32>,
    tree: BoxTree,
}

impl<'a> Pixels<'a> {
    fn new(hot: &'a Points, host: &dyn Host) -> Result<Self> {
        let (centres, mut starts) = (hot.coords(), Vec::new());
        let (mut len, mut longest) = (FANOUT, 0.0);
        for (at, &centre) in centres.iter().enumerate() {
            // A group ends where the next pixel is a leap away, as it is when another path starts.
            let step = centre - centres[at.saturating_sub(1)];
            let step = step.x.abs() + step.y.abs();
            let after = centres.get(at + 1).map_or(Coord::zero(), |&next| next - centre);
            if len == FANOUT
                || step > LARGE.min(LEAP * f64::max(longest, after.x.abs() + after.y.abs()))
            {
                starts.try_push(at as u32)?;
                (len, longest) = (1, 0.0);
            } else {
                (len, longest) = (len + 1, step.max(longest));
            }
        }
        starts.try_push(centres.len() as u32)?;
        let bounds =
            |group: usize| Bounds::of(&centres[starts[group] as usize..starts[group + 1] as usize]);
        Ok(Self { hot, tree: BoxTree::build(starts.len() - 1, bounds, host)?, starts })
    }

    /// Lists the hot pixels whose centres are in `area`, but for groups that `is_near` turns down.
    fn gather(
        &self,
        area: &Bounds,
        is_near: Option<&dyn Fn(&Bounds) -> bool>,
        near: &mut Vec<(Vertex, Coord)>,
    ) -> Result<()> {
        near.clear();
        let search = self.tree.search_near(area, is_near, |group| {
            let pixels = self.hot.numbered(self.starts[group]..self.starts[group + 1]);
            if let Err(error) = near.make_room(FANOUT) {
                return ControlFlow::Break(error);
            }
            near.extend(pixels.filter(|&(_, centre)| area.holds(centre)));
            ControlFlow::Continue(())
        });
        search.break_value().map_or(Ok(()), Err)
    }

    /// Appends, in order, the hot pixels that each edge of a run passes between those of its ends.
    fn lead(
        &self,
        graph: &Graph,
        run: Run,
        targets: &[Vertex],
        near: &mut Vec<(Vertex, Coord)>,
        bends: &mut Vec<(Edge, Vertex)>,
    ) -> Result<()> {
        let centres = |Bounds { min, max }| Bounds { min: centre(min), max: centre(max) };
        let whole = centres(run.bounds(graph));
        let is_large = (whole.max.x - whole.min.x).min(whole.max.y - whole.min.y) > LARGE;
        if !is_large {
            self.gather(&whole, None, near)?;
        }
        for edge in run.edges() {
            let ([a, b], first) = (graph.segment(edge), bends.len());
            let (area, ends) =
                (centres(Bounds::of(&[a, b])), graph.ends(edge).map(|end| targets[end.index()]));
            if is_large {
                self.gather(&area, Some(&|centres| may_pass([a, b], centres)), near)?;
            }
            for &(pixel, centre) in near.iter() {
                // Most pixels in the box are the ends, and one branch for all is seldom mispredicted.
                let is_between = area.holds(centre) & (pixel != ends[0]) & (pixel != ends[1]);
                if is_between && passes([a, b], centre) {
                    bends.try_push((edge, pixel))?;
                }
            }
            // From pixel to pixel the edge never turns back in X or in Y.
            let progress = |&(_, pixel): &(Edge, Vertex)| {
                let step = self.hot.coords()[pixel.index()] - centre(a);
                (step.x.abs() + step.y.abs()) as u64
            };
            bends[first..].sort_unstable_by_key(progress);
        }
        Ok(())
    }
}

/// Could the line through a segment pass a pixel whose centre is in this box? It errs towards yes.
#[inline]
fn may_pass([a, b]: [Coord; 2], centres: &Bounds) -> bool {
    let (along, size) = (b - a, centres.max - centres.min);
    let off = centres.center() - a;
    let half = Coord {
        x: size.x / 2.0 + 1.0 + 1e-15 * off.x.abs(),
        y: size.y / 2.0 + 1.0 + 1e-15 * off.y.abs(),
    };
    cross(along, off).abs() <= along.x.abs() * half.y + along.y.abs() * half.x
}

/// Does a segment pass a pixel that is within the box of its ends' pixels? This is exact.
#[inline]
pub(super) fn passes([a, b]: [Coord; 2], pixel: Coord) -> bool {
    if !may_pass([a, b], &Bounds::at(pixel)) {
        return false;
    }
    if a.x == b.x || a.y == b.y {
        return true;
    }
    // These are the two corners that lie farthest to either side of the line.
    let half = Coord { x: 0.5, y: if (a.x < b.x) == (a.y < b.y) { -0.5 } else { 0.5 } };
    let corners = [pixel - half, pixel + half];
    match corners.map(|corner| turn(a, b, corner)) {
        [0, _] => centre(corners[0]) == pixel,
        [_, 0] => centre(corners[1]) == pixel,
        [first, second] => first != second,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_corner_belongs_to_the_one_pixel_that_it_rounds_to() {
        let diagonal = [(0.0, 3.0), (3.0, 0.0)].map(Coord::from);
        let passed = [(1.0, 2.0), (2.0, 2.0), (1.0, 1.0), (0.0, 0.0)]
            .map(|pixel| passes(diagonal, pixel.into()));
        assert_eq!(passed, [true, true, false, false]);
    }

    #[test]
    fn a_point_is_idle_only_with_both_neighbours_in_its_pixel() {
        assert!(is_idle([(0.1, 0.0), (0.4, 0.4), (-0.3, 0.2)].map(Coord::from)));
        assert!(!is_idle([(0.1, 0.0), (0.4, 0.4), (0.6, 0.2)].map(Coord::from)));
    }
}
