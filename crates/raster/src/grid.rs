//! How a picture divides into tiles, blocks and samples.

use zscale_simd::{I32, Lanes, Mask, each};

use crate::DepthFormat;
use crate::depth::DepthScale;

/// Vertices snap to 1/256 of a pixel.
pub(crate) const SUBPIXEL_BITS: u32 = 8;
/// The number of places that a vertex can take across a pixel.
pub const SUBPIXELS: i32 = 1 << SUBPIXEL_BITS;

/// The side planes lie this many pixels from the picture's middle. A power of two, so that f32 and f64 agree on
/// which side a vertex is. Edges then span at most 2^23 subpixels each way, and across a tile change by under 2^31.
pub(crate) const GUARD_BAND: f32 = 16384.0;

/// A block is 4x4 pixels, one in each lane.
pub(crate) const BLOCK: i32 = 4;

/// Where a pixel's samples lie, in subpixels from its top left corner: Vulkan's standard positions.
pub(crate) const fn sample_positions<const S: usize>() -> [[i32; 2]; S] {
    let (mut positions, mut sample) = ([[128, 128]; S], 0);
    while S == 4 && sample < S {
        positions[sample] = [[96, 32], [224, 96], [32, 160], [160, 224]][sample];
        sample += 1;
    }
    positions
}

/// The four samples of multisampling, in pixels.
pub fn multisample_positions() -> [[f32; 2]; 4] {
    sample_positions().map(|position| position.map(|at| at as f32 / SUBPIXELS as f32))
}

/// Which of a pixel's points are looked at.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Sampling {
    /// The centre.
    #[default]
    Centre,
    /// The four samples of multisampling.
    Four,
    /// Those five.
    Both,
}

impl Sampling {
    /// Whether boxes hold any such point of any pixel. Their corners are in subpixels from a pixel's corner.
    #[inline(always)]
    pub fn meets<L: Lanes>(self, low: [I32<L>; 2], high: [I32<L>; 2]) -> Mask<L> {
        let mut misses = I32::splat(-1);
        if self != Self::Four {
            misses = shortfall(sample_positions::<1>()[0], low, high);
        }
        if self != Self::Centre {
            each!(sample in 4 => misses &= shortfall(sample_positions::<4>()[sample], low, high));
        }
        misses.ge(0)
    }
}

/// Negative where a box ends before the first pixel's point that it does not start after.
#[inline(always)]
fn shortfall<L: Lanes>(point: [i32; 2], low: [I32<L>; 2], high: [I32<L>; 2]) -> I32<L> {
    let [x, y] = each!(axis in 2 => (high[axis] - low[axis]) - ((point[axis] - low[axis]) & (SUBPIXELS - 1)));
    x | y
}

/// The longest side of a tile, in pixels.
pub(crate) const MAX_TILE: usize = 128;

/// Each lane's column and row within a block.
#[inline(always)]
pub(crate) fn lane_offsets<L: Lanes>() -> [I32<L>; 2] {
    [I32::indices() & 3, I32::indices() >> 2]
}

/// The pixels from `min` up to, but without, `max`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Rect {
    /// The first column and row.
    pub min: [u16; 2],
    /// One past the last column and row.
    pub max: [u16; 2],
}

impl Rect {
    /// The pixels in both. If there are none, a side is 0.
    #[must_use]
    #[inline]
    pub fn intersection(self, other: Self) -> Self {
        let min = [0, 1].map(|axis| self.min[axis].max(other.min[axis]));
        Self { min, max: [0, 1].map(|axis| self.max[axis].min(other.max[axis]).max(min[axis])) }
    }

    /// Width and height.
    #[inline]
    pub fn size(self) -> [usize; 2] {
        [0, 1].map(|axis| usize::from(self.max[axis] - self.min[axis]))
    }
}

/// What all tiles of a frame share. The tiles' size depends on nothing else, least of all on the threads.
#[derive(Clone, Copy, Debug, Default)]
pub struct Grid {
    /// The whole picture.
    pub picture: Rect,
    /// The pixels that may be drawn.
    pub scissor: Rect,
    /// The pixel corner from which clip-space positions count. The middle, where f32 has most precision to give.
    pub origin: [i32; 2],
    /// How depth is stored.
    pub depth: DepthScale,
    pub(crate) msaa: bool,
    /// The base-2 logarithms of a tile's width and height.
    pub(crate) shift: [u32; 2],
    /// The number of tiles across and down.
    pub(crate) tiles: [usize; 2],
}

