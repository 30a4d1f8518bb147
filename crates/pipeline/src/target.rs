//! Pictures that passes draw into, row 0 at the top.

use std::fmt;

use crate::{Format, PipelineError};

/// The longest side that the rasterizer's guard band allows.
pub(crate) const MAX_SIDE: u32 = 16384;

/// The number of pixels in a size that can be used.
pub(crate) fn pixel_count(size: [u32; 2]) -> Result<usize, PipelineError> {
    let usable = size.iter().all(|side| (1..=MAX_SIDE).contains(side));
    if usable { Ok(size[0] as usize * size[1] as usize) } else { Err(PipelineError::Size(size)) }
}

#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Pixels {
    size: [u32; 2],
    pub words: Vec<u32>,
}

impl Pixels {
    fn new(size: [u32; 2], words: usize, value: u32) -> Result<Self, PipelineError> {
        Ok(Self { size, words: vec![value; pixel_count(size)? * words] })
    }
}

impl fmt::Debug for Pixels {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}x{}", self.size[0], self.size[1])
    }
}

/// Colours for a pass to draw into, row 0 at the top.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Target {
    pub(crate) pixels: Pixels,
    format: Format,
}

impl Target {
    /// A target of all zeros. Each side is from 1 to 16384.
    pub fn new(size: [u32; 2], format: Format) -> Result<Self, PipelineError> {
        Ok(Self { pixels: Pixels::new(size, if format == Format::Float32 { 4 } else { 1 }, 0)?, format })
    }

    /// Width and height.
    pub fn size(&self) -> [u32; 2] {
        self.pixels.size
    }

    /// How it stores colours.
    pub fn format(&self) -> Format {
        self.format
    }

    /// Four bytes a pixel, rows packed; `None` if the format is not one of bytes.
    pub fn rgba8(&self) -> Option<&[u8]> {
        (self.format != Format::Float32).then(|| bytemuck::cast_slice(&self.pixels.words))
    }

    /// The pixels, rows packed; `None` if the format is not one of floats.
    pub fn rgba32f(&self) -> Option<&[[f32; 4]]> {
        (self.format == Format::Float32).then(|| bytemuck::cast_slice(&self.pixels.words))
    }

    /// Writes a file whose name ends in `.png`. On failure, a file already there is left as it was.
    ///
    /// Bytes are written as they are. Floats are limited to the range from 0 to 1, and encoded as sRGB.
    #[cfg(feature = "png")]
    pub fn save(&self, path: impl AsRef<std::path::Path>) -> Result<(), zscale_files::SaveError> {
        let (simd, mut encoded) = (zscale_simd::Simd::best(), Vec::new());
        for color in self.rgba32f().unwrap_or_default() {
            encoded.extend(zscale_raster::ordered::encode_color(simd, Format::Srgb8, color)[0].to_ne_bytes());
        }
        zscale_png::save_picture(path.as_ref(), self.size(), self.rgba8().unwrap_or(&encoded))
    }
}

/// Depth that outlasts a pass, row 0 at the top.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DepthTarget(pub(crate) Pixels);

impl DepthTarget {
    /// A target whose window depth is 1 everywhere. Each side is from 1 to 16384.
    pub fn new(size: [u32; 2]) -> Result<Self, PipelineError> {
        Pixels::new(size, 1, zscale_raster::ZSCALE).map(Self)
    }

    /// Width and height.
    pub fn size(&self) -> [u32; 2] {
        self.0.size
    }

    /// Each pixel's window depth times `ZSCALE`, rows packed.
    pub fn raw_depth(&self) -> &[u32] {
        &self.0.words
    }
}

/// 8-bit stencil values that outlast a pass, row 0 at the top.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StencilTarget(pub(crate) Pixels);

impl StencilTarget {
    /// A target of all zeros. Each side is from 1 to 16384.
    pub fn new(size: [u32; 2]) -> Result<Self, PipelineError> {
        Pixels::new(size, 1, 0).map(Self)
    }

    /// Width and height.
    pub fn size(&self) -> [u32; 2] {
        self.0.size
    }

    /// A copy of the values, rows packed.
    pub fn to_vec(&self) -> Vec<u8> {
        self.0.words.iter().map(|&value| value as u8).collect()
    }
}
