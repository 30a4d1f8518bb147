//! How a texture is read between and beyond its texels.

/// How neighbouring texels, or neighbouring mipmap levels, are combined.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Filter {
    /// Take the closest.
    Nearest,
    /// Interpolate.
    #[default]
    Linear,
}

/// What texture coordinates outside 0 to 1 mean.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Wrap {
    /// The image tiles.
    #[default]
    Repeat,
    /// The image tiles, every other copy mirrored.
    Mirror,
    /// The edge texels continue.
    Clamp,
}

/// Filters and wrap modes, as in glTF. The default is trilinear and repeating.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sampler {
    /// The filter where a texel is larger than a pixel.
    pub magnify: Filter,
    /// The filter within one level where a texel is smaller than a pixel.
    pub minify: Filter,
    /// The filter between mipmap levels; `None` reads only the full-size image.
    pub mipmap: Option<Filter>,
    /// The wrap modes of u and v.
    pub wrap: [Wrap; 2],
    /// The most samples taken along a surface that is seen at a slant, to keep it sharp. From 1, the default, to 16;
    /// other values are brought into that range.
    pub anisotropy: u8,
}

impl Default for Sampler {
    fn default() -> Self {
        Self {
            magnify: Filter::Linear,
            minify: Filter::Linear,
            mipmap: Some(Filter::Linear),
            wrap: [Wrap::Repeat; 2],
            anisotropy: 1,
        }
    }
}
