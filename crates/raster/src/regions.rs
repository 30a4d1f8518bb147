//! Takes one piece of a large triangle across a tile, from coarse to fine: regions, then blocks, then samples.
//!
//! Each step tests sixteen at once. Blocks that lie wholly inside need no edge functions at their samples.

use zscale_simd::{F32, I32, Lanes, Row, U32, WIDTH, each};

use crate::farthest::Farthest;
use crate::grid::{BLOCK, MAX_TILE, SUBPIXELS, Window, lane_offsets, sample_positions};
use crate::ids::TriangleId;
use crate::large::Piece;
use crate::walk::{REGION, Sink, only_covered, set_bits};

const MAX_REGIONS: usize = (MAX_TILE / REGION as usize).pow(2);

/// For each block of a region: its index, and the edge functions and depth steps at its first pixel.
#[derive(Clone, Copy, Default)]
struct Region {
    blocks: Row,
    edges: [Row; 3],
    depths: Row,
}

/// Blocks, each as its region's number times [`WIDTH`] plus its lane.
struct BlockList {
    entries: [u32; (MAX_REGIONS + 1) * WIDTH],
    len: usize,
}

pub(crate) struct RegionWalk {
    regions: [Region; MAX_REGIONS],
    whole: BlockList,
    partial: BlockList,
}

impl Default for RegionWalk {
    fn default() -> Self {
        let list = || BlockList { entries: [0; _], len: 0 };
        Self { regions: [Region::default(); _], whole: list(), partial: list() }
    }
}

impl BlockList {
    #[inline(always)]
    fn push<L: Lanes>(&mut self, region: usize, chosen: u16) {
        self.len += (U32::<L>::indices() + (region * WIDTH) as u32).store_chosen(chosen, &mut self.entries[self.len..]);
    }
}

impl RegionWalk {
    /// Draws the blocks that a piece may touch and that do not hide it. Returns whether there were any.
    #[inline(always)]
    pub fn draw<L: Lanes, const S: usize>(
        &mut self,
        window: &Window,
        farthest: &Farthest,
        (piece, id): (&Piece, TriangleId),
        sink: &mut impl Sink<L, S>,
    ) -> bool {
        let offsets = lane_offsets::<L>();
        let within =
            each!(edge in 3 => offsets[0] * piece.edge_steps[0][edge] + offsets[1] * piece.edge_steps[1][edge]);
        self.find_blocks::<L, S>(window, farthest, piece, within);

        let mut rises = [F32::<L>::splat(0.0); S];
        for (rise, position) in rises.iter_mut().zip(sample_positions::<S>()) {
            let [x, y] = each!(axis in 2 => offsets[axis].to_f32() + position[axis] as f32 / SUBPIXELS as f32);
            *rise = x * piece.depth_steps[0] + y * piece.depth_steps[1];
        }
        let ([least, most], scale) = (piece.depth_range, window.grid.depth);
        let mut depths = [U32::splat(0); S];
        for &entry in &self.whole.entries[..self.whole.len] {
            let (region, lane) = (&self.regions[entry as usize / WIDTH], entry as usize % WIDTH);
            for sample in 0..S {
                depths[sample] = scale.depth((rises[sample] + region.depths.float(lane)).clamp(least, most));
            }
            sink.whole_block(region.blocks.0[lane] as usize, depths, id);
        }
        for &entry in &self.partial.entries[..self.partial.len] {
            let (region, lane) = (&self.regions[entry as usize / WIDTH], entry as usize % WIDTH);
            let moved = each!(edge in 3 => within[edge] + region.edges[edge].signed(lane));
            for sample in 0..S {
                let edges = each!(edge in 3 => moved[edge] + piece.edges[sample][edge]);
                let depth = scale.depth((rises[sample] + region.depths.float(lane)).clamp(least, most));
                depths[sample] = only_covered(edges, depth);
            }
            sink.block(region.blocks.0[lane] as usize, depths, id);
        }
        self.whole.len + self.partial.len > 0
    }

