//! WebP (RFC 9649), lossless or lossy. The encoders are scalar code on integers, so their bytes are the same on every
//! processor.

use std::io::{self, Write};

use image_webp::{ColorType, EncoderParams, WebPEncoder};

/// The side of VP8's macroblocks.
const BLOCK: u32 = 16;
/// VP8 has 512 KiB for all blocks' modes, and the encoder does not check that they fit. At this size, each has 16 bits.
const LONGEST_LOSSY_SIDE: u32 = 8192;

/// Encodes packed 8-bit sRGB pixels with straight alpha. With a `quality`, from 1 to 100, their colour is approximate;
/// with none it is exact. Alpha is always exact.
pub fn write_webp(mut writer: impl Write, size: [u32; 2], rgba: &[u8], quality: Option<u8>) -> io::Result<()> {
    super::check_picture(rgba, quality)?;
    let pixels = rgba.as_chunks::<4>().0;
    let mut chunks = Vec::new();
    match quality {
        None => chunks.push(chunk(b"VP8L", &bitstream(rgba, size, ColorType::Rgba8, None)?)),
        Some(quality) => {
            let color = lossy(pixels, size, quality)?;
            if pixels.iter().any(|pixel| pixel[3] < 255) {
                chunks.extend([chunk(b"VP8X", &canvas_with_alpha(size)), chunk(b"ALPH", &alpha(pixels, size)?)]);
            }
            chunks.push(chunk(b"VP8 ", &color));
        }
    }
    writer.write_all(&chunk(b"RIFF", &[b"WEBP", &chunks.concat()[..]].concat()))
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

fn canvas_with_alpha(size: [u32; 2]) -> Vec<u8> {
    const HAS_ALPHA: u32 = 1 << 4;
    let [width, height] = size.map(|side| (side - 1).to_le_bytes());
    [&HAS_ALPHA.to_le_bytes(), &width[..3], &height[..3]].concat()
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
