//! The operating system's files.

use std::ffi::OsString;
pub use std::fs::{File, canonicalize, create_dir_all, exists, metadata, remove_file, symlink_metadata};
use std::path::Path;
pub use std::path::absolute;

/// The names in a folder; none if it cannot be listed.
pub fn names(folder: &Path) -> impl Iterator<Item = OsString> {
    std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.file_name())
}

/// Whether a path means the same in any current folder.
pub fn is_absolute(path: &Path) -> bool {
    path.is_absolute()
}
