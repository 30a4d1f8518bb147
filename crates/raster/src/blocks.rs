//! Finds the blocks that triangles may touch, sixteen at a time, and then each block's samples.
//!
//! Blocks wait in a queue. Drawing those of several triangles in one loop avoids a mispredicted branch for each.

use zscale_simd::{F32, I32, Lanes, Mask, Row, U32, WIDTH, each};

use crate::farthest::Farthest;
use crate::grid::{BLOCK, SUBPIXELS, Window, lane_offsets, sample_positions};
use crate::setup::Setup;
use crate::walk::Sink;

/// The side of a region, in pixels: 4x4 blocks, one in each lane.
const REGION: i32 = 4 * BLOCK;

/// The regions, and the triangles, that the queue holds.
const SLOTS: usize = 8;

/// What is the same in all of a triangle's blocks.
#[derive(Default)]
struct Triangle {
    /// For each pixel of a block: the change of the edge functions and of depth from the first.
    edges: [Row; 3],
    depth: Row,
    /// For each sample but the first: their change from the first.
    sample_edges: [[i32; 3]; 4],
    sample_depths: [f32; 4],
    depth_range: [f32; 2],
    id: u32,
}

/// For each block of a region: its index, and one triangle's edge functions and depth at its first pixel.
#[derive(Default)]
struct Region {
    blocks: Row,
    edges: [Row; 3],
    depths: Row,
}

pub(crate) struct Queue {
    /// A ring. Each triangle that waits has a region that waits, so the next slot is always free.
    triangles: [Triangle; SLOTS],
    next_triangle: usize,
    regions: [Region; SLOTS],
    region_count: usize,
    /// Each block's triangle, region and lane, in four bits each.
    blocks: [u32; SLOTS * WIDTH],
    block_count: usize,
}

impl Default for Queue {
    fn default() -> Self {
        let (triangles, regions) = Default::default();
        Self { triangles, next_triangle: 0, regions, region_count: 0, blocks: [0; _], block_count: 0 }
    }
}

/// Those of a setup's first `count` triangles that are not wholly hidden. Any that exceeds one region is kept.
#[inline(always)]
pub(crate) fn unhidden<L: Lanes>(window: &Window, farthest: &Farthest, setup: &Setup, count: usize) -> u16 {
    let span = each!(axis in 2 => setup.last[axis].i32::<L>() - setup.first[axis].i32());
    let nearest = Row::from(window.grid.depth.depth(setup.depth_range[1].f32::<L>()));
    // A bit for each block of the bounding box: the columns' bits, repeated for each row.
    let [columns, rows] = each!(axis in 2 => {
        let bits = [[0x1111, 0x3333, 0x7777, 0xFFFF], [0xF, 0xFF, 0xFFF, 0xFFFF]][axis];
        U32::<L>::from_quads([&bits; 4]).permute((span[axis] >> 2).as_u32())
    });
    let (inside, mut seen) = (Row::from(columns & rows), Row::ZERO);
    for lane in 0..count.min(WIDTH) {
        let region = farthest.region::<L>(each!(axis in 2 => setup.first[axis].signed(lane)));
        seen.0[lane] = region.ge(nearest.0[lane]).bits().into();
    }
    ((seen.u32::<L>() & inside.u32()).gt(0) | span[0].max(span[1]).ge(REGION)).bits()
}

