//! Lobes too narrow to sum over the sphere: Křivánek and Colbert, "Real-time Shading with Filtered Importance
//! Sampling". Each sample reads a map whose texels are as far apart as the samples, so that a sun leaves no speckles.

use std::f32::consts::PI;

use glam::{Vec3 as Vector, Vec4};
use rayon::prelude::*;
use zscale_simd::{Row, U32, Vec3, each, kernel};
use zscale_texture::unpack_radiance;

use super::prefilter::pack;
use super::{Levels, octahedral};

const COARSEST: u32 = 8;

/// A direction around +Z, its weight, and the level to read it from.
type Sample = ([f32; 3], f32, u32);

/// Copies of the sharpest map, each half as fine as the one before.
pub(super) struct Pyramid {
    levels: Levels,
    texels: Vec<[u32; 2]>,
}

impl Pyramid {
    /// The number of cells is a power of two.
    pub fn new(sharpest: &[[u32; 2]], cells: u32) -> Self {
        let sides = || (1..).map(|level| cells >> level).take_while(|&side| side >= COARSEST);
        let mut maps: Vec<Vec<_>> = Vec::new();
        for side in sides() {
            maps.push(halve(maps.last().map_or(sharpest, Vec::as_slice), side as i32));
        }
        Self { levels: Levels::new(sides()), texels: maps.concat() }
    }

    /// A golden spiral over GGX's lobe, for a map of this many cells. The tail gets more than its share of samples,
    /// or each of its few would show a sun's ghost.
    pub fn samples(&self, alpha: f32, count: u32, cells: u32) -> Vec<Sample> {
        let alpha2 = alpha * alpha;
        let sample = |index: u32| {
            let left = 1.0 - (index as f32 + 0.5) / count as f32;
            let (share, weight) = (1.0 - left * left, 2.0 * left);
            let nh2 = (1.0 - share) / (1.0 + (alpha2 - 1.0) * share);
            let (nl, (sine, cosine)) = (2.0 * nh2 - 1.0, libm::sincosf(index as f32 * PI * (3.0 - 5.0f32.sqrt())));
            let ring = (1.0 - nl * nl).max(0.0).sqrt();
            // The sphere's area over that of the sample's share is the number of texels to read it from.
            let wanted = (alpha2 * count as f32 / weight).sqrt() / (nh2 * (alpha2 - 1.0) + 1.0);
            let finest = (wanted as u32).clamp(COARSEST, cells);
            let level = self.levels.cells.0.iter().take_while(|&&side| side > finest).count();
            ([ring * cosine, ring * sine, nl], weight * nl, level as u32)
        };
        (0..count).map(sample).filter(|&(_, weight, _)| weight > 0.0).collect()
    }
}

/// A map of `cells` from one of twice as many, by a tent over 3x3 texels.
fn halve(finer: &[[u32; 2]], cells: i32) -> Vec<[u32; 2]> {
    let last = 2 * cells;
    // Across an edge, the map continues with that edge reversed.
    let fold = |across: i32, along: i32| match across {
        -1 => (1, last - along),
        _ if across > last => (last - 1, last - along),
        _ => (across, along),
    };
    let texel = |index: i32| {
        let tap = |tap: i32| {
            let [right, down] = [tap % 3 - 1, tap / 3 - 1];
            let (x, y) = fold(index % (cells + 1) * 2 + right, index / (cells + 1) * 2 + down);
            let (y, x) = fold(y, x);
            let weight = ((2 - right.abs()) * (2 - down.abs())) as f32 / 16.0;
            Vec4::from(unpack_radiance(finer[(y * (last + 1) + x) as usize])).truncate() * weight
        };
        pack((0..9).map(tap).sum::<Vector>())
    };
    (0..(cells + 1) * (cells + 1)).into_par_iter().map(texel).collect()
}

kernel! {
    pub(super) fn sample_lobe<'a, L>(
        simd,
        pyramid: &'a Pyramid,
        samples: &'a [Sample],
        normals: &'a [Row; 3],
    ) -> [Row; 3] {
        let normal = Vec3::from(each!(axis in 3 => normals[axis].f32::<L>()));
        let up = normal.y.abs().lt(0.999).select(Vec3::from([0.0, 1.0, 0.0]), Vec3::from([1.0, 0.0, 0.0]));
        let tangent = normal.cross(up).normalize();
        let (bitangent, words) = (normal.cross(tangent), pyramid.texels.as_flattened());
        let (mut light, mut total) = (Vec3::from(0.0), 0.0);
        for &([x, y, nl], weight, level) in samples {
            let uv = octahedral(tangent * x + bitangent * y + normal * nl);
            (light, total) = (light + pyramid.levels.read(words, U32::splat(level), uv) * weight, total + weight);
        }
        each!(channel in 3 => (light.to_array()[channel] / total).into())
    }
}
