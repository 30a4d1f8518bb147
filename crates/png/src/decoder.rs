//! Decodes the usual PNG row by row, in little memory.
//!
//! It takes only 8-bit RGB and RGBA, not interlaced, and gives up at anything amiss. A general decoder then reads the
//! file or says what is wrong with it.

use fdeflate::Decompressor;
use zscale_simd::Simd;

use crate::unfilter::{BAND, unfilter};

const SIGNATURE: &[u8] = b"\x89PNG\r\n\x1a\n";
/// How far back deflate may refer (RFC 1951).
const WINDOW: usize = 32 << 10;
const LAST_FILTER: u8 = 4;
/// A band of wider rows would take memory without bound.
const MAX_WIDTH: usize = 1 << 14;

/// Takes the first chunk off, if it is whole and has the right checksum, and gives its type and content.
fn chunk<'a>(file: &mut &'a [u8]) -> Option<(&'a [u8], &'a [u8])> {
    let (length, rest) = file.split_first_chunk()?;
    let (body, rest) = rest.split_at_checked((u32::from_be_bytes(*length) as usize).checked_add(4)?)?;
    let (checksum, rest) = rest.split_first_chunk()?;
    *file = rest;
    (crc32fast::hash(body) == u32::from_be_bytes(*checksum)).then(|| body.split_at(4))
}

/// The rows of a PNG, from the top.
pub struct Decoder<'a> {
    size: [usize; 2],
    channels: usize,
    /// What is left of the current chunk, and the file after it.
    input: &'a [u8],
    rest: &'a [u8],
    inflater: Box<Decompressor>,
    /// Filtered lines: what deflate may refer to, and then the band. Only the first `filled` bytes count.
    lines: Vec<u8>,
    filled: usize,
    /// The row above the band, and the band.
    rows: Vec<[u8; 4]>,
    next: usize,
}

impl<'a> Decoder<'a> {
    /// `None` unless the file is of the usual kind. Chunks that do not bear on the pixels are not looked into.
    pub fn new(file: &'a [u8]) -> Option<Self> {
        let mut rest = file.strip_prefix(SIGNATURE)?;
        let (b"IHDR", &[a, b, c, d, e, f, g, h, 8, color @ (2 | 6), 0, 0, 0]) = chunk(&mut rest)? else { return None };
        let size @ [width, height] = [[a, b, c, d], [e, f, g, h]].map(|side| u32::from_be_bytes(side) as usize);
        let input = loop {
            match chunk(&mut rest)? {
                (b"IDAT", data) => break data,
                (b"tRNS" | b"acTL" | b"fcTL" | b"IEND", _) => return None,
                _ => {}
            }
        };
        if !(1..=MAX_WIDTH).contains(&width) || height == 0 {
            return None;
        }
        // The chunks' own checksums cover the same bytes.
        let mut inflater = Box::new(Decompressor::new());
        inflater.ignore_adler32();
        let (channels, band) = (if color == 2 { 3 } else { 4 }, BAND.min(height));
        let lines = vec![0; WINDOW + band * (1 + width * channels) + 1];
        let rows = vec![[0; 4]; (1 + band) * width];
        Some(Self { size, channels, input, rest, inflater, lines, filled: 0, rows, next: 0 })
    }

    /// The next row as RGBA. If the last is given, all the pixel data was sound.
    pub fn next_row(&mut self) -> Option<&[[u8; 4]]> {
        let ([width, height], within) = (self.size, self.next % BAND);
        if self.next == height {
            return None;
        }
        if within == 0 {
            self.read_band()?;
        }
        self.next += 1;
        Some(&self.rows[(1 + within) * width..][..width])
    }

    fn read_band(&mut self) -> Option<()> {
        let [width, height] = self.size;
        let (count, line_bytes) = (BAND.min(height - self.next), 1 + width * self.channels);
        let start = self.filled.min(WINDOW);
        self.lines.copy_within(self.filled - start..self.filled, 0);
        self.filled = start;

        // With room for a byte too many, the last band runs on to the end of the stream.
        let (end, is_last) = (start + count * line_bytes, self.next + count == height);
        self.inflate(end + usize::from(is_last))?;
        if self.filled != end || is_last && chunk(&mut self.rest)?.0 == b"IDAT" {
            return None;
        }
        let lines = &self.lines[start..end];
        if lines.iter().step_by(line_bytes).any(|&filter| filter > LAST_FILTER) {
            return None;
        }
        if self.next > 0 {
            self.rows.copy_within(BAND * width.., 0);
        }
        unfilter(Simd::best(), lines, self.channels, width, &mut self.rows);
        Some(())
    }