impl Grid {
    /// The grid for a picture whose sides are from 1 to 16384.
    pub fn new(size: [u32; 2], msaa: bool, depth: DepthFormat) -> Self {
        let picture = Rect { min: [0; 2], max: size.map(|side| side as u16) };
        // Larger tiles transform fewer clusters twice; smaller ones fit the cache and give small pictures more jobs.
        // Sampling has no say, so that data is the same beside any picture.
        let shift = match size[0] * size[1] {
            ..=0x4000 => [5, 5],
            0x4001..=0x4_0000 => [6, 6],
            0x4_0001..=0x18_0000 => [7, 6],
            _ => [7, 7],
        };
        let tiles = [0, 1].map(|axis| size[axis].div_ceil(1 << shift[axis]) as usize);
        Self {
            picture,
            scissor: picture,
            origin: size.map(|side| side as i32 / 2),
            depth: depth.into(),
            msaa,
            shift,
            tiles,
        }
    }

    /// The number of tiles. They are numbered row by row.
    pub fn tile_count(&self) -> usize {
        self.tiles[0] * self.tiles[1]
    }

    /// The height of a row of tiles.
    pub fn band_height(&self) -> usize {
        1 << self.shift[1]
    }

    /// The tile that holds a pixel of the picture.
    #[inline]
    pub fn tile_at(&self, [x, y]: [u16; 2]) -> usize {
        usize::from(y >> self.shift[1]) * self.tiles[0] + usize::from(x >> self.shift[0])
    }

    /// The pixels of a tile.
    pub fn tile_rect(&self, tile: usize) -> Rect {
        let at = [tile % self.tiles[0], tile / self.tiles[0]];
        let corner = |step: usize| [0, 1].map(|axis| ((at[axis] + step) << self.shift[axis]) as u16);
        Rect { min: corner(0), max: corner(1) }.intersection(self.picture)
    }

    /// The same tiles with or without multisampling.
    #[must_use]
    pub fn with_msaa(self, msaa: bool) -> Self {
        Self { msaa, ..self }
    }

    pub(crate) fn samples(&self) -> usize {
        if self.msaa { 4 } else { 1 }
    }
}

/// One tile's place in the grid.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Window {
    pub grid: Grid,
    pub rect: Rect,
    /// The first and last column and row that may be drawn, from the tile's corner.
    pub first: [i32; 2],
    pub last: [i32; 2],
    /// The tile's corner, in pixels from the grid's origin.
    pub corner: [i32; 2],
    /// The base-2 logarithm of the number of blocks in a row.
    pub stride_shift: u32,
    /// The number of blocks, down to the picture's last row.
    pub blocks: usize,
}

impl Window {
    pub fn new(grid: &Grid, tile: usize) -> Self {
        let rect = grid.tile_rect(tile);
        let drawn = rect.intersection(grid.scissor);
        let local = |at: [u16; 2], less: i32| [0, 1].map(|axis| i32::from(at[axis]) - i32::from(rect.min[axis]) - less);
        let stride_shift = grid.shift[0] - 2;
        Self {
            grid: *grid,
            rect,
            first: local(drawn.min, 0),
            last: local(drawn.max, 1),
            corner: [0, 1].map(|axis| i32::from(rect.min[axis]) - grid.origin[axis]),
            stride_shift,
            blocks: rect.size()[1].div_ceil(BLOCK as usize) << stride_shift,
        }
    }

    /// Whether every pixel of every block may be drawn.
    #[inline(always)]
    pub fn is_whole(&self) -> bool {
        let size = [BLOCK << self.stride_shift, (self.blocks >> self.stride_shift) as i32 * BLOCK];
        self.first == [0, 0] && self.last == [size[0] - 1, size[1] - 1]
    }

    /// The middle of a whole tile, in pixels from its corner. Attributes' planes count from there.
    #[inline(always)]
    pub fn middle(&self) -> [i32; 2] {
        each!(axis in 2 => 1 << (self.grid.shift[axis] - 1))
    }

    /// The block that holds each lane's pixel.
    #[inline(always)]
    pub fn block_at<L: Lanes>(&self, [x, y]: [I32<L>; 2]) -> I32<L> {
        (y >> 2 << self.stride_shift) + (x >> 2)
    }

    /// A block's top left pixel, from the tile's corner.
    #[inline(always)]
    pub fn block_corner(&self, block: usize) -> [i32; 2] {
        debug_assert!(block < self.blocks);
        [(block & ((1 << self.stride_shift) - 1)) as i32 * BLOCK, (block >> self.stride_shift) as i32 * BLOCK]
    }

    /// Copies a block's sixteen values to their places among rows as wide as a whole tile.
    #[inline(always)]
    pub fn unblock(&self, block: usize, values: [u32; 16], rows: &mut [[u32; 4]]) {
        let [x, y] = self.block_corner(block);
        let rows = &mut rows[((y as usize) << self.stride_shift) + x as usize / 4..];
        for (row, values) in values.as_chunks().0.iter().enumerate() {
            rows[row << self.stride_shift] = *values;
        }
    }
}
