//! The properties of a row, packed into bytes. Rows with equal properties have equal bytes.

use smallvec::SmallVec;

use super::varint::{self, Reader};
use crate::{Error, Result};

/// The value of one column. All text is UTF-8.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Value<'a> {
    /// SQL's NULL, which a tile leaves out.
    Null,
    /// A `boolean`.
    Flag(bool),
    /// An integer of any width.
    Integer(i64),
    /// A `real`.
    Single(f32),
    /// A `double precision`.
    Double(f64),
    /// A `numeric`, as its digits.
    Numeric(&'a str),
    /// Text, and any type that a tile does not know.
    Text(&'a str),
    /// A `jsonb`, each of whose keys is a property.
    Json(&'a str),
}

/// The values of a row's columns, in their order.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Properties(SmallVec<[u8; 24]>);

impl Properties {
    /// Adds the next column.
    pub fn push(&mut self, value: Value) {
        let out = &mut Vec::new();
        let mut text = |tag, text: &str| {
            out.push(tag);
            varint::put_bytes(out, text.as_bytes());
        };
        match value {
            Value::Numeric(digits) => text(6, digits),
            Value::Text(words) => text(7, words),
            Value::Json(json) => text(8, json),
            Value::Null => out.push(0),
            Value::Flag(flag) => out.push(1 + u8::from(flag)),
            Value::Integer(number) => {
                out.push(3);
                varint::put(out, varint::zigzag(number));
            }
            Value::Single(number) => out.extend([4].into_iter().chain(number.to_le_bytes())),
            Value::Double(number) => out.extend([5].into_iter().chain(number.to_le_bytes())),
        }
        self.0.extend_from_slice(out);
    }

    /// The values.
    pub fn values(&self) -> impl Iterator<Item = Result<Value<'_>>> {
        let mut reader = Reader(&self.0);
        std::iter::from_fn(move || (!reader.0.is_empty()).then(|| read(&mut reader)))
    }

    /// The same, with NULL in each column that is not to be shown.
    pub fn only(&self, is_shown: impl Fn(usize) -> bool) -> Result<Self> {
        let mut shown = Self::default();
        for (column, value) in self.values().enumerate() {
            shown.push(if is_shown(column) { value? } else { Value::Null });
        }
        Ok(shown)
    }

    /// The packed form.
    pub fn bytes(&self) -> &[u8] {
        &self.0
    }

    pub(super) fn from_bytes(bytes: &[u8]) -> Self {
        Self(SmallVec::from_slice(bytes))
    }
}

fn read<'a>(reader: &mut Reader<'a>) -> Result<Value<'a>> {
    let [tag] = reader.array()?;
    let mut text = || str::from_utf8(reader.bytes()?).map_err(|_| Error::DamagedLayer);
    Ok(match tag {
        6 => Value::Numeric(text()?),
        7 => Value::Text(text()?),
        8 => Value::Json(text()?),
        0 => Value::Null,
        1 | 2 => Value::Flag(tag == 2),
        3 => Value::Integer(reader.signed()?),
        4 => Value::Single(f32::from_le_bytes(reader.array()?)),
        5 => Value::Double(f64::from_le_bytes(reader.array()?)),
        _ => return Err(Error::DamagedLayer),
    })
}
