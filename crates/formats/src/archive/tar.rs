//! tar: POSIX ustar and pax, and GNU's long names.

use std::collections::HashMap;
use std::sync::Arc;

use super::broken;
use super::tree::{Content, Entry};
use crate::error::Result;
use crate::options::within;
use crate::source::Source;
use crate::{Limits, Place};

const BLOCK: u64 = 512;
/// The most that is read of a long name or of pax records.
const LONGEST_RECORDS: u64 = 64 << 10;

/// The regular files, and the hard links to them. Symbolic links and devices are left out.
pub(super) fn entries(source: &Arc<Source<'static>>, is_counted: bool, limits: &Limits) -> Result<Vec<Entry>> {
    let mut entries = Vec::new();
    let mut extents = HashMap::new();
    let (mut offset, mut next) = (0, Overrides::default());
    while offset < source.len() {
        let here = move |cause: &str| broken(cause).at(Place::Byte(offset));
        let block = source.read(offset, BLOCK)?;
        if block.iter().all(|&byte| byte == 0) {
            break;
        }
        let header = Header::new(&block).ok_or_else(|| here("a header is wrong"))?;
        let size = header.size().ok_or_else(|| here("a length is wrong"))?;
        let (start, size) = (offset + BLOCK, next.size.take().unwrap_or(size));
        if size > source.len() - start {
            return Err(here("a file ends early"));
        }
        offset = start + size.next_multiple_of(BLOCK);

        let records = || source.read(start, size.min(LONGEST_RECORDS));
        match header.kind() {
            b'L' => next.name = Some(before_zero(&records()?).to_vec()),
            b'K' => next.link = Some(before_zero(&records()?).to_vec()),
            b'x' => next.read_pax(&records()?),
            kind => {
                let given = std::mem::take(&mut next);
                let name = given.name.unwrap_or_else(|| header.name());
                let extent = match kind {
                    0 | b'0' | b'7' => Some((start, size)),
                    b'1' => extents.get(given.link.as_deref().unwrap_or(header.link())).copied(),
                    _ => None,
                };
                let Some((offset, size)) = extent else { continue };
                let content = Content::Stored { whole: source.clone(), offset };
                entries.extend(Entry::new(&name, size, content, is_counted)?);
                extents.insert(name, (offset, size));
                within(extents.len().max(entries.len()) as u64, "files in an archive", limits.instances, "instances")?;
            }
        }
    }
    Ok(entries)
}

/// What earlier headers say of the next file, in place of what its own does.
#[derive(Default)]
struct Overrides {
    name: Option<Vec<u8>>,
    link: Option<Vec<u8>>,
    size: Option<u64>,
}

impl Overrides {
    /// Each record is `LENGTH KEY=VALUE\n`, and its length counts all of that.
    fn read_pax(&mut self, mut records: &[u8]) {
        let decimal = |digits: &[u8]| std::str::from_utf8(digits).ok()?.parse::<u64>().ok();
        while let Some(space) = memchr::memchr(b' ', records)
            && let Some(length) = decimal(&records[..space]).and_then(|length| usize::try_from(length).ok())
            && let Some([record @ .., b'\n']) = records.get(space + 1..length)
        {
            if let Some(name) = record.strip_prefix(b"path=") {
                self.name = Some(name.to_vec());
            } else if let Some(name) = record.strip_prefix(b"linkpath=") {
                self.link = Some(name.to_vec());
            } else if let Some(digits) = record.strip_prefix(b"size=") {
                self.size = decimal(digits);
            }
            records = &records[length..];
        }
    }
}

/// A block whose checksum is right.
struct Header<'a>(&'a [u8; BLOCK as usize]);

impl<'a> Header<'a> {
    fn new(block: &'a [u8]) -> Option<Self> {
        let block: &[u8; BLOCK as usize] = block.try_into().ok()?;
        // The checksum counts its own field as spaces.
        let counted = block[..148].iter().chain(&[b' '; 8]).chain(&block[156..]);
        (octal(&block[148..156])? == counted.map(|&byte| u64::from(byte)).sum::<u64>()).then_some(Self(block))
    }

    fn name(&self) -> Vec<u8> {
        // GNU's headers, whose magic differs, keep times where POSIX has the folder.
        let folder = if self.0[257..263] == *b"ustar\0" { before_zero(&self.0[345..500]) } else { &[] };
        let name = before_zero(&self.0[..100]);
        if folder.is_empty() { name.to_vec() } else { [folder, b"/", name].concat() }
    }

    fn link(&self) -> &'a [u8] {
        before_zero(&self.0[157..257])
    }

    fn kind(&self) -> u8 {
        self.0[156]
    }

    /// In octal, or from 8 GiB on in binary.
    fn size(&self) -> Option<u64> {
        match &self.0[124..136] {
            [0x80, 0, 0, 0, bytes @ ..] => Some(u64::from_be_bytes(bytes.try_into().ok()?)),
            digits => octal(digits),
        }
    }
}

fn octal(field: &[u8]) -> Option<u64> {
    match before_zero(field).trim_ascii() {
        [] => Some(0),
        digits => u64::from_str_radix(std::str::from_utf8(digits).ok()?, 8).ok(),
    }
}

fn before_zero(field: &[u8]) -> &[u8] {
    &field[..memchr::memchr(0, field).unwrap_or(field.len())]
}
