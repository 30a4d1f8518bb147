//! A frame's picture as a file. It is written under a temporary name and then renamed.

use std::path::Path;

use zscale_files::refused;
#[cfg(any(feature = "png", feature = "jpeg", feature = "webp", feature = "exr"))]
use zscale_files::save;

use crate::{Error, Frame};

/// Saving. The end of a file's name chooses its format. On failure, a file already there is left as it was.
impl Frame {
    /// Writes the picture as `.png`, `.jpg` (or `.jpeg`) or `.webp`, or [`linear`](Self::linear) colour as `.exr`. Each
    /// needs the feature of its name.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let path = path.as_ref();
        match extension(path).as_str() {
            #[cfg(feature = "png")]
            "png" => Ok(save(path, |file| self.write_png(file))?),
            #[cfg(feature = "jpeg")]
            "jpg" | "jpeg" => Ok(save(path, |file| self.write_jpeg(file))?),
            #[cfg(feature = "webp")]
            "webp" => Ok(save(path, |file| self.write_webp(file))?),
            #[cfg(feature = "exr")]
            "exr" => {
                let pixels = self.linear().ok_or_else(|| absent(path, "linear"))?;
                Ok(save(path, |file| zscale_formats::write_exr(file, [self.width(), self.height()], pixels))?)
            }
            _ => Err(unknown(path, &["png", "jpeg", "webp", "exr"], ".png, .jpg, .webp or .exr")),
        }
    }

    /// Writes the picture as PNG. Like saving, it works on the rayon pool that it is called from.
    #[cfg(feature = "png")]
    pub fn write_png(&self, writer: impl std::io::Write) -> std::io::Result<()> {
        zscale_formats::write_png(writer, [self.width(), self.height()], self.rgba8())
    }

    /// Writes the picture as JPEG, at the [`quality`](crate::Options::quality) that it was rendered with. JPEG has no
    /// alpha, so what is transparent is laid over white.
    #[cfg(feature = "jpeg")]
    pub fn write_jpeg(&self, writer: impl std::io::Write) -> std::io::Result<()> {
        let quality = self.report().and_then(|report| report.quality);
        zscale_formats::write_jpeg(writer, [self.width(), self.height()], self.rgba8(), quality)
    }

    /// Writes the picture as WebP, which is lossless unless it was rendered with a [`quality`](crate::Options::quality).
    #[cfg(feature = "webp")]
    pub fn write_webp(&self, writer: impl std::io::Write) -> std::io::Result<()> {
        let quality = self.report().and_then(|report| report.quality);
        zscale_formats::write_webp(writer, [self.width(), self.height()], self.rgba8(), quality)
    }
}

/// Writes packed RGBA, such as a [`Buffer`](crate::Buffer) is filled with, as PNG.
///
/// ```
/// assert!(zscale::write_png(Vec::new(), [2, 1], &[255; 8]).is_ok());
/// assert!(zscale::write_png(Vec::new(), [2, 2], &[255; 8]).is_err());
/// ```
#[cfg(feature = "png")]
pub fn write_png(writer: impl std::io::Write, size: [u32; 2], rgba: &[u8]) -> std::io::Result<()> {
    check_length(size, rgba.len(), 4)?;
    zscale_formats::write_png(writer, size, rgba)
}

/// Writes packed RGBA as JPEG, laid over white. `quality` runs from 1 to 100, and is 90 by default.
#[cfg(feature = "jpeg")]
pub fn write_jpeg(
    writer: impl std::io::Write,
    size: [u32; 2],
    rgba: &[u8],
    quality: Option<u8>,
) -> std::io::Result<()> {
    check_length(size, rgba.len(), 4)?;
    zscale_formats::write_jpeg(writer, size, rgba, quality)
}

/// Writes packed RGBA as WebP, which is lossless unless it is given a `quality`, from 1 to 100.
#[cfg(feature = "webp")]
pub fn write_webp(
    writer: impl std::io::Write,
    size: [u32; 2],
    rgba: &[u8],
    quality: Option<u8>,
) -> std::io::Result<()> {
    check_length(size, rgba.len(), 4)?;
    zscale_formats::write_webp(writer, size, rgba, quality)
}

/// Writes [linear colour](Frame::linear), such as a [`Buffer`](crate::Buffer) is filled with, as OpenEXR.
#[cfg(feature = "exr")]
pub fn write_exr(writer: impl std::io::Write, size: [u32; 2], pixels: &[[f32; 4]]) -> std::io::Result<()> {
    check_length(size, pixels.len(), 1)?;
    zscale_formats::write_exr(writer, size, pixels)
}

pub(crate) fn check_length([width, height]: [u32; 2], found: usize, in_a_pixel: usize) -> std::io::Result<()> {
    let most = crate::renderer::MAX_SIDE;
    let cause = if !(1..=most).contains(&width) || !(1..=most).contains(&height) {
        format!("a picture's sides must be from 1 to {most}, not {width}x{height}")
    } else if found != width as usize * height as usize * in_a_pixel {
        format!("a slice of {found} elements is not a picture of {width}x{height}")
    } else {
        return Ok(());
    };
    Err(std::io::Error::new(std::io::ErrorKind::InvalidInput, cause))
}

pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

pub(crate) fn absent(path: &Path, name: &str) -> Error {
    refused(path, &format!("the frame does not hold that; render into one made `with_{name}`")).into()
}

pub(crate) fn unknown(path: &Path, features: &[&str], endings: &str) -> Error {
    let cause = match extension(path).replace("jpg", "jpeg") {
        given if features.contains(&&*given) => format!("this build lacks the `{given}` feature"),
        _ => format!("the name must end in {endings}"),
    };
    refused(path, &cause).into()
}
