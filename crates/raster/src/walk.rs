//! Takes a patch's triangles across the blocks of a tile.

use zscale_simd::{F32, Lanes, Mask, Row, U32, WIDTH, each};

use crate::farthest::Farthest;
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

/// One triangle over 4x4 blocks.
#[derive(Default)]
struct Region {
    /// For each block: its index, and the first sample's edge functions and the depth at its first pixel.
    blocks: Row,
    edges: [Row; 3],
    depths: Row,
    /// For each pixel of a block: the change of those from the first.
    edge_offsets: [Row; 3],
    depth_offsets: Row,
    /// For each sample but the first: the change of those from the first.
    sample_edges: [[i32; 3]; 4],
    sample_depths: [f32; 4],
    depth_range: [f32; 2],
    id: u32,
}

const REGIONS: usize = 8;

/// Blocks that wait to be drawn. Finding them for several triangles, and then drawing all in one loop, avoids a
/// mispredicted branch at the end of each triangle.
struct Queue {
    regions: [Region; REGIONS],
    region_count: usize,
    /// Each block's region, above four bits for its lane.
    blocks: [u32; REGIONS * WIDTH],
    block_count: usize,
}

impl Default for Queue {
    fn default() -> Self {
        Self { regions: Default::default(), region_count: 0, blocks: [0; _], block_count: 0 }
    }
}

impl Queue {
    /// Adds the blocks that a triangle may touch. Here a lane stands for a block as well as for a pixel.
    #[inline(always)]
    fn add<L: Lanes, const S: usize>(
        &mut self,
        window: &Window,
        farthest: &Farthest,
        setup: &Setup,
        lane: usize,
        sink: &mut impl Sink<L, S>,
    ) {
        let offsets = lane_offsets::<L>();
        let first = each!(axis in 2 => setup.first[axis].signed(lane));
        let span = each!(axis in 2 => setup.last[axis].signed(lane) - first[axis]);
        let mut corner = [0, 0];
        loop {
            if self.region_count == REGIONS {
                self.drain(window, sink);
            }
            let region = &mut self.regions[self.region_count % REGIONS];
            let [x, y] = each!(axis in 2 => (offsets[axis] << 2) + corner[axis]);
            let mut outside = (span[0] - x) | (span[1] - y);
            for edge in 0..3 {
                let [across, down] = each!(axis in 2 => setup.edge_steps[axis][edge].signed(lane));
                let start = setup.edges[0][edge].signed(lane);
                let within = offsets[0] * across + offsets[1] * down;
                let moved = across.wrapping_mul(corner[0]).wrapping_add(down.wrapping_mul(corner[1]));
                let values = (within << 2) + start.wrapping_add(moved);
                (region.edges[edge], region.edge_offsets[edge]) = (values.into(), within.into());
                // A block is outside if the edge function is negative even where it is greatest.
                let mut reach = 0;
                for sample in 1..S {
                    region.sample_edges[sample][edge] = setup.edges[sample][edge].signed(lane).wrapping_sub(start);
                    reach = reach.max(region.sample_edges[sample][edge]);
                }
                outside |= values + (reach + (across.max(0) + down.max(0)) * (BLOCK - 1));
            }
            let slope = each!(axis in 2 => setup.depth_steps[axis].float(lane));
            let positions = sample_positions::<S>();
            let [across, down] =
                each!(axis in 2 => offsets[axis].to_f32() + positions[0][axis] as f32 / SUBPIXELS as f32);
            region.depth_offsets = (across * slope[0] + down * slope[1]).into();
            let depths = x.to_f32() * slope[0] + y.to_f32() * slope[1] + setup.depth.float(lane);
            region.depths = depths.into();
            for sample in 1..S {
                let [x, y] =
                    each!(axis in 2 => (positions[sample][axis] - positions[0][axis]) as f32 / SUBPIXELS as f32);
                region.sample_depths[sample] = x * slope[0] + y * slope[1];
            }
            region.blocks = (((y + first[1]) >> 2 << window.stride_shift) + ((x + first[0]) >> 2)).into();
            (region.depth_range, region.id) = (each!(at in 2 => setup.depth_range[at].float(lane)), setup.id.0[lane]);
            let [rise_across, rise_down] = each!(axis in 2 => F32::<L>::splat(slope[axis]).max(0.0));
            let nearest = (depths + (rise_across + rise_down) * BLOCK as f32) * 1.000_001;
            let nearest = window.grid.depth.depth(nearest.clamp(region.depth_range[0], region.depth_range[1]));
            let wanted = outside.ge(0) & nearest.le(farthest.region([first[0] + corner[0], first[1] + corner[1]]));
            let named = U32::<L>::indices() | (self.region_count as u32) << 4;
            self.block_count += named.store_chosen(wanted.bits(), &mut self.blocks[self.block_count..]);
            self.region_count += 1;

            corner = if corner[0] + 4 * BLOCK > span[0] {
                [0, corner[1] + 4 * BLOCK]
            } else {
                [corner[0] + 4 * BLOCK, corner[1]]
            };
            if corner[1] > span[1] {
                break;
            }
        }
    }

    #[inline(always)]
    fn drain<L: Lanes, const S: usize>(&mut self, window: &Window, sink: &mut impl Sink<L, S>) {
        for &named in &self.blocks[..self.block_count] {
            let (region, at) = (&self.regions[(named as usize >> 4) % REGIONS], named as usize % WIDTH);
            let edges = each!(edge in 3 => region.edge_offsets[edge].i32::<L>() + region.edges[edge].signed(at));
            let steps = region.depth_offsets.f32::<L>() + region.depths.float(at);
            let (mut covered, mut depth) = ([Mask::splat(false); S], [U32::splat(0); S]);
            for sample in 0..S {
                let (mut edges, mut steps) = (edges, steps);
                if sample > 0 {
                    edges = each!(edge in 3 => edges[edge] + region.sample_edges[sample][edge]);
                    steps += region.sample_depths[sample];
                }
                covered[sample] = (edges[0] | edges[1] | edges[2]).ge(0);
                depth[sample] = window.grid.depth.depth(steps.clamp(region.depth_range[0], region.depth_range[1]));
            }
            sink.block(region.blocks.0[at] as usize, covered, depth, region.id);
        }
        (self.region_count, self.block_count) = (0, 0);
    }
}
