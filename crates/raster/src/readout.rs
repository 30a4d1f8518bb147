//! From a canvas to rows of pixels: sRGB bytes, floats, or depths.

use zscale_simd::math::encode_srgb_halves;
use zscale_simd::{F32, HALF_ONE, Halves, Lanes, Row, Simd, U32, WIDTH, each, kernel};

use crate::color::{Colors, Kept};
use crate::grid::{BLOCK, Window};
use crate::{Canvas, EMPTY_DEPTH, Precision, Rect, visibility};

/// Working memory for reading a canvas.
#[derive(Default)]
pub struct Readout {
    /// Red, green, blue and alpha as floats, in rows.
    channels: [Vec<Row>; 4],
    /// The finished rows.
    words: Vec<Row>,
}

/// Rows of words, top first.
pub struct Lines<'a> {
    /// Where the pixels lie in the finished picture.
    pub rect: Rect,
    words: &'a [u32],
    /// From one row to the next; 0 if one row stands for all.
    stride: usize,
    words_in_pixel: usize,
}

impl<'a> Lines<'a> {
    /// Rows that start `stride` words apart.
    pub fn new(rect: Rect, words: &'a [u32], stride: usize, words_in_pixel: usize) -> Self {
        Self { rect, words, stride, words_in_pixel }
    }

    /// The words at a column and row of the picture, which must lie in `rect`.
    #[inline]
    pub fn pixel(&self, pixel: [u16; 2]) -> &'a [u32] {
        let [x, y] = [0, 1].map(|axis| usize::from(pixel[axis] - self.rect.min[axis]));
        &self.words[y * self.stride + x * self.words_in_pixel..][..self.words_in_pixel]
    }

    /// Each row.
    pub fn rows(&self) -> impl Iterator<Item = &[u32]> {
        let [width, height] = self.rect.size();
        (0..height).map(move |row| &self.words[row * self.stride..][..width * self.words_in_pixel])
    }
}

/// A tile's place and stride, where each pixel is the mean of a square with a side of 2^`shift`.
fn shrunk(window: &Window, shift: u32) -> (Rect, usize) {
    let rect = Rect { min: window.rect.min.map(|at| at >> shift), max: window.rect.max.map(|at| at >> shift) };
    (rect, (BLOCK as usize) << window.stride_shift >> shift)
}

