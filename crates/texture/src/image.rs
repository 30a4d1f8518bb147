//! Pictures as users hand them in.

use std::fmt;
use std::sync::{Arc, OnceLock};

use crate::Texture;

/// The longest side whose mipmaps can be addressed with 32-bit offsets.
const MAX_SIDE: u32 = 16384;

/// Why data does not make an image.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ImageError {
    /// A side is zero or too long. Holds the width and height.
    #[error("an image of {0}x{1} cannot be used: each side must be from 1 to {MAX_SIDE}")]
    Size(u32, u32),
    /// The data's length does not match the size.
    #[error("the image's size calls for {expected} values, but there are {found}")]
    #[non_exhaustive]
    WrongLength {
        /// The length that the size calls for.
        expected: usize,
        /// The length given.
        found: usize,
    },
}

/// Whether `found` values, so many to a pixel, make a picture of a size that can be used.
pub(crate) fn check_size(width: u32, height: u32, per_pixel: usize, found: usize) -> Result<(), ImageError> {
    if !(1..=MAX_SIDE).contains(&width) || !(1..=MAX_SIDE).contains(&height) {
        return Err(ImageError::Size(width, height));
    }
    let expected = width as usize * height as usize * per_pixel;
    if found == expected { Ok(()) } else { Err(ImageError::WrongLength { expected, found }) }
}

/// An 8-bit RGBA picture with straight alpha, row 0 at the top. Its use decides whether it is read as sRGB.
///
/// Clones share their pixels and mipmaps.
#[derive(Clone)]
pub struct Image(Arc<Pixels>);

struct Pixels {
    width: u32,
    height: u32,
    rgba: Vec<u8>,
    /// The mipmaps for each [`Encoding`](crate::Encoding).
    textures: [OnceLock<Texture>; 2],
}

impl Image {
    /// An image from four bytes a pixel, row after row.
    pub fn from_rgba8(width: u32, height: u32, rgba: impl Into<Vec<u8>>) -> Result<Self, ImageError> {
        let rgba = rgba.into();
        check_size(width, height, 4, rgba.len())?;
        Ok(Self(Arc::new(Pixels { width, height, rgba, textures: Default::default() })))
    }

    /// The width in pixels.
    pub fn width(&self) -> u32 {
        self.0.width
    }

    /// The height in pixels.
    pub fn height(&self) -> u32 {
        self.0.height
    }

    /// The pixels, four bytes each.
    pub fn rgba8(&self) -> &[u8] {
        &self.0.rgba
    }

    pub(crate) fn texture_slot(&self, encoding: crate::Encoding) -> &OnceLock<Texture> {
        &self.0.textures[encoding as usize]
    }
}

impl fmt::Debug for Image {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Image({}x{})", self.width(), self.height())
    }
}
