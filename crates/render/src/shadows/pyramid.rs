//! A map with ever coarser copies, in which the taps of a wide penumbra lie close together in memory.
//!
//! Depths cannot be averaged, so a coarse texel is one of the four beneath it. They are picked as a rotated grid: no
//! row or column is left out, and any 2x2 texels hold each place of the pattern that clear surfaces are drawn with.
//! A tap weighs its 2x2 evenly, so that pattern never shows.

use rayon::prelude::*;
use zscale_simd::{F32, I32, Lanes, Offsets, Quads, Row, U32, each, gather_quads};

use super::queue::Located;

/// The coarse levels. The texels of level n are 2^n wide.
const LEVELS: usize = 5;

/// The empty texels around a coarse level, on which a tap that falls outside it lands.
const BORDER: usize = 2;

/// The layout of a map's words. Level 0 has depths. The others have two nearnesses for each texel, its own and that of
/// the one below, so that one load gives 2x2. Where nothing is drawn, nearness is 0.
pub(super) struct Pyramid {
    pub side: u32,
    /// Each level's first word; after the last, the number of words.
    starts: Row,
}

impl Pyramid {
    pub fn new(side: u32) -> Self {
        debug_assert!(side.is_multiple_of(2 << LEVELS));
        let mut starts = Row::ZERO;
        starts.0[1] = side * side;
        for level in 1..=LEVELS {
            starts.0[level + 1] = starts.0[level] + 2 * ((side >> level) + 2 * BORDER as u32).pow(2);
        }
        Self { side, starts }
    }

    pub fn words(&self) -> usize {
        self.starts.0[LEVELS + 1] as usize
    }

    /// Makes the coarse levels from level 0.
    pub fn build(&self, words: &mut [u32]) {
        for level in 1..=LEVELS {
            let [finer, start, end] = each!(at in 3 => self.starts.0[level - 1 + at] as usize);
            let (done, out) = words[..end].split_at_mut(start);
            let side = self.side as usize >> level;
            if level == 1 {
                halve(out, side, |y| &done[y * 2 * side..], |depth| !depth >> 1);
            } else {
                let pairs = done[finer..].as_chunks::<2>().0;
                halve(out, side, |y| &pairs[(y + BORDER) * (2 * side + 2 * BORDER) + BORDER..], |[own, _]| own);
            }
        }
    }

    /// The nearnesses of the 2x2 texels of a tap, as quads: see [`Quads::load`].
    #[inline(always)]
    pub fn read<L: Lanes, const COARSE: bool>(&self, texels: &[u32], tap: &Offsets) -> [I32<L>; 4] {
        let first = Quads::new(texels, tap, 1);
        if COARSE {
            return each!(place in 4 => first.load::<L>(place).as_i32());
        }
        let below = Quads::new(&texels[self.side as usize..], tap, 1);
        each!(place in 4 => nearness_of(first.load::<L>(place).zip_pairs(below.load(place))[0]))
    }

    /// For each of the 4x4 texels of level 0 around the receivers, by how much it is nearer to the light than they are.
    #[inline(always)]
    pub fn close_by<L: Lanes>(&self, texels: &[u32], located: &Located<L>) -> [[F32<L>; 4]; 4] {
        let Located { start, at, nearness, slope, .. } = *located;
        let first = each!(axis in 2 => (at[axis] - 1.0).clamp(0.0, (self.side - 4) as f32).floor());
        let offset = each!(axis in 2 => first[axis] - at[axis]);
        let inside = (offset[0] + 1.5).abs().max((offset[1] + 1.5).abs()).le(2.0);
        let nearness = inside.select(nearness, F32::splat(f32::MAX));
        let start = start + (first[1] * self.side as f32 + first[0]).to_i32().as_u32();
        each!(line in 4 => {
            let depths = gather_quads(texels, start + line as u32 * self.side);
            let rise = offset[0] * slope[0] + (offset[1] + line as f32) * slope[1];
            each!(at in 4 => {
                let own = nearness_of(depths[at]);
                own.gt(0).select(own.to_f32() - (nearness + (rise + slope[0] * at as f32).max(0.0)), F32::splat(0.0))
            })
        })
    }
}

