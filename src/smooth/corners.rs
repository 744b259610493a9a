//! Which corners are rounded, and by how much.

use std::ops::Range;

use super::curve::{Corner, Curve, Vertex, Vertices, fuzz};
use super::links::Links;
use crate::Result;
use crate::geometry::predicates::key;
use crate::geometry::{Bounds, Coord};
use crate::index::Bits;
use crate::layer::Context;
use crate::options::Options;
use crate::runtime::host::{Host, in_batches};
use crate::runtime::memory::{self, Grow};
use crate::topology::{PathClass, SegmentSet, Topology};

/// A thread takes this many corners at once.
const BATCH: usize = 1 << 10;
/// A curve that takes away from the `clearance` is halved at most this often, and then given up.
const HALVINGS: usize = 8;

/// The curves of a layer. A corner that is no node is on one chain only, so its point names it.
#[derive(Default)]
pub(super) struct Curves {
    /// For each corner, the point before it and the place of its vertices.
    corners: foldhash::HashMap<[u64; 2], (Coord, Range<usize>)>,
    vertices: Vec<Vertex>,
}

impl Curves {
    /// The vertices that replace a corner, and the point that they come from.
    pub fn at(&self, corner: Coord) -> Option<(Coord, &[Vertex])> {
        self.corners.get(&key(corner)).map(|(before, own)| (*before, &self.vertices[own.clone()]))
    }

    fn add(&mut self, [before, at, _]: [Coord; 3], vertices: Vertices) -> Result<()> {
        let start = self.vertices.len();
        self.vertices.try_extend(vertices)?;
        memory::make_room_in(&mut self.corners)?;
        self.corners.insert(key(at), (before, start..self.vertices.len()));
        Ok(())
    }
}

/// The curves of all corners that can have one.
pub(super) fn round(
    links: &Links,
    sharp: &SegmentSet,
    contexts: &[&Context],
    options: &Options,
    host: &dyn Host,
) -> Result<Curves> {
    let joints = joints(links, host)?;
    let batches = in_batches(host, joints.len(), BATCH, |batch, host| {
        free_corners(links, &joints[batch], sharp, options, host)
    })?;
    let corners = memory::collect(batches.into_iter().flatten())?;

    // Two corners halve the link between them.
    let mut claims = memory::filled(links.all().len(), 0_u8)?;
    corners.iter().flat_map(|(joint, _)| joint).for_each(|&link| claims[link] += 1);
    let batches = in_batches(host, corners.len(), BATCH, |batch, host| {
        let mut rounded = memory::with_capacity(batch.len())?;
        for &(joint, corner) in &corners[batch] {
            let shares = joint.map(|link| 1.0 / f64::from(claims[link]));
            let mut curve = Curve::new(corner, shares, options.smooth);
            links.make_way(&mut curve, joint, host)?;
            let vertices = with_clearance(curve, corner.points, contexts, options, host)?;
            rounded.extend(vertices.map(|vertices| (corner.points, vertices)));
        }
        Ok(rounded)
    })?;
    let mut curves = Curves::default();
    for (corner, vertices) in batches.into_iter().flatten() {
        host.poll()?;
        curves.add(corner, vertices)?;
    }
    Ok(curves)
}

/// The pairs of links that meet in a point that is not pinned, or at the seam of a ring.
fn joints(links: &Links, host: &dyn Host) -> Result<Vec<[usize; 2]>> {
    let (topology, all) = (links.topology, links.all());
    let (on_lines, mut joints, mut next) = (chains_of_lines(topology, host)?, Vec::new(), 0);
    for (number, chain) in topology.chains().iter().enumerate() {
        let first = next;
        while all[next].last < chain.last() {
            host.poll()?;
            let is_free = !topology.pinned().has(all[next].last);
            joints.try_extend(is_free.then_some([next, next + 1]))?;
            next += 1;
        }
        let start = chain.first().index();
        let has_seam = chain.stretch.is_closed(topology.points())
            && !on_lines.has(number)
            && topology.spans_from(start..start + 1).next().is_some();
        joints.try_extend(has_seam.then_some([next, first]))?;
        next += 1;
    }
    Ok(joints)
}

fn chains_of_lines(topology: &Topology, host: &dyn Host) -> Result<Bits> {
    let mut chains = Bits::new(topology.chains().len())?;
    for path in (0..topology.path_count()).filter(|&path| topology.class(path) == PathClass::Line) {
        host.poll()?;
        topology.route(path).iter().for_each(|traversal| chains.add(traversal.chain.index()));
    }
    Ok(chains)
}

/// The joints that are not round yet and need not stay, and whose links have room to move.
fn free_corners(
    links: &Links,
    joints: &[[usize; 2]],
    sharp: &SegmentSet,
    options: &Options,
    host: &dyn Host,
) -> Result<Vec<([usize; 2], Corner)>> {
    // What the antimeridian or a pole cuts off goes on beyond it.
    let is_on_rim = |at: Coord| options.lonlat && (at.x.abs() >= 180.0 || at.y.abs() >= 90.0);
    let (mut corners, mut last_free) = (memory::with_capacity(joints.len())?, None);
    for &[incoming, outgoing] in joints {
        host.poll()?;
        let ([before, at], [_, after]) = (links.ends(incoming), links.ends(outgoing));
        if let Some(corner) = Corner::new([before, at, after], options.units())
            && !is_on_rim(at)
            && options.keep_corners.is_none_or(|length| corner.shorter_edge() < length)
            && !(sharp.has([before, at]) || sharp.has([at, after]))
            && (last_free == Some(incoming) || !links.is_crowded(incoming, host)?)
            && !links.is_crowded(outgoing, host)?
        {
            corners.push(([incoming, outgoing], corner));
            last_free = Some(outgoing);
        }
    }
    Ok(corners)
}

/// The vertices of a curve, shrunk until it is as far from each piece of context as asked,
/// or as its corner was.
fn with_clearance(
    mut curve: Curve,
    corner: [Coord; 3],
    contexts: &[&Context],
    options: &Options,
    host: &dyn Host,
) -> Result<Option<Vertices>> {
    if options.clearance == 0.0 {
        return Ok(curve.vertices());
    }
    let (units, reach) = (options.units(), curve.reach());
    let area = reach.grown(units.margins(options.clearance, &reach));
    let rounding = fuzz(&reach) / 64.0 * units.scale_at(corner[1]).y;
    let mut limits = Vec::new();
    for context in contexts {
        for block in context.blocks(host)?.meeting(&area)? {
            host.poll()?;
            limits.try_extend(block.segments().map(|ends| {
                let theirs = ends.map(|at| context.layer().coords()[at]);
                let gaps = corner.windows(2).map(|edge| units.gap([edge[0], edge[1]], theirs));
                (theirs, gaps.fold(options.clearance, f64::min) - rounding)
            }))?;
        }
    }
    limits.retain(|(theirs, _)| Bounds::of(theirs).meets(&area));
    'sizes: for _ in 0..HALVINGS {
        let Some(vertices) = curve.vertices() else { break };
        curve.shrink(0.5);
        for &(theirs, least) in &limits {
            host.poll()?;
            if vertices
                .windows(2)
                .any(|ends| units.gap([ends[0].point, ends[1].point], theirs) < least)
            {
                continue 'sizes;
            }
        }
        return Ok(Some(vertices));
    }
    Ok(None)
}
