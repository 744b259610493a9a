//! The making of one leaf, model or tile. Its result depends on nothing but the job and the
//! layer's terms, so any thread or process may do it.

use super::cell::Slot;
use super::leaf::{self, Trail};
use super::tile::{self, Stored};
use super::{Cell, Terms, model};
use crate::geometry::Coord;
use crate::piece::varint::{Reader, put, put_bytes};
use crate::piece::{self, Piece};
use crate::runtime::host::Host;
use crate::runtime::memory::{self, Grow};
use crate::{Error, Result};

/// What something is made of.
pub enum Input {
    /// Its load, with the weight.
    Leaf(Vec<Piece>, usize),
    /// The stored forms of its children's models, or else of its own leaf, and whether it is that.
    Model(Vec<Vec<u8>>, bool),
    /// The cells under it.
    Tile(Vec<Stored>),
}

/// Something to make.
pub struct Job {
    pub cell: Cell,
    pub input: Input,
}

/// What comes of that.
#[derive(Default)]
pub struct Made {
    /// The stored form of the leaf, model or tile.
    pub bytes: Vec<u8>,
    /// That of a live leaf's trail.
    pub trail: Vec<u8>,
    /// The rows that a model gives to users, with their numbers.
    pub rows: Vec<(i64, Piece)>,
}

impl Job {
    /// About the memory that it holds while it waits.
    pub fn footprint(&self) -> usize {
        match &self.input {
            Input::Leaf(pieces, _) => pieces.iter().map(Piece::footprint).sum(),
            Input::Model(parts, _) => parts.iter().map(Vec::len).sum(),
            Input::Tile(cells) => cells.iter().map(|cell| cell.bytes.len()).sum(),
        }
    }

    /// Does the work.
    pub fn run(self, terms: &Terms, host: &dyn Host) -> Result<Made> {
        let (Self { cell, input }, mut made) = (self, Made::default());
        match input {
            Input::Leaf(pieces, weight) => {
                if terms.options.live {
                    let weight = weight.min(terms.leaf_weight() + 1);
                    made.trail =
                        Trail::new(&pieces, weight, terms.world.side(cell.depth))?.encode();
                }
                made.bytes = leaf::make(pieces, cell, terms, host)?;
            }
            Input::Model(parts, is_leaf) => {
                let (bytes, rows) = model::make(&parts, is_leaf, cell, terms, host)?;
                made.rows = model::numbered(rows, cell.key(Slot::Pieces), terms)?;
                made.bytes = bytes;
            }
            Input::Tile(cells) => made.bytes = tile::make(&cells, cell, terms, host)?,
        }
        Ok(made)
    }

    /// Its form on the way to another process of the same library. Nothing stores that.
    pub fn encode(&self) -> Result<Vec<u8>> {
        let mut out = memory::with_capacity(self.footprint())?;
        put_cell(&mut out, self.cell);
        match &self.input {
            Input::Leaf(pieces, weight) => {
                out.push(0);
                put(&mut out, *weight as u64);
                piece::encode(pieces, &mut out)?;
            }
            Input::Model(parts, is_leaf) => {
                out.extend([1, (*is_leaf).into()]);
                parts.iter().for_each(|part| put_bytes(&mut out, part));
            }
            Input::Tile(cells) => {
                out.push(2);
                for Stored { cell, is_leaf, shift, bytes } in cells {
                    put_cell(&mut out, *cell);
                    out.push((*is_leaf).into());
                    out.extend(shift.x.to_le_bytes());
                    put_bytes(&mut out, bytes);
                }
            }
        }
        Ok(out)
    }

    /// Reads that.
    pub fn decode(bytes: &[u8]) -> Result<Self> {
        let mut reader = Reader(bytes);
        let cell = read_cell(&mut reader)?;
        let input = match reader.array()? {
            [0] => {
                let (weight, mut pieces) = (reader.number()? as usize, Vec::new());
                piece::decode(reader.0, &mut pieces, |_| true)?;
                Input::Leaf(pieces, weight)
            }
            [1] => {
                let is_leaf = reader.array()? == [1];
                Input::Model(read_all(reader, read_bytes)?, is_leaf)
            }
            [2] => Input::Tile(read_all(reader, |reader| {
                let (cell, is_leaf) = (read_cell(reader)?, reader.array()? == [1]);
                let shift = Coord { x: f64::from_le_bytes(reader.array()?), y: 0.0 };
                Ok(Stored { cell, is_leaf, shift, bytes: read_bytes(reader)? })
            })?),
            _ => return Err(Error::DamagedLayer),
        };
        Ok(Self { cell, input })
    }
}

impl Made {
    /// Its form on the way back.
    pub fn encode(self) -> Result<Vec<u8>> {
        let (numbers, pieces): (Vec<i64>, Vec<Piece>) = self.rows.into_iter().unzip();
        let numbers = memory::collect(numbers.into_iter().flat_map(i64::to_le_bytes))?;
        let mut out = memory::with_capacity(self.bytes.len() + numbers.len())?;
        [self.bytes, self.trail, numbers].iter().for_each(|part| put_bytes(&mut out, part));
        piece::encode(&pieces, &mut out).map(|()| out)
    }

    /// Reads that.
    pub fn decode(bytes: &[u8]) -> Result<Self> {
        let (mut reader, mut pieces) = (Reader(bytes), Vec::new());
        let (bytes, trail) = (read_bytes(&mut reader)?, read_bytes(&mut reader)?);
        let numbers = reader.bytes()?.as_chunks().0.iter().map(|&it| i64::from_le_bytes(it));
        piece::decode(reader.0, &mut pieces, |_| true)?;
        Ok(Self { bytes, trail, rows: memory::collect(numbers.zip(pieces))? })
    }
}

fn put_cell(out: &mut Vec<u8>, Cell { depth, x, y }: Cell) {
    [depth.into(), x, y].into_iter().for_each(|number| put(out, number.into()));
}

fn read_cell(reader: &mut Reader) -> Result<Cell> {
    Ok(Cell {
        depth: reader.number()? as u8,
        x: reader.number()? as u32,
        y: reader.number()? as u32,
    })
}

fn read_bytes(reader: &mut Reader) -> Result<Vec<u8>> {
    memory::collect(reader.bytes()?.iter().copied())
}

fn read_all<T>(mut reader: Reader, read: impl Fn(&mut Reader) -> Result<T>) -> Result<Vec<T>> {
    let mut all = Vec::new();
    while !reader.0.is_empty() {
        all.try_push(read(&mut reader)?)?;
    }
    Ok(all)
}
