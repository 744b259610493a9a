//! The textbook algorithms. Each path is simplified alone, and nothing guards the topology.
//!
//! There are no chains here: the points that are measured are the layer's own vertices.

mod time;
mod width;

use crate::Result;
use crate::geometry::{Coord, Units, dot, scaled};
use crate::layer::{Layer, Rewrite};
use crate::measure::{Heights, PointId, PointSet, Ruler, Stretch, Timetable, UseHulls};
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
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Classic {
    algorithm: Algorithm,
    /// Its options.
    pub options: Options,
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
        Ok(Self { algorithm, options })
    }

    /// Simplifies every path. The ends stay, and a closed path keeps some width.
    pub fn simplify(&self, layer: &Layer, tolerance: f64, host: &dyn Host) -> Result<Kept> {
        let points = layer.coords();
        if self.options.lonlat {
            layer.check_lonlat()?;
        }
        let mut ruler =
            self.ruler(points, (0..points.len()).map(|vertex| layer.z(vertex)), host)?;
        if self.options.time {
            let heights = if self.options.z { &layer.z[..] } else { &[] };
            ruler = ruler.with_times(Timetable { times: time::times(layer, host)?, heights });
        }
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
                Algorithm::Radial => adopt(&mut proposal, &self.reduce(layer, &ruler, span)?)?,
                Algorithm::RadialDp => {
                    adopt(&mut proposal, &self.two_stages(layer, &ruler, span, host)?)?
                }
            }
            proposal.fill(mark, fewest_links, tolerance)?;
            let inner = proposal.vertices.iter().copied();
            inner.chain([stretch.first, stretch.last]).for_each(|vertex| kept.add(vertex));
            if self.algorithm == Algorithm::Minimal {
                improve_alone(&ruler, span, fewest_links, &mut kept, host)?;
            }
            if fewest_links == 3 {
                width::keep(&ruler, span, &mut kept, host)?;
                if self.algorithm == Algorithm::Minimal {
                    width::prefer_if_fewer(&ruler, span, &proposal.vertices, &mut kept, host)?;
                }
            }
        }
        Ok(Kept(kept))
    }

    fn ruler<'a>(
        &self,
        points: &'a [Coord],
        heights: impl Iterator<Item = f64>,
        host: &dyn Host,
    ) -> Result<Ruler<'a>> {
        let ruler = match (self.options.units(), self.algorithm) {
            (Units::Metres, _) => Ruler::in_metres(points, UseHulls::WhenSlow, host)?,
            (_, Algorithm::DpHull) => Ruler::planar(points, UseHulls::Always)?,
            (_, Algorithm::Minimal) => Ruler::planar(points, UseHulls::WhenSlow)?,
            _ if self.options.z || self.options.time => Ruler::planar(points, UseHulls::WhenSlow)?,
            _ => Ruler::planar(points, UseHulls::Never)?,
        };
        if !self.options.z {
            return Ok(ruler);
        }
        let profiles = vec![(PointId::new(0), memory::collect(heights)?)];
        Ok(ruler.with_heights(Heights { profiles }))
    }

    /// Vertex reduction: the ends, and each vertex beyond the tolerance of the last one kept.
    fn reduce(&self, layer: &Layer, ruler: &Ruler, span: Span) -> Result<Vec<PointId>> {
        let (points, mut kept, mut before) =
            (layer.coords(), vec![span.stretch.first], span.stretch.first);
        for vertex in span.stretch.inner() {
            // The longer of the two parallels does not understate the distance.
            let [here, there] = [vertex, before].map(|end| ruler.scale_at(end));
            let scale = if here.x > there.x { here } else { there };
            let step = scaled(points[vertex] - points[before], scale);
            let rise = if self.options.z {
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
    fn two_stages(
        &self,
        layer: &Layer,
        ruler: &Ruler,
        span: Span,
        host: &dyn Host,
    ) -> Result<Vec<PointId>> {
        let reduced = self.reduce(layer, ruler, span)?;
        let points = memory::collect(reduced.iter().map(|&vertex| layer.coords()[vertex]))?;
        let ruler =
            self.ruler(&points, reduced.iter().map(|vertex| layer.z(vertex.index())), host)?;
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
