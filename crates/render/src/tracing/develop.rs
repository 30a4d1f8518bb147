//! From a film's sums to a clean picture.

use glam::Vec3;
use rayon::prelude::*;
use zscale_simd::{Simd, each};

use super::denoise::{self, Noisy};
use super::film::{Exposed, Sampler};
use super::luminance;
use super::path::{DIFFUSE, FROSTED, GLOSSY};

/// Light is divided by its albedo plus this, so that a dark texel does not magnify its noise without bound.
const LEAST_ALBEDO: f32 = 0.01;

/// In units of white.
const BRIGHTEST_FILTERED: f32 = 4.0;

// The next three gave about the least error at 8 samples, against our own pictures of 128 samples, on five varied scenes.

/// For each kind, the multiple of its variance at which the square of a difference halves the flow.
const TOLERANCES: [f32; 3] = [8.0, 2.0, 8.0];
/// The turn of the normal, in radians, that halves the flow of diffuse light; and that of a mirror's reflection.
const DIFFUSE_TURN: f32 = 0.4;
const GLOSSY_TURN: f32 = 0.05;

/// What a pixel shows of the surfaces that its samples see.
#[derive(Clone, Copy, bytemuck::Zeroable)]
pub(crate) struct Developed {
    pub light: [f32; 3],
    /// The share of the background that shows through them.
    pub clear: [f32; 3],
}

/// One kind of a pixel's light.
struct Parts {
    /// The mean that is filtered, the variance of its luminance, and what it is divided by.
    light: Vec3,
    variance: f32,
    albedo: Vec3,
    /// The part of a highlight that lies far beyond white, which would spread as a glow.
    excess: Vec3,
}

impl Parts {
    fn new(pixel: &Exposed, kind: usize, white: f32) -> Self {
        let (light, albedo) = (Vec3::from(pixel.sums.noisy[kind]) / pixel.count, pixel.sums.albedo(kind) / pixel.count);
        let (mean, albedo) = (luminance(light), albedo + LEAST_ALBEDO * luminance(albedo).max(LEAST_ALBEDO));
        // One sample says nothing of its noise, which is then taken to be as large as itself.
        let spread = (pixel.squares[kind] / pixel.count - mean * mean).max(0.0);
        let variance = if pixel.count > 1.0 { spread / (pixel.count - 1.0) } else { mean * mean };
        let kept = BRIGHTEST_FILTERED * white / mean;
        if !(0.0..1.0).contains(&kept) {
            return Self { light, variance, albedo, excess: Vec3::ZERO };
        }
        // Light that only a sample or two have found is a speck, and no highlight.
        let is_agreed = (1.0 - 3.0 * variance / (mean * mean)).max(0.0);
        Self {
            light: light * kept,
            variance: variance * kept * kept,
            albedo,
            excess: light * ((1.0 - kept) * is_agreed),
        }
    }
}

fn noisy(sampler: &Sampler, pixel: &Exposed, kind: usize, white: f32) -> Noisy {
    if pixel.count == 0.0 {
        return Noisy::default();
    }
    let Parts { light, variance, albedo, .. } = Parts::new(pixel, kind, white);
    // A reflection changes with the normal the faster, the smoother its surface is.
    let roughness = pixel.sums.roughness / luminance(pixel.sums.albedo[GLOSSY].into()).max(1e-9);
    let turn = if kind == DIFFUSE { DIFFUSE_TURN } else { roughness * roughness + GLOSSY_TURN };
    // A pixel on an edge is unlike both sides, but a mix of them. It may take light from as far as its own samples differ.
    let normal = Vec3::from(pixel.sums.normal) / pixel.sums.albedo.map(|it| luminance(it.into())).iter().sum::<f32>();
    let [distance, square] = pixel.distances.map(|sum| sum / pixel.count);
    let depth = sampler.eye.depth_in_pixels(distance);
    let depth_spread = sampler.eye.depth_in_pixels(distance + (square - distance * distance).max(0.0).sqrt()) - depth;
    Noisy {
        light: light / albedo,
        variance: variance / (luminance(albedo) * luminance(albedo)),
        trust: (luminance(pixel.sums.albedo(kind)) / pixel.count / LEAST_ALBEDO).min(1.0),
        normal,
        normal_tolerance: turn * turn + 0.5 * (1.0 - normal.length_squared()).max(0.0),
        depth,
        depth_tolerance: depth_spread,
    }
}

/// `white` is the light that the picture shows as white.
pub(super) fn develop(simd: Simd, sampler: &Sampler, film: &[Exposed], white: f32, denoises: bool) -> Vec<Developed> {
    let size = sampler.settings.size.map(|side| side as usize);
    let white = |kind: usize| if kind == FROSTED { 1.0 } else { white };
    let filtered = [DIFFUSE, GLOSSY, FROSTED].map(|kind| {
        let is_filtered = denoises && film.par_iter().any(|pixel| pixel.sums.noisy[kind] != [0.0; 3]);
        is_filtered
            .then(|| denoise::filter(simd, size, TOLERANCES[kind], |at| noisy(sampler, &film[at], kind, white(kind))))
    });
    let developed = |at: usize| {
        let pixel = &film[at];
        let [diffuse, glossy, frosted] = each!(kind in 3 => match &filtered[kind] {
            Some(filtered) => {
                let Parts { albedo, excess, .. } = Parts::new(pixel, kind, white(kind));
                Vec3::from(filtered[at]) * albedo + excess
            }
            None => Vec3::from(pixel.sums.noisy[kind]) / pixel.count,
        });
        let (sharp, clear) = (Vec3::from(pixel.sums.sharp) / pixel.count, Vec3::from(pixel.sums.clear) / pixel.count);
        Developed { light: (sharp + diffuse + glossy).into(), clear: (clear + frosted).into() }
    };

    // Rounding may let the picture's pass cover a sample that no pass of the film did. A neighbour then stands in.
    let mut picture: Vec<Developed> = zscale_memory::zeros(film.len());
    picture.par_iter_mut().with_min_len(1024).enumerate().for_each(|(at, pixel)| {
        let near = [at, at.wrapping_sub(1), at + 1, at.wrapping_sub(size[0]), at + size[0]];
        let exposed = near.into_iter().find(|&at| film.get(at).is_some_and(|pixel| pixel.count > 0.0));
        *pixel = exposed.map_or(Developed { light: [0.0; 3], clear: [1.0; 3] }, developed);
    });
    picture
}
