//! The built-in studio: soft boxes in a grey room.
//!
//! From the default view, the top, front and side of a box get clearly different amounts of light, so that a plain
//! grey part shows its shape. Metals find bright panels and dark gaps to reflect, whichever side they are seen from.

use std::f64::consts::{PI, TAU};

use glam::DVec3;
use zscale_texture::Panorama;

/// The cells along a side of the sharpest map.
pub(super) const CELLS: u32 = 128;

/// Azimuth and elevation as for an orbit, and half the width and height, in degrees; then the radiance.
const SOFT_BOXES: [([f64; 4], [f64; 3]); 5] = [
    ([-15.0, 52.0, 19.0, 14.0], [7.0, 6.8, 6.5]),
    ([105.0, 18.0, 13.0, 22.0], [1.7, 1.75, 1.9]),
    ([190.0, 38.0, 24.0, 7.0], [4.0, 4.1, 4.3]),
    ([-95.0, 12.0, 6.0, 26.0], [3.2, 3.2, 3.2]),
    ([40.0, 8.0, 9.0, 6.0], [1.3, 1.3, 1.3]),
];

pub(super) fn smoothstep(from: f64, to: f64, at: f64) -> f64 {
    let t = ((at - from) / (to - from)).clamp(0.0, 1.0);
    t * t * (3.0 - 2.0 * t)
}

/// How far a direction lies within a rectangle, across and upright. Its edge fades over `blur` radians each way.
pub(super) fn panel(direction: DVec3, angles: [f64; 4], blur: f64) -> [f64; 2] {
    let [azimuth, elevation, width, height] = angles.map(f64::to_radians);
    let right = DVec3::new(libm::cos(azimuth), 0.0, -libm::sin(azimuth));
    let ahead = right.cross(DVec3::Y) * libm::cos(elevation) + DVec3::Y * libm::sin(elevation);
    [(right, width), (ahead.cross(right), height)].map(|(axis, half)| {
        smoothstep(half + blur, half - blur, libm::atan2(direction.dot(axis).abs(), direction.dot(ahead)))
    })
}

pub(super) fn radiance(direction: DVec3) -> DVec3 {
    let wall = 0.2 + 0.2 * smoothstep(0.0, 0.9, direction.y);
    let floor = 0.1 + 0.16 * smoothstep(-0.05, -0.7, direction.y);
    let room = DVec3::splat(floor + (wall - floor) * smoothstep(-0.08, 0.04, direction.y));
    SOFT_BOXES.into_iter().fold(room, |sum, (angles, color)| {
        let [across, upright] = panel(direction, angles, 0.04);
        sum + DVec3::from(color) * across * upright
    })
}

pub(super) fn panorama(radiance: fn(DVec3) -> DVec3) -> Panorama {
    let (width, height) = (4 * CELLS, 2 * CELLS);
    let pixel = |index: u32| {
        let around = ((f64::from(index % width) + 0.5) / f64::from(width) - 0.5) * TAU;
        let (ring, y) = libm::sincos((f64::from(index / width) + 0.5) / f64::from(height) * PI);
        radiance(DVec3::new(ring * libm::cos(around), y, ring * libm::sin(around))).as_vec3().into()
    };
    let pixels: Vec<[f32; 3]> = (0..width * height).map(pixel).collect();
    Panorama::from_rgb32f(width, height, pixels).expect("the size is within the limits")
}
