//! PNG, written and read for speed. Knows nothing of what the pixels are for.

mod decoder;
mod strips;
mod unfilter;

use std::io::{self, Write};
use std::path::Path;

use png::{ColorType, Encoder, SrgbRenderingIntent};
use zscale_files::{SaveError, refused, save};

pub use crate::decoder::Decoder;

/// Writes packed 8-bit sRGB pixels with straight alpha to a file, in the format that its name ends in.
pub fn save_picture(path: &Path, size: [u32; 2], rgba: &[u8]) -> Result<(), SaveError> {
    if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("png")) {
        return Err(refused(path, "pictures are written as PNG, so the name must end in .png"));
    }
    save(path, |file| write_png(file, size, rgba))
}

/// Encodes packed 8-bit sRGB pixels with straight alpha, on the current rayon pool.
pub fn write_png(writer: impl Write, [width, height]: [u32; 2], rgba: &[u8]) -> io::Result<()> {
    if rgba.is_empty() {
        return Err(io::Error::new(io::ErrorKind::InvalidInput, "the picture has no pixels"));
    }
    let mut encoder = Encoder::new(writer, width, height);
    encoder.set_color(ColorType::Rgba);
    encoder.set_source_srgb(SrgbRenderingIntent::Perceptual);
    let encode = || {
        let mut writer = encoder.write_header()?;
        for piece in strips::compress(rgba, width as usize * 4) {
            writer.write_chunk(png::chunk::IDAT, &piece)?;
        }
        writer.finish()
    };
    encode().map_err(io_error)
}

/// Encodes packed 16-bit values that are measurements, and have no colour space.
pub fn write_grey16(writer: impl Write, [width, height]: [u32; 2], values: &[u16]) -> io::Result<()> {
    let mut encoder = Encoder::new(writer, width, height);
    encoder.set_color(ColorType::Grayscale);
    encoder.set_depth(png::BitDepth::Sixteen);
    encoder.set_compression(png::Compression::Fast);
    let bytes: Vec<u8> = values.iter().flat_map(|value| value.to_be_bytes()).collect();
    let mut writer = encoder.write_header().map_err(io_error)?;
    writer.write_image_data(&bytes).and_then(|()| writer.finish()).map_err(io_error)
}

fn io_error(error: png::EncodingError) -> io::Error {
    match error {
        png::EncodingError::IoError(error) => error,
        other => io::Error::other(other),
    }
}
