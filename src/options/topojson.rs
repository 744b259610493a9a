//! The options of `ST_AsTopoJSON`.

use super::declare::{Taker, options};
use super::parse::{Reader, Split};
use super::table::Options;
use super::values::Domain;
use crate::Result;

const NAME: Domain<String> = Domain {
    expected: "a name, as a string that is not empty",
    read: |value| value.as_str().filter(|name| !name.is_empty()).map(String::from),
};

options! {
    /// What `ST_AsTopoJSON` takes beside the engine's `grid`.
    #[derive(Debug, Clone, PartialEq)]
    pub struct TopoJsonOptions;

    /// The column that gives each geometry its `id`, and is then no property.
    id_column: Option<String> = None, NAME, for [TopoJson];

    /// The name of the topology's one object.
    name: String = "layer".into(), NAME, for [TopoJson];
}

impl TopoJsonOptions {
    /// Reads a JSON object, and gives these options and the engine's.
    pub fn parse(json: &str) -> Result<(Self, Options)> {
        let reader = Reader { taker: Taker::TopoJson, method: None, user: "ST_AsTopoJSON" };
        let Split { own, engine, .. } = reader.read(json, Options::default())?;
        Ok((own, engine))
    }
}
