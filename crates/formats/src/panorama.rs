//! Radiance `.hdr` and OpenEXR files to [`Panorama`]s.

use std::convert::Infallible;
use std::path::Path;

use image::DynamicImage;
use zscale_texture::Panorama;

use crate::options::within;
use crate::{LoadError, LoadOptions, files, guard, images};

/// Loads an equirectangular panorama. An 8-bit picture is taken for sRGB.
pub fn load_panorama(path: &Path, options: &LoadOptions) -> Result<Panorama, LoadError> {
    options.validate()?;
    let read = || {
        let mut bytes = files::read(path, options)?;
        // The word after `#?` names the program that wrote the file, but the decoder accepts only Radiance's own.
        if let Some(end) = bytes.strip_prefix(b"#?").and_then(|rest| memchr::memchr(b'\n', rest)) {
            bytes.splice(2..2 + end, *b"RADIANCE");
        }
        if image::guess_format(&bytes).is_err() {
            return Err(LoadError::unsupported("it is not a Radiance .hdr or OpenEXR picture"));
        }
        let decoder = images::open(&bytes, &options.limits)?;
        within(4 * images::rgba_bytes(&decoder), "bytes of textures", options.limits.texture_bytes, "texture_bytes")?;
        let picture = DynamicImage::from_decoder(decoder).map_err(images::refusal)?;
        let (width, height) = (picture.width(), picture.height());
        let rgb = match picture {
            DynamicImage::ImageRgb32F(rgb) => rgb.as_chunks().0.to_vec(),
            DynamicImage::ImageRgba32F(rgba) => rgba.as_chunks().0.iter().map(|&[r, g, b, _]| [r, g, b]).collect(),
            picture => {
                let linear: [f32; 256] =
                    std::array::from_fn(|byte| zscale_simd::math::decode_srgb(byte as f64 / 255.0) as f32);
                let pixel = |rgba: &[u8; 4]| [0, 1, 2].map(|at| linear[usize::from(rgba[at])]);
                picture.into_rgba8().as_chunks().0.iter().map(pixel).collect()
            }
        };
        Panorama::from_rgb32f(width, height, rgb).map_err(|error| LoadError::malformed(error.to_string()))
    };
    guard::decode("picture", || Ok::<_, Infallible>(read())).flatten().map_err(|error| error.in_file(path))
}