impl Readout {
    /// The depth at each pixel's first sample.
    pub fn depth(&mut self, simd: Simd, canvas: &Canvas) -> Lines<'_> {
        let (window, (rect, stride)) = (&canvas.window, shrunk(&canvas.window, 0));
        if !canvas.drew {
            return self.blank(rect, &[EMPTY_DEPTH]);
        }
        visibility::read_depth(simd, window, &canvas.solid, bytemuck::cast_slice_mut(self.room(window.blocks)));
        self.lines(rect, stride, 1)
    }

    /// The bytes of 8-bit sRGB with straight alpha. Each pixel is the mean of a square with the side `factor`: 1, or
    /// for a canvas of floats 2 or 4.
    pub fn srgb(&mut self, simd: Simd, canvas: &Canvas, factor: u16, bgra: bool) -> Lines<'_> {
        let (window, colors) = (&canvas.window, &canvas.colors);
        let (rect, stride) = shrunk(window, factor.ilog2());
        if canvas.is_blank() {
            return self.blank(rect, &[colors.background.pixel(bgra)]);
        }
        if colors.precision == Precision::Halves {
            debug_assert!(factor == 1);
            encode_blocks(simd, window, colors, bgra, bytemuck::cast_slice_mut(self.room(window.blocks)));
        } else {
            let rows = self.read_floats(simd, canvas, factor);
            self.room(rows);
            encode_floats(simd, &self.channels, bgra, &mut self.words[..rows]);
        }
        self.lines(rect, stride, 1)
    }

    /// Takes the channels from a canvas of floats, for [`floats`](Self::floats). Returns the number of rows in each.
    pub fn read_floats(&mut self, simd: Simd, canvas: &Canvas, factor: u16) -> usize {
        debug_assert!(canvas.colors.precision == Precision::Floats);
        let (window, shift) = (&canvas.window, factor.ilog2());
        let rows = window.blocks.div_ceil(1 << (2 * shift));
        if !canvas.is_blank() {
            self.channels.iter_mut().for_each(|channel| channel.resize(channel.len().max(rows), Row::ZERO));
            shrink(simd, window, &canvas.colors, shift, &mut self.channels);
        }
        rows
    }

    /// `N` of the channels last read, from `first` on. With a factor of 1 and no multisampling, every bit is as the
    /// shader wrote it.
    pub fn floats<const N: usize>(&mut self, canvas: &Canvas, factor: u16, first: usize) -> Lines<'_> {
        let (rect, stride) = shrunk(&canvas.window, factor.ilog2());
        if canvas.is_blank() {
            return self.blank(rect, &canvas.colors.background.words(Precision::Floats)[first..][..N]);
        }
        let count = stride * rect.size()[1];
        self.room((N * count).div_ceil(WIDTH));
        let channels: [&[u32]; N] =
            std::array::from_fn(|at| &bytemuck::cast_slice(&self.channels[first + at])[..count]);
        let pixels = &mut bytemuck::cast_slice_mut::<Row, u32>(&mut self.words).as_chunks_mut::<N>().0[..count];
        for at in 0..count {
            pixels[at] = channels.map(|channel| channel[at]);
        }
        self.lines(rect, N * stride, N)
    }

    fn room(&mut self, rows: usize) -> &mut [Row] {
        self.words.resize(self.words.len().max(rows), Row::ZERO);
        &mut self.words[..rows]
    }

    fn blank(&mut self, rect: Rect, pixel: &[u32]) -> Lines<'_> {
        let length = rect.size()[0] * pixel.len();
        let words = &mut bytemuck::cast_slice_mut::<Row, u32>(self.room(length.div_ceil(WIDTH)))[..length];
        words.iter_mut().zip(pixel.iter().cycle()).for_each(|(word, value)| *word = *value);
        self.lines(rect, 0, pixel.len())
    }

    fn lines(&self, rect: Rect, stride: usize, words_in_pixel: usize) -> Lines<'_> {
        Lines { rect, words: bytemuck::cast_slice(&self.words), stride, words_in_pixel }
    }
}

/// From floats that are multiplied by alpha to halves that are not. No alpha gives black.
#[inline(always)]
fn straighten<L: Lanes>([r, g, b, alpha]: [F32<L>; 4]) -> [Halves<L>; 2] {
    let scale = alpha.ge(0.5 / 255.0).select(1.0 / alpha, F32::splat(0.0));
    let [r, g, b] = each!(at in 3 => ([r, g, b][at] * scale).saturate());
    [Halves::from_unit(r, g), Halves::from_unit(b, alpha.saturate())]
}

/// A pixel's four bytes, from encoded red and green, and from blue and alpha in a lane's top two bytes.
#[inline(always)]
fn pixels<L: Lanes>(red_green: Halves<L>, blue_alpha: U32<L>, bgra: bool) -> [u32; WIDTH] {
    let mut bytes = Halves::join(red_green.0 | red_green.0 >> 8, blue_alpha);
    if bgra {
        bytes = bytes.shuffle_bytes([2, 1, 0, 3, 6, 5, 4, 7, 10, 9, 8, 11, 14, 13, 12, 15]);
    }
    bytes.0.to_array().map(u32::to_le)
}

/// The byte of the alpha in the high halves, as the top byte.
#[inline(always)]
fn alpha_byte<L: Lanes>(blue_alpha: Halves<L>) -> U32<L> {
    (blue_alpha.min(Halves::splat(HALF_ONE)).0 + (64 << 16)) << 1 & 0xFF00_0000
}

