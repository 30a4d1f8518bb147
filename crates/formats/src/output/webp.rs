//! WebP (RFC 9649), lossless or lossy. The encoders are scalar code on integers, so their bytes are the same on every
//! processor.

use std::io::{self, Write};

use image_webp::{ColorType, EncoderParams, WebPEncoder};

/// The side of VP8's macroblocks.
const BLOCK: u32 = 16;
/// VP8 has 512 KiB for all blocks' modes, and the encoder does not check that they fit. At this size, each has 16 bits.
const LONGEST_LOSSY_SIDE: u32 = 8192;
/// One of a canvas's flags.
const HAS_ALPHA: u32 = 1 << 4;

/// Encodes packed 8-bit sRGB pixels with straight alpha. With a `quality`, from 1 to 100, their colour is approximate;
/// with none it is exact. Alpha is always exact.
pub fn write_webp(mut writer: impl Write, size: [u32; 2], rgba: &[u8], quality: Option<u8>) -> io::Result<()> {
    let picture = picture_chunks(size, rgba, quality)?;
    let header = if quality.is_some() && has_alpha(rgba) { canvas(size, HAS_ALPHA) } else { Vec::new() };
    writer.write_all(&chunk(b"RIFF", &[b"WEBP", &header[..], &picture].concat()))
}

#[cfg(feature = "png")]
impl super::Movie {
    /// Like [`write_apng`](Self::write_apng), and lossy if it has a `quality`. The file starts with its own length, so
    /// the encoded frames wait in memory.
    pub fn write_webp(
        self,
        mut writer: impl Write,
        quality: Option<u8>,
        mut frame: impl FnMut(u32) -> io::Result<Vec<u8>>,
    ) -> io::Result<()> {
        const IS_ANIMATED: u32 = 1 << 1;
        const REPLACES_THE_LAST: u8 = 1 << 1;
        const MOST_BYTES: u64 = u32::MAX as u64 - 64;
        let refusal = |cause| Err(io::Error::new(io::ErrorKind::InvalidInput, cause));
        // Browsers slow a delay of ten milliseconds or less down to a hundred.
        if self.fps > 90.0 {
            return refusal("a WebP plays at most 90 frames a second");
        }
        // Rounding each frame's start, not its length, keeps the error from adding up.
        let start = |index: u32| (f64::from(index) * 1000.0 / self.fps).round();
        let (mut frames, mut length, mut flags) = (Vec::new(), 0, IS_ANIMATED);
        for index in 0..self.frames {
            let rgba = frame(index)?;
            flags |= if has_alpha(&rgba) { HAS_ALPHA } else { 0 };
            let numbers = [0, 0, self.size[0] - 1, self.size[1] - 1, (start(index + 1) - start(index)) as u32];
            let (head, picture) = (numbers.map(three_bytes), picture_chunks(self.size, &rgba, quality)?);
            let encoded = chunk(b"ANMF", &[head.as_flattened(), &[REPLACES_THE_LAST], &picture].concat());
            length += encoded.len() as u64;
            if length > MOST_BYTES {
                return refusal("a WebP file holds at most 4 GiB");
            }
            frames.push(encoded);
        }
        // A transparent canvas, and no end to the loop.
        let header = [b"WEBP", &canvas(self.size, flags)[..], &chunk(b"ANIM", &[0; 6])].concat();
        writer.write_all(&[b"RIFF", &(length as u32 + header.len() as u32).to_le_bytes(), &header[..]].concat())?;
        frames.iter().try_for_each(|encoded| writer.write_all(encoded))
    }
}

fn picture_chunks(size: [u32; 2], rgba: &[u8], quality: Option<u8>) -> io::Result<Vec<u8>> {
    super::check_picture(rgba, quality)?;
    let Some(quality) = quality else { return Ok(chunk(b"VP8L", &bitstream(rgba, size, ColorType::Rgba8, None)?)) };
    let pixels = rgba.as_chunks::<4>().0;
    let color = chunk(b"VP8 ", &lossy(pixels, size, quality)?);
    Ok(if has_alpha(rgba) { [chunk(b"ALPH", &alpha(pixels, size)?), color].concat() } else { color })
}

fn has_alpha(rgba: &[u8]) -> bool {
    rgba.as_chunks::<4>().0.iter().any(|pixel| pixel[3] < 255)
}

/// The encoder drops an odd last row or column, and fills its last blocks with a colour that rings into the picture. So
/// it is given whole blocks, filled from the edges, and the true size is written in afterwards.
fn lossy(pixels: &[[u8; 4]], [width, height]: [u32; 2], quality: u8) -> io::Result<Vec<u8>> {
    // After the frame's tag and the start code (RFC 6386, section 9.1).
    const SIZE: std::ops::Range<usize> = 6..10;
    if width.max(height) > LONGEST_LOSSY_SIDE {
        let cause = format!("with a quality, a WebP picture's sides can be at most {LONGEST_LOSSY_SIDE}");
        return Err(io::Error::new(io::ErrorKind::InvalidInput, cause));
    }
    let padded = [width, height].map(|side| side.next_multiple_of(BLOCK));
    let mut rgb = Vec::with_capacity(padded[0] as usize * padded[1] as usize);
    for y in 0..padded[1] {
        let row = &pixels[y.min(height - 1) as usize * width as usize..][..width as usize];
        let filled = row.iter().chain(std::iter::repeat_n(&row[row.len() - 1], (padded[0] - width) as usize));
        rgb.extend(filled.map(|&[red, green, blue, _]| [red, green, blue]));
    }
    let mut stream = bitstream(rgb.as_flattened(), padded, ColorType::Rgb8, Some(quality))?;
    stream[SIZE].copy_from_slice([width, height].map(|side| (side as u16).to_le_bytes()).as_flattened());
    Ok(stream)
}

/// Alpha is the green of a lossless picture, whose header gives way to one byte.
fn alpha(pixels: &[[u8; 4]], size: [u32; 2]) -> io::Result<Vec<u8>> {
    const HEADER: usize = 5;
    const LOSSLESS: u8 = 1;
    let grey: Vec<u8> = pixels.iter().map(|pixel| pixel[3]).collect();
    Ok([&[LOSSLESS], &bitstream(&grey, size, ColorType::L8, None)?[HEADER..]].concat())
}

/// The chunk that starts a file with more than one other.
fn canvas(size: [u32; 2], flags: u32) -> Vec<u8> {
    chunk(b"VP8X", &[&flags.to_le_bytes(), size.map(|side| three_bytes(side - 1)).as_flattened()].concat())
}

fn three_bytes(number: u32) -> [u8; 3] {
    let [low, middle, high, _] = number.to_le_bytes();
    [low, middle, high]
}

/// The content of the one chunk in the file that the encoder writes.
fn bitstream(bytes: &[u8], [width, height]: [u32; 2], color: ColorType, quality: Option<u8>) -> io::Result<Vec<u8>> {
    const HEADERS: usize = 20;
    let mut settings = EncoderParams::default();
    if let Some(quality) = quality {
        // Below two thirds of the encoder's own scale, flat colours drift visibly.
        (settings.use_lossy, settings.lossy_quality) = (true, 100 - (100 - quality).div_ceil(3));
    }
    let mut file = Vec::new();
    let mut encoder = WebPEncoder::new(&mut file);
    encoder.set_params(settings);
    encoder.encode(bytes, width, height, color).map_err(io::Error::other)?;
    Ok(file.split_off(HEADERS))
}

fn chunk(name: &[u8; 4], content: &[u8]) -> Vec<u8> {
    [name, &(content.len() as u32).to_le_bytes(), content, &[0][..content.len() % 2]].concat()
}
