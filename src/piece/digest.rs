//! A hash that is the same on every machine and in every release, since layers store it.

use crate::geometry::Coord;

/// Folds words into 64 bits with the mixer of SplitMix64 (Steele, Lea and Flood).
#[derive(Debug, Clone, Copy, Default)]
pub struct Digest(u64);

impl Digest {
    /// Adds a word.
    #[inline]
    pub fn word(self, word: u64) -> Self {
        let mut state = (self.0 ^ word).wrapping_add(0x9e37_79b9_7f4a_7c15);
        state = (state ^ (state >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        state = (state ^ (state >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        Self(state ^ (state >> 31))
    }

    /// Adds a point.
    #[inline]
    pub fn point(self, point: Coord) -> Self {
        self.word((point.x + 0.0).to_bits()).word((point.y + 0.0).to_bits())
    }

    /// Adds a path.
    pub fn path(self, path: &[Coord]) -> Self {
        path.iter().fold(self.word(path.len() as u64), |digest, &point| digest.point(point))
    }

    /// Adds some bytes.
    pub fn bytes(self, bytes: &[u8]) -> Self {
        let (words, rest) = bytes.as_chunks();
        let last = rest.iter().fold(0, |word, &byte| word << 8 | u64::from(byte));
        let words = words.iter().map(|&word| u64::from_le_bytes(word));
        words.chain([last, bytes.len() as u64]).fold(self, Self::word)
    }

    /// The hash.
    #[inline]
    pub fn finish(self) -> u64 {
        self.0
    }
}
