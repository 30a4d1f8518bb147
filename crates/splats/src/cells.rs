//! The cells that splats are listed in: the tiles, and four levels above them, each four times as coarse.
//!
//! A splat goes to the finest level at which it spans at most three cells each way. So however large it is, it has at
//! most nine entries, and a frame's memory does not grow with the splats' size.

use zscale_simd::{Lanes, U32, each};

/// The side of a tile in pixels. Its sums then take 16 KB, and stay in the first cache.
pub(crate) const TILE: usize = 32;

/// The last has cells of 8192 pixels, and no picture has more than two of those across.
pub(crate) const LEVELS: usize = 5;

/// The most cells that a splat spans each way.
pub(crate) const SPAN: usize = 3;

/// The levels lie below each other in one table, which is as wide as the first.
#[derive(Clone, Copy, Default)]
pub(crate) struct Cells {
    pub columns: usize,
    /// The first row of each level, and the end of the last.
    rows: [usize; LEVELS + 1],
}

impl Cells {
    pub fn new([width, height]: [usize; 2]) -> Self {
        let mut rows = [0; LEVELS + 1];
        for level in 0..LEVELS {
            rows[level + 1] = rows[level] + height.div_ceil(TILE << (2 * level));
        }
        Self { columns: width.div_ceil(TILE), rows }
    }

    /// The tiles are the first cells.
    pub fn tiles(&self) -> usize {
        self.columns * self.rows[1]
    }

    pub fn count(&self) -> usize {
        self.columns * self.rows[LEVELS]
    }

    /// A tile's first pixel.
    pub fn corner(&self, tile: usize) -> [usize; 2] {
        [tile % self.columns * TILE, tile / self.columns * TILE]
    }

    /// The cell of a level that holds a tile.
    pub fn around(&self, tile: usize, level: usize) -> usize {
        let [column, row] = [tile % self.columns, tile / self.columns].map(|at| at >> (2 * level));
        (self.rows[level] + row) * self.columns + column
    }

    /// For boxes from a first to a last pixel: the first cell of each, and how many more it spans across and down.
    #[inline(always)]
    pub fn of<L: Lanes>(&self, first: [U32<L>; 2], last: [U32<L>; 2]) -> (U32<L>, [U32<L>; 2]) {
        let mut first = each!(axis in 2 => first[axis] >> TILE.ilog2());
        let mut last = each!(axis in 2 => last[axis] >> TILE.ilog2());
        let mut top = U32::<L>::splat(0);
        for level in 1..LEVELS {
            let too_wide = (last[0] - first[0]).max(last[1] - first[1]).as_i32().gt(SPAN as i32 - 1);
            if !too_wide.any() {
                break;
            }
            first = each!(axis in 2 => too_wide.select(first[axis] >> 2, first[axis]));
            last = each!(axis in 2 => too_wide.select(last[axis] >> 2, last[axis]));
            top = too_wide.select(U32::splat(self.rows[level] as u32), top);
        }
        ((top + first[1]) * self.columns as u32 + first[0], each!(axis in 2 => last[axis] - first[axis]))
    }
}
