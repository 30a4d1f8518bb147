//! Gathers the fragments of each shader into full rows, has them shaded, and returns the colours to their blocks.

use zscale_simd::{F32, Lanes, Mask, Row, Simd, U32, WIDTH, each, gather, kernel};

use crate::arena::{Arena, MAX_VISITS, VISIT_SHIFT};
use crate::color::{Colors, Merge, merge};
use crate::fragments::interpolate;
use crate::grid::{Window, lane_offsets};
use crate::visibility::{NO_ID, with_samples};
use crate::{Column, Fragments, Layout, Purpose, ROWS, Source};

/// Fragments from one block, at most one for each pixel.
#[derive(Clone, Copy, Default)]
pub(crate) struct Run {
    pub block: u16,
    /// A bit for each pixel that has a fragment.
    pub pixels: u16,
    /// For each sample, a bit for each pixel whose fragment covers it.
    pub samples: [u16; 4],
}

const CAPACITY: usize = ROWS * WIDTH;

/// Fragments that wait for one shader.
pub(crate) struct Batch {
    pub shader: u64,
    pub layout: Layout,
    pub len: usize,
    pub ids: [u32; CAPACITY + WIDTH],
    /// The column in the low half and the row in the high half, from the tile's corner.
    pub pixels: [u32; CAPACITY + WIDTH],
    run_count: usize,
    runs: [Run; CAPACITY],
}

impl Default for Batch {
    fn default() -> Self {
        let runs = [Run::default(); _];
        Self { shader: 0, layout: Layout::default(), len: 0, ids: [0; _], pixels: [0; _], run_count: 0, runs }
    }
}

impl Batch {
    /// Adds a run that is not empty to a batch that is not full.
    #[inline(always)]
    pub fn push<L: Lanes>(&mut self, window: &Window, run: Run, ids: U32<L>) {
        let ([x, y], [columns, rows]) = (window.block_corner(run.block.into()), lane_offsets::<L>());
        let pixels = ((columns | rows << 16) + (x | y << 16)).as_u32();
        let at = self.len % CAPACITY;
        if run.pixels == u16::MAX {
            ids.store(&mut self.ids[at..]);
            pixels.store(&mut self.pixels[at..]);
        } else {
            ids.store_chosen(run.pixels, &mut self.ids[at..]);
            pixels.store_chosen(run.pixels, &mut self.pixels[at..]);
        }
        self.len = at + run.pixels.count_ones() as usize;
        self.runs[self.run_count % CAPACITY] = run;
        self.run_count += 1;
    }

    /// Whether another run might not fit.
    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.len > CAPACITY - WIDTH
    }

    pub fn runs(&self) -> &[Run] {
        &self.runs[..self.run_count]
    }

    pub fn clear(&mut self) {
        (self.len, self.run_count) = (0, 0);
    }
}

/// What shading needs beside a batch.
pub(crate) struct Shading {
    pub simd: Simd,
    pub arena: Arena,
    fragments: Fragments,
    rgba: [Column; 4],
}

impl Shading {
    pub fn new(simd: Simd) -> Self {
        Self { simd, arena: Arena::default(), fragments: Fragments::default(), rgba: Default::default() }
    }

    /// Shades a batch that is not empty.
    #[inline(never)]
    pub fn shade(&mut self, window: &Window, batch: &mut Batch, purpose: Purpose, source: &mut dyn Source) {
        for values in [&mut batch.ids, &mut batch.pixels] {
            let last = values[batch.len - 1];
            values[batch.len..][..WIDTH].fill(last);
        }
        interpolate(self.simd, window, &self.arena, batch, &mut self.fragments);
        if batch.layout.triangles {
            crate::triangles::describe(self.simd, &self.arena, batch, &mut self.fragments);
        }
        source.shade(batch.shader, purpose, &self.fragments, &mut self.rgba);
    }

    /// A run's colours, in their pixels' lanes. `start` counts the fragments of the runs before it.
    #[inline(always)]
    pub fn results<L: Lanes>(&self, run: &Run, start: &mut usize) -> [F32<L>; 4] {
        let from = (*start).min(CAPACITY - WIDTH);
        *start += run.pixels.count_ones() as usize;
        let packed = each!(at in 4 => U32::<L>::load(&bytemuck::cast_slice(&self.rgba[at])[from..]));
        if run.pixels == u16::MAX {
            return each!(at in 4 => packed[at].as_f32());
        }
        let places = U32::ranks(run.pixels);
        each!(at in 4 => packed[at].permute(places).as_f32())
    }

