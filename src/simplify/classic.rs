//! The textbook algorithms. Each path is simplified alone, and nothing guards the topology.

use super::dp::Proposal;
use super::minimal;
use crate::Result;
use crate::geometry::predicates::turn;
use crate::geometry::{Bits, Chord, Coord, HAIR, Heights, Layer, Ruler, UseHulls, dot};
use crate::host::Host;
use crate::memory::{self, Grow};
use crate::options::{Options, parse_method};
use crate::topology::Span;
use crate::wkb::Rewrite;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Method {
    Radial,
    Dp,
    RadialDp,
    DpHull,
    Minimal,
}

const METHODS: [(&str, Method); 5] = [
    ("radial", Method::Radial),
    ("dp", Method::Dp),
    ("radial_dp", Method::RadialDp),
    ("dp_hull", Method::DpHull),
    ("minimal", Method::Minimal),
];

/// One of the algorithms, with its options.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Classic {
    method: Method,
    has_heights: bool,
}

/// The vertices that an algorithm kept, for [`crate::wkb::write`].
pub struct Kept(Bits);

impl Rewrite for Kept {
    fn vertices(&self, layer: &Layer, path: usize, out: &mut Vec<u32>) -> Result<()> {
        let all = layer.paths()[path].vertices();
        out.try_extend(self.0.within(all.start, all.end).map(|vertex| vertex as u32))
    }
}

impl Classic {
    /// Reads the `method` and `options` arguments.
    pub fn parse(method: &str, json: &str) -> Result<Self> {
        let (name, method) = parse_method(method, &METHODS)?;
        let allowed: &[&str] =
            if matches!(method, Method::DpHull | Method::Minimal) { &[] } else { &["z"] };
        let options = Options::parse(json, &format!("the classic method {name}"), allowed)?;
        Ok(Self { method, has_heights: options.z })
    }

    /// Simplifies every path. The ends stay, and a closed path keeps some width.
    pub fn simplify(&self, layer: &Layer, tolerance: f64, host: &dyn Host) -> Result<Kept> {
        let points = layer.coords();
        let ruler = self.ruler(points, (0..points.len()).map(|vertex| layer.z(vertex)))?;
        let mut kept = Bits::new(points.len())?;
        for path in layer.paths() {
            host.poll()?;
            let all = path.vertices();
            if !layer.is_proper(path) {
                all.for_each(|vertex| kept.add(vertex));
                continue;
            }
            let span = Span { first: all.start, last: all.end - 1, tolerance };
            let fewest_links = if points[span.first] == points[span.last] { 3 } else { 1 };
            let mut proposal = Proposal::new(&ruler, host);
            let mark = proposal.mark();
            match self.method {
                Method::Dp | Method::DpHull | Method::Minimal => {
                    super::dp::propose(&mut proposal, span)?
                }
                Method::Radial => adopt(&mut proposal, &self.reduce(layer, span)?)?,
                Method::RadialDp => adopt(&mut proposal, &self.two_stages(layer, span, host)?)?,
            }
            proposal.fill(mark, fewest_links, tolerance)?;
            let inner = proposal.vertices.into_iter().map(|vertex| vertex as usize);
            inner.chain([span.first, span.last]).for_each(|vertex| kept.add(vertex));
            if self.method == Method::Minimal {
                minimal::improve_alone(&ruler, span, fewest_links, &mut kept, host)?;
            }
            while fewest_links == 3
                && let Some(vertex) = lost_width(points, span, &kept)
            {
                restore(&ruler, span, vertex, &mut kept, host)?;
            }
        }
        Ok(Kept(kept))
    }

