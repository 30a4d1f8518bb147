//! Takes a patch's triangles across the blocks of a tile.

use zscale_simd::{Lanes, Mask, U32, WIDTH};

use crate::blocks::{Queue, unhidden};
use crate::farthest::Farthest;
use crate::grid::{BLOCK, Window};
use crate::project::{LARGE, Projected};
use crate::setup::Setup;
use crate::{Cull, Patch, large};

/// Takes the samples that triangles cover.
pub(crate) trait Sink<L: Lanes, const S: usize> {
    /// One triangle's coverage and depth in one block. It may cover nothing.
    fn block(&mut self, block: usize, covered: [Mask<L>; S], depth: [U32<L>; S], id: u32);
}

/// One patch on its way through one tile.
#[derive(Default)]
pub(crate) struct Scan {
    pub patch: Patch,
    pub cull: Cull,
    /// The bits that all of the patch's ids share.
    pub visit: u32,
    pub projected: Projected,
    pub small: Setup,
    pub farthest: Farthest,
    large: Setup,
    queue: Queue,
}

impl Scan {
    /// Draws the triangles that are not tiny, in their order.
    #[inline(always)]
    pub fn draw_blocks<L: Lanes, const S: usize, K: Sink<L, S>>(&mut self, window: &Window, mut sink: K) -> K {
        let list = &self.projected.others;
        for at in (0..list.len).step_by(WIDTH) {
            let packed = U32::<L>::load(&list.packed[at..]);
            let mut left = Mask::<L>::first(list.len - at).bits();
            let large = packed.ge(LARGE).bits() & left;
            if large != left {
                self.small.fill::<L, S>(window, &self.projected.vertices, packed, self.visit, BLOCK);
                left &= large | unhidden::<L>(window, &self.farthest, &self.small, list.len - at);
            }
            while left != 0 {
                // The small triangles up to the next large one, or else that one.
                let next_large = large & left & (large & left).wrapping_neg();
                let run = left & next_large.wrapping_sub(1);
                let (setup, lanes) = if run != 0 {
                    left &= !run;
                    (&self.small, run)
                } else {
                    left &= !next_large;
                    let id = list.packed[at + next_large.trailing_zeros() as usize] | self.visit;
                    let lanes = large::set_up::<S>(window, &self.patch, self.cull, id, &mut self.large);
                    (&self.large, lanes)
                };
                for lane in set_bits(lanes) {
                    self.queue.add::<L, S>(window, &self.farthest, setup, lane, &mut sink);
                }
            }
        }
        self.queue.drain(window, &mut sink);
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
