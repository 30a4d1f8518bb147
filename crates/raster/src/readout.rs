//! A tile's colours as floats, with squares of pixels averaged for supersampling.

use zscale_simd::math::encode_srgb;
use zscale_simd::{F32, Lanes, Row, Simd, U32, WIDTH, each, kernel};

use crate::color::Colors;
use crate::grid::{BLOCK, Window};
use crate::{Rect, Tile};

/// The pixels of one tile, each the mean of a square of those that were drawn.
#[derive(Default)]
pub struct Readout {
    rect: Rect,
    stride: usize,
    /// Red, green, blue and alpha, each in rows of `stride`.
    planes: [Vec<Row>; 4],
    srgb: Vec<Row>,
}

impl Readout {
    /// Reads the last tile, shrunk by 1, 2 or 4. With 1 and no multisampling, every bit is as the shader wrote it.
    pub fn read(&mut self, tile: &Tile, factor: u16) {
        let (simd, window, colors) = tile.colors();
        let shift = factor.ilog2();
        self.rect = Rect { min: window.rect.min.map(|at| at >> shift), max: window.rect.max.map(|at| at >> shift) };
        self.stride = (BLOCK as usize) << window.stride_shift >> shift;
        self.planes.iter_mut().for_each(|plane| plane.resize(window.blocks >> (2 * shift), Row::ZERO));
        shrink(simd, window, colors, shift, self.stride, &mut self.planes);
    }

    /// Where the pixels lie in the shrunk picture.
    pub fn rect(&self) -> Rect {
        self.rect
    }

    /// The pixel in a column and row of the tile: linear, and multiplied by alpha.
    #[inline]
    pub fn pixel(&self, [x, y]: [usize; 2]) -> [f32; 4] {
        let at = y * self.stride + x;
        each!(channel in 4 => self.planes[channel][at / WIDTH].float(at))
    }

    /// The rows, as the bytes of 8-bit sRGB with straight alpha.
    pub fn srgb(&mut self, simd: Simd, bgra: bool) -> impl Iterator<Item = &[u32]> {
        self.srgb.resize(self.planes[0].len(), Row::ZERO);
        encode(simd, &self.planes, bgra, &mut self.srgb);
        let [width, height] = self.rect.size();
        bytemuck::cast_slice(&self.srgb).chunks(self.stride).take(height).map(move |row: &[u32]| &row[..width])
    }
}

/// Each lane's mean with the lane whose index differs by `bit`. Equal values stay exactly as they are.
#[inline(always)]
fn mean<L: Lanes>(values: F32<L>, bit: u32) -> F32<L> {
    (values + values.to_bits().permute(U32::indices() ^ bit).as_f32()) * 0.5
}

kernel! {
    fn shrink<'a, L>(
        simd,
        window: &'a Window,
        colors: &'a Colors,
        shift: u32,
        stride: usize,
        planes: &'a mut [Vec<Row>; 4],
    ) {
        let side = BLOCK as usize >> shift;
        for block in 0..window.blocks {
            let [left, top] = window.block_corner(block).map(|at| at as usize >> shift);
            let resolved = colors.resolve::<L>(block);
            for (channel, plane) in planes.iter_mut().enumerate() {
                let mut values = resolved[channel];
                for step in 0..shift {
                    values = mean(mean(values, 1 << step), 4 << step);
                }
                let (values, plane) = (Row::from(values).0, bytemuck::cast_slice_mut::<Row, u32>(plane));
                for y in 0..side {
                    for (x, pixel) in plane[(top + y) * stride + left..][..side].iter_mut().enumerate() {
                        *pixel = values[((4 * y + x) << shift) % WIDTH];
                    }
                }
            }
        }
    }
}

kernel! {
    fn encode<'a, L>(simd, planes: &'a [Vec<Row>; 4], bgra: bool, out: &'a mut [Row]) {
        for (row, out) in out.iter_mut().enumerate() {
            let linear = each!(at in 4 => planes[at][row].f32::<L>());
            let (alpha, scale) = ((linear[3].saturate() * 255.0 + 0.5).to_i32().as_u32(), 1.0 / linear[3]);
            let [r, g, b] = each!(at in 3 => (encode_srgb(linear[at] * scale) + 0.5).to_i32().as_u32());
            let (first, third) = if bgra { (b, r) } else { (r, b) };
            let pixels = alpha.eq(0).select(U32::splat(0), first | g << 8 | third << 16 | alpha << 24);
            *out = Row(pixels.to_array().map(u32::to_le));
        }
    }
}
