//! Collects the fragments in sight by shader, has them shaded, and returns the colours to their blocks.

use zscale_simd::{Lanes, Mask, Row, Simd, U32, kernel};

use crate::batch::{Batches, Coverage, Run};
use crate::color::{Colors, Merge};
use crate::grid::Window;
use crate::ids::TriangleId;
use crate::interpolate::{self, Common};
use crate::planes::Planes;
use crate::visibility::with_samples;
use crate::{Fragments, Purpose, Shaded, Source};

/// Working memory for shading a batch.
#[derive(Default)]
pub(crate) struct Easel {
    common: Common,
    fragments: Fragments,
    pub shaded: Shaded,
}

/// All that it takes to get from a batch to a canvas's colours.
pub(crate) struct Brush<'a> {
    pub simd: Simd,
    pub window: &'a Window,
    pub planes: &'a Planes,
    pub easel: &'a mut Easel,
    pub source: &'a mut dyn Source,
    pub colors: &'a mut Colors,
    pub how: Merge,
}

impl Brush<'_> {
    /// Shades the packed fragments, of which there are some.
    pub fn shade_packed(&mut self, batches: &mut Batches, purpose: Purpose) {
        let Easel { common, fragments, shaded } = self.easel;
        batches.packed.pad();
        interpolate::packed(self.simd, self.window, self.planes, &batches.layout, &batches.packed, common, fragments);
        self.source.shade(batches.shader, purpose, fragments, shaded);
    }

    /// Shades the packed fragments, merges their colours, and forgets them.
    #[inline(never)]
    fn paint_packed(&mut self, batches: &mut Batches) {
        if batches.packed.len > 0 {
            self.shade_packed(batches, self.colors.purpose());
            self.colors.merge(self.simd, &self.easel.shaded, Coverage::Packed(batches.packed.runs()), self.how);
            batches.packed.clear();
        }
    }

    /// The same for the blocks.
    #[inline(never)]
    pub fn paint_blocks(&mut self, batches: &mut Batches) {
        if batches.blocks.len > 0 {
            let Easel { common, fragments, shaded } = self.easel;
            interpolate::blocks(
                self.simd,
                self.window,
                self.planes,
                &batches.layout,
                &batches.blocks,
                common,
                fragments,
            );
            self.source.shade(batches.shader, self.colors.purpose(), fragments, shaded);
            self.colors.merge(self.simd, shaded, batches.blocks.coverage(), self.how);
            batches.blocks.len = 0;
        }
    }
}

/// A buffer of ids to shade.
#[derive(Clone, Copy)]
pub(crate) struct Layer<'a> {
    pub ids: &'a [Row],
    /// For a blended layer: its number, and each block's count of layers. A block has this one if that is greater.
    pub blended: Option<(u8, &'a [u8])>,
    /// Whether blocks that lie in one triangle are shaded as such.
    pub whole_blocks: bool,
}

/// Shades each pixel once for each distinct id among its samples.
pub(crate) fn shade_layer(layer: Layer, shaders: &mut [Batches], mut brush: Brush) {
    let (simd, window) = (brush.simd, brush.window);
    collect(simd, window, layer, shaders, &mut |batches| {
        if batches.blocks.is_full() { brush.paint_blocks(batches) } else { brush.paint_packed(batches) }
    });
    for batches in shaders {
        brush.paint_packed(batches);
        brush.paint_blocks(batches);
    }
}

kernel! {
    /// Puts a layer's fragments into batches, and has each painted that fills.
    fn collect<'a, L>(
        simd,
        window: &'a Window,
        layer: Layer<'a>,
        shaders: &'a mut [Batches],
        paint: &'a mut dyn FnMut(&mut Batches),
    ) {
        let window = &{ *window };
        with_samples!(L, window, S => {
            for (block, rows) in layer.ids.as_chunks::<S>().0[..window.blocks].iter().enumerate() {
                if layer.blended.is_some_and(|(number, counts)| counts[block] <= number) {
                    continue;
                }
                let (first, mut same) = (TriangleId(rows[0].0[0]), Mask::<L>::splat(true));
                for sample in 0..S {
                    same &= rows[sample].u32::<L>().eq(first.0);
                }
                if same.all() && (layer.whole_blocks || first == TriangleId::NONE) {
                    if first == TriangleId::NONE {
                        continue;
                    }
                    let batches = &mut shaders[first.group()];
                    batches.blocks.push_whole(block, first);
                    if batches.blocks.is_full() {
                        paint(batches);
                    }
                    continue;
                }

                // Sixteen bits for each sample: the pixels that have an id there, and no fragment for it yet.
                let mut waiting = [0; S];
                for sample in 0..S {
                    waiting[sample] = !rows[sample].u32::<L>().eq(TriangleId::NONE.0).bits();
                }
                while let Some((run, ids, group)) = next_run::<L, S>(block, rows, &mut waiting, shaders.len() == 1) {
                    let batches = &mut shaders[group];
                    batches.packed.push(window, run, ids);
                    if batches.packed.is_full() {
                        paint(batches);
                    }
                }
            }
        });
    }
}

/// Takes each pixel's first waiting id, and of those pixels the ones that share a shader.
#[inline(always)]
pub(crate) fn next_run<L: Lanes, const S: usize>(
    block: usize,
    rows: &[Row; S],
    waiting: &mut [u16; S],
    one_shader: bool,
) -> Option<(Run, U32<L>, usize)> {
    let mut pixels = 0;
    for sample in 0..S {
        pixels |= waiting[sample];
    }
    if pixels == 0 {
        return None;
    }
    let mut ids = rows[S - 1].u32::<L>();
    for sample in (0..S - 1).rev() {
        ids = Mask::from_bits(waiting[sample]).select(rows[sample].u32(), ids);
    }
    let mut group = 0;
    if !one_shader {
        group = TriangleId(Row::from(ids).0[pixels.trailing_zeros() as usize]).group();
        pixels &= TriangleId::groups(ids).eq(group as u32).bits();
    }
    let mut run = Run { block: block as u16, pixels, samples: [pixels; 4] };
    for sample in 0..S {
        if S > 1 {
            run.samples[sample] &= rows[sample].u32().eq(ids).bits();
        }
        waiting[sample] &= !run.samples[sample];
    }
    Some((run, ids, group))
}
