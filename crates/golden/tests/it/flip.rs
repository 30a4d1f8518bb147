//! FLIP against its definition and, with the `flip-oracle` feature, against NVIDIA's implementation.

use image::{Rgba, RgbaImage};
use zscale_golden::Subject;
use zscale_golden::engine::flip_errors;

use crate::samples::{disc, touched};

fn errors(expected: &RgbaImage, actual: &RgbaImage) -> Vec<f32> {
    flip_errors(&expected.to_picture().unwrap(), &actual.to_picture().unwrap())
}

fn flat(color: [u8; 4]) -> RgbaImage {
    RgbaImage::from_pixel(5, 4, Rgba(color))
}

#[test]
fn green_against_blue_is_the_largest_error() {
    assert!(errors(&flat([0, 255, 0, 255]), &flat([0, 0, 255, 255])).iter().all(|error| (error - 1.0).abs() < 1e-4));
}

#[test]
fn a_change_reaches_no_further_than_the_filters() {
    let image = disc(60, 40, 0);
    let errors = errors(&image, &touched(&image, [20, 15], 2, 128));
    assert!(errors[15 * 60 + 20] > 0.01);
    for (error, (x, y, _)) in errors.into_iter().zip(image.enumerate_pixels()) {
        assert!(error == 0.0 || x.abs_diff(20).max(y.abs_diff(15)) <= 10);
    }
}

#[test]
fn alpha_counts_whatever_the_colour() {
    for shade in [0, 255] {
        assert!(errors(&flat([shade, shade, shade, 255]), &flat([shade, shade, shade, 0]))[0] > 0.9);
    }
}

#[cfg(feature = "flip-oracle")]
#[test]
fn every_pixel_agrees_with_the_reference_implementation() {
    use image::DynamicImage;

    let noise = |seed, width, height| {
        DynamicImage::from(DynamicImage::from(crate::samples::noise(seed, width, height)).to_rgb8()).to_rgba8()
    };
    let theirs = |image: &RgbaImage| {
        nv_flip::FlipImageRgb8::with_data(image.width(), image.height(), &DynamicImage::from(image.clone()).to_rgb8())
    };
    let scene = disc(120, 90, 0);
    let pairs = [
        (noise(1, 70, 50), noise(2, 70, 50)),
        (noise(3, 1, 1), noise(4, 1, 1)),
        (noise(5, 3, 40), noise(6, 3, 40)),
        (scene.clone(), disc(120, 90, 1)),
        (scene.clone(), disc(120, 90, 50)),
        (scene.clone(), image::imageops::blur(&scene, 1.5)),
        (scene.clone(), image::imageops::brighten(&scene, 1)),
        (scene.clone(), image::imageops::huerotate(&scene, 40)),
        (scene.clone(), touched(&scene, [0, 89], 1, 128)),
        (flat([0, 0, 0, 255]), flat([255; 4])),
    ];
    for (index, (expected, actual)) in pairs.iter().enumerate() {
        let reference = nv_flip::flip(theirs(expected), theirs(actual), nv_flip::DEFAULT_PIXELS_PER_DEGREE).to_vec();
        let gaps: Vec<f32> =
            errors(expected, actual).iter().zip(&reference).map(|(ours, theirs)| ours - theirs).collect();
        let largest = gaps.iter().fold(0.0_f32, |largest, gap| largest.max(gap.abs()));
        let mean = gaps.iter().sum::<f32>() / gaps.len() as f32;
        println!("pair {index}: off by at most {largest:e}, and by {mean:e} in the mean");
        assert!(reference.iter().any(|&error| error > 0.01));
        assert!(largest < 1e-4 && mean.abs() < 1e-5, "pair {index}: off by {largest}, and by {mean} in the mean");
    }
}
