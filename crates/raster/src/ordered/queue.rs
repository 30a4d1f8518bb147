//! Covered samples in drawing order, and the depth and stencil tests on them.
//!
//! Each fixed function is a short loop over a queue, with branches on the state. One walk thus serves every state.

use zscale_simd::{Mask, Row, U32, kernel};

use super::{DrawState, compare};
use crate::batch::{PackedBatch, Run};
use crate::grid::Window;
use crate::ids::CLOCKWISE;
use crate::visibility::Visibility;

/// Triangles' shares of blocks. Tests clear bits of a run's samples, and leave its pixels as they were.
#[derive(Default)]
pub(super) struct Queue {
    pub runs: Vec<Run>,
    pub ids: Vec<u32>,
    /// One row for each sample of each run.
    pub depth: Vec<Row>,
}

impl Queue {
    pub fn clear(&mut self) {
        self.runs.clear();
        self.ids.clear();
        self.depth.clear();
    }
}

/// What the tests may write.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Writes {
    Nothing,
    DepthAndStencil,
    IdsToo,
}

kernel! {
    /// Leaves the samples that pass the stencil and depth tests.
    pub(super) fn test<'a, L>(
        simd,
        samples: usize,
        state: &'a DrawState,
        writes: Writes,
        queue: &'a mut Queue,
        solid: &'a mut Visibility,
        stencil: &'a mut [Row],
    ) {
        for ((run, &id), depths) in queue.runs.iter_mut().zip(&queue.ids).zip(queue.depth.chunks_exact(samples)) {
            for (sample, (bits, depth)) in run.samples.iter_mut().zip(depths).enumerate() {
                let (at, covered) = (usize::from(run.block) * samples + sample, Mask::<L>::from_bits(*bits));
                let stored = solid.depth[at].u32();
                let mut passes = covered & compare(state.depth_test, depth.u32(), stored);
                if let Some(faces) = &state.stencil {
                    let (back, mut values) = (!state.front[usize::from(id & CLOCKWISE != 0)], stencil[at].u32());
                    passes = faces[usize::from(back)].apply(covered, passes, &mut values);
                    stencil[at] = values.into();
                }
                if state.depth_write && writes != Writes::Nothing {
                    solid.depth[at] = passes.select(depth.u32(), stored).into();
                }
                if writes == Writes::IdsToo {
                    solid.ids[at] = passes.select(U32::splat(id), solid.ids[at].u32()).into();
                }
                *bits = passes.bits();
            }
        }
    }
}

kernel! {
    /// Moves the runs from `first` on into a batch until it is full, and into `untested` if that is given.
    /// Returns where to go on.
    pub(super) fn fill_batch<'a, L>(
        simd,
        window: &'a Window,
        queue: &'a Queue,
        first: usize,
        batch: &'a mut PackedBatch,
        untested: Option<&'a mut Queue>,
    ) -> usize {
        let (samples, mut untested) = (window.grid.samples(), untested);
        for at in first..queue.runs.len() {
            let (mut run, id) = (queue.runs[at], queue.ids[at]);
            run.pixels = run.samples[0] | run.samples[1] | run.samples[2] | run.samples[3];
            if run.pixels == 0 {
                continue;
            }
            batch.push::<L>(window, run, U32::splat(id));
            if let Some(untested) = &mut untested {
                untested.runs.push(run);
                untested.ids.push(id);
                untested.depth.extend_from_slice(&queue.depth[at * samples..][..samples]);
            }
            if batch.is_full() {
                return at + 1;
            }
        }
        queue.runs.len()
    }
}
