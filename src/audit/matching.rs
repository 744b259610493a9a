//! Which vertices of an original path its simplified one kept.
//!
//! A path that revisits a point can be matched in several ways, and a ring from
//! any start. The match that strays least is the one to judge.

use super::metric::{Metric, is_equal, plan};
use super::space::Position;
use crate::Result;
use crate::geometry::Coord;
use crate::layer::{Layer, Path};
use crate::runtime::host::Host;
use crate::runtime::memory::{self, Grow};

/// How far a point of a stretch is from its shortcut, or the other way round.
#[derive(Debug, Clone, Copy, Default)]
pub struct Deviation {
    pub distance: f64,
    pub vertex: Coord,
}

impl Deviation {
    pub fn max(self, other: Self) -> Self {
        if other.distance > self.distance { other } else { self }
    }
}

/// An original path, cut at the vertices that were kept.
#[derive(Default)]
pub struct Match {
    vertices: Vec<u32>,
    points: Vec<Coord>,
    kept: Vec<usize>,
    pub deviation: Deviation,
}

impl Match {
    /// Nothing if the simplified path is not made of the original's vertices, in order.
    pub fn find(
        (original, before): (&Layer, &Path),
        (simplified, after): (&Layer, &Path),
        metric: Metric,
        host: &dyn Host,
    ) -> Result<Option<Self>> {
        let is_closed = |points: &[Coord]| points.first() == points.last();
        let is_ring = before.is_ring()
            && is_closed(original.points(before))
            && is_closed(simplified.points(after));
        let old = Walk::new(original, before, is_ring)?;
        host.poll()?;
        let new = Walk::new(simplified, after, is_ring)?;
        if old.len() == 0 || new.len() == 0 {
            return Ok((old.len() == new.len()).then(Self::default));
        }
        let mut best: Option<Self> = None;
        for start in 0..if is_ring { old.len() - 1 } else { 1 } {
            if !old.is_same(start, &new, 0) {
                continue;
            }
            host.poll()?;
            let Some(found) = align(old.starting_at(start)?, &new, metric, host)? else { continue };
            if found.deviation.distance == 0.0 {
                return Ok(Some(found));
            }
            if best.as_ref().is_none_or(|best| found.deviation.distance < best.deviation.distance) {
                best = Some(found);
            }
        }
        Ok(best)
    }

    /// The stretches that lost a vertex, each with both its ends.
    pub fn stretches(&self) -> impl Iterator<Item = &[Coord]> {
        self.cut(&self.points)
    }

    /// The same stretches, as vertices of the original layer.
    pub fn stretch_vertices(&self) -> impl Iterator<Item = &[u32]> {
        self.cut(&self.vertices)
    }

    fn cut<'a, T>(&self, path: &'a [T]) -> impl Iterator<Item = &'a [T]> {
        let stretches = self.kept.windows(2).map(|ends| &path[ends[0]..=ends[1]]);
        stretches.filter(|stretch| stretch.len() > 2)
    }
}

/// A path's vertices without repeats: none, or at least two.
struct Walk<'a> {
    layer: &'a Layer,
    vertices: Vec<u32>,
}

impl<'a> Walk<'a> {
    fn new(layer: &'a Layer, path: &Path, is_ring: bool) -> Result<Self> {
        let is_same = |a: u32, b: u32| are_same((layer, a), (layer, b));
        let mut vertices = memory::collect(path.vertices().map(|vertex| vertex as u32))?;
        vertices.dedup_by(|a, b| is_same(*a, *b));
        // A ring's last vertex may differ from its first in Z or M.
        if let (Some(&first), Some(&last)) = (vertices.first(), vertices.last())
            && (first == last || is_ring && !is_same(first, last))
        {
            vertices.try_push(first)?;
        }
        Ok(Self { layer, vertices })
    }

    /// The same ring from another start; for 0, any path as it is.
    fn starting_at(&self, start: usize) -> Result<Self> {
        let vertices = self.vertices[start..].iter().chain(&self.vertices[1..start + 1]);
        Ok(Self { layer: self.layer, vertices: memory::collect(vertices.copied())? })
    }

    fn len(&self) -> usize {
        self.vertices.len()
    }

    fn point(&self, at: usize) -> Coord {
        self.layer.coords()[self.vertices[at] as usize]
    }

