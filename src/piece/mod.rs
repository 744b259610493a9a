//! The parts of a tile layer's rows, cut to the cells of a quadtree.
//!
//! Coordinates are whole numbers of *grains*: the steps of a grid over Web Mercator that is far
//! finer than any tile, with Y pointing down. So a cut gives the same points to both of its sides,
//! and a piece comes back from storage exactly as it went in.

mod codec;
mod cut;
mod digest;
mod record;
mod value;
pub(crate) mod varint;

use std::sync::Arc;

use smallvec::SmallVec;

pub use codec::{decode, encode, first_kind};
pub use cut::{Cut, clip, is_along, match_seams, normalize, tidy};
pub use digest::Digest;
pub use record::{Key, Origin, Record};
pub use value::{Properties, Value};

use crate::Result;
use crate::geometry::{Bounds, Coord, cross, dot};
use crate::layer::{Layer, Member, PathKind, Row, RowId};

/// What a piece is. Pieces are stored and drawn in this order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Kind {
    /// A polygon: its shell, and then its holes, each closed.
    Area,
    /// One line.
    Line,
    /// One point.
    Point,
    /// The point that labels a polygon row.
    Label,
    /// A line or point of the context, which is never drawn.
    Context,
}

/// The zooms at which a piece shows, both included.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Zooms {
    /// The coarsest.
    pub first: u8,
    /// The deepest, or [`Zooms::ENDLESS`].
    pub last: u8,
}

impl Zooms {
    /// Deeper than any tile.
    pub const ENDLESS: u8 = u8::MAX;

    /// Is this one of them?
    pub fn holds(self, zoom: u8) -> bool {
        (self.first..=self.last).contains(&zoom)
    }
}

impl From<u8> for Zooms {
    /// A zoom and all deeper ones.
    fn from(first: u8) -> Self {
        Self { first, last: Self::ENDLESS }
    }
}

/// The paths of a piece. Most have one.
pub type Paths = SmallVec<[Vec<Coord>; 1]>;

/// A point, line or polygon of one row, within one cell.
#[derive(Debug, Clone, PartialEq)]
pub struct Piece {
    /// The row.
    pub record: Arc<Record>,
    /// What it is.
    pub kind: Kind,
    /// Its vertices.
    pub paths: Paths,
    /// When it shows.
    pub zooms: Zooms,
    /// About the area or length of the whole part that it was cut from, or of the polygon that it
    /// labels. All cells agree on it, which they could not on what they see of the part.
    pub size: f32,
    /// Whether `merge` has made it of several rows.
    pub is_several: bool,
    /// Whether its row has a larger polygon, so that `min_area` may leave it out.
    pub is_minor: bool,
    /// What it stands for, unless it is still exactly a part of its row.
    pub proxy: Option<Proxy>,
}

/// How a generalized piece relates to the source. Each level is made from the one below, and
/// this is what lets it measure against the source all the same.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Proxy {
    /// A point of its own row.
    pub anchor: Coord,
    /// No point of an area or line is farther from its own row. Of a point, none of the points
    /// that it stands for is farther from it.
    pub stray: f64,
    /// The box of the source that an area stands for.
    pub spread: Bounds,
    /// The source's area or number of points that it stands for, or the length of the longest
    /// stroke that a line has been part of.
    pub amount: f64,
}

impl Piece {
    /// A whole part of a row, which shows from a zoom on.
    pub fn new(record: &Arc<Record>, kind: Kind, paths: Paths, first_zoom: u8) -> Self {
        let (record, zooms) = (Arc::clone(record), Zooms::from(first_zoom));
        let this = Self {
            record,
            kind,
            paths,
            zooms,
            size: 0.0,
            is_several: false,
            is_minor: false,
            proxy: None,
        };
        Self { size: rough(this.measure()), ..this }
    }

    /// The same piece with other vertices.
    pub fn with_paths(&self, paths: Paths) -> Self {
        Self { record: Arc::clone(&self.record), paths, ..*self }
    }

    /// All its vertices.
    pub fn points(&self) -> impl Iterator<Item = Coord> + Clone {
        self.paths.iter().flatten().copied()
    }

    /// Its first vertex.
    pub fn start(&self) -> Coord {
        self.paths[0][0]
    }

    /// The number of its vertices.
    pub fn vertex_count(&self) -> usize {
        self.paths.iter().map(Vec::len).sum()
    }

    /// Its box.
    pub fn bounds(&self) -> Bounds {
        self.paths.iter().fold(Bounds::EMPTY, |all, path| all.union(Bounds::of(path)))
    }

    /// Its area or its length, or 0.
    pub fn measure(&self) -> f64 {
        match self.kind {
            Kind::Area => {
                let holes: f64 = self.paths[1..].iter().map(|ring| signed_area(ring).abs()).sum();
                (signed_area(&self.paths[0]).abs() - holes).abs()
            }
            _ => length(&self.paths[0]),
        }
    }

    /// The number of points that a point stands for, itself included.
    pub fn count(&self) -> u64 {
        self.proxy.map_or(1, |proxy| proxy.amount as u64)
    }

    /// About the memory that it takes.
    pub fn footprint(&self) -> usize {
        size_of::<Self>()
            + size_of::<Record>()
            + self.record.properties.bytes().len()
            + size_of::<Coord>() * self.vertex_count()
    }

