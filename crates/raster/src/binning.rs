//! Sorts clusters into the tiles that they may touch.
//!
//! Each thread fills bins of its own. A tile merges its bins into one total order, so timing decides nothing.

use crate::{Depth, Grid, Rect};

/// One placement of a cluster.
#[derive(Clone, Copy, Debug)]
pub struct Item {
    /// The source's name for it, unique in the frame. Of two items equally near, the lesser name is drawn first.
    pub name: [u32; 3],
    /// Which of the source's lists holds what it knows of the item, and where. These may depend on timing.
    pub list: u16,
    /// See `list`.
    pub entry: u32,
    /// No part of it has a lesser depth.
    pub nearest: Depth,
    /// No part of it lies outside. Not empty, and within the grid's scissor.
    pub rect: Rect,
    /// Whether it is drawn after the solid items.
    pub blended: bool,
    /// Whether it is a [`PointCluster`](crate::PointCluster), and no patch. Those of one cloud share the first two names.
    pub points: bool,
}

impl Item {
    /// Solid items from front to back, so that they hide most; then blended ones from back to front.
    fn order(&self) -> u64 {
        if self.blended { 1 << 32 | u64::from(!self.nearest.0) } else { self.nearest.0.into() }
    }
}

/// One thread's items, and for each tile the ones that touch it.
#[derive(Default)]
#[repr(align(128))]
pub struct Bins {
    pub(crate) items: Vec<Item>,
    pub(crate) tiles: Vec<Vec<u32>>,
}

impl Bins {
    /// Empties the bins, and keeps their memory.
    pub fn reset(&mut self, grid: &Grid) {
        self.items.clear();
        self.tiles.resize_with(grid.tile_count(), Vec::new);
        self.tiles.iter_mut().for_each(Vec::clear);
    }

    /// Adds an item to every tile that its rectangle touches.
    #[inline(always)]
    pub fn push(&mut self, grid: &Grid, item: Item) {
        debug_assert!(item.rect.intersection(grid.scissor) == item.rect && !item.rect.size().contains(&0));
        let span = |axis: usize| {
            usize::from(item.rect.min[axis] >> grid.shift[axis])
                ..usize::from((item.rect.max[axis] - 1) >> grid.shift[axis]) + 1
        };
        for y in span(1) {
            for bin in &mut self.tiles[y * grid.tiles[0]..][span(0)] {
                bin.push(self.items.len() as u32);
            }
        }
        self.items.push(item);
    }

    /// Whether any item touches a tile.
    pub fn touches(&self, tile: usize) -> bool {
        !self.tiles[tile].is_empty()
    }

    /// The number of items.
    pub fn item_count(&self) -> usize {
        self.items.len()
    }
}

/// Working memory for putting a tile's items in drawing order.
#[derive(Default)]
pub(crate) struct TileItems {
    found: Vec<Item>,
    /// Each item's order, above 31 bits for its place in `found`.
    keys: Vec<u64>,
    sorted: Vec<Item>,
}

impl TileItems {
    pub fn collect(&mut self, bins: &[Bins], tile: usize) -> &[Item] {
        let Self { found, keys, sorted } = self;
        found.clear();
        for bins in bins {
            found.extend(bins.tiles[tile].iter().map(|&index| bins.items[index as usize]));
        }
        keys.clear();
        keys.extend(found.iter().zip(0..).map(|(item, place)| item.order() << 31 | place));
        keys.sort_unstable();
        sorted.clear();
        sorted.extend(keys.iter().map(|key| found[(key & 0x7FFF_FFFF) as usize]));
        for equals in sorted.chunk_by_mut(|a, b| a.order() == b.order()).filter(|equals| equals.len() > 1) {
            equals.sort_unstable_by_key(|item| item.name);
        }
        sorted
    }

    /// What was last collected.
    pub fn last(&self) -> &[Item] {
        &self.sorted
    }
}

/// Lists the tiles so that the last ones to finish are short: by the doubling of their item count, then in order.
pub fn busiest_first(grid: &Grid, bins: &[Bins], order: &mut Vec<u32>) {
    by_load(grid, |tile| bins.iter().map(|bins| bins.tiles[tile].len()).sum(), order);
}

/// [`busiest_first`], for any measure of a tile's work.
pub(crate) fn by_load(grid: &Grid, load: impl Fn(usize) -> usize, order: &mut Vec<u32>) {
    const TILE_BITS: u32 = 24;
    order.clear();
    order.extend((0..grid.tile_count()).map(|tile| load(tile).leading_zeros() << TILE_BITS | tile as u32));
    order.sort_unstable();
    order.iter_mut().for_each(|key| *key &= (1 << TILE_BITS) - 1);
}