/// The pixels of two blocks from `first` on, which share the encoding of their blues.
#[inline(always)]
fn encode_pair<L: Lanes>(colors: &Colors, first: usize, opaque: bool, bgra: bool) -> [[u32; WIDTH]; 2] {
    let mut alphas = [U32::<L>::splat(0xFF00_0000); 2];
    let blocks = each!(at in 2 => {
        let [red_green, blue_alpha] = colors.resolve::<L, 2>(first + at);
        let mut block = [Halves(red_green), Halves(blue_alpha)];
        if !opaque && !block[1].high().eq(u32::from(HALF_ONE)).all() {
            let ([r, g], [b, alpha]) = (block[0].to_unit(), block[1].to_unit());
            block = straighten([r, g, b, alpha]);
            alphas[at] = alpha_byte(block[1]);
        }
        block
    });
    let blues = encode_srgb_halves(Halves::join(blocks[0][1].0, blocks[1][1].0 << 16)).0;
    each!(at in 2 => pixels(encode_srgb_halves(blocks[at][0]), [blues << 16, blues][at] | alphas[at], bgra))
}

kernel! {
    /// Encodes a canvas of halves, in rows as wide as a whole tile.
    fn encode_blocks<'a, L>(simd, window: &'a Window, colors: &'a Colors, bgra: bool, rows: &'a mut [[u32; 4]]) {
        let window = &{ *window };
        let (background, opaque) = (colors.background.pixel(bgra), colors.background.is_opaque());
        let pairs = 1 << (window.stride_shift - 1);
        let lines = rows.as_chunks_mut::<2>().0.chunks_exact_mut(BLOCK as usize * pairs);
        for (top, (kept, lines)) in colors.kept.as_chunks::<2>().0.chunks_exact(pairs).zip(lines).enumerate() {
            let (upper, lower) = lines.split_at_mut(2 * pairs);
            let ((first, second), (third, fourth)) = (upper.split_at_mut(pairs), lower.split_at_mut(pairs));
            let lines = [&mut first[..pairs], &mut second[..pairs], &mut third[..pairs], &mut fourth[..pairs]];
            for (pair, kept) in kept[..pairs].iter().enumerate() {
                let mut blocks = [[background; WIDTH]; 2];
                if *kept != [Kept::Background; 2] {
                    blocks = encode_pair::<L>(colors, 2 * (top * pairs + pair), opaque, bgra);
                }
                each!(line in 4 => lines[line][pair] = each!(at in 2 => blocks[at].as_chunks().0[line]));
            }
        }
    }
}

kernel! {
    fn encode_floats<'a, L>(simd, channels: &'a [Vec<Row>; 4], bgra: bool, out: &'a mut [Row]) {
        for (row, out) in out.iter_mut().enumerate() {
            let [red_green, blue_alpha] = straighten(each!(at in 4 => channels[at][row].f32::<L>()));
            let blue = encode_srgb_halves(blue_alpha).0 << 16;
            *out = Row(pixels(encode_srgb_halves(red_green), blue | alpha_byte(blue_alpha), bgra));
        }
    }
}

/// Each lane's mean with the lane whose index differs by `bit`. Equal values stay exactly as they are.
#[inline(always)]
fn mean<L: Lanes>(values: F32<L>, bit: u32) -> F32<L> {
    (values + values.to_bits().permute(U32::indices() ^ bit).as_f32()) * 0.5
}

kernel! {
    fn shrink<'a, L>(simd, window: &'a Window, colors: &'a Colors, shift: u32, channels: &'a mut [Vec<Row>; 4]) {
        let (side, stride) = (BLOCK as usize >> shift, shrunk(window, shift).1);
        for block in 0..window.blocks {
            let [left, top] = window.block_corner(block).map(|at| at as usize >> shift);
            let resolved = colors.resolve::<L, 4>(block);
            for (at, channel) in channels.iter_mut().enumerate() {
                if shift == 0 {
                    window.unblock(block, resolved[at].to_array(), bytemuck::cast_slice_mut(channel));
                    continue;
                }
                let mut values = resolved[at].as_f32();
                for step in 0..shift {
                    values = mean(mean(values, 1 << step), 4 << step);
                }
                let (values, channel) = (Row::from(values).0, bytemuck::cast_slice_mut::<Row, u32>(channel));
                for y in 0..side {
                    for (x, pixel) in channel[(top + y) * stride + left..][..side].iter_mut().enumerate() {
                        *pixel = values[(4 * y + x) << shift];
                    }
                }
            }
        }
    }
}
