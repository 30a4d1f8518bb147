//! Inflates a PNG a band at a time. The `png` crate does not give out rows that are still filtered.

use std::fs;
use std::ops::Range;
use std::path::Path;

use fdeflate::Decompressor;
use png::{BitDepth, ColorType};

use super::wavefront::{ROWS, Wavefront};
use crate::decode;
use crate::encode::{CONTENT_KEY, VERSION_KEY};

/// How far back deflate may refer.
const WINDOW: usize = 1 << 15;
const LAST_FILTER: u8 = 4;
/// Beyond this, a band would not fit any cache.
const MOST_WIDTH: u32 = 1 << 16;

pub(super) struct Bands {
    pub size: [u32; 2],
    version: Option<u32>,
    channels: usize,
    rows_left: usize,
    deflated: Vec<u8>,
    consumed: usize,
    inflater: Box<Decompressor>,
    /// Up to a window of earlier bytes, then the latest band.
    inflated: Vec<u8>,
    filled: usize,
    wavefront: Wavefront,
}

impl Bands {
    pub fn open(path: &Path) -> Option<Self> {
        let reader = decode::open_png(path)?;
        let info = reader.info();
        let color = matches!(info.color_type, ColorType::Rgb | ColorType::Rgba) && info.trns.is_none();
        if !color || info.bit_depth != BitDepth::Eight || info.interlaced || info.width > MOST_WIDTH {
            return None;
        }
        let (width, channels) = (info.width as usize, info.color_type.samples());
        let (deflated, version) = chunks(fs::read(path).ok()?)?;
        let mut inflater = Box::new(Decompressor::new());
        // Each chunk's CRC has vouched for the bytes.
        inflater.ignore_adler32();
        Some(Self {
            size: [info.width, info.height],
            version,
            channels,
            rows_left: info.height as usize,
            deflated,
            consumed: 0,
            inflater,
            inflated: vec![0; WINDOW + ROWS * (1 + width * channels)],
            filled: 0,
            wavefront: Wavefront::new(width),
        })
    }

    pub fn has_more(&self) -> bool {
        self.rows_left > 0
    }

    /// Fills `band` with the next rows.
    pub fn next(&mut self, mut band: Vec<[u8; 4]>) -> Option<Vec<[u8; 4]>> {
        let bytes = self.inflate_band()?;
        band.resize(bytes.len() / self.stride() * self.size[0] as usize, [0; 4]);
        let filtered = &self.inflated[bytes];
        match self.channels {
            3 => self.wavefront.unfilter::<3>(filtered, &mut band),
            _ => self.wavefront.unfilter::<4>(filtered, &mut band),
        }?;
        Some(band)
    }

    /// The recorded version, if the data ends where the pixels do.
    pub fn finish(mut self) -> Option<Option<u32>> {
        (self.inflate(1)? == 0 && self.inflater.is_done()).then_some(self.version)
    }

    /// Like [`finish`](Self::finish), after checking that the remaining rows could be decoded.
    pub fn skim(mut self) -> Option<Option<u32>> {
        while self.has_more() {
            let bytes = self.inflate_band()?;
            self.inflated[bytes].iter().step_by(self.stride()).all(|&filter| filter <= LAST_FILTER).then_some(())?;
        }
        self.finish()
    }

    fn stride(&self) -> usize {
        1 + self.size[0] as usize * self.channels
    }

    /// Where the next rows lie in `inflated`.
    fn inflate_band(&mut self) -> Option<Range<usize>> {
        let rows = self.rows_left.min(ROWS);
        self.rows_left -= rows;
        let length = rows * self.stride();
        (self.inflate(length)? == length).then(|| self.filled - length..self.filled)
    }

    /// Inflates up to this many bytes, and tells how many there were.
    fn inflate(&mut self, length: usize) -> Option<usize> {
        let kept = self.filled.min(WINDOW);
        self.inflated.copy_within(self.filled - kept..self.filled, 0);
        let (input, output) = (&self.deflated[self.consumed..], &mut self.inflated[..kept + length]);
        let (read, written) = self.inflater.read(input, output, kept, true).ok()?;
        (self.consumed, self.filled) = (self.consumed + read, kept + written);
        Some(written)
    }
}

/// The file's compressed data, joined in place, and its recorded version.
fn chunks(mut file: Vec<u8>) -> Option<(Vec<u8>, Option<u32>)> {
    let number = |file: &[u8], at: usize| Some(u32::from_be_bytes(*file.get(at..)?.first_chunk()?));
    let (mut at, mut joined, mut version) = (8, 0, None);
    loop {
        let end = (at + 8_usize).checked_add(number(&file, at)? as usize)?;
        (number(&file, end)? == crc32fast::hash(&file[at + 4..end])).then_some(())?;
        let (kind, data) = file[at + 4..end].split_at(4);
        let text = |key: &str| data.strip_prefix(key.as_bytes())?.strip_prefix(b"\0");
        match kind {
            b"IEND" => break,
            b"IDAT" => {
                file.copy_within(at + 8..end, joined);
                joined += end - (at + 8);
            }
            b"tEXt" if text(CONTENT_KEY).is_some() => return None,
            b"tEXt" => version = version.or_else(|| str::from_utf8(text(VERSION_KEY)?).ok()?.parse().ok()),
            _ => {}
        }
        at = end + 4;
    }
    file.truncate(joined);
    Some((file, version))
}
