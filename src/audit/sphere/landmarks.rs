//! What a row's shortcuts do to the vertices and the context around them.

use super::shapes::{Finding, Shape};
use crate::Result;
use crate::audit::arcs::{self, NOISE, Vector, around, degrees, distance, gap};
use crate::audit::report::Kind;
use crate::geometry::Bounds;
use crate::index::BoxTree;
use crate::layer::PathKind;
use crate::runtime::host::Host;
use crate::runtime::memory::{self, Grow};

/// A vertex or an edge of the result or the context.
struct Landmark {
    shape: usize,
    /// Which of the shape's paths it is on.
    path: usize,
    ends: [Vector; 2],
}

/// Some of them, by longitude and latitude.
pub struct Landmarks {
    all: Vec<Landmark>,
    tree: BoxTree,
}

/// The vertices that one shortcut replaces, with its ends.
pub struct Stretch {
    pub shape: usize,
    pub path: usize,
    pub points: Vec<Vector>,
}

impl Stretch {
    fn shortcut(&self) -> [Vector; 2] {
        [self.points[0], self.points[self.points.len() - 1]]
    }
}

impl Landmarks {
    /// All vertices of the result and the context.
    pub fn vertices(shapes: &[Shape], host: &dyn Host) -> Result<Self> {
        let mut all = Vec::new();
        for (shape, Shape { versions: [_, (globe, paths)], .. }) in shapes.iter().enumerate() {
            for (path, source) in paths.iter().enumerate() {
                host.poll()?;
                let points = globe.points(source).iter();
                all.try_extend(points.map(|&point| Landmark { shape, path, ends: [point; 2] }))?;
            }
        }
        let tree = BoxTree::build(all.len(), |at| Bounds::at(degrees(all[at].ends[0])), host)?;
        Ok(Self { all, tree })
    }

    /// All edges and points of the context.
    pub fn context(shapes: &[Shape], host: &dyn Host) -> Result<Self> {
        let mut all = Vec::new();
        for (shape, it) in shapes.iter().enumerate().filter(|(_, it)| it.row.is_none()) {
            let (globe, paths) = it.versions[0];
            for (path, source) in paths.iter().enumerate() {
                host.poll()?;
                all.try_extend(globe.edges(source).map(|ends| Landmark { shape, path, ends }))?;
            }
        }
        let tree = BoxTree::build(all.len(), |at| around(&all[at].ends, 0.0), host)?;
        Ok(Self { all, tree })
    }

    fn near(&self, line: &[Vector], metres: f64) -> Result<impl Iterator<Item = &Landmark>> {
        Ok(self.tree.find(&around(line, metres))?.into_iter().map(|at| &self.all[at as usize]))
    }

    /// Adds the vertices that change sides, or come to touch a stretch or cease to.
    /// No vertex of the stretch is farther than `deviation` from its shortcut.
    pub fn find_swept(
        &self,
        shapes: &[Shape],
        stretch: &Stretch,
        deviation: f64,
        found: &mut Vec<Finding>,
        host: &dyn Host,
    ) -> Result<()> {
        let (shortcut, points) = (stretch.shortcut(), &stretch.points);
        let is_ring = shapes[stretch.shape].versions[0].1[stretch.path].kind != PathKind::Line;
        // Edges shorter than 120° bow out to less than twice the distance of their ends.
        let is_short =
            points.windows(2).all(|edge| crate::audit::space::dot(edge[0], edge[1]) > -0.4);
        let reach =
            if is_short && deviation < 1e6 { 2.0 * deviation + NOISE } else { f64::INFINITY };
        for &Landmark { shape, path, ends: [point, _] } in self.near(points, NOISE)? {
            host.poll()?;
            let away = distance(point, shortcut);
            if away > reach
                || shortcut.contains(&point)
                || (shape, path) == (stretch.shape, stretch.path)
            {
                continue;
            }
            let was_away = points.windows(2).map(|edge| distance(point, [edge[0], edge[1]]));
            let kind = match (was_away.fold(f64::INFINITY, f64::min) <= NOISE, away <= NOISE) {
                (true, true) => continue,
                (true, false) | (false, true) => Kind::ContactChanged,
                _ if arcs::winding(point, points) == 0 => continue,
                _ if shapes[shape].row.is_none() => Kind::SideChanged,
                _ if !is_ring => continue,
                _ => Kind::RelationChanged,
            };
            found.try_push(Finding {
                kind,
                shapes: [stretch.shape, shape],
                place: degrees(point),
            })?;
        }
        Ok(())
    }

    /// Adds the members of the context that a shape's stretches come too near, unless they were as near.
    pub fn find_crowded(
        &self,
        shapes: &[Shape],
        stretches: &[Stretch],
        clearance: f64,
        found: &mut Vec<Finding>,
        host: &dyn Host,
    ) -> Result<()> {
        let mut crowded = Vec::new();
        for stretch in stretches {
            for landmark in self.near(&stretch.shortcut(), clearance)? {
                host.poll()?;
                let metres = gap(stretch.shortcut(), landmark.ends) + NOISE;
                if metres < clearance {
                    crowded.try_push((landmark.shape, metres, landmark.ends[0]))?;
                }
            }
        }
        crowded.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        crowded.dedup_by_key(|it| it.0);
        let Some(farthest) = crowded.iter().map(|it| it.1).reduce(f64::max) else { return Ok(()) };
        let (ours, mut was_as_near) = (stretches[0].shape, memory::filled(crowded.len(), false)?);
        let (globe, paths) = shapes[ours].versions[0];
        for edge in paths.iter().flat_map(|path| globe.edges(path)) {
            host.poll()?;
            for landmark in self.near(&edge, farthest)? {
                if let Ok(at) = crowded.binary_search_by_key(&landmark.shape, |it| it.0) {
                    was_as_near[at] |= gap(edge, landmark.ends) <= crowded[at].1;
                }
            }
        }
        let lost = crowded.iter().zip(was_as_near).filter(|(_, was_as_near)| !was_as_near);
        found.try_extend(lost.map(|(&(theirs, _, point), _)| Finding {
            kind: Kind::ClearanceLost,
            shapes: [ours, theirs],
            place: degrees(point),
        }))
    }
}
