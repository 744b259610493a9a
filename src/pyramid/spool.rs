//! Pieces on their way down the quadtree, which go to disk when they are many.

use crate::Result;
use crate::geometry::Bounds;
use crate::piece::{self, Piece};
use crate::runtime::memory::{self, Grow};

/// A spool keeps about this many bytes of pieces in memory. Up to three spools wait at each depth.
const MOST_HELD: usize = 1 << 20;

/// The number of a temporary file.
#[derive(Debug, Clone, Copy)]
pub struct FileId(pub usize);

/// Temporary files. The host ends the call if one fails, and removes those that are left.
pub trait Disk {
    /// An empty file.
    fn create(&self) -> FileId;
    /// Adds bytes at its end, and says where they start.
    fn append(&self, file: FileId, bytes: &[u8]) -> u64;
    /// Reads bytes that were added.
    fn read(&self, file: FileId, start: u64, into: &mut [u8]);
    /// Frees its space.
    fn remove(&self, file: FileId);
}

/// Some bytes of a file.
#[derive(Debug, Clone, Copy)]
pub struct Extent {
    start: u64,
    len: usize,
}

impl Extent {
    /// Writes them.
    pub fn append(disk: &dyn Disk, file: FileId, bytes: &[u8]) -> Self {
        Self { start: disk.append(file, bytes), len: bytes.len() }
    }

    /// Reads them back.
    pub fn read(self, disk: &dyn Disk, file: FileId) -> Result<Vec<u8>> {
        let mut bytes = memory::filled(self.len, 0)?;
        disk.read(file, self.start, &mut bytes);
        Ok(bytes)
    }
}

/// Any number of pieces, to be read once in the order in which they came.
#[derive(Default)]
pub struct Spool {
    file: Option<FileId>,
    written: Vec<Extent>,
    held: Vec<Piece>,
    footprint: usize,
    /// The box of all its pieces, and the number of their vertices.
    pub span: Option<(Bounds, usize)>,
}

impl Spool {
    /// Adds a piece.
    pub fn push(&mut self, piece: Piece, disk: &dyn Disk) -> Result<()> {
        let (bounds, vertices) = self.span.unwrap_or((Bounds::EMPTY, 0));
        self.span = Some((bounds.union(piece.bounds()), vertices + piece.vertex_count()));
        self.footprint += piece.footprint();
        self.held.try_push(piece)?;
        if self.footprint > MOST_HELD {
            let (file, mut bytes) = (*self.file.get_or_insert_with(|| disk.create()), Vec::new());
            piece::encode(&self.held, &mut bytes)?;
            self.written.try_push(Extent::append(disk, file, &bytes))?;
            self.held.clear();
            self.footprint = 0;
        }
        Ok(())
    }

    /// Does it have no piece?
    pub fn is_empty(&self) -> bool {
        self.span.is_none()
    }

    /// Hands over each piece.
    pub fn drain(self, disk: &dyn Disk, mut take: impl FnMut(Piece) -> Result<()>) -> Result<()> {
        if let Some(file) = self.file {
            let mut pieces = Vec::new();
            for extent in self.written {
                piece::decode(&extent.read(disk, file)?, &mut pieces, |_| true)?;
                pieces.drain(..).try_for_each(&mut take)?;
            }
            disk.remove(file);
        }
        self.held.into_iter().try_for_each(take)
    }
}
