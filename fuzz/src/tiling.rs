//! A live tile layer in memory, made from bytes.

use std::cell::RefCell;
use std::collections::BTreeMap;

use libfuzzer_sys::arbitrary::{self, Arbitrary, Unstructured};
use topo_simplify::Result;
use topo_simplify::geometry::Bounds;
use topo_simplify::layer::Layer;
use topo_simplify::piece::{Properties, Value};
use topo_simplify::pyramid::{
    self, Cell, Disk, Entry, FileId, Intake, Revision, Sink, Source, SourceRow, Store, Terms,
};

use crate::draw::Pen;
use crate::frame::Frame;
use crate::scene::ewkb;
use crate::{HOST, layer_of};

/// Where a motif starts, in degrees: on a corner of tiles, off any, and at the map's edges.
const ORIGINS: [[f64; 2]; 3] = [[0.0, 0.0], [9.87, 51.23], [179.999, 85.05]];

/// Copies of a few geometries, which are enough for a tree of cells, and an edit to them.
#[derive(Debug)]
pub struct Tiling {
    /// As WKT in longitude and latitude.
    pub rows: Vec<String>,
    /// The rows from this one on are what the edit adds or removes.
    pub edited: usize,
    /// The layer's terms, as JSON.
    pub terms: String,
}

impl Arbitrary<'_> for Tiling {
    fn arbitrary(bytes: &mut Unstructured) -> arbitrary::Result<Self> {
        let (origin, step) = (*bytes.choose(&ORIGINS)?, *bytes.choose(&[1e-6, 1e-4, 1e-2])?);
        // Copies lie apart, side by side, or across each other.
        let (pitch, copies) = (*bytes.choose(&[40.0, 15.0, 6.5])?, bytes.int_in_range(1..=24)?);
        let mut options = vec![format!(r#""max_bytes": {}"#, bytes.choose(&[16000, 3000, 1000])?)];
        for key in ["merge", "labels", "borders", "point_count", "coverage"] {
            options.push(format!(r#""{key}": {}"#, bytes.ratio(3, 4).map(|it: bool| !it)?));
        }
        let terms = format!(
            r#"{{"name": "map", "columns": ["class"], "has_id": true, "min_zoom": {}, "max_zoom": {},
                "pixels": 0.5, "method": "dp", "options": {{"live": true, {}}}}}"#,
            bytes.int_in_range(0..=3)?,
            bytes.choose(&[14, 8, 20])?,
            options.join(", ")
        );
        let (edit, motif, mut rows) =
            (bytes.int_in_range(1..=40)?, bytes.peek_bytes(bytes.len()), Vec::new());
        for copy in 0..copies {
            let place = [copy % 5, copy / 5].map(|at| f64::from(at) * pitch * step);
            let origin = [origin[0] + place[0], origin[1] - place[1]];
            let mut motif = Unstructured::new(motif.unwrap_or_default());
            let frame = Frame::Even { origin, step: [step, -step] };
            rows.extend(Pen::new(&mut motif, frame, false).geometries(1, 4)?);
        }
        Ok(Self { edited: rows.len().saturating_sub(edit), rows, terms })
    }
}

/// The rows of a layer's relation by their key: each one's number, and its bytes unless it is a piece.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Relation(BTreeMap<i64, BTreeMap<i64, Option<Vec<u8>>>>);

/// What a build or a refresh gives.
#[derive(Default)]
pub struct Outcome {
    pub relation: Relation,
    /// The tiles to expire, each with whether those under it go too.
    pub expired: Vec<(Cell, bool)>,
}

/// Some rows, each with its place as its id.
pub struct Table<'a> {
    rows: Vec<Layer>,
    terms: &'a Terms,
    files: Files,
}

impl<'a> Table<'a> {
    pub fn new(rows: &[String], terms: &'a Terms) -> Self {
        let rows = rows.iter().map(|wkt| layer_of(&[ewkb(wkt)])).collect();
        Self { rows, terms, files: Files::default() }
    }

    /// A new layer of the rows.
    pub fn build(&self) -> Result<Relation> {
        let mut outcome = Outcome::default();
        pyramid::build(self.read(None)?, self.terms, &self.files, &mut outcome, HOST)?;
        Ok(outcome.relation)
    }

    /// The layer that `before` becomes, where some rows have come or gone.
    pub fn refresh(&self, before: &Relation, edited: &Self) -> Result<Outcome> {
        let mut outcome = Outcome { relation: before.clone(), expired: Vec::new() };
        let mut revision = Revision::new(self.terms, before, &self.files, &mut outcome, HOST);
        edited.rows.iter().try_for_each(|row| revision.note(row, Bounds::of(row.coords())))?;
        revision.apply(self, None).map(|()| outcome)
    }
}

impl Source for Table<'_> {
    fn read(&self, boxes: Option<&[Bounds]>) -> Result<Intake> {
        let mut intake = Intake::default();
        for (geometry, id) in self.rows.iter().zip(0..) {
            let (bounds, mut properties) = (Bounds::of(geometry.coords()), Properties::default());
            properties.push(Value::Integer(id % 3));
            if boxes.is_none_or(|boxes| boxes.iter().any(|it| it.meets(&bounds))) {
                let (id, probe, (weight, min_zoom)) = (Some(id), Some(bounds.min), (None, None));
                let row = SourceRow {
                    geometry,
                    is_context: false,
                    id,
                    weight,
                    min_zoom,
                    properties,
                    probe,
                };
                intake.add(row, self.terms, &self.files, HOST)?;
            }
        }
        Ok(intake)
    }
}

impl Store for Relation {
    fn fetch(&self, keys: &[i64]) -> Result<BTreeMap<i64, Vec<u8>>> {
        let bytes = |key: &i64| Some((*key, self.0.get(key)?.values().next()?.clone()?));
        Ok(keys.iter().filter_map(bytes).collect())
    }

    fn find(&self, keys: &[i64]) -> Result<Vec<i64>> {
        Ok(keys.iter().copied().filter(|key| self.0.contains_key(key)).collect())
    }
}

impl Sink for Outcome {
    fn replace(&mut self, key: i64, rows: &[(i64, Entry)]) -> Result<()> {
        let row = |(number, entry): &(i64, Entry)| match entry {
            Entry::Bytes(bytes) => (*number, Some(bytes.to_vec())),
            Entry::Piece(_) => (*number, None),
        };
        self.relation.0.remove(&key);
        self.relation.0.extend((!rows.is_empty()).then(|| (key, rows.iter().map(row).collect())));
        Ok(())
    }

    fn expire(&mut self, tile: Cell, is_deep: bool) -> Result<()> {
        self.expired.push((tile, is_deep));
        Ok(())
    }

    fn progress(&mut self, _: &str, _: usize, _: usize) {}
}

#[derive(Default)]
struct Files(RefCell<Vec<Vec<u8>>>);

impl Disk for Files {
    fn create(&self) -> FileId {
        self.0.borrow_mut().push(Vec::new());
        FileId(self.0.borrow().len() - 1)
    }

    fn append(&self, file: FileId, bytes: &[u8]) -> u64 {
        let file = &mut self.0.borrow_mut()[file.0];
        file.extend(bytes);
        (file.len() - bytes.len()) as u64
    }

    fn read(&self, file: FileId, start: u64, into: &mut [u8]) {
        into.copy_from_slice(&self.0.borrow()[file.0][start as usize..][..into.len()]);
    }

    fn remove(&self, file: FileId) {
        self.0.borrow_mut()[file.0] = Vec::new();
    }
}
