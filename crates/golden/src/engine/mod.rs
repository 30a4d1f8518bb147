//! The workflow behind the assertion, `zscale test` and `zscale diff`. It is no part of the stable interface.

mod adopt;
mod check;
mod folder;
mod outcome;
mod pairs;
mod selection;

pub use adopt::adopt;
pub use check::Check;
pub use folder::Folder;
pub use outcome::{Outcome, Status, Summary};
pub use pairs::{Pairs, compare_drawn};
pub use selection::Selection;

pub use crate::files::write;
pub use crate::flip::errors as flip_errors;
use crate::picture::Pixels;
pub use crate::record::Record;
use crate::{Error, Picture};

/// A renderer's colours. It knows better than any look at the pixels whether it drew nothing, and why.
pub fn rendered(size: [u32; 2], rgba: &[u8], version: u32, empty: Option<String>) -> Result<Picture, Error> {
    Ok(Picture { version: Some(version), empty, ..Picture::from_rgba8(size, rgba)? })
}

/// A renderer's depth buffer.
pub fn rendered_depth(size: [u32; 2], depth: &[u32], version: u32, empty: Option<String>) -> Result<Picture, Error> {
    Ok(Picture { version: Some(version), empty, ..Picture::new(size, Pixels::Depth(depth.to_vec()))? })
}

/// A picture with the facts that its golden is to keep, and be held to.
pub fn with_record(picture: Picture, record: Record) -> Picture {
    Picture { record: Some(Box::new(record)), ..picture }
}

/// Whether two files are equal, if the fast path takes them. Tests need it, since the general path would hide a refusal.
pub fn streams_as_equal(paths: [&std::path::Path; 2]) -> Option<bool> {
    Some(crate::stream::compare(paths, crate::Tolerance::exact(), false)?.difference.passes())
}

/// A word as a POSIX shell takes it literally.
pub fn quoted(word: &str) -> String {
    let plain = |character: char| character.is_ascii_alphanumeric() || "@%+:,./_-".contains(character);
    if !word.is_empty() && word.chars().all(plain) {
        word.to_owned()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}
