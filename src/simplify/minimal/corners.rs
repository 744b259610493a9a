//! The option `min_angle`.

use crate::Result;
use crate::geometry::{Bits, cross, dot, scaled};
use crate::host::Host;
use crate::memory::Grow;
use crate::simplify::dp;
use crate::simplify::guard::Guard;
use crate::simplify::scene::Scene;
use crate::topology::Chain;

/// The vertices at which an edge or a shortcut starts and ends.
pub(super) type Link = [usize; 2];

/// Tells the corners that simplification may not make.
#[derive(Clone, Copy)]
pub(super) struct Corners<'a> {
    scene: &'a Scene<'a>,
    sin: f64,
    cos: f64,
}

impl<'a> Corners<'a> {
    /// Nothing if any corner will do.
    pub fn of(scene: &'a Scene<'a>) -> Option<Self> {
        let angle = scene.settings.options.min_angle;
        (angle > 0.0).then(|| {
            let (sin, cos) = libm::sincos(angle.to_radians());
            Self { scene, sin, cos }
        })
    }

    /// Do two successive links make a corner that is too sharp and not the input's?
    #[inline]
    pub fn is_sharp(&self, [before, at]: Link, [from, after]: Link) -> bool {
        let (points, scale) = (self.scene.topology.points(), self.scene.ruler.scale_at(at));
        let [back, ahead] = [before, after].map(|end| scaled(points[end] - points[at], scale));
        let (along, across) = (dot(back, ahead), cross(back, ahead).abs());
        // This is the sine of what the angle lacks, with leeway for rounding.
        let is_short = self.sin * along - self.cos * across > 1e-14 * (along.abs() + across);
        is_short && (at - before > 1 || after - from > 1)
    }

    /// The links that end and start at a kept vertex, going around if the chain is closed.
    pub fn links_at(&self, chain: &Chain, vertex: usize, kept: &Bits) -> [Option<Link>; 2] {
        let (first, last, points) = (chain.first(), chain.last(), self.scene.topology.points());
        let is_seam = points[first] == points[last] && (vertex == first || vertex == last);
        let (end, start) = if is_seam { (last, first) } else { (vertex, vertex) };
        let incoming = kept.last_in(first, end).map(|before| [before, end]);
        [incoming, kept.first_in(start + 1, last + 1).map(|after| [start, after])]
    }
}

/// Splits shortcuts until no corner is too sharp, so that there is a map to improve on.
pub(super) fn blunt(guard: &mut Guard, cap: f64, host: &dyn Host) -> Result<()> {
    let scene = guard.scene();
    let Some(corners) = Corners::of(scene) else { return Ok(()) };
    loop {
        let (kept, mut refused) = (guard.kept(), Vec::new());
        for chain in scene.topology.chains() {
            for link in kept.gaps(chain.first(), chain.last()) {
                host.poll()?;
                let is_sharp = |vertex| match corners.links_at(chain, vertex, kept) {
                    [Some(incoming), Some(outgoing)] => corners.is_sharp(incoming, outgoing),
                    _ => false,
                };
                if link.into_iter().any(is_sharp) {
                    refused.try_push(scene.ruler.measure(link[0], link[1])?)?;
                }
            }
        }
        if refused.is_empty() {
            return Ok(());
        }
        dp::refine(guard, refused, cap, host)?;
    }
}
