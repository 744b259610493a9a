//! A tree of single edges, for where many run side by side.
//!
//! Such edges have nearly the same box, so no tree of boxes can tell which is nearest to a point.
//! Here each branch is also held between two planes along one of its edges:
//!
//! ```text
//!     +-----////+
//!     | p  //// |
//!     |   ////  |      p is in the box, but far from the planes
//!     +--////---+
//! ```

use super::figure::Figure;
use super::pyramid::{Pyramid, Summary, arrange_by};
use super::space::{Cuboid, Edge, Vector};
use crate::Result;
use crate::geometry::greatest;
use crate::index::Bits;
use crate::runtime::host::{Host, collect_polled};
use crate::runtime::memory;

const PER_LEAF: usize = 4;

/// All edges of a figure. A search sees those that have been shown.
pub struct Sheaves<'a> {
    figure: &'a Figure,
    /// The two vertices of each edge, in the order of the leaves.
    edges: Vec<[u32; 2]>,
    /// For each vertex, the place there of the edge that it starts.
    places: Vec<u32>,
    shown: Bits,
    tree: Pyramid<Sheaf>,
}

impl<'a> Sheaves<'a> {
    pub fn new(figure: &'a Figure, host: &dyn Host) -> Result<Self> {
        let all = figure.blocks.iter().flat_map(|block| block.segments());
        let mut items =
            collect_polled(all.map(|ends| (Vector::ZERO, ends.map(|it| it as u32))), host)?;
        arrange_by(&mut items, PER_LEAF, |branch| place(figure, branch, host), host)?;
        let edges = memory::collect(items.into_iter().map(|(_, ends)| ends))?;
        let mut places = memory::filled(figure.vertices.len(), 0)?;
        for (ends, at) in edges.iter().zip(0..) {
            host.poll()?;
            places[ends[0] as usize] = at;
        }
        let empty = |leaf: &[_]| Sheaf::across(figure.surface.normal(edge_of(figure, leaf[0])));
        let tree = Pyramid::new(edges.chunks(PER_LEAF).map(empty), host)?;
        Ok(Self { figure, shown: Bits::new(edges.len())?, edges, places, tree })
    }

    /// Shows the edges of one of the figure's blocks.
    pub fn show(&mut self, block: usize) {
        for [start, _] in self.figure.blocks[block].segments() {
            let at = self.places[start] as usize;
            let cage = self.figure.surface.cage(edge_of(self.figure, self.edges[at]));
            self.shown.add(at);
            self.tree
                .change(at / PER_LEAF, |sheaf| cage.into_iter().for_each(|it| sheaf.widen(it)));
        }
    }

    /// The square of the distance from `point` to the nearest edge, and that edge.
    pub fn nearest(&self, point: Vector, host: &dyn Host) -> Result<(f64, Edge)> {
        let (mut least, mut nearest) = (f64::INFINITY, [point; 2]);
        self.tree.search(
            least,
            |sheaf| sheaf.square_to(point),
            |leaf| {
                for at in
                    self.shown.within(leaf * PER_LEAF, self.edges.len().min((leaf + 1) * PER_LEAF))
                {
                    let edge = edge_of(self.figure, self.edges[at]);
                    let square = self.figure.surface.square_to(point, edge);
                    if square < least {
                        (least, nearest) = (square, edge);
                    }
                }
                host.poll().map(|()| least)
            },
        )?;
        Ok((least, nearest))
    }
}

fn edge_of(figure: &Figure, ends: [u32; 2]) -> Edge {
    ends.map(|end| figure.vertices[end as usize])
}

