//! A text layer, made fit for a parser that knows only UTF-8 and recurses at each bracket.

use std::borrow::Cow;

use memchr::memmem;
use openusd::sdf::Data;
use openusd::usda::parser::Parser;

use super::DEEPEST;
use super::checks::{check_expression, check_path};
use crate::error::Result;
use crate::options::within;
use crate::{LoadError, Place, format, text};

pub const VARIABLES: &[u8] = b"expressionVariables";

/// The layer as UTF-8, if it is one and nests no deeper than can be parsed.
pub fn checked(bytes: Vec<u8>) -> Result<Vec<u8>> {
    let is_plain = matches!(text::decode(&bytes), Cow::Borrowed(same) if same.len() == bytes.len());
    let mut bytes = if is_plain { bytes } else { text::decode(&bytes).into_owned().into_bytes() };
    if !bytes.trim_ascii_start().starts_with(b"#usda") {
        let what = format::foreign(&bytes).unwrap_or("not a USD layer, which begins with #usda or PXR-USDC");
        return Err(LoadError::unsupported(format!("it is {what}")));
    }
    // With anything after the version, the parser takes the first line for a comment.
    let start = bytes.len() - bytes.trim_ascii_start().len();
    let end = memchr::memchr(b'\n', &bytes[start..]).map_or(bytes.len(), |length| start + length);
    let version = bytes[start + 5..end].iter().take_while(|byte| b" .0123456789".contains(byte)).count();
    let kept = bytes[..start + 5 + version].trim_ascii_end().len();
    bytes.drain(kept..end);
    let mut at = 0;
    match scan(&bytes, &mut at) {
        Ok(()) => Ok(bytes),
        Err(error) => Err(error.at(Place::Line(1 + memchr::memchr_iter(b'\n', &bytes[..at]).count() as u64))),
    }
}

/// Follows the brackets outside strings, paths and comments, as the parser will. `at` is left at any fault.
fn scan(bytes: &[u8], at: &mut usize) -> Result<()> {
    let mut depth = 0_usize;
    // The depth outside the dictionary of variables, while in it.
    let mut variables = None;
    while let Some(skipped) = bytes[*at..].iter().position(|byte| MARKS[usize::from(*byte)]) {
        *at += skipped;
        let rest = &bytes[*at..];
        let until = |opening: usize, closing: &[u8]| {
            memmem::find(&rest[opening..], closing).map(|end| opening + end + closing.len())
        };
        let length = match rest {
            [b'(' | b'[' | b'{', ..] => {
                depth += 1;
                // Each level of prims may hold a variant set, a variant, and then metadata.
                within(depth as u64, "levels of brackets", 2 * DEEPEST as u64, "the most that is read")?;
                Some(1)
            }
            [b')' | b']' | b'}', ..] => {
                depth = depth.saturating_sub(1);
                variables = variables.filter(|&outside| outside < depth);
                Some(1)
            }
            [b'x', ..] => {
                if bytes[at.saturating_sub(1)..].starts_with(VARIABLES) {
                    variables.get_or_insert(depth);
                }
                Some(1)
            }
            [b'#', ..] => Some(until(1, b"\n").unwrap_or(rest.len())),
            [b'/', b'*', ..] => until(2, b"*/"),
            [b'<', ..] => {
                let length = until(1, b">");
                length.map(|length| check_path(&text::to_string(&rest[1..length - 1]))).transpose()?;
                length
            }
            [quote @ (b'"' | b'\'' | b'@'), ..] => {
                let quotes = if rest.starts_with(&[*quote; 3]) { 3 } else { 1 };
                let length =
                    if quotes == 1 && *quote != b'@' { escaped_length(rest) } else { until(quotes, &rest[..quotes]) };
                length.map(|length| check_expression(&rest[quotes..length], variables.is_some())).transpose()?;
                length
            }
            _ => Some(1),
        };
        *at += length.ok_or_else(|| LoadError::malformed("a string, path or comment begins here and does not end"))?;
    }
    Ok(())
}

/// The bytes at which [`scan`] stops. It finds the variables by their x, since numbers are full of e.
const MARKS: [bool; 256] = {
    let (mut marks, mut bytes) = ([false; 256], b"()[]{}x#/<\"'@".as_slice());
    while let [byte, rest @ ..] = bytes {
        marks[*byte as usize] = true;
        bytes = rest;
    }
    marks
};

/// The length of a string with its quotes, in which a backslash keeps the next byte from ending it.
fn escaped_length(text: &[u8]) -> Option<usize> {
    let mut at = 1;
    loop {
        at += memchr::memchr2(text[0], b'\\', text.get(at..)?)?;
        if text[at] != b'\\' {
            return Some(at + 1);
        }
        at += 2;
    }
}

/// Parses a layer that has been [`checked`]. Unlike the stage's own parsing, it tells the line of a fault.
pub fn parse(bytes: &[u8]) -> Result<Data> {
    let text = text::to_string(bytes);
    let mut parser = Parser::new(&text);
    parser.parse().map(Data::from_specs).map_err(|error| {
        let cause = error.root_cause().to_string();
        let cause = if cause.starts_with("Logos error") || cause == "()" {
            "a character that may not stand here".into()
        } else {
            cause
        };
        let error = LoadError::malformed(format!("the text is not valid USD: {cause}"));
        match parser.last_error_highlight() {
            Some(highlight) => error.at(Place::Line(highlight.line as u64)),
            None => error,
        }
    })
}
