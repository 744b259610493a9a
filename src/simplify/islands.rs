//! The option `min_area`: which islands and holes may go.
//!
//! Every small ring is a candidate. Staying then spreads, from all other paths
//! and the context to the candidates that they touch or lie in, and on from
//! those. So rings that touch each other go together or not at all.

use std::ops::Range;

use super::Job;
use crate::Result;
use crate::geometry::predicates::{are_in_contact, compare};
use crate::geometry::{
    Bits, Block, Blocks, Bounds, BoxTree, Coord, Layer, PathKind, Polylines, Side, Units, cross,
};
use crate::host::Host;
use crate::memory::{self, Grow};

/// The paths to leave out.
pub(super) fn small_rings(job: &Job, host: &dyn Host) -> Result<Bits> {
    let (layer, polylines) = (job.layer, Polylines::new(job.layer.coords())?);
    let mut sieve = Sieve::new(job, &polylines, host)?;
    for context in job.contexts.iter().map(|context| context.layer()) {
        let polylines = Polylines::new(context.coords())?;
        (0..context.paths().len()).try_for_each(|path| sieve.spread(context, &polylines, path))?;
    }
    let staying = (0..layer.paths().len()).filter(|&path| !sieve.going.has(path));
    sieve.pending = memory::collect(staying)?;
    for candidate in 0..sieve.candidates.len() {
        if sieve.is_twisted(candidate)? {
            sieve.spare(sieve.candidates[candidate].path)?;
        }
    }
    sieve.settle()?;

    // A row that would lose everything keeps its largest part.
    let mut largest = Vec::new();
    for row in
        sieve.candidates.chunk_by(|a, b| layer.paths()[a.path].row == layer.paths()[b.path].row)
    {
        host.poll()?;
        let is_part = |path: usize| is_part(layer, path);
        let mut parts =
            layer.row(layer.paths()[row[0].path].row).paths().filter(|&path| is_part(path));
        if parts.all(|path| sieve.going.has(path)) {
            let order = |a: &&Candidate, b: &&Candidate| {
                a.area.total_cmp(&b.area).then(compare(a.least, b.least))
            };
            largest.try_extend(
                row.iter().filter(|ring| is_part(ring.path)).max_by(order).map(|ring| ring.path),
            )?;
        }
    }
    largest.into_iter().try_for_each(|path| sieve.spare(path))?;
    sieve.settle()?;
    Ok(sieve.going)
}

fn is_part(layer: &Layer, path: usize) -> bool {
    let path = &layer.paths()[path];
    path.kind != PathKind::Hole && !path.vertices().is_empty()
}

struct Candidate {
    path: usize,
    /// Its polygon's outer ring.
    shell: usize,
    area: f64,
    /// Whether its box is small too.
    is_compact: bool,
    least: Coord,
}

struct Sieve<'a> {
    layer: &'a Layer,
    host: &'a dyn Host,
    polylines: &'a Polylines<'a>,
    /// In the order of their paths.
    candidates: Vec<Candidate>,
    boxes: BoxTree,
    blocks: Blocks,
    /// The paths of the candidates that may still go.
    going: Bits,
    /// The paths that stay and have not spread that yet.
    pending: Vec<usize>,
}

impl<'a> Sieve<'a> {
    fn new(job: &Job<'a>, polylines: &'a Polylines<'a>, host: &'a dyn Host) -> Result<Self> {
        let (layer, units, min_area) =
            (job.layer, job.settings.units(), job.settings.options.min_area);
        let (mut candidates, mut going) = (Vec::new(), Bits::new(layer.paths().len())?);
        for row in layer.row_ids() {
            let paths = layer.row(row).paths();
            let has_spare_parts = paths.clone().filter(|&path| is_part(layer, path)).count() > 1;
            let mut shell = 0;
            for path in paths {
                host.poll()?;
                let source = &layer.paths()[path];
                shell = if source.kind == PathKind::Shell { path } else { shell };
                if !source.is_ring()
                    || !layer.is_proper(source)
                    || path == shell && !has_spare_parts
                {
                    continue;
                }
                let points = layer.points(source);
                let [area, box_area] = areas(points, units);
                if area < min_area {
                    let least =
                        points.iter().copied().min_by(|&a, &b| compare(a, b)).unwrap_or_default();
                    candidates.try_push(Candidate {
                        path,
                        shell,
                        area,
                        is_compact: box_area < min_area,
                        least,
                    })?;
                    going.add(path);
                }
            }
        }
        let vertices = |ring: &Candidate| layer.paths()[ring.path].vertices();
        let bounds = |at: usize| Bounds::of(&layer.coords()[vertices(&candidates[at])]);
        let boxes = BoxTree::build(candidates.len(), bounds, host)?;
        let blocks = Blocks::new(layer.coords(), candidates.iter().map(vertices), host)?;
        Ok(Self { layer, host, polylines, candidates, boxes, blocks, going, pending: Vec::new() })
    }

    /// Lets a path stay.
    fn spare(&mut self, path: usize) -> Result<()> {
        if self.going.has(path) {
            self.going.remove(path);
            self.pending.try_push(path)?;
        }
        Ok(())
    }

