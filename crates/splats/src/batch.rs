//! A row of splats, set up for one tile: the blocks that each covers, and its opacity there.

use zscale_simd::{F32, Lanes, Mask, Row, U32, WIDTH, each, prefetch};

use crate::cells::TILE;
use crate::order::Order;
use crate::record::{Ellipses, FLOOR, Record, opacity};

/// A block is 4x4 pixels, one in each lane.
pub(crate) const BLOCK: usize = 4;

/// The blocks along a tile's side, and in all of it. A set of them is the bits of a u64, row after row.
pub(crate) const SIDE: usize = TILE / BLOCK;
pub(crate) const BLOCKS: usize = SIDE * SIDE;

/// Each lane's column and row in a block.
#[inline(always)]
pub(crate) fn lane_places<L: Lanes>() -> [U32<L>; 2] {
    [U32::indices() & 3, U32::indices() >> 2]
}

/// The set bits of a number, from the lowest.
pub(crate) struct Bits(pub u64);

impl Iterator for Bits {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let bits = self.0;
        self.0 &= bits.wrapping_sub(1);
        (bits != 0).then_some(bits.trailing_zeros() as usize % BLOCKS)
    }
}

/// A tile and its splats.
pub(crate) struct Walk<'a> {
    pub records: &'a [Record],
    pub order: Order<'a>,
    /// The tile's first pixel, and the number of its columns and rows that lie in the picture.
    pub corner: [usize; 2],
    pub size: [usize; 2],
}

impl Walk<'_> {
    /// The pixels of a block that lie in the picture.
    #[inline(always)]
    pub fn inside<L: Lanes>(&self, block: usize) -> Mask<L> {
        let (lanes, corner) = (lane_places::<L>(), [block % SIDE * BLOCK, block / SIDE * BLOCK]);
        let [across, down] = each!(axis in 2 => lanes[axis].as_i32().lt(self.size[axis] as i32 - corner[axis] as i32));
        across & down
    }
}

/// Up to [`WIDTH`] splats, one in each lane.
#[derive(Default)]
pub(crate) struct Batch {
    pub records: Row,
    pub distances: Row,
    pub colors: [Row; 3],
    /// The upper and the lower half of each one's blocks.
    blocks: [Row; 2],
    /// Across, shear and down; and the height at the centre.
    shape: [Row; 4],
    /// The parts of u at a block's first pixel that are due to its column and to its row, and v there.
    u_of_column: [Row; SIDE],
    u_of_row: [Row; SIDE],
    v_of_row: [Row; SIDE],
    /// The next splats, whose records are on their way to the cache, and their number.
    waiting: Row,
    count: usize,
}

/// What one splat's blocks share.
pub(crate) struct Footprint<L: Lanes> {
    lane: usize,
    u: F32<L>,
    v: F32<L>,
    top: F32<L>,
}

impl Batch {
    #[inline(always)]
    pub fn start(&mut self, walk: &mut Walk) {
        self.waiting = Row::ZERO;
        self.fetch(walk);
    }

    #[inline(always)]
    fn fetch(&mut self, walk: &mut Walk) {
        self.count = walk.order.take(&mut self.waiting);
        for lane in 0..WIDTH {
            prefetch(walk.records, self.waiting.0[lane] as usize);
        }
    }

