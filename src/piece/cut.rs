//! Cuts pieces along a line of the quadtree, so that both sides get the very same points.
//!
//! A ring is clipped to each side after Sutherland and Hodgman. It may then run to and fro along
//! the cut, which encloses nothing and goes when the polygon is next rebuilt.

use super::{Kind, Paths, Piece, signed_area};
use crate::Result;
use crate::geometry::predicates::{compare, key};
use crate::geometry::{Bounds, Coord};
use crate::round::centre;
use crate::runtime::memory::{self, Grow};

/// A line of constant X or Y. What lies on it belongs to the side of the greater values.
#[derive(Debug, Clone, Copy)]
pub enum Cut {
    /// Between west and east.
    X(f64),
    /// Between north and south.
    Y(f64),
}

impl Cut {
    /// Gives each part of a piece to `put`, with its side: 0 for the lesser values, else 1.
    pub fn split(
        self,
        piece: Piece,
        put: &mut impl FnMut(usize, Piece) -> Result<()>,
    ) -> Result<()> {
        let Bounds { min, max } = piece.bounds();
        if self.beyond(min) >= 0.0 {
            return put(1, piece);
        } else if self.beyond(max) <= 0.0 {
            return put(0, piece);
        } else if piece.kind != Kind::Area {
            return self.split_line(&piece, put);
        }
        for side in [0, 1] {
            let mut rings = Paths::new();
            for ring in &piece.paths {
                rings.extend(self.clip_ring(ring, side)?);
            }
            // A hole that shows where its shell does not lies outside it, and is an island.
            if !rings.is_empty() {
                put(side, piece.with_paths(rings))?;
            }
        }
        Ok(())
    }

    /// Gives a path a vertex wherever it crosses.
    pub fn mark(self, path: &mut Vec<Coord>) {
        let mut at = 1;
        while at < path.len() {
            if let Some(meeting) = self.meeting(path[at - 1], path[at]) {
                path.insert(at, meeting);
            }
            at += 1;
        }
    }

    fn split_line(
        self,
        piece: &Piece,
        put: &mut impl FnMut(usize, Piece) -> Result<()>,
    ) -> Result<()> {
        let (mut part, mut side) = (vec![piece.start()], 0);
        for &[a, b] in piece.paths[0].array_windows() {
            for point in self.meeting(a, b).into_iter().chain([b]) {
                let last = part[part.len() - 1];
                let next_side = usize::from(self.beyond(last) + self.beyond(point) >= 0.0);
                if next_side != side && part.len() > 1 {
                    let done = std::mem::replace(&mut part, vec![last]);
                    put(side, piece.with_paths(Paths::from_buf([done])))?;
                }
                side = next_side;
                part.try_push(point)?;
            }
        }
        put(side, piece.with_paths(Paths::from_buf([part])))
    }

    fn clip_ring(self, ring: &[Coord], side: usize) -> Result<Option<Vec<Coord>>> {
        let sign = if side == 0 { -1.0 } else { 1.0 };
        if ring.iter().all(|&point| sign * self.beyond(point) <= 0.0) {
            return Ok(None);
        }
        let mut kept: Vec<Coord> = Vec::new();
        for &[a, b] in ring.array_windows() {
            let start = (sign * self.beyond(a) >= 0.0).then_some(a);
            for point in start.into_iter().chain(self.meeting(a, b)) {
                // Of a run along the cut, only the ends matter.
                if let [.., before, last] = kept[..]
                    && [before, last, point].iter().all(|&point| self.beyond(point) == 0.0)
                {
                    kept.pop();
                }
                kept.try_extend((kept.last() != Some(&point)).then_some(point))?;
            }
        }
        kept.try_extend((kept.last() != kept.first()).then(|| kept[0]))?;
        Ok(Some(kept).filter(|kept| kept.len() > 3 && !is_hollow(kept)))
    }

    /// How far a point is past the line.
    #[inline]
    fn beyond(self, point: Coord) -> f64 {
        match self {
            Self::X(x) => point.x - x,
            Self::Y(y) => point.y - y,
        }
    }

