//! From a panorama to its maps.
//!
//! Wide lobes are summed over the whole sphere, which has no noise and keeps the energy of a sun. The two narrow ones
//! are sampled, each sample from a map that is already about as blurred as the samples are far apart.

use std::f32::consts::{PI, TAU};

use glam::Vec3 as Vector;
use rayon::prelude::*;
use zscale_simd::{F32, Row, Simd, U32, Vec3, WIDTH, each, kernel};
use zscale_texture::{Panorama, pack_radiance};

use super::{IRRADIANCE, Levels, ROUGHEST, octahedral};

/// The first map that is summed, and the number of samples for those before it.
const SUMMED: usize = 3;
const SAMPLES: [u32; SUMMED] = [0, 32, 192];

pub(super) fn prefilter(simd: Simd, panorama: &Panorama, levels: &Levels) -> Vec<u32> {
    let mut words = vec![0; 2 * levels.starts.0[IRRADIANCE + 1] as usize];
    let patches = patches(panorama);
    for level in [0].into_iter().chain(SUMMED..=IRRADIANCE).chain(1..SUMMED) {
        let cells = levels.cells.0[level];
        let samples = if level < SUMMED { samples(level) } else { Vec::new() };
        let count = ((cells + 1) * (cells + 1)) as usize;
        let mut texels = vec![[0; 2]; count];
        texels.par_chunks_mut(WIDTH).enumerate().for_each(|(row, texels)| {
            let place =
                |lane: usize| [(row * WIDTH + lane) as u32 % (cells + 1), (row * WIDTH + lane) as u32 / (cells + 1)];
            let colors: [_; WIDTH] = if level == 0 {
                std::array::from_fn(|lane| resample(panorama, place(lane), cells))
            } else {
                let normals: [_; WIDTH] = std::array::from_fn(|lane| direction(place(lane).map(|at| at as f32), cells));
                let normals = [0, 1, 2].map(|axis| Row(normals.map(|normal| normal[axis].to_bits())));
                let rgb = match level {
                    ..SUMMED => sample_lobe(simd, &words, levels, &samples, &normals),
                    _ => sum_lobe(simd, &patches, alpha(level.min(ROUGHEST)), &normals),
                };
                std::array::from_fn(|lane| Vector::from(rgb.map(|channel| channel.float(lane))))
            };
            texels
                .iter_mut()
                .zip(colors)
                .for_each(|(texel, color)| *texel = pack_radiance([color.x, color.y, color.z, 0.0]));
        });
        words[2 * levels.starts.0[level] as usize..][..2 * count].copy_from_slice(texels.as_flattened());
    }
    words
}

/// The α of a map: the inverse of `level_for`, squared. At 1 the lobe is the cosine, and the map that of irradiance.
fn alpha(level: usize) -> f32 {
    let roughness = 1.5 - (2.25 - 2.0 * level as f32 / ROUGHEST as f32).sqrt();
    roughness * roughness
}

/// The inverse of [`octahedral`], for a position in cells. One just outside the map continues across the edge.
fn direction(at: [f32; 2], cells: u32) -> Vector {
    let [mut u, mut v] = at.map(|at| at / cells as f32 * 2.0 - 1.0);
    if u.abs() > 1.0 {
        (u, v) = (2.0f32.copysign(u) - u, -v);
    }
    if v.abs() > 1.0 {
        (u, v) = (-u, 2.0f32.copysign(v) - v);
    }
    let y = 1.0 - u.abs() - v.abs();
    Vector::new(u + y.min(0.0) * u.signum(), y, v + y.min(0.0) * v.signum()).normalize()
}

/// The mean of the panorama over one texel of the sharpest map.
fn resample(panorama: &Panorama, texel: [u32; 2], cells: u32) -> Vector {
    let (width, height, pixels) = (panorama.width() as i32, panorama.height() as i32, panorama.rgb32f());
    let bilinear = |offset: [f32; 2]| {
        let direction = direction([0, 1].map(|axis| texel[axis] as f32 + offset[axis]), cells);
        let x = (libm::atan2f(direction.z, direction.x) / TAU + 0.5) * width as f32 - 0.5;
        let y = libm::acosf(direction.y.clamp(-1.0, 1.0)) / PI * height as f32 - 0.5;
        // Both are above -1, so this rounds down.
        let (column, line) = ((x + 1.0) as i32 - 1, (y + 1.0) as i32 - 1);
        let pixel =
            |x: i32, y: i32| Vector::from(pixels[(y.clamp(0, height - 1) * width + x.rem_euclid(width)) as usize]);
        let [top, bottom] = [line, line + 1].map(|y| pixel(column, y).lerp(pixel(column + 1, y), x - column as f32));
        top.lerp(bottom, y - line as f32).max(Vector::ZERO)
    };
    [[-0.25, -0.25], [0.25, -0.25], [-0.25, 0.25], [0.25, 0.25]].into_iter().map(bilinear).sum::<Vector>() / 4.0
}

