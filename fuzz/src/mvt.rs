//! Reads the polygons of a vector tile, without the engine's help.

use geo::{Area, Coord, LineString, MultiPolygon, Polygon};

/// Each polygon feature of a tile.
pub fn polygons_of(tile: &[u8]) -> Vec<MultiPolygon> {
    let features = fields(tile, 3).into_iter().flat_map(|layer| fields(layer, 2));
    let areas = features.filter(|feature| fields(feature, 3) == [[3]]);
    areas.map(|feature| polygons(fields(feature, 4)[0])).collect()
}

/// The bytes of a message's fields that have this number.
fn fields(mut message: &[u8], number: u64) -> Vec<&[u8]> {
    let mut found = Vec::new();
    while !message.is_empty() {
        let tag = varint(&mut message);
        let len = match tag & 7 {
            0 => 1 + message.iter().take_while(|&&byte| byte >= 0x80).count(),
            2 => varint(&mut message) as usize,
            kind => panic!("a field of wire type {kind}"),
        };
        found.extend(message.split_off(..len).filter(|_| tag >> 3 == number));
    }
    found
}

fn varint(bytes: &mut &[u8]) -> u64 {
    let len = 1 + bytes.iter().take_while(|&&byte| byte >= 0x80).count();
    let digits = bytes.split_off(..len).expect("a whole number");
    digits.iter().rev().fold(0, |value, &byte| value << 7 | u64::from(byte & 0x7f))
}

/// A ring with a positive area starts a polygon, and any other is a hole of the latest.
fn polygons(mut commands: &[u8]) -> MultiPolygon {
    let (mut polygons, mut ring, mut point) = (Vec::<Polygon>::new(), Vec::new(), Coord::zero());
    while !commands.is_empty() {
        let command = varint(&mut commands);
        if command & 7 == 7 {
            let closed = Polygon::new(LineString(std::mem::take(&mut ring)), Vec::new());
            match closed.signed_area() > 0.0 {
                true => polygons.push(closed),
                false => {
                    polygons.last_mut().expect("a shell").interiors_push(closed.into_inner().0)
                }
            }
            continue;
        }
        for _ in 0..command >> 3 {
            let [x, y] = [(); 2].map(|()| varint(&mut commands) as i64);
            point = point + [x, y].map(|it| (it >> 1 ^ -(it & 1)) as f64).into();
            ring.push(point);
        }
    }
    MultiPolygon(polygons)
}
