//! Pieces as the bytes that a layer stores.
//!
//! Each piece is a word of flags, then what the flags announce, then its paths. Numbers are
//! varints, and most are given as the step from the piece or vertex before.

use std::sync::Arc;

use super::varint::{Reader, put, put_bytes, zigzag};
use super::{Key, Kind, Origin, Piece, Properties, Proxy, Record, Zooms};
use crate::geometry::{Bounds, Coord};
use crate::runtime::memory::Grow;
use crate::{Error, Result};

/// The lowest bits of the flags are a place in this list.
const KINDS: [Kind; 5] = [Kind::Area, Kind::Line, Kind::Point, Kind::Label, Kind::Context];
const NEW_RECORD: u64 = 1 << 3;
const NEW_ZOOMS: u64 = 1 << 4;
const HAS_PROXY: u64 = 1 << 5;
const IS_SEVERAL: u64 = 1 << 6;
const IS_MINOR: u64 = 1 << 7;

// The flags of a record.
const HAS_ID: u64 = 1;
const HAS_TIE: u64 = 1 << 1;
const HAS_MEMBER: u64 = 1 << 2;
const HAS_WEIGHT: u64 = 1 << 3;
const HAS_ORIGIN: u64 = 1 << 4;
const NEW_MIN_ZOOM: u64 = 1 << 5;
const NEW_PROPERTIES: u64 = 1 << 6;

/// What the next piece is measured from.
#[derive(Default)]
struct Latest {
    record: Arc<Record>,
    zooms: Option<Zooms>,
    point: Coord,
}

/// Appends pieces to `out`. Their vertices and anchors are rounded to whole grains.
pub fn encode(pieces: &[Piece], out: &mut Vec<u8>) -> Result<()> {
    let mut latest = Latest::default();
    for piece in pieces {
        let properties = piece.record.properties.bytes().len();
        out.make_room(200 + properties + 25 * piece.vertex_count())?;
        let flags = piece.kind as u64
            | flag(piece.record != latest.record, NEW_RECORD)
            | flag(Some(piece.zooms) != latest.zooms, NEW_ZOOMS)
            | flag(piece.proxy.is_some(), HAS_PROXY)
            | flag(piece.is_several, IS_SEVERAL)
            | flag(piece.is_minor, IS_MINOR);
        put(out, flags);
        if flags & NEW_RECORD != 0 {
            put_record(out, &piece.record, &latest.record);
            latest.record = Arc::clone(&piece.record);
        }
        if flags & NEW_ZOOMS != 0 {
            out.extend([piece.zooms.first, piece.zooms.last]);
            latest.zooms = Some(piece.zooms);
        }
        put(out, u64::from(piece.size.to_bits() >> super::ROUGH_BITS));
        if piece.kind == Kind::Area {
            put(out, piece.paths.len() as u64);
        }
        for path in &piece.paths {
            let open = &path[..path.len() - usize::from(piece.kind == Kind::Area)];
            put(out, open.len() as u64);
            for &point in open {
                put_step(out, point, std::mem::replace(&mut latest.point, point));
            }
        }
        if let Some(Proxy { anchor, stray, spread, amount }) = piece.proxy {
            put_step(out, anchor, latest.point);
            put(out, stray.ceil() as u64);
            if piece.kind == Kind::Area {
                [spread.min, spread.max]
                    .into_iter()
                    .for_each(|corner| put_step(out, corner, anchor));
                out.extend((amount as f32).to_le_bytes());
            } else {
                put(out, amount as u64);
            }
        }
    }
    Ok(())
}

/// Appends the pieces of some bytes, as far as they are `wanted`.
pub fn decode(
    bytes: &[u8],
    pieces: &mut Vec<Piece>,
    wanted: impl Fn(&Piece) -> bool,
) -> Result<()> {
    // What is not wanted costs no allocation: the next piece is written over it.
    let (mut reader, mut point) = (Reader(bytes), Coord::zero());
    let mut piece = Piece::new(&Arc::default(), Kind::Point, [Vec::new()].into(), 0);
    while !reader.0.is_empty() {
        let flags = reader.number()?;
        let kind = *KINDS.get(flags as usize & 7).ok_or(Error::DamagedLayer)?;
        if flags & NEW_RECORD != 0 {
            read_record(&mut reader, Arc::make_mut(&mut piece.record))?;
        }
        if flags & NEW_ZOOMS != 0 {
            piece.zooms = reader.array().map(|[first, last]| Zooms { first, last })?;
        }
        piece.size = f32::from_bits((reader.number()? as u32) << super::ROUGH_BITS);
        piece.paths.resize(if kind == Kind::Area { reader.count()?.max(1) } else { 1 }, Vec::new());
        for path in &mut piece.paths {
            let len = reader.count()?.max(1);
            path.clear();
            path.make_room(len + usize::from(kind == Kind::Area))?;
            for _ in 0..len {
                point = read_step(&mut reader, point)?;
                path.push(point);
            }
            path.extend((kind == Kind::Area).then(|| path[0]));
        }
        let proxy = (flags & HAS_PROXY != 0).then(|| read_proxy(&mut reader, kind, point));
        (piece.kind, piece.proxy) = (kind, proxy.transpose()?);
        (piece.is_several, piece.is_minor) = (flags & IS_SEVERAL != 0, flags & IS_MINOR != 0);
        if wanted(&piece) {
            let paths = std::mem::take(&mut piece.paths);
            pieces.try_push(piece.with_paths(paths))?;
        }
    }
    Ok(())
}

/// The kind of the first piece of some bytes.
pub fn first_kind(bytes: &[u8]) -> Option<Kind> {
    KINDS.get(usize::from(bytes.first()? & 7)).copied()
}

