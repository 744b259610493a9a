//! Finds the *narrows* of a valid polygon: its spikes, cuts, parts and holes below some width.
//!
//! A spike or a cut is a *detour* of one ring, which comes back to within the width of where it
//! left. The segment that it could have taken is its *mouth*.
//!
//! ```text
//!    +------+                    +------+          +------+
//!    |      s==========>         |      +==========+      |
//!    |      e  a spike           |      +==========+      |
//!    +------+                    +------+  a neck  +------+
//! ```
//!
//! A neck is no narrow, as the detour through it holds a disc of the width.

use std::ops::Range;

use super::reach::Reach;
use super::width::find_disc;
use crate::Result;
use crate::geometry::predicates::{compare, winding};
use crate::geometry::{Bounds, Coord, cross};
use crate::index::{Bits, BoxTree};
use crate::layer::PathKind;
use crate::runtime::host::{self, Host};
use crate::runtime::memory::{self, Grow};
use crate::snap::{Feature, Features};

/// A detour is over this many times as long as its mouth, as is the tip of a corner under 23
/// degrees. With less, plain corners would be cut off. With more, stubby spikes would stay.
const DETOUR: f64 = 5.0;

/// A ring without repeated points, but for the last.
type Ring = Vec<Coord>;

/// Ground that a feature should lose if it has it, and else gain.
pub(super) struct Narrow {
    /// Its shell, and then any holes.
    pub rings: Vec<Ring>,
    /// A vertex of the shell that lies within a segment of the feature, with that segment.
    pub foot: Option<(Coord, [Coord; 2])>,
}

/// The narrows of a polygon feature. One that is narrow all over has none, so none can vanish.
pub(super) fn find(
    features: &Features,
    feature: &Feature,
    width: Reach,
    host: &dyn Host,
) -> Result<Vec<Narrow>> {
    let (mut narrows, mut has_body) = (Vec::new(), false);
    let mut numbers = feature.paths.clone();
    let paths = &features.layer.paths()[numbers.clone()];
    for polygon in paths.chunk_by(|_, next| next.kind == PathKind::Hole) {
        let mut rings = Vec::new();
        for path in numbers.by_ref().take(polygon.len()) {
            rings.try_extend(Some(ring(features, path)?).filter(|ring| ring.len() > 3))?;
        }
        let Some(body) = disc_in(&rings, width, host)? else {
            narrows.try_extend((!rings.is_empty()).then_some(Narrow { rings, foot: None }))?;
            continue;
        };
        has_body = true;
        for (at, ring) in rings.into_iter().enumerate() {
            let rings = vec![ring];
            let disc = if at == 0 { Some(body) } else { disc_in(&rings, width, host)? };
            match disc {
                Some(disc) => Circuit::new(&rings[0], width)?.find(disc, &mut narrows, host)?,
                None => narrows.try_push(Narrow { rings, foot: None })?,
            }
        }
    }
    Ok(if has_body { narrows } else { Vec::new() })
}

/// A ring along its course, so that neither its start nor its direction decides a tie.
fn ring(features: &Features, path: usize) -> Result<Ring> {
    let vertices = features.walk(path).chain(features.walk(path).take(1));
    let mut ring = memory::collect(vertices.map(|vertex| features.layer.coords()[vertex]))?;
    ring.dedup();
    Ok(ring)
}

fn disc_in(rings: &[Ring], width: Reach, host: &dyn Host) -> Result<Option<Coord>> {
    let segments = memory::collect(rings.iter().flat_map(|ring| ring.array_windows().copied()))?;
    find_disc(&segments, width, host)
}

/// A way along a ring, from `start` on its first edge to `end` on its last.
#[derive(Clone)]
struct Detour {
    edges: Range<usize>,
    start: Coord,
    end: Coord,
    /// By how much it is longer than [`DETOUR`] mouths. That is most at the base of a spike.
    excess: f64,
}

/// A ring that is walked twice, so that every way along it is a range of edges.
struct Circuit<'a> {
    ring: &'a [Coord],
    width: Reach,
    /// Up to each vertex, the length and twice the area that is swept about the first.
    sums: Vec<(f64, f64)>,
}

impl<'a> Circuit<'a> {
    fn new(ring: &'a [Coord], width: Reach) -> Result<Self> {
        let segments = ring.array_windows().chain(ring.array_windows());
        let sums = segments.scan((0.0, 0.0), |(length, swept), &[a, b]| {
            *length += width.from(a).distance(b);
            *swept += cross(a - ring[0], b - ring[0]);
            Some((*length, *swept))
        });
        Ok(Self { ring, width, sums: memory::collect([(0.0, 0.0)].into_iter().chain(sums))? })
    }

    /// The number of edges in one lap.
    fn lap(&self) -> usize {
        self.ring.len() - 1
    }

    fn point(&self, vertex: usize) -> Coord {
        self.ring[vertex % self.lap()]
    }

