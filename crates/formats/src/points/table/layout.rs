//! Finds a table in the first lines of a text: past titles and comments, with its header if it has one.

use super::dialect::{Dialect, SEPARATORS, cells, is_comment, is_number, trimmed};
use super::guess::Sample;
use crate::points::Columns;
use crate::source::Source;
use crate::text::{self, Words};

/// How much of a file is looked at, and how many rows of that.
const HEAD: u64 = 256 << 10;
const MOST_ROWS: usize = 400;

/// With more lines of prose before its rows, a file that is not named as a table is some other format.
const MOST_TITLES: usize = 4;

/// Fewer bare rows than this may as well be a matrix or a list of labels.
const LEAST_ROWS: usize = 100;

pub(crate) struct Layout {
    pub(super) dialect: Dialect,
    /// The number of lines and of bytes before the first row, in narrow text after any byte-order mark.
    pub(super) lines: u64,
    pub(super) start: u64,
    /// The number of cells in a row.
    pub(super) width: usize,
    /// The line above the rows, if it has a cell for each column.
    pub(super) header: Option<Vec<u8>>,
    /// What that line says of them.
    pub(super) named: Option<Columns>,
    /// The number of points that a line above them declares, as in PTS.
    pub(super) declared: Option<u64>,
    pub(super) sample: Sample,
    /// The mean length of a row, in bytes.
    pub(super) row_bytes: f64,
    titles: usize,
    is_even: bool,
}

/// A line that holds one whole number.
pub(super) fn count_in(line: &[u8]) -> Option<u64> {
    let end = line.iter().rposition(|byte| !SEPARATORS.contains(byte))?;
    std::str::from_utf8(text::unquoted(&line[..=end])).ok()?.parse().ok()
}

/// The separator with which a line is a row: three numbers or more, and no more words than numbers unless `has_header`.
fn separator_of(line: &[u8], has_header: bool) -> Option<u8> {
    SEPARATORS.into_iter().find(|&separator| {
        let numbers = cells(line, separator).filter(|cell| is_number(cell)).count();
        let words = cells(line, separator).filter(|cell| !cell.is_empty()).count() - numbers;
        // Where tabs and blanks are mixed, a cell between tabs holds several numbers.
        let is_split = separator != b'\t' || words == 0 || !cells(line, b' ').all(is_number);
        numbers >= 3 && is_split && (has_header || words < numbers)
    })
}

/// The columns that begin with a number, or have more numbers than words. Passing over one for a bad first cell would
/// shift the axes, and so would passing over digits of another script. Those are refused later.
fn numeric_columns(lines: &[&[u8]], separator: u8, width: usize) -> Vec<usize> {
    let has_other_digits = |cell: &[u8]| text::to_string(cell).chars().any(|it| it.is_numeric() && !it.is_ascii());
    let mut votes = vec![0; width];
    for (row, line) in lines.iter().enumerate() {
        for (vote, cell) in votes.iter_mut().zip(cells(line, separator)).filter(|(_, cell)| !cell.is_empty()) {
            *vote += match is_number(cell) || has_other_digits(cell) {
                true if row == 0 => MOST_ROWS as i32,
                true => 1,
                false => -1,
            };
        }
    }
    (0..width).filter(|&column| votes[column] > 0).collect()
}

/// The names in a header, which may be written as a comment.
fn names_in(line: &[u8], separator: u8) -> Vec<String> {
    let line = &line[line.iter().position(|byte| !b"#%/".contains(byte)).unwrap_or(0)..];
    let mut names = Vec::from_iter(cells(line, separator).map(|cell| text::to_string(cell).into_owned()));
    if separator == b' ' {
        names.retain(|name| !name.starts_with(['[', '(']));
    }
    names
}

/// The names of a line that has x, y and z among them. It need not be divided as the rows are.
fn header_in(line: &[u8]) -> Option<Vec<String>> {
    SEPARATORS.into_iter().map(|separator| names_in(line, separator)).find(|names| Columns::named(names).is_some())
}

