//! Strokes with round ends, and their way onto the finished picture.

use std::sync::{LazyLock, Mutex, PoisonError};

use zscale_raster::{Grid, Rect, in_parallel};
use zscale_simd::math::decode_srgb;
use zscale_simd::{F32, I32, Row, Simd, WIDTH, kernel};

/// The rows of pixels that one thread inks at a time.
const BAND: usize = 32;
/// Coverage is kept in blocks of this side, each of which fills a row of lanes.
const BLOCK: usize = 4;

/// Less coverage changes no byte.
const FAINTEST: f32 = 1e-4;

/// Linear light for each sRGB byte.
static LINEAR: LazyLock<[f32; 256]> =
    LazyLock::new(|| std::array::from_fn(|byte| decode_srgb(byte as f64 / 255.0) as f32));

/// The sRGB byte for linear light in so many steps. The darkest step of sRGB is five of them.
const STEPS: usize = 1 << 14;
static ENCODED: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let mut bytes = Vec::with_capacity(STEPS + 1);
    for byte in 0..=u8::MAX {
        let end = decode_srgb((f64::from(byte) + 0.5) / 255.0) * STEPS as f64;
        bytes.resize((end.ceil() as usize).min(STEPS + 1), byte);
    }
    bytes
});

/// In the sheet's pixels, from its corner.
#[derive(Clone, Copy)]
pub(super) struct Stroke {
    pub from: [f32; 2],
    pub to: [f32; 2],
    pub radius: f32,
}

/// One thread's strokes, in each band that they touch.
#[derive(Default)]
pub(super) struct Strokes(Vec<Vec<Stroke>>);

impl Strokes {
    /// Empties them, for a sheet of this height.
    pub fn reset(&mut self, height: usize) {
        self.0.resize_with(height.div_ceil(BAND), Vec::new);
        self.0.iter_mut().for_each(Vec::clear);
    }

    #[inline(always)]
    pub fn push(&mut self, stroke: Stroke) {
        let (Stroke { from: [_, from], to: [_, to], radius }, last) = (stroke, self.0.len() - 1);
        let [top, bottom] = [from.min(to) - radius, from.max(to) + radius].map(|y| (y as usize / BAND).min(last));
        self.0[top..=bottom].iter_mut().for_each(|band| band.push(stroke));
    }

    pub fn is_empty(&self) -> bool {
        self.0.iter().all(Vec::is_empty)
    }
}

/// One thread's coverage of a band. Between bands it is all zero.
#[derive(Default)]
#[repr(align(128))]
pub(super) struct Blotter {
    blocks: Vec<Row>,
    is_touched: Vec<bool>,
}

/// The finished pictures, as [`Output`](crate::Output) has them.
pub(crate) struct Sheet<'a> {
    pub color: Option<&'a mut [u8]>,
    pub stride: usize,
    pub bgra: bool,
    pub linear: Option<&'a mut [[f32; 4]]>,
}

impl Sheet<'_> {
    /// Draws strokes in a linear colour, within the grid's scissor.
    pub(super) fn ink(self, simd: Simd, grid: &Grid, strokes: &[&Strokes], ink: [f32; 3], blotters: &mut [Blotter]) {
        let (Self { color, stride, bgra, linear }, [width, height]) = (self, grid.picture.size());
        let mut colors = color.into_iter().flat_map(|bytes| bytes.chunks_mut(stride.saturating_mul(BAND)));
        let mut linears = linear.into_iter().flat_map(|pixels| pixels.chunks_mut(width * BAND));
        let bands = Vec::from_iter((0..height.div_ceil(BAND)).map(|_| Mutex::new((colors.next(), linears.next()))));
        let ordered = if bgra { [ink[2], ink[1], ink[0]] } else { ink };
        let (tables, columns) = ((&*LINEAR, ENCODED.as_slice()), width.div_ceil(BLOCK));

        in_parallel(blotters, bands.len(), |blotter, jobs| {
            blotter.blocks.resize(columns * BAND / BLOCK, Row::ZERO);
            blotter.is_touched.resize(blotter.blocks.len(), false);
            for band in jobs {
                strokes.iter().for_each(|strokes| cover(simd, &strokes.0[band], band * BAND, columns, blotter));
                let (color, linear) = &mut *bands[band].lock().unwrap_or_else(PoisonError::into_inner);
                blotter.drain(columns, band * BAND, grid.scissor, |x, y, share| {
                    if let Some(bytes) = color {
                        blend(&mut bytes[y * stride + 4 * x..].as_chunks_mut().0[0], ordered, share, tables);
                    }
                    if let Some(pixels) = linear {
                        let pixel = pixels[y * width + x].iter_mut().zip([ink[0], ink[1], ink[2], 1.0]);
                        pixel.for_each(|(light, ink)| *light = *light * (1.0 - share) + ink * share);
                    }
                });
            }
        });
    }
}

