//! Pictures as users hand them in.

use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use crate::{Encoding, Texture};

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
    /// Dropped once mipmaps exist, since their first level holds the same. That saves a third of a texture's memory.
    source: Mutex<Option<Arc<Vec<u8>>>>,
    /// The mipmaps for each [`Encoding`].
    textures: [OnceLock<Texture>; 2],
}

impl Image {
    /// An image from four bytes a pixel, row after row.
    pub fn from_rgba8(width: u32, height: u32, rgba: impl Into<Vec<u8>>) -> Result<Self, ImageError> {
        let rgba = rgba.into();
        check_size(width, height, 4, rgba.len())?;
        let source = Mutex::new(Some(Arc::new(rgba)));
        Ok(Self(Arc::new(Pixels { width, height, source, textures: Default::default() })))
    }

    /// The width in pixels.
    pub fn width(&self) -> u32 {
        self.0.width
    }

    /// The height in pixels.
    pub fn height(&self) -> u32 {
        self.0.height
    }

    /// A copy of the pixels, four bytes each.
    pub fn to_rgba8(&self) -> Vec<u8> {
        Arc::unwrap_or_clone(shared_rgba8(self))
    }

    #[inline]
    pub(crate) fn texture(&self, encoding: Encoding) -> Option<&Texture> {
        self.0.textures[encoding as usize].get()
    }

    /// Keeps these mipmaps, unless another thread's came first.
    pub(crate) fn keep(&self, made: Texture) -> &Texture {
        let kept = self.0.textures[made.encoding as usize].get_or_init(|| made);
        let _freed_after_unlocking = self.source().take();
        kept
    }

    fn source(&self) -> MutexGuard<'_, Option<Arc<Vec<u8>>>> {
        self.0.source.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// An image's pixels, with no copy until it has been drawn. This and [`address`] stay out of the public API.
pub fn shared_rgba8(image: &Image) -> Arc<Vec<u8>> {
    let source = image.source().clone();
    source.unwrap_or_else(|| {
        let texture = image.0.textures.iter().find_map(OnceLock::get).expect("mipmaps replace the source");
        Arc::new(texture.to_rgba8())
    })
}

/// A number that an image shares with its clones, and with no other while it lives.
pub fn address(image: &Image) -> usize {
    Arc::as_ptr(&image.0).addr()
}

impl fmt::Debug for Image {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Image({}x{})", self.width(), self.height())
    }
}
