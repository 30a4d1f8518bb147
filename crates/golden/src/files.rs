//! The names of a golden's files, and the ways to find, write and remove them.

use std::path::{Path, PathBuf};

use zscale_files::disk;

use crate::Error;

pub(crate) const NEW: &str = "new.png";
pub(crate) const DIFF: &str = "diff.png";
pub(crate) const DEPTH: &str = "depth.png";

/// Whether the file's name ends in a dot and this ending.
pub(crate) fn ends_in(path: &Path, ending: &str) -> bool {
    let name = path.file_name().unwrap_or_default().as_encoded_bytes();
    name.strip_suffix(ending.as_bytes()).is_some_and(|stem| stem.ends_with(b"."))
}

/// Whether a failure leaves files of this name.
pub(crate) fn is_leftover(path: &Path) -> bool {
    ends_in(path, NEW) || ends_in(path, DIFF)
}

/// A relative path with `/` between its parts on every system.
pub(crate) fn name(relative: &Path) -> String {
    relative.iter().map(|part| part.to_string_lossy()).collect::<Vec<_>>().join("/")
}

/// The files under a folder, relative to it and in order.
pub(crate) fn walk(root: &Path) -> Result<Vec<PathBuf>, Error> {
    let listing = zscale_files::walk(root);
    match listing.unlisted.first() {
        Some((folder, cause)) => Err(Error::at(folder, format_args!("cannot list the folder: {cause}"))),
        None => Ok(listing.files),
    }
}

/// Writes a file whole or not at all, and makes its folder if need be.
pub fn write(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    let folder = path.parent().map_or(Ok(()), disk::create_dir_all);
    let written = folder.and_then(|()| zscale_files::write(path, |file| file.write_all(bytes)));
    written.map_err(|cause| Error::at(path, format_args!("cannot write it: {cause}")))
}

/// Removes what an earlier failure left beside a golden, which must not be accepted by mistake.
pub(crate) fn remove_leftovers(golden: &Path) -> Result<(), Error> {
    for path in [NEW, DIFF].map(|ending| golden.with_extension(ending)) {
        // A read-only file system refuses even to remove what is absent.
        if let Err(cause) = disk::remove_file(&path)
            && disk::metadata(&path).is_ok()
        {
            return Err(Error::at(&path, format_args!("cannot remove it: {cause}")));
        }
    }
    Ok(())
}
