//! Cuts a layer's paths where they pass from one face to another.

use super::cube::{self, FACES, Spot};
use crate::geometry::Coord;
use crate::layer::{Layer, Member, PathKind, Row};
use crate::runtime::host::Host;
use crate::runtime::memory::Grow;
use crate::{Error, Result};

/// What one face sees of a layer.
pub struct FaceView {
    /// Pieces of paths, each a row of its own.
    pub layer: Layer,
    /// Those of them that are on this face. The others are obstacles.
    pub portions: Vec<Portion>,
}

/// Consecutive vertices of a path that are all on one face.
pub struct Portion {
    /// Its row, and its path, in the face's layer.
    pub piece: u32,
    /// Its path in the whole layer.
    pub path: u32,
    /// How many vertices into that path it starts. It may go on past the end of a ring.
    pub start: u32,
}

impl FaceView {
    /// Adds an edge or a point that stays. Paths that have a vertex at either end keep it.
    pub fn add_obstacle(&mut self, [a, b]: [Coord; 2]) -> Result<()> {
        match a == b {
            true => self.add(PathKind::Point, [a]),
            false => self.add(PathKind::Line, [a, b]),
        }
    }

    fn add(&mut self, kind: PathKind, points: impl IntoIterator<Item = Coord>) -> Result<()> {
        let flat = Row { has_z: false, has_m: false, srid: 0, paths: 0..0, members: 0..0 };
        self.layer.push_member(Member::of(kind, 1))?;
        self.layer.push_path(kind, points, std::iter::empty(), &flat)?;
        self.layer.end_row(&flat)
    }
}

/// The portions on each face, and as obstacles all other edges that come within `rim` of it.
pub fn into_faces(layer: &Layer, rim: f64, host: &dyn Host) -> Result<[FaceView; FACES]> {
    let mut faces =
        [(); FACES].map(|()| FaceView { layer: Layer::new("piece"), portions: Vec::new() });
    let mut spots = Vec::new();
    for (at, path) in layer.paths().iter().enumerate() {
        spots.clear();
        for points in layer.points(path).chunks(1 << 14) {
            host.poll()?;
            spots.try_extend(points.iter().map(|&point| Spot::at(point)))?;
        }
        let is_proper = layer.is_proper(path);
        for step in 0..spots.len().saturating_sub(usize::from(is_proper)) {
            let ends = [spots[step], spots[(step + 1).min(spots.len() - 1)]];
            let is_in_portion = is_proper && ends[0].face == ends[1].face;
            if is_in_portion && ends.iter().all(|end| end.is_inland(rim)) {
                continue;
            }
            host.poll()?;
            if ends[0].is_opposite(&ends[1]) {
                return Err(Error::Antipodal(layer.place(path.vertices().start + step)));
            }
            for face in (0..FACES).filter(|&face| !is_in_portion || face != ends[0].face) {
                if let Some(edge) = cube::seen_from(face, ends, rim) {
                    faces[face].add_obstacle(edge)?;
                }
            }
        }
        if is_proper {
            add_portions(&mut faces, at as u32, &mut spots, path.is_ring(), host)?;
        }
    }
    Ok(faces)
}

fn add_portions(
    faces: &mut [FaceView; FACES],
    path: u32,
    spots: &mut [Spot],
    is_ring: bool,
    host: &dyn Host,
) -> Result<()> {
    let (mut start, mut kind) = (0, PathKind::Line);
    if is_ring {
        // A ring is cut only where it changes face, so its start makes no difference.
        match spots.iter().position(|spot| spot.face != spots[0].face) {
            Some(change) => start = change,
            None => kind = PathKind::Shell,
        }
        spots.rotate_left(start);
    }
    for portion in spots.chunk_by(|a, b| a.face == b.face) {
        host.poll()?;
        let face = &mut faces[portion[0].face];
        let piece = face.layer.rows().len() as u32;
        face.portions.try_push(Portion { piece, path, start: start as u32 })?;
        face.add(kind, portion.iter().map(|spot| spot.point))?;
        start += portion.len();
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::layer::wkt;
    use crate::runtime::host::Standalone;

    #[test]
    fn the_edge_between_two_portions_is_an_obstacle_on_both_faces() {
        let layer = wkt::layer(&["LINESTRING(30 0,35 1,40 0,50 0,55 1)"]);
        let faces = into_faces(&layer, cube::RIM, &Standalone(1)).unwrap();
        let starts =
            |face: &FaceView| Vec::from_iter(face.portions.iter().map(|portion| portion.start));
        assert_eq!([starts(&faces[0]), starts(&faces[1])], [[0], [3]]);
        assert_eq!(faces.map(|face| face.layer.rows().len()), [2, 2, 0, 0, 0, 0]);
    }

    #[test]
    fn no_arc_joins_opposite_points() {
        let layer = wkt::layer(&["LINESTRING(10 20,-170 -20)"]);
        assert!(matches!(into_faces(&layer, cube::RIM, &Standalone(1)), Err(Error::Antipodal(_))));
    }
}
