//! The geometries of a layer, ranked and walked in a way that only their coordinates decide.
//!
//! Everything later is numbered in this order, so any tie may go to the lower number.

use std::cmp::{Ordering, Reverse};
use std::ops::Range;

use crate::Result;
use crate::geometry::predicates::{compare, turn};
use crate::geometry::{Coord, cross, dot};
use crate::index::Bits;
use crate::layer::{Layer, Member, Path, PathKind, RowId};
use crate::runtime::host::{self, Host};
use crate::runtime::memory::{self, Grow};

/// A feature's place in the order of precedence: where two disagree, the lower rank stays put.
///
/// The context comes first, then any features that are held, and then polygons, lines and
/// points. Of each kind the small come first, as a move distorts them most.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Rank(pub(super) u32);

impl Rank {
    /// The rank of all the context.
    pub const CONTEXT: Self = Self(0);

    /// The number as an index.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A geometry of one dimension: a row, or a member of a row that is a collection.
#[derive(Debug, Clone)]
pub struct Feature {
    /// The row that it is in.
    pub row: RowId,
    /// Its type.
    pub member: Member,
    /// Where its paths are in [`Layer::paths`].
    pub paths: Range<usize>,
    /// Its place in the order of precedence.
    pub rank: Rank,
    /// The area of its polygons, or the length of its lines.
    pub size: f64,
}

/// The way to walk a path: a ring from its least point, and either kind towards the lesser side.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Course {
    /// How many vertices into the path the walk starts.
    offset: u32,
    pub is_reversed: bool,
    /// Whether the path, as it is stored, encloses a negative area.
    pub is_clockwise: bool,
    /// Whether it is a ring whose points all lie on one line.
    pub is_flat: bool,
}

/// The features of a layer.
pub struct Features<'a> {
    /// The layer that they are in.
    pub layer: &'a Layer,
    /// In the order of the layer.
    list: Vec<Feature>,
    /// Places in `list`, by rank from 1 on.
    ranking: Vec<u32>,
    held: usize,
    courses: Vec<Course>,
}

impl<'a> Features<'a> {
    /// Ranks the features of a layer.
    pub fn new(layer: &'a Layer, host: &dyn Host) -> Result<Self> {
        let (list, courses) = (split(layer)?, memory::with_capacity(layer.paths().len())?);
        let mut this = Self { layer, list, ranking: Vec::new(), held: 0, courses };
        let mut sizes = Vec::new();
        for feature in 0..this.list.len() {
            let mut paths = this.list[feature].paths.clone();
            for part in layer.paths()[paths.clone()].chunk_by(|_, next| next.kind == PathKind::Hole)
            {
                sizes.clear();
                for path in paths.by_ref().take(part.len()) {
                    host.poll()?;
                    this.courses.push(Course::of(layer, &layer.paths()[path]));
                    sizes.try_push(this.measure(path))?;
                }
                // The largest ring counts as the shell, wherever it is filed.
                let shell = (0..sizes.len()).rev().max_by_key(|&at| sizes[at].to_bits());
                sizes.swap(0, shell.unwrap_or(0));
                let size = &mut this.list[feature].size;
                *size = sizes[1..].iter().fold(*size + sizes[0], |rest, hole| rest - hole);
            }
        }
        this.hold(&Bits::new(this.list.len())?, host)?;
        Ok(this)
    }

    /// Ranks them anew, with those at these places of [`Features::list`] first.
    pub fn hold(&mut self, held: &Bits, host: &dyn Host) -> Result<()> {
        let key = |(feature, at): (&Feature, u32)| {
            let kind = (!held.has(at as usize), Reverse(feature.member.dimension()));
            (kind, feature.size.abs().to_bits(), at)
        };
        let mut keys = memory::collect(self.list.iter().zip(0..).map(key))?;
        // In a pile of equal features, each comparison goes through all their vertices.
        let cost = 1 + self.layer.coords().len() / keys.len().max(1);
        host::sort_at_cost(
            host,
            &mut keys,
            cost,
            |&(kind, size, a), &(other_kind, other_size, b)| {
                (kind, size)
                    .cmp(&(other_kind, other_size))
                    .then_with(|| self.compare_points(a, b))
                    .then_with(|| self.compare_forms(a, b))
                    .then(a.cmp(&b))
            },
        )?;
        let ranking = memory::collect(keys.into_iter().map(|(_, _, at)| at))?;
        for (rank, &at) in (1..).zip(&ranking) {
            self.list[at as usize].rank = Rank(rank);
        }
        (self.ranking, self.held) = (ranking, held.count(0, self.list.len()));
        Ok(())
    }

    /// All of them, in the order of the layer.
    pub fn list(&self) -> &[Feature] {
        &self.list
    }

    /// All of them, by rank.
    pub fn ranked(&self) -> impl Iterator<Item = &Feature> {
        self.ranking.iter().map(|&at| &self.list[at as usize])
    }

    /// The feature of a rank other than the context's.
    pub fn get(&self, rank: Rank) -> &Feature {
        &self.list[self.ranking[rank.index() - 1] as usize]
    }

    /// One more than the highest rank.
    pub fn rank_count(&self) -> usize {
        self.list.len() + 1
    }

    /// Is this the rank of the context or of a feature that is held?
    #[inline]
    pub fn is_fixed(&self, rank: Rank) -> bool {
        rank.index() <= self.held
    }

