//! A note about a file, kept outside its content and gone when the file is replaced.
//!
//! An extended attribute holds it where there is room for one. It can otherwise go in a hidden file beside.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;
use std::{fs, io};

/// Where a note may be kept.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum NotePlace {
    /// Only in an attribute, so that the folder holds nothing more.
    Attribute,
    /// Failing that, in `.NAME.zscale`.
    AttributeOrFile,
}

/// Attaches a note to a file that has just been written.
pub fn attach_note(path: &Path, note: &str, place: NotePlace) -> io::Result<()> {
    match attribute::set(path, note.as_bytes()) {
        Err(_) if place == NotePlace::AttributeOrFile => {
            let version = version(path)?;
            crate::write(&companion(path), |file| write!(file, "{version}\n{note}"))
        }
        outcome => outcome,
    }
}

/// The note of the file that is there now.
pub fn read_note(path: &Path) -> Option<String> {
    attribute::get(path).and_then(|note| String::from_utf8(note).ok()).or_else(|| {
        let companion = Some(companion(path)).filter(|companion| companion.is_file())?;
        let content = fs::read_to_string(companion).ok()?;
        let (noted, note) = content.split_once('\n')?;
        (noted == version(path).ok()?).then(|| note.to_owned())
    })
}

/// The length and the time of the last change, which together tell one content of a file from the next.
pub fn version(path: &Path) -> io::Result<String> {
    let metadata = path.metadata()?;
    let changed = metadata.modified()?.duration_since(UNIX_EPOCH).unwrap_or_else(|earlier| earlier.duration());
    Ok(format!("{} {}", metadata.len(), changed.as_nanos()))
}

fn companion(path: &Path) -> PathBuf {
    let parts = [".".as_ref(), path.file_name().unwrap_or_default(), ".zscale".as_ref()];
    path.with_file_name(OsString::from_iter(parts))
}

#[cfg(any(target_os = "linux", target_os = "macos"))]
mod attribute {
    use rustix::fs::{XattrFlags, getxattr, setxattr};

    use super::{Path, io};

    const NAME: &str = "user.zscale";
    /// Linux's limit. A file system may have a lower one: ext4's is about 4000.
    const MOST_BYTES: usize = 64 << 10;

    pub fn set(path: &Path, note: &[u8]) -> io::Result<()> {
        if note.len() > MOST_BYTES {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        Ok(setxattr(path, NAME, note, XattrFlags::empty())?)
    }

    pub fn get(path: &Path) -> Option<Vec<u8>> {
        let mut note = vec![0; MOST_BYTES];
        let length = getxattr(path, NAME, &mut note[..]).ok()?;
        note.truncate(length);
        Some(note)
    }
}

#[cfg(not(any(target_os = "linux", target_os = "macos")))]
mod attribute {
    use super::{Path, io};

    pub fn set(_: &Path, _: &[u8]) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn get(_: &Path) -> Option<Vec<u8>> {
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_note_of_any_length_lasts_as_long_as_its_file() {
        for note in ["short".to_owned(), "too long for an attribute\n".repeat(4000)] {
            let folder = tempfile::tempdir().unwrap();
            let path = folder.path().join("picture.png");
            crate::write(&path, |file| file.write_all(b"first")).unwrap();
            assert_eq!(read_note(&path), None);
            attach_note(&path, &note, NotePlace::AttributeOrFile).unwrap();
            assert_eq!(read_note(&path), Some(note));
            crate::write(&path, |file| file.write_all(b"the second")).unwrap();
            assert_eq!(read_note(&path), None);
        }
    }
}
