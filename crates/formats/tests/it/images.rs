//! Texture codecs.

use std::io::Cursor;

use image::{DynamicImage, ImageFormat, RgbaImage};
use serde_json::json;
use zscale_formats::Loaded;

use crate::samples::Gltf;
use crate::support::*;

pub fn textured(picture: &[u8]) -> Vec<u8> {
    let mut gltf = Gltf::new();
    gltf.material(json!({"emissiveTexture": {"index": 0}, "emissiveFactor": [1, 1, 1]}), picture);
    gltf.glb()
}

fn pixels(loaded: &Loaded) -> Vec<u8> {
    loaded.scene.materials()[0].emissive_map.as_ref().unwrap().image.to_rgba8()
}

#[test]
fn every_layout_and_lossless_codec_gives_rgba() {
    let source =
        DynamicImage::from(RgbaImage::from_fn(61, 43, |x, y| [x as u8 * 4, y as u8 * 5, (x ^ y) as u8, 200].into()));
    let layouts: [DynamicImage; 5] = [
        source.to_luma8().into(),
        source.to_luma_alpha8().into(),
        source.to_rgb8().into(),
        source.to_rgba16().into(),
        source.clone(),
    ];
    let others = [ImageFormat::Bmp, ImageFormat::Tga].into_iter().filter(ImageFormat::writing_enabled);
    for (image, format) in
        layouts.iter().map(|image| (image, ImageFormat::Png)).chain(others.map(|format| (&layouts[2], format)))
    {
        let mut bytes = Cursor::new(Vec::new());
        image.write_to(&mut bytes, format).unwrap();
        assert!(
            pixels(&read(textured(bytes.get_ref()))) == image.to_rgba8().into_raw(),
            "{format:?} {:?}",
            image.color()
        );
    }
}

/// The JPEG standard allows decoders to differ, so a new version or another processor could change goldens.
#[test]
#[cfg(feature = "jpeg")]
fn jpeg_decodes_to_the_same_pixels_everywhere() {
    let loaded = read(textured(include_bytes!("../data/ramp.jpg")));
    for (at, pixel) in (0..).zip(pixels(&loaded).as_chunks::<4>().0) {
        let (x, y) = (at % 67, at / 67);
        let drawn = [x * 3, y * 7, 255 - x * 2 - y * 2, 255];
        assert!(pixel.iter().zip(drawn).all(|(found, drawn)| found.abs_diff(drawn as u8) <= 8), "{x}, {y}: {pixel:?}");
    }
    let fnv =
        pixels(&loaded).iter().fold(0x811c_9dc5_u32, |hash, &byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193));
    assert_eq!(fnv, 2_082_080_996);
}

#[test]
fn a_picture_that_cannot_be_decoded_is_left_out() {
    let whole = png(&[[7; 4]; 50]);
    for (bytes, words) in
        [(&whole[..50], "cannot be decoded"), (b"version https://git-lfs.github.com", "LFS"), (b"qoif", "QOI")]
    {
        let loaded = read(textured(bytes));
        assert_warns(&loaded, words);
        assert_eq!(loaded.scene.materials()[0].emissive, [0.0; 3]);
    }
}