    /// Where a segment crosses, to a grain. It is the same whichever way the segment runs.
    #[inline]
    fn meeting(self, a: Coord, b: Coord) -> Option<Coord> {
        if self.beyond(a) * self.beyond(b) >= 0.0 {
            return None;
        }
        let [a, b] = if compare(a, b).is_lt() { [a, b] } else { [b, a] };
        let point = centre(a + (b - a) * (self.beyond(a) / (self.beyond(a) - self.beyond(b))));
        Some(match self {
            Self::X(x) => Coord { x, ..point },
            Self::Y(y) => Coord { y, ..point },
        })
    }
}

/// Is a ring no more than what earlier cuts have left along the sides of its box?
fn is_hollow(ring: &[Coord]) -> bool {
    let bounds = Bounds::of(ring);
    ring.array_windows().all(|&edge| is_along(&bounds, edge)) && signed_area(ring) == 0.0
}

/// Does an edge run along a side of a box?
#[inline]
pub fn is_along(Bounds { min, max }: &Bounds, [a, b]: [Coord; 2]) -> bool {
    (a.x == b.x && (a.x == min.x || a.x == max.x)) || (a.y == b.y && (a.y == min.y || a.y == max.y))
}

/// Appends what a window has of a piece.
pub fn clip(piece: Piece, window: &Bounds, out: &mut Vec<Piece>) -> Result<()> {
    fn keep(piece: Piece, sides: &[(Cut, usize)], out: &mut Vec<Piece>) -> Result<()> {
        let [(cut, inner), rest @ ..] = sides else { return out.try_push(piece) };
        cut.split(piece, &mut |side, part| {
            if side == *inner { keep(part, rest, out) } else { Ok(()) }
        })
    }
    let (Bounds { min, max }, bounds) = (*window, piece.bounds());
    if window.holds(bounds.min) && bounds.max.x < max.x && bounds.max.y < max.y {
        return out.try_push(piece);
    }
    keep(
        piece,
        &[(Cut::X(min.x), 1), (Cut::X(max.x), 0), (Cut::Y(min.y), 1), (Cut::Y(max.y), 0)],
        out,
    )
}

/// Puts pieces that were cut to a window into a form and an order that nothing outside it has a
/// say in. Rings take the shortest way along its sides, and start at their least vertex.
pub fn normalize(pieces: &mut Vec<Piece>, window: &Bounds) {
    let is_idle = |[a, b, c]: [Coord; 3]| {
        [[a, b], [b, c], [a, c]].into_iter().all(|edge| is_along(window, edge))
    };
    let by_points =
        |a: &[Coord], b: &[Coord]| a.iter().map(|&it| key(it)).cmp(b.iter().map(|&it| key(it)));
    for area in pieces.iter_mut().filter(|piece| piece.kind == Kind::Area) {
        for ring in &mut area.paths {
            let mut len = 0;
            while std::mem::replace(&mut len, ring.len()) != ring.len() {
                tidy(ring, |corner| corner[0] == corner[1] || is_idle(corner));
            }
            ring.pop();
            let least =
                (0..ring.len()).min_by_key(|&at| (key(ring[at]), key(ring[(at + 1) % ring.len()])));
            ring.rotate_left(least.unwrap_or(0));
            ring.push(ring[0]);
        }
        area.paths.retain(|ring| !is_hollow(ring));
        area.paths.get_mut(1..).unwrap_or_default().sort_by(|a, b| by_points(a, b));
    }
    pieces.retain(|piece| !piece.paths.is_empty());
    pieces.sort_by(|a, b| {
        let row = |piece: &Piece| (piece.record.key.order, piece.record.key.member, piece.kind);
        row(a).cmp(&row(b)).then_with(|| by_points(&a.paths[0], &b.paths[0]))
    });
}

