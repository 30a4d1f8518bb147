//! Gaussian splats: against a plain reference, among surfaces, as data, and through the command.

mod data;
mod files;
mod pictures;
mod reference;
mod surfaces;

use glam::DVec3;
use zscale::{Background, Frame, Options, Splat};

use crate::stage::{perspective, pixels};

const SIZE: [u32; 2] = [134, 74];
const BACKGROUND: [u8; 3] = [40, 90, 200];

/// A camera at the origin that looks along -Z.
fn options() -> Options {
    perspective(SIZE, 0.5, 20.0).background(Background::Color(BACKGROUND))
}

fn background() -> DVec3 {
    DVec3::from(BACKGROUND.map(f64::from)) / 255.0
}

fn ball(position: [f32; 3], scale: f32, opacity: f32, color: [f32; 3]) -> Splat {
    Splat::new(position, [scale; 3], [0.0, 0.0, 0.0, 1.0], opacity, color)
}

/// A picture's peak signal-to-noise ratio in decibels, against sRGB from 0 to 1 at each pixel's centre.
fn decibels(frame: &Frame, expected: impl Fn([f64; 2]) -> DVec3) -> f64 {
    let error = |(at, [red, green, blue, _]): ([f64; 2], [u8; 4])| {
        (DVec3::from([red, green, blue].map(f64::from)) / 255.0 - expected(at).min(DVec3::ONE)).length_squared() / 3.0
    };
    -10.0 * libm::log10(pixels(frame).map(error).sum::<f64>() / f64::from(frame.width() * frame.height()))
}