    fn ruler<'a>(
        &self,
        points: &'a [Coord],
        heights: impl Iterator<Item = f64>,
    ) -> Result<Ruler<'a>> {
        if self.has_heights {
            let profiles = vec![(0, memory::collect(heights)?)];
            return Ok(Ruler::planar(points, UseHulls::Never)?.with_heights(Heights { profiles }));
        }
        let hulls = match self.method {
            Method::DpHull => UseHulls::Always,
            Method::Minimal => UseHulls::WhenSlow,
            _ => UseHulls::Never,
        };
        Ruler::planar(points, hulls)
    }

    /// Vertex reduction: the ends, and each vertex beyond the tolerance of the last one kept.
    fn reduce(&self, layer: &Layer, span: Span) -> Result<Vec<usize>> {
        let (points, mut kept, mut before) = (layer.coords(), vec![span.first], span.first);
        for vertex in span.first + 1..span.last {
            let step = points[vertex] - points[before];
            let rise = if self.has_heights { layer.z(vertex) - layer.z(before) } else { 0.0 };
            let is_near = (dot(step, step) + rise * rise).sqrt() <= span.tolerance;
            if !is_near {
                kept.try_push(vertex)?;
                before = vertex;
            }
        }
        kept.try_push(span.last)?;
        Ok(kept)
    }

    /// Sunday's two stages: Douglas-Peucker on what vertex reduction leaves.
    fn two_stages(&self, layer: &Layer, span: Span, host: &dyn Host) -> Result<Vec<usize>> {
        let reduced = self.reduce(layer, span)?;
        let points = memory::collect(reduced.iter().map(|&vertex| layer.coords()[vertex]))?;
        let ruler = self.ruler(&points, reduced.iter().map(|&vertex| layer.z(vertex)))?;
        let mut proposal = Proposal::new(&ruler, host);
        proposal.douglas_peucker([0, points.len() - 1], span.tolerance)?;
        let inner = proposal.vertices.iter().map(|&at| reduced[at as usize]);
        let mut kept = memory::collect(inner.chain([span.first, span.last]))?;
        kept.sort_unstable();
        Ok(kept)
    }
}

/// Takes over a path's vertices, its ends included, however far they stray.
fn adopt(proposal: &mut Proposal, vertices: &[usize]) -> Result<()> {
    vertices[1..vertices.len() - 1].iter().try_for_each(|&vertex| proposal.keep(vertex))?;
    // Only a path of less than a triangle may have to be split again.
    for link in vertices.windows(2).filter(|_| vertices.len() <= 3) {
        proposal.douglas_peucker([link[0], link[1]], f64::INFINITY)?;
    }
    Ok(())
}

/// If the kept vertices of a closed span are in line, or within a [`HAIR`] of that
/// while the span is not: the vertex that is farthest aside.
fn lost_width(points: &[Coord], span: Span, kept: &Bits) -> Option<usize> {
    let (start, corners) = (points[span.first], || kept.within(span.first, span.last));
    let squared = |vertex: usize| dot(points[vertex] - start, points[vertex] - start);
    let tip = corners().max_by(|&a, &b| squared(a).total_cmp(&squared(b)))?;
    let axis = Chord::new(start, points[tip]);
    let aside = |vertex: usize| axis.across(points[vertex]).abs();
    let hair = HAIR * dot(axis.direction(), points[tip] - start);
    if corners().any(|corner| aside(corner) > hair) {
        return None;
    }
    let is_off_axis = |&vertex: &usize| match points[tip] == start {
        true => points[vertex] != start,
        false => turn(start, points[tip], points[vertex]) != 0,
    };
    let widest = (span.first..span.last)
        .filter(is_off_axis)
        .max_by(|&a, &b| aside(a).total_cmp(&aside(b)))?;
    (aside(widest) > hair || !corners().any(|corner| is_off_axis(&corner))).then_some(widest)
}

/// Keeps one more vertex of a span, and whatever the links on both sides then need.
fn restore(
    ruler: &Ruler,
    span: Span,
    vertex: usize,
    kept: &mut Bits,
    host: &dyn Host,
) -> Result<()> {
    let before = kept.last_in(span.first, vertex).unwrap_or(span.first);
    let after = kept.first_in(vertex, span.last).unwrap_or(span.last);
    let mut proposal = Proposal::new(ruler, host);
    proposal.keep(vertex)?;
    proposal.douglas_peucker([before, vertex], span.tolerance)?;
    proposal.douglas_peucker([vertex, after], span.tolerance)?;
    proposal.vertices.into_iter().for_each(|vertex| kept.add(vertex as usize));
    Ok(())
}
