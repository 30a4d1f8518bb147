//! From a fragment shader's results to samples: discard, alpha to coverage, blending and the colour mask.

use zscale_simd::{Lanes, Mask, Row, U32, WIDTH, each, kernel};

use super::queue::Queue;
use super::{DrawState, Format, encode_depth};
use crate::batch::Run;
use crate::{Column, ROWS};

/// What a fragment shader gives for a batch.
#[derive(Default)]
pub struct ShaderResults {
    /// Red, green, blue and alpha for each attachment. The shader lengthens it as needed.
    pub colors: Vec<[Column; 4]>,
    /// Window depth, if the shader gives it.
    pub depth: Column,
    /// Zero for each fragment that is discarded, if the shader may discard.
    pub kept: Column,
}

/// Where a run's fragments lie in a column.
#[derive(Clone, Copy)]
struct Places<L: Lanes> {
    first: usize,
    ranks: U32<L>,
}

impl<L: Lanes> Places<L> {
    /// `start` counts the fragments of the runs before.
    #[inline(always)]
    fn next(run: &Run, start: &mut usize) -> Self {
        let first = (*start).min((ROWS - 1) * WIDTH);
        *start += run.pixels.count_ones() as usize;
        Self { first, ranks: U32::ranks(run.pixels) }
    }

    /// The run's values, in their pixels' lanes.
    #[inline(always)]
    fn read(self, column: &Column) -> U32<L> {
        U32::load(&bytemuck::cast_slice(column)[self.first..]).permute(self.ranks)
    }
}

kernel! {
    /// Applies what the shader said of coverage and depth to the runs that it shaded.
    pub(super) fn cover<'a, L>(simd, samples: usize, state: &'a DrawState, shaded: &'a ShaderResults, queue: &'a mut Queue) {
        let mut start = 0;
        for (run, depths) in queue.runs.iter_mut().zip(queue.depth.chunks_exact_mut(samples)) {
            let places = Places::<L>::next(run, &mut start);
            if state.discards {
                let kept = places.read(&shaded.kept).gt(0).bits();
                run.samples = each!(sample in 4 => run.samples[sample] & kept);
            }
            if state.alpha_to_coverage {
                let share = places.read(&shaded.colors[0][3]).as_f32() * samples as f32;
                run.samples = each!(sample in 4 => run.samples[sample] & share.gt(sample as f32 + 0.5).bits());
            }
            if state.gives_depth {
                depths.fill(encode_depth(places.read(&shaded.depth).as_f32()).into());
            }
        }
    }
}

kernel! {
    /// Stores the colours of `rows` rows in their runs' samples. They are packed first, while their rows are full.
    pub(super) fn replace<'a, L>(
        simd,
        samples: usize,
        format: Format,
        colors: &'a mut [Column; 4],
        rows: usize,
        runs: &'a [Run],
        target: &'a mut [Row],
    ) {
        let (words, mut packed) = (format.words(), [Row::ZERO; 4]);
        for row in 0..rows {
            format.pack::<L>(each!(at in 4 => colors[at][row].f32()), &mut packed);
            for word in 0..words {
                colors[word][row] = packed[word];
            }
        }
        for (word, column) in colors[..words].iter().enumerate() {
            let mut start = 0;
            for run in runs {
                let values = Places::<L>::next(run, &mut start).read(column);
                for (sample, &pixels) in run.samples[..samples].iter().enumerate() {
                    let stored = &mut target[(usize::from(run.block) * samples + sample) * words + word];
                    *stored = Mask::from_bits(pixels).select(values, stored.u32()).into();
                }
            }
        }
    }
}

kernel! {
    /// Blends colours into their runs' samples, in order and through the colour mask.
    pub(super) fn blend<'a, L>(
        simd,
        samples: usize,
        format: Format,
        state: &'a DrawState,
        colors: &'a [Column; 4],
        runs: &'a [Run],
        target: &'a mut [Row],
    ) {
        let (words, mut start, mut packed) = (format.words(), 0, [Row::ZERO; 4]);
        for run in runs {
            let places = Places::<L>::next(run, &mut start);
            let mut source = each!(at in 4 => places.read(&colors[at]).as_f32());
            if format != Format::Float32 {
                source = each!(at in 4 => source[at].saturate());
            }
            // Most pixels' samples are all alike, so one result often serves the next sample too.
            let mut blended_over = None;
            for (sample, &pixels) in run.samples[..samples].iter().enumerate().filter(|(_, pixels)| **pixels != 0) {
                let stored = &mut target[(usize::from(run.block) * samples + sample) * words..][..words];
                let known = match blended_over.replace(stored[0].u32::<L>()) {
                    Some(before) => words == 1 && before.eq(stored[0].u32()).all(),
                    None => false,
                };
                if !known {
                    let destination = format.unpack::<L>(stored);
                    let mut result = destination;
                    for at in (0..4).filter(|&at| state.color_mask[at]) {
                        result[at] = match &state.blend {
                            Some(blend) => blend.apply(at, &source, &destination),
                            None => source[at],
                        };
                    }
                    format.pack(result, &mut packed);
                }
                for (stored, packed) in stored.iter_mut().zip(&packed) {
                    *stored = Mask::<L>::from_bits(pixels).select(packed.u32(), stored.u32()).into();
                }
            }
        }
    }
}