impl Blotter {
    /// Hands over each covered pixel within a rectangle, with its row in the band that starts at `top`.
    #[inline(always)]
    fn drain(&mut self, columns: usize, top: usize, within: Rect, mut take: impl FnMut(usize, usize, f32)) {
        let [across, down] = [0, 1].map(|axis| usize::from(within.min[axis])..usize::from(within.max[axis]));
        for (index, is_touched) in self.is_touched.iter_mut().enumerate().filter(|(_, is_touched)| **is_touched) {
            let block = std::mem::replace(&mut self.blocks[index], Row::ZERO);
            *is_touched = false;
            let mut covered =
                (0..WIDTH).fold(0_u32, |bits, lane| bits | u32::from(block.float(lane) > FAINTEST) << lane);
            let corner = [index % columns * BLOCK, index / columns * BLOCK];
            while covered != 0 {
                let lane = covered.trailing_zeros() as usize;
                covered &= covered - 1;
                let (x, y) = (corner[0] + lane % BLOCK, corner[1] + lane / BLOCK);
                if across.contains(&x) && down.contains(&(top + y)) {
                    take(x, y, block.float(lane));
                }
            }
        }
    }
}

/// Lays a share of ink over a pixel with straight alpha, in linear light.
#[inline(always)]
fn blend(pixel: &mut [u8; 4], ink: [f32; 3], share: f32, (linear, encoded): (&[f32; 256], &[u8])) {
    let alpha = share + f32::from(pixel[3]) * (1.0 / 255.0) * (1.0 - share);
    let weight = share / alpha;
    pixel[3] = (alpha * 255.0 + 0.5) as u8;
    for channel in 0..if pixel[3] > 0 { 3 } else { 0 } {
        let light = linear[usize::from(pixel[channel])] * (1.0 - weight) + ink[channel] * weight;
        pixel[channel] = encoded[((light * STEPS as f32 + 0.5) as u32 as usize).min(STEPS)];
    }
}

kernel! {
    /// Raises each pixel's coverage to the share of its width that a stroke overlaps, across that stroke.
    fn cover<'a, L>(simd, strokes: &'a [Stroke], top: usize, columns: usize, blotter: &'a mut Blotter) {
        let lanes = [(I32::<L>::indices() & 3).to_f32() + 0.5, (I32::<L>::indices() >> 2).to_f32() + 0.5];
        let block_at = |at: f32, count: usize| ((at as i32).max(0) as usize / BLOCK).min(count - 1);
        for &Stroke { from, to, radius } in strokes {
            let (from, span) = ([from[0], from[1] - top as f32], [to[0] - from[0], to[1] - from[1]]);
            let inverse = 1.0 / (span[0] * span[0] + span[1] * span[1]).max(1e-12);
            let [first, last] = [span[1].min(0.0) - radius, span[1].max(0.0) + radius];
            for row in block_at(from[1] + first, BAND / BLOCK)..block_at(from[1] + last, BAND / BLOCK) + 1 {
                let above = (row * BLOCK) as f32 - from[1];
                // Only the part of a long stroke that comes near this row of blocks can touch it.
                let mut ends = [0.0, span[0]];
                if span[0].abs() > 2.0 * BLOCK as f32 && span[1].abs() > 1.0 {
                    let near = [above - radius, above + BLOCK as f32 + radius];
                    ends = [span[0] * (near[0] / span[1]).clamp(0.0, 1.0), span[0] * (near[1] / span[1]).clamp(0.0, 1.0)];
                }
                let [left, right] = [ends[0].min(ends[1]) - radius, ends[0].max(ends[1]) + radius];
                let y = lanes[1] + above;
                for column in block_at(from[0] + left, columns)..block_at(from[0] + right, columns) + 1 {
                    let x = lanes[0] + ((column * BLOCK) as f32 - from[0]);
                    let along = ((x * span[0] + y * span[1]) * inverse).saturate();
                    let (x, y) = (x - along * span[0], y - along * span[1]);
                    let distance = (x * x + y * y).sqrt();
                    let share: F32<L> = (distance + radius).min(0.5) - (distance - radius).max(-0.5);
                    let index = row * columns + column;
                    blotter.blocks[index] = share.max(blotter.blocks[index].f32::<L>()).into();
                    blotter.is_touched[index] = true;
                }
            }
        }
    }
}
