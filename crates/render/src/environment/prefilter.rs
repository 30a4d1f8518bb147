//! From a panorama to its maps.
//!
//! Wide lobes are summed over the whole sphere, which has no noise and keeps the energy of a sun. The two narrow ones
//! are left to `narrow`.

use std::f32::consts::{PI, TAU};

use glam::Vec3 as Vector;
use rayon::prelude::*;
use zscale_simd::{F32, Row, Simd, Vec3, WIDTH, each, kernel};
use zscale_texture::{Panorama, pack_radiance};

use super::narrow::{Pyramid, sample_lobe};
use super::{Levels, ROUGHEST, resolving_cells};

/// The number of samples for each narrow lobe.
const SAMPLES: [u32; 2] = [96, 256];

pub(super) fn prefilter(simd: Simd, panorama: &Panorama, levels: &Levels) -> Vec<u32> {
    let cells = &levels.cells.0;
    let mut texels = Vec::with_capacity(levels.starts.0[ROUGHEST + 1] as usize);
    texels.par_extend((0..levels.starts.0[1]).into_par_iter().map(|at| pack(resample(panorama, at, cells[0]))));
    let (pyramid, patches) = (Pyramid::new(&texels, cells[0]), patches(panorama));
    for level in 1..=ROUGHEST {
        texels.extend(match SAMPLES.get(level - 1) {
            Some(&count) => {
                let samples = pyramid.samples(alpha(level), count, cells[level]);
                map(cells[level], &|normals| sample_lobe(simd, &pyramid, &samples, normals))
            }
            None => map(cells[level], &|normals| sum_lobe(simd, &patches, alpha(level), normals)),
        });
    }
    texels.into_flattened()
}

pub(super) fn pack(color: Vector) -> [u32; 2] {
    pack_radiance(color.extend(0.0).into())
}

/// A map's texels, from a function that takes a row of directions to their colours.
fn map(cells: u32, filter: &(dyn Fn(&[Row; 3]) -> [Row; 3] + Sync)) -> Vec<[u32; 2]> {
    let mut texels = vec![[0; 2]; ((cells + 1) * (cells + 1)) as usize];
    texels.par_chunks_mut(WIDTH).enumerate().for_each(|(row, texels)| {
        let normals: [_; WIDTH] = std::array::from_fn(|lane| direction((row * WIDTH + lane) as u32, [0.0; 2], cells));
        let rgb = filter(&[0, 1, 2].map(|axis| Row(normals.map(|normal| normal[axis].to_bits()))));
        for (lane, texel) in texels.iter_mut().enumerate() {
            *texel = pack(rgb.map(|channel| channel.float(lane)).into());
        }
    });
    texels
}

/// The α of a map: the inverse of `level_for`, squared. At 1 the lobe is the cosine, and the map that of irradiance.
fn alpha(level: usize) -> f32 {
    let roughness = 1.5 - (2.25 - 2.0 * level as f32 / ROUGHEST as f32).sqrt();
    roughness * roughness
}

/// The inverse of `octahedral`, some part of a cell away from a texel. Just outside, the map continues across its edge.
fn direction(texel: u32, offset: [f32; 2], cells: u32) -> Vector {
    let at = [(texel % (cells + 1)) as f32 + offset[0], (texel / (cells + 1)) as f32 + offset[1]];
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
fn resample(panorama: &Panorama, texel: u32, cells: u32) -> Vector {
    let (width, height, pixels) = (panorama.width() as i32, panorama.height() as i32, panorama.rgb32f());
    let bilinear = |offset: [f32; 2]| {
        let direction = direction(texel, offset, cells);
        let x = (libm::atan2f(direction.z, direction.x) / TAU + 0.5) * width as f32 - 0.5;
        let y = libm::acosf(direction.y.clamp(-1.0, 1.0)) / PI * height as f32 - 0.5;
        // Both are above -1, so this rounds down.
        let (column, line) = ((x + 1.0) as i32 - 1, (y + 1.0) as i32 - 1);
        let pixel =
            |x: i32, y: i32| Vector::from(pixels[(y.clamp(0, height - 1) * width + x.rem_euclid(width)) as usize]);
        let [top, bottom] = [line, line + 1].map(|y| pixel(column, y).lerp(pixel(column + 1, y), x - column as f32));
        top.lerp(bottom, y - line as f32).max(Vector::ZERO)
    };
    // Two taps to a pixel each way, so that no small sun falls between them.
    let taps = (2 * resolving_cells(panorama)).div_ceil(cells).max(2);
    let offset = |tap: u32| [tap % taps, tap / taps].map(|step| (step as f32 + 0.5) / taps as f32 - 0.5);
    (0..taps * taps).map(offset).map(bilinear).sum::<Vector>() / (taps * taps) as f32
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