fn read_proxy(reader: &mut Reader, kind: Kind, from: Coord) -> Result<Proxy> {
    let (anchor, stray) = (read_step(reader, from)?, reader.number()? as f64);
    if kind != Kind::Area {
        let amount = reader.number()? as f64;
        return Ok(Proxy { anchor, stray, spread: Bounds::at(anchor), amount });
    }
    let spread = Bounds { min: read_step(reader, anchor)?, max: read_step(reader, anchor)? };
    Ok(Proxy { anchor, stray, spread, amount: f32::from_le_bytes(reader.array()?).into() })
}

fn put_record(out: &mut Vec<u8>, record: &Record, before: &Record) {
    let Record { key, id, weight, min_zoom, properties, origin } = record;
    let flags = flag(id.is_some(), HAS_ID)
        | flag(key.tie != 0, HAS_TIE)
        | flag(key.member != 0, HAS_MEMBER)
        | flag(weight.is_some(), HAS_WEIGHT)
        | flag(origin.is_some(), HAS_ORIGIN)
        | flag(*min_zoom != before.min_zoom, NEW_MIN_ZOOM)
        | flag(*properties != before.properties, NEW_PROPERTIES);
    put(out, flags);
    put(out, zigzag(key.order.wrapping_sub(before.key.order)));
    if let Some(id) = id {
        put(out, zigzag(id.wrapping_sub(before.id.unwrap_or(0))));
    }
    if flags & HAS_TIE != 0 {
        out.extend(key.tie.to_le_bytes());
    }
    if flags & HAS_MEMBER != 0 {
        put(out, key.member.into());
    }
    out.extend(weight.iter().flat_map(|weight| weight.to_le_bytes()));
    if let Some(Origin { probe, span }) = origin {
        out.extend([probe.x, probe.y].iter().flat_map(|value| value.to_le_bytes()));
        out.extend(span.to_le_bytes());
    }
    out.extend((flags & NEW_MIN_ZOOM != 0).then_some(min_zoom));
    if flags & NEW_PROPERTIES != 0 {
        put_bytes(out, properties.bytes());
    }
}

/// Turns a record into the next one.
fn read_record(reader: &mut Reader, record: &mut Record) -> Result<()> {
    let flags = reader.number()?;
    let has = |flag| flags & flag != 0;
    record.key = Key { order: record.key.order.wrapping_add(reader.signed()?), ..Key::default() };
    let step = has(HAS_ID).then(|| reader.signed()).transpose()?;
    record.id = step.map(|step| record.id.unwrap_or(0).wrapping_add(step));
    if has(HAS_TIE) {
        record.key.tie = u64::from_le_bytes(reader.array()?);
    }
    if has(HAS_MEMBER) {
        record.key.member = reader.number()? as u32;
    }
    record.weight = has(HAS_WEIGHT).then(|| reader.array().map(f64::from_le_bytes)).transpose()?;
    record.origin = None;
    if has(HAS_ORIGIN) {
        let [x, y] = [reader.array()?, reader.array()?].map(f64::from_le_bytes);
        record.origin =
            Some(Origin { probe: Coord { x, y }, span: f32::from_le_bytes(reader.array()?) });
    }
    if has(NEW_MIN_ZOOM) {
        [record.min_zoom] = reader.array()?;
    }
    if has(NEW_PROPERTIES) {
        record.properties = Properties::from_bytes(reader.bytes()?);
    }
    Ok(())
}

fn flag(is_set: bool, flag: u64) -> u64 {
    if is_set { flag } else { 0 }
}

#[inline]
fn put_step(out: &mut Vec<u8>, to: Coord, from: Coord) {
    let step = crate::round::centre(to) - crate::round::centre(from);
    put(out, zigzag(step.x as i64));
    put(out, zigzag(step.y as i64));
}

#[inline]
fn read_step(reader: &mut Reader, from: Coord) -> Result<Coord> {
    Ok(from + Coord { x: reader.signed()? as f64, y: reader.signed()? as f64 })
}

#[cfg(test)]
mod tests {
    use super::super::Value;
    use super::super::samples::{piece, square};
    use super::*;

    fn sample() -> Vec<Piece> {
        let mut area = square(7, (-8.0, 1e12), 16.0);
        let spread = area.bounds();
        area.proxy = Some(Proxy { anchor: spread.center(), stray: 3.0, spread, amount: 200.0 });
        let record = Arc::make_mut(&mut area.record);
        record.properties.push(Value::Text("Zürich"));
        (record.weight, record.min_zoom, record.key.tie) = (Some(-1.5), 4, u64::MAX);
        vec![
            area,
            piece(i64::MIN, Kind::Line, &[(0.0, 0.0), (3.0, 4.0)]),
            piece(2, Kind::Label, &[(5.0, 5.0)]),
        ]
    }

    #[test]
    fn pieces_come_back_as_they_were() {
        let (mut bytes, mut read) = (Vec::new(), Vec::new());
        encode(&sample(), &mut bytes).unwrap();
        decode(&bytes, &mut read, |_| true).unwrap();
        assert_eq!(read, sample());
    }

    #[test]
    fn bytes_that_end_early_give_an_error_or_fewer_pieces() {
        let mut bytes = Vec::new();
        encode(&sample(), &mut bytes).unwrap();
        for len in 0..bytes.len() {
            let mut read = Vec::new();
            let outcome = decode(&bytes[..len], &mut read, |_| true);
            assert!(read.len() < 3 && matches!(outcome, Ok(()) | Err(Error::DamagedLayer)));
        }
    }
}
