//! Panoramas made from a formula.

use std::f64::consts::{PI, TAU};

use glam::{DVec3, dvec3};
use zscale::{Environment, Panorama};

/// The direction at a place in a panorama, both from 0 to 1.
fn direction(u: f64, v: f64) -> DVec3 {
    let ((sine, cosine), (ring, y)) = (libm::sincos((u - 0.5) * TAU), libm::sincos(v * PI));
    dvec3(ring * cosine, y, ring * sine)
}

/// Each pixel's direction and solid angle.
pub fn sphere([width, height]: [u32; 2]) -> impl Iterator<Item = (DVec3, f64)> {
    (0..width * height).map(move |at| {
        let ([x, y], [width, height]) = ([at % width, at / width].map(f64::from), [width, height].map(f64::from));
        let band = libm::cos(y / height * PI) - libm::cos((y + 1.0) / height * PI);
        (direction((x + 0.5) / width, (y + 0.5) / height), band * TAU / width)
    })
}

pub fn panorama(size: [u32; 2], radiance: impl Fn(DVec3) -> DVec3) -> Environment {
    let pixels: Vec<[f32; 3]> = sphere(size).map(|(direction, _)| radiance(direction).as_vec3().into()).collect();
    Environment::Panorama(Panorama::from_rgb32f(size[0], size[1], pixels).unwrap())
}

/// Each channel tells one coordinate of the direction.
pub fn compass(direction: DVec3) -> DVec3 {
    direction + 2.0
}
