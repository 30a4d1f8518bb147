//! Files that a host keeps, behind the names and meanings of `std::fs`.

use std::ffi::OsString;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

/// What stands in for the operating system. Paths have `/` between their parts.
pub trait Host: Sync {
    /// What is at a path, or at the end of the symbolic link that is there.
    fn metadata(&self, path: &Path, follow_links: bool) -> io::Result<Metadata>;

    /// Fills `bytes` from this offset of a file.
    fn read(&self, path: &Path, offset: u64, bytes: &mut [u8]) -> io::Result<()>;

    /// The names in a folder.
    fn names(&self, folder: &Path) -> io::Result<Vec<OsString>>;

    /// The absolute path, also without symbolic links if `follow_links` holds.
    fn resolve(&self, path: &Path, follow_links: bool) -> io::Result<PathBuf>;

    /// Writes a file whole or not at all, and makes its folder if need be.
    fn write(&self, path: &Path, bytes: &[u8]) -> io::Result<()>;

    /// Removes a file.
    fn remove(&self, path: &Path) -> io::Result<()>;
}

static HOST: OnceLock<&dyn Host> = OnceLock::new();

/// Sets the host, once. Until then every call fails.
pub fn install(host: &'static dyn Host) {
    HOST.get_or_init(|| host);
}

pub(crate) fn host() -> Option<&'static dyn Host> {
    HOST.get().copied()
}

fn installed() -> io::Result<&'static dyn Host> {
    host().ok_or_else(|| ErrorKind::Unsupported.into())
}

/// What is at a path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Metadata {
    /// A regular file of this many bytes.
    File(u64),
    /// A folder.
    Folder,
    /// A link, a pipe or a device.
    Other,
}

impl Metadata {
    /// Whether it is a regular file.
    pub fn is_file(&self) -> bool {
        matches!(self, Self::File(_))
    }

    /// Whether it is a folder.
    pub fn is_dir(&self) -> bool {
        *self == Self::Folder
    }

    /// A file's length in bytes.
    #[allow(clippy::len_without_is_empty, reason = "as in `std::fs`")]
    pub fn len(&self) -> u64 {
        if let Self::File(length) = *self { length } else { 0 }
    }
}

/// A file that is open for reading.
pub struct File {
    path: PathBuf,
    length: u64,
    position: u64,
}

impl File {
    /// Notes the file's length. Its bytes stay with the host until they are read.
    pub fn open(path: impl AsRef<Path>) -> io::Result<Self> {
        Ok(Self { length: metadata(&path)?.len(), path: path.as_ref().to_owned(), position: 0 })
    }
}

impl Read for File {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let count = self.length.saturating_sub(self.position).min(bytes.len() as u64);
        installed()?.read(&self.path, self.position, &mut bytes[..count as usize])?;
        self.position += count;
        Ok(count as usize)
    }
}

impl Seek for File {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::End(offset) => self.length.checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        self.position = position.ok_or(ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

/// What is at a path, after symbolic links.
pub fn metadata(path: impl AsRef<Path>) -> io::Result<Metadata> {
    installed()?.metadata(path.as_ref(), true)
}

/// What is at a path, which may be a symbolic link.
pub fn symlink_metadata(path: impl AsRef<Path>) -> io::Result<Metadata> {
    installed()?.metadata(path.as_ref(), false)
}

/// Whether anything is at a path.
pub fn exists(path: impl AsRef<Path>) -> io::Result<bool> {
    match metadata(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(false),
        outcome => outcome.map(|_| true),
    }
}

/// The absolute path, without symbolic links.
pub fn canonicalize(path: impl AsRef<Path>) -> io::Result<PathBuf> {
    installed()?.resolve(path.as_ref(), true)
}

/// The absolute path.
pub fn absolute(path: impl AsRef<Path>) -> io::Result<PathBuf> {
    installed()?.resolve(path.as_ref(), false)
}

/// Whether a path means the same in any current folder. On this target, `Path::is_absolute` never holds.
pub fn is_absolute(path: &Path) -> bool {
    path.has_root()
}

/// The names in a folder; none if it cannot be listed.
pub fn names(folder: &Path) -> impl Iterator<Item = OsString> {
    installed().and_then(|host| host.names(folder)).into_iter().flatten()
}

/// Does nothing, since a host makes the folder of each file that it writes.
pub fn create_dir_all(_: impl AsRef<Path>) -> io::Result<()> {
    Ok(())
}

/// Removes a file.
pub fn remove_file(path: impl AsRef<Path>) -> io::Result<()> {
    installed()?.remove(path.as_ref())
}
