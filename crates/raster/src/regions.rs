//! Takes one piece of a large triangle across a tile, from coarse to fine: regions, then blocks, then samples.
//!
//! Each step tests sixteen at once. Blocks that lie wholly inside need no edge functions at their samples.

use zscale_simd::{F32, I32, Lanes, Row, U32, WIDTH, each};

use crate::farthest::Farthest;
use crate::grid::{BLOCK, MAX_TILE, SUBPIXELS, Window, lane_offsets, sample_positions};
use crate::ids::TriangleId;
use crate::large::Piece;
use crate::walk::{REGION, Sink, only_covered, set_bits};

/// Room for each block of each region of the largest tile.
const SLOTS: usize = (MAX_TILE / BLOCK as usize).pow(2);

/// Slots of blocks.
struct BlockList {
    slots: [u32; SLOTS + WIDTH],
    len: usize,
}

pub(crate) struct RegionWalk {
    /// For each slot: its block, and how the edge functions and depth steps have changed at its first pixel.
    blocks: [u32; SLOTS],
    edges: [[u32; SLOTS]; 3],
    depths: [u32; SLOTS],
    whole: BlockList,
    partial: BlockList,
}

impl Default for RegionWalk {
    fn default() -> Self {
        let list = || BlockList { slots: [0; _], len: 0 };
        Self { blocks: [0; _], edges: [[0; _]; 3], depths: [0; _], whole: list(), partial: list() }
    }
}

impl BlockList {
    #[inline(always)]
    fn push<L: Lanes>(&mut self, first: usize, chosen: u16) {
        self.len += (U32::<L>::indices() + first as u32).store_chosen(chosen, &mut self.slots[self.len..]);
    }

    #[inline(always)]
    fn iter(&self) -> impl Iterator<Item = usize> {
        debug_assert!(self.slots[..self.len].iter().all(|&slot| (slot as usize) < SLOTS));
        self.slots[..self.len].iter().map(|&slot| slot as usize % SLOTS)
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
        if !sink.take_whole(self.whole.iter().map(|slot| self.blocks[slot])) {
            for slot in self.whole.iter() {
                for sample in 0..S {
                    depths[sample] =
                        scale.depth((rises[sample] + f32::from_bits(self.depths[slot])).clamp(least, most));
                }
                sink.block(self.blocks[slot] as usize, depths, id);
            }
        }
        for slot in self.partial.iter() {
            let moved = each!(edge in 3 => within[edge] + self.edges[edge][slot] as i32);
            for sample in 0..S {
                let edges = each!(edge in 3 => moved[edge] + piece.edges[sample][edge]);
                let depth = scale.depth((rises[sample] + f32::from_bits(self.depths[slot])).clamp(least, most));
                depths[sample] = only_covered(edges, depth);
            }
            sink.block(self.blocks[slot] as usize, depths, id);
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

        // What the blocks of a region add to the values at its corner.
        let steps = each!(edge in 3 => within[edge] * BLOCK);
        let [x, y] = each!(axis in 2 => offsets[axis] * BLOCK);
        let (depth_steps, block_steps) = (x.to_f32() * slope[0] + y.to_f32() * slope[1], window.block_at([x, y]));

        let mut first_slot = 0;
        (self.whole.len, self.partial.len) = (0, 0);
        for top in (0..piece.span[1] + 1).step_by(4 * REGION as usize) {
            for left in (0..piece.span[0] + 1).step_by(4 * REGION as usize) {
                // Sixteen regions. Where one ends beyond the span, a function may overflow, so test the part within.
                let at = each!(axis in 2 => offsets[axis] * REGION + [left, top][axis]);
                let room = each!(axis in 2 => piece.span[axis] - at[axis]);
                let ends = each!(axis in 2 => room[axis].min(REGION - 1));
                let corners = each!(edge in 3 => {
                    within[edge] * REGION + across[edge].wrapping_mul(left).wrapping_add(down[edge].wrapping_mul(top))
                });
                let [a, b, c] = each!(edge in 3 => corners[edge] + ends[0] * across[edge].max(0) + ends[1] * down[edge].max(0) + best[edge]);
                let touched = !(a | b | c | room[0] | room[1]).lt(0).bits();

                let pixel = each!(axis in 2 => at[axis] + piece.first[axis]);
                let depth = Row::from(at[0].to_f32() * slope[0] + at[1].to_f32() * slope[1] + piece.depth);
                let (block, around) = (Row::from(window.block_at(pixel)), Row::from(Farthest::places(pixel)));
                let (corners, room) =
                    (each!(edge in 3 => Row::from(corners[edge])), each!(axis in 2 => Row::from(room[axis])));
                for lane in set_bits(touched) {
                    // The sixteen blocks of one.
                    let depths = depth_steps + depth.float(lane);
                    let nearest = ((depths + rise) * 1.000_001).clamp(piece.depth_range[0], piece.depth_range[1]);
                    let unhidden = window.grid.depth.depth(nearest).le(farthest.region(around.0[lane]));
                    let edges = each!(edge in 3 => steps[edge] + corners[edge].signed(lane));
                    let [a, b, c] = each!(edge in 3 => edges[edge] + reach[edge]);
                    let outside = (a | b | c | (room[0].signed(lane) - x) | (room[1].signed(lane) - y)).lt(0);
                    let wanted = (unhidden & !outside).bits();
                    if wanted == 0 {
                        continue;
                    }
                    let [a, b, c] = each!(edge in 3 => edges[edge] + floor[edge]);
                    let crossed = (a | b | c).lt(0).bits();

                    let slot = first_slot.min(SLOTS - WIDTH);
                    debug_assert!(slot == first_slot);
                    (block_steps + block.signed(lane)).as_u32().store(&mut self.blocks[slot..]);
                    depths.to_bits().store(&mut self.depths[slot..]);
                    each!(edge in 3 => edges[edge].as_u32().store(&mut self.edges[edge][slot..]));
                    self.whole.push::<L>(slot, wanted & !crossed);
                    self.partial.push::<L>(slot, wanted & crossed);
                    first_slot += WIDTH;
                }
            }
        }
    }
}