impl Layout {
    pub fn of(source: &Source<'_>) -> Option<Self> {
        let head = source.read(0, HEAD).ok()?;
        let head = text::to_utf8(&head);
        let whole_lines = if source.len() > HEAD { text::after_last_line(&head, |_| true)? } else { head.len() };
        let mut words = Words::new(&head[..whole_lines]);
        let (mut above, mut names, mut declared, mut titles) = (None, None, None, 0);
        loop {
            let (start, lines) = (words.offset(), words.line() - 1);
            let line = head[start..whole_lines].split(|&byte| text::is_line_end(byte)).next().unwrap_or_default();
            let bare = trimmed(line);
            let separator =
                if is_comment(bare) || is_pandas_header(bare) { None } else { separator_of(line, names.is_some()) };
            if let Some(separator) = separator {
                let mut layout = Self::of_rows(&head[start..whole_lines], separator);
                (layout.start, layout.lines, layout.declared, layout.titles) = (start as u64, lines, declared, titles);
                layout.take_header(above, names);
                return Some(layout);
            }
            if let Some(count) = count_in(bare) {
                declared = Some(count);
            } else if let Some(found) = header_in(line).filter(|_| line.len() < 1 << 14) {
                (above, names) = (Some(line), Some(found));
            } else if !is_comment(bare) && bare.iter().any(|byte| !SEPARATORS.contains(byte)) {
                (above, titles) = (if names.is_some() { above } else { Some(line) }, titles + 1);
            }
            if !words.next_line() || titles > MOST_ROWS {
                return None;
            }
        }
    }

    fn of_rows(text: &[u8], separator: u8) -> Self {
        let lines = text.split(|&byte| text::is_line_end(byte));
        let is_row =
            |line: &&[u8]| !is_comment(trimmed(line)) && cells(line, separator).filter(|it| !it.is_empty()).count() > 1;
        let lines = Vec::from_iter(lines.filter(is_row));
        let row_bytes = text.len() as f64 / lines.len().max(1) as f64;
        let lines = &lines[..lines.len().min(MOST_ROWS)];

        let dialect = Dialect::with_marks(separator, lines.iter().flat_map(|line| cells(line, separator)));
        let row = |line: &&[u8]| cells(line, separator).map(|cell| dialect.number(cell).unwrap_or(f64::NAN)).collect();
        let rows: Vec<Vec<f64>> = lines.iter().map(row).collect();
        let width = rows.first().map_or(0, Vec::len);
        let numeric = numeric_columns(lines, separator, width);
        let is_even =
            rows.iter().all(|row| row.len() == width && row.iter().filter(|it| it.is_nan()).count() < row.len());
        let sample = Sample { rows, numeric };
        Self {
            dialect,
            lines: 0,
            start: 0,
            width,
            header: None,
            named: None,
            declared: None,
            sample,
            row_bytes,
            titles: 0,
            is_even,
        }
    }

    fn take_header(&mut self, line: Option<&[u8]>, names: Option<Vec<String>>) {
        let Some(line) = line else { return };
        if is_pandas_header(trimmed(line)) {
            let has_numbering = self.sample.numeric.len() > 3;
            return self.sample.numeric.retain(|&column| column > 0 || !has_numbering);
        }
        let Some(mut names) = names else {
            self.header = (names_in(line, self.dialect.separator).len() == self.width).then(|| trimmed(line).to_vec());
            return;
        };
        // R gives no name to the column that numbers its rows.
        if names.len() + 1 == self.width && self.sample.rises(0, |step| step == 1.0) && line.starts_with(b"\"") {
            names.insert(0, String::new());
        }
        // A comment that speaks of x, y and z in other words is no header.
        if is_comment(trimmed(line)) && names.len() != self.width {
            return;
        }
        self.named = Columns::named(&names);
        if let Some(columns) = &mut self.named {
            columns.scalars.retain(|(_, column)| self.sample.column(*column).next().is_some());
        }
        (self.header, self.width) = (Some(trimmed(line).to_vec()), names.len());
    }

    /// Whether the text is a table and nothing else.
    pub fn is_regular(&self) -> bool {
        self.named.is_some() || self.titles <= MOST_TITLES && self.is_even
    }

    /// Whether it names its axes, or is many bare rows in one of the usual layouts. A log's first column only rises.
    pub fn is_plainly_points(&self) -> bool {
        let is_usual = || {
            let columns = self.sample.columns();
            columns.scalars.len() <= 1 && !self.sample.rises(columns.position[0], |step| step > 0.0)
        };
        let is_bare = self.titles == 0 && self.is_even && self.sample.numeric.len() == self.width;
        self.named.is_some() || is_bare && self.sample.rows.len() >= LEAST_ROWS && is_usual()
    }
}

/// Columns without names are numbered there, after that of the rows' numbers.
fn is_pandas_header(line: &[u8]) -> bool {
    line.starts_with(b",0,1,2")
}