    /// Moves on to the next splats, and gives the lanes of those that cover any of the `open` blocks. `None` at the end.
    #[inline(always)]
    pub fn advance<L: Lanes>(&mut self, walk: &mut Walk, open: u64) -> Option<Bits> {
        let count = self.count;
        if count == 0 || open == 0 {
            return None;
        }
        self.records = self.waiting;
        self.fetch(walk);
        let splats = Ellipses::<L>::load(walk.records, &self.records);
        let [x, y] = each!(axis in 2 => walk.corner[axis] as f32 - splats.center[axis]);

        let blocks = covered(&splats, x, y, open);
        self.blocks = each!(half in 2 => blocks[half].into());
        let lanes = (Mask::first(count) & !(blocks[0] | blocks[1]).eq(0)).bits();
        if lanes != 0 {
            for step in 0..SIDE {
                let offset = (step * BLOCK) as f32;
                self.u_of_column[step] = (splats.across * (x + offset)).into();
                self.u_of_row[step] = (splats.shear * (y + offset)).into();
                self.v_of_row[step] = (splats.down * (y + offset)).into();
            }
            self.shape = each!(at in 4 => [splats.across, splats.shear, splats.down, splats.reach + FLOOR][at].into());
            self.colors = each!(channel in 3 => splats.color[channel].into());
            self.distances = splats.distance.into();
        }
        Some(Bits(lanes.into()))
    }

    /// The open blocks that a splat may cover.
    #[inline(always)]
    pub fn blocks(&self, lane: usize) -> Bits {
        Bits(u64::from(self.blocks[0].0[lane % WIDTH]) | u64::from(self.blocks[1].0[lane % WIDTH]) << 32)
    }

    #[inline(always)]
    pub fn footprint<L: Lanes>(&self, lane: usize) -> Footprint<L> {
        let [x, y] = each!(axis in 2 => lane_places::<L>()[axis].as_i32().to_f32());
        let [across, shear, down, top] = each!(at in 4 => self.shape[at].float(lane));
        Footprint { lane, u: x * across + y * shear, v: y * down, top: F32::splat(top) }
    }

    /// A splat's opacity in a block, and the pixels in which it counts.
    #[inline(always)]
    pub fn opacity<L: Lanes>(&self, splat: &Footprint<L>, block: usize) -> (F32<L>, Mask<L>) {
        let (column, row) = (block % SIDE, block / SIDE % SIDE);
        let u = splat.u + (self.u_of_column[column].float(splat.lane) + self.u_of_row[row].float(splat.lane));
        let v = splat.v + self.v_of_row[row].float(splat.lane);
        let height = splat.top - v * v - u * u;
        (opacity(height), height.ge(FLOOR))
    }
}

/// The `open` blocks that each ellipse may touch, given the tile's first pixel as seen from its centre.
#[inline(always)]
fn covered<L: Lanes>(splats: &Ellipses<L>, x: F32<L>, y: F32<L>, open: u64) -> [U32<L>; 2] {
    const PER_PIXEL: f32 = 1.0 / BLOCK as f32;
    const LAST: f32 = (BLOCK - 1) as f32;
    // In blocks: the width for each unit of u, and how the middle of a row's span moves with the row.
    let width = PER_PIXEL / splats.across;
    let drift = -splats.shear * width;
    let (spread, middle) = (drift.abs() * (LAST / 2.0), -x * PER_PIXEL);

    let mut blocks = [U32::<L>::splat(0); 2];
    for row in (0..SIDE).filter(|row| open >> (row * SIDE) & 0xFF != 0) {
        // The span is no wider than at the pixel row that is nearest to the centre.
        let level = y + (row * BLOCK) as f32 + LAST / 2.0;
        let v = (level.abs() - LAST / 2.0).max(0.0) * splats.down;
        let left_over = splats.reach - v * v;
        let (half, middle) = (left_over.sqrt() * width + spread, middle + drift * level);
        let first = (middle - half + PER_PIXEL).clamp(0.0, SIDE as f32);
        let end = (middle + half + 1.0).clamp(0.0, SIDE as f32);
        // 2^end - 2^first has the bits between them. A row beyond the ellipse has NaN, which the clamps make 0.
        let [first, end] = each!(at in 2 => ((([first, end][at]).to_i32() + 127) << 23).as_u32().as_f32());
        blocks[row / 4] |= (end - first).to_i32().as_u32() << (row % 4 * SIDE) as u32;
    }
    [blocks[0] & open as u32, blocks[1] & (open >> 32) as u32]
}
