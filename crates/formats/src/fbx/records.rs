//! The outline of a binary file: where its records lie. Whatever is amiss gives `None`, and is left for ufbx to report.

use std::borrow::Cow;
use std::ops::Range;

use crate::source::Source;

const MAGIC: &[u8] = b"Kaydara FBX Binary  \0\x1a\0";
/// Most records are far smaller, so one read serves many.
const WINDOW_BYTES: u64 = 4096;

pub struct Record {
    pub name: Vec<u8>,
    /// Its values follow its name, and its children follow those.
    pub values: Range<u64>,
    end: u64,
}

pub struct Records<'a> {
    source: &'a Source<'a>,
    /// Of each number in a record's header.
    width: usize,
    window: Cow<'a, [u8]>,
    window_start: u64,
}

impl<'a> Records<'a> {
    /// `None` unless the file is little-endian, and of version 7000 or later, where arrays may be compressed.
    pub fn new(source: &'a Source<'a>) -> Option<Self> {
        let window = source.read(0, WINDOW_BYTES).ok()?;
        let version = number(window.strip_prefix(MAGIC)?.get(..4)?);
        (version >= 7000).then_some(Self {
            source,
            width: if version >= 7500 { 8 } else { 4 },
            window,
            window_start: 0,
        })
    }

    pub fn top(&mut self) -> Option<Vec<Record>> {
        self.list(MAGIC.len() as u64 + 4..self.source.len())
    }

    pub fn children(&mut self, parent: &Record) -> Option<Vec<Record>> {
        self.list(parent.values.end..parent.end)
    }

    /// The bytes of a record's values, or the first few thousand.
    pub fn values(&mut self, record: &Record) -> Option<&[u8]> {
        self.bytes(record.values.start, (record.values.end - record.values.start).min(WINDOW_BYTES) as usize)
    }

    /// Whether a record's last value is this string.
    pub fn ends_with(&mut self, record: &Record, word: &str) -> bool {
        let value = [b"S", &(word.len() as u32).to_le_bytes()[..], word.as_bytes()].concat();
        let start = record.values.end.checked_sub(value.len() as u64).filter(|&start| start >= record.values.start);
        start.and_then(|start| self.bytes(start, value.len())) == Some(&value)
    }

    fn list(&mut self, mut rest: Range<u64>) -> Option<Vec<Record>> {
        let (mut records, width) = (Vec::new(), self.width);
        while !rest.is_empty() {
            // Its end, the number of its values, their length, and the length of its name.
            let header = self.bytes(rest.start, 3 * width + 1)?;
            let (end, values_length) = (number(&header[..width]), number(&header[2 * width..3 * width]));
            let (name_start, name_length) = (rest.start + header.len() as u64, header[3 * width]);
            if end == 0 && name_length == 0 {
                break;
            }
            let name = self.bytes(name_start, name_length.into())?.to_vec();
            let values_start = name_start + u64::from(name_length);
            let values = values_start..values_start.checked_add(values_length)?;
            if values.end > end || end > rest.end {
                return None;
            }
            records.push(Record { name, values, end });
            rest.start = end;
        }
        Some(records)
    }

    fn bytes(&mut self, offset: u64, length: usize) -> Option<&[u8]> {
        if offset < self.window_start || offset + length as u64 > self.window_start + self.window.len() as u64 {
            (self.window, self.window_start) = (self.source.read(offset, WINDOW_BYTES).ok()?, offset);
        }
        self.window.get((offset - self.window_start) as usize..)?.get(..length)
    }
}

/// A little-endian number of up to eight bytes.
pub fn number(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte))
}
