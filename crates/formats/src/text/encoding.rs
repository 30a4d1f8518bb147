//! Byte-order marks, UTF-16, UTF-32 and legacy code pages.

use std::borrow::Cow;

use encoding_rs::{BIG5, EUC_KR, Encoding, GBK, MACINTOSH, SHIFT_JIS, UTF_16BE, UTF_16LE};
use encoding_rs::{WINDOWS_1250, WINDOWS_1251, WINDOWS_1252, WINDOWS_1253, WINDOWS_1254};

pub(crate) const UTF8_MARK: &[u8] = b"\xef\xbb\xbf";

/// A whole text file as a string with no byte-order mark, whose lines end in `\n`.
pub(crate) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let text = match to_utf8(bytes) {
        Cow::Borrowed(bytes) => to_string(bytes),
        Cow::Owned(bytes) => Cow::Owned(to_string(&bytes).into_owned()),
    };
    if text.contains('\r') { Cow::Owned(text.replace("\r\n", "\n").replace('\r', "\n")) } else { text }
}

/// Text in which ASCII is ASCII: wide encodings become UTF-8, a mark is dropped, and other bytes stay.
pub(crate) fn to_utf8(bytes: &[u8]) -> Cow<'_, [u8]> {
    let text = match wide_encoding(bytes) {
        None => return Cow::Borrowed(bytes.strip_prefix(UTF8_MARK).unwrap_or(bytes)),
        Some(Wide::Utf16(encoding)) => encoding.decode_with_bom_removal(bytes).0.into_owned(),
        Some(Wide::Utf32(unit)) => {
            let characters = bytes.as_chunks().0.iter().map(|bytes| char::from_u32(unit(*bytes)).unwrap_or('\u{fffd}'));
            characters.skip_while(|&character| character == '\u{feff}').collect()
        }
    };
    Cow::Owned(text.into_bytes())
}

enum Wide {
    Utf16(&'static Encoding),
    Utf32(fn([u8; 4]) -> u32),
}

/// Without a mark, a wide encoding shows in the zeros of its first ASCII characters.
fn wide_encoding(bytes: &[u8]) -> Option<Wide> {
    match bytes {
        [0xff, 0xfe, 0, 0, ..] | [1..=255, 0, 0, 0, ..] => Some(Wide::Utf32(u32::from_le_bytes)),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=255, ..] => Some(Wide::Utf32(u32::from_be_bytes)),
        [0xff, 0xfe, ..] | [1..=255, 0, 1..=255, 0, ..] => Some(Wide::Utf16(UTF_16LE)),
        [0xfe, 0xff, ..] | [0, 1..=255, 0, 1..=255, ..] => Some(Wide::Utf16(UTF_16BE)),
        _ => None,
    }
}

pub(crate) fn is_wide(bytes: &[u8]) -> bool {
    wide_encoding(bytes).is_some()
}

/// UTF-8 where the bytes are that, and Windows-1252 where they are not, so that no two names become one.
pub(crate) fn to_string(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = std::str::from_utf8(bytes) {
        return Cow::Borrowed(text);
    }
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    Cow::Owned(text)
}

/// What a name may say, likeliest first. The names that exist settle which code page it was in.
pub(crate) fn spellings(name: &[u8]) -> impl Iterator<Item = String> {
    let pages = [WINDOWS_1251, WINDOWS_1250, SHIFT_JIS, GBK, EUC_KR, BIG5, WINDOWS_1253, WINDOWS_1254, MACINTOSH];
    let first = to_string(name).into_owned();
    // The bytes may be valid UTF-8 by chance, or may already have been read as Windows-1252 with the rest of a file.
    let (before, _, lossy) = WINDOWS_1252.encode(&first);
    let originals = [(!name.is_ascii()).then(|| name.to_vec()), (!lossy && *before != *name).then(|| before.to_vec())];
    let read = move |bytes: Vec<u8>| {
        let decode = move |page: &'static Encoding| {
            page.decode_without_bom_handling_and_without_replacement(&bytes).map(Cow::into_owned)
        };
        pages.into_iter().filter_map(decode)
    };
    std::iter::once(first).chain(originals.into_iter().flatten().flat_map(read))
}

/// The bytes that a URI spells with percent signs.
pub(crate) fn unescape(uri: &str) -> Vec<u8> {
    let digit = |byte: u8| char::from(byte).to_digit(16).map(|digit| digit as u8);
    let mut bytes = Vec::with_capacity(uri.len());
    let mut rest = uri.as_bytes();
    while let Some((&first, tail)) = rest.split_first() {
        if let [b'%', high, low, tail @ ..] = rest
            && let (Some(high), Some(low)) = (digit(*high), digit(*low))
        {
            bytes.push(high << 4 | low);
            rest = tail;
        } else {
            bytes.push(first);
            rest = tail;
        }
    }
    bytes
}
