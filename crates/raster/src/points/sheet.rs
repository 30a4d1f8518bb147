//! The nearest point of one cloud at each sample of a part of a tile.
//!
//! A sample keeps one number with the depth above the point's index. The least wins, so a tie goes to the lesser index,
//! and the order of drawing has no say.
//!
//! Squares of one size are not drawn whole. Each marks only its last sample, or up to four if its width is not a whole
//! number, and the finished sheet is grown to the left and upwards. Their size then costs nothing for each point.

use zscale_simd::{Lanes, Simd, U32, each, kernel};

use super::Dots;
use crate::farthest::Span;
use crate::grid::{BLOCK, SUBPIXELS, Window};
use crate::{EMPTY_DEPTH, Item};

/// Signed, since most instruction sets compare only those in 64 bits. So the depth's top bit is flipped.
pub(super) type Key = i64;

const FLIP: u32 = 1 << 31;

/// The values that [`grow`] takes at once, and the room that it needs after the last.
pub(super) const STRETCH: usize = 16;

#[inline(always)]
pub(super) fn key(depth: u32, point: u32) -> Key {
    (u64::from(depth ^ FLIP) << 32 | u64::from(point)) as Key
}

#[inline(always)]
pub(super) fn depth_of(key: Key) -> u32 {
    (key >> 32) as u32 ^ FLIP
}

/// The words of the keys of lanes 0, 1, 4, 5, 8, 9, 12 and 13, and then of the rest.
#[inline(always)]
pub(super) fn key_words<L: Lanes>(depths: U32<L>, points: U32<L>) -> [U32<L>; 2] {
    if cfg!(target_endian = "little") { points.zip(depths ^ FLIP) } else { (depths ^ FLIP).zip(points) }
}

#[derive(Default)]
pub(super) struct Sheet {
    /// For each sample, the rows of pixels.
    pub keys: Vec<Key>,
    /// The pixels that go to the canvas, in whole blocks, from the tile's corner.
    pub inner: Span,
    /// The first pixel, from there. It lies a margin outside the inner ones.
    pub corner: [i32; 2],
    /// The columns and the rows, which include those that growing uses up.
    pub size: [i32; 2],
    /// By how many pixels the marks will grow.
    pub growth: i32,
    pub margin: i32,
    pub samples: usize,
}

impl Sheet {
    /// Empties it for about so many points.
    pub fn begin(&mut self, simd: Simd, window: &Window, [first, last]: Span, margin: i32, dots: Dots, points: usize) {
        self.inner = [first.map(|at| at & -BLOCK), last.map(|at| at | (BLOCK - 1))];
        self.corner = self.inner[0].map(|at| at - margin);
        let size = [0, 1].map(|axis| self.inner[1][axis] + 1 + margin - self.corner[axis]);

        // Growing takes time for each pixel, so a few small points are drawn whole. The result is the same.
        let width = 2 * (dots.radii[0] * SUBPIXELS as f32).round_ties_even() as i32 / SUBPIXELS;
        let is_dense = 4 * points as u64 * (width * width) as u64 > (size[0] * size[1]) as u64;
        let grows = dots.radii[0] == dots.radii[1] && !dots.round && is_dense;
        self.growth = if grows { width.max(1) - 1 } else { 0 };
        self.size = size.map(|side| side + self.growth);
        (self.margin, self.samples) = (margin, window.grid.samples());

        let length = self.samples * self.plane() + STRETCH;
        if self.keys.len() < length {
            zscale_memory::resize(&mut self.keys, length, 0);
        }
        clear(simd, &mut self.keys[..length]);
    }

    /// The number of keys of one sample.
    #[inline(always)]
    pub fn plane(&self) -> usize {
        (self.size[0] * self.size[1]) as usize
    }

    /// Whether every sample that an item could mark holds a nearer point.
    pub fn hides(&self, window: &Window, item: &Item) -> bool {
        // An item's rectangle includes the margin, unless the scissor has cut that off.
        let [xs, mut ys] = [0, 1].map(|axis| {
            let (rect, scissor) = (item.rect, window.grid.scissor);
            let local = |at: u16| i32::from(at) - i32::from(window.rect.min[axis]) - self.corner[axis];
            let start = local(rect.min[axis]) + self.margin + self.growth;
            let end = local(rect.max[axis]) - self.margin;
            let start = if rect.min[axis] == scissor.min[axis] { 0 } else { start.clamp(0, self.size[axis]) };
            let end = if rect.max[axis] == scissor.max[axis] { self.size[axis] } else { end.min(self.size[axis]) };
            start as usize..end.max(start) as usize
        });
        let (nearest, stride) = (key(item.nearest.0, 0), self.size[0] as usize);
        ys.all(|y| {
            let row = |sample: usize| &self.keys[sample * self.plane() + y * stride..][xs.clone()];
            (0..self.samples).all(|sample| row(sample).iter().all(|&key| key < nearest))
        })
    }

    /// Grows the marks to their points' size.
    pub fn finish(&mut self, simd: Simd) {
        let length = self.samples * self.plane() + STRETCH;
        grow_keys(simd, &mut self.keys[..length], self.size[0] as usize, self.growth as usize);
    }

    /// The depths and the points of one sample in the block at a pixel, which counts from the tile's corner.
    #[inline(always)]
    pub fn block<L: Lanes>(&self, sample: usize, [x, y]: [i32; 2]) -> [U32<L>; 2] {
        let stride = self.size[0] as usize;
        let start = sample * self.plane() + (y - self.corner[1]) as usize * stride + (x - self.corner[0]) as usize;
        let keys = &self.keys[start..][..3 * stride + 4];
        let rows: [&[[u32; 4]]; 4] = each!(row in 4 => bytemuck::cast_slice(&keys[row * stride..][..4]));
        let [left, right] = each!(half in 2 => U32::<L>::from_quads(each!(row in 4 => &rows[row][half])));
        let [even, odd] = left.zip(right);
        let [low, high] = even.zip(odd);
        if cfg!(target_endian = "little") { [high ^ FLIP, low] } else { [low ^ FLIP, high] }
    }
}

kernel! {
    fn clear<'a, L>(simd, keys: &'a mut [Key]) {
        keys.fill(key(EMPTY_DEPTH, u32::MAX));
    }
}

kernel! {
    fn grow_keys<'a, L>(simd, keys: &'a mut [Key], stride: usize, growth: usize) {
        grow(keys, stride, growth);
    }
}

/// Gives each value the least in the square of so many more to its right and below it. Each pass doubles the reach.
///
/// The last columns and rows are then of no use. A spare [`STRETCH`] must follow the values.
#[inline(always)]
pub(super) fn grow<T: Copy + Ord>(values: &mut [T], stride: usize, growth: usize) {
    for unit in [1, stride] {
        let mut reached = 0;
        while reached < growth {
            let step = (reached + 1).min(growth - reached);
            let mut at = 0;
            while let Some(&others) = values.get(at + step * unit..).and_then(<[T]>::first_chunk::<STRETCH>) {
                let own = &mut values[at..][..STRETCH];
                for lane in 0..STRETCH {
                    own[lane] = own[lane].min(others[lane]);
                }
                at += STRETCH;
            }
            reached += step;
        }
    }
}
