//! The greatest depth in each block of a tile, by which clusters and blocks are found hidden sixteen at a time.

use zscale_simd::{Lanes, Mask, Row, U32, WIDTH, each};

use crate::grid::{BLOCK, Window};

/// Values in a row, and rows: the largest tile, with room to read a whole vector from its last block.
const STRIDE: usize = 32 + WIDTH;
const LINES: usize = 32 + 4;

/// The first and the last column and row of some pixels, from the tile's corner.
pub(crate) type Span = [[i32; 2]; 2];

/// No value is less than a depth in its block. Until it is first refreshed, it hides nothing.
pub(crate) struct Farthest([u32; STRIDE * LINES]);

impl Default for Farthest {
    fn default() -> Self {
        Self([u32::MAX; _])
    }
}

impl Farthest {
    pub fn clear(&mut self, window: &Window) {
        self.0[..(window.blocks >> window.stride_shift) * STRIDE].fill(u32::MAX);
    }

    /// Brings the blocks of a span that is not empty up to date.
    #[inline(always)]
    pub fn refresh<L: Lanes, const S: usize>(&mut self, window: &Window, depth: &[Row], [first, last]: Span) {
        let fours = depth.as_chunks::<S>().0.as_chunks::<4>().0;
        for y in (first[1] / BLOCK) as usize..(last[1] / BLOCK) as usize + 1 {
            for x in (first[0] / (4 * BLOCK)) as usize..(last[0] / (4 * BLOCK)) as usize + 1 {
                let blocks = &fours[(y << (window.stride_shift - 2)) + x];
                let mut farthest = each!(block in 4 => blocks[block][0].u32::<L>());
                for sample in 1..S {
                    farthest = each!(block in 4 => farthest[block].max(blocks[block][sample].u32()));
                }
                self.0.as_chunks_mut().0[y * (STRIDE / 4) + x] = U32::greatest_of_each(farthest);
            }
        }
    }

    /// Whether every sample in a span that is not empty holds less than `depth`.
    #[inline(always)]
    pub fn hides<L: Lanes>(&self, [first, last]: Span, depth: u32) -> bool {
        let [left, top, right, bottom] = [first[0], first[1], last[0], last[1]].map(|at| at as usize / BLOCK as usize);
        let mut x = left;
        while x <= right {
            let mut farthest = U32::<L>::splat(0);
            for y in top..bottom + 1 {
                farthest = farthest.max(U32::load(&self.0[y * STRIDE + x..]));
            }
            if (farthest.ge(depth) & Mask::first(right + 1 - x)).any() {
                return false;
            }
            x += WIDTH;
        }
        true
    }

    /// The 4x4 blocks from the one with this pixel.
    #[inline(always)]
    pub fn region<L: Lanes>(&self, [x, y]: [i32; 2]) -> U32<L> {
        let rows = &self.0[(y >> 2) as usize % 32 * STRIDE + (x >> 2) as usize % 32..];
        U32::from_quads(each!(row in 4 => &rows[row * STRIDE..].as_chunks().0[0]))
    }
}
