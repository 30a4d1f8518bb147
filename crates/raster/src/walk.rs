//! Takes a patch's triangles across the blocks of a tile.

use zscale_simd::{I32, Lanes, Mask, U32, WIDTH};

use crate::farthest::Farthest;
use crate::grid::{BLOCK, Window};
use crate::ids::{LARGE, Roll, TriangleId};
use crate::large::Pieces;
use crate::project::Projected;
use crate::regions::RegionWalk;
use crate::small::SmallWalk;
use crate::{Cull, Patch};

/// The side of a region, in pixels: 4x4 blocks, one in each lane.
pub(crate) const REGION: i32 = 4 * BLOCK;

/// Takes the samples that triangles cover.
pub(crate) trait Sink<L: Lanes, const S: usize> {
    /// One triangle's depths in one block, with [`EMPTY_DEPTH`](crate::EMPTY_DEPTH) where it covers nothing.
    fn block(&mut self, block: usize, depths: [U32<L>; S], id: TriangleId);

    /// Offers blocks that a triangle is known to cover, without their depths. Returns whether they were taken.
    #[inline(always)]
    fn take_whole(&mut self, _blocks: impl Iterator<Item = u32>) -> bool {
        false
    }
}

/// A depth where no edge function is negative, and all bits set elsewhere.
#[inline(always)]
pub(crate) fn only_covered<L: Lanes>([a, b, c]: [I32<L>; 3], depth: U32<L>) -> U32<L> {
    depth | ((a | b | c) >> 31).as_u32()
}

/// One patch on its way through one tile.
#[derive(Default)]
pub(crate) struct Scan {
    pub patch: Patch,
    pub cull: Cull,
    pub projected: Projected,
    pub roll: Roll,
    pub small: SmallWalk,
    pub pieces: Pieces,
    pub regions: RegionWalk,
}

impl Scan {
    /// Draws the triangles that are not tiny, in their order.
    #[inline(always)]
    pub fn draw_blocks<L: Lanes, const S: usize, K: Sink<L, S>>(
        &mut self,
        window: &Window,
        farthest: &Farthest,
        mut sink: K,
    ) -> K {
        let list = &self.projected.others;
        for (at, row) in list.rows().iter().enumerate() {
            let packed = U32::<L>::load(row);
            let mut left = Mask::<L>::first(list.len - at * WIDTH).bits();
            let large = packed.ge(LARGE).bits() & left;
            if large != left {
                left = large
                    | self.small.begin::<L, S>(window, (&self.projected.vertices, farthest), packed, left & !large);
            }
            while left != 0 {
                // The small triangles up to the next large one, and then that one.
                let next_large = large & left & (large & left).wrapping_neg();
                let run = left & next_large.wrapping_sub(1);
                left &= !(run | next_large);
                for lane in set_bits(run) {
                    self.small.add(window, farthest, (lane, row[lane]), &mut self.roll, &mut sink);
                }
                self.small.drain(window, &mut sink);
                if let Some(lane) = set_bits(next_large).next() {
                    self.pieces.cut::<S>(window, &self.patch, self.cull, row[lane]);
                    let (id, mut seen) = (self.roll.next(self.pieces.packed), false);
                    for piece in self.pieces.as_slice() {
                        seen |= self.regions.draw(window, farthest, (piece, id), &mut sink);
                    }
                    self.roll.list_if(seen, self.pieces.packed);
                }
            }
        }
        sink
    }
}

/// The numbers of the bits that are set, from the lowest.
#[inline(always)]
pub(crate) fn set_bits(bits: u16) -> SetBits {
    SetBits(bits.into())
}

pub(crate) struct SetBits(u32);

impl Iterator for SetBits {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let bit = (self.0 != 0).then_some(self.0.trailing_zeros() as usize % WIDTH);
        self.0 &= self.0.wrapping_sub(1);
        bit
    }
}
