//! ZIP, by the `zip` crate. An entry is unpacked only when it is asked for.

use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::ops::Deref;
use std::sync::{Arc, Mutex, PoisonError};

use zip::{CompressionMethod, ZipArchive};

use super::broken;
use super::tree::{Content, Entry};
use crate::error::Result;
use crate::options::within;
use crate::source::{Source, zeroed};
use crate::{Limits, LoadError, guard};

pub(super) struct Zip(Mutex<ZipArchive<BufReader<Cursor<Arc<Source<'static>>>>>>);

/// Whether a ZIP archive is a 3MF package, which its own reader opens. One that is damaged is not.
pub(crate) fn is_3mf(source: &Source<'_>) -> bool {
    open(source).is_ok_and(|archive| {
        let names = || archive.file_names().map(|name| name.replace('\\', "/").to_ascii_lowercase());
        let has = |wanted: &str| names().any(|name| name.trim_start_matches('/') == wanted);
        has("3d/3dmodel.model") || has("_rels/.rels") && names().any(|name| name.ends_with(".model"))
    })
}

fn open<'a, S: Deref<Target = Source<'a>>>(source: S) -> Result<ZipArchive<BufReader<Cursor<S>>>> {
    let reader = BufReader::new(Cursor { source, offset: 0 });
    guarded(|| ZipArchive::new(reader).map_err(broken))
}

/// The regular files. Symbolic links are left out.
pub(super) fn entries(source: &Arc<Source<'static>>, limits: &Limits) -> Result<Vec<Entry>> {
    let zip = Arc::new(Zip(Mutex::new(open(source.clone())?)));
    let mut archive = zip.0.lock().unwrap_or_else(PoisonError::into_inner);
    within(archive.len() as u64, "files in an archive", limits.instances, "instances")?;
    guarded(|| {
        let (mut entries, mut all_packed) = (Vec::new(), 0_u64);
        for index in 0..archive.len() {
            let file = archive.by_index_raw(index).map_err(broken)?;
            let packed = file.compressed_size();
            // Entries that share their data are how a bomb gets past the ratio of each one.
            all_packed = all_packed.saturating_add(packed);
            if all_packed > source.len() {
                return Err(broken("its files overlap, as a zip bomb's do, or end early"));
            }
            let content = Content::Zipped { zip: zip.clone(), index, packed };
            let entry = Entry::new(file.name_raw(), file.size(), content, false)?;
            entries.extend(entry.filter(|_| file.is_file()).map(|entry| entry.also_named(file.name())));
        }
        Ok(entries)
    })
}

impl Zip {
    /// An entry's content, which must have this size and the right checksum.
    pub fn unpack(&self, index: usize, size: u64) -> Result<Vec<u8>> {
        let mut archive = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        guarded(|| {
            let raw = archive.by_index_raw(index).map_err(broken)?;
            if raw.encrypted() {
                return Err(LoadError::unsupported("it is locked with a password; unpack the archive first"));
            }
            if ![CompressionMethod::Stored, CompressionMethod::Deflated].contains(&raw.compression()) {
                return Err(LoadError::unsupported("it is packed by a method other than deflate; unpack it first"));
            }
            drop(raw);
            let (mut file, mut bytes) = (archive.by_index(index).map_err(broken)?, zeroed(size)?);
            file.read_exact(&mut bytes).map_err(broken)?;
            // The checksum is compared on reaching the end.
            match file.read(&mut [0]).map_err(broken)? {
                0 => Ok(bytes),
                _ => Err(broken("a file is longer than the archive says")),
            }
        })
    }
}

fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    guard::decode("archive", || Ok::<_, std::convert::Infallible>(work()))?
}

/// A source as a stream.
struct Cursor<S> {
    source: S,
    offset: u64,
}

impl<'a, S: Deref<Target = Source<'a>>> Read for Cursor<S> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // A file's bytes come as a copy, which this keeps small.
        let length = buffer.len().min(1 << 20);
        let bytes = self.source.read(self.offset, length as u64).map_err(io::Error::other)?;
        buffer[..bytes.len()].copy_from_slice(&bytes);
        self.offset += bytes.len() as u64;
        Ok(bytes.len())
    }
}

impl<'a, S: Deref<Target = Source<'a>>> Seek for Cursor<S> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let offset = match to {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::Current(step) => self.offset.checked_add_signed(step),
            SeekFrom::End(step) => self.source.len().checked_add_signed(step),
        };
        self.offset = offset.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.offset)
    }
}
