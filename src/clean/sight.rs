//! What a vertex sees of the outlines around it. [`super::approach`] says what is looked for.

use fearless_simd::Simd;

use super::reach::{Foot, Probe, Reach};
use crate::Result;
use crate::geometry::predicates::turn;
use crate::geometry::{Bounds, Coord};
use crate::index::{Boxes, FANOUT, lanes};
use crate::runtime::memory::Grow;
use crate::snap::{Edge, Graph, Owners, Rank, Run, Shape, Vertex};

/// Most slivers are far narrower than the distance, so this share of it is searched first. It
/// changes no result, but without it a large distance takes over twice as long.
const FIRST_LOOK: f64 = 1.0 / 32.0;

/// The point of a run that is nearest to the vertex.
#[derive(Clone, Copy)]
pub(super) struct Sight {
    pub foot: Foot,
    pub edge: Edge,
    /// The run's place in [`Lookout::near`].
    run: u32,
}

/// The search around the vertices of one run after another.
pub(super) struct Lookout<'a> {
    graph: &'a Graph<'a>,
    reach: Reach,
    /// The runs that may be within reach, and their boxes.
    near: Vec<Shape>,
    boxes: Vec<Boxes>,
    /// The runs whose boxes are within the radius of one look.
    met: Vec<u32>,
    sights: Vec<Sight>,
    /// The runs that the look has passed, starting with those that have the vertex.
    passed: Vec<u32>,
    /// The features that it has passed, by rank. With those of the vertex, they are its kin.
    kin: Vec<Rank>,
}

impl<'a> Lookout<'a> {
    pub fn new(graph: &'a Graph<'a>, reach: Reach) -> Self {
        let (near, boxes, met, sights, passed, kin) = Default::default();
        Self { graph, reach, near, boxes, met, sights, passed, kin }
    }

    /// Has a run none of these owners, and may one of the two sides move?
    #[inline(always)]
    pub fn is_foreign(&self, owners: Owners, run: Run) -> bool {
        let (sets, theirs) = (&self.graph.sets, self.graph.owners(run.first));
        owners != theirs
            && sets.are_disjoint(owners, theirs)
            && !self.graph.features.is_fixed(sets.first(owners).max(sets.first(theirs)))
    }

    /// Sets the runs among which to search.
    #[inline(always)]
    pub fn surround<S: Simd>(&mut self, simd: S, runs: &[Run]) -> Result<()> {
        self.near.clear();
        self.boxes.clear();
        for group in runs.chunks(FANOUT) {
            let mut boxes = Boxes::EMPTY;
            for (lane, &run) in group.iter().enumerate() {
                let shape = Shape::new(simd, self.graph, run);
                boxes.set(lane, shape.bounds());
                self.near.try_push(shape)?;
            }
            self.boxes.try_push(boxes)?;
        }
        Ok(())
    }

    /// The nearest sight within reach that no kin of the vertex has, and that no nearer edge hides.
    #[inline(always)]
    pub fn stranger<S: Simd>(&mut self, simd: S, vertex: Vertex) -> Result<Option<Sight>> {
        let (probe, owners) =
            (self.reach.from(self.graph.point(vertex)), self.graph.owners_at(vertex));
        for share in [FIRST_LOOK, 1.0] {
            self.look(simd, &probe, owners, self.reach.times(share))?;
            if let Some(sight) = self.first_stranger(simd, probe.point, owners)? {
                return Ok(Some(sight));
            }
        }
        Ok(None)
    }

    /// Lists the sights within a radius from the nearest out, or none if no foreign run is there.
    #[inline(always)]
    fn look<S: Simd>(
        &mut self,
        simd: S,
        probe: &Probe,
        owners: Owners,
        radius: Reach,
    ) -> Result<()> {
        let area = radius.around(Bounds::at(probe.point));
        self.met.clear();
        self.sights.clear();
        self.passed.clear();
        let mut has_foreign = false;
        for (group, boxes) in self.boxes.iter().enumerate() {
            for run in lanes(boxes.meeting(simd, &area)).map(|lane| group * FANOUT + lane) {
                has_foreign = has_foreign || self.is_foreign(owners, self.near[run].run);
                self.met.try_push(run as u32)?;
            }
        }
        if !has_foreign {
            return Ok(());
        }
        'runs: for &run in &self.met {
            let (shape, mut nearest) = (&self.near[run as usize], None::<Sight>);
            for lane in lanes(shape.meeting(simd, &area)) {
                let segment @ [a, b] = shape.segment(lane);
                // The vertex's own border adds no kin, but it may hide an edge.
                if a == probe.point || b == probe.point {
                    self.passed.try_push(run)?;
                    continue 'runs;
                }
                let foot = probe.foot(segment);
                if nearest.is_none_or(|known| foot.distance < known.foot.distance) {
                    nearest = Some(Sight { foot, edge: shape.run.edge(lane), run });
                }
            }
            if let Some(sight) = nearest.filter(|sight| sight.foot.distance <= radius.distance) {
                self.sights.try_push(sight)?;
            }
        }
        self.sights.sort_unstable_by_key(|sight| (sight.foot.distance.to_bits(), sight.edge));
        Ok(())
    }

    #[inline(always)]
    fn first_stranger<S: Simd>(
        &mut self,
        simd: S,
        from: Coord,
        owners: Owners,
    ) -> Result<Option<Sight>> {
        let (graph, sets) = (self.graph, &self.graph.sets);
        self.kin.clear();
        for &sight in &self.sights {
            let theirs = match graph.ends(sight.edge) {
                [end, _] if graph.point(end) == sight.foot.point => graph.owners_at(end),
                [_, end] if graph.point(end) == sight.foot.point => graph.owners_at(end),
                _ => graph.owners(sight.edge),
            };
            if self.is_foreign(owners, self.near[sight.run as usize].run)
                && sets.are_disjoint(owners, theirs)
                && sets.members(theirs).all(|rank| self.kin.binary_search(&rank).is_err())
                && !self.is_hidden(simd, [from, sight.foot.point])
            {
                return Ok(Some(sight));
            }
            self.passed.try_push(sight.run)?;
            for rank in sets.members(theirs) {
                if let Err(place) = self.kin.binary_search(&rank) {
                    self.kin.make_room(1)?;
                    self.kin.insert(place, rank);
                }
            }
        }
        Ok(None)
    }

    /// Does an edge that the look has passed cut a line of sight between its ends?
    #[inline(always)]
    fn is_hidden<S: Simd>(&self, simd: S, [a, b]: [Coord; 2]) -> bool {
        for &run in &self.passed {
            let shape = &self.near[run as usize];
            for lane in lanes(shape.meeting(simd, &Bounds::at(a).with(b))) {
                let [c, d] = shape.segment(lane);
                if c != a
                    && d != a
                    && turn(c, d, a) * turn(c, d, b) < 0
                    && turn(a, b, c) * turn(a, b, d) <= 0
                {
                    return true;
                }
            }
        }
        false
    }
}
