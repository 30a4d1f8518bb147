//! Baseline JPEG, with colour at full resolution, since a render's edges are sharp.
//!
//! The encoder is scalar code on integers and exact division, so its bytes are the same on every processor.

use std::io::{self, Write};

use image::codecs::jpeg::JpegEncoder;
use image::{ExtendedColorType, ImageError};

use crate::surface::linear_byte;

const USUAL_QUALITY: u8 = 90;

/// Encodes packed 8-bit sRGB pixels with straight alpha, laid over white. `quality` runs from 1 to 100.
pub fn write_jpeg(
    mut writer: impl Write,
    [width, height]: [u32; 2],
    rgba: &[u8],
    quality: Option<u8>,
) -> io::Result<()> {
    super::check_picture(rgba, quality)?;
    let rgb: Vec<[u8; 3]> = rgba.as_chunks().0.iter().map(|&pixel| over_white(pixel)).collect();
    // The encoder writes one byte at a time.
    let mut file = Vec::new();
    let mut encoder = JpegEncoder::new_with_quality(&mut file, quality.unwrap_or(USUAL_QUALITY));
    let refusal = |error: ImageError| io::Error::new(io::ErrorKind::InvalidInput, error);
    encoder.encode(rgb.as_flattened(), width, height, ExtendedColorType::Rgb8).map_err(refusal)?;
    writer.write_all(&file)
}

/// In linear light, as a white background would have been blended.
fn over_white([red, green, blue, alpha]: [u8; 4]) -> [u8; 3] {
    let share = f32::from(alpha) / 255.0;
    match alpha {
        255 => [red, green, blue],
        0 => [255; 3],
        _ => [red, green, blue].map(|value| srgb_byte(linear_byte(value) * share + (1.0 - share))),
    }
}

/// By IEC 61966-2-1.
fn srgb_byte(light: f32) -> u8 {
    let value = if light <= 0.003_130_8 { light * 12.92 } else { 1.055 * libm::powf(light, 1.0 / 2.4) - 0.055 };
    (value * 255.0 + 0.5) as u8
}
