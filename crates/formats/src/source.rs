//! Bytes in memory or in a file, read piece by piece so that a large file is never held whole.

use std::borrow::Cow;
use std::io;
use std::sync::{Arc, PoisonError, RwLock};

use zscale_files::disk::File;

use crate::LoadError;
use crate::error::Result;

#[derive(Clone)]
pub(crate) enum Source<'a> {
    Memory(Cow<'a, [u8]>),
    File {
        file: Arc<RwLock<File>>,
        length: u64,
    },
    /// A stretch of another source, such as a file in a tar archive.
    Part {
        whole: Arc<Source<'static>>,
        offset: u64,
        length: u64,
    },
}

impl Source<'_> {
    pub fn len(&self) -> u64 {
        match self {
            Self::Memory(bytes) => bytes.len() as u64,
            Self::File { length, .. } | Self::Part { length, .. } => *length,
        }
    }

    /// The `length` bytes from `offset`, or as many as there are.
    pub fn read(&self, offset: u64, length: u64) -> Result<Cow<'_, [u8]>> {
        let offset = offset.min(self.len());
        let length = length.min(self.len() - offset);
        match self {
            Self::Memory(bytes) => Ok(Cow::Borrowed(&bytes[offset as usize..][..length as usize])),
            Self::Part { whole, offset: start, .. } => whole.read(start + offset, length),
            Self::File { file, .. } => {
                let mut bytes = zeroed(length)?;
                read_at(file, offset, &mut bytes).map(|()| Cow::Owned(bytes)).map_err(LoadError::from_io)
            }
        }
    }

    pub fn read_all(&self) -> Result<Cow<'_, [u8]>> {
        self.read(0, u64::MAX)
    }

    /// The same source, with a copy of any bytes that it borrows.
    pub fn into_owned(self) -> Source<'static> {
        match self {
            Self::Memory(bytes) => Source::Memory(Cow::Owned(bytes.into_owned())),
            Self::File { file, length } => Source::File { file, length },
            Self::Part { whole, offset, length } => Source::Part { whole, offset, length },
        }
    }
}

/// Threads read side by side.
#[cfg(unix)]
fn read_at(file: &RwLock<File>, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
    use std::os::unix::fs::FileExt;
    file.read().unwrap_or_else(PoisonError::into_inner).read_exact_at(bytes, offset)
}

/// Threads take turns, since they share the file's position.
#[cfg(not(unix))]
fn read_at(file: &RwLock<File>, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
    use std::io::{Read, Seek, SeekFrom};
    let mut file = file.write().unwrap_or_else(PoisonError::into_inner);
    file.seek(SeekFrom::Start(offset)).and_then(|_| file.read_exact(bytes))
}

/// A vector of zeros, or an error where the system refuses the memory.
pub(crate) fn zeroed<T: bytemuck::Zeroable>(length: u64) -> Result<Vec<T>> {
    Ok(zscale_memory::try_zeros(usize::try_from(length).unwrap_or(usize::MAX))?)
}
