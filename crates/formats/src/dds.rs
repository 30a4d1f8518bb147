//! DirectDraw Surface textures, plain or block-compressed. Only the largest level is read.

use crate::LoadError;
use crate::error::Result;
use crate::source::zeroed;
use crate::text::quoted;

/// How pixels are stored.
#[derive(Clone, Copy)]
enum Encoding {
    /// The bytes of a pixel, and the bits of its red, green, blue and alpha.
    Masks(usize, [u32; 4]),
    /// The bytes of a block of 4x4, and its decoder.
    Blocks(usize, fn(&[u8]) -> Block),
}

type Block = [[u8; 4]; 16];

/// The width and height. The offsets in this file are those of Microsoft's `DDS_HEADER`, after the signature.
pub(crate) fn size(bytes: &[u8]) -> Result<[u32; 2]> {
    const CUBE_OR_VOLUME: u32 = 0x20_0200;
    if word(bytes, 112)? & CUBE_OR_VOLUME != 0 {
        return Err(LoadError::unsupported("it is a DDS volume or cube map, not one picture"));
    }
    Ok([word(bytes, 16)?, word(bytes, 12)?])
}

/// Four bytes a pixel.
pub(crate) fn decode(bytes: &[u8]) -> Result<Vec<u8>> {
    let [width, height] = size(bytes)?.map(|side| side as usize);
    let (encoding, start) = encoding(bytes)?;
    let length = match encoding {
        Encoding::Masks(each, _) => width * height * each,
        Encoding::Blocks(each, _) => width.div_ceil(4) * height.div_ceil(4) * each,
    };
    let stored = bytes.get(start..start + length).ok_or_else(truncated)?;
    let mut rgba: Vec<[u8; 4]> = zeroed((width * height) as u64)?;
    match encoding {
        Encoding::Masks(each, masks) => {
            rgba.iter_mut().zip(stored.chunks_exact(each)).for_each(|(pixel, stored)| *pixel = unmask(stored, masks));
        }
        Encoding::Blocks(each, decode) => {
            for (number, block) in stored.chunks_exact(each).enumerate() {
                let (left, top) = (number % width.div_ceil(4) * 4, number / width.div_ceil(4) * 4);
                let columns = 4.min(width - left);
                for (y, row) in (top..height).zip(decode(block).chunks(4)) {
                    rgba[y * width + left..][..columns].copy_from_slice(&row[..columns]);
                }
            }
        }
    }
    Ok(rgba.into_flattened())
}

fn truncated() -> LoadError {
    LoadError::malformed("the DDS texture is truncated")
}

fn word(bytes: &[u8], at: usize) -> Result<u32> {
    bytes.get(at..).and_then(<[u8]>::first_chunk).map(|&word| u32::from_le_bytes(word)).ok_or_else(truncated)
}

/// The encoding, and the offset of the pixels.
fn encoding(bytes: &[u8]) -> Result<(Encoding, usize)> {
    const HAS_ALPHA: u32 = 0x3;
    const HAS_CODE: u32 = 0x4;
    const IS_GREY: u32 = 0x2_0000;
    let unknown = |what: String| LoadError::unsupported(format!("it is a DDS texture in {what}, which is not read"));
    let (flags, code, bits) = (word(bytes, 80)?, word(bytes, 84)?.to_le_bytes(), word(bytes, 88)?);
    if flags & HAS_CODE == 0 {
        let mut masks = [word(bytes, 92)?, word(bytes, 96)?, word(bytes, 100)?, word(bytes, 104)?];
        if flags & IS_GREY != 0 {
            // Pillow writes masks that lie beyond a grey pixel.
            let within = |mask: u32, usual: u32| if u64::from(mask) >> bits.min(32) == 0 { mask } else { usual };
            let grey = within(masks[0], 0xff);
            masks = [grey, grey, grey, within(masks[3], 0xff00)];
        }
        if flags & HAS_ALPHA == 0 {
            masks[3] = 0;
        }
        let each = [8, 16, 24, 32].contains(&bits).then_some(bits as usize / 8);
        let each = each.ok_or_else(|| unknown(format!("{bits} bits a pixel")))?;
        return Ok((Encoding::Masks(each, masks), 128));
    }
    // The numbers are those of `DXGI_FORMAT`.
    let (format, start) = match &code {
        b"DX10" => (word(bytes, 128)?, 148),
        b"DXT1" => (71, 128),
        b"DXT2" | b"DXT3" => (74, 128),
        b"DXT4" | b"DXT5" => (77, 128),
        b"ATI1" | b"BC4U" => (80, 128),
        b"ATI2" | b"BC5U" => (83, 128),
        _ => return Err(unknown(format!("the format {}", quoted(&code)))),
    };
    let encoding = match format {
        23..=24 => Encoding::Masks(4, [0x3ff, 0x3ff << 10, 0x3ff << 20, 3 << 30]),
        27..=29 => Encoding::Masks(4, [0xff, 0xff << 8, 0xff << 16, 0xff << 24]),
        60..=61 => Encoding::Masks(1, [0xff, 0xff, 0xff, 0]),
        70..=72 => Encoding::Blocks(8, |block| colors(block, bcdec_rs::bc1)),
        73..=75 => Encoding::Blocks(16, |block| colors(block, bcdec_rs::bc2)),
        76..=78 => Encoding::Blocks(16, |block| colors(block, bcdec_rs::bc3)),
        79..=80 => Encoding::Blocks(8, greys),
        82..=83 => Encoding::Blocks(16, normals),
        87 | 90..=91 => Encoding::Masks(4, [0xff << 16, 0xff << 8, 0xff, 0xff << 24]),
        88 | 92..=93 => Encoding::Masks(4, [0xff << 16, 0xff << 8, 0xff, 0]),
        97..=99 => Encoding::Blocks(16, |block| colors(block, bcdec_rs::bc7)),
        _ => return Err(unknown(format!("DXGI format {format}"))),
    };
    Ok((encoding, start))
}

fn unmask(stored: &[u8], masks: [u32; 4]) -> [u8; 4] {
    let bits = stored.iter().rev().fold(0, |bits, &byte| bits << 8 | u32::from(byte));
    std::array::from_fn(|channel| match u64::from(masks[channel]) {
        0 if channel == 3 => 255,
        0 => 0,
        mask => (((u64::from(bits) & mask) * 255 + mask / 2) / mask) as u8,
    })
}

fn colors(block: &[u8], decode: fn(&[u8], &mut [u8], usize)) -> Block {
    let mut pixels = [[0; 4]; 16];
    decode(block, pixels.as_flattened_mut(), 16);
    pixels
}

fn greys(block: &[u8]) -> Block {
    let mut values = [0; 16];
    bcdec_rs::bc4(block, &mut values, 4, false);
    values.map(|grey| [grey, grey, grey, 255])
}

/// Two channels hold a normal map, whose third follows from them.
fn normals(block: &[u8]) -> Block {
    let mut pairs = [[0; 2]; 16];
    bcdec_rs::bc5(block, pairs.as_flattened_mut(), 8, false);
    pairs.map(|[red, green]| {
        let [x, y] = [red, green].map(|value| f32::from(value) / 127.5 - 1.0);
        [red, green, ((1.0 - x * x - y * y).max(0.0).sqrt() * 127.5 + 128.0) as u8, 255]
    })
}
