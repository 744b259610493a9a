//! The textbook algorithms. Each path is simplified alone, and nothing guards the topology.
//!
//! There are no chains here: the points that are measured are the layer's own vertices.

mod width;

use crate::Result;
use crate::geometry::{Coord, dot};
use crate::layer::{Layer, Rewrite};
use crate::measure::{Heights, PointId, PointSet, Ruler, Stretch, UseHulls};
use crate::options::{Options, Taker, parse_method};
use crate::runtime::host::Host;
use crate::runtime::memory::{self, Grow};
use crate::simplify::{Proposal, improve_alone};
use crate::topology::Span;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Algorithm {
    Radial,
    Dp,
    RadialDp,
    DpHull,
    Minimal,
}

const ALGORITHMS: [(&str, Algorithm); 5] = [
    ("radial", Algorithm::Radial),
    ("dp", Algorithm::Dp),
    ("radial_dp", Algorithm::RadialDp),
    ("dp_hull", Algorithm::DpHull),
    ("minimal", Algorithm::Minimal),
];

/// One of the algorithms, with its options.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Classic {
    algorithm: Algorithm,
    has_heights: bool,
}

/// The vertices that an algorithm kept, for [`crate::layer::wkb::write`].
pub struct Kept(PointSet);

impl Rewrite for Kept {
    fn vertices(&self, layer: &Layer, path: usize, out: &mut Vec<u32>) -> Result<()> {
        let all = layer.paths()[path].vertices();
        out.try_extend(self.0.bits().within(all.start, all.end).map(|vertex| vertex as u32))
    }
}

impl Classic {
    /// Reads the `method` and `options` arguments.
    pub fn parse(method: &str, json: &str) -> Result<Self> {
        let (name, algorithm) = parse_method(method, &ALGORITHMS, |known| known.0)?;
        let user = format!("the classic method {name}");
        let options = Options::parse(json, Taker::Classic, Some(name), &user)?;
        Ok(Self { algorithm, has_heights: options.z })
    }

    /// Simplifies every path. The ends stay, and a closed path keeps some width.
    pub fn simplify(&self, layer: &Layer, tolerance: f64, host: &dyn Host) -> Result<Kept> {
        let points = layer.coords();
        let ruler = self.ruler(points, (0..points.len()).map(|vertex| layer.z(vertex)))?;
        let mut kept = PointSet::new(points.len())?;
        for path in layer.paths() {
            host.poll()?;
            let all = path.vertices();
            if !layer.is_proper(path) {
                kept.bits_mut().add_all(all);
                continue;
            }
            let stretch = Stretch::new(PointId::new(all.start), PointId::new(all.end - 1));
            let span = Span { stretch, tolerance };
            let fewest_links = if stretch.is_closed(points) { 3 } else { 1 };
            let mut proposal = Proposal::new(&ruler, host);
            let mark = proposal.mark();
            match self.algorithm {
                Algorithm::Dp | Algorithm::DpHull | Algorithm::Minimal => {
                    proposal.douglas_peucker(stretch, tolerance)?
                }
                Algorithm::Radial => adopt(&mut proposal, &self.reduce(layer, span)?)?,
                Algorithm::RadialDp => adopt(&mut proposal, &self.two_stages(layer, span, host)?)?,
            }
            proposal.fill(mark, fewest_links, tolerance)?;
            let inner = proposal.vertices.into_iter();
            inner.chain([stretch.first, stretch.last]).for_each(|vertex| kept.add(vertex));
            if self.algorithm == Algorithm::Minimal {
                improve_alone(&ruler, span, fewest_links, &mut kept, host)?;
            }
            if fewest_links == 3 {
                width::keep(&ruler, span, &mut kept, host)?;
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
            let profiles = vec![(PointId::new(0), memory::collect(heights)?)];
            return Ok(Ruler::planar(points, UseHulls::Never)?.with_heights(Heights { profiles }));
        }
        let hulls = match self.algorithm {
            Algorithm::DpHull => UseHulls::Always,
            Algorithm::Minimal => UseHulls::WhenSlow,
            _ => UseHulls::Never,
        };
        Ruler::planar(points, hulls)
    }

    /// Vertex reduction: the ends, and each vertex beyond the tolerance of the last one kept.
    fn reduce(&self, layer: &Layer, span: Span) -> Result<Vec<PointId>> {
        let (points, mut kept, mut before) =
            (layer.coords(), vec![span.stretch.first], span.stretch.first);
        for vertex in span.stretch.inner() {
            let step = points[vertex] - points[before];
            let rise = if self.has_heights {
                layer.z(vertex.index()) - layer.z(before.index())
            } else {
                0.0
            };
            let is_near = (dot(step, step) + rise * rise).sqrt() <= span.tolerance;
            if !is_near {
                kept.try_push(vertex)?;
                before = vertex;
            }
        }
        kept.try_push(span.stretch.last)?;
        Ok(kept)
    }

    /// Sunday's two stages: Douglas-Peucker on what vertex reduction leaves.
    fn two_stages(&self, layer: &Layer, span: Span, host: &dyn Host) -> Result<Vec<PointId>> {
        let reduced = self.reduce(layer, span)?;
        let points = memory::collect(reduced.iter().map(|&vertex| layer.coords()[vertex]))?;
        let ruler = self.ruler(&points, reduced.iter().map(|vertex| layer.z(vertex.index())))?;
        let mut proposal = Proposal::new(&ruler, host);
        let all = Stretch::new(PointId::new(0), PointId::new(points.len() - 1));
        proposal.douglas_peucker(all, span.tolerance)?;
        let inner = proposal.vertices.iter().map(|&at| reduced[at.index()]);
        let mut kept = memory::collect(inner.chain([span.stretch.first, span.stretch.last]))?;
        kept.sort_unstable();
        Ok(kept)
    }
}

/// Takes over a path's vertices, its ends included, however far they stray.
fn adopt(proposal: &mut Proposal, vertices: &[PointId]) -> Result<()> {
    vertices[1..vertices.len() - 1].iter().try_for_each(|&vertex| proposal.keep(vertex))?;
    // Only a path of less than a triangle may have to be split again.
    for link in vertices.windows(2).filter(|_| vertices.len() <= 3) {
        proposal.douglas_peucker(Stretch::new(link[0], link[1]), f64::INFINITY)?;
    }
    Ok(())
}