/// Gives each edge along a side or a middle line of a frame the vertices that other edges have
/// there. Noding would too, but with a second pass over all edges.
pub fn match_seams(pieces: &mut [&mut Piece], frame: &Bounds) -> Result<()> {
    let places = [frame.min, frame.center(), frame.max];
    let line_of = |[a, b]: [Coord; 2]| match (a.x == b.x, a.y == b.y) {
        (true, false) => places.iter().position(|place| place.x == a.x),
        (false, true) => places.iter().position(|place| place.y == a.y).map(|at| 3 + at),
        _ => None,
    };
    let (mut lines, mut seams): ([Vec<Coord>; 6], _) = (Default::default(), Vec::new());
    for path in pieces.iter_mut().flat_map(|piece| &mut piece.paths) {
        let mut has_seam = false;
        for (edge, line) in path.array_windows().filter_map(|&it| Some((it, line_of(it)?))) {
            lines[line].try_extend(edge)?;
            has_seam = true;
        }
        seams.try_extend(has_seam.then_some(path))?;
    }
    for line in &mut lines {
        line.sort_unstable_by(|&a, &b| compare(a, b));
        line.dedup();
    }
    for path in seams {
        let mut matched = memory::with_capacity(path.len())?;
        for &[a, b] in path.array_windows() {
            matched.try_push(a)?;
            if let Some(line) = line_of([a, b]).map(|line| &lines[line]) {
                let [from, to] =
                    [a, b].map(|end| line.partition_point(|&it| compare(it, end).is_lt()));
                let between = line[from.min(to) + 1..from.max(to)].iter().copied();
                if from < to {
                    matched.try_extend(between)
                } else {
                    matched.try_extend(between.rev())
                }?;
            }
        }
        matched.try_push(path[path.len() - 1])?;
        *path = matched;
    }
    Ok(())
}

/// Drops the vertices of a closed ring that `is_idle` between their neighbours.
pub fn tidy(ring: &mut Vec<Coord>, is_idle: impl Fn([Coord; 3]) -> bool) {
    let (open, mut len) = (ring.len() - 1, 0);
    for at in 0..open {
        let before = ring[if len == 0 { open - 1 } else { len - 1 }];
        let after = ring[if at + 1 == open { 0 } else { at + 1 }];
        if len + (open - at) <= 3 || !is_idle([before, ring[at], after]) {
            ring[len] = ring[at];
            len += 1;
        }
    }
    ring[len] = ring[0];
    ring.truncate(len + 1);
}

#[cfg(test)]
mod tests {
    use super::super::samples::piece;
    use super::*;

    fn halves(piece: Piece, cut: Cut) -> [Vec<Piece>; 2] {
        let mut halves = [Vec::new(), Vec::new()];
        cut.split(piece, &mut |side, part| halves[side].try_push(part)).unwrap();
        halves
    }

    #[test]
    fn the_halves_of_a_polygon_add_up() {
        let points = [
            (0., 0.),
            (8., 0.),
            (8., 2.),
            (2., 2.),
            (2., 4.),
            (8., 4.),
            (8., 6.),
            (0., 6.),
            (0., 0.),
        ];
        let [west, east] = halves(piece(1, Kind::Area, &points), Cut::X(4.0));
        assert_eq!([west[0].measure(), east[0].measure()], [20.0, 16.0]);
    }

    #[test]
    fn a_line_keeps_its_direction_and_what_runs_along_the_cut_goes_to_one_side() {
        let line = piece(1, Kind::Line, &[(0., 0.), (4., 0.), (4., 2.), (8., 2.), (0., 6.)]);
        let [west, east] = halves(line, Cut::X(4.0)).map(|parts| {
            Vec::from_iter(parts.iter().map(|part| Vec::from_iter(part.points().map(|p| p.x_y()))))
        });
        assert_eq!(west, [[(0., 0.), (4., 0.)], [(4., 4.), (0., 6.)]]);
        assert_eq!(east, [[(4., 0.), (4., 2.), (8., 2.), (4., 4.)]]);
    }

    #[test]
    fn a_ring_that_passes_around_a_window_leaves_nothing() {
        let points =
            [(-2., -2.), (9., -2.), (9., -1.), (-1., -1.), (-1., 9.), (-2., 9.), (-2., -2.)];
        let mut parts = Vec::new();
        let window = Bounds { min: (0., 0.).into(), max: (4., 4.).into() };
        clip(piece(1, Kind::Area, &points), &window, &mut parts).unwrap();
        assert_eq!(parts, []);
    }
}
