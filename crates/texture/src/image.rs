//! Pictures as users hand them in.

use std::fmt;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use crate::{Encoded, Texture};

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
    size: [u32; 2],
    /// Never held during long work: a rayon thread may come back for it while it waits.
    held: Mutex<Held>,
    /// Whether its pixels could be had, once that is known.
    sound: OnceLock<bool>,
}

pub(crate) struct Held {
    pub source: Source,
    /// The mipmaps for each [`Encoding`](crate::Encoding).
    pub textures: [Option<Arc<Texture>>; 2],
}

/// What gives an image's exact bytes. Each kind gives way to a later one.
#[derive(Clone)]
pub(crate) enum Source {
    File(Arc<dyn Encoded>),
    Bytes(Arc<Vec<u8>>),
    /// A texture with every level. Dropping the bytes for it saves a third of the memory.
    Texture(Arc<Texture>),
}

impl Image {
    /// An image from four bytes a pixel, row after row.
    pub fn from_rgba8(width: u32, height: u32, rgba: impl Into<Vec<u8>>) -> Result<Self, ImageError> {
        let rgba = rgba.into();
        check_size(width, height, 4, rgba.len())?;
        Ok(Self::new([width, height], Source::Bytes(Arc::new(rgba)), true.into()))
    }

    fn new(size: [u32; 2], source: Source, sound: OnceLock<bool>) -> Self {
        Self(Arc::new(Pixels { size, held: Mutex::new(Held { source, textures: [None, None] }), sound }))
    }

    /// The width in pixels.
    pub fn width(&self) -> u32 {
        self.0.size[0]
    }

    /// The height in pixels.
    pub fn height(&self) -> u32 {
        self.0.size[1]
    }

    /// A copy of the pixels, four bytes each.
    pub fn to_rgba8(&self) -> Vec<u8> {
        Arc::unwrap_or_clone(self.bytes_from(self.source()))
    }

    pub(crate) fn size(&self) -> [u32; 2] {
        self.0.size
    }

    pub(crate) fn held(&self) -> MutexGuard<'_, Held> {
        self.0.held.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn source(&self) -> Source {
        self.held().source.clone()
    }

    /// Notes what came of decoding its file, and returns what came of the first time.
    pub(crate) fn judge(&self, sound: bool) -> bool {
        *self.0.sound.get_or_init(|| sound)
    }

    pub(crate) fn bytes_from(&self, source: Source) -> Arc<Vec<u8>> {
        let length = self.width() as usize * self.height() as usize * 4;
        match source {
            Source::Bytes(bytes) => bytes,
            Source::Texture(texture) => Arc::new(texture.to_rgba8()),
            Source::File(file) => {
                let bytes = file.decode().filter(|bytes| bytes.len() == length);
                if self.judge(bytes.is_some()) && bytes.is_none() {
                    // The same bytes were decoded before, so only memory can be lacking.
                    std::panic::resume_unwind(Box::new(zscale_memory::OutOfMemory { bytes: length as u64 }));
                }
                Arc::new(bytes.unwrap_or_else(|| zscale_memory::zeros(length)))
            }
        }
    }
}

/// An image that is decoded when its pixels are first needed. If that fails they are zeros, so ask [`is_sound`]
/// before trusting what came of them. This and the functions below stay out of the public API.
pub fn encoded_image([width, height]: [u32; 2], file: Arc<dyn Encoded>) -> Result<Image, ImageError> {
    check_size(width, height, 0, 0)?;
    Ok(Image::new([width, height], Source::File(file), OnceLock::new()))
}

/// Whether an image's file can be decoded. If nothing has needed it yet, it is decoded to find out.
pub fn is_sound(image: &Image) -> bool {
    match (image.0.sound.get(), image.source()) {
        (None, Source::File(file)) => {
            let streams = file.rows().is_some_and(|mut rows| (0..image.height()).all(|_| rows.next_row().is_some()));
            image.judge(streams || file.decode().is_some())
        }
        // A file gives way only once it has been judged.
        _ => image.judge(true),
    }
}

/// An image's pixels, with no copy until it has been drawn. A file is decoded for good.
pub fn shared_rgba8(image: &Image) -> Arc<Vec<u8>> {
    let bytes = image.bytes_from(image.source());
    if let source @ Source::File(_) = &mut image.held().source {
        *source = Source::Bytes(bytes.clone());
    }
    bytes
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
