//! An image and its mipmaps, laid out for filtering.
//!
//! Each level is followed by a copy of its first column and first row. So the four texels of any bilinear footprint
//! are two neighbouring pairs, and two loads fetch them whatever the wrap mode.
//!
//! A texture may lack its finest levels. Those that it holds have the same texels either way.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use rayon::prelude::*;
use zscale_simd::{Row, prefer_huge_pages};

use crate::Rows;
use crate::shrink::{Channel, DECODED, Passing, covered_rows, pull_row, shrink_row};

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

/// The fewest texels that are worth a job of their own.
const TEXELS_IN_A_JOB: usize = 1 << 16;

/// An image with its mipmaps.
pub struct Texture {
    pub(crate) encoding: Encoding,
    /// Two words a texel for colour, one for data.
    pub(crate) words: Vec<u32>,
    /// The index of each level's first texel; 0 for a level that is not held.
    pub(crate) starts: Row,
    pub(crate) size: [u32; 2],
    pub(crate) last_level: u32,
    /// The first level that is held.
    pub(crate) finest: u32,
    /// The finest level that a sampler has asked for, if that is finer than `finest`.
    wanted: AtomicU32,
    /// For each alpha cutoff, the last level that keeps the shapes which it cuts out.
    pub(crate) faithful: OnceLock<Box<[u8; 256]>>,
}

/// Where a picture's pixels come from.
pub(crate) enum Picture<'a> {
    Whole(&'a [[u8; 4]]),
    Streamed(&'a mut dyn Rows),
}

impl Texture {
    /// Width and height of the full-size level.
    pub fn size(&self) -> [u32; 2] {
        self.size
    }

    /// The first level that it holds.
    pub fn finest(&self) -> u32 {
        self.finest
    }

    /// Whether it holds no level.
    pub fn is_empty(&self) -> bool {
        self.finest > self.last_level
    }

    /// The finest level that a sampler has asked for in vain. What was sampled is right only if there is none.
    pub fn missed(&self) -> Option<u32> {
        Some(self.wanted.load(Relaxed)).filter(|&level| level < self.finest)
    }

    /// Whether a level is not held, which is then noted for [`missed`](Self::missed).
    #[inline]
    pub(crate) fn lacks(&self, level: u32) -> bool {
        // Reading first keeps threads from contending for the cache line.
        if level < self.finest && level < self.wanted.load(Relaxed) {
            self.wanted.fetch_min(level, Relaxed);
        }
        level < self.finest
    }

    /// One that holds no level, and serves to learn which are read.
    pub(crate) fn empty(size: [u32; 2], encoding: Encoding) -> Self {
        let zeros = Self::zeros(size, encoding, u32::MAX);
        Self { finest: zeros.last_level + 1, ..zeros }
    }

    /// Room for the levels from `finest` on, and at least for the last.
    pub(crate) fn zeros(size: [u32; 2], encoding: Encoding, finest: u32) -> Self {
        let last_level = size[0].max(size[1]).ilog2();
        let (finest, mut starts) = (finest.min(last_level), Row::ZERO);
        for level in finest..=last_level {
            let [width, height] = level_size(size, level);
            starts.0[level as usize + 1] = starts.0[level as usize] + ((width + 1) * (height + 1)) as u32;
        }
        // Four spare texels keep the last 16-byte load inside.
        let texels = starts.0[last_level as usize + 1] as usize + 4;
        let mut words = zscale_memory::zeros(texels * if encoding == Encoding::Srgb { 2 } else { 1 });
        prefer_huge_pages(&mut words);
        Self { encoding, words, starts, size, last_level, finest, wanted: u32::MAX.into(), faithful: OnceLock::new() }
    }

    /// Makes its levels from a picture of its size. `None` if a stream gives up.
    pub(crate) fn filled(mut self, picture: Picture<'_>) -> Option<Self> {
        match self.encoding {
            Encoding::Srgb => self.fill::<u16>(picture),
            Encoding::Linear => self.fill::<u8>(picture),
        }?;
        Some(self)
    }

    fn fill<C: Channel>(&mut self, picture: Picture<'_>) -> Option<()> {
        let Self { size, finest, starts, .. } = *self;
        let texels: &mut [[C; 4]] = bytemuck::cast_slice_mut(&mut self.words);
        let passing = || Vec::from_iter((0..finest).map(|level| Passing::new(level_size(size, level))));
        let [width, height] = level_size(size, finest);
        match picture {
            Picture::Whole(pixels) => fill_level(texels, [width, height], finest, passing, |passing, y, row| {
                pull_row(passing, y, row, &mut |y, row| {
                    C::convert(&pixels[y * row.len()..][..row.len()], row);
                    Some(())
                });
            }),
            Picture::Streamed(rows) => {
                let mut passing = passing();
                for (y, row) in texels.chunks_mut(width + 1).take(height).enumerate() {
                    let mut next = |_, row: &mut [[C; 4]]| rows.next_row().map(|pixels| C::convert(pixels, row));
                    pull_row(&mut passing, y, &mut row[..width], &mut next)?;
                    row[width] = row[0];
                }
                texels.copy_within(..=width, (width + 1) * height);
            }
        }
        for level in finest + 1..=self.last_level {
            let (done, rest) = texels.split_at_mut(starts.0[level as usize] as usize);
            let above = &done[starts.0[level as usize - 1] as usize..];
            let [width, height] = level_size(size, level - 1);
            let shrink = |(): &mut (), y, row: &mut [[C; 4]]| {
                let lines = covered_rows(y, height).map(|y| &above[y * (width + 1)..][..width]);
                shrink_row(lines, [width, height], y, row);
            };
            fill_level(rest, level_size(size, level), 0, || (), shrink);
        }
        Some(())
    }

    /// The bytes that it was made from. Decoding sRGB gives each byte a value of its own, so it can be undone.
    pub(crate) fn to_rgba8(&self) -> Vec<u8> {
        debug_assert_eq!(self.finest, 0);
        let [width, height] = level_size(self.size, 0);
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
}

pub(crate) fn level_size(size: [u32; 2], level: u32) -> [usize; 2] {
    size.map(|side| (side >> level).max(1) as usize)
}

/// Fills a level and adds its border. Each job takes a run of rows, in order, with a state of its own.
///
/// A texel costs as much as 4 to the power of `depth` others.
fn fill_level<C: Channel, S>(
    texels: &mut [[C; 4]],
    [width, height]: [usize; 2],
    depth: u32,
    start: impl Fn() -> S + Sync,
    fill: impl Fn(&mut S, usize, &mut [[C; 4]]) + Sync,
) {
    // Runs overlap by up to a row's worth of what they read, so they are not too short.
    let run = ((TEXELS_IN_A_JOB / width) >> (2 * depth)).max(16);
    texels[..(width + 1) * height].par_chunks_mut((width + 1) * run).enumerate().for_each(|(job, rows)| {
        let mut state = start();
        for (row, y) in rows.chunks_mut(width + 1).zip(job * run..) {
            fill(&mut state, y, &mut row[..width]);
            row[width] = row[0];
        }
    });
    texels.copy_within(..=width, (width + 1) * height);
}
