//! Files are compared by their pixels, however they are stored, and a bad file is explained.

use std::fs;
use std::io::Write;

use flate2::write::ZlibEncoder;
use image::{DynamicImage, GrayImage, Luma};
use png::{BitDepth, ColorType, Encoder, Info};
use zscale_golden::Picture;
use zscale_golden::engine::Status;

use crate::samples::{noise, pairs};

const SIZE: (u32, u32) = (13, 11);

fn png(color: ColorType, bits: BitDepth, rows: Vec<Vec<u8>>, change: impl FnOnce(&mut Info<'_>)) -> Vec<u8> {
    let (mut info, mut file) = (Info::with_size(SIZE.0, SIZE.1), Vec::new());
    (info.color_type, info.bit_depth) = (color, bits);
    change(&mut info);
    let mut data = ZlibEncoder::new(Vec::new(), flate2::Compression::default());
    rows.iter().for_each(|row| data.write_all(&[&[0], &row[..]].concat()).unwrap());
    let mut writer = Encoder::with_info(&mut file, info).unwrap().write_header().unwrap();
    writer.write_chunk(png::chunk::IDAT, &data.finish().unwrap()).unwrap();
    drop(writer);
    file
}

/// The rows of Adam7's seven passes.
fn interlaced(image: &GrayImage) -> Vec<Vec<u8>> {
    let passes = [(0, 0, 8, 8), (4, 0, 8, 8), (0, 4, 4, 8), (2, 0, 4, 4), (0, 2, 2, 4), (1, 0, 2, 2), (0, 1, 1, 2)];
    let pass = |(left, top, across, down)| {
        (top..SIZE.1).step_by(down).map(move |y| (left..SIZE.0).step_by(across).map(|x| image[(x, y)][0]).collect())
    };
    passes.into_iter().flat_map(pass).collect()
}

/// Files of every kind that hold these pixels, which have four shades of grey.
fn encodings(grey: &GrayImage) -> Vec<(&'static str, Vec<u8>)> {
    let saved = |image: DynamicImage, format| {
        let mut file = std::io::Cursor::new(Vec::new());
        image.write_to(&mut file, format).unwrap();
        file.into_inner()
    };
    let (image, as_png) = (DynamicImage::from(grey.clone()), image::ImageFormat::Png);
    let pack = |four: &[u8]| four.iter().zip([6, 4, 2, 0]).map(|(shade, shift)| (shade / 85) << shift).sum();
    let two_bits: Vec<Vec<u8>> = grey.chunks(SIZE.0 as usize).map(|row| row.chunks(4).map(pack).collect()).collect();
    let palette = [0, 85, 170, 255].map(|shade| [shade; 3]).concat();
    vec![
        ("rgba.png", saved(image.to_rgba8().into(), as_png)),
        ("rgb.png", saved(image.to_rgb8().into(), as_png)),
        ("grey.png", saved(image.clone(), as_png)),
        ("grey-alpha.png", saved(image.to_luma_alpha8().into(), as_png)),
        ("grey16.png", saved(image.to_luma16().into(), as_png)),
        ("rgba16.png", saved(image.to_rgba16().into(), as_png)),
        ("grey2.png", png(ColorType::Grayscale, BitDepth::Two, two_bits.clone(), |_| {})),
        ("palette.png", png(ColorType::Indexed, BitDepth::Two, two_bits, |info| info.palette = Some(palette.into()))),
        ("adam7.png", png(ColorType::Grayscale, BitDepth::Eight, interlaced(grey), |info| info.interlaced = true)),
        ("rgb.bmp", saved(image.to_rgb8().into(), image::ImageFormat::Bmp)),
        ("rgba.tga", saved(image.to_rgba8().into(), image::ImageFormat::Tga)),
    ]
}

#[test]
fn the_same_pixels_are_equal_in_every_encoding_and_others_are_not() {
    let (folder, source) = (tempfile::tempdir().unwrap(), noise(1, SIZE.0, SIZE.1));
    let grey = GrayImage::from_fn(SIZE.0, SIZE.1, |x, y| Luma([source[(x, y)][0] % 4 * 85]));
    let mut other = grey.clone();
    other[(5, 9)][0] ^= 255;
    let [same, others] = [("same", grey), ("other", other)].map(|(prefix, image)| {
        let write = |(name, bytes)| {
            let path = folder.path().join(format!("{prefix}-{name}"));
            fs::write(&path, bytes).map(|()| path).unwrap()
        };
        encodings(&image).into_iter().map(write).collect::<Vec<_>>()
    });
    for left in &same {
        for (right, other) in same.iter().zip(&others) {
            assert_eq!(pairs(left, right).files().unwrap().status, Status::Passed, "{left:?} and {right:?}");
            let difference = pairs(left, other).files().unwrap().difference.unwrap();
            assert_eq!(difference.bounds(), Some([5, 9, 5, 9]), "{left:?} and {other:?}");
        }
    }
}

#[test]
fn transparency_in_a_palette_is_alpha() {
    let folder = tempfile::tempdir().unwrap();
    let [palette, rgba] = ["palette.png", "rgba.png"].map(|name| folder.path().join(name));
    let rows = vec![vec![0; SIZE.0 as usize]; SIZE.1 as usize];
    let colors = |info: &mut Info<'_>| (info.palette, info.trns) = (Some(vec![1, 2, 3].into()), Some(vec![77].into()));
    fs::write(&palette, png(ColorType::Indexed, BitDepth::Eight, rows, colors)).unwrap();
    for (alpha, status) in [(77, Status::Passed), (78, Status::Differs)] {
        image::RgbaImage::from_pixel(SIZE.0, SIZE.1, image::Rgba([1, 2, 3, alpha])).save(&rgba).unwrap();
        assert_eq!(pairs(&palette, &rgba).files().unwrap().status, status);
    }
}

#[test]
fn a_bad_file_is_named_with_its_cause_on_either_side() {
    let folder = tempfile::tempdir().unwrap();
    let [good, bad] = ["good.png", "bad.png"].map(|name| folder.path().join(name));
    noise(1, 400, 900).save(&good).unwrap();
    let whole = fs::read(&good).unwrap();
    let mut flipped = whole.clone();
    flipped[whole.len() / 3] ^= 1;
    let huge = png(ColorType::Rgba, BitDepth::Eight, Vec::new(), |info| (info.width, info.height) = (1 << 20, 1 << 20));
    let rows = |count| png(ColorType::Rgb, BitDepth::Eight, vec![vec![7; 3 * SIZE.0 as usize]; count], |_| {});
    // The right number of bytes, but the second row begins with a 7, which is no filter.
    let skewed = png(ColorType::Rgb, BitDepth::Eight, vec![vec![7; 439]], |_| {});
    let cases: [(&[u8], &str); 8] = [
        (&rows(SIZE.1 as usize - 1), "damaged"),
        (&skewed, "damaged"),
        (b"version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 12\n", "Git LFS pointer"),
        (b"", "empty"),
        (b"<html>", "not a PNG"),
        (&whole[..whole.len() / 9], "damaged"),
        (&flipped, "damaged"),
        (&huge, "too many"),
    ];
    for (bytes, cause) in cases {
        fs::write(&bad, bytes).unwrap();
        for [left, right] in [[&good, &bad], [&bad, &good], [&bad, &bad]] {
            let message = pairs(left, right).files().unwrap_err().to_string();
            assert!(message.contains("bad.png") && message.contains(cause), "{message}");
        }
    }
    assert!(Picture::open(folder.path()).unwrap_err().to_string().contains("not a regular file"));
}