    /// Changes every vertex.
    pub fn transform(&mut self, change: impl Fn(Coord) -> Coord) {
        self.paths.iter_mut().flatten().for_each(|point| *point = change(*point));
        if let Some(Proxy { anchor, spread, .. }) = &mut self.proxy {
            (*anchor, spread.min, spread.max) =
                (change(*anchor), change(spread.min), change(spread.max));
        }
    }
}

/// Appends some parts of one kind to a layer as one row: a multi, if they are several.
pub fn push_row(layer: &mut Layer, kind: Kind, parts: &[Paths]) -> Result<()> {
    let kind_of = |part: &Paths, path: usize| match (kind, path) {
        (Kind::Area, 0) => PathKind::Shell,
        (Kind::Area, _) => PathKind::Hole,
        _ if part[0].len() == 1 => PathKind::Point,
        _ => PathKind::Line,
    };
    let srid = layer.srid.unwrap_or(0);
    let like = Row { has_z: false, has_m: false, srid, paths: 0..0, members: 0..0 };
    if parts.len() != 1 {
        layer.push_member(match kind {
            Kind::Area => Member::MultiPolygon(parts.len() as u32),
            Kind::Line | Kind::Context => Member::MultiLineString(parts.len() as u32),
            Kind::Point | Kind::Label => Member::MultiPoint(parts.len() as u32),
        })?;
    }
    for part in parts {
        layer.push_member(Member::of(kind_of(part, 0), part.len()))?;
        for (at, path) in part.iter().enumerate() {
            layer.push_path(kind_of(part, at), path.iter().copied(), std::iter::empty(), &like)?;
        }
    }
    layer.end_row(&like)
}

/// A layer with each piece as a row.
pub fn layer_of<'a>(pieces: impl IntoIterator<Item = &'a Piece>) -> Result<Layer> {
    let mut layer = Layer::new("row");
    for piece in pieces {
        push_row(&mut layer, piece.kind, std::slice::from_ref(&piece.paths))?;
    }
    Ok(layer)
}

/// The points, lines and polygons of a layer's row, with each vertex sent through `place`.
/// What has too few distinct vertices left is not among them.
pub fn parts_of(
    layer: &Layer,
    row: RowId,
    place: impl Fn(Coord) -> Coord + Copy,
) -> impl Iterator<Item = (PathKind, Paths)> {
    let parts = layer.paths_of(row).chunk_by(|_, next| next.kind == PathKind::Hole);
    parts.filter_map(move |part| {
        let paths = part.iter().filter_map(|path| {
            let mut points = Vec::from_iter(layer.points(path).iter().map(|&point| place(point)));
            points.dedup();
            if path.is_ring() && points.first() != points.last() {
                points.push(points[0]);
            }
            (points.len() >= if path.is_ring() { 4 } else { 1 }).then_some(points)
        });
        Some((part[0].kind, Paths::from_iter(paths))).filter(|(_, paths)| !paths.is_empty())
    })
}

/// A size keeps only three bits after its leading one, and these are zero.
const ROUGH_BITS: u32 = 20;

/// A size, so rough that a small edit to a row seldom changes it.
pub fn rough(size: f64) -> f32 {
    f32::from_bits((size as f32).to_bits() >> ROUGH_BITS << ROUGH_BITS)
}

/// The area of a closed ring: positive if it runs clockwise on the map.
pub fn signed_area(ring: &[Coord]) -> f64 {
    ring.array_windows().map(|&[a, b]| cross(a - ring[0], b - ring[0])).sum::<f64>() / 2.0
}

/// The length of a path.
pub fn length(path: &[Coord]) -> f64 {
    path.array_windows().map(|&[a, b]| distance(a, b)).sum()
}

/// The distance between two points.
#[inline]
pub fn distance(a: Coord, b: Coord) -> f64 {
    dot(a - b, a - b).sqrt()
}

/// The distance from a point to a segment.
#[inline]
pub fn distance_to(point: Coord, [a, b]: [Coord; 2]) -> f64 {
    let (step, squared) = (b - a, dot(b - a, b - a));
    let share = if squared > 0.0 { (dot(point - a, step) / squared).clamp(0.0, 1.0) } else { 0.0 };
    distance(point, a + step * share)
}

/// A margin that is the same in X and in Y.
#[inline]
pub fn all_round(margin: f64) -> Coord {
    Coord { x: margin, y: margin }
}

/// Pieces for tests.
#[cfg(test)]
pub(crate) mod samples {
    use super::*;

    /// A piece of one path, whose row has this place in the order and this id.
    pub fn piece(row: i64, kind: Kind, points: &[(f64, f64)]) -> Piece {
        let record = Record {
            key: Key { order: row, ..Key::default() },
            id: Some(row),
            ..Record::default()
        };
        let paths = Paths::from_elem(points.iter().map(|&point| point.into()).collect(), 1);
        Piece::new(&record.into(), kind, paths, 0)
    }

    /// A square with this corner and side.
    pub fn square(row: i64, (x, y): (f64, f64), side: f64) -> Piece {
        piece(
            row,
            Kind::Area,
            &[(x, y), (x + side, y), (x + side, y + side), (x, y + side), (x, y)],
        )
    }
}
