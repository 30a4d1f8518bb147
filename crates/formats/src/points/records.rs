//! Points as little-endian records of one length.

use super::Scan;
use crate::error::Result;
use crate::source::Source;
use crate::{LoadError, Place};

/// About this much of a file is in memory at a time.
const WINDOW_BYTES: u64 = 1 << 20;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    I64,
    U64,
    F32,
    F64,
    /// Some bits of a byte: the lowest one's number, and how many.
    Bits(u8, u8),
}

impl Kind {
    pub fn size(self) -> usize {
        match self {
            Self::I8 | Self::U8 | Self::Bits(..) => 1,
            Self::I16 | Self::U16 => 2,
            Self::I32 | Self::U32 | Self::F32 => 4,
            Self::I64 | Self::U64 | Self::F64 => 8,
        }
    }

    /// The number that the bytes begin with. Bytes that they lack count as zeros.
    #[inline]
    pub fn read(self, bytes: &[u8]) -> f64 {
        match self {
            Self::I8 => i8::from_le_bytes(first(bytes)).into(),
            Self::U8 => u8::from_le_bytes(first(bytes)).into(),
            Self::I16 => i16::from_le_bytes(first(bytes)).into(),
            Self::U16 => u16::from_le_bytes(first(bytes)).into(),
            Self::I32 => i32::from_le_bytes(first(bytes)).into(),
            Self::U32 => u32::from_le_bytes(first(bytes)).into(),
            Self::I64 => i64::from_le_bytes(first(bytes)) as f64,
            Self::U64 => u64::from_le_bytes(first(bytes)) as f64,
            Self::F32 => f32::from_le_bytes(first(bytes)).into(),
            Self::F64 => f64::from_le_bytes(first(bytes)),
            Self::Bits(lowest, count) => (u8::from_le_bytes(first(bytes)) >> lowest & ((1 << count) - 1)).into(),
        }
    }
}

#[inline]
pub(super) fn first<const N: usize>(bytes: &[u8]) -> [u8; N] {
    bytes.first_chunk().copied().unwrap_or([0; N])
}

/// One number in each record. It is multiplied by `scale`, and `offset` is added.
#[derive(Clone, Copy, Debug)]
pub(super) struct Field {
    pub start: usize,
    pub kind: Kind,
    pub scale: f64,
    pub offset: f64,
}

impl Field {
    pub fn new(start: usize, kind: Kind) -> Self {
        Self { start, kind, scale: 1.0, offset: 0.0 }
    }
}

/// Each field lies within the length, which is not zero. A field's place in the list is its column.
pub(super) struct Records {
    pub fields: Vec<Field>,
    pub length: usize,
}

impl Records {
    /// Adds each whole record in some bytes.
    pub fn decode(&self, bytes: &[u8], scan: &mut Scan) {
        let mut row = vec![0.0; self.fields.len()];
        for record in bytes.chunks_exact(self.length) {
            for (value, field) in row.iter_mut().zip(&self.fields) {
                *value = field.kind.read(&record[field.start..]) * field.scale + field.offset;
            }
            scan.push(&row);
        }
    }

    /// Refuses a file that is too short for so many records from `start` on.
    pub fn check_length(&self, source: &Source<'_>, start: u64, count: u64) -> Result<()> {
        let found = source.len().saturating_sub(start) / self.length as u64;
        if found >= count {
            return Ok(());
        }
        let message = format!("the file is truncated: it has room for {found} of its {count} points");
        Err(LoadError::malformed(message).at(Place::Byte(source.len())))
    }

    /// Adds the records of a file that is long enough.
    pub fn read(&self, source: &Source<'_>, start: u64, count: u64, scan: &mut Scan) -> Result<()> {
        let length = self.length as u64;
        let step = WINDOW_BYTES.div_ceil(length);
        for first in (0..count).step_by(step as usize) {
            self.decode(&source.read(start + first * length, step.min(count - first) * length)?, scan);
        }
        Ok(())
    }
}
