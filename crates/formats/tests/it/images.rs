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
    let others =
        [ImageFormat::Bmp, ImageFormat::Tga, ImageFormat::Tiff].into_iter().filter(ImageFormat::writing_enabled);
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

#[test]
#[cfg(feature = "gif")]
fn a_gif_keeps_its_clear_colour() {
    let source = RgbaImage::from_raw(3, 1, [[250, 0, 9, 255], [0; 4], [1, 2, 3, 255]].concat()).unwrap();
    let mut bytes = Cursor::new(Vec::new());
    source.write_to(&mut bytes, ImageFormat::Gif).unwrap();
    assert_eq!(pixels(&read(textured(bytes.get_ref()))), source.into_raw());
}

#[test]
#[cfg(feature = "dds")]
fn dds_textures_are_plain_or_in_blocks() {
    // The pixel format is its flags, its code, its bits and four masks.
    let dds = |format: [u32; 7], data: &[u8]| {
        let mut words = [0; 32];
        (words[0], words[1], words[3], words[4]) = (u32::from_le_bytes(*b"DDS "), 124, 1, 2);
        words[20..27].copy_from_slice(&format);
        read(textured(&[words.map(u32::to_le_bytes).as_flattened(), data].concat()))
    };
    let code = |code: &[u8; 4]| [4, u32::from_le_bytes(*code), 0, 0, 0, 0, 0];
    let red_and_blue = [0x00, 0xf8, 0x1f, 0x00, 0b0100, 0, 0, 0];
    let (opaque, clear) = ([255, 0, 0, 255, 0, 0, 255, 255], [255, 0, 0, 200, 0, 0, 255, 10]);
    for (format, data, expected) in [
        ([0x40, 0, 16, 0xf800, 0x7e0, 0x1f, 0], red_and_blue[..4].to_vec(), opaque),
        ([0x41, 0, 32, 0xff_0000, 0xff00, 0xff, 0xff00_0000], vec![0, 0, 255, 200, 255, 0, 0, 10], clear),
        ([0x2_0000, 0, 8, 0xff, 0, 0, 0], vec![7, 9], [7, 7, 7, 255, 9, 9, 9, 255]),
        ([0x2_0000, 0, 8, 0xff00_0000, 0, 0, 0], vec![7, 9], [7, 7, 7, 255, 9, 9, 9, 255]),
        (code(b"DXT1"), red_and_blue.to_vec(), opaque),
        (code(b"DXT5"), [[200, 10, 0b1000, 0, 0, 0, 0, 0], red_and_blue].concat(), clear),
        (code(b"ATI2"), [128, 0, 0, 0, 0, 0, 0, 0].repeat(2), [128, 128, 255, 255, 128, 128, 255, 255]),
        (code(b"DX10"), [&[29, 0, 0, 0][..], &[0; 16], &clear].concat(), clear),
    ] {
        assert_eq!(pixels(&dds(format, &data)), expected, "{format:x?}");
        assert_warns(&dds(format, &data[..data.len() - 1]), "truncated");
    }
    assert_warns(&dds(code(b"UYVY"), &[0; 8]), "UYVY");
}

#[test]
#[cfg(feature = "jpeg")]
fn a_truncated_jpeg_is_damaged_but_one_without_its_end_marker_is_not() {
    let whole = include_bytes!("../data/ramp.jpg");
    let scan = whole.windows(2).rposition(|marker| marker == b"\xff\xda").unwrap();
    let half = &whole[..scan.midpoint(whole.len())];
    for tail in [&b""[..], &[0; 4000]] {
        assert_warns(&read(textured(&[half, tail].concat())), "truncated");
    }
    for bytes in [&whole[..whole.len() - 2], &[&whole[..], b"trailer \xff"].concat()] {
        assert!(pixels(&read(textured(bytes))) == pixels(&read(textured(whole))));
    }
}
