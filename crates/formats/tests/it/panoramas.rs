//! The variants of Radiance and OpenEXR files.

#![cfg(all(feature = "hdr", feature = "exr"))]

use std::io::Cursor;

use exr::meta::attribute::Chromaticities;
use exr::prelude::*;
use zscale_formats::{LoadError, LoadOptions, load_panorama};

use crate::support::*;

fn pixels(folder: &Folder, bytes: &[u8]) -> std::result::Result<Vec<[f32; 3]>, LoadError> {
    load_panorama(&folder.write("sky", bytes), &LoadOptions::new()).map(|panorama| panorama.rgb32f().to_vec())
}

/// With an exponent of 136, each byte stands for itself.
fn radiance(header: &str, resolution: &str, data: &[u8]) -> Vec<u8> {
    [format!("#?RADIANCE\n{header}\n\n{resolution}\n").as_bytes(), data].concat()
}

#[test]
fn radiance_pictures_have_any_orientation_and_either_kind_of_run() {
    let folder = Folder::new("radiance-order");
    let reds = |resolution, data: &[u8]| {
        Vec::from_iter(pixels(&folder, &radiance("#", resolution, data)).unwrap().iter().map(|pixel| pixel[0] as u8))
    };
    let counting = [1, 2, 3, 4, 5, 6].map(|red| [red, 0, 0, 136]).concat();
    for (resolution, expected) in [
        ("-Y 2 +X 3", [1, 2, 3, 4, 5, 6]),
        ("+Y 2 +X 3", [4, 5, 6, 1, 2, 3]),
        ("-Y 2 -X 3", [3, 2, 1, 6, 5, 4]),
        ("+X 3 -Y 2", [1, 3, 5, 2, 4, 6]),
        ("-X 3 +Y 2", [6, 4, 2, 5, 3, 1]),
    ] {
        assert_eq!(reds(resolution, &counting), expected, "{resolution}");
    }
    assert_eq!(reds("-Y 1 +X 8", &[2, 2, 0, 8, 2, 7, 8, 134, 9, 136, 0, 136, 0, 136, 136]), [7, 8, 9, 9, 9, 9, 9, 9]);
    assert_eq!(reds("-Y 1 +X 259", &[5, 0, 0, 136, 1, 1, 1, 2, 1, 1, 1, 1]), [5; 259]);
}

#[test]
fn radiance_headers_say_what_the_numbers_mean() {
    let folder = Folder::new("radiance-header");
    for (header, expected) in [
        ("EXPOSURE=2\nEXPOSURE= 4e0\n\tEXPOSURE=9", [1.0; 3]),
        ("COLORCORR=1 2 4", [8.0, 4.0, 2.0]),
        ("EXPOSURE=0\nPRIMARIES=0 0 0 0 0 0 0 0", [8.0; 3]),
        ("FORMAT=32-bit_rle_xyze", [8.0; 3]),
    ] {
        assert_near(&pixels(&folder, &radiance(header, "-Y 1 +X 1", &[8, 8, 8, 136])).unwrap()[0], &expected);
    }
    let swapped = radiance("PRIMARIES=0.15 0.06 0.3 0.6 0.64 0.33 0.3127 0.329", "-Y 1 +X 1", &[1, 2, 3, 136]);
    assert_near(&pixels(&folder, &swapped).unwrap()[0], &[3.0, 2.0, 1.0]);
}

/// One row of half floats.
fn openexr(channels: &[(&str, &[f32])], chromaticities: Option<Chromaticities>) -> Vec<u8> {
    let channel = |&(name, values): &(&str, &[f32])| {
        AnyChannel::new(name, FlatSamples::F16(values.iter().map(|&value| f16::from_f32(value)).collect()))
    };
    let all = AnyChannels::sort(channels.iter().map(channel).collect());
    let mut image = Image::from_encoded_channels((channels[0].1.len(), 1), Encoding::UNCOMPRESSED, all);
    image.attributes.chromaticities = chromaticities;
    let mut bytes = Cursor::new(Vec::new());
    image.write().non_parallel().to_buffered(&mut bytes).unwrap();
    bytes.into_inner()
}

#[test]
fn the_picture_is_found_among_an_exrs_layers() {
    let folder = Folder::new("exr-layers");
    let first = |names: &str| {
        let values: Vec<[f32; 1]> = (1..10).map(|value| [value as f32]).collect();
        let channels: Vec<_> = names.split(' ').zip(values.iter().map(|value| &value[..])).collect();
        pixels(&folder, &openexr(&channels, None)).map(|pixels| pixels[0])
    };
    assert_eq!(
        first("View.AO.R View.AO.G View.AO.B View.Combined.R View.Combined.G View.Combined.B"),
        Ok([4.0, 5.0, 6.0])
    );
    assert_eq!(first("beauty.R beauty.G beauty.B R G B"), Ok([4.0, 5.0, 6.0]));
    assert_eq!(first("A Y"), Ok([2.0; 3]));
    assert!(first("N.X N.Y N.Z").unwrap_err().message().contains("no layer has the channels"));
}

#[test]
fn infinite_pixels_and_other_primaries_become_light() {
    let folder = Folder::new("exr-values");
    let overflowed = openexr(&[("Y", &[f32::INFINITY, f32::NAN, 2.0])], None);
    assert_eq!(pixels(&folder, &overflowed).unwrap(), [[65504.0; 3], [0.0; 3], [2.0; 3]]);

    // The green of sRGB in ACES AP0, from the Academy's published matrix.
    let [red, green, blue, white] =
        [(0.7347, 0.2653), (0.0, 1.0), (0.0001, -0.077), (0.32168, 0.33767)].map(Vec2::from);
    let aces = openexr(
        &[("R", &[0.3830]), ("G", &[0.8134]), ("B", &[0.1115])],
        Some(Chromaticities { red, green, blue, white }),
    );
    let found = glam::Vec3::from(pixels(&folder, &aces).unwrap()[0]);
    assert!(found.distance(glam::Vec3::Y) < 2e-3, "{found}");
}

#[test]
fn zstandard_blocks_are_unpacked() {
    let folder = Folder::new("exr-zstd");
    let mut bytes = openexr(&[("Y", &[0.0; 64])], None);
    let name = b"compression\0compression\0";
    let at = bytes.windows(name.len()).position(|word| word == name).unwrap();
    bytes[at + name.len() + 4] = 13;

    // A length, 64 low bytes and 64 high ones: the half float 1, then differences of which the first doubles it.
    let stored = |last: u32, data: &[u8]| [&((data.len() as u32) << 3 | last).to_le_bytes()[..3], data].concat();
    let zeros = |last: u32, count: u32| [&(count << 3 | 2 | last).to_le_bytes()[..3], &[0]].concat();
    let start = b"\x28\xb5\x2f\xfd\0\0".to_vec();
    let frame = [start, stored(0, &128_u64.to_le_bytes()), zeros(0, 64), stored(0, &[0x3c, 4]), zeros(1, 62)].concat();
    let block = [&b"zstd-exr\x02\0\0\0\x01\0\0\0"[..], &(frame.len() as u64).to_le_bytes(), &frame].concat();
    bytes.truncate(bytes.len() - 128 - 4);
    bytes.extend((block.len() as u32).to_le_bytes().into_iter().chain(block));
    assert_eq!(pixels(&folder, &bytes).unwrap(), [&[[1.0; 3]][..], &[[2.0; 3]; 63]].concat());
}
