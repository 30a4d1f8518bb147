//! From a picture's bytes to texels, and from one mipmap level to the next, a row at a time.

use std::sync::LazyLock;

use bytemuck::{Pod, must_cast};
use zscale_simd::math::decode_srgb;
use zscale_simd::{Simd, kernel};

use crate::mipmaps::ONE;

/// Each sRGB byte in linear light.
pub(crate) static DECODED: LazyLock<[u16; 256]> =
    LazyLock::new(|| std::array::from_fn(|byte| (decode_srgb(byte as f64 / 255.0) * f64::from(ONE)).round() as u16));

/// A texel's channel: `u8` for data, and `u16` for colour.
pub(crate) trait Channel: Pod + Send + Sync + Into<u32> {
    fn narrow(value: u32) -> Self;

    fn convert(pixels: &[[u8; 4]], row: &mut [[Self; 4]]);

    /// Each texel becomes the mean of two in each line.
    fn halve(lines: [&[[Self; 4]]; 2], row: &mut [[Self; 4]]);
}

/// Defines `Channel::halve` on whole texels as integers. Every other channel is masked out, to give its sum room.
macro_rules! halve {
    ($channel:ty, $texel:ty) => {
        fn halve([upper, lower]: [&[[Self; 4]]; 2], row: &mut [[Self; 4]]) {
            kernel! {
                fn means<'a, L>(simd, upper: &'a [[$channel; 4]], lower: &'a [[$channel; 4]], row: &'a mut [[$channel; 4]]) {
                    const ONES: $texel = 1 | 1 << (2 * <$channel>::BITS);
                    const MASK: $texel = ONES * <$channel>::MAX as $texel;
                    let pairs = upper.as_chunks::<2>().0.iter().zip(lower.as_chunks::<2>().0);
                    for (texel, (&[a, b], &[c, d])) in row.iter_mut().zip(pairs) {
                        let [a, b, c, d]: [$texel; 4] = [must_cast(a), must_cast(b), must_cast(c), must_cast(d)];
                        let [even, odd] = zscale_simd::each!(half in 2 => {
                            let shift = half as u32 * <$channel>::BITS;
                            let sum = (a >> shift & MASK) + (b >> shift & MASK) + (c >> shift & MASK) + (d >> shift & MASK);
                            // Halves round to even, so that a long chain of levels does not drift upwards.
                            ((sum + ONES + (sum >> 2 & ONES)) >> 2 & MASK) << shift
                        });
                        *texel = must_cast(even | odd);
                    }
                }
            }
            means(Simd::best(), upper, lower, row);
        }
    };
}

impl Channel for u8 {
    fn narrow(value: u32) -> Self {
        value as Self
    }

    fn convert(pixels: &[[u8; 4]], row: &mut [[Self; 4]]) {
        row.copy_from_slice(pixels);
    }

    halve!(u8, u32);
}

impl Channel for u16 {
    fn narrow(value: u32) -> Self {
        value as Self
    }

    fn convert(pixels: &[[u8; 4]], row: &mut [[Self; 4]]) {
        let decoded = &*DECODED;
        for (texel, &[r, g, b, a]) in row.iter_mut().zip(pixels) {
            *texel = [decoded[usize::from(r)], decoded[usize::from(g)], decoded[usize::from(b)], u16::from(a) << 7];
        }
    }

    halve!(u16, u64);
}

/// The rows, of a level of this height, that row `y` of the next one covers. The last is repeated to make three.
pub(crate) fn covered_rows(y: usize, height: usize) -> [usize; 3] {
    [2 * y, 2 * y + 1, 2 * y + 1 + height % 2].map(|row| row.min(height - 1))
}

/// Row `y` of the next level, from its [`covered_rows`]: each texel is the mean of the area that it covers.
pub(crate) fn shrink_row<C: Channel>(lines: [&[[C; 4]]; 3], [width, height]: [usize; 2], y: usize, row: &mut [[C; 4]]) {
    if width % 2 == 0 && height % 2 == 0 {
        return C::halve([lines[0], lines[1]], row);
    }
    // Along an odd side, a texel covers one texel above in full and parts of its two neighbours.
    let weights = |at: usize, side: usize| match side {
        1 => [1.0, 0.0, 0.0],
        _ if side.is_multiple_of(2) => [0.5, 0.5, 0.0],
        _ => [side / 2 - at, side / 2, at + 1].map(|share| share as f32 / side as f32),
    };
    let down = weights(y, height);
    for (x, texel) in row.iter_mut().enumerate() {
        let mut sum = [0.5; 4];
        for (tap, across) in weights(x, width).into_iter().enumerate() {
            for (line, down) in lines.iter().zip(down) {
                let from = line[(2 * x + tap).min(width - 1)];
                sum = std::array::from_fn(|at| sum[at] + from[at].into() as f32 * (across * down));
            }
        }
        *texel = sum.map(|value| C::narrow(value as u32));
    }
}

/// The last three rows of a level that is not kept.
pub(crate) struct Passing<C> {
    size: [usize; 2],
    rows: [Vec<[C; 4]>; 3],
    next: usize,
}

impl<C: Channel> Passing<C> {
    pub fn new(size: [usize; 2]) -> Self {
        Self { size, rows: std::array::from_fn(|_| vec![[C::zeroed(); 4]; size[0]]), next: 0 }
    }
}

/// Row `y` of the level that follows the `passing` ones. Asked for in order, it asks `picture` for each row once.
pub(crate) fn pull_row<C: Channel>(
    passing: &mut [Passing<C>],
    y: usize,
    row: &mut [[C; 4]],
    picture: &mut impl FnMut(usize, &mut [[C; 4]]) -> Option<()>,
) -> Option<()> {
    let Some((above, finer)) = passing.split_last_mut() else { return picture(y, row) };
    let covered @ [first, _, last] = covered_rows(y, above.size[1]);
    for y in first.max(above.next)..=last {
        pull_row(finer, y, &mut above.rows[y % 3], picture)?;
    }
    above.next = last + 1;
    shrink_row(covered.map(|y| &above.rows[y % 3][..]), above.size, y, row);
    Some(())
}