/// Fills a level that has `side` texels each way within its border, from the lines of the next finer one.
fn halve<'a, T: Copy + 'a>(
    out: &mut [u32],
    side: usize,
    line: impl Fn(usize) -> &'a [T] + Sync,
    value: impl Fn(T) -> u32 + Sync,
) {
    let lines = out.as_chunks_mut::<4>().0.par_chunks_mut(side / 2 + BORDER).enumerate();
    lines.with_min_len((1 << 14) / side).for_each(|(y, out)| {
        out.fill([0; 4]);
        for half in 0..2 {
            let Some(y) = (y + half).checked_sub(BORDER).filter(|&y| y < side) else { continue };
            let [upper, lower] = [0, 1].map(|down| line(2 * y + down)[..2 * side].as_chunks::<4>().0);
            for ((out, upper), lower) in out[BORDER / 2..].iter_mut().zip(upper).zip(lower) {
                (out[half], out[2 + half]) = (value(lower[y & 1]), value(upper[2 + (y & 1)]));
            }
        }
    });
}

#[inline(always)]
fn nearness_of<L: Lanes>(depth: U32<L>) -> I32<L> {
    ((depth ^ u32::MAX) >> 1).as_i32()
}

/// For each receiver, a level of its map: a coarse one, or else level 0. Lengths are in that level's texels.
pub(super) struct Level<L: Lanes, const COARSE: bool> {
    /// One over the width of a texel in those of level 0.
    pub scale: F32<L>,
    start: U32<L>,
    /// With the border.
    side: F32<L>,
    at: [F32<L>; 2],
    nearness: F32<L>,
    /// How far above that the receiver's plane may rise among the first 2x2, and its change for a texel.
    rise: F32<L>,
    slope: [F32<L>; 2],
}

impl<L: Lanes, const COARSE: bool> Level<L, COARSE> {
    /// A coarse level is the last whose texels are at most `widest` of those of level 0, or else the first.
    #[inline(always)]
    pub fn new(pyramid: &Pyramid, located: &Located<L>, widest: F32<L>) -> Self {
        let Located { mut start, mut at, nearness, mut slope, .. } = *located;
        let (mut scale, mut side, mut slack) = (F32::splat(1.0), F32::splat(pyramid.side as f32), F32::splat(0.0));
        if COARSE {
            let level = (widest.clamp(2.0, (1 << LEVELS) as f32).to_bits() >> 23) - 127;
            let width = ((127 + level) << 23).as_f32();
            scale = ((127 - level) << 23).as_f32();
            start += pyramid.starts.u32().permute(level);
            side = side * scale + (2 * BORDER) as f32;
            at = each!(axis in 2 => (at[axis] + 0.5) * scale + (BORDER as f32 - 0.5));
            slope = each!(axis in 2 => slope[axis] * width);
            // What a texel holds comes from anywhere in it, so up to one texel from the middle of a 2x2.
            slack = slope[0].abs() + slope[1].abs();
        }
        let rise = (0.5 - at[0]) * slope[0] + (0.5 - at[1]) * slope[1] + slack;
        Self { scale, start, side, at, nearness, rise, slope }
    }

    /// Where the 2x2 texels around an offset are, and what their nearness must exceed to be in front of the receiver.
    #[inline(always)]
    pub fn aim(&self, texels: &[u32], pyramid: &Pyramid, offset: [F32<L>; 2]) -> (Offsets, F32<L>) {
        let [x, y] = each!(axis in 2 => (self.at[axis] + offset[axis]).clamp(0.0, self.side - 2.0).floor());
        let first = self.start + ((y * self.side + x).to_i32().as_u32() << u32::from(COARSE));
        let last = texels.len() as u32 - 4 - if COARSE { 0 } else { pyramid.side };
        // Nothing behind the receiver blocks it, even if it rises above the plane.
        (Offsets::new(first, last), self.nearness + (x * self.slope[0] + y * self.slope[1] + self.rise).max(0.0))
    }
}
