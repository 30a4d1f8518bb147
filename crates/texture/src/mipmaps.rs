//! An image and its mipmaps, laid out for filtering.
//!
//! Each level is followed by a copy of its first column and first row. So the four texels of any bilinear footprint
//! are two neighbouring pairs, and two loads fetch them whatever the wrap mode.

use std::sync::LazyLock;

use bytemuck::Pod;
use rayon::prelude::*;
use zscale_simd::math::decode_srgb;
use zscale_simd::{Row, prefer_huge_pages};

use crate::{Image, shared_rgba8};

/// What an image's colour channels hold. Alpha is always linear.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    /// Colour. It is decoded once, to 15 linear bits, so that filtering needs no decoding.
    Srgb,
    /// Data, kept as bytes.
    Linear,
}

/// The value that stands for 1 while filtering: 255 << 7, which is where a byte lands by a shift.
pub(crate) const ONE: u16 = 255 << 7;

static DECODED: LazyLock<[u16; 256]> =
    LazyLock::new(|| std::array::from_fn(|byte| (decode_srgb(byte as f64 / 255.0) * f64::from(ONE)).round() as u16));

/// An image with its mipmaps.
pub struct Texture {
    pub(crate) encoding: Encoding,
    /// Two words a texel for colour, one for data.
    pub(crate) words: Vec<u32>,
    /// The index of each level's first texel.
    pub(crate) starts: Row,
    pub(crate) size: [u32; 2],
    pub(crate) last_level: u32,
}

impl Texture {
    /// An image's texture, if [`prepare`](Self::prepare) has made it.
    #[inline]
    pub fn of(image: &Image, encoding: Encoding) -> Option<&Self> {
        image.texture(encoding)
    }

    /// An image's texture, made in parallel on first use and kept with the image.
    pub fn prepare(image: &Image, encoding: Encoding) -> &Self {
        // No lock is held meanwhile: a rayon thread may re-enter here while it waits.
        Self::of(image, encoding).unwrap_or_else(|| {
            let decoded = &*DECODED;
            let decode = |[r, g, b, a]: [u8; 4]| {
                [decoded[usize::from(r)], decoded[usize::from(g)], decoded[usize::from(b)], u16::from(a) << 7]
            };
            let made = match encoding {
                Encoding::Srgb => Self::build(image, encoding, decode),
                Encoding::Linear => Self::build(image, encoding, |texel| texel),
            };
            image.keep(made)
        })
    }

    /// Width and height of the full-size level.
    pub fn size(&self) -> [u32; 2] {
        self.size
    }

    /// The bytes that it was made from. Decoding sRGB gives each byte a value of its own, so it can be undone.
    pub(crate) fn to_rgba8(&self) -> Vec<u8> {
        let [width, height] = self.size.map(|side| side as usize);
        let texels = (0..height).flat_map(|y| y * (width + 1)..y * (width + 1) + width);
        if self.encoding == Encoding::Linear {
            return texels.flat_map(|at| self.words[at].to_ne_bytes()).collect();
        }
        let mut bytes = vec![0; usize::from(ONE) + 1];
        DECODED.iter().zip(0..=255).for_each(|(&decoded, byte)| bytes[usize::from(decoded)] = byte);
        let decoded: &[[u16; 4]] = bytemuck::cast_slice(&self.words);
        let encode = |[r, g, b, a]: [u16; 4]| {
            [bytes[usize::from(r)], bytes[usize::from(g)], bytes[usize::from(b)], (a >> 7) as u8]
        };
        texels.flat_map(|at| encode(decoded[at])).collect()
    }

