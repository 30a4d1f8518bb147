//! Masked surfaces: their samples wait until the shader has said which of them exist.

use zscale_simd::{Lanes, Mask, Row, U32, kernel};

use crate::batch::{Batch, Run, Shading};
use crate::grid::Window;
use crate::visibility::{Nearest, Visibility, with_samples};
use crate::walk::{Scan, Sink};
use crate::{Purpose, Source};

/// The samples of one patch that passed the depth test, block by block in drawing order.
#[derive(Default)]
pub(crate) struct Candidates {
    runs: Vec<(Run, u32)>,
    /// One row for each sample of each run.
    depth: Vec<Row>,
}

struct Collect<'a, const S: usize> {
    solid: &'a [[Row; S]],
    candidates: &'a mut Candidates,
}

impl<L: Lanes, const S: usize> Sink<L, S> for Collect<'_, S> {
    #[inline(always)]
    fn block(&mut self, block: usize, covered: [Mask<L>; S], depth: [U32<L>; S], id: u32) {
        let mut run = Run { block: block as u16, ..Run::default() };
        for sample in 0..S {
            run.samples[sample] = (covered[sample] & depth[sample].lt(self.solid[block][sample].u32())).bits();
            run.pixels |= run.samples[sample];
        }
        if run.pixels != 0 {
            self.candidates.runs.push((run, id));
            for sample in 0..S {
                self.candidates.depth.push(depth[sample].into());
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
        candidates: &'a mut Candidates,
    ) -> bool {
        candidates.runs.clear();
        candidates.depth.clear();
        with_samples!(L, window, S => {
            scan.projected.fill::<L, S>(window, &scan.patch, scan.cull, None);
            let sink = Collect::<S> { solid: solid.depth.as_chunks().0, candidates };
            !scan.draw_blocks::<L, S, _>(window, sink).candidates.runs.is_empty()
        })
    }
}

kernel! {
    /// Asks the shader about the candidates, and draws those that exist.
    pub(crate) fn decide<'a, L>(
        simd,
        window: &'a Window,
        candidates: &'a Candidates,
        batch: &'a mut Batch,
        shading: &'a mut Shading,
        source: &'a mut dyn Source,
        target: &'a mut Visibility,
    ) {
        let mut decided = 0;
        for (at, &(run, id)) in candidates.runs.iter().enumerate() {
            batch.push::<L>(window, run, U32::splat(id));
            if !batch.is_full() && at + 1 < candidates.runs.len() {
                continue;
            }
            shading.shade(window, batch, Purpose::Coverage, source);
            with_samples!(L, window, S => {
                let (mut sink, mut start) = (Nearest::<L, S>::new(target), 0);
                for at in decided..at + 1 {
                    let (run, id) = candidates.runs[at];
                    let present = shading.results::<L>(&run, &mut start)[3].gt(0.0);
                    let (mut covered, mut depth) = ([present; S], [U32::splat(0); S]);
                    for sample in 0..S {
                        covered[sample] &= Mask::from_bits(run.samples[sample]);
                        depth[sample] = candidates.depth[at * S + sample].u32();
                    }
                    sink.block(run.block.into(), covered, depth, id);
                }
            });
            batch.clear();
            decided = at + 1;
        }
    }
}