    fn settle(&mut self) -> Result<()> {
        while let Some(path) = self.pending.pop() {
            let paths = self.layer.paths();
            let is_hole = |path: usize| paths[path].kind == PathKind::Hole;
            // A hole needs its shell.
            let after = self.candidates.partition_point(|ring| ring.path <= path);
            let before = after.checked_sub(1).map(|at| &self.candidates[at]);
            if let Some(shell) = before.map(|ring| ring.shell).filter(|_| is_hole(path))
                && self.going.has(shell)
                && polygon(self.layer, shell).contains(&path)
            {
                self.spare(shell)?;
            }
            self.spread(self.layer, self.polylines, path)?;
        }
        Ok(())
    }

    /// Spares the candidates that a staying path touches, lies in, or has in its polygon.
    fn spread(&mut self, layer: &Layer, polylines: &Polylines, path: usize) -> Result<()> {
        self.host.poll()?;
        let (source, coords) = (&layer.paths()[path], layer.coords());
        let Some(&start) = layer.points(source).first() else { return Ok(()) };
        for ours in Block::cut([source.vertices()].into_iter())? {
            self.host.poll()?;
            for theirs in self.blocks.tree.find(&Bounds::of(&coords[ours.vertices()]))? {
                let theirs = self.blocks.list[theirs as usize];
                let ring = self.layer.path_at(theirs.vertices().start);
                let touches = |a: [usize; 2]| {
                    let a = a.map(|at| coords[at]);
                    theirs.segments().any(|b| meet(a, b.map(|at| self.layer.coords()[at])))
                };
                if self.going.has(ring) && ours.segments().any(touches) {
                    self.spare(ring)?;
                }
            }
        }
        for at in self.boxes.find(&Bounds::at(start))? {
            let ring = self.candidates[at as usize].path;
            if self.going.has(ring)
                && side(self.layer, self.polylines, ring, start) != Side::Outside
            {
                self.spare(ring)?;
            }
        }
        if source.kind == PathKind::Shell {
            let rings = polygon(layer, path);
            for at in self.boxes.find(&Bounds::of(layer.points(source)))? {
                self.host.poll()?;
                let Candidate { path: ring, shell, least, .. } = self.candidates[at as usize];
                let is_own = std::ptr::eq(layer, self.layer) && shell == path;
                let is_on = |ring: usize, wanted| side(layer, polylines, ring, least) == wanted;
                if self.going.has(ring)
                    && !is_own
                    && is_on(path, Side::Inside)
                    && rings.clone().skip(1).all(|hole| is_on(hole, Side::Outside))
                {
                    self.spare(ring)?;
                }
            }
        }
        Ok(())
    }

    /// Does a candidate with a large box meet itself? Its loops may then cancel out in its area.
    fn is_twisted(&self, candidate: usize) -> Result<bool> {
        let (Candidate { path, is_compact, .. }, coords) =
            (&self.candidates[candidate], self.layer.coords());
        let all = self.layer.paths()[*path].vertices();
        let is_one_point = |run: &[Coord]| run.iter().all(|&point| point == run[0]);
        let are_adjacent = |[_, end]: [usize; 2], [start, last]: [usize; 2]| {
            is_one_point(&coords[end..=start])
                || is_one_point(&coords[last..all.end]) && is_one_point(&coords[all.start..end])
        };
        for start in (all.start..all.end - 1).take_while(|_| !is_compact) {
            self.host.poll()?;
            let (ours, ends) = ([start, start + 1], [coords[start], coords[start + 1]]);
            let near = self.blocks.meeting(&Bounds::of(&ends))?.flat_map(Block::segments);
            let mut later = near.filter(|theirs| (start + 1..all.end).contains(&theirs[0]));
            if later.any(|theirs| {
                !are_adjacent(ours, theirs) && meet(ends, theirs.map(|at| coords[at]))
            }) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// The paths of the polygon that a shell starts.
fn polygon(layer: &Layer, shell: usize) -> Range<usize> {
    let holes = layer.paths()[shell + 1..].iter().take_while(|path| path.kind == PathKind::Hole);
    shell..shell + 1 + holes.count()
}

fn side(layer: &Layer, polylines: &Polylines, ring: usize, point: Coord) -> Side {
    let vertices = layer.paths()[ring].vertices();
    if vertices.is_empty() {
        Side::Outside
    } else {
        polylines.side(vertices.start, vertices.end - 1, point)
    }
}

fn meet(a: [Coord; 2], b: [Coord; 2]) -> bool {
    a.iter().any(|end| b.contains(end)) || are_in_contact(a, b)
}

/// The area of a ring and that of its box. The sum is taken in fixed point, so
/// that it does not depend on where the ring starts or which way it runs.
fn areas(ring: &[Coord], units: Units) -> [f64; 2] {
    let bounds = Bounds::of(ring);
    let (size, scale) = (bounds.max - bounds.min, units.scale_at(bounds.center()));
    let quantum = (size.x * size.y / 2_f64.powi(60)).max(f64::MIN_POSITIVE);
    let term =
        |edge: &[Coord]| (cross(edge[0] - bounds.min, edge[1] - bounds.min) / quantum) as i128;
    let twice = ring.windows(2).map(term).sum::<i128>().abs() as f64 * quantum;
    [twice / 2.0, size.x * size.y].map(|area| area * scale.x * scale.y)
}
