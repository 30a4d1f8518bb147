//! Fragments that wait for one shader.

use zscale_simd::{F32, Lanes, Row, U32, WIDTH};

use crate::grid::{Window, lane_offsets};
use crate::ids::{MAX_GROUPS, TriangleId};
use crate::{Column, Layout, ROWS, ShaderId};

/// Fragments from one block, at most one for each pixel.
#[derive(Clone, Copy, Default)]
pub(crate) struct Run {
    pub block: u16,
    /// A bit for each pixel that has a fragment.
    pub pixels: u16,
    /// For each sample, a bit for each pixel whose fragment covers it.
    pub samples: [u16; 4],
}

impl Run {
    /// Every sample of a block.
    #[inline(always)]
    pub fn whole(block: usize) -> Self {
        Self { block: block as u16, pixels: u16::MAX, samples: [u16::MAX; 4] }
    }

    /// Of a column of packed fragments, this run's, in their pixels' lanes. `start` counts those of the runs before.
    #[inline(always)]
    pub fn unpack<L: Lanes>(&self, column: &Column, start: usize) -> F32<L> {
        debug_assert!(start <= CAPACITY - WIDTH);
        let packed = U32::<L>::load(&bytemuck::cast_slice(column)[start.min(CAPACITY - WIDTH)..]);
        if self.pixels == u16::MAX { packed } else { packed.permute(U32::ranks(self.pixels)) }.as_f32()
    }
}

const CAPACITY: usize = ROWS * WIDTH;

/// Fragments of any triangles, packed into full rows.
pub(crate) struct PackedBatch {
    pub len: usize,
    pub ids: [u32; CAPACITY + WIDTH],
    /// The column in the low half and the row in the high half, from the tile's corner.
    pub pixels: [u32; CAPACITY + WIDTH],
    run_count: usize,
    runs: [Run; CAPACITY],
}

impl Default for PackedBatch {
    fn default() -> Self {
        Self { len: 0, ids: [0; _], pixels: [0; _], run_count: 0, runs: [Run::default(); _] }
    }
}

impl PackedBatch {
    /// Adds a run that is not empty to a batch that is not full.
    #[inline(always)]
    pub fn push<L: Lanes>(&mut self, window: &Window, run: Run, ids: U32<L>) {
        debug_assert!(run.pixels != 0 && !self.is_full());
        let ([x, y], [columns, rows]) = (window.block_corner(run.block.into()), lane_offsets::<L>());
        let pixels = ((columns | rows << 16) + (x | y << 16)).as_u32();
        if run.pixels == u16::MAX {
            ids.store(&mut self.ids[self.len..]);
            pixels.store(&mut self.pixels[self.len..]);
        } else {
            ids.store_chosen(run.pixels, &mut self.ids[self.len..]);
            pixels.store_chosen(run.pixels, &mut self.pixels[self.len..]);
        }
        self.len += run.pixels.count_ones() as usize;
        self.runs[self.run_count] = run;
        self.run_count += 1;
    }

    /// Whether another run might not fit.
    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.len > CAPACITY - WIDTH
    }

    /// Fills the last row with the last fragment, so that spare lanes take no path of their own.
    pub fn pad(&mut self) {
        for values in [&mut self.ids, &mut self.pixels] {
            let last = values[self.len - 1];
            values[self.len..][..WIDTH].fill(last);
        }
    }

    pub fn runs(&self) -> &[Run] {
        &self.runs[..self.run_count]
    }

    pub fn clear(&mut self) {
        (self.len, self.run_count) = (0, 0);
    }
}

/// Blocks of one triangle each, a row for each. Their fragments need no packing, and share their planes.
#[derive(Default)]
pub(crate) struct BlockBatch {
    pub len: usize,
    /// A lane for each row.
    pub ids: Row,
    pub blocks: Row,
    runs: [Run; ROWS],
}

impl BlockBatch {
    /// Adds to a batch that is not full.
    #[inline(always)]
    pub fn push(&mut self, run: Run, id: TriangleId) {
        self.ids.0[self.len] = id.0;
        self.blocks.0[self.len] = run.block.into();
        self.runs[self.len] = run;
        self.len += 1;
    }

    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.len == ROWS
    }

    pub fn runs(&self) -> &[Run] {
        &self.runs[..self.len]
    }
}

/// One shader, and what waits for it.
#[derive(Default)]
pub(crate) struct Batches {
    pub shader: ShaderId,
    pub layout: Layout,
    pub packed: PackedBatch,
    pub blocks: BlockBatch,
}

/// The shaders that a canvas has met. A triangle's group is its shader's place here.
#[derive(Default)]
pub(crate) struct Shaders {
    all: Vec<Batches>,
    used: usize,
    /// For each shader's name, one more than its place, or 0.
    places: Vec<u16>,
}

impl Shaders {
    /// A shader's place, which it is given if it has none.
    pub fn place(&mut self, shader: ShaderId, layout: Layout) -> usize {
        let name = shader.0 as usize;
        if self.places.len() <= name {
            self.places.resize(name + 1, 0);
        }
        if self.places[name] == 0 {
            debug_assert!(!self.is_full());
            self.all.resize_with(self.all.len().max(self.used + 1), Batches::default);
            self.all[self.used].shader = shader;
            self.all[self.used].layout = layout;
            self.used += 1;
            self.places[name] = self.used as u16;
        }
        usize::from(self.places[name]) - 1
    }

    pub fn is_full(&self) -> bool {
        self.used == MAX_GROUPS
    }

    pub fn in_use(&mut self) -> &mut [Batches] {
        &mut self.all[..self.used]
    }

    pub fn clear(&mut self) {
        self.all[..self.used].iter().for_each(|batches| self.places[batches.shader.0 as usize] = 0);
        self.used = 0;
    }
}
