//! Encodes a layer of a Mapbox Vector Tile, version 2.1. The sections are the specification's.

use std::collections::BTreeMap;

use foldhash::HashMap;
use serde_json::value::RawValue;
use smallvec::SmallVec;

use super::EXTENT;
use crate::Result;
use crate::geometry::Coord;
use crate::piece::varint::{put, put_bytes, zigzag};
use crate::piece::{Kind, Paths, Properties, Value};
use crate::runtime::memory::{self, Grow};

// The commands of section 4.3.3.
const MOVE_TO: u64 = 1;
const LINE_TO: u64 = 2;
const CLOSE_PATH: u64 = 7;

/// The tag of a field that holds a number.
const fn number(field: u8) -> u8 {
    field << 3
}

/// The tag of a field that holds bytes.
const fn bytes(field: u8) -> u8 {
    field << 3 | 2
}

/// The encoded keys or values of a layer, each once.
#[derive(Default)]
struct Table {
    places: HashMap<SmallVec<[u8; 16]>, u64>,
    encoded: Vec<u8>,
}

impl Table {
    fn place(&mut self, tag: u8, entry: &[u8]) -> Result<u64> {
        if let Some(&place) = self.places.get(entry) {
            return Ok(place);
        }
        self.encoded.make_room(entry.len() + 11)?;
        self.encoded.push(tag);
        put_bytes(&mut self.encoded, entry);
        memory::make_room_in(&mut self.places)?;
        self.places.insert(entry.into(), self.places.len() as u64);
        Ok(self.places.len() as u64 - 1)
    }
}

/// A layer so far.
#[derive(Default)]
pub struct Layer<'a> {
    columns: &'a [String],
    features: Vec<u8>,
    keys: Table,
    values: Table,
    /// The keys and values of the feature at hand.
    tags: Vec<[u64; 2]>,
    scratch: [Vec<u8>; 2],
}

impl<'a> Layer<'a> {
    /// An empty one, for properties with these names.
    pub fn new(columns: &'a [String]) -> Self {
        Self { columns, ..Self::default() }
    }

    /// Adds a feature, unless it has no parts. Each set of properties has a prefix for its names.
    pub fn add(
        &mut self,
        id: Option<u64>,
        kind: Kind,
        parts: &[Paths],
        properties: &[(&str, &Properties)],
        count: Option<u64>,
    ) -> Result<()> {
        if parts.is_empty() {
            return Ok(());
        }
        self.tags.clear();
        if let Some(count) = count {
            self.tag(["", "point_count"], Value::Integer(count as i64))?;
        }
        for &(prefix, properties) in properties {
            let mut objects = SmallVec::<[&str; 2]>::new();
            for (name, value) in self.columns.iter().zip(properties.values()) {
                match value? {
                    Value::Json(json) => objects.push(json),
                    value => self.tag([prefix, name], value)?,
                }
            }
            objects.into_iter().try_for_each(|json| self.tag_object(prefix, json))?;
        }

        let [feature, field] = &mut self.scratch;
        feature.clear();
        if let Some(id) = id {
            feature.push(number(1));
            put(feature, id);
        }
        if !self.tags.is_empty() {
            field.clear();
            self.tags.as_flattened().iter().for_each(|&place| put(field, place));
            feature.push(bytes(2));
            put_bytes(feature, field);
        }
        field.clear();
        let kind = put_geometry(field, kind, parts)?;
        feature.extend([number(3), kind, bytes(4)]);
        feature.make_room(field.len() + 10)?;
        put_bytes(feature, field);
        self.features.make_room(feature.len() + 11)?;
        self.features.push(bytes(2));
        put_bytes(&mut self.features, feature);
        Ok(())
    }

    /// Makes a property of each string, number and boolean of a JSON object, as `ST_AsMVT` does.
    fn tag_object(&mut self, prefix: &str, json: &str) -> Result<()> {
        for (name, value) in
            serde_json::from_str::<BTreeMap<String, &RawValue>>(json).unwrap_or_default()
        {
            let (written, text) = (value.get(), serde_json::from_str::<String>(value.get()));
            let value = match written.as_bytes()[0] {
                b't' | b'f' => Value::Flag(written == "true"),
                b'-' | b'0'..=b'9' => {
                    written.parse().map_or(Value::Numeric(written), Value::Integer)
                }
                _ => text.as_deref().map_or(Value::Null, Value::Text),
            };
            self.tag([prefix, &name], value)?;
        }
        Ok(())
    }

