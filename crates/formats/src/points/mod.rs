//! Point clouds: text tables, PCD and LAS, and what PLY shares with them.
//!
//! Each reader gives rows of numbers to a `Scan`, which knows their `Columns`. A scan keeps a point in the form in which
//! it is drawn, so a file of any size takes little more memory to read than to hold.

mod columns;
#[cfg(feature = "las")]
pub(crate) mod las;
#[cfg(feature = "pcd")]
pub(crate) mod pcd;
mod places;
mod records;
mod scan;
#[cfg(feature = "xyz")]
pub(crate) mod table;

use std::path::Path;

pub(crate) use self::columns::{ColorColumns, Columns};
pub(crate) use self::scan::{Lost, Scan};
use crate::Format;
use crate::source::Source;

/// The extensions of text that may be points, and is mostly something else.
const PLAIN_TEXT: [&str; 4] = ["csv", "tsv", "txt", "asc"];

/// The format that a file's first bytes name.
pub(crate) fn by_signature(head: &[u8]) -> Option<Format> {
    // The version follows the name and two ids. A binary STL may begin with any word.
    if head.starts_with(b"LASF") && head.get(24).is_none_or(|&major| major < 10) {
        return Some(Format::Las);
    }
    let text = crate::text::to_utf8(head);
    let lines = text.split(|&byte| crate::text::is_line_end(byte)).map(<[u8]>::trim_ascii);
    let mut statements = lines.filter(|line| !matches!(line, [] | [b'#', ..])).take(3);
    let begins = |line: &[u8], word: &[u8]| line.get(..word.len()).is_some_and(|it| it.eq_ignore_ascii_case(word));
    let is_pcd = statements.clone().any(|line| begins(line, b"fields") || begins(line, b"columns"))
        && statements.any(|line| begins(line, b"size"));
    is_pcd.then_some(Format::Pcd)
}

fn is_plain_text(path: &Path) -> bool {
    path.extension().is_some_and(|extension| PLAIN_TEXT.iter().any(|name| extension.eq_ignore_ascii_case(name)))
}

/// Whether a file that is in no other format should go to the reader of tables.
pub(crate) fn is_table(source: &Source<'_>, path: Option<&Path>) -> bool {
    #[cfg(feature = "xyz")]
    if crate::unread::refusal(source, path).is_none() {
        let layout = table::Layout::of(source);
        return layout.is_some_and(|layout| layout.is_regular() || path.is_some_and(is_plain_text));
    }
    false
}

/// Whether a `.csv`, `.tsv`, `.txt` or `.asc` file is so plainly a point cloud that a search for models should take it.
/// It is no part of the stable interface.
pub fn is_table_of_points(path: &Path) -> bool {
    #[cfg(feature = "xyz")]
    if is_plain_text(path) {
        let source = crate::files::open(path, &crate::LoadOptions::new()).ok();
        return source.as_ref().and_then(table::Layout::of).is_some_and(|layout| layout.is_plainly_points());
    }
    false
}
