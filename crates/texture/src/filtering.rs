//! Reads a texture: level of detail, wrapping and filtering, by the rules of Vulkan's "Texel Filtering".
//!
//! Filtering is in 15-bit fixed point, two channels to a lane, which takes half the instructions of floats.

use zscale_simd::math::log2;
use zscale_simd::{F32, I32, Lanes, Mask, Row, U32, each, gather_quads, kernel};

use crate::mipmaps::ONE;
use crate::{Encoding, Filter, Sampler, Texture, Wrap};

/// Texture coordinates, and how they change from one pixel to the next. Each slice is for u or for v.
#[derive(Clone, Copy)]
pub struct Coordinates<'a> {
    /// The coordinates.
    pub uv: [&'a [Row]; 2],
    /// Their change to the right.
    pub ddx: [&'a [Row]; 2],
    /// Their change downwards.
    pub ddy: [&'a [Row]; 2],
}

kernel! {
    /// Filters a texture for each row of coordinates, giving linear RGBA.
    pub fn sample<'a, L>(
        simd,
        texture: &'a Texture,
        sampler: &'a Sampler,
        at: &'a Coordinates<'a>,
        rgba: [&'a mut [Row]; 4],
    ) {
        let size = texture.size.map(|side| side as f32);
        let nearest = [sampler.magnify, sampler.minify].map(|filter| filter == Filter::Nearest);
        let [red, green, blue, alpha] = rgba;
        for row in 0..at.uv[0].len() {
            let uv = each!(axis in 2 => wrap(at.uv[axis][row].f32::<L>(), sampler.wrap[axis]));
            let [across, down] = each!(direction in 2 => {
                let [u, v] = each!(axis in 2 => [at.ddx, at.ddy][direction][axis][row].f32::<L>() * size[axis]);
                u * u + v * v
            });
            let footprint = across.max(down);
            let minified = footprint.gt(1.0);
            let nearest = (nearest != [false; 2])
                .then_some(Mask::splat(nearest[0]) & !minified | Mask::splat(nearest[1]) & minified);

            let texels = match sampler.mipmap {
                Some(between) if minified.any() => {
                    let detail = (log2(footprint) * 16384.0).clamp(0.0, (texture.last_level << 15) as f32);
                    let mut detail = detail.to_i32().as_u32();
                    if between == Filter::Nearest {
                        detail = (detail + 0x3FFF) & !0x7FFF;
                    }
                    let (level, weight) = (detail >> 15, detail & 0x7FFF);
                    let fine = bilinear(texture, sampler, &Level::at(texture, level), uv, nearest);
                    if weight.eq(0).all() {
                        fine
                    } else {
                        let next = Level::at(texture, (level + 1).min(texture.last_level));
                        let coarse = bilinear(texture, sampler, &next, uv, nearest);
                        each!(pair in 2 => fine[pair].lerp_halves(coarse[pair], weight | weight << 16))
                    }
                }
                _ => bilinear(texture, sampler, &Level::first(texture), uv, nearest),
            };
            let [a, b, c, d] = [texels[0] & 0xFFFF, texels[0] >> 16, texels[1] & 0xFFFF, texels[1] >> 16];
            let channels = if texture.encoding == Encoding::Srgb { [a, b, c, d] } else { [a, c, b, d] };
            [red[row], green[row], blue[row], alpha[row]] =
                each!(at in 4 => (channels[at].as_i32().to_f32() * (1.0 / f32::from(ONE))).into());
        }
    }
}

/// Brings a coordinate into the range from 0 to 1.
#[inline(always)]
fn wrap<L: Lanes>(coordinate: F32<L>, mode: Wrap) -> F32<L> {
    match mode {
        Wrap::Repeat => (coordinate - coordinate.floor()).max(0.0),
        Wrap::Mirror => (coordinate - (coordinate * 0.5).round() * 2.0).abs().saturate(),
        Wrap::Clamp => coordinate.saturate(),
    }
}

/// The mipmap level that each lane reads.
struct Level<L: Lanes> {
    size: [I32<L>; 2],
    start: I32<L>,
}

impl<L: Lanes> Level<L> {
    #[inline(always)]
    fn first(texture: &Texture) -> Self {
        Self { size: each!(axis in 2 => I32::splat(texture.size[axis] as i32)), start: I32::splat(0) }
    }

    #[inline(always)]
    fn at(texture: &Texture, level: U32<L>) -> Self {
        // Lowering a float's exponent halves it, and every level can do that by a different amount in each lane.
        let size = each!(axis in 2 => ((texture.size[axis] as f32).to_bits() - (level << 23)).as_f32().to_i32().max(1));
        Self { size, start: texture.starts.u32().permute(level).as_i32() }
    }
}

/// Filters within one level. The channels come as RG and BA for colour, and as RB and GA for data.
#[inline(always)]
fn bilinear<L: Lanes>(
    texture: &Texture,
    sampler: &Sampler,
    level: &Level<L>,
    uv: [F32<L>; 2],
    nearest: Option<Mask<L>>,
) -> [U32<L>; 2] {
    // Positions from the first texel's centre, with 15 fractional bits.
    let [x, y] = each!(axis in 2 => {
        let span = level.size[axis] << 15;
        let mut position = (uv[axis] * span.to_f32()).to_i32() - 0x4000;
        if let Some(nearest) = nearest {
            position = nearest.select((position + 0x4000) & !0x7FFF, position);
        }
        if sampler.wrap[axis] == Wrap::Repeat {
            position + (position >> 31 & span)
        } else {
            position.max(0).min(span - 0x8000)
        }
    });
    let pitch = level.size[0] + 1;
    let top = level.start + (y >> 15) * pitch + (x >> 15);
    let words_shift = u32::from(texture.encoding == Encoding::Srgb);
    let [top, bottom] = each!(row in 2 => {
        let words = gather_quads(&texture.words, [top, top + pitch][row].as_u32() << words_shift);
        if texture.encoding == Encoding::Srgb {
            words
        } else {
            each!(at in 4 => if at & 1 == 0 { words[at / 2] << 7 } else { words[at / 2] >> 1 } & 0x7F80_7F80)
        }
    });
    let [across, down] = each!(axis in 2 => {
        let weight = [x, y][axis].as_u32() & 0x7FFF;
        weight | weight << 16
    });
    let columns = each!(at in 4 => top[at].lerp_halves(bottom[at], down));
    each!(pair in 2 => columns[pair].lerp_halves(columns[pair + 2], across))
}
