//! Finds the blocks that small triangles may touch, and then each block's samples.
//!
//! All that can be is worked out for sixteen triangles at once, so each one's own share is a test of 4x4 blocks. The
//! blocks wait in a queue: drawing those of several triangles in one loop avoids a mispredicted branch for each.

use zscale_simd::{F32, Halves, I32, Lanes, Row, Table, U32, WIDTH, each};

use crate::farthest::Farthest;
use crate::grid::{BLOCK, Window, lane_offsets};
use crate::ids::{Roll, TriangleId};
use crate::setup::{Setup, depth_of};
use crate::walk::{REGION, Sink, only_covered};

const QUEUE_LENGTH: usize = 16 * WIDTH;

/// A queued block holds the column and, from bit 16, the row of its first pixel from its triangle's. Both are multiples
/// of 4 below 128, which leaves room for the block's index between them, and for the triangle's lane above.
const CORNER: u32 = 0x007C_007C;
const BLOCK_SHIFT: u32 = 7;
const LANE_SHIFT: u32 = 28;

/// Up to sixteen triangles on their way through the blocks.
pub(crate) struct SmallWalk {
    pub setup: Setup,
    /// Each edge function's change for a pixel to the right and down, as halves.
    steps: [Row; 3],
    /// The most that each reaches at any sample of the first block.
    reach: [Row; 3],
    /// No sample is nearer.
    nearest: Row,
    /// The first block as it is queued, and its place among the farthest depths.
    first_block: Row,
    first_place: Row,
    /// A bit for each triangle that reaches beyond its first region.
    wide: u16,
    /// The span, as halves.
    span: Row,
    ids: [TriangleId; WIDTH],
    queue: [u32; QUEUE_LENGTH + WIDTH],
    queued: usize,
}

impl Default for SmallWalk {
    fn default() -> Self {
        let (setup, steps, reach, nearest, first_block, first_place, wide, span, ids) = Default::default();
        Self { setup, steps, reach, nearest, first_block, first_place, wide, span, ids, queue: [0; _], queued: 0 }
    }
}

/// Each lane's column and row within a block, as halves.
#[inline(always)]
fn packed_offsets<L: Lanes>() -> U32<L> {
    let [x, y] = lane_offsets::<L>();
    (x | y << 16).as_u32()
}

impl SmallWalk {
    /// Sets up a row of triangles. The queue must be empty.
    #[inline(always)]
    pub fn begin<L: Lanes, const S: usize>(&mut self, window: &Window, vertices: &Table, packed: U32<L>) {
        debug_assert!(self.queued == 0);
        self.setup.fill::<L, S>(window, vertices, packed, BLOCK);
        let setup = &self.setup;
        for edge in 0..3 {
            let [x, y] = each!(axis in 2 => setup.edge_steps[axis][edge].i32::<L>());
            let mut best = setup.edges[0][edge].i32::<L>();
            for sample in 1..S {
                best = best.max(setup.edges[sample][edge].i32());
            }
            self.steps[edge] = Halves::pack(x, y).into();
            self.reach[edge] = (best + (x.max(0) + y.max(0)) * (BLOCK - 1)).into();
        }
        let greatest = setup.greatest_rise.f32::<L>();
        self.nearest = depth_of(window, greatest, greatest, setup.farthest.u32()).into();
        let first = each!(axis in 2 => setup.first[axis].i32::<L>());
        self.first_block = (window.block_at(first).as_u32() << BLOCK_SHIFT | U32::indices() << LANE_SHIFT).into();
        self.first_place = Farthest::places(first).into();
        self.wide = (setup.span[0].i32::<L>() | setup.span[1].i32()).ge(REGION).bits();
        self.span = Halves::pack(setup.span[0].i32::<L>(), setup.span[1].i32()).into();
    }

    /// Queues the blocks of one triangle that it may touch and that do not hide it.
    #[inline(always)]
    pub fn add<L: Lanes, const S: usize>(
        &mut self,
        window: &Window,
        farthest: &Farthest,
        (lane, packed): (usize, u32),
        roll: &mut Roll,
        sink: &mut impl Sink<L, S>,
    ) {
        self.ids[lane] = roll.next(packed);
        let mut seen = self.add_region::<L>(window, farthest, lane, [0, 0]);
        let (mut corner, span) = ([0, 0], each!(axis in 2 => self.setup.span[axis].signed(lane)));
        loop {
            if self.queued > QUEUE_LENGTH {
                self.drain(window, sink);
            }
            if self.wide >> lane & 1 == 0 {
                break;
            } else if corner[0] + REGION <= span[0] {
                corner[0] += REGION;
            } else if corner[1] + REGION <= span[1] {
                corner = [0, corner[1] + REGION];
            } else {
                break;
            }
            seen |= self.add_region::<L>(window, farthest, lane, corner);
        }
        roll.list_if(seen, packed);
    }

    /// The same for the 4x4 blocks from a corner, which counts from the first pixel. Returns whether any was queued.
    #[inline(always)]
    fn add_region<L: Lanes>(&mut self, window: &Window, farthest: &Farthest, lane: usize, [x, y]: [i32; 2]) -> bool {
        let offsets = Halves((packed_offsets::<L>() << 2) + (x | y << 16) as u32);
        let [a, b, c] =
            each!(edge in 3 => offsets.dot(Halves(self.steps[edge].0[lane].into())) + self.reach[edge].signed(lane));
        let left = (Halves(self.span.0[lane].into()) - offsets).0;
        let outside = (a | b | c | (left | left << 16).as_i32()).lt(0);
        let around = farthest.region::<L>(self.first_place.0[lane] + Farthest::place([x, y]));
        let wanted = (around.ge(self.nearest.0[lane]) & !outside).bits();

        let [columns, rows] = lane_offsets::<L>();
        let blocks = ((rows << window.stride_shift) + columns).as_u32() << BLOCK_SHIFT;
        let first = self.first_block.0[lane] + ((((y >> 2) << window.stride_shift) + (x >> 2)) << BLOCK_SHIFT) as u32;
        self.queued += ((blocks + first) | offsets.0).store_chosen(wanted, &mut self.queue[self.queued..]);
        wanted != 0
    }

    /// Draws the queued blocks.
    #[inline(always)]
    pub fn drain<L: Lanes, const S: usize>(&mut self, window: &Window, sink: &mut impl Sink<L, S>) {
        let setup = &self.setup;
        for &queued in &self.queue[..self.queued] {
            let (lane, corner) = ((queued >> LANE_SHIFT) as usize, queued & CORNER);
            let offsets = Halves(packed_offsets::<L>() + corner);
            let moved: [I32<L>; 3] = each!(edge in 3 => offsets.dot(Halves(self.steps[edge].0[lane].into())));
            let [x, y] = [offsets.low().as_i32().to_f32(), offsets.high().as_i32().to_f32()];
            let risen = x * setup.rise_steps[0].float(lane) + y * setup.rise_steps[1].float(lane);
            let (greatest, farthest) =
                (F32::splat(setup.greatest_rise.float(lane)), U32::splat(setup.farthest.0[lane]));

            let mut depths = [U32::splat(0); S];
            for sample in 0..S {
                let edges = each!(edge in 3 => moved[edge] + setup.edges[sample][edge].signed(lane));
                let depth = depth_of(window, risen + setup.rises[sample].float(lane), greatest, farthest);
                depths[sample] = only_covered(edges, depth);
            }
            sink.block((queued >> BLOCK_SHIFT) as usize & 0x3FF, depths, self.ids[lane]);
        }
        self.queued = 0;
    }
}
