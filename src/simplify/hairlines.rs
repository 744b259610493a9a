//! Tells a user who did not ask for cleaning that the layer needs it.
//!
//! Borders that nearly match are chains of their own, so they are simplified apart. Finding them
//! all would cost as much as cleaning. This takes a sample of the chains that only one ring runs
//! along, and passes once over those chains to see whether another polygon runs beside it.

use std::hash::BuildHasher;
use std::ops::ControlFlow;

use super::job::Job;
use crate::geometry::predicates::key;
use crate::geometry::{Bounds, Coord, Units, dot, scaled, step_to_segment};
use crate::index::{Bits, BoxTree};
use crate::layer::{Layer, Member, PathKind};
use crate::runtime::host::Host;
use crate::runtime::memory::{self, Grow};
use crate::topology::{PathClass, Topology};
use crate::{Notice, Result};

/// The least and the most samples to aim for. Between them, there is one for [`SPACING`] vertices.
const SAMPLES: [usize; 2] = [32, 2048];
const SPACING: usize = 512;
/// The most edges in a sample.
const EDGES: usize = 4;
/// A chain that fits into one sample counts for this many others.
const SHORT: usize = 8;
/// The pass looks up this many edges at once.
const BLOCK: usize = 64;
/// Two outlines nearly match where they run together this many times as far as they are apart.
const SLENDER: f64 = 50.0;
/// Rows that overlap may do that by chance, so it takes one sample in this many,
const COMMON: usize = 16;
/// or a single one that is this slender.
const UNMISTAKABLE: f64 = 2000.0;

/// Gives a notice if polygon borders nearly match, unless the job cleans or is on the sphere, where it cannot.
pub(super) fn report(job: &Job, topology: &Topology, host: &dyn Host) -> Result<()> {
    let Job { layer, tolerances, settings, .. } = *job;
    let options = &settings.options;
    let is_single = matches!(layer.rows(), [_]) && !is_collection(layer, 0);
    if options.cleans() || options.geodesic || is_single {
        return Ok(());
    }
    let rows = layer.rows().iter().zip(tolerances).filter(|(row, _)| !row.is_null());
    // The advice is never more than what `"snap": true` would take.
    let most = rows.map(|(_, tolerance)| tolerance / 10.0).fold(f64::INFINITY, f64::min);
    let shores = shores(layer, topology, host)?;
    if most == 0.0 || shores.iter().all(|shore| shore.polygon == shores[0].polygon) {
        return Ok(());
    }

    let mut samples = sample(&shores, layer.coords().len(), most / 2.0, options.units(), host)?;
    measure(&mut samples, &shores, layer.coords().len(), host)?;
    let mut hairlines = memory::collect(samples.iter().filter_map(Sample::hairline))?;
    let is_unmistakable = hairlines.iter().any(|it| it.width * UNMISTAKABLE <= it.length);
    if !is_unmistakable && hairlines.len() * COMMON <= samples.len() {
        return Ok(());
    }

    let mut rows = Bits::new(layer.rows().len())?;
    let polygons = hairlines.iter().flat_map(|hairline| hairline.polygons);
    polygons.for_each(|path| rows.add(layer.paths()[path as usize].row.index()));
    // The distance leaves room for slivers wider than those in the sample.
    hairlines.sort_unstable_by(|a, b| a.length.total_cmp(&b.length));
    let usual = hairlines[hairlines.len() / 2].length / SLENDER;
    let distance = hairlines.iter().map(|hairline| 10.0 * hairline.width).fold(usual, f64::max);
    host.notice(Notice::NearlyMatching {
        rows: rows.count(0, layer.rows().len()),
        distance: in_one_digit(distance.min(most)),
        takes_snap: settings.scope().shares_results(),
    });
    Ok(())
}

/// A chain that only one ring runs along.
struct Shore<'a> {
    points: &'a [Coord],
    /// The first path of the row, or of the polygon if the row is a collection.
    polygon: u32,
}

fn is_collection(layer: &Layer, path: usize) -> bool {
    let head = layer.paths().get(path).and_then(|path| layer.members_of(path.row).first());
    matches!(head, Some(Member::Collection(_)))
}

fn shores<'a>(layer: &Layer, topology: &'a Topology, host: &dyn Host) -> Result<Vec<Shore<'a>>> {
    let mut uses = memory::filled(topology.chains().len(), (0_u8, 0_u32))?;
    let mut polygon = 0;
    for (at, path) in layer.paths().iter().enumerate() {
        let is_first = layer.row(path.row).paths().start == at;
        if is_first || path.kind == PathKind::Shell && is_collection(layer, at) {
            polygon = at as u32;
        }
        if topology.class(at) == PathClass::Ring {
            host.poll()?;
            for traversal in topology.route(at) {
                let known = &mut uses[traversal.chain.index()];
                *known = (known.0.saturating_add(1), polygon);
            }
        }
    }
    let lone = topology.chains().iter().zip(uses).filter(|(_, (count, _))| *count == 1);
    memory::collect(lone.map(|(chain, (_, polygon))| Shore {
        points: &topology.points()[chain.indexes()],
        polygon,
    }))
}