    pub(super) fn course(&self, path: usize) -> Course {
        self.courses[path]
    }

    /// A path's vertices along its course, without the one that closes a ring.
    pub fn walk(&self, path: usize) -> impl DoubleEndedIterator<Item = usize> + use<> {
        let (vertices, course) = (open(self.layer, &self.layer.paths()[path]), self.courses[path]);
        let (offset, len) = (course.offset as usize, vertices.len());
        (0..len).map(move |step| {
            let at = if course.is_reversed { offset + len - step } else { offset + step };
            vertices.start + if at >= len { at - len } else { at }
        })
    }

    /// The length of a line, or the area of a ring. It also notes which way a ring runs.
    fn measure(&mut self, path: usize) -> f64 {
        let (coords, kind) = (self.layer.coords(), self.layer.paths()[path].kind);
        let mut points = self.walk(path).map(|vertex| coords[vertex]);
        let Some(origin) = points.next() else { return 0.0 };
        let (mut before, mut sum) = (Coord::zero(), 0.0);
        for point in points.map(|point| point - origin) {
            sum += match kind {
                PathKind::Line => dot(point - before, point - before).sqrt(),
                _ => cross(before, point) / 2.0,
            };
            before = point;
        }
        // The turn at the least vertex is exact, where the sum of a thin ring is not.
        let mut others =
            self.walk(path).map(|vertex| coords[vertex]).filter(|&point| point != origin);
        let bend = others
            .next()
            .zip(others.next_back())
            .map_or(0, |(after, before)| turn(before, origin, after));
        let course = &mut self.courses[path];
        course.is_clockwise = if bend == 0 { sum < 0.0 } else { bend < 0 } != course.is_reversed;
        sum.abs()
    }

    fn compare_points(&self, a: u32, b: u32) -> Ordering {
        let points = |at: u32| {
            let vertices = self.list[at as usize].paths.clone().flat_map(|path| self.walk(path));
            vertices.map(|vertex| self.layer.coords()[vertex].x_y())
        };
        points(a).partial_cmp(points(b)).unwrap_or(Ordering::Equal)
    }

    /// Orders features of the same shape by how they are stored.
    fn compare_forms(&self, a: u32, b: u32) -> Ordering {
        let layer = self.layer;
        let form = |at: u32| {
            let Feature { row, member, paths, .. } = &self.list[at as usize];
            let (row, members) = (layer.row(*row), layer.members_of(*row).len());
            let vertices = layer.paths()[paths.clone()].iter().flat_map(Path::vertices);
            let values = vertices.flat_map(|at| {
                [layer.coords()[at].x, layer.coords()[at].y, layer.z(at), layer.m(at)]
            });
            ((row.has_z, row.has_m, member.parts(), members), values.map(f64::to_bits))
        };
        let (a, b) = (form(a), form(b));
        a.0.cmp(&b.0).then_with(|| a.1.cmp(b.1))
    }
}

impl Course {
    fn of(layer: &Layer, path: &Path) -> Self {
        let points = &layer.coords()[open(layer, path)];
        let last = points.len().saturating_sub(1);
        if !path.is_ring() {
            let mut pairs = points.iter().zip(points.iter().rev());
            let is_reversed =
                pairs.find(|(a, b)| a != b).is_some_and(|(&a, &b)| compare(a, b).is_gt());
            let offset = if is_reversed { last as u32 } else { 0 };
            return Self { offset, is_reversed, ..Self::default() };
        }
        let least = points.iter().copied().min_by(|&a, &b| compare(a, b)).unwrap_or_default();
        let ways_out = (0..points.len()).filter(|&at| points[at] == least).flat_map(|at| {
            [(at, false, (at + 1) % points.len()), (at, true, (at + last) % points.len())]
        });
        let way_out = ways_out
            .filter(|way| points[way.2] != least)
            .min_by(|a, b| compare(points[a.2], points[b.2]));
        let (offset, is_reversed, next) = way_out.unwrap_or_default();
        let is_flat = points.iter().all(|&point| turn(least, points[next], point) == 0);
        Self { offset: offset as u32, is_reversed, is_clockwise: false, is_flat }
    }
}

/// A path's vertices, but for the last of a ring that is closed.
fn open(layer: &Layer, path: &Path) -> Range<usize> {
    let (all, points) = (path.vertices(), layer.points(path));
    let is_closed = path.is_ring() && points.len() > 1 && points.first() == points.last();
    all.start..all.end - usize::from(is_closed)
}

fn split(layer: &Layer) -> Result<Vec<Feature>> {
    let path_count = |member: &Member| match *member {
        Member::Polygon(rings) => rings as usize,
        _ => 1,
    };
    let mut features = memory::with_capacity(layer.rows().len())?;
    for row in layer.row_ids() {
        let (mut members, mut start) = (layer.members_of(row).iter(), layer.row(row).paths().start);
        while let Some(&member) = members.next() {
            let count = match member {
                Member::Collection(_) => continue,
                Member::Point | Member::LineString | Member::Polygon(_) => path_count(&member),
                _ => members.by_ref().take(member.parts()).map(path_count).sum(),
            };
            let paths = start..start + count;
            features.try_push(Feature { row, member, paths, rank: Rank::CONTEXT, size: 0.0 })?;
            start += count;
        }
    }
    Ok(features)
}