    fn build<C: Channel>(image: &Image, encoding: Encoding, convert: impl Fn([u8; 4]) -> [C; 4] + Sync) -> Self {
        let size = [image.width(), image.height()];
        let last_level = size[0].max(size[1]).ilog2();
        let size_of_level = |level: u32| size.map(|side| (side >> level).max(1) as usize);
        let mut starts = Row::ZERO;
        for level in 0..=last_level {
            let [width, height] = size_of_level(level);
            starts.0[level as usize + 1] = starts.0[level as usize] + ((width + 1) * (height + 1)) as u32;
        }
        // Four spare texels keep the last 16-byte load inside.
        let mut words = zscale_memory::zeros((starts.0[last_level as usize + 1] as usize + 4) * size_of::<C>());
        prefer_huge_pages(&mut words);
        let texels: &mut [[C; 4]] = bytemuck::cast_slice_mut(&mut words);

        let source = shared_rgba8(image);
        let source: &[[u8; 4]] = source.as_chunks().0;
        fill_level(texels, size_of_level(0), |y, row| {
            let from = &source[y * row.len()..];
            row.iter_mut().zip(from).for_each(|(texel, &bytes)| *texel = convert(bytes));
        });
        for level in 1..=last_level {
            let (done, rest) = texels.split_at_mut(starts.0[level as usize] as usize);
            let above = &done[starts.0[level as usize - 1] as usize..];
            fill_level(rest, size_of_level(level), |y, row| shrink_row(above, size_of_level(level - 1), y, row));
        }
        Self { encoding, words, starts, size, last_level }
    }
}

trait Channel: Pod + Send + Sync + Into<u32> {
    fn narrow(value: u32) -> Self;
}

impl Channel for u8 {
    fn narrow(value: u32) -> Self {
        value as Self
    }
}

impl Channel for u16 {
    fn narrow(value: u32) -> Self {
        value as Self
    }
}

/// Fills a level row by row, and adds its border.
fn fill_level<C: Channel>(texels: &mut [[C; 4]], size: [usize; 2], fill: impl Fn(usize, &mut [[C; 4]]) + Sync) {
    let [width, height] = size;
    let rows = texels[..(width + 1) * height].par_chunks_mut(width + 1).enumerate();
    rows.with_min_len((1 << 16) / width).for_each(|(y, row)| {
        fill(y, &mut row[..width]);
        row[width] = row[0];
    });
    texels.copy_within(..=width, (width + 1) * height);
}

/// One row of the next level: each texel is the mean of the area that it covers in the level above.
fn shrink_row<C: Channel>(above: &[[C; 4]], [width, height]: [usize; 2], y: usize, row: &mut [[C; 4]]) {
    let line = |y: usize| &above[y * (width + 1)..][..=width];
    if width % 2 == 0 && height % 2 == 0 {
        let pairs = line(2 * y).as_chunks::<2>().0.iter().zip(line(2 * y + 1).as_chunks::<2>().0);
        for (texel, ([a, b], [c, d])) in row.iter_mut().zip(pairs) {
            let sum = |at: usize| a[at].into() + b[at].into() + c[at].into() + d[at].into();
            // Halves round to even, so that a long chain of levels does not drift upwards.
            *texel = std::array::from_fn(|at| C::narrow((sum(at) + 1 + (sum(at) >> 2 & 1)) >> 2));
        }
        return;
    }
    // Along an odd side, a texel covers one texel above in full and parts of its two neighbours.
    let weights = |at: usize, side: usize| match side {
        1 => [1.0, 0.0, 0.0],
        _ if side.is_multiple_of(2) => [0.5, 0.5, 0.0],
        _ => [side / 2 - at, side / 2, at + 1].map(|share| share as f32 / side as f32),
    };
    let (down, lines) = (weights(y, height), [0, 1, 2].map(|tap| line((2 * y + tap).min(height))));
    for (x, texel) in row.iter_mut().enumerate() {
        let mut sum = [0.5; 4];
        for (tap, across) in weights(x, width).into_iter().enumerate() {
            for (line, down) in lines.iter().zip(down) {
                let from = line[(2 * x + tap).min(width)];
                sum = std::array::from_fn(|at| sum[at] + from[at].into() as f32 * (across * down));
            }
        }
        *texel = sum.map(|value| C::narrow(value as u32));
    }
}