    fn position(&self, at: usize, metric: Metric) -> Position {
        metric.position(self.layer, self.vertices[at])
    }

    fn is_same(&self, at: usize, other: &Self, other_at: usize) -> bool {
        are_same((self.layer, self.vertices[at]), (other.layer, other.vertices[other_at]))
    }
}

fn are_same((ours, a): (&Layer, u32), (theirs, b): (&Layer, u32)) -> bool {
    let (a, b) = (a as usize, b as usize);
    ours.coords()[a] == theirs.coords()[b]
        && is_equal(ours.z(a), theirs.z(b))
        && is_equal(ours.m(a), theirs.m(b))
}

/// The best match of two walks that start at the same vertex.
fn align(old: Walk, new: &Walk, metric: Metric, host: &dyn Host) -> Result<Option<Match>> {
    let Some(latest) = latest_match(&old, new)? else { return Ok(None) };
    let deviation = |at: usize, segment: usize| {
        let vertex = old.position(at, metric);
        let ends = [segment, segment + 1].map(|end| new.position(end, metric));
        Deviation { distance: metric.distance(vertex, ends), vertex: plan(vertex) }
    };
    let is_exact = latest.windows(2).enumerate().all(|(segment, ends)| {
        (ends[0] + 1..ends[1]).all(|at| deviation(at, segment).distance == 0.0)
    });
    let (kept, deviation) = match is_exact {
        true => (latest, Deviation::default()),
        false => best_match(&latest, |at, kept| old.is_same(at, new, kept), deviation, host)?,
    };
    host.poll()?;
    let points = memory::collect((0..old.len()).map(|at| old.point(at)))?;
    Ok(Some(Match { vertices: old.vertices, points, kept, deviation }))
}

/// The last place in `old` that each vertex of `new` can have.
fn latest_match(old: &Walk, new: &Walk) -> Result<Option<Vec<usize>>> {
    let (end, last) = (old.len() - 1, new.len() - 1);
    if !old.is_same(end, new, last) {
        return Ok(None);
    }
    let mut latest = memory::filled(new.len(), 0)?;
    latest[last] = end;
    for kept in (1..last).rev() {
        match (1..latest[kept + 1]).rfind(|&at| old.is_same(at, new, kept)) {
            Some(at) => latest[kept] = at,
            None => return Ok(None),
        }
    }
    Ok(Some(latest))
}

/// A match of the first few kept vertices.
#[derive(Clone, Copy, Default)]
struct Prefix {
    /// The place of the last of them.
    at: usize,
    /// The step before it.
    step: usize,
    worst: Deviation,
}

/// The match with the least deviation. A segment is the same wherever its ends
/// are matched, so one scan per segment extends the best prefix that has begun.
fn best_match(
    latest: &[usize],
    is_same: impl Fn(usize, usize) -> bool,
    deviation: impl Fn(usize, usize) -> Deviation,
    host: &dyn Host,
) -> Result<(Vec<usize>, Deviation)> {
    let mut steps = Vec::new();
    let (mut prefixes, mut longer) = (vec![Prefix::default()], Vec::new());
    for (segment, &limit) in latest[1..].iter().enumerate() {
        host.poll()?;
        let mut waiting = prefixes.iter().peekable();
        let mut best: Option<Prefix> = None;
        for at in prefixes[0].at..=limit {
            if at % 1024 == 1023 {
                host.poll()?;
            }
            if let Some(best) = &mut best {
                best.worst = best.worst.max(deviation(at, segment));
                if is_same(at, segment + 1) {
                    longer.try_push(Prefix { at, ..*best })?;
                }
            }
            if let Some(prefix) = waiting.next_if(|prefix| prefix.at == at)
                && best.is_none_or(|best| prefix.worst.distance < best.worst.distance)
            {
                best = Some(Prefix { step: steps.len(), ..*prefix });
                steps.try_push((at, prefix.step))?;
            }
        }
        std::mem::swap(&mut prefixes, &mut longer);
        longer.clear();
    }
    let whole = prefixes[prefixes.len() - 1];
    let backwards = std::iter::successors(Some((whole.at, whole.step)), |step| Some(steps[step.1]));
    let mut kept = memory::collect(backwards.take(latest.len()).map(|(at, _)| at))?;
    kept.reverse();
    Ok((kept, whole.worst))
}
