//! Radiance pictures, by Ward's "Radiance File Formats". The `image` crate reads one of their eight orientations, and
//! neither XYZ nor the header's exposure.

use super::{Picture, Primaries};
use crate::error::Result;
use crate::text::{self, quoted};
use crate::{Limits, LoadError, Place};

/// Red, green and blue share the exponent that follows them.
type Rgbe = [u8; 4];

pub fn decode(bytes: &[u8], limits: &Limits) -> Result<Picture> {
    let mut rest = bytes;
    let header = Header::read(&mut rest)?;
    let [across, along] = resolution(line(&mut rest)?)?;
    let size = if across.is_y { [along.count, across.count] } else { [across.count, along.count] };
    let mut picture = Picture::black(size, limits)?;
    picture.primaries = header.primaries;

    let scales: [f32; 256] = std::array::from_fn(|exponent| libm::ldexpf(1.0, exponent as i32 - 136));
    let mut scanline = vec![[0; 4]; along.count];
    for number in 0..across.count {
        let place = Place::Byte((bytes.len() - rest.len()) as u64);
        let broken = || LoadError::malformed(format!("scanline {} is truncated or damaged", number + 1)).at(place);
        read_scanline(&mut rest, &mut scanline).ok_or_else(broken)?;
        for (at, rgbe) in scanline.iter().enumerate().filter(|(_, rgbe)| rgbe[3] != 0) {
            let value =
                |channel: usize| f32::from(rgbe[channel]) * scales[usize::from(rgbe[3])] / header.gains[channel];
            picture.rgb[across.offset(number, size[0]) + along.offset(at, size[0])] = [0, 1, 2].map(value);
        }
    }
    Ok(picture)
}

fn line<'a>(rest: &mut &'a [u8]) -> Result<&'a [u8]> {
    let end = memchr::memchr(b'\n', rest).ok_or_else(|| LoadError::malformed("the header is truncated"))?;
    Ok(rest.split_off(..=end).unwrap_or_default().trim_ascii_end())
}

fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
}

struct Header {
    /// What each channel was multiplied by after it was measured.
    gains: [f32; 3],
    primaries: Option<Primaries>,
}

impl Header {
    /// An indented line is the history of another picture, and does not count.
    fn read(rest: &mut &[u8]) -> Result<Self> {
        let (mut gains, mut primaries, mut is_xyz) = ([1.0; 3], None, false);
        loop {
            let line = line(rest)?;
            if line.is_empty() {
                return Ok(Self { gains, primaries: if is_xyz { Some(Primaries::XYZ) } else { primaries } });
            }
            let Some((key, value)) = memchr::memchr(b'=', line).map(|at| (&line[..at], &line[at + 1..])) else {
                continue;
            };
            let numbers: Vec<f64> = words(value).take(9).map_while(text::number).collect();
            let factors = match (key, &numbers[..]) {
                (b"EXPOSURE", &[factor]) => [factor; 3],
                (b"COLORCORR", &[red, green, blue]) => [red, green, blue],
                _ => [1.0; 3],
            };
            // Some writers put 0 for no exposure.
            if factors.iter().all(|&factor| factor > 0.0 && (factor as f32).is_normal()) {
                gains = std::array::from_fn(|channel| gains[channel] * factors[channel] as f32);
            }
            match (key, value.trim_ascii()) {
                (b"PRIMARIES", _) => primaries = numbers.as_chunks().0.try_into().ok().map(Primaries),
                (b"FORMAT", b"32-bit_rle_rgbe") => is_xyz = false,
                (b"FORMAT", b"32-bit_rle_xyze") => is_xyz = true,
                (b"FORMAT", other) => {
                    return Err(LoadError::unsupported(format!("the format {} is not RGBE or XYZE", quoted(other))));
                }
                _ => {}
            }
        }
    }
}

/// One of the two directions in which a file's pixels follow one another.
struct Axis {
    is_y: bool,
    /// Whether it runs up or to the left.
    reversed: bool,
    count: usize,
}

impl Axis {
    fn new(name: &[u8], count: &[u8]) -> Option<Self> {
        let &[sign @ (b'+' | b'-'), axis @ (b'X' | b'Y')] = name else { return None };
        let count = std::str::from_utf8(count).ok()?.parse().ok()?;
        Some(Self { is_y: axis == b'Y', reversed: (sign == b'+') == (axis == b'Y'), count })
    }

    fn offset(&self, step: usize, width: usize) -> usize {
        (if self.reversed { self.count - 1 - step } else { step }) * if self.is_y { width } else { 1 }
    }
}

/// The axis from one scanline to the next, and the one along each.
fn resolution(line: &[u8]) -> Result<[Axis; 2]> {
    let mut words = words(line);
    let mut axis = || Axis::new(words.next()?, words.next()?);
    match (axis(), axis()) {
        (Some(across), Some(along)) if across.is_y != along.is_y => Ok([across, along]),
        _ => Err(LoadError::malformed(format!("{} is not a resolution such as -Y 512 +X 1024", quoted(line)))),
    }
}

fn read_scanline(rest: &mut &[u8], scanline: &mut [Rgbe]) -> Option<()> {
    match *rest.first_chunk()? {
        [2, 2, high @ ..128, low] if (8..0x8000).contains(&scanline.len()) => {
            rest.split_off(..4).filter(|_| usize::from(u16::from_be_bytes([high, low])) == scanline.len())?;
            (0..4).try_for_each(|channel| read_runs(rest, scanline, channel))
        }
        _ => read_pixels(rest, scanline),
    }
}

/// One channel, as runs of one value and stretches of different ones.
fn read_runs(rest: &mut &[u8], mut pixels: &mut [Rgbe], channel: usize) -> Option<()> {
    while !pixels.is_empty() {
        let code = usize::from(*rest.split_off_first()?);
        let (count, stored) = if code > 128 { (code - 128, 1) } else { (code, code) };
        let values = rest.split_off(..stored)?.iter().cycle();
        pixels.split_off_mut(..count)?.iter_mut().zip(values).for_each(|(pixel, &value)| pixel[channel] = value);
    }
    Some(())
}

/// Whole pixels. Ones in place of a colour repeat the last, and several such in a row are the bytes of one count.
fn read_pixels(rest: &mut &[u8], mut pixels: &mut [Rgbe]) -> Option<()> {
    let (mut last, mut shift) = (None, 0);
    while !pixels.is_empty() {
        let pixel: Rgbe = rest.split_off(..4)?.try_into().ok()?;
        let count;
        (count, shift, last) = match pixel {
            [1, 1, 1, count] if shift < 24 => (usize::from(count) << shift, shift + 8, last),
            _ => (1, 0, Some(pixel)),
        };
        pixels.split_off_mut(..count)?.fill(last?);
    }
    Some(())
}
