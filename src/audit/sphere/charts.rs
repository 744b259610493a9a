//! The planar checks, run in gnomonic projections, where arcs are straight.

use super::shapes::{Globe, Shape};
use crate::Result;
use crate::audit::arcs::{Vector, cross, degrees, unit};
use crate::audit::contacts;
use crate::audit::outline::Outline;
use crate::audit::report::Report;
use crate::audit::row::Row;
use crate::audit::space::{dot, mix};
use crate::geometry::{Bounds, Coord};
use crate::index::BoxTree;
use crate::layer::{Layer, PathKind, RowId};
use crate::runtime::host::{Host, in_batches};
use crate::runtime::memory::{self, Grow};

/// A gnomonic projection: two axes in the plane, and the direction of its centre.
#[derive(Clone, Copy)]
pub struct Chart([Vector; 3]);

impl Chart {
    /// The six faces of a cube.
    pub fn faces() -> impl Iterator<Item = Self> {
        let axis = |at: usize, sign: f64| [0, 1, 2].map(|it| if it == at % 3 { sign } else { 0.0 });
        (0..6).map(move |face| {
            let sign = if face < 3 { 1.0 } else { -1.0 };
            Self([axis(face + 1, 1.0), axis(face + 2, sign), axis(face, sign)])
        })
    }

    /// The chart about the middle of some points, if they all are well inside its hemisphere.
    fn holding<'a>(points: impl Iterator<Item = &'a Vector> + Clone) -> Option<Self> {
        let extreme = |axis: usize, pick: fn(f64, f64) -> f64| {
            points.clone().map(|point| point[axis]).reduce(pick).unwrap_or(0.0)
        };
        let centre = unit([0, 1, 2].map(|axis| extreme(axis, f64::min) + extreme(axis, f64::max)))?;
        let up = if centre[2].abs() < 0.5 { [0.0, 0.0, 1.0] } else { [1.0, 0.0, 0.0] };
        let right = unit(cross(up, centre))?;
        let fits = points.clone().all(|&point| dot(point, centre) > 0.02);
        fits.then_some(Self([right, cross(centre, right), centre]))
    }

    fn turned(&self, point: Vector) -> Vector {
        self.0.map(|axis| dot(axis, point))
    }

    /// The longitude and latitude of a point of the chart.
    fn place_of(&self, Coord { x, y }: Coord) -> Coord {
        degrees([0, 1, 2].map(|axis| x * self.0[0][axis] + y * self.0[1][axis] + self.0[2][axis]))
    }

    /// What lies of some paths on this face or just beside it, as lines.
    fn outline<'a>(
        &self,
        paths: impl Iterator<Item = &'a [Vector]>,
        host: &dyn Host,
    ) -> Result<Outline> {
        let (mut points, mut starts) = (Vec::new(), Vec::new());
        for path in paths.filter(|path| !path.is_empty()) {
            host.poll()?;
            let mut last = None;
            for (&a, &b) in path.iter().zip(&path[usize::from(path.len() > 1)..]) {
                let Some([from, to]) = clip(self.turned(a), self.turned(b)) else { continue };
                if last != Some(from) {
                    starts.try_push(points.len())?;
                    points.try_push(from)?;
                }
                points.try_push(to)?;
                last = Some(to);
            }
        }
        starts.try_push(points.len())?;
        Outline::new(starts.windows(2).map(|at| (PathKind::Line, &points[at[0]..at[1]])), host)
    }
}

fn project([x, y, depth]: Vector) -> Coord {
    let flush = |value: f64| if value.abs() < 1e-30 { 0.0 } else { value };
    Coord { x: flush(x / depth), y: flush(y / depth) }
}

