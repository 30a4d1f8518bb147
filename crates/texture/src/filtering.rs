//! Reads a texture: level of detail, wrapping and filtering, by the rules of Vulkan's "Texel Filtering".
//!
//! Filtering is in 15-bit fixed point, two channels to a lane, which takes half the instructions of floats.

use arrayvec::ArrayVec;
use zscale_simd::math::log2;
use zscale_simd::{F32, I32, Lanes, Mask, Row, U32, each, gather_quads, kernel, prefetch};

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
        // All addresses come first, so that the texels of many rows are on their way from memory at once.
        let [red, green, blue, alpha] = rgba;
        let (texture, sampler) = (&Levels::of(texture), &{ *sampler });
        for first in (0..at.uv[0].len()).step_by(AHEAD) {
            let count = (at.uv[0].len() - first).min(AHEAD);
            let [uv, ddx, ddy] = each!(part in 3 => each!(axis in 2 => &[at.uv, at.ddx, at.ddy][part][axis][first..][..count]));
            let (mut taps, mut blends) = (ArrayVec::new(), [false; AHEAD]);
            let [red, green, blue, alpha] = [&mut *red, green, blue, alpha].map(|channel| &mut channel[first..][..count]);
            for row in 0..count {
                let at = each!(part in 3 => each!(axis in 2 => [uv, ddx, ddy][part][axis][row].f32::<L>()));
                // The second level's weight waits in the output.
                if let Some(weight) = locate(texture, sampler, at, &mut taps) {
                    (blends[row], alpha[row]) = (true, weight.into());
                }
            }
            for tap in &taps {
                tap.prefetch(texture);
            }
            let mut next = 0;
            for row in 0..count {
                let mut texels = taps[next].filter::<L>(texture);
                if blends[row] {
                    let coarse = taps[next + 1].filter(texture);
                    texels = each!(pair in 2 => texels[pair].lerp_halves(coarse[pair], alpha[row].u32()));
                }
                next += 1 + usize::from(blends[row]);
                let [a, b, c, d] = [texels[0] & 0xFFFF, texels[0] >> 16, texels[1] & 0xFFFF, texels[1] >> 16];
                let channels = if texture.encoding == Encoding::Srgb { [a, b, c, d] } else { [a, c, b, d] };
                [red[row], green[row], blue[row], alpha[row]] =
                    each!(at in 4 => (channels[at].as_i32().to_f32() * (1.0 / f32::from(ONE))).into());
            }
        }
    }
}

/// The number of rows that are located before any is fetched.
const AHEAD: usize = 16;

/// What filtering reads of a texture, by value so that it stays in registers.
struct Levels<'a> {
    words: &'a [u32],
    starts: &'a Row,
    size: [f32; 2],
    last_level: u32,
    encoding: Encoding,
}

impl<'a> Levels<'a> {
    #[inline(always)]
    fn of(texture: &'a Texture) -> Self {
        let Texture { encoding, ref words, ref starts, size, last_level } = *texture;
        Self { words, starts, size: [size[0] as f32, size[1] as f32], last_level, encoding }
    }
}

/// Adds one row's taps. If it needs a second level, returns that level's weight in both halves.
#[inline(always)]
fn locate<L: Lanes>(
    texture: &Levels,
    sampler: &Sampler,
    [uv, ddx, ddy]: [[F32<L>; 2]; 3],
    taps: &mut ArrayVec<Tap, { 2 * AHEAD }>,
) -> Option<U32<L>> {
    let uv = each!(axis in 2 => wrap(uv[axis], sampler.wrap[axis]));
    let [across, down] = each!(direction in 2 => {
        let [u, v] = each!(axis in 2 => [ddx, ddy][direction][axis] * texture.size[axis]);
        u * u + v * v
    });
    let footprint = across.max(down);
    let minified = footprint.gt(1.0);
    let mut nearest = None;
    if sampler.magnify == Filter::Nearest || sampler.minify == Filter::Nearest {
        let [magnify, minify] = each!(at in 2 => Mask::splat([sampler.magnify, sampler.minify][at] == Filter::Nearest));
        nearest = Some(magnify & !minified | minify & minified);
    }
    if sampler.mipmap.is_none() || !minified.any() {
        taps.push(Tap::new(texture, sampler, &Level::first(texture), uv, nearest));
        return None;
    }
    let mut detail = (log2(footprint) * 16384.0).clamp(0.0, (texture.last_level << 15) as f32).to_i32().as_u32();
    if sampler.mipmap == Some(Filter::Nearest) {
        detail = (detail + 0x3FFF) & !0x7FFF;
    }
    let (level, weight) = (detail >> 15, detail & 0x7FFF);
    taps.push(Tap::new(texture, sampler, &Level::at(texture, level), uv, nearest));
    if weight.eq(0).all() {
        return None;
    }
    taps.push(Tap::new(texture, sampler, &Level::at(texture, (level + 1).min(texture.last_level)), uv, nearest));
    Some(weight | weight << 16)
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
    fn first(texture: &Levels) -> Self {
        Self { size: each!(axis in 2 => I32::splat(texture.size[axis] as i32)), start: I32::splat(0) }
    }

    #[inline(always)]
    fn at(texture: &Levels, level: U32<L>) -> Self {
        // Lowering a float's exponent halves it, and every level can do that by a different amount in each lane.
        let size = each!(axis in 2 => (texture.size[axis].to_bits() - (level << 23)).as_f32().to_i32().max(1));
        Self { size, start: texture.starts.u32().permute(level).as_i32() }
    }
}

/// The 2x2 texels that each lane reads in one level.
#[derive(Clone, Copy)]
struct Tap {
    /// The offsets of the upper and of the lower pair.
    pairs: [Row; 2],
    /// The weights of the right and of the lower texels, in the low and the high half.
    weights: Row,
}

impl Tap {
    #[inline(always)]
    fn new<L: Lanes>(
        texture: &Levels,
        sampler: &Sampler,
        level: &Level<L>,
        uv: [F32<L>; 2],
        nearest: Option<Mask<L>>,
    ) -> Self {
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
        let pairs = each!(row in 2 => ([top, top + pitch][row] << words_shift).into());
        Self { pairs, weights: ((x & 0x7FFF) | (y & 0x7FFF) << 16).into() }
    }

    /// A block's diagonal touches nearly all the cache lines that the block does.
    #[inline(always)]
    fn prefetch(&self, texture: &Levels) {
        for lane in [0, 5, 10, 15] {
            each!(row in 2 => prefetch(texture.words, self.pairs[row].0[lane] as usize));
        }
    }

    /// The channels come as RG and BA for colour, and as RB and GA for data.
    #[inline(always)]
    fn filter<L: Lanes>(&self, texture: &Levels) -> [U32<L>; 2] {
        let [top, bottom] = each!(row in 2 => {
            let words = gather_quads(texture.words, self.pairs[row].u32());
            if texture.encoding == Encoding::Srgb {
                words
            } else {
                each!(at in 4 => if at & 1 == 0 { words[at / 2] << 7 } else { words[at / 2] >> 1 } & 0x7F80_7F80)
            }
        });
        let weights = self.weights.u32::<L>();
        let (across, down) = (weights & 0xFFFF | weights << 16, weights >> 16 | weights & 0xFFFF_0000);
        let columns = each!(at in 4 => top[at].lerp_halves(bottom[at], down));
        each!(pair in 2 => columns[pair].lerp_halves(columns[pair + 2], across))
    }
}
