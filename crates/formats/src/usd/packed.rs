//! The numbers of a binary layer: plain, packed by LZ4, or coded as differences and then packed.

use crate::error::Result;
use crate::options::within;
use crate::source::zeroed;
use crate::{LoadError, Place};

/// LZ4 makes no more than this of one byte.
const MOST_GAIN: u64 = 255;

#[derive(Clone, Copy)]
pub struct Cursor<'a> {
    pub file: &'a [u8],
    pub at: u64,
    /// The most bytes that anything may unpack to.
    pub limit: u64,
}

impl<'a> Cursor<'a> {
    pub fn moved(self, at: u64) -> Self {
        Self { at, ..self }
    }

    pub fn damaged(&self, what: &str) -> LoadError {
        LoadError::malformed(format!("the binary layer is damaged: {what}")).at(Place::Byte(self.at))
    }

    pub fn afford(&self, bytes: u64) -> Result<()> {
        within(bytes, "bytes of geometry", self.limit, "geometry_bytes")
    }

    /// The bytes of `count` items.
    pub fn take(&mut self, count: u64, size: u64) -> Result<&'a [u8]> {
        let end = count.saturating_mul(size).saturating_add(self.at);
        if end > self.file.len() as u64 {
            return Err(self.damaged("data runs past the end of the file"));
        }
        Ok(&self.file[std::mem::replace(&mut self.at, end) as usize..end as usize])
    }

    pub fn number(&mut self, size: u64) -> Result<u64> {
        self.take(1, size).map(unsigned)
    }

    /// A count, and then that many items.
    pub fn list(&mut self, size: u64) -> Result<&'a [u8]> {
        let count = self.number(8)?;
        self.take(count, size)
    }

    /// A packed block of at most `room` bytes.
    pub fn unpack(&mut self, room: u64) -> Result<Vec<u8>> {
        let [0, block @ ..] = self.list(1)? else {
            return Err(self.damaged("a packed block is empty, or larger than can be read"));
        };
        let room = room.min(block.len() as u64 * MOST_GAIN);
        self.afford(room)?;
        let mut bytes = zeroed(room)?;
        let length =
            lz4_flex::decompress_into(block, &mut bytes).map_err(|_| self.damaged("a block does not unpack"))?;
        bytes.truncate(length);
        Ok(bytes)
    }

    /// `count` integers of `size` bytes: their commonest difference, two bits for each that say how its own difference
    /// is kept, and then those differences.
    pub fn integers(&mut self, count: u64, size: usize) -> Result<Vec<i32>> {
        self.afford(count.saturating_mul(size as u64))?;
        let codes = count.div_ceil(4);
        let bytes = self.unpack(count.saturating_mul(size as u64).saturating_add(codes + size as u64))?;
        let short = || self.damaged("a list of integers is shorter than its count");
        if count == 0 {
            return Ok(Vec::new());
        }
        let (common, rest) = bytes.split_at_checked(size).ok_or_else(short)?;
        let (codes, mut differences) = rest.split_at_checked(codes as usize).ok_or_else(short)?;
        let mut values = zeroed::<i32>(count)?;
        let mut last = 0_i32;
        for (at, value) in values.iter_mut().enumerate() {
            let difference = match codes[at / 4] >> (2 * (at % 4)) & 3 {
                0 => common,
                code => differences.split_off(..size >> (3 - code)).ok_or_else(short)?,
            };
            let unused = 64 - 8 * difference.len();
            last = last.wrapping_add(((unsigned(difference) << unused) as i64 >> unused) as i32);
            *value = last;
        }
        Ok(values)
    }
}

pub fn unsigned(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte))
}
