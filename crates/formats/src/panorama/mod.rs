//! Radiance `.hdr` and OpenEXR files to [`Panorama`]s.

#[cfg(feature = "exr")]
mod exr;
#[cfg(feature = "exr")]
mod exr_zstd;
mod primaries;
#[cfg(feature = "hdr")]
mod radiance;

use std::convert::Infallible;
use std::path::Path;

use image::DynamicImage;
use zscale_texture::Panorama;

use crate::error::Result;
use crate::options::within;
use crate::source::zeroed;
use crate::{Limits, LoadError, LoadOptions, files, guard, images};
use primaries::Primaries;

/// The greatest finite half float.
const BRIGHTEST_HALF: f32 = 65504.0;

/// Loads an equirectangular panorama. An 8-bit picture is taken for sRGB.
pub fn load_panorama(path: &Path, options: &LoadOptions) -> Result<Panorama, LoadError> {
    options.validate()?;
    let read = || decode(&files::read(path, options)?, &options.limits)?.finish();
    guard::decode("picture", || Ok::<_, Infallible>(read())).flatten().map_err(|error| error.in_file(path))
}

fn decode(bytes: &[u8], limits: &Limits) -> Result<Picture> {
    let absent = |name: &str| Err(LoadError::unsupported(format!("this build does not read {name} pictures")));
    match bytes {
        #[cfg(feature = "hdr")]
        [b'#', b'?', ..] => radiance::decode(bytes, limits),
        #[cfg(feature = "exr")]
        [b'v', b'/', b'1', 1, ..] => exr::decode(bytes, limits),
        _ if bytes.starts_with(b"#?") => absent("HDR"),
        _ if bytes.starts_with(b"v/1\x01") => absent("OpenEXR"),
        _ if image::guess_format(bytes).is_ok() => decode_common(bytes, limits),
        _ => Err(LoadError::unsupported("it is not a Radiance .hdr or OpenEXR picture")),
    }
}

fn decode_common(bytes: &[u8], limits: &Limits) -> Result<Picture> {
    let decoder = images::open(bytes, limits)?;
    images::check_whole(bytes, limits)?;
    let (width, height) = image::ImageDecoder::dimensions(&decoder);
    let mut picture = Picture::black([width, height].map(|side| side as usize), limits)?;
    match DynamicImage::from_decoder(decoder).map_err(images::refusal)? {
        floats @ (DynamicImage::ImageRgb32F(_) | DynamicImage::ImageRgba32F(_)) => {
            picture.rgb.copy_from_slice(floats.into_rgb32f().as_chunks().0);
        }
        other => {
            let linear: [f32; 256] =
                std::array::from_fn(|byte| zscale_simd::math::decode_srgb(byte as f64 / 255.0) as f32);
            let rgba = other.into_rgba8();
            for (pixel, rgba) in picture.rgb.iter_mut().zip(rgba.as_chunks::<4>().0) {
                *pixel = [0, 1, 2].map(|at| linear[usize::from(rgba[at])]);
            }
        }
    }
    Ok(picture)
}

/// Linear pixels as a file holds them, from the top left.
struct Picture {
    size: [usize; 2],
    rgb: Vec<[f32; 3]>,
    /// `None` for those of sRGB.
    primaries: Option<Primaries>,
}

impl Picture {
    fn black(size: [usize; 2], limits: &Limits) -> Result<Self> {
        if size.contains(&0) {
            return Err(LoadError::malformed("the picture has no pixels"));
        }
        images::check_size(size.map(|side| side.try_into().unwrap_or(u32::MAX)), limits)?;
        let pixels = size[0] as u64 * size[1] as u64;
        within(pixels * 16, "bytes of textures", limits.texture_bytes, "texture_bytes")?;
        Ok(Self { size, rgb: zeroed(pixels)?, primaries: None })
    }

    fn finish(mut self) -> Result<Panorama> {
        // A sun that overflowed its number format was at least as bright as that format, or any other pixel, can say.
        let values = self.rgb.as_flattened_mut();
        if values.iter().any(|value| !value.is_finite()) {
            let brightest = values.iter().copied().filter(|value| value.is_finite()).fold(BRIGHTEST_HALF, f32::max);
            for value in values.iter_mut().filter(|value| !value.is_finite()) {
                *value = if *value > 0.0 { brightest } else { 0.0 };
            }
        }
        if let Some(matrix) = self.primaries.and_then(Primaries::to_srgb) {
            self.rgb.iter_mut().for_each(|pixel| *pixel = (matrix * glam::Vec3::from(*pixel)).into());
        }
        let [width, height] = self.size.map(|side| side as u32);
        Panorama::from_rgb32f(width, height, self.rgb).map_err(|error| LoadError::malformed(error.to_string()))
    }
}
