//! Textures from the caller's pixels.

use std::mem::MaybeUninit;

use zscale::{Filter, Image, TextureMap, Wrap};

use crate::growable::{self, growable};
use crate::pointers::{array, create};
use crate::status::{Failure, Result, ZSCALE_ERROR_BUFFER, free, guard, zscale_status};

/// Four bytes a pixel: red, green, blue and straight alpha.
pub const ZSCALE_FORMAT_RGBA: u32 = 0;
/// Four bytes a pixel: blue, green, red and straight alpha.
pub const ZSCALE_FORMAT_BGRA: u32 = 1;
/// Three bytes a pixel: red, green and blue. For textures only.
pub const ZSCALE_FORMAT_RGB: u32 = 2;

/// Interpolates between texels and between mipmaps.
pub const ZSCALE_FILTER_LINEAR: u32 = 0;
/// The same, but takes the nearest texel where texels are larger than pixels.
pub const ZSCALE_FILTER_NEAREST: u32 = 1;
/// Interpolates between texels, with no mipmaps.
pub const ZSCALE_FILTER_LINEAR_NO_MIPMAPS: u32 = 2;
/// Takes the nearest texel, with no mipmaps.
pub const ZSCALE_FILTER_NEAREST_NO_MIPMAPS: u32 = 3;

/// The texture tiles.
pub const ZSCALE_WRAP_REPEAT: u32 = 0;
/// The texture tiles, every other copy mirrored.
pub const ZSCALE_WRAP_MIRROR: u32 = 1;
/// The texels at the edge continue.
pub const ZSCALE_WRAP_CLAMP: u32 = 2;

/// An image and the way it is sampled, for materials. It never changes.
pub struct zscale_texture {
    pub(crate) map: TextureMap,
}

/// The pixels of a texture, which are copied, and how to sample them. The first row lies at v = 0. Its use in a
/// material decides whether it is read as sRGB. Every default is 0 or NULL.
#[repr(C)]
#[derive(Default)]
pub struct zscale_image {
    /// Set by zscale_image_init.
    pub struct_size: usize,
    /// The first row's first pixel.
    pub pixels: *const u8,
    /// The length of `pixels`.
    pub pixel_bytes: usize,
    /// The bytes from one row to the next, or 0 if rows are packed.
    pub stride: usize,
    /// In pixels, from 1 to 16384.
    pub width: u32,
    /// In pixels, from 1 to 16384.
    pub height: u32,
    /// A ZSCALE_FORMAT constant.
    pub format: u32,
    /// A ZSCALE_FILTER constant.
    pub filter: u32,
    /// A ZSCALE_WRAP constant.
    pub wrap_u: u32,
    /// A ZSCALE_WRAP constant.
    pub wrap_v: u32,
}

growable!(zscale_image, first: wrap_v at 56, last: wrap_v);

impl zscale_image {
    fn rgba(&self, pixels: &[u8]) -> Result<Vec<u8>> {
        let (depth, [red, blue]) = match self.format {
            ZSCALE_FORMAT_RGBA => (4, [0, 2]),
            ZSCALE_FORMAT_BGRA => (4, [2, 0]),
            ZSCALE_FORMAT_RGB => (3, [0, 2]),
            code => return Err(Failure::unknown_code("format", code, "ZSCALE_FORMAT")),
        };
        let (width, height) = (self.width as usize, self.height as usize);
        if width == 0 || height == 0 {
            // `Image` refuses these sizes, and says which it takes.
            return Ok(Vec::new());
        }
        let row = width.saturating_mul(depth);
        let stride = if self.stride == 0 { row } else { self.stride };
        let (needed, found) = (stride.saturating_mul(height - 1).saturating_add(row), pixels.len());
        let refuse = |message: String| Err(Failure::new(ZSCALE_ERROR_BUFFER, message));
        if stride < row {
            return refuse(format!("a stride of {stride} bytes is less than a row of {row} bytes"));
        }
        if found < needed {
            return refuse(format!("`pixel_bytes` is {found}, but the image needs {needed}"));
        }
        let convert = |pixel: &[u8]| [pixel[red], pixel[1], pixel[blue], pixel.get(3).copied().unwrap_or(255)];
        let mut rgba = zscale_memory::try_with_capacity(width * height)?;
        for line in pixels.chunks(stride).take(height) {
            rgba.extend(line[..row].chunks_exact(depth).map(convert));
        }
        Ok(rgba.into_flattened())
    }

    fn map(&self, pixels: &[u8]) -> Result<TextureMap> {
        let mut map = TextureMap::from(Image::from_rgba8(self.width, self.height, self.rgba(pixels)?)?);
        (map.sampler.magnify, map.sampler.minify, map.sampler.mipmap) = match self.filter {
            ZSCALE_FILTER_LINEAR => (Filter::Linear, Filter::Linear, Some(Filter::Linear)),
            ZSCALE_FILTER_NEAREST => (Filter::Nearest, Filter::Linear, Some(Filter::Linear)),
            ZSCALE_FILTER_LINEAR_NO_MIPMAPS => (Filter::Linear, Filter::Linear, None),
            ZSCALE_FILTER_NEAREST_NO_MIPMAPS => (Filter::Nearest, Filter::Nearest, None),
            code => return Err(Failure::unknown_code("filter", code, "ZSCALE_FILTER")),
        };
        map.sampler.wrap = [wrap("wrap_u", self.wrap_u)?, wrap("wrap_v", self.wrap_v)?];
        Ok(map)
    }
}

fn wrap(name: &str, code: u32) -> Result<Wrap> {
    match code {
        ZSCALE_WRAP_REPEAT => Ok(Wrap::Repeat),
        ZSCALE_WRAP_MIRROR => Ok(Wrap::Mirror),
        ZSCALE_WRAP_CLAMP => Ok(Wrap::Clamp),
        _ => Err(Failure::unknown_code(name, code, "ZSCALE_WRAP")),
    }
}

/// Sets the defaults. `size` is `sizeof *image`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_image_init(image: *mut zscale_image, size: usize) -> zscale_status {
    // SAFETY: by the crate's contract, `size` bytes lie there.
    guard(|| unsafe { growable::write("image", image, size, Default::default()) })
}

/// Makes a texture, which any number of materials and scenes may share.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_texture_new(
    image: *const zscale_image,
    texture: Option<&mut MaybeUninit<*mut zscale_texture>>,
) -> zscale_status {
    guard(|| {
        create("texture", texture, || {
            // SAFETY: by the crate's contract, the struct is as long as it says.
            let image = unsafe { growable::read("image", image) }?;
            // SAFETY: by the crate's contract, so are its pixels.
            let pixels = unsafe { array("pixels", image.pixels, image.pixel_bytes) }?;
            Ok(zscale_texture { map: image.map(pixels)? })
        })
    })
}

/// Frees the handle. Materials that a scene has stored keep the pixels for as long as they need them.
#[unsafe(no_mangle)]
pub extern "C" fn zscale_texture_free(texture: Option<Box<zscale_texture>>) {
    free(texture);
}
