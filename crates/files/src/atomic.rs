//! Writes a file whole or not at all.

use std::fs;
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

use crate::temporary::Temporary;

/// Why a file could not be written. Whatever was at its path is as it was.
#[derive(Debug, thiserror::Error)]
#[error("cannot write {path:?}: {cause}")]
pub struct SaveError {
    path: PathBuf,
    cause: io::Error,
}

impl SaveError {
    /// The file that was to be written.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The system's reason, or [`ErrorKind::InvalidInput`] if the name or the content was refused.
    pub fn kind(&self) -> ErrorKind {
        self.cause.kind()
    }
}

/// The error for a name or a content that cannot be written.
pub fn refused(path: &Path, cause: &str) -> SaveError {
    SaveError { path: path.to_owned(), cause: io::Error::new(ErrorKind::InvalidInput, cause) }
}

/// [`write()`], with an error that names the file.
pub fn save(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), SaveError> {
    write(path, fill).map_err(|cause| SaveError { path: path.to_owned(), cause })
}

/// Has `fill` write a temporary file beside `path`, then renames it. A symbolic link is written through.
pub fn write(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    #[cfg(all(target_family = "wasm", target_os = "unknown"))]
    if let Some(host) = crate::disk::host() {
        let mut bytes = Vec::new();
        return fill(&mut bytes).and_then(|()| host.write(path, &bytes));
    }
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let existing = fs::metadata(&target).ok();
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        return Err(io::Error::new(ErrorKind::InvalidInput, "it is not a regular file"));
    }
    let mut temporary = Temporary::beside(&target)?;
    let mut writer = BufWriter::new(temporary.file());
    fill(&mut writer)?;
    let file = writer.into_inner()?;
    if let Some(existing) = existing {
        // Some file systems have no permissions to keep.
        let _ = file.set_permissions(existing.permissions());
    }
    temporary.rename_to(&target)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_write_that_fails_midway_leaves_no_trace() {
        let folder = std::env::temp_dir().join(format!("zscale-atomic-{}", std::process::id()));
        fs::create_dir_all(&folder).unwrap();
        let path = folder.join("picture.png");
        write(&path, |file| file.write_all(b"old")).unwrap();

        let full = write(&path, |file| file.write_all(&[0; 100_000]).and(Err(ErrorKind::StorageFull.into())));
        assert_eq!(full.unwrap_err().kind(), ErrorKind::StorageFull);
        assert_eq!(fs::read(&path).unwrap(), b"old");
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
        fs::remove_dir_all(folder).unwrap();
    }
}
