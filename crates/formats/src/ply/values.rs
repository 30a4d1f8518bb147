//! The body of a PLY file as a stream of numbers, from text or from bytes.

use std::borrow::Cow;

use super::header::{Header, Type};
use crate::error::Result;
use crate::source::Source;
use crate::text::{self, Blocks, Words};
use crate::{LoadError, Place};

pub trait Values {
    fn next(&mut self, kind: Type) -> Result<f64>;

    /// Called after each element's last value.
    fn end_record(&mut self) -> Result<()>;

    /// Where the last value was.
    fn place(&self) -> Place;
}

#[cold]
fn truncated() -> LoadError {
    LoadError::malformed("the file is truncated")
}

pub struct Binary<'a, const BIG_ENDIAN: bool> {
    source: &'a Source<'a>,
    /// The offset of `window` in the file.
    offset: u64,
    window: Cow<'a, [u8]>,
    at: usize,
}

impl<'a, const BIG_ENDIAN: bool> Binary<'a, BIG_ENDIAN> {
    const WINDOW_BYTES: u64 = 256 << 10;

    pub fn new(source: &'a Source<'a>, header: &Header) -> Self {
        Self { source, offset: header.body, window: Cow::Borrowed(&[]), at: 0 }
    }

    /// The next value's bytes, least significant first.
    #[inline]
    fn take<const N: usize>(&mut self) -> Result<[u8; N]> {
        if self.window.len() - self.at < N {
            self.slide()?;
        }
        let mut bytes = *self.window[self.at..].first_chunk::<N>().ok_or_else(truncated)?;
        self.at += N;
        if BIG_ENDIAN {
            bytes.reverse();
        }
        Ok(bytes)
    }

    #[cold]
    fn slide(&mut self) -> Result<()> {
        self.offset += std::mem::take(&mut self.at) as u64;
        self.window = self.source.read(self.offset, Self::WINDOW_BYTES)?;
        Ok(())
    }
}

impl<const BIG_ENDIAN: bool> Values for Binary<'_, BIG_ENDIAN> {
    #[inline(always)]
    fn next(&mut self, kind: Type) -> Result<f64> {
        Ok(match kind {
            Type::I8 => i8::from_le_bytes(self.take()?).into(),
            Type::U8 => u8::from_le_bytes(self.take()?).into(),
            Type::I16 => i16::from_le_bytes(self.take()?).into(),
            Type::U16 => u16::from_le_bytes(self.take()?).into(),
            Type::I32 => i32::from_le_bytes(self.take()?).into(),
            Type::U32 => u32::from_le_bytes(self.take()?).into(),
            Type::I64 => i64::from_le_bytes(self.take()?) as f64,
            Type::U64 => u64::from_le_bytes(self.take()?) as f64,
            Type::F32 => f32::from_le_bytes(self.take()?).into(),
            Type::F64 => f64::from_le_bytes(self.take()?),
        })
    }

    fn end_record(&mut self) -> Result<()> {
        Ok(())
    }

    fn place(&self) -> Place {
        Place::Byte(self.offset + self.at as u64)
    }
}

/// The numbers of one block of text.
#[derive(Default)]
struct Block {
    numbers: Vec<f64>,
    /// For each line that has numbers, where they end, and the line's number in the block.
    rows: Vec<(usize, u64)>,
    /// Why the numbers stop early. It matters only if more are needed, since anything may follow the last element.
    trouble: Option<LoadError>,
}

fn parse(text: &[u8]) -> Result<Block> {
    let mut block = Block::default();
    let mut words = Words::new(text);
    while block.trouble.is_none() && words.seek_word() {
        let start = block.numbers.len();
        while block.trouble.is_none() && !words.is_done() {
            let is_comment = words.peek() == Some(b'c') && words.clone().word() == Some(b"comment");
            if is_comment {
                break;
            }
            match words.number() {
                Ok(number) => block.numbers.push(number),
                Err(error) => block.trouble = Some(error),
            }
        }
        if block.numbers.len() > start {
            block.rows.push((block.numbers.len(), words.line()));
        }
        words.next_line();
    }
    Ok(block)
}

/// An element begins on a new line, and may run over several.
pub struct Text<'a> {
    blocks: Blocks<'a, Block>,
    block: Block,
    lines_before: u64,
    next_row: usize,
    at: usize,
    row_end: usize,
    line: u64,
    /// The line on which the current element began.
    first_line: Option<u64>,
    /// The first line with more values than its element has properties.
    pub overfull: Option<u64>,
}

impl<'a> Text<'a> {
    pub fn new(source: &'a Source<'a>, header: &Header) -> Self {
        let blocks = Blocks::new(source, header.body, |text| text::after_last_line(text, |_| true), parse);
        let (blocks, block, line) = (blocks.after_lines(header.lines), Block::default(), header.lines);
        Self { blocks, block, lines_before: 0, next_row: 0, at: 0, row_end: 0, line, first_line: None, overfull: None }
    }

    fn start_row(&mut self) -> Result<()> {
        while self.next_row == self.block.rows.len() {
            if let Some(error) = self.block.trouble.take() {
                return Err(error.after_lines(self.lines_before));
            }
            (self.block, self.lines_before) = self.blocks.next().ok_or_else(truncated)??;
            (self.next_row, self.at) = (0, 0);
        }
        let (end, line) = self.block.rows[self.next_row];
        (self.row_end, self.line) = (end, line + self.lines_before);
        self.next_row += 1;
        self.first_line.get_or_insert(self.line);
        Ok(())
    }
}

impl Values for Text<'_> {
    #[inline]
    fn next(&mut self, _kind: Type) -> Result<f64> {
        if self.at == self.row_end {
            self.start_row()?;
        }
        self.at += 1;
        Ok(self.block.numbers[self.at - 1])
    }

    #[inline]
    fn end_record(&mut self) -> Result<()> {
        let first_line = self.first_line.take().unwrap_or(self.line);
        if self.at < self.row_end {
            if first_line != self.line {
                return Err(LoadError::malformed("the line has too few values").at(Place::Line(first_line)));
            }
            self.overfull.get_or_insert(self.line);
            self.at = self.row_end;
        }
        Ok(())
    }

    fn place(&self) -> Place {
        Place::Line(self.line)
    }
}
