//! The six faces of a cube around the sphere, each a gnomonic projection from -1 to 1.

use crate::geometry::Coord;

/// Four around the equator, eastwards from Greenwich, then the north and the south pole.
pub const FACES: usize = 6;
/// A face sees the rows this far beyond its edges, which is far more than anything is rounded by.
pub const RIM: f64 = 1e-9;
/// It sees the context as far as the largest clearance reaches.
pub const CONTEXT_RIM: f64 = 0.052;
/// Arcs are cut off here, where no shortcut comes.
const HORIZON: f64 = 2.0;

/// A direction from the centre. In a face's own axes, the last is the one through its middle.
type Direction = [f64; 3];

/// A place on the sphere. One that has several names, such as a pole, is one spot.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Spot {
    pub face: usize,
    pub point: Coord,
}

impl Spot {
    /// The spot at a longitude and a latitude.
    pub fn at(Coord { x: longitude, y: latitude }: Coord) -> Self {
        // Whole quarters come off without rounding, and X depends on nothing else. So meridians
        // and the equator stay exactly straight on the four faces around it.
        let quarters = ((longitude + 45.0) / 90.0).floor();
        let face = (quarters as i32).rem_euclid(4) as usize;
        let x = libm::tan((longitude - 90.0 * quarters).to_radians());
        let y = libm::tan(latitude.to_radians()) * (1.0 + x * x).sqrt();
        let pole = if latitude > 0.0 { 4 } else { 5 };
        if latitude.abs() >= 90.0 {
            Self { face: pole, point: Coord::zero() }
        } else if y.abs() > 1.0 {
            Self { face: pole, point: project(turned_to(pole, turned_from(face, [x, y, 1.0]))) }
        } else {
            Self { face, point: project([x, y, 1.0]) }
        }
    }

    /// Is it so far inside its face that no other, with this rim, sees it?
    pub fn is_inland(&self, rim: f64) -> bool {
        self.point.x.abs().max(self.point.y.abs()) < 1.0 - 2.0 * rim
    }

    /// Is it so nearly opposite `other` that no one arc joins them?
    pub fn is_opposite(&self, other: &Self) -> bool {
        let [ours, theirs] = [self, other].map(Self::direction);
        (0..3).all(|axis| (ours[axis] + theirs[axis]).abs() < 1e-10)
    }

    fn direction(&self) -> Direction {
        turned_from(self.face, [self.point.x, self.point.y, 1.0])
    }
}

/// The arc between two spots as `face` sees it, if it comes within `rim` of that face.
/// Either order of the ends gives the same bits.
pub fn seen_from(face: usize, ends: [Spot; 2], rim: f64) -> Option<[Coord; 2]> {
    let [a, b] = ends.map(|end| turned_to(face, end.direction()));
    let [a, b] = if a <= b { [a, b] } else { [b, a] };
    clip(a, b, 1.0 + rim)?;
    let at = |share: f64| match share < 1.0 {
        true => project([0, 1, 2].map(|axis| a[axis] + (b[axis] - a[axis]) * share)),
        false => project(b),
    };
    clip(a, b, HORIZON).map(|shares| shares.map(at))
}

/// The part of the way from `a` to `b` that is in the pyramid over a square, by Liang and Barsky.
fn clip(a: Direction, b: Direction, half: f64) -> Option<[f64; 2]> {
    let (mut first, mut last) = (0.0_f64, 1.0_f64);
    for (axis, sign) in [(0, 1.0), (0, -1.0), (1, 1.0), (1, -1.0)] {
        let [from, to] = [a, b].map(|end| half * end[2] + sign * end[axis]);
        match (from < 0.0, to < 0.0) {
            (true, true) => return None,
            (true, false) => first = first.max(from / (from - to)),
            (false, true) => last = last.min(from / (from - to)),
            (false, false) => {}
        }
    }
    (first <= last).then_some([first, last])
}

fn project([x, y, depth]: Direction) -> Coord {
    // Squares of the smallest coordinates that a layer may have would underflow.
    let flush = |value: f64| if value.abs() < 1e-30 { 0.0 } else { value };
    Coord { x: flush(x / depth), y: flush(y / depth) }
}

/// From a face's axes to the earth's. Nothing is rounded.
fn turned_from(face: usize, [x, y, depth]: Direction) -> Direction {
    match face {
        0 => [depth, x, y],
        1 => [-x, depth, y],
        2 => [-depth, -x, y],
        3 => [x, -depth, y],
        4 => [x, y, depth],
        _ => [y, x, -depth],
    }
}

/// The way back.
fn turned_to(face: usize, [x, y, z]: Direction) -> Direction {
    match face {
        0 => [y, z, x],
        1 => [-x, z, y],
        2 => [-y, z, -x],
        3 => [x, z, -y],
        4 => [x, y, z],
        _ => [y, x, -z],
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spot(longitude: f64, latitude: f64) -> Spot {
        Spot::at(Coord { x: longitude, y: latitude })
    }

    #[test]
    fn each_face_has_its_middle_at_the_origin() {
        let middles = [(0., 0.), (90., 0.), (180., 0.), (-90., 0.), (0., 90.), (0., -90.)];
        for (face, (longitude, latitude)) in middles.into_iter().enumerate() {
            assert_eq!(spot(longitude, latitude), Spot { face, point: Coord::zero() });
            assert_eq!(turned_to(face, turned_from(face, [1.0, 2.0, 3.0])), [1.0, 2.0, 3.0]);
        }
    }

    #[test]
    fn a_place_with_several_names_is_one_spot() {
        assert_eq!(spot(180.0, 12.0), spot(-180.0, 12.0));
        assert_eq!(spot(350.0, 70.0), spot(-10.0, 70.0));
        assert_eq!(spot(17.0, 90.0), spot(-100.0, 90.0));
        assert!(spot(10.0, 20.0).is_opposite(&spot(-170.0, -20.0)));
    }

    #[test]
    fn only_the_faces_that_an_arc_passes_see_it() {
        let [a, b] = [spot(40.0, 5.0), spot(50.0, -5.0)];
        let seen = |ends| Vec::from_iter((0..FACES).map(|face| seen_from(face, ends, RIM)));
        assert_eq!(seen([a, b]), seen([b, a]));
        assert!(seen([a, b]).iter().enumerate().all(|(face, arc)| arc.is_some() == (face < 2)));
    }
}
