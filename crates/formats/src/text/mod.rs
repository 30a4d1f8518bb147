//! Text as people's tools save it: any encoding, any line end, any spelling of numbers.

mod abridged;
mod blocks;
mod encoding;
mod numbers;
mod words;

pub(crate) use abridged::{Omissions, Passage, abridge};
pub(crate) use blocks::{Blocks, after_last_line, narrowed};
pub(crate) use encoding::{UTF8_MARK, decode, is_wide, spellings, to_string, to_utf8, unescape};
pub(crate) use numbers::number;
pub(crate) use words::{Words, is_line_end, may_be_thousands, quoted, unquoted};
