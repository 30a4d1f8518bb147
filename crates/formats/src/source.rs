//! Bytes in memory or in a file, read piece by piece so that a large file is never held whole.

use std::borrow::Cow;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::sync::{Arc, Mutex, PoisonError};

use crate::LoadError;
use crate::error::Result;

pub(crate) enum Source<'a> {
    Memory(Cow<'a, [u8]>),
    File {
        file: Mutex<File>,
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
                let mut file = file.lock().unwrap_or_else(PoisonError::into_inner);
                let done = file.seek(SeekFrom::Start(offset)).and_then(|_| file.read_exact(&mut bytes));
                done.map(|()| Cow::Owned(bytes)).map_err(LoadError::from_io)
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

/// A vector of zeros, or an error where the system refuses the memory.
pub(crate) fn zeroed<T: bytemuck::Zeroable>(length: u64) -> Result<Vec<T>> {
    Ok(zscale_memory::try_zeros(usize::try_from(length).unwrap_or(usize::MAX))?)
}
