//! Pixels to PNG files. What is written here is kept for good: `docs/golden-tests.md` specifies it.

use std::path::Path;

use png::{BitDepth, ColorType, Compression, Encoder, EncodingError};

use crate::picture::Pixels;
use crate::{Error, Picture, files};

pub(crate) const VERSION_KEY: &str = "zscale-output-version";
pub(crate) const CONTENT_KEY: &str = "zscale-content";
pub(crate) const DEPTH_CONTENT: &str = "depth";
/// On the new picture of an empty render, so that it cannot be accepted later either.
pub(crate) const EMPTY_KEY: &str = "zscale-empty";
pub(crate) const RECORD_KEY: &str = "zscale-record";

/// Writes a file that version control will keep: small, however long that takes.
pub(crate) fn save_golden(picture: &Picture, path: &Path) -> Result<(), Error> {
    save(picture, path, Compression::High)
}

pub(crate) fn save_new(picture: &Picture, path: &Path) -> Result<(), Error> {
    save(picture, path, Compression::Fast)
}

fn save(picture: &Picture, path: &Path, compression: Compression) -> Result<(), Error> {
    files::write(path, &encode(picture, compression).map_err(|error| Error::at(path, error))?)
}

fn encode(picture: &Picture, compression: Compression) -> Result<Vec<u8>, EncodingError> {
    let (bits, (color, samples)) = match &picture.pixels {
        Pixels::Eight(pixels) => (BitDepth::Eight, fewest_channels(pixels, u8::MAX)),
        _ => {
            let (color, samples) = fewest_channels(&picture.sixteen(), u16::MAX);
            (BitDepth::Sixteen, (color, samples.into_iter().flat_map(u16::to_be_bytes).collect()))
        }
    };
    let ([width, height], mut file) = (picture.size, Vec::new());
    let mut encoder = Encoder::new(&mut file, width, if picture.is_depth() { 2 * height } else { height });
    encoder.set_color(color);
    encoder.set_depth(bits);
    encoder.set_compression(compression);
    let texts = [
        (VERSION_KEY, picture.version.map(|version| version.to_string())),
        (CONTENT_KEY, picture.is_depth().then(|| DEPTH_CONTENT.to_owned())),
        (EMPTY_KEY, picture.empty.as_ref().map(|why| why.replace(|it: char| !it.is_ascii(), "?"))),
        (RECORD_KEY, picture.record.as_ref().map(|record| record.to_text())),
    ];
    for (key, text) in texts {
        if let Some(text) = text {
            encoder.add_text_chunk(key.to_owned(), text)?;
        }
    }
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&samples)?;
    writer.finish()?;
    Ok(file)
}

fn fewest_channels<S: Copy + Eq>(pixels: &[[S; 4]], opaque: S) -> (ColorType, Vec<S>) {
    if pixels.iter().any(|pixel| pixel[3] != opaque) {
        (ColorType::Rgba, pixels.as_flattened().to_vec())
    } else if pixels.iter().all(|[red, green, blue, _]| red == green && green == blue) {
        (ColorType::Grayscale, pixels.iter().map(|pixel| pixel[0]).collect())
    } else {
        (ColorType::Rgb, pixels.iter().flat_map(|&[red, green, blue, _]| [red, green, blue]).collect())
    }
}
