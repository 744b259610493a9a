//! Integers in seven bits a byte, as Protocol Buffers have them. Cells and tiles both use them.

use crate::{Error, Result};

/// Appends a number.
#[inline]
pub fn put(out: &mut Vec<u8>, mut value: u64) {
    while value >= 1 << 28 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    // The last four bytes take no branch, as the lengths of steps cannot be predicted.
    let value = value as u32;
    let len = (value | 1).ilog2() as usize / 7 + 1;
    let digits = (0..4).fold(0, |word, at| word | (value << at) & (0x7f << (8 * at)));
    let end = out.len() + len;
    out.extend_from_slice(&(digits | 0x0080_8080 >> (8 * (4 - len))).to_le_bytes());
    out.truncate(end);
}

/// Appends some bytes after their number.
pub fn put_bytes(out: &mut Vec<u8>, bytes: &[u8]) {
    put(out, bytes.len() as u64);
    out.extend_from_slice(bytes);
}

/// Interleaves negative and positive numbers, so that small ones of either sign are short.
#[inline]
pub fn zigzag(value: i64) -> u64 {
    ((value << 1) ^ (value >> 63)) as u64
}

/// What is left to read of some stored bytes.
#[derive(Clone)]
pub struct Reader<'a>(pub &'a [u8]);

impl<'a> Reader<'a> {
    /// Reads what [`put`] wrote.
    #[inline]
    pub fn number(&mut self) -> Result<u64> {
        let word = self.0.first_chunk().map_or(u32::MAX, |&bytes| u32::from_le_bytes(bytes));
        let ends = !word & 0x8080_8080;
        if ends == 0 {
            return self.number_by_bytes();
        }
        self.0 = &self.0[ends.trailing_zeros() as usize / 8 + 1..];
        let digits = word & (ends ^ (ends - 1));
        Ok((0..4).fold(0, |value, at| value | (digits & (0x7f << (8 * at))) >> at).into())
    }

    /// The same for a long number, or one near the end.
    fn number_by_bytes(&mut self) -> Result<u64> {
        let mut value = 0;
        for (at, &byte) in self.0.iter().take(10).enumerate() {
            value |= u64::from(byte & 0x7f) << (7 * at);
            if byte < 0x80 {
                self.0 = &self.0[at + 1..];
                return Ok(value);
            }
        }
        Err(Error::DamagedLayer)
    }

    /// Reads a number that went through [`zigzag`].
    #[inline]
    pub fn signed(&mut self) -> Result<i64> {
        self.number().map(|value| (value >> 1) as i64 ^ -((value & 1) as i64))
    }

    /// Reads a number of things, each of which takes at least a byte of what follows.
    #[inline]
    pub fn count(&mut self) -> Result<usize> {
        let count = self.number()?;
        if count <= self.0.len() as u64 { Ok(count as usize) } else { Err(Error::DamagedLayer) }
    }

    /// Reads what [`put_bytes`] wrote.
    pub fn bytes(&mut self) -> Result<&'a [u8]> {
        let (len, bytes);
        len = self.count()?;
        (bytes, self.0) = self.0.split_at(len);
        Ok(bytes)
    }

    /// Reads a fixed number of bytes.
    #[inline]
    pub fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let (array, rest) = self.0.split_first_chunk().ok_or(Error::DamagedLayer)?;
        self.0 = rest;
        Ok(*array)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_of_every_length_come_back() {
        let numbers =
            Vec::from_iter((0..64).flat_map(|bit| [(1 << bit) - 1, 1 << bit, u64::MAX >> bit]));
        let mut bytes = Vec::new();
        numbers.iter().for_each(|&number| put(&mut bytes, number));
        let mut reader = Reader(&bytes);
        assert!(numbers.iter().all(|&number| reader.number() == Ok(number)) && reader.0.is_empty());
    }

    #[test]
    fn they_are_written_as_protocol_buffers_have_them() {
        let mut bytes = Vec::new();
        [0, 127, 150, 1 << 21, 1 << 28].into_iter().for_each(|number| put(&mut bytes, number));
        assert_eq!(bytes, [0, 127, 0x96, 1, 0x80, 0x80, 0x80, 1, 0x80, 0x80, 0x80, 0x80, 1]);
    }
}
