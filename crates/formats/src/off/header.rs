//! The keyword, `[ST][C][N][4][n]OFF`, and the counts after it.

use crate::error::Result;
use crate::text::{Words, quoted};
use crate::{LoadError, Place};

#[derive(Default)]
pub(super) struct Header {
    pub has_uvs: bool,
    pub has_colors: bool,
    pub has_normals: bool,
    /// Whether a weight follows each position.
    pub is_homogeneous: bool,
    /// From 1 to 3.
    pub dimensions: usize,
    pub vertices: usize,
    pub faces: usize,
    pub edges: usize,
}

/// Whether a file's first word is that of OFF.
pub(crate) fn is_keyword(word: &[u8]) -> bool {
    split_keyword(word).is_some()
}

/// The letters before `OFF`, and what follows it: ModelNet's files run it into the first count.
fn split_keyword(word: &[u8]) -> Option<(&[u8], &[u8])> {
    let (letters, rest) = word.split_at(word.iter().take(6).take_while(|byte| b"STCN4stcn".contains(byte)).count());
    let (keyword, rest) = rest.split_at_checked(3)?;
    let is_whole = rest.first().is_none_or(|byte| byte.is_ascii_digit() || *byte == b'#');
    (keyword.eq_ignore_ascii_case(b"off") && is_whole).then_some((letters, rest))
}

/// Leaves `words` on the line of the counts.
pub(super) fn read(words: &mut Words<'_>) -> Result<Header> {
    seek(words)?;
    // The keyword is optional.
    let first = words.word().unwrap_or_default();
    let (letters, rest) = split_keyword(first).unwrap_or((b"", first));
    words.retreat(rest.len());
    if words.clone().word().is_some_and(|word| word.eq_ignore_ascii_case(b"binary")) {
        let cause = LoadError::unsupported("binary OFF is not read; save the model as text");
        return Err(cause.at(Place::Line(words.line())));
    }
    let has = |letter: u8| letters.iter().any(|found| found.eq_ignore_ascii_case(&letter));
    // Only its case tells `n`, for a number of dimensions, from `N`.
    let has_dimensions = letters.ends_with(b"n") && first[letters.len()] == b'O';
    let mut header = Header {
        has_uvs: has(b't'),
        has_colors: has(b'c'),
        has_normals: if has_dimensions { letters.contains(&b'N') } else { has(b'n') },
        is_homogeneous: has(b'4'),
        dimensions: 3,
        ..Header::default()
    };
    if has_dimensions {
        header.dimensions = seek(words).and_then(|()| whole(words))?;
        if !(1..=3).contains(&header.dimensions) {
            let cause = LoadError::unsupported(format!("a model in {} dimensions cannot be drawn", header.dimensions));
            return Err(cause.at(Place::Line(words.line())));
        }
    }
    seek(words)?;
    (header.vertices, header.faces) = (whole(words)?, whole(words)?);
    header.edges = if words.is_done() { 0 } else { whole(words)? };
    Ok(header)
}

/// Goes to the next word that is not in a comment.
fn seek(words: &mut Words<'_>) -> Result<()> {
    if words.is_done() { super::next_record(words) } else { Ok(()) }
}

/// The next word of this line, which must be a count or an index.
pub(super) fn whole(words: &mut Words<'_>) -> Result<usize> {
    let mut before = words.clone();
    let number = words.number()?;
    if f64::from(number as u32) != number {
        let word = quoted(before.word().unwrap_or_default());
        return Err(words.error(format!("{word} is not a whole number from 0 to {}", u32::MAX)));
    }
    Ok(number as usize)
}
