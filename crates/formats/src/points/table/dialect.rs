//! How a table's lines divide into cells, and how its numbers are spelt.

use crate::text;

/// In the order in which they are tried. A blank stands for any run of blanks and tabs.
pub const SEPARATORS: [u8; 5] = [b';', b'\t', b'|', b',', b' '];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Dialect {
    pub separator: u8,
    /// `.` or `,`. The other one sets thousands apart.
    pub decimal: u8,
}

/// Control characters count, so padding with zeros and DOS's end-of-file mark do no harm.
#[inline]
fn is_blank(byte: u8) -> bool {
    byte <= b' '
}

#[inline]
pub fn trimmed(mut text: &[u8]) -> &[u8] {
    loop {
        text = match text {
            [..=b' ', rest @ ..] | [rest @ .., ..=b' '] => rest,
            // A space that does not break, and a byte-order mark where two files were joined.
            [0xc2, 0xa0, rest @ ..] | [rest @ .., 0xc2, 0xa0] | [0xef, 0xbb, 0xbf, rest @ ..] => rest,
            _ => return text,
        };
    }
}

pub fn is_comment(line: &[u8]) -> bool {
    matches!(line, [b'#' | b'%', ..] | [b'/', b'/', ..])
}

/// The cells of a line, without the blanks and quotes around them.
#[inline]
pub fn cells(line: &[u8], separator: u8) -> impl Iterator<Item = &[u8]> {
    let separates = move |byte: &u8| if separator == b' ' { is_blank(*byte) } else { *byte == separator };
    let mut rest = Some(line);
    std::iter::from_fn(move || {
        let text = rest?;
        let text = &text[text.iter().position(|&byte| !is_blank(byte) || byte == b'\t' && separator == b'\t')?..];
        if separator == b' ' && text[0] == b'#' {
            return None;
        }
        // A doubled quote ends one quoted stretch and begins the next.
        let mut start = 0;
        while text.get(start) == Some(&b'"') {
            start += memchr::memchr(b'"', &text[start + 1..]).map_or(1, |length| length + 2);
        }
        let end = text[start..].iter().position(separates).map_or(text.len(), |length| start + length);
        rest = text.get(end + 1..);
        Some(trimmed(text::unquoted(trimmed(&text[..end]))))
    })
}

/// The decimal mark that a cell has, and whether it could not be the mark of thousands.
fn mark_of(cell: &[u8]) -> Option<(u8, bool)> {
    let is_mark = |byte: &u8| matches!(byte, b'.' | b',');
    let last = cell.iter().rposition(is_mark)?;
    let (before, after) = (&cell[..last], &cell[last + 1..]);
    if before.contains(&cell[last]) {
        return Some((b'.' + b',' - cell[last], true));
    }
    let digits = before.iter().skip_while(|byte| !byte.is_ascii_digit());
    let is_group = after.len() == 3 && after.iter().all(u8::is_ascii_digit);
    let may_lead = (1..=3).contains(&digits.clone().count()) && digits.clone().next() != Some(&b'0');
    Some((cell[last], !(is_group && may_lead)))
}

impl Dialect {
    /// With the decimal mark that most of some cells must have, or else that most of them may have.
    pub fn with_marks<'a>(separator: u8, cells: impl Iterator<Item = &'a [u8]>) -> Self {
        let is_number = |cell: &&[u8]| is_number(cell);
        let mut votes = [[0_usize; 2]; 2];
        for (mark, is_sure) in cells.filter(is_number).filter_map(mark_of) {
            votes[usize::from(mark == b',')][usize::from(!is_sure)] += 1;
        }
        Self { separator, decimal: if votes[1] > votes[0] { b',' } else { b'.' } }
    }

    /// A cell's number. The words for a missing value are NaN.
    #[inline]
    pub fn number(self, cell: &[u8]) -> Option<f64> {
        let usual = if self.decimal == b'.' { fast_float2::parse(cell).ok() } else { None };
        usual.or_else(|| self.unusual_number(cell))
    }

    fn unusual_number(self, cell: &[u8]) -> Option<f64> {
        const MISSING: [&[u8]; 7] = [b"", b"na", b"n/a", b"#n/a", b"null", b"none", b"-"];
        if MISSING.iter().any(|word| cell.eq_ignore_ascii_case(word)) {
            return Some(f64::NAN);
        }
        // Any other mark must have three digits after it, and lie before the decimal one.
        let (text, other) = (text::to_string(cell), char::from(b'.' + b',' - self.decimal));
        let (whole, fraction) = text.split_at(text.find(char::from(self.decimal)).unwrap_or(text.len()));
        let mut groups = whole.split([other, ' ', '\'', '\u{a0}', '\u{202f}', '\u{2019}']);
        let lead = groups.next().unwrap_or_default();
        let is_group = |group: &str| group.len() == 3 && group.bytes().all(|byte| byte.is_ascii_digit());
        let may_lead =
            lead.trim_start_matches(['-', '+', '\u{2212}']).parse::<u16>().is_ok_and(|it| (1..1000).contains(&it));
        if may_lead && groups.clone().all(is_group) {
            let digits = String::from_iter([lead].into_iter().chain(groups).chain([fraction]));
            return text::number(digits.as_bytes());
        }
        text::number(cell)
    }
}

/// Whether a cell spells a number with either decimal mark.
pub fn is_number(cell: &[u8]) -> bool {
    let spells = |decimal| Dialect { separator: b' ', decimal }.number(cell).is_some();
    let is_missing = !cell.iter().any(u8::is_ascii_digit) && text::number(cell).is_none();
    !is_missing && (spells(b'.') || spells(b','))
}
