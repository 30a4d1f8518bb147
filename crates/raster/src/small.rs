//! Finds the blocks that small triangles may touch, and then each block's samples.
//!
//! All that can be is worked out for sixteen triangles at once, so each one's own share is a test of 4x4 blocks. The
//! blocks wait in a queue: drawing those of several triangles in one loop avoids a mispredicted branch for each.

use zscale_simd::{F32, Halves, I32, Lanes, Row, Table, U32, WIDTH, each};

use crate::farthest::Farthest;
use crate::grid::{BLOCK, Window, lane_offsets};
use crate::ids::{Roll, TriangleId};
use crate::setup::{Setup, depth_of};
use crate::walk::{REGION, Sink, only_covered, set_bits};

const QUEUE_LENGTH: usize = 16 * WIDTH;

/// A queued block holds the column and, from bit 16, the row of its first pixel from its triangle's. Both are multiples
/// of 4 below 128, which leaves room for the block's index between them, and for the triangle's lane above.
const CORNER: u32 = 0x007C_007C;
const BLOCK_SHIFT: u32 = 7;
const LANE_SHIFT: u32 = 28;

/// Up to sixteen triangles on their way through the blocks.
#[derive(Default)]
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
    /// A bit for each block of the first region that lies in the triangle's box and does not hide it.
    open: Row,
    /// A bit for each triangle that reaches beyond its first region.
    wide: u16,
    /// For each block of a region, what it adds to the region's first as that is queued.
    in_region: Row,
    ids: [TriangleId; WIDTH],
    queue: Queue,
}

struct Queue {
    blocks: [u32; QUEUE_LENGTH + WIDTH],
    len: usize,
}

impl Default for Queue {
    fn default() -> Self {
        Self { blocks: [0; _], len: 0 }
    }
}

/// For a number of blocks, less one: the bits of a region's first columns, and of its first rows.
const COLUMNS: [u32; 4] = [0x1111, 0x3333, 0x7777, 0xFFFF];
const ROWS: [u32; 4] = [0xF, 0xFF, 0xFFF, 0xFFFF];

/// Each lane's column and row within a block, as halves.
#[inline(always)]
fn packed_offsets<L: Lanes>() -> U32<L> {
    let [x, y] = lane_offsets::<L>();
    (x | y << 16).as_u32()
}

impl SmallWalk {
    /// Sets up a row of triangles, and returns those of `small` that are not found hidden. The queue must be empty.
    #[inline(always)]
    pub fn begin<L: Lanes, const S: usize>(
        &mut self,
        window: &Window,
        (vertices, farthest): (&Table, &Farthest),
        packed: U32<L>,
        small: u16,
    ) -> u16 {
        debug_assert!(self.queue.len == 0);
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
        let [columns, rows] = lane_offsets::<L>();
        self.in_region =
            (((rows << window.stride_shift) + columns).as_u32() << BLOCK_SHIFT | packed_offsets() << 2).into();

        for lane in set_bits(small) {
            self.open.0[lane] = self.unhidden::<L>(farthest, lane, [0, 0]).into();
        }
        let span = each!(axis in 2 => self.setup.span[axis].i32::<L>());
        let [columns, rows] =
            each!(axis in 2 => U32::from_quads([&[COLUMNS, ROWS][axis]; 4]).permute((span[axis] >> 2).min(3).as_u32()));
        self.open = (self.open.u32() & columns & rows).into();
        self.wide = (span[0] | span[1]).ge(REGION).bits();
        small & (self.wide | !self.open.u32::<L>().eq(0).bits())
    }

    /// A bit for each block that does not hide a triangle, in the region from a corner that counts from its first pixel.
    #[inline(always)]
    fn unhidden<L: Lanes>(&self, farthest: &Farthest, lane: usize, corner: [i32; 2]) -> u16 {
        farthest.region::<L>(self.first_place.0[lane] + Farthest::place(corner)).ge(self.nearest.0[lane]).bits()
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
        let mut seen = self.add_region::<L>(window, lane, [0, 0], self.open.0[lane] as u16);
        let mut corner = [0, 0];
        loop {
            if self.queue.len > QUEUE_LENGTH {
                self.drain(window, sink);
            }
            if self.wide >> lane & 1 == 0 {
                break;
            }
            let span = each!(axis in 2 => self.setup.span[axis].signed(lane));
            corner =
                if corner[0] + REGION <= span[0] { [corner[0] + REGION, corner[1]] } else { [0, corner[1] + REGION] };
            if corner[1] > span[1] {
                break;
            }
            let [columns, rows] =
                each!(axis in 2 => [COLUMNS, ROWS][axis][(((span[axis] - corner[axis]) >> 2) as usize).min(3)]);
            seen |= self.add_region::<L>(
                window,
                lane,
                corner,
                self.unhidden::<L>(farthest, lane, corner) & (columns & rows) as u16,
            );
        }
        roll.list_if(seen, packed);
    }

    /// Queues those `open` blocks of a region that a triangle's edges leave. Returns whether there were any.
    #[inline(always)]
    fn add_region<L: Lanes>(&mut self, window: &Window, lane: usize, [x, y]: [i32; 2], open: u16) -> bool {
        let corner = (x | y << 16) as u32;
        let offsets = Halves((packed_offsets::<L>() << 2) + corner);
        let [a, b, c] =
            each!(edge in 3 => offsets.dot(Halves(self.steps[edge].0[lane].into())) + self.reach[edge].signed(lane));
        let wanted = open & !(a | b | c).lt(0).bits();
        let first = self.first_block.0[lane] + ((((y >> 2) << window.stride_shift) + (x >> 2)) << BLOCK_SHIFT) as u32;
        let blocks = self.in_region.u32::<L>() + (first + corner);
        self.queue.len += blocks.store_chosen(wanted, &mut self.queue.blocks[self.queue.len..]);
        wanted != 0
    }

    /// Draws the queued blocks.
    #[inline(always)]
    pub fn drain<L: Lanes, const S: usize>(&mut self, window: &Window, sink: &mut impl Sink<L, S>) {
        let setup = &self.setup;
        for &queued in &self.queue.blocks[..self.queue.len] {
            let (lane, corner) = ((queued >> LANE_SHIFT) as usize, queued & CORNER);
            let offsets = Halves(packed_offsets::<L>() + corner);
            let moved: [I32<L>; 3] = each!(edge in 3 => offsets.dot(Halves(self.steps[edge].0[lane].into())));
            let [x, y] = each!(axis in 2 => {
                let corner = Halves::<L>(corner.into());
                [corner.low(), corner.high()][axis].as_i32().to_f32() + lane_offsets::<L>()[axis].to_f32()
            });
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
        self.queue.len = 0;
    }
}
