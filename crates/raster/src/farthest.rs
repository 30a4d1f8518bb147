//! The greatest depth in each block of a tile, by which clusters and blocks are found hidden sixteen at a time.

use zscale_simd::{I32, Lanes, Mask, Row, U32, WIDTH, each};

use crate::Depth;
use crate::grid::{BLOCK, MAX_TILE, Window};
use crate::walk::set_bits;

/// The blocks along the largest tile's side.
const SIDE: usize = MAX_TILE / BLOCK as usize;

/// Values in a row, and rows: the largest tile, with room to read a whole vector from its last block.
const STRIDE: usize = SIDE + WIDTH;
const LINES: usize = SIDE + 4;

/// The first and the last column and row of some pixels, from the tile's corner.
pub(crate) type Span = [[i32; 2]; 2];

/// No value is less than a depth in its block. Until it is first refreshed, it hides nothing.
pub(crate) struct Farthest([u32; STRIDE * LINES]);

impl Default for Farthest {
    fn default() -> Self {
        Self::OPEN
    }
}

/// For each four blocks in a row: whether their depths may have changed. Bytes, since marks in one word would have to
/// wait for each other.
pub(crate) struct Changed([u8; SIDE * SIDE / 4 + 8]);

impl Default for Changed {
    fn default() -> Self {
        Self([0; _])
    }
}

impl Changed {
    #[inline(always)]
    pub fn mark(&mut self, block: usize) {
        debug_assert!(block < SIDE * SIDE);
        self.0[block / 4 % (SIDE * SIDE / 4)] = 1;
    }

    /// A bit for each of eight fours, which are then no longer marked.
    #[inline(always)]
    fn take(&mut self, eight: usize) -> u16 {
        let bytes = u64::from_le_bytes(std::mem::take(&mut self.0.as_chunks_mut().0[eight]));
        (bytes.wrapping_mul(0x0102_0408_1020_4080) >> 56) as u16
    }
}

impl Farthest {
    /// Hides nothing.
    pub const OPEN: Self = Self([u32::MAX; _]);

    pub fn clear(&mut self, window: &Window) {
        self.0[..(window.blocks >> window.stride_shift) * STRIDE].fill(u32::MAX);
    }

    /// Brings the blocks up to date that were changed within a span that is not empty.
    #[inline(always)]
    pub fn refresh<L: Lanes, const S: usize>(
        &mut self,
        window: &Window,
        depth: &[Row],
        changed: &mut Changed,
        [first, last]: Span,
    ) {
        let (fours, shift) = (depth.as_chunks::<S>().0.as_chunks::<4>().0, window.stride_shift - 2);
        let [top, bottom] = [first[1], last[1]].map(|y| (y / BLOCK) as usize);
        for eight in (top << shift) / 8..((bottom + 1) << shift).div_ceil(8) {
            for bit in set_bits(changed.take(eight)) {
                let four = 8 * eight + bit;
                let Some(blocks) = fours.get(four) else { continue };
                let mut farthest = each!(block in 4 => blocks[block][0].u32::<L>());
                for sample in 1..S {
                    farthest = each!(block in 4 => farthest[block].max(blocks[block][sample].u32()));
                }
                let (x, y) = (four & ((1 << shift) - 1), four >> shift);
                self.0.as_chunks_mut().0[y * (STRIDE / 4) + x] = U32::greatest_of_each(farthest);
            }
        }
    }

    /// Whether every sample in a span that is not empty holds less than `depth`.
    #[inline(always)]
    pub fn hides<L: Lanes>(&self, [first, last]: Span, depth: Depth) -> bool {
        let [left, top, right, bottom] = [first[0], first[1], last[0], last[1]].map(|at| at as usize / BLOCK as usize);
        let mut x = left;
        while x <= right {
            let mut farthest = U32::<L>::splat(0);
            for y in top..bottom + 1 {
                farthest = farthest.max(U32::load(&self.0[y * STRIDE + x..]));
            }
            if (farthest.ge(depth.0) & Mask::first(right + 1 - x)).any() {
                return false;
            }
            x += WIDTH;
        }
        true
    }

    /// Where the blocks with these pixels are kept.
    #[inline(always)]
    pub fn places<L: Lanes>([x, y]: [I32<L>; 2]) -> U32<L> {
        ((y >> 2) * STRIDE as i32 + (x >> 2)).as_u32()
    }

    /// The same for one pixel.
    #[inline(always)]
    pub fn place([x, y]: [i32; 2]) -> u32 {
        ((y >> 2) * STRIDE as i32 + (x >> 2)) as u32
    }

    /// The 4x4 blocks from a place.
    #[inline(always)]
    pub fn region<L: Lanes>(&self, place: u32) -> U32<L> {
        let rows = &self.0[place as usize..][..3 * STRIDE + 4];
        U32::from_quads(each!(row in 4 => &rows[row * STRIDE..].as_chunks().0[0]))
    }
}
