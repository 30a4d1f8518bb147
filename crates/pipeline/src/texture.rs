//! 2D textures for shaders to read. A plain shader's sample goes through the same lanes as any other.

use std::fmt;
use std::sync::Arc;

use zscale_simd::{Row, Simd, each};
use zscale_texture::{Coordinates, Encoding, FloatTexture, Image, Sampler};

use crate::lanes::{Float, Lanes};
use crate::target::pixel_count;
use crate::{Differential, Format, PipelineError, Target};

#[derive(Clone)]
enum Texels {
    Bytes(Arc<zscale_texture::Texture>),
    Floats(Arc<FloatTexture>),
}

/// A picture with its mipmaps and a [`Sampler`]. Clones share their texels.
///
/// Coordinates run from `[0, 0]` at the top left corner to `[1, 1]`. Given as a [`Differential`] they choose mipmap
/// levels; given bare they read the full-size picture.
#[derive(Clone)]
pub struct Texture {
    texels: Texels,
    pub(crate) sampler: Sampler,
}

impl Texture {
    /// An image of colours, which are decoded from sRGB before they are filtered.
    pub fn srgb(image: &Image) -> Self {
        Self::from_bytes(image, Encoding::Srgb)
    }

    /// An image of data, from 0 to 1.
    pub fn linear(image: &Image) -> Self {
        Self::from_bytes(image, Encoding::Linear)
    }

    fn from_bytes(image: &Image, encoding: Encoding) -> Self {
        Self { texels: Texels::Bytes(zscale_texture::Texture::prepare(image, encoding)), sampler: Sampler::default() }
    }

    /// A copy of float texels, row after row. Each side is from 1 to 16384.
    pub fn from_rgba32f(size: [u32; 2], texels: &[[f32; 4]]) -> Result<Self, PipelineError> {
        let expected = pixel_count(size)?;
        if texels.len() != expected {
            return Err(PipelineError::WrongLength { expected, found: texels.len() });
        }
        Ok(Self { texels: Texels::Floats(Arc::new(FloatTexture::new(size, texels))), sampler: Sampler::default() })
    }

    /// A copy of what a target holds now.
    pub fn from_target(target: &Target) -> Self {
        const FITS: &str = "targets and textures have the same limits";
        let (size @ [width, height], bytes) = (target.size(), target.rgba8().unwrap_or_default());
        match (target.rgba32f(), target.format()) {
            (Some(texels), _) => Self::from_rgba32f(size, texels).expect(FITS),
            (None, Format::Srgb8) => Self::srgb(&Image::from_rgba8(width, height, bytes).expect(FITS)),
            (None, _) => Self::linear(&Image::from_rgba8(width, height, bytes).expect(FITS)),
        }
    }

    /// The same texels, read in this way. The default is trilinear and repeating.
    #[must_use]
    pub fn sampler(self, sampler: Sampler) -> Self {
        Self { sampler, ..self }
    }

    /// Width and height.
    pub fn size(&self) -> [u32; 2] {
        match &self.texels {
            Texels::Bytes(texture) => texture.size(),
            Texels::Floats(texture) => texture.size(),
        }
    }

    /// The linear colour at `uv`.
    pub fn sample(&self, uv: impl Into<Differential<[f32; 2]>>) -> [f32; 4] {
        self.sample_row(Simd::best(), &plain_rows(uv.into())).map(|channel| channel.float(0))
    }

    /// [`sample`](Self::sample) for a lane shader.
    #[inline(always)]
    pub fn sample_lanes<L: Lanes>(&self, uv: impl Into<Differential<[Float<L>; 2]>>) -> [Float<L>; 4] {
        let rgba = self.sample_row(level::<L>(), &lane_rows(uv.into()));
        each!(at in 4 => Float(rgba[at].f32()))
    }

    pub(crate) fn sample_row(&self, simd: Simd, uv: &[[Row; 2]; 3]) -> [Row; 4] {
        let [uv, ddx, ddy] = each!(part in 3 => each!(axis in 2 => std::slice::from_ref(&uv[part][axis])));
        let (at, mut rgba) = (Coordinates { uv, ddx, ddy }, [Row::ZERO; 4]);
        let channels = rgba.each_mut().map(std::slice::from_mut);
        match &self.texels {
            Texels::Bytes(texture) => {
                zscale_texture::sample(simd, texture, &self.sampler, &at, channels);
            }
            Texels::Floats(texture) => texture.sample(simd, &self.sampler, &at, channels),
        }
        rgba
    }
}

impl fmt::Debug for Texture {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Texture").field("size", &self.size()).field("sampler", &self.sampler).finish()
    }
}

/// The level that lane code is running on.
#[inline(always)]
pub(crate) fn level<L: Lanes>() -> Simd {
    Simd::new(L::LEVEL).unwrap_or_else(Simd::best)
}

/// The value and both derivatives, the same in every lane.
pub(crate) fn plain_rows<const N: usize>(at: Differential<[f32; N]>) -> [[Row; N]; 3] {
    [at.value, at.ddx, at.ddy].map(|part| part.map(|value| Row([value.to_bits(); _])))
}

#[inline(always)]
pub(crate) fn lane_rows<L: Lanes, const N: usize>(at: Differential<[Float<L>; N]>) -> [[Row; N]; 3] {
    let mut rows = [[Row::ZERO; N]; 3];
    for axis in 0..N {
        each!(part in 3 => rows[part][axis] = [&at.value, &at.ddx, &at.ddy][part][axis].0.into());
    }
    rows
}