/// The part of an arc in a square a little larger than a face. Its direction changes no bit.
fn clip(a: Vector, b: Vector) -> Option<[Coord; 2]> {
    const HALF: f64 = 1.001_953_125;
    let is_reversed = b < a;
    let mut ends = if is_reversed { [b, a] } else { [a, b] };
    for (axis, sign) in [(0, 1.0), (0, -1.0), (1, 1.0), (1, -1.0)] {
        let [from, to] = ends.map(|end| HALF * end[2] + sign * end[axis]);
        if from < 0.0 && to < 0.0 {
            return None;
        } else if from < 0.0 || to < 0.0 {
            ends[usize::from(to < 0.0)] = mix(ends[0], ends[1], from / (from - to));
        }
    }
    if is_reversed {
        ends.reverse();
    }
    ends.iter().all(|end| end[2] > 0.0).then(|| ends.map(project))
}

/// Checks a row's type and parts. If one chart holds it, also its rings' directions, and that it
/// stays valid and simple.
pub fn check_shape(versions: [&Globe; 2], id: RowId, host: &dyn Host) -> Result<Report> {
    let [before, after] = versions.map(|globe| &globe.vectors[globe.layer.vertices_of(id)]);
    let mut report = Report::default();
    let Some(chart) = Chart::holding(before.iter().chain(after)) else {
        Row::unseen(versions[0].layer, versions[1].layer, id).check_shape(&mut report);
        return Ok(report);
    };
    let [before, after] = versions.map(|globe| charted(globe, id, &chart));
    Row::new(&before?, &after?, RowId(0), host)?.check_shape(&mut report);
    for fault in &mut report.faults {
        (fault.row, fault.location) = (id, fault.location.map(|at| chart.place_of(at)));
    }
    Ok(report)
}

/// A layer of one row, projected.
fn charted(globe: &Globe, id: RowId, chart: &Chart) -> Result<Layer> {
    let (source, row) = (globe.layer, globe.layer.row(id));
    let mut layer = source.empty_like(source.vertices_of(id).len())?;
    source.members_of(id).iter().try_for_each(|&member| layer.push_member(member))?;
    for path in source.paths_of(id) {
        let points = globe.points(path).iter().map(|&point| project(chart.turned(point)));
        layer.push_path(path.kind, points, path.vertices().map(|_| [0.0; 2]), row)?;
    }
    layer.end_row(row).map(|()| layer)
}

/// The pairs of shapes whose contacts changed on one face, each with a place. Rows come first.
pub fn changed_contacts(
    face: &Chart,
    shapes: &[Shape],
    host: &dyn Host,
) -> Result<Vec<([usize; 2], Coord)>> {
    let seen = in_batches(host, shapes.len(), crate::audit::BATCH, |batch, host| {
        let mut seen = Vec::new();
        for at in batch {
            let [before, after] = shapes[at].versions.map(|(globe, paths)| {
                face.outline(paths.iter().map(|path| globe.points(path)), host)
            });
            let outlines = [before?, after?];
            if !bounds(&outlines).is_empty() {
                seen.try_push((at, outlines[0].points != outlines[1].points, outlines))?;
            }
        }
        Ok(seen)
    })?;
    let seen = memory::collect(seen.iter().flatten())?;
    let tree = BoxTree::build(seen.len(), |at| bounds(&seen[at].2), host)?;
    let rows = seen.partition_point(|&&(at, ..)| shapes[at].row.is_some());
    let changes = in_batches(host, rows, crate::audit::BATCH, |batch, host| {
        let mut changes = Vec::new();
        for &(ours, has_changed, a) in &seen[batch] {
            for near in tree.find(&bounds(a))? {
                host.poll()?;
                let (theirs, has_too, b) = seen[near as usize];
                if theirs >= ours
                    && (*has_changed || *has_too)
                    && let Some(at) = contacts::find_change([&a[0], &b[0]], [&a[1], &b[1]], host)?
                {
                    changes.try_push(([*ours, *theirs], face.place_of(at)))?;
                }
            }
        }
        Ok(changes)
    })?;
    memory::collect(changes.into_iter().flatten())
}

fn bounds([before, after]: &[Outline; 2]) -> Bounds {
    before.bounds.union(after.bounds)
}
