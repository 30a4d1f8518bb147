//! The names of a golden's files, and the ways to find, write and remove them.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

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
///
/// Hidden entries, `node_modules` and caches such as Cargo's `target` are skipped, as are links to folders, which could
/// form a loop.
pub(crate) fn walk(root: &Path) -> Result<Vec<PathBuf>, Error> {
    let (mut files, mut folders) = (Vec::new(), vec![PathBuf::new()]);
    while let Some(folder) = folders.pop() {
        let whole = if folder.as_os_str().is_empty() { root.to_owned() } else { root.join(&folder) };
        let failed = |cause: io::Error| Error::at(&whole, format_args!("cannot list the folder: {cause}"));
        for entry in fs::read_dir(&whole).map_err(failed)? {
            let entry = entry.map_err(failed)?;
            let name = entry.file_name();
            if name.as_encoded_bytes().starts_with(b".") || name == "node_modules" {
                continue;
            }
            if !entry.file_type().map_err(failed)?.is_dir() {
                files.push(folder.join(name));
            } else if !entry.path().join("CACHEDIR.TAG").exists() {
                folders.push(folder.join(name));
            }
        }
    }
    files.sort();
    Ok(files)
}

/// Writes a file whole or not at all, and makes its folder if need be. A symbolic link is written through.
pub fn write(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let replace = || {
        if fs::metadata(&target).is_ok_and(|existing| !existing.is_file()) {
            return Err(io::Error::other("it is not a regular file"));
        }
        fs::create_dir_all(target.parent().unwrap_or(&target))?;
        let (temporary, mut file) = create_beside(&target)?;
        let written = file.write_all(bytes);
        // Closed before the rename, which Windows needs.
        drop(file);
        written.and_then(|()| fs::rename(&temporary, &target)).inspect_err(|_| _ = fs::remove_file(&temporary))
    };
    replace().map_err(|cause| Error::at(path, format_args!("cannot write it: {cause}")))
}

fn create_beside(target: &Path) -> io::Result<(PathBuf, File)> {
    let mut attempt = 0;
    loop {
        let path = target.with_file_name(format!(".zscale-{}-{attempt}.tmp", std::process::id()));
        match File::create_new(&path) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists && attempt < 10_000 => attempt += 1,
            result => return Ok((path, result?)),
        }
    }
}

/// Removes what an earlier failure left beside a golden, which must not be accepted by mistake.
pub(crate) fn remove_leftovers(golden: &Path) -> Result<(), Error> {
    for path in [NEW, DIFF].map(|ending| golden.with_extension(ending)) {
        // A read-only file system refuses even to remove what is absent.
        if let Err(cause) = fs::remove_file(&path)
            && path.exists()
        {
            return Err(Error::at(&path, format_args!("cannot remove it: {cause}")));
        }
    }
    Ok(())
}
