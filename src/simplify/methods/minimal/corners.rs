//! The option `min_angle`.

use crate::Result;
use crate::geometry::{cross, dot, scaled};
use crate::measure::{PointId, PointSet, Stretch};
use crate::runtime::host::Host;
use crate::runtime::memory::Grow;
use crate::simplify::guard::Guard;
use crate::simplify::refine::refine;
use crate::simplify::subdivision::Subdivision;
use crate::topology::Chain;

/// Tells the corners that simplification may not make.
#[derive(Clone, Copy)]
pub(super) struct Corners<'a> {
    map: &'a Subdivision<'a>,
    sin: f64,
    cos: f64,
}

impl<'a> Corners<'a> {
    /// Nothing if any corner will do.
    pub fn of(map: &'a Subdivision<'a>) -> Option<Self> {
        let angle = map.options.min_angle;
        (angle > 0.0).then(|| {
            let (sin, cos) = libm::sincos(angle.to_radians());
            Self { map, sin, cos }
        })
    }

    /// Do two successive links make a corner that is too sharp and not the input's?
    #[inline]
    pub fn is_sharp(&self, incoming: Stretch, outgoing: Stretch) -> bool {
        let (before, at, after) = (incoming.first, incoming.last, outgoing.last);
        let (points, scale) = (self.map.topology.points(), self.map.ruler.scale_at(at));
        let [back, ahead] = [before, after].map(|end| scaled(points[end] - points[at], scale));
        let (along, across) = (dot(back, ahead), cross(back, ahead).abs());
        // This is the sine of what the angle lacks, with leeway for rounding.
        let is_short = self.sin * along - self.cos * across > 1e-14 * (along.abs() + across);
        is_short && (incoming.has_inner() || outgoing.has_inner())
    }

    /// The links that end and start at a kept vertex, going around if the chain is closed.
    pub fn links_at(
        &self,
        chain: &Chain,
        vertex: PointId,
        kept: &PointSet,
    ) -> [Option<Stretch>; 2] {
        let (first, last, points) = (chain.first(), chain.last(), self.map.topology.points());
        let is_seam = points[first] == points[last] && (vertex == first || vertex == last);
        let (end, start) = if is_seam { (last, first) } else { (vertex, vertex) };
        let incoming = kept.last_in(first, end).map(|before| Stretch::new(before, end));
        [incoming, kept.first_in(start + 1, last + 1).map(|after| Stretch::new(start, after))]
    }
}

/// Splits shortcuts until no corner is too sharp, so that there is a map to improve on.
pub fn blunt(guard: &mut Guard, cap: f64, host: &dyn Host) -> Result<()> {
    let map = guard.map();
    let Some(corners) = Corners::of(map) else { return Ok(()) };
    loop {
        let (kept, mut refused) = (guard.kept(), Vec::new());
        for chain in map.topology.chains() {
            for link in kept.gaps(chain.stretch) {
                host.poll()?;
                let is_sharp = |vertex| match corners.links_at(chain, vertex, kept) {
                    [Some(incoming), Some(outgoing)] => corners.is_sharp(incoming, outgoing),
                    _ => false,
                };
                if [link.first, link.last].into_iter().any(is_sharp) {
                    refused.try_push(map.ruler.measure(link)?)?;
                }
            }
        }
        if refused.is_empty() {
            return Ok(());
        }
        refine(guard, refused, cap, host)?;
    }
}
