//! The option `min_area`: which islands and holes may go.
//!
//! Every small ring is a candidate. Staying then spreads, from all other paths
//! and the context to the candidates that they touch or lie in, and on from
//! those. So rings that touch each other go together or not at all.

use std::ops::Range;

use super::job::Job;
use crate::Result;
use crate::geometry::predicates::{are_in_contact, compare};
use crate::geometry::{Bounds, Coord};
use crate::index::{Bits, Block, Blocks, BoxTree, Polylines, Side};
use crate::layer::{Layer, Path, PathKind};
use crate::options;
use crate::runtime::host::Host;
use crate::runtime::memory::{self, Grow};

/// The paths to leave out.
pub(super) fn small_rings(job: &Job, host: &dyn Host) -> Result<Bits> {
    let (layer, polylines) = (job.layer, Polylines::new(job.layer.coords(), host)?);
    let mut sieve = Sieve::new(job, &polylines, host)?;
    if sieve.candidates.is_empty() {
        return Ok(sieve.going);
    }
    let extent = sieve.boxes.extent();
    for context in job.contexts {
        let coords = context.layer().coords();
        for piece in context.blocks(host)?.meeting(&extent)? {
            sieve.spare_around(&coords[piece.vertices()])?;
        }
        for &(shell, bounds) in context.shells()?.iter().filter(|(_, bounds)| bounds.meets(&extent))
        {
            sieve.spare_within(context.layer(), shell, &bounds)?;
        }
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
            let order = |a: &&SmallRing, b: &&SmallRing| {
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

struct SmallRing {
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
    candidates: Vec<SmallRing>,
    /// Both hold only the candidates that may still go, so that none is found over and over.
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
            (job.layer, job.settings.options.units(), job.settings.options.min_area);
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
                    || job.settings.options.side
                        == Some(if path == shell {
                            options::Side::Outer
                        } else {
                            options::Side::Inner
                        })
                {
                    continue;
                }
                let points = layer.points(source);
                if let Some(area) = units.area_below(points, min_area) {
                    let [a, b, c, d] = Bounds::of(points).corners();
                    let least =
                        points.iter().copied().min_by(|&a, &b| compare(a, b)).unwrap_or_default();
                    candidates.try_push(SmallRing {
                        path,
                        shell,
                        area,
                        is_compact: units.area_below(&[a, b, c, d, a], min_area).is_some(),
                        least,
                    })?;
                    going.add(path);
                }
            }
        }
        let vertices = |ring: &SmallRing| layer.paths()[ring.path].vertices();
        let bounds = |at: usize| Bounds::of(&layer.coords()[vertices(&candidates[at])]);
        let boxes = BoxTree::build(candidates.len(), bounds, host)?.movable()?;
        let mut blocks = Blocks::new(layer.coords(), candidates.iter().map(vertices), host)?;
        blocks.tree = blocks.tree.movable()?;
        Ok(Self { layer, host, polylines, candidates, boxes, blocks, going, pending: Vec::new() })
    }

    /// Lets a path stay.
    fn spare(&mut self, path: usize) -> Result<()> {
        if self.going.has(path) {
            self.going.remove(path);
            self.pending.try_push(path)?;
            self.boxes.set(self.candidates.partition_point(|ring| ring.path < path), Bounds::EMPTY);
            let (list, all) = (&self.blocks.list, self.layer.paths()[path].vertices());
            let place = |vertex| list.partition_point(|block| block.vertices().start < vertex);
            for block in place(all.start)..place(all.end) {
                self.blocks.tree.set(block, Bounds::EMPTY);
            }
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
            let points = self.layer.points(&paths[path]);
            self.spare_around(points)?;
            if paths[path].kind == PathKind::Shell {
                self.spare_within(self.layer, path, &Bounds::of(points))?;
            }
        }
        Ok(())
    }

    /// Spares the candidates that a polyline touches or lies in.
    fn spare_around(&mut self, points: &[Coord]) -> Result<()> {
        let coords = self.layer.coords();
        for ours in Block::cut(std::iter::once(0..points.len()))? {
            self.host.poll()?;
            for theirs in self.blocks.tree.find(&Bounds::of(&points[ours.vertices()]))? {
                let theirs = self.blocks.list[theirs as usize];
                let ring = self.layer.path_at(theirs.vertices().start);
                let touches = |a: [usize; 2]| {
                    theirs.segments().any(|b| meet(a.map(|at| points[at]), b.map(|at| coords[at])))
                };
                if self.going.has(ring) && ours.segments().any(touches) {
                    self.spare(ring)?;
                }
            }
        }
        let Some(&start) = points.first() else { return Ok(()) };
        for at in self.boxes.find(&Bounds::at(start))? {
            let ring = self.candidates[at as usize].path;
            let all = self.layer.paths()[ring].vertices();
            if self.going.has(ring)
                && self.polylines.side(all.start..=all.end - 1, start) != Side::Outside
            {
                self.spare(ring)?;
            }
        }
        Ok(())
    }

    /// Spares the candidates that lie in the polygon of a shell with this box, but for its own holes.
    fn spare_within(&mut self, layer: &Layer, shell: usize, bounds: &Bounds) -> Result<()> {
        self.host.poll()?;
        let is_own = |ring: &SmallRing| std::ptr::eq(layer, self.layer) && ring.shell == shell;
        let mut near = self.boxes.find(bounds)?;
        near.retain(|&at| {
            self.going.has(self.candidates[at as usize].path)
                && !is_own(&self.candidates[at as usize])
        });
        if near.is_empty() {
            return Ok(());
        }
        let rings = layer.paths()[polygon(layer, shell)].iter().map(Path::vertices);
        let rings = memory::collect(rings.filter(|ring| !ring.is_empty()))?;
        let (first, end) = (rings[0].start, rings[rings.len() - 1].end);
        let polylines = Polylines::new(&layer.coords()[first..end], self.host)?;
        let tree = BoxTree::build(
            rings.len(),
            |ring| Bounds::of(&layer.coords()[rings[ring].clone()]),
            self.host,
        )?;
        for at in near {
            self.host.poll()?;
            let SmallRing { path, least, .. } = self.candidates[at as usize];
            let side = |ring: usize| {
                polylines.side(rings[ring].start - first..=rings[ring].end - 1 - first, least)
            };
            let mut holes = tree.find(&Bounds::at(least))?.into_iter().filter(|&ring| ring > 0);
            if side(0) == Side::Inside && holes.all(|hole| side(hole as usize) == Side::Outside) {
                self.spare(path)?;
            }
        }
        Ok(())
    }

    /// Does a candidate with a large box meet itself? Its loops may then cancel out in its area.
    fn is_twisted(&self, candidate: usize) -> Result<bool> {
        let SmallRing { path, is_compact, .. } = self.candidates[candidate];
        if is_compact {
            return Ok(false);
        }
        let ring = self.layer.points(&self.layer.paths()[path]);
        let blocks = Blocks::new(ring, std::iter::once(0..ring.len()), self.host)?;
        let is_one_point = |run: &[Coord]| run.iter().all(|&point| point == run[0]);
        let are_adjacent = |[_, end]: [usize; 2], [start, last]: [usize; 2]| {
            is_one_point(&ring[end..=start])
                || is_one_point(&ring[last..]) && is_one_point(&ring[..end])
        };
        for start in 0..ring.len() - 1 {
            self.host.poll()?;
            let (ours, ends) = ([start, start + 1], [ring[start], ring[start + 1]]);
            let near = blocks.meeting(&Bounds::of(&ends))?.flat_map(Block::segments);
            let mut later = near.filter(|theirs| theirs[0] > start);
            if later
                .any(|theirs| !are_adjacent(ours, theirs) && meet(ends, theirs.map(|at| ring[at])))
            {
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

fn meet(a: [Coord; 2], b: [Coord; 2]) -> bool {
    a.iter().any(|end| b.contains(end)) || are_in_contact(a, b)
}