/// Places each edge of a branch as seen from the longest: by how far its two ends are to the left,
/// and by how many whole lengths it is ahead. A slight shift along it parts no edges.
fn place(figure: &Figure, branch: &mut [(Vector, [u32; 2])], host: &dyn Host) -> Result<()> {
    let square = |[a, b]: Edge| (b - a).square();
    let edges = branch.iter().map(|item| edge_of(figure, item.1));
    let longest = edges.max_by(|&a, &b| square(a).total_cmp(&square(b)));
    let guide @ [start, end] = longest.expect("no branch is empty");
    let (length, ahead) = ((end - start).length(), (end - start).unit());
    let left = figure.surface.normal(guide);
    for (place, ends) in branch {
        host.poll()?;
        let [a, b] = edge_of(figure, *ends).map(|end| end - start);
        let [a, b] = if (b - a).dot(ahead) < 0.0 { [b, a] } else { [a, b] };
        let shift = (a.dot(ahead) / length).round() * length;
        *place = if shift.is_finite() { Vector([a.dot(left), b.dot(left), shift]) } else { a };
    }
    Ok(())
}

/// What holds the shown edges of a branch: a box, and two parallel planes.
#[derive(Clone, Copy, PartialEq)]
struct Sheaf {
    bounds: Cuboid,
    normal: Vector,
    /// The heights of the planes along the normal.
    low: f64,
    high: f64,
}

impl Sheaf {
    /// An empty one.
    fn across(normal: Vector) -> Self {
        Self { bounds: Cuboid::EMPTY, normal, low: f64::INFINITY, high: f64::NEG_INFINITY }
    }

    fn widen(&mut self, point: Vector) {
        let height = point.dot(self.normal);
        self.bounds = self.bounds.union(Cuboid::at(point));
        (self.low, self.high) = (self.low.min(height), self.high.max(height));
    }

    /// At most the square of the distance from `point` to one of its edges.
    #[inline]
    fn square_to(&self, point: Vector) -> f64 {
        let height = point.dot(self.normal);
        let beyond = greatest(greatest(self.low - height, height - self.high), 0.0);
        greatest(beyond * beyond, self.bounds.gap(&Cuboid::at(point)).square())
    }
}

impl Summary for Sheaf {
    /// Only empty ones are joined. From then on each takes in its edges by itself.
    fn join(self, _other: Self) -> Self {
        self
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Coord;
    use crate::layer::wkt;
    use crate::runtime::host::Standalone;
    use crate::select::surface::Surface;

    #[test]
    fn it_finds_the_nearest_of_the_shown_edges() {
        let (mut random, host) = (fastrand::Rng::with_seed(1), &Standalone(1));
        let corners =
            [(0.0, 0.0), (70.0, 20.0), (70.0, 20.0), (30.0, 60.0), (-40.0, 50.0)].map(Coord::from);
        for (surface, blur) in [Surface::Plane, Surface::Globe]
            .into_iter()
            .flat_map(|it| [0.0, 1e-6, 9.0].map(|blur| (it, blur)))
        {
            let mut near = |point: Coord| point + Coord { x: random.f64(), y: random.f64() } * blur;
            let mut rows = vec!["POINT(9 9)".to_owned(); 20];
            rows.extend((0..100).map(|_| {
                let line = corners.map(&mut near).map(|Coord { x, y }| format!("{x} {y}"));
                format!("LINESTRING({})", line.join(","))
            }));
            let layer = wkt::layer(&Vec::from_iter(rows.iter().map(String::as_str)));
            let figure =
                Figure::new(surface, &layer, &Vec::from_iter(layer.row_ids()), host).unwrap();
            let (mut sheaves, shown) =
                (Sheaves::new(&figure, host).unwrap(), (0..figure.blocks.len()).step_by(3));
            shown.clone().for_each(|block| sheaves.show(block));
            for at in 0..1000 {
                let ends = [at % 5, at / 5 % 5].map(|corner| surface.place(near(corners[corner])));
                let point = surface.along(ends, (at / 25) as f64 / 40.0);
                let edges = shown.clone().flat_map(|block| figure.edges(block));
                let least =
                    edges.map(|edge| surface.square_to(point, edge)).fold(f64::MAX, f64::min);
                let found = sheaves.nearest(point, host).unwrap().0;
                assert!((found.sqrt() - least.sqrt()).abs() < 1e-13, "{surface:?} {blur} {at}");
            }
        }
    }
}
