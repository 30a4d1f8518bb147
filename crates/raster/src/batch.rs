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
    /// What each row covers. Not read if every row covers its whole block.
    runs: [Run; ROWS],
    whole: bool,
}

impl BlockBatch {
    /// Adds a whole block to a batch of such that is not full.
    #[inline(always)]
    pub fn push_whole(&mut self, block: usize, id: TriangleId) {
        debug_assert!(self.whole || self.len == 0);
        self.ids.0[self.len] = id.0;
        self.blocks.0[self.len] = block as u32;
        self.len += 1;
        self.whole = true;
    }

    /// Becomes a batch of whole blocks of one triangle.
    pub fn set_whole(&mut self, blocks: &[u32], id: TriangleId) {
        (self.len, self.ids, self.whole) = (blocks.len(), Row([id.0; _]), true);
        match blocks.first_chunk() {
            Some(&row) => self.blocks = Row(row),
            None => self.blocks.0[..blocks.len()].copy_from_slice(blocks),
        }
    }

    /// Becomes a batch of runs of one triangle.
    pub fn set_runs(&mut self, runs: &[Run], id: TriangleId) {
        (self.len, self.ids, self.whole) = (runs.len(), Row([id.0; _]), false);
        self.runs[..runs.len()].copy_from_slice(runs);
        self.blocks.0.iter_mut().zip(runs).for_each(|(block, run)| *block = run.block.into());
    }

    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.len == ROWS
    }

    pub fn coverage(&self) -> Coverage<'_> {
        if self.whole { Coverage::Blocks(&self.blocks.0[..self.len]) } else { Coverage::Rows(&self.runs[..self.len]) }
    }
}

/// Which samples the fragments of a batch belong to.
#[derive(Clone, Copy)]
pub(crate) enum Coverage<'a> {
    /// The runs' fragments follow each other.
    Packed(&'a [Run]),
    /// Each run has a row.
    Rows(&'a [Run]),
    /// Each row covers all of one of these blocks.
    Blocks(&'a [u32]),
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
