//! Takes covered samples through the tests, the shader and blending, in the order that their draw's state allows.

use zscale_simd::{Lanes, Mask, Row, U32, gather, kernel};

use super::arena::Arena;
use super::interpolate::{Shared, interpolate};
use super::merge::{self, ShaderResults};
use super::offset::offset_depth;
use super::queue::{Queue, Writes, fill_batch, test};
use super::state::Schedule;
use super::{Compare, OrderedPass};
use crate::batch::{PackedBatch, Run};
use crate::grid::Window;
use crate::ids::TriangleId;
use crate::visibility::Visibility;
use crate::{Fragments, Patch};

/// Fragments that wait for the shader of one draw.
#[derive(Default)]
struct DrawBatch {
    draw: usize,
    fragments: PackedBatch,
}

/// A tile's colours, and what it takes to compute them.
#[derive(Default)]
pub(super) struct Painter {
    pub colors: Vec<Vec<Row>>,
    shared: Shared,
    fragments: Fragments,
    shaded: ShaderResults,
}

impl Painter {
    /// Shades a batch that is not empty.
    fn shade(&mut self, pass: &OrderedPass, window: &Window, arena: &Arena, batch: &mut DrawBatch) {
        batch.fragments.pad();
        let layout = &pass.draws[batch.draw].layout;
        interpolate(pass.simd, window, arena, layout, &batch.fragments, &mut self.shared, &mut self.fragments);
        (pass.shade)(batch.draw, &self.fragments, &mut self.shaded);
    }

    /// Moves the colours just shaded into the samples of their runs.
    fn merge(&mut self, pass: &OrderedPass, draw: usize, runs: &[Run]) {
        let (state, samples) = (&pass.draws[draw], pass.grid.samples());
        for ((&format, target), colors) in pass.formats.iter().zip(&mut self.colors).zip(&mut self.shaded.colors) {
            if state.replaces() {
                merge::replace(pass.simd, samples, format, colors, self.fragments.rows, runs, target);
            } else if state.color_mask != [false; 4] {
                merge::blend(pass.simd, samples, format, state, colors, runs, target);
            }
        }
    }

    #[inline(never)]
    fn paint(&mut self, pass: &OrderedPass, window: &Window, arena: &Arena, batch: &mut DrawBatch) {
        self.shade(pass, window, arena, batch);
        self.merge(pass, batch.draw, batch.fragments.runs());
        batch.fragments.clear();
    }
}

/// All of a tile's work that follows the walk.
#[derive(Default)]
pub(super) struct Stages {
    /// The tile, with the current draw's scissor and depth range.
    pub window: Window,
    pub draw: usize,
    /// Depth, and the ids of the fragments whose shading is deferred.
    pub solid: Visibility,
    pub stencil: Vec<Row>,
    pub painter: Painter,
    pub arena: Arena,
    /// Samples of the current patch.
    pub queue: Queue,
    /// The current patch with its true depth, if that is biased or clamped.
    pub true_patch: Patch,
    /// The current draw's fragments that wait for the shader, and their samples if the tests come after it.
    waiting: DrawBatch,
    untested: Queue,
    /// A batch for each draw with deferred fragments.
    deferred: Vec<DrawBatch>,
    deferred_used: usize,
}

impl Stages {
    /// Empties the queue.
    #[inline(never)]
    pub fn advance(&mut self, pass: &OrderedPass) {
        let (simd, state) = (pass.simd, &pass.draws[self.draw]);
        if state.offsets_depth() {
            offset_depth(simd, &self.window, state, &self.true_patch, &mut self.queue);
        }
        let schedule = state.schedule();
        let writes = match schedule {
            Schedule::Deferred => Some(Writes::IdsToo),
            Schedule::Never | Schedule::AfterTests => Some(Writes::DepthAndStencil),
            // Writes under the other depth tests never let a sample pass that fails now, so that one needs no shading.
            Schedule::BeforeTests => {
                (state.stencil.is_none() && !state.gives_depth && state.depth_test != Compare::NotEqual)
                    .then_some(Writes::Nothing)
            }
        };
        if let Some(writes) = writes {
            test(simd, pass.grid.samples(), state, writes, &mut self.queue, &mut self.solid, &mut self.stencil);
        }
        if matches!(schedule, Schedule::AfterTests | Schedule::BeforeTests) {
            self.waiting.draw = self.draw;
            let mut next = 0;
            while next < self.queue.runs.len() {
                let untested = (schedule == Schedule::BeforeTests).then_some(&mut self.untested);
                next = fill_batch(simd, &self.window, &self.queue, next, &mut self.waiting.fragments, untested);
                if self.waiting.fragments.is_full() {
                    self.finish_waiting(pass);
                }
            }
        }
        self.queue.clear();
    }

