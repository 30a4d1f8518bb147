//! Takes a patch's triangles across the blocks of a tile.

use zscale_simd::{F32, I32, Lanes, Mask, Row, U32, WIDTH, each};

use crate::grid::{BLOCK, SUBPIXELS, Window, lane_offsets, sample_positions};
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
    large: Setup,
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
                    walk(window, setup, lane, &mut sink);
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

/// Draws one triangle. The lanes first stand for 4x4 blocks, to find those that it may touch, and then for pixels.
#[inline(always)]
fn walk<L: Lanes, const S: usize>(window: &Window, setup: &Setup, lane: usize, sink: &mut impl Sink<L, S>) {
    let [columns, rows] = lane_offsets::<L>();
    let steps = each!(axis in 2 => each!(edge in 3 => I32::<L>::splat(setup.edge_steps[axis][edge].signed(lane))));
    let offsets = each!(edge in 3 => steps[0][edge] * columns + steps[1][edge] * rows);
    let slope = each!(axis in 2 => F32::<L>::splat(setup.depth_steps[axis].float(lane)));
    let [low, high] = each!(at in 2 => F32::<L>::splat(setup.depth_range[at].float(lane)));
    let id = setup.id.0[lane];

    // Each sample's edge functions and depth in the first block, and each function's greatest value there.
    let (mut edges, mut depths) = ([offsets; S], [low; S]);
    let mut greatest = [I32::<L>::splat(i32::MIN); 3];
    for (sample, at) in sample_positions::<S>().into_iter().enumerate() {
        let start = each!(edge in 3 => I32::<L>::splat(setup.edges[sample][edge].signed(lane)));
        edges[sample] = each!(edge in 3 => offsets[edge] + start[edge]);
        greatest = each!(edge in 3 => greatest[edge].max(start[edge]));
        let [x, y] = each!(axis in 2 => [columns, rows][axis].to_f32() + at[axis] as f32 / SUBPIXELS as f32);
        depths[sample] = slope[0] * x + slope[1] * y;
    }
    let greatest = each!(edge in 3 => greatest[edge] + (steps[0][edge].max(0) + steps[1][edge].max(0)) * (BLOCK - 1));

    let first = each!(axis in 2 => setup.first[axis].signed(lane));
    let span = each!(axis in 2 => setup.last[axis].signed(lane) - first[axis]);
    let first_block = (first[1] >> 2 << window.stride_shift) + (first[0] >> 2);
    let mut corner = [0, 0];
    loop {
        let [x, y] = each!(axis in 2 => ([columns, rows][axis] << 2) + corner[axis]);
        let moved = each!(edge in 3 => steps[0][edge] * x + steps[1][edge] * y);
        let [a, b, c] = each!(edge in 3 => moved[edge] + greatest[edge]);
        let touched = (a | b | c | (span[0] - x) | (span[1] - y)).ge(0);
        let moved: [Row; 3] = each!(edge in 3 => moved[edge].into());
        let bases = Row::from(slope[0] * x.to_f32() + slope[1] * y.to_f32() + setup.depth.float(lane));
        let blocks = Row::from((y >> 2 << window.stride_shift) + (x >> 2) + first_block);
        for at in set_bits(touched.bits()) {
            let (mut covered, mut depth) = ([touched; S], [U32::splat(0); S]);
            for sample in 0..S {
                let [a, b, c] = each!(edge in 3 => edges[sample][edge] + moved[edge].signed(at));
                covered[sample] = (a | b | c).ge(0);
                depth[sample] = window.grid.depth.depth((depths[sample] + bases.float(at)).clamp(low, high));
            }
            sink.block(blocks.0[at] as usize, covered, depth, id);
        }
        corner[0] += 4 * BLOCK;
        if corner[0] > span[0] {
            corner = [0, corner[1] + 4 * BLOCK];
            if corner[1] > span[1] {
                break;
            }
        }
    }
}
