//! An XML file without its long lists of numbers, which stay where they are until they are parsed.
//!
//! Such lists are nearly all of a large COLLADA file. Bringing it into memory whole takes longer than reading them twice.

use std::borrow::Cow;

use rayon::prelude::*;

use super::is_wide;
use crate::error::Result;
use crate::source::Source;

/// Small enough to stay in a core's cache between being read and being looked at.
const BLOCK_BYTES: u64 = 64 << 10;
/// In the text, a stretch's number stands between two of these. XML does not allow the character.
const MARK: u8 = 1;

/// Whole words and the blanks between them, somewhere in the file.
#[derive(Clone, Copy)]
struct Stretch {
    offset: u64,
    length: u64,
    words: usize,
    line_ends: usize,
}

/// What was left out of a text.
#[derive(Default)]
pub(crate) struct Omissions<'a> {
    source: Option<&'a Source<'a>>,
    stretches: Vec<Stretch>,
}

/// A part of an element's content that starts and ends between words.
pub(crate) enum Passage<'a> {
    Kept(&'a [u8]),
    Omitted { source: &'a Source<'a>, offset: u64, length: u64, words: usize },
}

/// The file with a mark in place of each long stretch of numbers in an element of one of these kinds. Its lines keep
/// their numbers.
pub(crate) fn abridge<'a>(source: &'a Source<'a>, tags: &[&str]) -> Result<(Cow<'a, [u8]>, Omissions<'a>)> {
    let whole = || Ok((source.read_all()?, Omissions::default()));
    if source.len() < 4 * BLOCK_BYTES || is_wide(&source.read(0, 4)?) {
        return whole();
    }
    let survey = |block: u64| Ok(Stretch::of(&source.read(block * BLOCK_BYTES, BLOCK_BYTES)?, block * BLOCK_BYTES));
    let found: Vec<Option<Stretch>> =
        (0..source.len() / BLOCK_BYTES).into_par_iter().map(survey).collect::<Result<_>>()?;
    if found.iter().all(Option::is_none) {
        return whole();
    }

    let end = Stretch { offset: source.len(), length: 0, words: 0, line_ends: 0 };
    let (mut text, mut stretches) = (Vec::new(), Vec::new());
    let (mut done, mut is_in_list) = (0, false);
    for stretch in found.into_iter().flatten().chain([end]) {
        let kept = source.read(done, stretch.offset - done)?;
        if memchr::memchr(MARK, &kept).is_some() {
            return whole();
        }
        if let Some(start) = memchr::memrchr(b'<', &kept) {
            is_in_list = opens_one_of(tags, &kept[start + 1..]);
        }
        text.extend_from_slice(&kept);
        done = stretch.offset;
        if is_in_list && stretch.words > 0 {
            text.extend(format!("{0}{1}{0}", char::from(MARK), stretches.len()).bytes());
            text.resize(text.len() + stretch.line_ends, b'\n');
            stretches.push(stretch);
            done += stretch.length;
        }
    }
    Ok((Cow::Owned(text), Omissions { source: Some(source), stretches }))
}

/// Whether what follows a `<` is a whole opening tag of one of these kinds.
fn opens_one_of(tags: &[&str], tag: &[u8]) -> bool {
    let name = tag.split(|&byte| byte <= b' ' || byte == b'>').next().unwrap_or_default();
    tags.iter().any(|tag| tag.as_bytes() == name) && tag.contains(&b'>')
}

impl Stretch {
    /// From the start of a block's second word to the end of its last but one, if it holds nothing but plain numbers.
    fn of(block: &[u8], offset: u64) -> Option<Self> {
        let is_plain = |&byte: &u8| {
            (b'+'..=b'9').contains(&byte) | (byte | 32 == b'e') | (byte == b' ') | (b'\t'..=b'\r').contains(&byte)
        };
        // With no early exit, the inner loop is vectorised.
        if !block.chunks(256).all(|chunk| chunk.iter().fold(true, |all, byte| all & is_plain(byte))) {
            return None;
        }
        let start = block.array_windows().position(|&[before, byte]| before <= b' ' && byte > b' ')? + 1;
        let end = block.array_windows().rposition(|&[byte, after]| byte > b' ' && after <= b' ')? + 1;
        let text = block.get(start..end)?;
        Some(Self {
            offset: offset + start as u64,
            length: text.len() as u64,
            words: count_words(text),
            line_ends: count_pairs(text, |before, byte| (before == b'\n') | (before == b'\r') & (byte != b'\n')),
        })
    }
}

fn count_words(text: &[u8]) -> usize {
    let first = text.first().is_some_and(|&byte| byte > b' ');
    usize::from(first) + count_pairs(text, |before, byte| (before <= b' ') & (byte > b' '))
}

/// How many neighbouring bytes pass a test. They are summed in bytes, which vectorises best.
#[inline]
fn count_pairs(text: &[u8], test: impl Fn(u8, u8) -> bool) -> usize {
    let count = |(firsts, seconds): (&[u8], &[u8])| {
        let passes = firsts.iter().zip(seconds).map(|(&first, &second)| u8::from(test(first, second)));
        usize::from(passes.fold(0, u8::wrapping_add))
    };
    text.chunks(224).zip(text.get(1..).unwrap_or_default().chunks(224)).map(count).sum()
}

impl Omissions<'_> {
    /// An element's content, cut into pieces of no more than about a block.
    pub fn passages<'a>(&'a self, content: &'a [u8]) -> Vec<Passage<'a>> {
        let mut passages = Vec::new();
        let mut rest = content;
        while !rest.is_empty() {
            let (passage, length) = self.omitted(rest).unwrap_or_else(|| {
                let block = &rest[..rest.len().min(BLOCK_BYTES as usize)];
                let mark = memchr::memchr(MARK, &block[1..]).map(|at| at + 1);
                let word_end = || block.len() + rest[block.len()..].iter().take_while(|&&byte| byte > b' ').count();
                let length = mark.unwrap_or_else(word_end);
                (Passage::Kept(&rest[..length]), length)
            });
            passages.push(passage);
            rest = &rest[length..];
        }
        passages
    }

    /// What the mark at the start of some text stands for, and the mark's length.
    fn omitted<'a>(&'a self, text: &[u8]) -> Option<(Passage<'a>, usize)> {
        let (source, rest) = (self.source?, text.strip_prefix(&[MARK])?);
        let digits = &rest[..rest.iter().take_while(|byte| byte.is_ascii_digit()).count()];
        let number: usize = std::str::from_utf8(digits).ok()?.parse().ok()?;
        let &Stretch { offset, length, words, .. } = self.stretches.get(number)?;
        (rest.get(digits.len()) == Some(&MARK))
            .then_some((Passage::Omitted { source, offset, length, words }, digits.len() + 2))
    }
}

impl Passage<'_> {
    pub fn words(&self) -> usize {
        match *self {
            Self::Kept(text) => count_words(text),
            Self::Omitted { words, .. } => words,
        }
    }

    pub fn text(&self) -> Result<Cow<'_, [u8]>> {
        match *self {
            Self::Kept(text) => Ok(Cow::Borrowed(text)),
            Self::Omitted { source, offset, length, .. } => source.read(offset, length),
        }
    }
}