    /// Fills `lines` up to `end`, or until the stream ends.
    fn inflate(&mut self, end: usize) -> Option<()> {
        loop {
            let (read, written) = self.inflater.read(self.input, &mut self.lines[..end], self.filled, false).ok()?;
            self.input = &self.input[read..];
            self.filled += written;
            if self.filled == end || self.inflater.is_done() {
                return Some(());
            }
            if self.input.is_empty() {
                self.input = chunk(&mut self.rest).filter(|(kind, _)| kind == b"IDAT")?.1;
            } else if read + written == 0 {
                return None;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use png::ColorType;

    use super::*;

    /// A PNG of random lines, each with a random filter, in chunks of `split` bytes. `change` may spoil the lines.
    fn file(size: [u32; 2], color: ColorType, split: usize, change: impl Fn(&mut Vec<u8>)) -> Vec<u8> {
        let mut random = fastrand::Rng::with_seed(u64::from(size[0] * size[1]));
        let line_bytes = 1 + size[0] as usize * color.samples();
        let mut lines = Vec::new();
        for _ in 0..size[1] {
            // Repeated lines make deflate refer back across bands.
            match lines.len().checked_sub(line_bytes * random.usize(1..5)).filter(|_| random.bool()) {
                Some(start) => lines.extend_from_within(start..start + line_bytes),
                None => lines.extend((0..line_bytes).map(|at| random.u8(..=if at == 0 { LAST_FILTER } else { 255 }))),
            }
        }
        change(&mut lines);
        let mut file = Vec::new();
        let mut encoder = png::Encoder::new(&mut file, size[0], size[1]);
        encoder.set_color(color);
        let mut writer = encoder.write_header().unwrap();
        for piece in miniz_oxide::deflate::compress_to_vec_zlib(&lines, 6).chunks(split) {
            writer.write_chunk(png::chunk::IDAT, piece).unwrap();
        }
        drop(writer);
        file
    }

    fn ours(file: &[u8]) -> Option<Vec<u8>> {
        let mut decoder = Decoder::new(file)?;
        let rows = (0..decoder.size[1]).map(|_| Some(decoder.next_row()?.as_flattened().to_vec()));
        Some(rows.collect::<Option<Vec<_>>>()?.concat())
    }

    fn general(file: &[u8]) -> Option<Vec<u8>> {
        let mut reader = png::Decoder::new(Cursor::new(file)).read_info().ok()?;
        let mut pixels = vec![0; reader.output_buffer_size()?];
        let channels = reader.next_frame(&mut pixels).ok()?.color_type.samples();
        Some(
            pixels
                .chunks(channels)
                .flat_map(|pixel| [pixel[0], pixel[1], pixel[2], *pixel.get(3).unwrap_or(&255)])
                .collect(),
        )
    }

    #[test]
    fn the_pixels_are_those_of_the_png_crate() {
        for size in [[1, 1], [1, 70], [2, 32], [31, 33], [33, 64], [64, 5], [65, 97], [700, 100]] {
            for (color, split) in [(ColorType::Rgb, 7), (ColorType::Rgba, 1), (ColorType::Rgba, 9000)] {
                let file = file(size, color, split, |_| ());
                assert!(ours(&file).is_some_and(|pixels| Some(pixels) == general(&file)), "{size:?} {color:?}");
            }
        }
    }

    #[test]
    fn anything_amiss_is_left_to_a_general_decoder() {
        let spoilt = |change: fn(&mut Vec<u8>)| file([3, 40], ColorType::Rgb, 99, change);
        assert_eq!(ours(&spoilt(|lines| lines[350] = 5)), None);
        assert_eq!(ours(&spoilt(|lines| lines.truncate(399))), None);
        assert_eq!(ours(&spoilt(|lines| lines.push(0))), None);
        assert_eq!(ours(&file([3, 40], ColorType::Grayscale, 99, |_| ())), None);

        let sound = spoilt(|_| ());
        for at in 0..sound.len() {
            let mut flipped = sound.clone();
            flipped[at] ^= 16;
            assert_eq!((ours(&sound[..at]), ours(&flipped)), (None, None), "{at}");
        }
    }
}
