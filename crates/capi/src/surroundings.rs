//! Panoramas and background pictures from the caller's pixels.

use std::ffi::c_char;
use std::mem::MaybeUninit;

use zscale::{Background, Environment, Panorama};

use crate::options::zscale_options;
use crate::pointers::{Text, create, required, strided};
use crate::status::{free, guard, zscale_status};
use crate::texture::zscale_texture;
use crate::threads::Threads;

/// The light from every direction. It never changes, and is filtered once, on its first frame.
pub struct zscale_panorama {
    panorama: Panorama,
}

/// Makes a panorama from an equirectangular picture: three linear floats a pixel, with the zenith's row first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_panorama_new(
    width: u32,
    height: u32,
    rgb: *const f32,
    panorama: Option<&mut MaybeUninit<*mut zscale_panorama>>,
) -> zscale_status {
    guard(|| {
        create("panorama", panorama, || {
            let count = (width as usize).saturating_mul(height as usize);
            // SAFETY: by the crate's contract, that many pixels lie there.
            let pixels: Option<Vec<[f32; 3]>> = unsafe { strided("rgb", rgb.cast(), count, 0) }?;
            Ok(zscale_panorama { panorama: Panorama::from_rgb32f(width, height, required("rgb", pixels)?)? })
        })
    })
}

/// Reads a panorama from an .hdr, .exr or 8-bit file.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_panorama_load(
    path: *const c_char,
    panorama: Option<&mut MaybeUninit<*mut zscale_panorama>>,
) -> zscale_status {
    guard(|| {
        create("panorama", panorama, || {
            // SAFETY: by the crate's contract, it is text.
            let path = unsafe { Text::new(path) }.path("path")?;
            // A decoder may work in parallel, which must not start the global pool.
            Threads::start(1)?.run(|| Ok(zscale_panorama { panorama: zscale::load_panorama(path)? }))
        })
    })
}

/// Frees the handle. Options keep the pixels for as long as they need them.
#[unsafe(no_mangle)]
pub extern "C" fn zscale_panorama_free(panorama: Option<Box<zscale_panorama>>) {
    free(panorama);
}

/// Sets the option "env" to a panorama.
#[unsafe(no_mangle)]
pub extern "C" fn zscale_options_set_panorama(
    options: Option<&mut zscale_options>,
    panorama: Option<&zscale_panorama>,
) -> zscale_status {
    guard(|| {
        let (options, panorama) = (&mut required("options", options)?.options, required("panorama", panorama)?);
        *options = options.clone().env(Environment::Panorama(panorama.panorama.clone()));
        Ok(())
    })
}

/// Sets the option "background" to a texture's picture, which is scaled to cover the frame. Its alpha is ignored.
#[unsafe(no_mangle)]
pub extern "C" fn zscale_options_set_background(
    options: Option<&mut zscale_options>,
    texture: Option<&zscale_texture>,
) -> zscale_status {
    guard(|| {
        let (options, texture) = (&mut required("options", options)?.options, required("texture", texture)?);
        *options = options.clone().background(Background::Picture(texture.map.image.clone()));
        Ok(())
    })
}