/// A piece of the sphere: its direction, its solid angle, and that times its mean radiance.
type Patch = ([f32; 3], f32, [f32; 3]);

/// The sphere in 128x64 pieces. Pixels count by the share of them that lies in a piece.
fn patches(panorama: &Panorama) -> Vec<Patch> {
    const SIZE: [u32; 2] = [128, 64];
    // In units of which a piece has `pixels`, and a pixel `pieces`.
    let overlaps = |piece: u32, pieces: u32, pixels: u32| {
        (piece * pixels / pieces..((piece + 1) * pixels).div_ceil(pieces)).map(move |pixel| {
            let [from, to] = [(piece * pixels).max(pixel * pieces), ((piece + 1) * pixels).min((pixel + 1) * pieces)];
            (pixel as usize, [from, to].map(|at| f64::from(at) / f64::from(pieces * pixels)))
        })
    };
    let patch = |index: u32| {
        let (column, line) = (index % SIZE[0], index / SIZE[0]);
        let (mut angle, mut light) = (0.0, Vector::ZERO);
        for (y, [top, bottom]) in overlaps(line, SIZE[1], panorama.height()) {
            let band = libm::cos(top * std::f64::consts::PI) - libm::cos(bottom * std::f64::consts::PI);
            for (x, [left, right]) in overlaps(column, SIZE[0], panorama.width()) {
                let share = (band * (right - left)) as f32;
                angle += share;
                light += Vector::from(panorama.rgb32f()[y * panorama.width() as usize + x]) * share;
            }
        }
        let (sine, cosine) = libm::sincosf(((column as f32 + 0.5) / SIZE[0] as f32 - 0.5) * TAU);
        let (ring, y) = libm::sincosf((line as f32 + 0.5) / SIZE[1] as f32 * PI);
        ([ring * cosine, y, ring * sine], angle, light.into())
    };
    (0..SIZE[0] * SIZE[1]).into_par_iter().map(patch).collect()
}

kernel! {
    /// The mean of all patches under GGX's lobe for a viewer along the normal, where nh² = (1 + nl) / 2.
    fn sum_lobe<'a, L>(simd, patches: &'a [Patch], alpha: f32, normals: &'a [Row; 3]) -> [Row; 3] {
        let (normal, bend) = (Vec3::from(each!(axis in 3 => normals[axis].f32::<L>())), (alpha * alpha - 1.0) / 2.0);
        let (mut light, mut total) = (Vec3::<L>::from(0.0), F32::splat(0.0));
        for &(direction, angle, radiance) in patches {
            let nl = normal.dot(direction).max(0.0);
            let spread = nl * bend + (1.0 + bend);
            let weight = nl / (spread * spread);
            (light, total) = (light + Vec3::from(radiance) * weight, total + weight * angle);
        }
        each!(channel in 3 => (light.to_array()[channel] / total).into())
    }
}

/// Directions around +Z on a golden spiral, spread as a map's lobe is, each with the map to read it from.
fn samples(level: usize) -> Vec<([f32; 3], u32)> {
    let (count, alpha2) = (SAMPLES[level], alpha(level) * alpha(level));
    let sample = |index: u32| {
        let share = (index as f32 + 0.5) / count as f32;
        let nh2 = (1.0 - share) / (1.0 + (alpha2 - 1.0) * share);
        let (nl, (sine, cosine)) = (2.0 * nh2 - 1.0, libm::sincosf(index as f32 * PI * (3.0 - 5.0f32.sqrt())));
        let ring = (1.0 - nl * nl).max(0.0).sqrt();
        // The radius of the sample's share of the sphere. A map's lobe has a radius of about 2α.
        let radius = 2.0 * (nh2 * (alpha2 - 1.0) + 1.0) / (alpha2 * count as f32).sqrt();
        let done = (1..level).chain(SUMMED..=ROUGHEST).rfind(|&done| alpha(done) <= radius);
        ([ring * cosine, ring * sine, nl], done.unwrap_or(0) as u32)
    };
    (0..count).map(sample).filter(|(direction, _)| direction[2] > 0.0).collect()
}

kernel! {
    fn sample_lobe<'a, L>(
        simd,
        words: &'a [u32],
        levels: &'a Levels,
        samples: &'a [([f32; 3], u32)],
        normals: &'a [Row; 3],
    ) -> [Row; 3] {
        let normal = Vec3::from(each!(axis in 3 => normals[axis].f32::<L>()));
        let tangent = normal.cross(normal.y.abs().lt(0.999).select(Vec3::from([0.0, 1.0, 0.0]), Vec3::from([1.0, 0.0, 0.0])));
        let tangent = tangent.normalize();
        let bitangent = normal.cross(tangent);
        let (mut light, mut total) = (Vec3::from(0.0), 0.0);
        for &([x, y, nl], level) in samples {
            let uv = octahedral(tangent * x + bitangent * y + normal * nl);
            (light, total) = (light + levels.read(words, U32::splat(level), uv) * nl, total + nl);
        }
        each!(channel in 3 => (light.to_array()[channel] / total).into())
    }
}
