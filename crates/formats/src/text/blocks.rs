//! Long text in blocks, parsed a few at a time on all cores and handed on in order.

use std::borrow::Cow;

use rayon::prelude::*;

use super::encoding::{UTF8_MARK, is_wide};
use super::{is_line_end, to_utf8};
use crate::error::Result;
use crate::source::Source;

/// Small enough that a block and its results stay in cache. Results depend on it, and never on the thread count.
const BLOCK_BYTES: u64 = 512 << 10;
const BLOCKS_PER_THREAD: usize = 4;

/// Calls `read` with the text in an encoding where ASCII is ASCII, and with the offset after any byte-order mark.
pub(crate) fn narrowed<T>(source: &Source<'_>, read: impl FnOnce(&Source<'_>, u64) -> Result<T>) -> Result<T> {
    let head = source.read(0, 4)?;
    if is_wide(&head) {
        let text = to_utf8(&source.read_all()?).into_owned();
        return read(&Source::Memory(Cow::Owned(text)), 0);
    }
    read(source, if head.starts_with(UTF8_MARK) { UTF8_MARK.len() as u64 } else { 0 })
}

/// The offset after the last whole line that `may_end` accepts. A final CR is not trusted, as an LF may follow it.
pub(crate) fn after_last_line(text: &[u8], may_end: impl Fn(&[u8]) -> bool) -> Option<usize> {
    let mut text = text.strip_suffix(b"\r").unwrap_or(text);
    loop {
        let end = text.iter().rposition(|&byte| is_line_end(byte))? + 1;
        let before = text[..end].strip_suffix(b"\r\n").unwrap_or(&text[..end - 1]);
        let start = before.iter().rposition(|&byte| is_line_end(byte)).map_or(0, |at| at + 1);
        if may_end(&before[start..]) {
            return Some(end);
        }
        text = &text[..start];
    }
}

type Parse<'a, T> = dyn Fn(&[u8]) -> Result<T> + Sync + 'a;

/// Yields each block's result with the number of lines before the block.
pub(crate) struct Blocks<'a, T> {
    source: &'a Source<'a>,
    offset: u64,
    lines: u64,
    cut: fn(&[u8]) -> Option<usize>,
    parse: Box<Parse<'a, T>>,
    ready: std::vec::IntoIter<(Result<T>, u64)>,
}

impl<'a, T: Send> Blocks<'a, T> {
    /// `cut` gives the last offset, above zero, at which a block may end. `parse` counts lines from its block's start.
    pub fn new(
        source: &'a Source<'a>,
        offset: u64,
        cut: fn(&[u8]) -> Option<usize>,
        parse: impl Fn(&[u8]) -> Result<T> + Sync + 'a,
    ) -> Self {
        Self { source, offset, lines: 0, cut, parse: Box::new(parse), ready: Vec::new().into_iter() }
    }

    /// Says how many lines come before the first block.
    pub fn after_lines(self, lines: u64) -> Self {
        Self { lines, ..self }
    }

    /// The next block's bytes, and how many of them belong to it.
    fn read_block(&mut self) -> Result<(Cow<'a, [u8]>, usize)> {
        let mut wanted = BLOCK_BYTES;
        loop {
            let bytes = self.source.read(self.offset, wanted)?;
            let is_last = self.offset + wanted >= self.source.len();
            if let Some(length) = if is_last { Some(bytes.len()) } else { (self.cut)(&bytes) } {
                self.offset += length as u64;
                return Ok((bytes, length));
            }
            wanted *= 2;
        }
    }

    fn refill(&mut self) -> Result<()> {
        let mut blocks = Vec::new();
        // The pool is not asked for its size before a second block is due, so a small file starts no threads.
        while self.offset < self.source.len()
            && (blocks.is_empty() || blocks.len() < rayon::current_num_threads() * BLOCKS_PER_THREAD)
        {
            blocks.push(self.read_block()?);
        }
        let parse = &self.parse;
        let work =
            |(bytes, length): &(Cow<'_, [u8]>, usize)| (parse(&bytes[..*length]), count_lines(&bytes[..*length]));
        let results: Vec<_> =
            if blocks.len() > 1 { blocks.par_iter().map(work).collect() } else { blocks.iter().map(work).collect() };
        self.ready = results.into_iter();
        Ok(())
    }
}

impl<T: Send> Iterator for Blocks<'_, T> {
    type Item = Result<(T, u64)>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.ready.len() == 0
            && let Err(error) = self.refill()
        {
            return Some(Err(error));
        }
        let ((result, lines), before) = (self.ready.next()?, self.lines);
        self.lines += lines;
        Some(result.map(|block| (block, before)).map_err(|error| error.after_lines(before)))
    }
}

fn count_lines(text: &[u8]) -> u64 {
    let lone_returns = memchr::memchr_iter(b'\r', text).filter(|&at| text.get(at + 1) != Some(&b'\n')).count();
    (memchr::memchr_iter(b'\n', text).count() + lone_returns) as u64
}