    /// Shades and merges the fragments that wait.
    pub fn finish_waiting(&mut self, pass: &OrderedPass) {
        if self.waiting.fragments.len == 0 {
            return;
        }
        let (simd, samples, state) = (pass.simd, pass.grid.samples(), &pass.draws[self.draw]);
        if state.schedule() == Schedule::AfterTests {
            return self.painter.paint(pass, &self.window, &self.arena, &mut self.waiting);
        }
        self.painter.shade(pass, &self.window, &self.arena, &mut self.waiting);
        merge::cover(simd, samples, state, &self.painter.shaded, &mut self.untested);
        test(simd, samples, state, Writes::DepthAndStencil, &mut self.untested, &mut self.solid, &mut self.stencil);
        self.painter.merge(pass, self.draw, &self.untested.runs);
        self.waiting.fragments.clear();
        self.untested.clear();
    }

    /// The index of the batch for the current draw's deferred fragments.
    pub fn deferred_batch(&mut self) -> usize {
        if self.deferred[..self.deferred_used].last().is_none_or(|batch| batch.draw != self.draw) {
            self.deferred.resize_with(self.deferred.len().max(self.deferred_used + 1), DrawBatch::default);
            self.deferred[self.deferred_used].draw = self.draw;
            self.deferred_used += 1;
        }
        self.deferred_used - 1
    }

    /// Shades all fragments so far, and forgets their patches. Every id is then [`TriangleId::NONE`].
    pub fn finish(&mut self, pass: &OrderedPass) {
        self.finish_waiting(pass);
        let (window, arena, batches) = (&self.window, &self.arena, &mut self.deferred[..self.deferred_used]);
        if !batches.is_empty() {
            let mut paint = |batch: &mut DrawBatch| self.painter.paint(pass, window, arena, batch);
            collect_deferred(pass.simd, window, arena, &mut self.solid.ids, batches, &mut paint);
            batches.iter_mut().filter(|batch| batch.fragments.len > 0).for_each(paint);
        }
        self.arena.batches.clear();
        self.deferred_used = 0;
    }
}

kernel! {
    /// Takes one fragment for each distinct id of each pixel out of `ids`, and has each full batch painted.
    fn collect_deferred<'a, L>(
        simd,
        window: &'a Window,
        arena: &'a Arena,
        ids: &'a mut [Row],
        batches: &'a mut [DrawBatch],
        paint: &'a mut dyn FnMut(&mut DrawBatch),
    ) {
        for (block, rows) in ids.chunks_exact_mut(window.grid.samples()).take(window.blocks).enumerate() {
            loop {
                let mut least = U32::<L>::splat(TriangleId::NONE.0);
                for row in rows.iter() {
                    least = least.min(row.u32());
                }
                let mut pixels = least.lt(TriangleId::NONE.0).bits();
                if pixels == 0 {
                    break;
                }
                let batch = if batches.len() == 1 { 0 } else { first_batch(arena, least, &mut pixels) };
                let mut run = Run { block: block as u16, pixels, samples: [0; 4] };
                for (bits, row) in run.samples.iter_mut().zip(rows.iter_mut()) {
                    let taken = row.u32().eq(least) & Mask::from_bits(pixels);
                    (*bits, *row) = (taken.bits(), taken.select(U32::splat(TriangleId::NONE.0), row.u32()).into());
                }
                batches[batch].fragments.push(window, run, least);
                if batches[batch].fragments.is_full() {
                    paint(&mut batches[batch]);
                }
            }
        }
    }
}

/// The batch of the first of `pixels`, which is narrowed to those of the same batch.
#[inline(always)]
fn first_batch<L: Lanes>(arena: &Arena, ids: U32<L>, pixels: &mut u16) -> usize {
    let patches = TriangleId::groups(ids);
    let patch = Row::from(patches).0[pixels.trailing_zeros() as usize];
    let batch = arena.batches[patch as usize];
    if *pixels & !patches.eq(patch).bits() != 0 {
        *pixels &= gather(&arena.batches, patches).eq(batch).bits();
    }
    batch as usize
}