    /// `within` is each edge function's change from a block's first pixel to each of the others.
    #[inline(always)]
    fn find_blocks<L: Lanes, const S: usize>(
        &mut self,
        window: &Window,
        farthest: &Farthest,
        piece: &Piece,
        within: [I32<L>; 3],
    ) {
        // Each edge function's best and worst sample, and how far it can grow and fall for a step on both axes.
        let (mut best, mut worst) = (piece.edges[0], piece.edges[0]);
        for sample in 1..S {
            best = each!(edge in 3 => best[edge].max(piece.edges[sample][edge]));
            worst = each!(edge in 3 => worst[edge].min(piece.edges[sample][edge]));
        }
        let [across, down] = piece.edge_steps;
        let growth = each!(edge in 3 => across[edge].max(0) + down[edge].max(0));
        let fall = each!(edge in 3 => across[edge].min(0) + down[edge].min(0));
        let reach = each!(edge in 3 => best[edge].wrapping_add(growth[edge] * (BLOCK - 1)));
        let floor = each!(edge in 3 => worst[edge].wrapping_add(fall[edge] * (BLOCK - 1)));
        let (slope, offsets) = (piece.depth_steps, lane_offsets::<L>());
        let rise = (slope[0].max(0.0) + slope[1].max(0.0)) * BLOCK as f32;

        let mut count = 0;
        (self.whole.len, self.partial.len) = (0, 0);
        for top in (0..piece.span[1] + 1).step_by(4 * REGION as usize) {
            for left in (0..piece.span[0] + 1).step_by(4 * REGION as usize) {
                // Sixteen regions. Where one ends beyond the span, a function may overflow, so test the part within.
                let at = each!(axis in 2 => offsets[axis] * REGION + [left, top][axis]);
                let room = each!(axis in 2 => piece.span[axis] - at[axis]);
                let ends = each!(axis in 2 => room[axis].min(REGION - 1));
                let [a, b, c] = each!(edge in 3 => {
                    let corner = within[edge] * REGION + across[edge].wrapping_mul(left).wrapping_add(down[edge].wrapping_mul(top));
                    corner + ends[0] * across[edge].max(0) + ends[1] * down[edge].max(0) + best[edge]
                });
                for lane in set_bits((a | b | c | room[0] | room[1]).ge(0).bits()) {
                    // The sixteen blocks of one.
                    let corner = [left + (lane as i32 & 3) * REGION, top + (lane as i32 >> 2) * REGION];
                    let [x, y] = each!(axis in 2 => offsets[axis] * BLOCK + corner[axis]);
                    let edges = each!(edge in 3 => {
                        within[edge] * BLOCK + across[edge].wrapping_mul(corner[0]).wrapping_add(down[edge].wrapping_mul(corner[1]))
                    });
                    let depths = x.to_f32() * slope[0] + y.to_f32() * slope[1] + piece.depth;
                    let nearest = ((depths + rise) * 1.000_001).clamp(piece.depth_range[0], piece.depth_range[1]);
                    let around = farthest.region([piece.first[0] + corner[0], piece.first[1] + corner[1]]);
                    let [a, b, c] = each!(edge in 3 => edges[edge] + reach[edge]);
                    let touched = (a | b | c | (piece.span[0] - x) | (piece.span[1] - y)).ge(0);
                    let wanted = (touched & window.grid.depth.depth(nearest).le(around)).bits();
                    let [a, b, c] = each!(edge in 3 => edges[edge] + floor[edge]);
                    let inside = (a | b | c).ge(0).bits();

                    let blocks = window.block_at([x + piece.first[0], y + piece.first[1]]).into();
                    self.regions[count] =
                        Region { blocks, edges: each!(edge in 3 => edges[edge].into()), depths: depths.into() };
                    self.whole.push::<L>(count, wanted & inside);
                    self.partial.push::<L>(count, wanted & !inside);
                    count += 1;
                }
            }
        }
    }
}