    /// Adds a property to the feature at hand, unless it has that key already (section 4.4).
    fn tag(&mut self, name: [&str; 2], value: Value) -> Result<()> {
        let [key, encoded] = &mut self.scratch;
        encoded.clear();
        let value = match value {
            Value::Numeric(digits) => as_double(digits).map_or(Value::Text(digits), Value::Double),
            value => value,
        };
        match value {
            Value::Null => return Ok(()),
            Value::Text(text) | Value::Numeric(text) | Value::Json(text) => {
                encoded.make_room(text.len() + 11)?;
                encoded.push(bytes(1));
                put_bytes(encoded, text.as_bytes());
            }
            Value::Single(value) => {
                encoded.extend([2 << 3 | 5].into_iter().chain(value.to_le_bytes()))
            }
            Value::Double(value) => {
                encoded.extend([3 << 3 | 1].into_iter().chain(value.to_le_bytes()))
            }
            Value::Integer(value) => {
                encoded.push(number(if value < 0 { 6 } else { 5 }));
                put(encoded, if value < 0 { zigzag(value) } else { value as u64 });
            }
            Value::Flag(flag) => encoded.extend([number(7), flag.into()]),
        }
        key.clear();
        name.iter().for_each(|part| key.extend_from_slice(part.as_bytes()));
        let key = self.keys.place(bytes(3), key)?;
        if self.tags.iter().all(|tag| tag[0] != key) {
            self.tags.push([key, self.values.place(bytes(4), encoded)?]);
        }
        Ok(())
    }

    /// Appends the layer to a tile, unless it has no features.
    pub fn finish(self, name: &str, tile: &mut Vec<u8>) -> Result<()> {
        if self.features.is_empty() {
            return Ok(());
        }
        let (mut head, mut tail) = (vec![bytes(1)], vec![number(5)]);
        put_bytes(&mut head, name.as_bytes());
        put(&mut tail, EXTENT as u64);
        tail.extend([number(15), 2]);
        let sections = [head, self.features, self.keys.encoded, self.values.encoded, tail];
        let len = sections.iter().map(Vec::len).sum::<usize>();
        tile.make_room(len + 11)?;
        tile.push(bytes(3));
        put(tile, len as u64);
        sections.iter().for_each(|section| tile.extend_from_slice(section));
        Ok(())
    }
}

/// Appends the commands that draw some parts, and gives their type (section 4.3.4).
fn put_geometry(out: &mut Vec<u8>, kind: Kind, parts: &[Paths]) -> Result<u8> {
    let mut cursor = Coord::zero();
    let mut command = |out: &mut Vec<u8>, id: u64, points: &[Coord]| {
        out.make_room(10 + 20 * points.len())?;
        put(out, (points.len() as u64) << 3 | id);
        for &point in points {
            let step = point - std::mem::replace(&mut cursor, point);
            [step.x, step.y].into_iter().for_each(|value| put(out, zigzag(value as i64)));
        }
        Ok(())
    };
    if !matches!(kind, Kind::Area | Kind::Line) {
        let points = memory::collect(parts.iter().map(|part| part[0][0]))?;
        return command(out, MOVE_TO, &points).map(|()| 1);
    }
    for path in parts.iter().flatten() {
        command(out, MOVE_TO, &path[..1])?;
        command(out, LINE_TO, &path[1..path.len() - usize::from(kind == Kind::Area)])?;
        if kind == Kind::Area {
            put(out, 1 << 3 | CLOSE_PATH);
        }
    }
    Ok(if kind == Kind::Area { 3 } else { 2 })
}

/// The double that prints as these digits, if there is one.
fn as_double(digits: &str) -> Option<f64> {
    let value = digits.parse::<f64>().ok()?;
    let bare = if digits.contains('.') {
        digits.trim_end_matches('0').trim_end_matches('.')
    } else {
        digits
    };
    (value.to_string() == bare || digits.ends_with("Infinity")).then_some(value)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_polygon_is_encoded_as_in_the_specification() {
        let ring = [(3., 6.), (8., 12.), (20., 34.), (3., 6.)].map(Coord::from).to_vec();
        let mut commands = Vec::new();
        assert_eq!(put_geometry(&mut commands, Kind::Area, &[[ring].into()]), Ok(3));
        assert_eq!(commands, [9, 6, 12, 18, 10, 12, 24, 44, 15]);
    }

    #[test]
    fn a_numeric_is_a_double_only_if_that_keeps_its_digits() {
        let doubles = ["1.50", "100", "-0.001", "12345678901234567891", "0.12345678901234567891"]
            .map(as_double);
        assert_eq!(doubles, [Some(1.5), Some(100.0), Some(-0.001), None, None]);
    }
}
