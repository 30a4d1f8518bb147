//! A cursor over words and lines. It works on bytes, since names may be in any code page.

use super::{number, to_string};
use crate::error::Result;
use crate::{LoadError, Place};

#[inline]
pub(crate) fn is_line_end(byte: u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

/// Control characters count as blanks, so padding with zeros and DOS's end-of-file mark do no harm.
#[inline]
fn is_blank(byte: u8) -> bool {
    byte <= b' '
}

/// A word as messages show it.
pub(crate) fn quoted(word: &[u8]) -> String {
    const LONGEST: usize = 200;
    let more = if word.len() > LONGEST { "…" } else { "" };
    format!("\"{}{more}\"", to_string(&word[..word.len().min(LONGEST)]))
}

/// A name without the quotes around it.
pub(crate) fn unquoted(name: &[u8]) -> &[u8] {
    match name {
        [b'"', inner @ .., b'"'] if !inner.contains(&b'"') => inner,
        _ => name,
    }
}

#[derive(Clone)]
pub(crate) struct Words<'a> {
    text: &'a [u8],
    at: usize,
    line: u64,
}

impl<'a> Words<'a> {
    pub fn new(text: &'a [u8]) -> Self {
        Self { text, at: 0, line: 1 }
    }

    /// The current line, counted from 1.
    pub fn line(&self) -> u64 {
        self.line
    }

    /// The number of bytes passed.
    pub fn offset(&self) -> usize {
        self.at
    }

    /// Passes bytes of this line that the caller has parsed.
    #[inline]
    pub fn advance(&mut self, bytes: usize) {
        self.at += bytes;
    }

    /// Gives back the end of the last word.
    pub fn retreat(&mut self, bytes: usize) {
        self.at -= bytes;
    }

    /// The first byte of the next word, if this line has one.
    #[inline]
    pub fn peek(&mut self) -> Option<u8> {
        loop {
            match *self.text.get(self.at)? {
                b'\n' | b'\r' => return None,
                ..=b' ' => self.at += 1,
                byte => return Some(byte),
            }
        }
    }

    /// Whether this line has no more than a comment left.
    #[inline]
    pub fn is_done(&mut self) -> bool {
        matches!(self.peek(), None | Some(b'#'))
    }

    /// The next word of this line.
    #[inline]
    pub fn word(&mut self) -> Option<&'a [u8]> {
        self.peek()?;
        let rest = &self.text[self.at..];
        let length = rest.iter().position(|&byte| is_blank(byte)).unwrap_or(rest.len());
        self.at += length;
        Some(&rest[..length])
    }

    /// Goes to the next word, on this line or a later one. False at the end of the text.
    #[inline]
    pub fn seek_word(&mut self) -> bool {
        while self.peek().is_none() {
            if !self.next_line() {
                return false;
            }
        }
        true
    }

    /// The rest of this line, without the blanks around it.
    pub fn rest(&mut self) -> &'a [u8] {
        self.peek();
        let rest = &self.text[self.at..];
        let line = &rest[..memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len())];
        self.at += line.len();
        &line[..line.iter().rposition(|&byte| !is_blank(byte)).map_or(0, |last| last + 1)]
    }

    /// Goes to the start of the next line. False at the end of the text.
    #[inline]
    pub fn next_line(&mut self) -> bool {
        if self.peek().is_some() {
            self.rest();
        }
        self.at += match self.text[self.at..] {
            [] => return false,
            [b'\r', b'\n', ..] => 2,
            _ => 1,
        };
        self.line += 1;
        true
    }

    /// The next word of this line, which must be a number.
    #[inline]
    pub fn number(&mut self) -> Result<f64> {
        self.peek();
        let rest = &self.text[self.at..];
        match fast_float2::parse_partial(rest) {
            Ok((value, length)) if rest.get(length).is_none_or(|&byte| is_blank(byte)) => {
                self.at += length;
                Ok(value)
            }
            _ => self.unusual_number(),
        }
    }

    #[cold]
    fn unusual_number(&mut self) -> Result<f64> {
        let word = self.word().filter(|word| word[0] != b'#').ok_or_else(|| self.error("a number is missing"))?;
        // A comment may touch the number. The `#` of `1.#INF` follows a point.
        let comment = word.array_windows().position(|&[before, byte]| byte == b'#' && before.is_ascii_digit());
        // So may the next number, where negative ones fill their columns.
        let touches = |at: &usize| word[*at].is_ascii_digit() && word[at + 1] == b'-' && word[*at..].contains(&b'.');
        let digits = &word[..comment.or_else(|| (0..word.len() - 1).find(touches)).map_or(word.len(), |last| last + 1)];
        self.retreat(word.len() - digits.len());
        if may_be_thousands(digits) && self.has_decimal_point_near() {
            let message = "could be thousands or a decimal, as others on the line have a point; write it with no comma";
            return Err(self.error(format!("{} {message}", quoted(word))));
        }
        number(digits).ok_or_else(|| self.error(format!("{} is not a number", quoted(word))))
    }

    fn has_decimal_point_near(&self) -> bool {
        const REACH: usize = 200;
        let is_data = |byte: &&u8| !is_line_end(**byte) && **byte != b'#';
        let before = self.text[..self.at].iter().rev().take(REACH).take_while(is_data);
        before.chain(self.text[self.at..].iter().take(REACH).take_while(is_data)).any(|&byte| byte == b'.')
    }

    /// An error at the current line.
    #[cold]
    pub fn error(&self, message: impl AsRef<str>) -> LoadError {
        LoadError::malformed(message).at(Place::Line(self.line))
    }
}

/// Whether a number's one comma could as well set thousands apart.
pub(crate) fn may_be_thousands(word: &[u8]) -> bool {
    let digits = word.strip_prefix(b"-").unwrap_or(word);
    matches!(digits, [b'1'..=b'9', .., b',', b'0'..=b'9', b'0'..=b'9', b'0'..=b'9'] if digits.len() <= 7)
}
