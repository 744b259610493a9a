//! Gives a finished result back some of its detail.

use super::guard::Guard;
use super::job::Job;
use super::methods::minimal::blunt;
use super::output::Simplified;
use super::refine::refine_each;
use super::subdivision::Subdivision;
use crate::Result;
use crate::geometry::Coord;
use crate::runtime::host::Host;
use crate::runtime::memory::Grow;
use crate::topology::SegmentSet;

impl Simplified {
    /// Splits the links with these ends until their parts have at most a `share` of their error,
    /// and whatever the guarantees then need. It gives the links that it split, which are all
    /// but those with no error. The job is the one that this is the result of.
    pub fn restore(
        &mut self,
        job: &Job,
        links: &[[Coord; 2]],
        share: f64,
        host: &dyn Host,
    ) -> Result<SegmentSet> {
        let (mut wanted, mut split) = (SegmentSet::default(), SegmentSet::default());
        links.iter().try_for_each(|&link| wanted.add(link).map(drop))?;
        let topology = &self.topology;
        let map = Subdivision::new(topology, job, host)?;
        let mut shortcuts = Vec::new();
        for stretch in self.kept.gaps(topology.extent()) {
            host.poll()?;
            let ends = stretch.ends(topology.points());
            if wanted.has(ends)
                && let shortcut = map.ruler.measure(stretch)?
                && shortcut.error > 0.0
            {
                shortcuts.try_push(shortcut)?;
                split.add(ends)?;
            }
        }
        if !shortcuts.is_empty() {
            let mut guard = Guard::new(&map, std::mem::take(&mut self.kept), host)?;
            refine_each(&mut guard, shortcuts, |shortcut| share * shortcut.error, host)?;
            blunt(&mut guard, f64::INFINITY, host)?;
            self.kept = guard.into_kept();
        }
        Ok(split)
    }
}
