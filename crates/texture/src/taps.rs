//! Bilinear filtering of one level, in 15-bit fixed point.
//!
//! Texels are interpolated as they lie in memory, and only the result is transposed into lanes. That takes half the
//! instructions of gathering them first.

use zscale_simd::{Halves, I32, Lanes, Offsets, Quads, Row, U32, each, prefetch};

use crate::Encoding;

/// Positions among texels have this many fractional bits.
pub const TEXEL_BITS: u32 = 15;

/// The 2x2 texels that each lane reads in one level.
#[derive(Clone, Copy, Default)]
pub struct Tap {
    /// The index of the upper left texel.
    upper: Offsets,
    /// That of the lower left texel, unless all lanes share a `pitch`.
    lower: Offsets,
    /// The weights of the right and of the lower texels, in the low and the high half.
    weights: Row,
    /// The number of texels from one row to the next, or 0.
    pitch: u32,
}

/// From positions, counted from the first texel's centre: the column and row of the upper left texel, and the weights.
#[inline(always)]
fn split<L: Lanes>([x, y]: [I32<L>; 2], last: Halves<L>) -> (Halves<L>, Halves<L>) {
    let cell = Halves::join(x.as_u32() >> TEXEL_BITS, y.as_u32() << (16 - TEXEL_BITS));
    // Column -1 is the greatest unsigned value, so it wraps to the last.
    (cell.min(last), Halves(Halves::pack(x, y).0 & 0x7FFF_7FFF))
}

/// Where a level lies among the texels, in the forms that a [`Tap`] needs.
#[derive(Clone, Copy, Default)]
pub struct LevelShape {
    /// Its width and height in the units of positions.
    pub span: [f32; 2],
    start: u32,
    pitch: u32,
    /// As halves: the last column and row, and the steps in texels to the next of each.
    last: u32,
    steps: u32,
    /// The index of the last upper left texel.
    limit: u32,
}

impl LevelShape {
    /// A level that starts at texel `start`, and has one more column and row of texels than its size.
    #[inline]
    pub fn new(start: u32, [width, height]: [u32; 2]) -> Self {
        let (pitch, span) = (width + 1, [width, height].map(|side| (side << TEXEL_BITS) as f32));
        let (last, steps) = ((width - 1) | (height - 1) << 16, 1 | pitch << 16);
        Self { span, start, pitch, last, steps, limit: start + pitch * height - 2 }
    }
}

impl Tap {
    /// Aims at one level.
    #[inline(always)]
    pub fn in_level<L: Lanes>(&mut self, level: &LevelShape, position: [I32<L>; 2]) {
        let (cell, weights) = split(position, Halves(level.last.into()));
        self.upper = Offsets::new(cell.dot(Halves(level.steps.into())).as_u32() + level.start, level.limit);
        self.weights = weights.into();
        self.pitch = level.pitch;
    }

    /// The same with a level for each lane, and `cells` as a width below a height. No level goes beyond texel `end`.
    #[inline(always)]
    pub fn across_levels<L: Lanes>(&mut self, start: U32<L>, cells: Halves<L>, position: [I32<L>; 2], end: u32) {
        let pitch = cells.low() + 1;
        let (cell, weights) = split(position, cells - Halves::splat(1));
        let index = cell.dot(Halves(pitch << 16 | 1)).as_u32() + start;
        self.upper = Offsets::new(index, end - 2);
        self.lower = Offsets::new(index + pitch, end - 2);
        self.weights = weights.into();
        self.pitch = 0;
    }

    /// A block's diagonal touches nearly all the cache lines that the block does. Where texels are larger than pixels,
    /// its ends do.
    #[inline(always)]
    pub(crate) fn prefetch(&self, words: &[u32], encoding: Encoding, magnified: bool) {
        let unit = usize::from(encoding.words());
        let (lower, pitch) = (if self.pitch == 0 { &self.lower } else { &self.upper }, self.pitch as usize);
        prefetch(words, self.upper.get(0) * unit);
        prefetch(words, (lower.get(15) + pitch) * unit);
        if !magnified {
            each!(at in 3 => prefetch(words, (lower.get(5 * at) + pitch) * unit));
        }
    }

    /// Red with green, and blue with alpha, on the scale of [`HALF_ONE`](zscale_simd::HALF_ONE).
    #[inline(always)]
    pub fn filter<L: Lanes>(&self, words: &[u32], encoding: Encoding) -> [Halves<L>; 2] {
        let unit = encoding.words();
        let upper = Quads::new(words, &self.upper, unit);
        if self.pitch == 0 {
            self.blend(upper, Quads::new(words, &self.lower, unit), encoding)
        } else {
            self.blend(
                upper,
                Quads::new(&words[self.pitch as usize * usize::from(unit)..], &self.upper, unit),
                encoding,
            )
        }
    }

    #[inline(always)]
    fn blend<L: Lanes>(&self, upper: Quads, lower: Quads, encoding: Encoding) -> [Halves<L>; 2] {
        let weights = self.weights.halves::<L>();
        let [first, second] = each!(pair in 2 => {
            // Down first: for each of two places among four lanes, a left and a right texel.
            let [a, b] = each!(at in 2 => {
                let place = 2 * pair + at;
                let down = weights.shuffle_bytes(repeated([2 * place + 1; 2]));
                two_texels(upper.load(place), encoding).lerp(two_texels(lower.load(place), encoding), down).0
            });
            let [left, right] = a.zip_pairs(b);
            Halves(left).lerp(Halves(right), weights.shuffle_bytes(repeated([4 * pair, 4 * pair + 2]))).0
        });
        let [even, odd] = first.zip(second);
        let [red_green, blue_alpha] = even.zip(odd);
        [Halves(red_green), Halves(blue_alpha)]
    }
}

/// The pattern that repeats each of two halves for the four channels of a texel.
#[inline(always)]
fn repeated(halves: [usize; 2]) -> [u8; 16] {
    let [[a, b], [c, d]] = each!(at in 2 => [2 * halves[at] as u8, 2 * halves[at] as u8 + 1]);
    [a, b, a, b, a, b, a, b, c, d, c, d, c, d, c, d]
}

/// The first two texels of each quad, with a half for each channel.
#[inline(always)]
fn two_texels<L: Lanes>(quads: U32<L>, encoding: Encoding) -> Halves<L> {
    const ZERO: u8 = 128;
    const WIDEN: [u8; 16] = [0, ZERO, 1, ZERO, 2, ZERO, 3, ZERO, 4, ZERO, 5, ZERO, 6, ZERO, 7, ZERO];
    if encoding.words() == 2 { Halves(quads) } else { Halves(Halves(quads).shuffle_bytes(WIDEN).0 << 7) }
}

impl Encoding {
    /// The number of words in a texel.
    #[inline(always)]
    pub(crate) fn words(self) -> u8 {
        if self == Self::Linear { 1 } else { 2 }
    }
}