    fn segment(&self, edge: usize) -> [Coord; 2] {
        [self.point(edge), self.point(edge + 1)]
    }

    /// Adds the narrow detours that share no edge, the most excessive first.
    /// None holds `body`, which is the centre of a disc in the ring.
    fn find(&self, body: Coord, narrows: &mut Vec<Narrow>, host: &dyn Host) -> Result<()> {
        let mut detours = self.detours(host)?;
        host::sort_by(host, &mut detours, |a, b| {
            let key = |it: &Detour| (it.edges.start, it.edges.end);
            b.excess.total_cmp(&a.excess).then(key(a).cmp(&key(b)))
        })?;
        // A neck gives many detours around one disc, and the latest spares them the search.
        let (mut taken, mut latest) = (Bits::new(self.lap())?, body);
        for Detour { edges, start, end, .. } in detours {
            host.poll()?;
            if edges.clone().any(|edge| taken.has(edge % self.lap())) {
                continue;
            }
            let inner = edges.clone().skip(1).map(|vertex| self.point(vertex));
            let rings =
                vec![memory::collect([start].into_iter().chain(inner).chain([end, start]))?];
            if encloses(&rings[0], body) || encloses(&rings[0], latest) {
                continue;
            }
            if let Some(disc) = disc_in(&rings, self.width, host)? {
                latest = disc;
                continue;
            }
            let ends = [(start, self.segment(edges.start)), (end, self.segment(edges.end - 1))];
            let foot = ends.into_iter().find(|(point, segment)| !segment.contains(point));
            edges.for_each(|edge| taken.add(edge % self.lap()));
            narrows.try_push(Narrow { rings, foot })?;
        }
        Ok(())
    }

    /// For each vertex, the most excessive detour that starts there and the one that ends there.
    fn detours(&self, host: &dyn Host) -> Result<Vec<Detour>> {
        let (lap, mut detours) = (self.lap(), Vec::new());
        let tree = BoxTree::build(lap, |edge| Bounds::of(&self.segment(edge)), host)?;
        for vertex in 0..lap {
            host.poll()?;
            let probe = self.width.from(self.point(vertex));
            let mut best: [Option<Detour>; 2] = [None, None];
            for edge in tree.find(&self.width.around(Bounds::at(probe.point)))? {
                let (edge, segment) = (edge as usize, self.segment(edge as usize));
                if segment.contains(&probe.point) {
                    continue;
                }
                // A mouth between two vertices leaves no stub, and needs no new vertex.
                let is_near = |&point: &Coord| probe.distance(point) < self.width.distance;
                let [first, last] = segment.map(|end| Some(end).filter(is_near));
                let foot = Some(probe.foot(undirected(segment)).point).filter(is_near);
                let onward = vertex..edge + 1 + if edge < vertex { lap } else { 0 };
                let back = edge..vertex + if edge < vertex { 0 } else { lap };
                let found = [
                    last.or(foot.filter(|_| first.is_none()))
                        .and_then(|end| self.detour(onward, probe.point, end)),
                    first
                        .or(foot.filter(|_| last.is_none()))
                        .and_then(|start| self.detour(back, start, probe.point)),
                ];
                for (best, found) in best.iter_mut().zip(found) {
                    let both = best.take().into_iter().chain(found);
                    *best = both.max_by(|a, b| a.excess.total_cmp(&b.excess));
                }
            }
            detours.try_extend(best.into_iter().flatten())?;
        }
        Ok(detours)
    }

    /// A way along the ring, if it is long enough for a detour and its area does not show it to be wide.
    fn detour(&self, edges: Range<usize>, start: Coord, end: Coord) -> Option<Detour> {
        let (first, last) = (edges.start + 1, edges.end - 1);
        let distance = |a: Coord, b: Coord| self.width.from(a).distance(b);
        let swept = |a: Coord, b: Coord| cross(a - self.ring[0], b - self.ring[0]);
        let (head, tail, mouth) = (self.point(first), self.point(last), distance(start, end));
        let length =
            distance(start, head) + (self.sums[last].0 - self.sums[first].0) + distance(tail, end);
        let twice_area = (self.sums[last].1 - self.sums[first].1)
            + (swept(start, head) + swept(tail, end) + swept(end, start));
        // Twice the area over the perimeter is never more than the width.
        let scale = self.width.units.scale_at(start);
        let may_be_narrow =
            twice_area.abs() * scale.x * scale.y < self.width.distance * (length + mouth);
        let excess = length - DETOUR * mouth;
        (excess > 0.0 && may_be_narrow).then_some(Detour { edges, start, end, excess })
    }
}

/// A segment from its lesser end, so that the rows on its two sides find the same foot.
fn undirected([a, b]: [Coord; 2]) -> [Coord; 2] {
    if compare(a, b).is_le() { [a, b] } else { [b, a] }
}

fn encloses(ring: &[Coord], point: Coord) -> bool {
    ring.array_windows().map(|&[a, b]| winding(point, a, b)).sum::<i32>() != 0
}