    /// Shades a batch that is not empty, merges its colours into the tile, and empties it.
    #[inline(never)]
    fn flush(&mut self, window: &Window, batch: &mut Batch, how: Merge, source: &mut dyn Source, colors: &mut Colors) {
        self.shade(window, batch, Purpose::Color, source);
        merge(self.simd, window, self, batch.runs(), how, colors);
        batch.clear();
    }
}

/// A buffer of ids to shade.
#[derive(Clone, Copy)]
pub(crate) struct Layer<'a> {
    pub ids: &'a [Row],
    /// For a blended layer: its number, and each block's count of layers. A block has this one if that is greater.
    pub blended: Option<(u8, &'a [u8])>,
}

kernel! {
    /// Shades each pixel once for each distinct id among its samples.
    pub(crate) fn shade_layer<'a, L>(
        simd,
        window: &'a Window,
        layer: Layer<'a>,
        batches: &'a mut [Batch],
        shading: &'a mut Shading,
        source: &'a mut dyn Source,
        colors: &'a mut Colors,
    ) {
        let how = if layer.blended.is_some() { Merge::Over } else { Merge::Replace };
        with_samples!(L, window, S => {
            let mut last = (NO_ID, 0);
            for (block, rows) in layer.ids.as_chunks::<S>().0[..window.blocks].iter().enumerate() {
                if layer.blended.is_some_and(|(number, counts)| counts[block] <= number) {
                    continue;
                }
                // Inside a large triangle, one block is like the last.
                let mut same = Mask::<L>::splat(true);
                for sample in 0..S {
                    same &= rows[sample].u32::<L>().eq(last.0);
                }
                if same.all() {
                    if last.0 != NO_ID {
                        let batch = &mut batches[last.1];
                        batch.push(window, Run { block: block as u16, pixels: u16::MAX, samples: [u16::MAX; 4] }, U32::<L>::splat(last.0));
                        if batch.is_full() {
                            shading.flush(window, batch, how, source, colors);
                        }
                    }
                    continue;
                }
                let id = rows[0].0[3];
                last = (id, if id == NO_ID { 0 } else { shading.arena.batches[(id >> VISIT_SHIFT) as usize % MAX_VISITS] as usize });

                // Sixteen bits for each sample: the pixels that have an id there, and no fragment for it yet.
                let mut waiting = 0;
                for sample in 0..S {
                    waiting |= u64::from(!rows[sample].u32::<L>().eq(NO_ID).bits()) << (16 * sample);
                }
                while waiting != 0 {
                    // Take each pixel's first waiting id, and of those pixels the ones that share a shader.
                    let (mut ids, mut pixels) = (rows[S - 1].u32::<L>(), (waiting >> (16 * (S - 1))) as u16);
                    for sample in (0..S - 1).rev() {
                        ids = Mask::from_bits((waiting >> (16 * sample)) as u16).select(rows[sample].u32(), ids);
                        pixels |= (waiting >> (16 * sample)) as u16;
                    }
                    let batch = if batches.len() == 1 { 0 } else { first_batch(&shading.arena, ids, &mut pixels) };
                    let mut run = Run { block: block as u16, pixels, samples: [0; 4] };
                    for sample in 0..S {
                        run.samples[sample] = if S == 1 { pixels } else { rows[sample].u32().eq(ids).bits() & pixels };
                        waiting &= !(u64::from(run.samples[sample]) << (16 * sample));
                    }
                    let batch = &mut batches[batch];
                    batch.push(window, run, ids);
                    if batch.is_full() {
                        shading.flush(window, batch, how, source, colors);
                    }
                }
            }
        });
        for batch in batches.iter_mut().filter(|batch| batch.len > 0) {
            shading.flush(window, batch, how, source, colors);
        }
    }
}

/// The batch of the first of `pixels`, which is narrowed to those of the same batch.
#[inline(always)]
pub(crate) fn first_batch<L: Lanes>(arena: &Arena, ids: U32<L>, pixels: &mut u16) -> usize {
    let (visits, lane) = (ids >> VISIT_SHIFT & (MAX_VISITS as u32 - 1), pixels.trailing_zeros() as usize % WIDTH);
    let visit = Row::from(visits).0[lane];
    let batch = arena.batches[visit as usize];
    if *pixels & !visits.eq(visit).bits() != 0 {
        *pixels &= gather(&arena.batches, visits).eq(batch).bits();
    }
    batch as usize
}
