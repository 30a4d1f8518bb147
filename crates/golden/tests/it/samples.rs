//! Pictures to compare, and short ways to compare them.

use std::path::Path;

use image::{Rgba, RgbaImage};
use zscale_golden::engine::{Check, Outcome, Pairs, rendered};
use zscale_golden::{Difference, Picture, Subject, Tolerance, compare};

pub fn noise(seed: u64, width: u32, height: u32) -> RgbaImage {
    let mut random = fastrand::Rng::with_seed(seed);
    RgbaImage::from_fn(width, height, |_, _| Rgba(random.u32(..).to_le_bytes()))
}

/// An opaque disc on a gradient, moved right by `shift` pixels.
pub fn disc(width: u32, height: u32, shift: i32) -> RgbaImage {
    RgbaImage::from_fn(width, height, |x, y| {
        let [dx, dy] = [x as i32 - width as i32 / 2 - shift, y as i32 - height as i32 / 2];
        let inside = 9 * (dx * dx + dy * dy) < (height * height) as i32;
        Rgba(if inside { [240, 160, 30, 255] } else { [(x * 200 / width) as u8, (y * 200 / height) as u8, 120, 255] })
    })
}

/// A copy with these bits flipped in one channel of one pixel.
pub fn touched(image: &RgbaImage, [x, y]: [u32; 2], channel: usize, bits: u8) -> RgbaImage {
    let mut copy = image.clone();
    copy[(x, y)][channel] ^= bits;
    copy
}

pub fn difference(expected: &impl Subject, actual: &impl Subject, tolerance: Tolerance) -> Difference {
    compare(&expected.to_picture().unwrap(), &actual.to_picture().unwrap(), tolerance).unwrap()
}

/// The image as this version of the renderer would hand it over.
pub fn drawn(image: &RgbaImage, version: u32) -> Picture {
    rendered([image.width(), image.height()], image, version, None).unwrap()
}

pub fn check(golden: &Path) -> Check {
    let name = golden.file_stem().unwrap().to_string_lossy().into_owned();
    Check { accept_command: format!("accept {name}"), name, golden: golden.to_owned(), ..Check::default() }
}

pub fn accept(golden: &Path, picture: Picture) -> Outcome {
    Check { accept: true, ..check(golden) }.run(picture)
}

pub fn pairs(expected: &Path, actual: &Path) -> Pairs {
    Pairs { sides: [expected.to_owned(), actual.to_owned()], ..Pairs::default() }
}

/// The names in a folder, in order.
pub fn listing(folder: &Path) -> Vec<String> {
    let mut names: Vec<_> =
        folder.read_dir().unwrap().map(|it| it.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}
