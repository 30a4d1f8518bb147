//! Text as people's tools save it: any encoding, any line end, any spelling of numbers.

mod encoding;

pub(crate) use encoding::{decode, spellings, to_string, to_utf8};