/// A few edges of a shore, and what runs beside them.
struct Sample<'a> {
    points: &'a [Coord],
    polygon: u32,
    scale: Coord,
    /// The greatest width that counts, and a box that holds all within it.
    reach: f64,
    area: Bounds,
    /// For each vertex and the middle of each edge, the distance to the nearest other polygon.
    nearest: [(f64, u32); 2 * EDGES + 1],
}

/// A place where two polygons run side by side.
struct Hairline {
    polygons: [u32; 2],
    length: f64,
    width: f64,
}

impl Sample<'_> {
    fn length(&self, step: Coord) -> f64 {
        dot(scaled(step, self.scale), scaled(step, self.scale)).sqrt()
    }

    fn compare_with(&mut self, [a, b]: [Coord; 2], polygon: u32) {
        for at in 0..2 * self.points.len() - 1 {
            let point = (self.points[at / 2] + self.points[at.div_ceil(2)]) * 0.5;
            let distance = self.length(step_to_segment(point, self.scale, a, b));
            if distance < self.nearest[at].0 {
                self.nearest[at] = (distance, polygon);
            }
        }
    }

    /// The longest start of the sample that is one side of a hairline.
    fn hairline(&self) -> Option<Hairline> {
        (1..self.points.len()).rev().find_map(|edges| {
            let width = self.nearest[..=2 * edges].iter().map(|it| it.0).fold(0.0, f64::max);
            let length = self.length(self.points[edges] - self.points[0]);
            let polygons = [self.polygon, self.nearest[1].1];
            (width <= self.reach.min(length / SLENDER) && length > 0.0).then_some(Hairline {
                polygons,
                length,
                width,
            })
        })
    }
}

/// Half of the samples go by length and half by chain, as a mismatch in an otherwise shared
/// border is a short chain. Only coordinates decide, so the order of rows does not.
fn sample<'a>(
    shores: &[Shore<'a>],
    vertices: usize,
    reach: f64,
    units: Units,
    host: &dyn Host,
) -> Result<Vec<Sample<'a>>> {
    let half = (vertices / SPACING).clamp(SAMPLES[0], SAMPLES[1]) as f64 / 2.0;
    let all_edges: usize = shores.iter().map(|shore| shore.points.len() - 1).sum();
    let weight = |points: &[Coord]| match points {
        [first, .., last] if first != last && points.len() <= EDGES + 1 => SHORT,
        _ => 1,
    };
    let all_weights: usize = shores.iter().map(|shore| weight(shore.points)).sum();
    let mut samples = Vec::new();
    for &Shore { points, polygon } in shores {
        host.poll()?;
        let edges = (points.len() - 1) as f64;
        let quota = half * (weight(points) as f64 / all_weights as f64 + edges / all_edges as f64);
        let hash =
            foldhash::quality::FixedState::default().hash_one([0, 1].map(|at| key(points[at])));
        let (stride, phase) = ((edges / quota).max(1.0), hash as f64 / u64::MAX as f64);
        let starts = (0..).map(|step| (f64::from(step) + phase) * stride);
        for start in starts.take_while(|&start| start < edges) {
            let points = &points[start as usize..points.len().min(start as usize + EDGES + 1)];
            let (area, scale) = (Bounds::of(points), units.scale_at(points[0]));
            let size = scaled(area.max - area.min, scale);
            let reach = reach.min((size.x + size.y) / SLENDER);
            let area = area.grown(units.margins(reach, &area));
            let nearest = [(f64::INFINITY, polygon); 2 * EDGES + 1];
            samples.try_push(Sample { points, polygon, scale, reach, area, nearest })?;
        }
    }
    Ok(samples)
}

/// Compares the samples with the edges near them. Where boxes overlap too much for that to be
/// quick, as in a spiral, it gives up after a look for each vertex.
fn measure(
    samples: &mut [Sample],
    shores: &[Shore],
    vertices: usize,
    host: &dyn Host,
) -> Result<()> {
    let tree = BoxTree::new(samples.len(), |at| samples[at].area)?;
    let mut looks = vertices + 16 * BLOCK * SAMPLES[0];
    for &Shore { points, polygon } in shores {
        for first in (0..points.len() - 1).step_by(BLOCK) {
            host.poll()?;
            let block = &points[first..points.len().min(first + BLOCK + 1)];
            let search = tree.search(&Bounds::of(block), |at| {
                let sample = &mut samples[at];
                let edges = if sample.polygon == polygon { &[] } else { block };
                for &[a, b] in edges.array_windows() {
                    if Bounds::at(a).with(b).meets(&sample.area) {
                        sample.compare_with([a, b], polygon);
                    }
                }
                looks = looks.saturating_sub(1 + edges.len());
                if looks == 0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            });
            if search.is_break() {
                return Ok(());
            }
        }
    }
    Ok(())
}

/// A positive number, cut off after its first digit.
fn in_one_digit(number: f64) -> f64 {
    let text = format!("{number:.9e}");
    let cut = text.split_once('e').map(|(digits, exponent)| format!("{}e{exponent}", &digits[..1]));
    cut.and_then(|text| text.parse().ok()).unwrap_or(number)
}
