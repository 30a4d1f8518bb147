//! Masked surfaces: their samples wait until the shader has said which of them exist.

use zscale_simd::{Lanes, Row, U32, kernel};

use crate::batch::{Batches, PackedBatch, Run};
use crate::farthest::Farthest;
use crate::gather::Brush;
use crate::grid::Window;
use crate::ids::TriangleId;
use crate::sorting::Sorting;
use crate::visibility::{Nearest, Visibility, with_samples};
use crate::walk::{Scan, Sink};
use crate::{Column, EMPTY_DEPTH, Purpose};

/// The samples of one patch that passed the depth test, block by block in drawing order.
#[derive(Default)]
pub(crate) struct Candidates {
    runs: Vec<(Run, TriangleId)>,
    /// One row for each sample of each run.
    depth: Vec<Row>,
}

struct Collect<'a, const S: usize> {
    solid: &'a [[Row; S]],
    candidates: &'a mut Candidates,
}

impl<L: Lanes, const S: usize> Sink<L, S> for Collect<'_, S> {
    #[inline(always)]
    fn block(&mut self, block: usize, depths: [U32<L>; S], id: TriangleId) {
        let mut run = Run { block: block as u16, ..Run::default() };
        for sample in 0..S {
            run.pixels |= depths[sample].lt(self.solid[block][sample].u32()).bits();
        }
        if run.pixels != 0 {
            self.candidates.runs.push((run, id));
            for sample in 0..S {
                self.candidates.depth.push(depths[sample].into());
            }
        }
    }
}

kernel! {
    /// Finds the samples that a masked patch may win. Returns whether there are any.
    pub(crate) fn collect<'a, L>(
        simd,
        window: &'a Window,
        scan: &'a mut Scan,
        solid: &'a Visibility,
        farthest: &'a Farthest,
        candidates: &'a mut Candidates,
    ) -> bool {
        candidates.runs.clear();
        candidates.depth.clear();
        with_samples!(L, window, S => {
            let sorting = Sorting { cull: scan.cull, farthest: Some(farthest), ..Sorting::default() };
            scan.projected.sort::<L, S>(window, &scan.patch, sorting);
            let sink = Collect::<S> { solid: solid.depth.as_chunks().0, candidates };
            !scan.draw_blocks::<L, S, _>(window, farthest, sink).candidates.runs.is_empty()
        })
    }
}

/// Asks the shader about the candidates, and draws those that exist. Returns whether any did.
pub(crate) fn decide(
    candidates: &Candidates,
    batches: &mut Batches,
    mut brush: Brush,
    target: &mut Visibility,
) -> bool {
    let (simd, window, samples) = (brush.simd, brush.window, brush.window.grid.samples());
    let (mut first, mut wrote) = (0, false);
    while first < candidates.runs.len() {
        let count = fill(simd, window, &candidates.runs[first..], &mut batches.packed);
        brush.shade_packed(batches, Purpose::Coverage);
        batches.packed.clear();
        let (runs, depths) = (&candidates.runs[first..][..count], &candidates.depth[first * samples..]);
        wrote |= draw_present(simd, window, runs, depths, &brush.easel.shaded.floats[3], target);
        first += count;
    }
    wrote
}

kernel! {
    /// Returns the number of runs that fit.
    fn fill<'a, L>(simd, window: &'a Window, runs: &'a [(Run, TriangleId)], batch: &'a mut PackedBatch) -> usize {
        for &(run, id) in runs {
            batch.push::<L>(window, run, U32::splat(id.0));
            if batch.is_full() {
                break;
            }
        }
        batch.runs().len()
    }
}

kernel! {
    fn draw_present<'a, L>(
        simd,
        window: &'a Window,
        runs: &'a [(Run, TriangleId)],
        depths: &'a [Row],
        alpha: &'a Column,
        target: &'a mut Visibility,
    ) -> bool {
        with_samples!(L, window, S => {
            let (mut sink, mut start) = (Nearest::<L, S>::new(target), 0);
            for (&(run, id), rows) in runs.iter().zip(depths.as_chunks::<S>().0) {
                // A pixel without a fragment reads another's, but none of its samples can pass the depth test.
                let present = run.unpack::<L>(alpha, start).gt(0.0);
                let mut depths = [U32::splat(EMPTY_DEPTH); S];
                for sample in 0..S {
                    depths[sample] = present.select(rows[sample].u32(), depths[sample]);
                }
                sink.block(run.block.into(), depths, id);
                start += run.pixels.count_ones() as usize;
            }
            sink.wrote()
        })
    }
}
