//! The kinds of value that options take.

use std::collections::BTreeMap;

use serde::Serialize;
use serde_json::Value;

/// A type with a range.
pub(super) struct Domain<T> {
    /// What an error says that the value must be.
    pub expected: &'static str,
    /// Gives nothing for a value of another type or out of range.
    pub read: fn(&Value) -> Option<T>,
}

pub(super) const FLAG: Domain<bool> = Domain { expected: "true or false", read: Value::as_bool };

pub(super) const SIZE: Domain<f64> =
    Domain { expected: "a number of at least 0", read: |value| number(value, 0.0, f64::INFINITY) };

pub(super) const COUNT: Domain<usize> = Domain {
    expected: "a whole number of at least 1",
    read: |value| number(value, 1.0, f64::MAX).filter(|it| it.fract() == 0.0).map(|it| it as usize),
};

pub(super) const SHARE: Domain<f64> =
    Domain { expected: "a number from 0 to 1", read: |value| number(value, 0.0, 1.0) };

pub(super) const ANGLE: Domain<f64> =
    Domain { expected: "a number from 0 to 180", read: |value| number(value, 0.0, 180.0) };

pub(super) const PRECISION: Domain<f64> =
    Domain { expected: "a number from 1e-6 to 1", read: |value| number(value, 1e-6, 1.0) };

pub(super) const CELL: Domain<f64> = Domain {
    expected: "a positive and finite cell size",
    read: |value| number(value, 0.0_f64.next_up(), f64::MAX),
};

pub(super) const SNAP: Domain<Snap> = Domain {
    expected: "a finite distance of at least 0, true or false",
    read: |value| match value {
        Value::Bool(true) => Some(Snap::ByTolerance),
        Value::Bool(false) => Some(Snap::Off),
        _ => number(value, 0.0, f64::MAX).map(|distance| Snap::Within(distance.abs())),
    },
};

pub(super) const SIDE: Domain<Side> = Domain {
    expected: "\"outer\" or \"inner\"",
    read: |value| match value.as_str()?.trim().to_lowercase().as_str() {
        "outer" => Some(Side::Outer),
        "inner" => Some(Side::Inner),
        _ => None,
    },
};

pub(super) const BYTES: Domain<usize> = Domain {
    expected: "a whole number of bytes from 100 to 500000000",
    read: |value| number(value, 100.0, 5e8).filter(|it| it.fract() == 0.0).map(|it| it as usize),
};

pub(super) const BUFFER: Domain<f64> = Domain {
    expected: "a number of pixels from 0 to 128",
    read: |value| number(value, 0.0, 128.0),
};

pub(super) const COLUMN: Domain<String> =
    Domain { expected: "the name of a column", read: |value| value.as_str().map(String::from) };

pub(super) const COLUMN_ZOOMS: Domain<BTreeMap<String, u8>> = Domain {
    expected: r#"columns with whole zooms from 0 to 24, as in {"name": 9}"#,
    read: |value| {
        let zoom = |zoom| number(zoom, 0.0, 24.0).filter(|it| it.fract() == 0.0);
        value.as_object()?.iter().map(|(name, it)| Some((name.clone(), zoom(it)? as u8))).collect()
    },
};

pub(super) const TABLES: Domain<Vec<TableName>> = Domain {
    expected: r#"tables, as in ["districts", "rivers"], or with columns, as in {"rivers": "way"}"#,
    read: |value| match value {
        Value::Array(tables) => tables
            .iter()
            .map(|table| Some(TableName { table: table.as_str()?.into(), column: None }))
            .collect(),
        Value::Object(tables) => tables
            .iter()
            .map(|(table, column)| {
                Some(TableName { table: table.clone(), column: Some(column.as_str()?.into()) })
            })
            .collect(),
        _ => None,
    },
};

/// A table that an option names.
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct TableName {
    /// As SQL writes it, with quotes and a schema where it needs them.
    pub table: String,
    /// Its geometry column, unless that has the name of the source's.
    pub column: Option<String>,
}

/// The option `side`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Side {
    /// Each polygon covers its input.
    Outer,
    /// Each polygon is covered by its input.
    Inner,
}

/// The option `snap`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Snap {
    /// No snapping.
    Off,
    /// Within a tenth of the layer's smallest tolerance.
    ByTolerance,
    /// Within this distance.
    Within(f64),
}

fn number(value: &Value, least: f64, most: f64) -> Option<f64> {
    value.as_f64().filter(|number| (least..=most).contains(number))
}
