//! Textures of four f32s a texel, filtered in floats by the same rules as those of bytes.

use rayon::prelude::*;
use zscale_simd::math::log2;
use zscale_simd::{F32, I32, Lanes, Mask, Row, Simd, U32, each, gather_quads, kernel};

use crate::anisotropy::stretch;
use crate::{Coordinates, Filter, Sampler, Wrap};

/// A float picture with its mipmaps.
pub struct FloatTexture {
    texels: Vec<[f32; 4]>,
    /// Each level's first texel, width and height.
    levels: [Row; 3],
    last_level: u32,
}

impl FloatTexture {
    /// From `texels` that fill a size whose sides are from 1 to 16384.
    pub fn new(size: [u32; 2], texels: &[[f32; 4]]) -> Self {
        let (last_level, mut levels) = (size[0].max(size[1]).ilog2(), [Row::ZERO; 3]);
        let mut texels = texels.to_vec();
        (levels[1].0[0], levels[2].0[0]) = (size[0], size[1]);
        for level in 1..=last_level as usize {
            let [start, width, height] = levels.map(|values| values.0[level - 1] as usize);
            let (end, next) = (texels.len(), [width, height].map(|side| (side / 2).max(1)));
            levels.iter_mut().zip([end, next[0], next[1]]).for_each(|(values, value)| values.0[level] = value as u32);
            texels.resize(end + next[0] * next[1], [0.0; 4]);
            let (above, below) = texels[start..].split_at_mut(end - start);
            let rows = below.par_chunks_mut(next[0]).enumerate().with_min_len((1 << 14) / next[0]);
            rows.for_each(|(y, row)| shrink_row(above, [width, height], y, row));
        }
        Self { texels, levels, last_level }
    }

    /// Width and height of the full-size level.
    pub fn size(&self) -> [u32; 2] {
        [self.levels[1].0[0], self.levels[2].0[0]]
    }

    /// Filters the texture for each row of coordinates.
    pub fn sample(&self, simd: Simd, sampler: &Sampler, at: &Coordinates, rgba: [&mut [Row]; 4]) {
        let mut isotropic =
            |at: &Coordinates, [r, g, b, a]: [&mut [Row]; 4]| filter(simd, self, sampler, at, [r, g, b, a]);
        if sampler.anisotropy <= 1 {
            isotropic(at, rgba)
        } else {
            stretch(simd, self.size(), sampler, at, rgba, &mut isotropic)
        }
    }
}

/// One row of the next level: each texel is the mean of the area that it covers in the level above.
fn shrink_row(above: &[[f32; 4]], [width, height]: [usize; 2], y: usize, row: &mut [[f32; 4]]) {
    let taps = |at: usize, side: usize| {
        let weights = match side {
            1 => [1.0, 0.0, 0.0],
            _ if side.is_multiple_of(2) => [0.5, 0.5, 0.0],
            _ => [side / 2 - at, side / 2, at + 1].map(|share| share as f32 / side as f32),
        };
        (2 * at..).zip(weights).filter(|&(_, weight)| weight > 0.0)
    };
    for (x, texel) in row.iter_mut().enumerate() {
        for (line, down) in taps(y, height) {
            for (column, across) in taps(x, width) {
                let from = above[line * width + column];
                *texel = std::array::from_fn(|at| texel[at] + from[at] * (across * down));
            }
        }
    }
}

/// The two texels along one axis that a coordinate lies between, and the weight of the second.
///
/// In `nearest` lanes the first is the closest, and the weight is 0.
#[inline(always)]
pub fn neighbours<L: Lanes>(coordinate: F32<L>, size: I32<L>, wrap: Wrap, nearest: Mask<L>) -> ([I32<L>; 2], F32<L>) {
    let within = match wrap {
        Wrap::Repeat => coordinate - coordinate.floor(),
        Wrap::Mirror => (coordinate - (coordinate * 0.5).round() * 2.0).abs(),
        Wrap::Clamp => coordinate,
    };
    let position = within.saturate() * size.to_f32();
    let position = nearest.select(position.floor(), position - 0.5);
    let texels = each!(step in 2 => {
        let texel = position.floor().to_i32() + step as i32;
        if wrap == Wrap::Repeat {
            texel.lt(0).select(size - 1, texel.ge(size).select(texel - size, texel)).min(size - 1)
        } else {
            texel.max(0).min(size - 1)
        }
    });
    (texels, position - position.floor())
}

/// A texel of no weight has no effect, even if it is not finite.
#[inline(always)]
fn mix<L: Lanes>(first: [F32<L>; 4], second: [F32<L>; 4], weight: F32<L>) -> [F32<L>; 4] {
    each!(at in 4 => weight.gt(0.0).select(first[at].lerp(second[at], weight), first[at]))
}

kernel! {
    fn filter<'a, L>(simd, texture: &'a FloatTexture, sampler: &'a Sampler, at: &'a Coordinates<'a>, rgba: [&'a mut [Row]; 4]) {
        let ([red, green, blue, alpha], size) = (rgba, texture.size());
        for row in 0..at.uv[0].len() {
            let [across, down] = each!(direction in 2 => {
                let [u, v] = each!(axis in 2 => [at.ddx, at.ddy][direction][axis][row].f32::<L>() * size[axis] as f32);
                u * u + v * v
            });
            let footprint = across.max(down);
            let nearest = footprint.gt(1.0) & Mask::splat(sampler.minify == Filter::Nearest)
                | !footprint.gt(1.0) & Mask::splat(sampler.magnify == Filter::Nearest);
            let detail = (log2(footprint) * 0.5).clamp(0.0, texture.last_level as f32);
            let detail = match sampler.mipmap {
                None => F32::splat(0.0),
                Some(Filter::Nearest) => detail.round(),
                Some(Filter::Linear) => detail,
            };
            let weight = detail - detail.floor();
            let mut levels = [[weight; 4]; 2];
            for (step, color) in levels.iter_mut().enumerate().take(1 + usize::from(weight.gt(0.0).any())) {
                let level: U32<L> = (detail.to_i32().as_u32() + step as u32).min(texture.last_level);
                let [start, width, height] = each!(part in 3 => texture.levels[part].u32().permute(level).as_i32());
                let [(x, across), (y, down)] =
                    each!(axis in 2 => neighbours(at.uv[axis][row].f32(), [width, height][axis], sampler.wrap[axis], nearest));
                let mut corners = [[weight; 4]; 4];
                for (corner, texel) in corners.iter_mut().enumerate() {
                    let offsets = (start + y[corner / 2] * width + x[corner % 2]).as_u32() << 2;
                    let words = gather_quads(bytemuck::cast_slice(&texture.texels), offsets);
                    *texel = each!(part in 4 => words[part].as_f32());
                }
                *color = mix(mix(corners[0], corners[1], across), mix(corners[2], corners[3], across), down);
            }
            let color = mix(levels[0], levels[1], weight);
            [red[row], green[row], blue[row], alpha[row]] = each!(part in 4 => color[part].into());
        }
    }
}
