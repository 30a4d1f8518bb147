//! Colours as attachments store them. A tile keeps them so too, so that blending rounds as on a GPU.

use std::sync::LazyLock;

use zscale_simd::math::{decode_srgb, encode_srgb};
use zscale_simd::{F32, Lanes, Row, U32, each, gather, kernel};

/// How red, green, blue and alpha are stored. Shaders always see linear values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// A byte each, the colour encoded as sRGB: for pictures.
    Srgb8,
    /// A byte each, from 0 to 1 in equal steps: for data.
    Linear8,
    /// An f32 each, of any value.
    Float32,
}

static DECODED: LazyLock<[u32; 256]> =
    LazyLock::new(|| std::array::from_fn(|byte| (decode_srgb(byte as f64 / 255.0) as f32).to_bits()));

impl Format {
    /// The number of u32s in a pixel.
    #[inline(always)]
    pub(super) fn words(self) -> usize {
        if self == Self::Float32 { 4 } else { 1 }
    }

    /// Fills the first [`words`](Self::words) rows.
    #[inline(always)]
    pub(super) fn pack<L: Lanes>(self, color: [F32<L>; 4], words: &mut [Row]) {
        if self == Self::Float32 {
            // Levels differ on the bits of a NaN.
            each!(at in 4 => words[at] = color[at].eq(color[at]).select(color[at], F32::splat(f32::NAN)).into());
            return;
        }
        let [r, g, b, a] = each!(at in 4 => {
            let scaled = if self == Self::Srgb8 && at < 3 { encode_srgb(color[at]) } else { color[at].saturate() * 255.0 };
            scaled.round_to_i32().as_u32()
        });
        let pixels = r | g << 8 | b << 16 | a << 24;
        words[0] = if cfg!(target_endian = "big") { Row(pixels.to_array().map(u32::to_le)) } else { pixels.into() };
    }

    #[inline(always)]
    pub(super) fn unpack<L: Lanes>(self, words: &[Row]) -> [F32<L>; 4] {
        if self == Self::Float32 {
            return each!(at in 4 => words[at].f32());
        }
        let pixels =
            if cfg!(target_endian = "big") { U32::from_array(words[0].0.map(u32::from_le)) } else { words[0].u32() };
        each!(at in 4 => {
            let byte: U32<L> = pixels >> (8 * at as u32) & 255;
            if self == Self::Srgb8 && at < 3 { gather(&*DECODED, byte).as_f32() } else { byte.as_i32().to_f32() * (1.0 / 255.0) }
        })
    }
}

kernel! {
    /// One colour's words; those that the format does not use are zero.
    pub fn encode_color<'a, L>(simd, format: Format, color: &'a [f32; 4]) -> [u32; 4] {
        let mut words = [Row::ZERO; 4];
        format.pack::<L>(each!(at in 4 => F32::splat(color[at])), &mut words);
        words.map(|row| row.0[0])
    }
}

kernel! {
    /// Puts the mean of each pixel's four samples into the first.
    pub(super) fn resolve<'a, L>(simd, format: Format, rows: &'a mut [Row]) {
        let words = format.words();
        for block in rows.chunks_exact_mut(4 * words) {
            if words == 1 {
                let first = block[0].u32::<L>();
                if (first.eq(block[1].u32()) & first.eq(block[2].u32()) & first.eq(block[3].u32())).all() {
                    continue;
                }
            }
            // In pairs, so that four equal samples give their own value.
            let mut pairs = [[F32::<L>::splat(0.0); 4]; 2];
            for (sample, stored) in block.chunks_exact(words).enumerate() {
                let color = format.unpack::<L>(stored);
                pairs[sample / 2] = each!(at in 4 => pairs[sample / 2][at] + color[at] * 0.25);
            }
            format.pack(each!(at in 4 => pairs[0][at] + pairs[1][at]), block);
        }
    }
}
