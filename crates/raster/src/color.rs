//! A tile's colours in linear light: storing, blending, the resolve, and encoding as sRGB.

use zscale_simd::math::{decode_srgb, encode_srgb};
use zscale_simd::{F32, Lanes, Mask, Row, U32, each, kernel};

use crate::batch::{Run, Shading};
use crate::grid::Window;

/// A colour both as it lands in the picture and as it is blended.
#[derive(Clone, Copy, Debug, Default)]
pub struct Color {
    srgb: [u8; 4],
    /// Linear, and multiplied by alpha.
    linear: [f32; 4],
}

impl Color {
    /// From sRGB with straight alpha.
    pub fn from_srgb(srgb: [u8; 4]) -> Self {
        let alpha = f64::from(srgb[3]) / 255.0;
        let channel = |at: usize| if at == 3 { alpha } else { decode_srgb(f64::from(srgb[at]) / 255.0) * alpha };
        Self { srgb, linear: std::array::from_fn(|at| channel(at) as f32) }
    }

    /// The four bytes of a pixel.
    pub fn bytes(&self, bgra: bool) -> [u8; 4] {
        let [r, g, b, a] = self.srgb;
        if bgra { [b, g, r, a] } else { self.srgb }
    }
}

/// What a block's colours are kept in. Most blocks need no colour for each sample, and many none at all.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Kept {
    Background,
    FirstPlane,
    AllPlanes,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Merge {
    Replace,
    Over,
}

/// Linear RGBA, multiplied by alpha.
#[derive(Default)]
pub(crate) struct Colors {
    pub background: Color,
    kept: Vec<Kept>,
    /// For each sample, each block's four channels.
    planes: [Vec<[Row; 4]>; 4],
}

impl Colors {
    pub fn clear(&mut self, window: &Window, background: Color) {
        self.background = background;
        self.kept.clear();
        self.kept.resize(window.blocks, Kept::Background);
        for plane in self.planes[..window.grid.samples()].iter_mut().filter(|plane| plane.len() < window.blocks) {
            plane.resize(window.blocks, Default::default());
        }
    }

    /// The mean of a block's samples.
    #[inline(always)]
    pub fn resolve<L: Lanes>(&self, block: usize) -> [F32<L>; 4] {
        match self.kept[block] {
            Kept::Background => each!(at in 4 => self.background.linear[at].into()),
            Kept::FirstPlane => load(&self.planes[0][block]),
            Kept::AllPlanes => {
                let [a, b, c, d] = each!(sample in 4 => load::<L>(&self.planes[sample][block]));
                each!(at in 4 => ((a[at] + b[at]) + (c[at] + d[at])) * 0.25)
            }
        }
    }
}

#[inline(always)]
fn load<L: Lanes>(rows: &[Row; 4]) -> [F32<L>; 4] {
    each!(at in 4 => rows[at].f32())
}

#[inline(always)]
fn combine<L: Lanes>(how: Merge, pixels: u16, mut above: [F32<L>; 4], below: [F32<L>; 4]) -> [Row; 4] {
    if how == Merge::Over {
        above = each!(at in 4 => above[at] + below[at] * (1.0 - above[3]));
    }
    each!(at in 4 => Mask::from_bits(pixels).select(above[at], below[at]).into())
}

kernel! {
    /// Moves the colours just shaded into the samples of their runs.
    pub(crate) fn merge<'a, L>(
        simd,
        window: &'a Window,
        shading: &'a Shading,
        runs: &'a [Run],
        how: Merge,
        colors: &'a mut Colors,
    ) {
        let mut start = 0;
        for run in runs {
            let (above, block) = (shading.results::<L>(run, &mut start), usize::from(run.block));
            let whole = run.pixels == u16::MAX && (!window.grid.msaa || run.samples == [u16::MAX; 4]);
            if whole && how == Merge::Replace {
                (colors.planes[0][block], colors.kept[block]) = (each!(at in 4 => above[at].into()), Kept::FirstPlane);
                continue;
            }
            if colors.kept[block] == Kept::AllPlanes {
                for (plane, pixels) in colors.planes.iter_mut().zip(run.samples) {
                    plane[block] = combine(how, pixels, above, load(&plane[block]));
                }
                continue;
            }
            let below = colors.resolve(block);
            if !window.grid.msaa || run.samples == [run.pixels; 4] {
                colors.planes[0][block] = combine(how, run.pixels, above, below);
                colors.kept[block] = Kept::FirstPlane;
            } else {
                for (plane, pixels) in colors.planes.iter_mut().zip(run.samples) {
                    plane[block] = combine(how, pixels, above, below);
                }
                colors.kept[block] = Kept::AllPlanes;
            }
        }
    }
}

kernel! {
    /// Resolves the tile to 8-bit sRGB with straight alpha, in rows as wide as a whole tile.
    pub(crate) fn encode<'a, L>(simd, window: &'a Window, colors: &'a Colors, bgra: bool, rows: &'a mut [[u32; 4]]) {
        let window = &{ *window };
        let background = u32::from_ne_bytes(colors.background.bytes(bgra));
        let opaque = colors.background.srgb[3] == u8::MAX;
        for block in 0..window.blocks {
            if colors.kept[block] == Kept::Background {
                window.unblock(block, [background; 16], rows);
                continue;
            }
            let (mut linear, mut alpha) = (colors.resolve::<L>(block), U32::splat(255));
            if !opaque {
                alpha = (linear[3].saturate() * 255.0 + 0.5).to_i32().as_u32();
                linear = each!(at in 4 => linear[at] * (1.0 / linear[3]));
            }
            let [r, g, b] = each!(at in 3 => (encode_srgb(linear[at]) + 0.5).to_i32().as_u32());
            let (first, third) = if bgra { (b, r) } else { (r, b) };
            let mut pixels = first | g << 8 | third << 16 | alpha << 24;
            if !opaque {
                pixels = alpha.eq(0).select(U32::splat(background.to_le()), pixels);
            }
            window.unblock(block, pixels.to_array().map(u32::to_le), rows);
        }
    }
}
