//! Validity and simplicity, as the simple features standard defines them.
//!
//! geo's validation compares all pairs of edges and cannot be interrupted.

use foldhash::HashMap;

use super::edge::{Edge, next_ray};
use super::outline::{Outline, Part};
use crate::Result;
use crate::geometry::Coord;
use crate::layer::PathKind;
use crate::runtime::host::Host;
use crate::runtime::memory;

/// A line of no length, or a ring that is open or has fewer than three edges.
pub fn find_stub(outline: &Outline) -> Option<Coord> {
    let is_stub = |part: &&Part| match part.kind {
        PathKind::Point => false,
        PathKind::Line => part.last == part.first,
        PathKind::Shell | PathKind::Hole => part.last - part.first < 3 || !outline.is_closed(part),
    };
    outline.parts.iter().find(is_stub).map(|part| outline.points_of(part)[0])
}

/// A place where an outline without stubs is not simple.
pub fn find_tangle(outline: &Outline, host: &dyn Host) -> Result<Option<Coord>> {
    outline.find_meeting(outline, host, |edge, met| {
        let mut later = met.iter().filter(|other| other.index > edge.index);
        let tangled = later.find(|other| !may_meet(outline, &edge, other));
        Ok(tangled.map(|other| edge.meeting_point(other)))
    })
}

/// May `a` meet the later edge `b` in a simple geometry?
fn may_meet(outline: &Outline, a: &Edge, b: &Edge) -> bool {
    let (ours, theirs) = (outline.part(a), outline.part(b));
    let touch_only_at = |point: Coord| {
        let is_clear_of = |edge: &Edge, other: &Edge| {
            edge.ends_at(point) && edge.rays(point).all(|ray| !other.holds(ray.towards))
        };
        is_clear_of(a, b) && is_clear_of(b, a)
    };
    let is_loose_end = |edge: &Edge, part: &Part, point: Coord| {
        !outline.is_closed(part)
            && (edge.index == part.first && edge.from == point
                || edge.index + 1 == part.last && edge.to == point)
    };
    if a.path == b.path {
        let is_wrap = a.index == ours.first && b.index + 1 == ours.last && a.from == b.to;
        return b.index == a.index + 1 && touch_only_at(a.to) || is_wrap && touch_only_at(a.from);
    }
    match ours.kind {
        PathKind::Point => false,
        PathKind::Line => [a.from, a.to].into_iter().any(|end| {
            is_loose_end(a, ours, end) && is_loose_end(b, theirs, end) && touch_only_at(end)
        }),
        PathKind::Shell | PathKind::Hole => true,
    }
}

/// A place where simple rings fail to make valid polygons.
pub fn find_misplaced_ring(outline: &Outline, host: &dyn Host) -> Result<Option<Coord>> {
    if matches!(*outline.parts, [Part { kind: PathKind::Shell, .. }]) {
        return Ok(None);
    }
    if let Some(point) = find_bad_meeting(outline, host)? {
        return Ok(Some(point));
    }
    for (path, ring) in outline.parts.iter().enumerate() {
        host.poll()?;
        if !is_nested_well(outline, path)? {
            return Ok(Some(outline.points_of(ring)[0]));
        }
    }
    Ok(None)
}

/// A place where rings cross, run together, or cut a polygon's interior in two.
fn find_bad_meeting(outline: &Outline, host: &dyn Host) -> Result<Option<Coord>> {
    let mut touches = Touches::new(outline.parts.len())?;
    outline.find_meeting(outline, host, |edge, met| {
        for other in met.iter().filter(|other| other.path != edge.path) {
            host.poll()?;
            let point = edge.meeting_point(other);
            if edge.crosses(other)
                || !has_interior_on_left_only(outline, &edge, point)?
                || touches.closes_loop(outline, &edge, point)?
            {
                return Ok(Some(point));
            }
        }
        Ok(None)
    })
}

/// Around a point of a valid polygon, edges arrive and leave in turn.
fn has_interior_on_left_only(outline: &Outline, edge: &Edge, point: Coord) -> Result<bool> {
    for ray in edge.rays(point) {
        let others = outline.edges_at(point)?.filter(|other| other.index != edge.index);
        let opposite = edge.rays(point).filter(|own| own.is_forward != ray.is_forward);
        let rays = others.flat_map(|other| other.rays(point)).chain(opposite);
        if next_ray(rays, point, ray.towards)
            .is_some_and(|(next, is_along)| is_along || next.is_forward == ray.is_forward)
        {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Is a hole in its own polygon's area, or a shell in no other's? Rings do not cross.
fn is_nested_well(outline: &Outline, path: usize) -> Result<bool> {
    let ring = &outline.parts[path];
    // Every vertex may be on another ring, so the probe is just past the foot of a rising edge.
    let Some(rising) = outline.points_of(ring).windows(2).find(|edge| edge[0].y < edge[1].y) else {
        return Ok(false);
    };
    let is_hole = ring.kind == PathKind::Hole;
    let winding: i32 = outline
        .edges_east_of(rising[0])?
        .filter(|edge| edge.path as usize != path)
        .filter(|edge| (outline.part(edge).polygon == ring.polygon) == is_hole)
        .map(|edge| edge.winding(rising[0], rising[1]))
        .sum();
    Ok(winding == i32::from(is_hole))
}

/// Which rings of a polygon are joined by touching. A loop of them cuts its interior.
struct Touches {
    /// A forest over the rings.
    parents: Vec<u32>,
    /// The first ring that was seen at a point of a polygon.
    first: HashMap<(u32, [u64; 2]), u32>,
    seen: HashMap<(u32, [u64; 2]), ()>,
}

impl Touches {
    fn new(rings: usize) -> Result<Self> {
        let (first, seen) = Default::default();
        Ok(Self { parents: memory::collect(0..rings as u32)?, first, seen })
    }

    /// Notes that another ring touches `edge` at `point`.
    fn closes_loop(&mut self, outline: &Outline, edge: &Edge, point: Coord) -> Result<bool> {
        // Adding zero makes the two zeros one.
        let point = [point.x, point.y].map(|value| (value + 0.0).to_bits());
        memory::make_room_in(&mut self.seen)?;
        memory::make_room_in(&mut self.first)?;
        let first = *self.first.entry((outline.part(edge).polygon, point)).or_insert(edge.path);
        if self.seen.insert((edge.path, point), ()).is_some() || first == edge.path {
            return Ok(false);
        }
        let (ours, theirs) = (self.root(edge.path), self.root(first));
        self.parents[ours as usize] = theirs;
        Ok(ours == theirs)
    }

    fn root(&mut self, mut ring: u32) -> u32 {
        while self.parents[ring as usize] != ring {
            let grandparent = self.parents[self.parents[ring as usize] as usize];
            self.parents[ring as usize] = grandparent;
            ring = grandparent;
        }
        ring
    }
}