impl Queue {
    /// Adds the blocks of one triangle that it may touch and that do not hide it.
    #[inline(always)]
    pub fn add<L: Lanes, const S: usize>(
        &mut self,
        window: &Window,
        farthest: &Farthest,
        setup: &Setup,
        lane: usize,
        sink: &mut impl Sink<L, S>,
    ) {
        let (offsets, positions, slot) = (lane_offsets::<L>(), sample_positions::<S>(), self.next_triangle % SLOTS);
        let triangle = &mut self.triangles[slot];
        let steps = each!(axis in 2 => each!(edge in 3 => I32::<L>::splat(setup.edge_steps[axis][edge].signed(lane))));
        let within = each!(edge in 3 => steps[0][edge] * offsets[0] + steps[1][edge] * offsets[1]);
        triangle.edges = each!(edge in 3 => within[edge].into());
        let mut row_start = each!(edge in 3 => (within[edge] << 2) + setup.edges[0][edge].signed(lane));
        let slope = each!(axis in 2 => F32::<L>::splat(setup.depth_steps[axis].float(lane)));
        let [x, y] = each!(axis in 2 => offsets[axis].to_f32() + positions[0][axis] as f32 / SUBPIXELS as f32);
        triangle.depth = (x * slope[0] + y * slope[1]).into();
        let range = each!(at in 2 => setup.depth_range[at].float(lane));
        (triangle.depth_range, triangle.id) = (range, setup.id.0[lane]);

        // How much each function can grow within a block.
        let mut reach = [0; 3];
        for sample in 1..S {
            let edges = each!(edge in 3 => setup.edges[sample][edge].signed(lane).wrapping_sub(setup.edges[0][edge].signed(lane)));
            let [x, y] = each!(axis in 2 => {
                (positions[sample][axis] - positions[0][axis]) as f32 / SUBPIXELS as f32 * setup.depth_steps[axis].float(lane)
            });
            (triangle.sample_edges[sample], triangle.sample_depths[sample]) = (edges, x + y);
            reach = each!(edge in 3 => reach[edge].max(edges[edge]));
        }
        let reach = each!(edge in 3 => (steps[0][edge].max(0) + steps[1][edge].max(0)) * (BLOCK - 1) + reach[edge]);
        let rise = (slope[0].max(0.0) + slope[1].max(0.0)) * BLOCK as f32;

        let first = each!(axis in 2 => setup.first[axis].signed(lane));
        let span = each!(axis in 2 => setup.last[axis].signed(lane) - first[axis]);
        let (mut corner, mut edges, mut any) = ([0, 0], row_start, false);
        loop {
            let [x, y] = each!(axis in 2 => (offsets[axis] << 2) + corner[axis]);
            let [a, b, c] = each!(edge in 3 => edges[edge] + reach[edge]);
            let depths = x.to_f32() * slope[0] + y.to_f32() * slope[1] + setup.depth.float(lane);
            let nearest = window.grid.depth.depth(((depths + rise) * 1.000_001).clamp(range[0], range[1]));
            let at = [first[0] + corner[0], first[1] + corner[1]];
            let wanted = ((a | b | c | (span[0] - x) | (span[1] - y)).ge(0) & nearest.le(farthest.region(at))).bits();

            let blocks =
                (offsets[1] << window.stride_shift) + offsets[0] + ((at[1] >> 2 << window.stride_shift) + (at[0] >> 2));
            let region = &mut self.regions[self.region_count % SLOTS];
            (region.blocks, region.depths) = (blocks.into(), depths.into());
            region.edges = each!(edge in 3 => edges[edge].into());
            let named = U32::<L>::indices() | (slot << 8 | self.region_count << 4) as u32;
            self.block_count += named.store_chosen(wanted, &mut self.blocks[self.block_count..]);
            self.region_count += usize::from(wanted != 0);
            any |= wanted != 0;
            if self.region_count == SLOTS {
                self.drain(window, sink);
            }

            if corner[0] + REGION <= span[0] {
                corner[0] += REGION;
                edges = each!(edge in 3 => edges[edge] + steps[0][edge] * REGION);
            } else if corner[1] + REGION <= span[1] {
                corner = [0, corner[1] + REGION];
                row_start = each!(edge in 3 => row_start[edge] + steps[1][edge] * REGION);
                edges = row_start;
            } else {
                break;
            }
        }
        self.next_triangle = slot + usize::from(any);
    }

    #[inline(always)]
    pub fn drain<L: Lanes, const S: usize>(&mut self, window: &Window, sink: &mut impl Sink<L, S>) {
        for &named in &self.blocks[..self.block_count] {
            let (triangle, at) = (&self.triangles[(named as usize >> 8) % SLOTS], named as usize % WIDTH);
            let region = &self.regions[(named as usize >> 4) % SLOTS];
            let edges = each!(edge in 3 => triangle.edges[edge].i32::<L>() + region.edges[edge].signed(at));
            let steps = triangle.depth.f32::<L>() + region.depths.float(at);
            let (mut covered, mut depth) = ([Mask::splat(false); S], [U32::splat(0); S]);
            for sample in 0..S {
                let (mut edges, mut steps) = (edges, steps);
                if sample > 0 {
                    edges = each!(edge in 3 => edges[edge] + triangle.sample_edges[sample][edge]);
                    steps += triangle.sample_depths[sample];
                }
                covered[sample] = (edges[0] | edges[1] | edges[2]).ge(0);
                depth[sample] = window.grid.depth.depth(steps.clamp(triangle.depth_range[0], triangle.depth_range[1]));
            }
            sink.block(region.blocks.0[at] as usize, covered, depth, triangle.id);
        }
        (self.region_count, self.block_count) = (0, 0);
    }
}
