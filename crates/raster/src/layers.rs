//! Blended surfaces, sorted by depth at each sample, so that they come out right however they intersect or nest.

use zscale_simd::{Lanes, Mask, Row, U32, kernel};

use crate::EMPTY_DEPTH;
use crate::farthest::Farthest;
use crate::grid::Window;
use crate::ids::TriangleId;
use crate::sorting::Sorting;
use crate::visibility::{Visibility, with_samples};
use crate::walk::{Scan, Sink};

/// When a sample has this many layers, all are blended before the next patch. Patches come from back to front, so
/// the order beyond is still nearly right, and the sort's time stays linear.
pub(crate) const MAX_LAYERS: usize = 32;

/// For each block, one row for each sample. Depths are one more than true, and 0 where the layer is empty.
#[derive(Default)]
pub(crate) struct LayerBuffer {
    depth: Vec<Row>,
    pub ids: Vec<Row>,
}

/// A stack of buffers, the farthest first.
#[derive(Default)]
pub(crate) struct Layers {
    pub buffers: Vec<LayerBuffer>,
    /// For each block, the number of layers in use. The rest hold stale values.
    pub counts: Vec<u8>,
    /// The greatest count.
    pub deepest: usize,
}

impl Layers {
    pub fn clear(&mut self, window: &Window) {
        self.counts.clear();
        self.counts.resize(window.blocks, 0);
        self.deepest = 0;
    }

    #[cold]
    fn deepen(&mut self, rows: usize) {
        if self.buffers.len() == self.deepest {
            self.buffers.push(LayerBuffer::default());
        }
        let LayerBuffer { depth, ids } = &mut self.buffers[self.deepest];
        if depth.len() < rows {
            depth.resize(rows, Row::ZERO);
            ids.resize(rows, Row::ZERO);
        }
        self.deepest += 1;
    }
}

/// Whether blended samples show over solid ones. They win ties, and a solid depth of 0 marks what may not be drawn.
#[inline(always)]
pub(crate) fn in_front<L: Lanes>(depth: U32<L>, solid: U32<L>) -> Mask<L> {
    depth.le(solid.min(EMPTY_DEPTH - 1)) & !solid.eq(0)
}

struct Insert<'a, const S: usize> {
    solid: &'a [[Row; S]],
    layers: &'a mut Layers,
    wrote: bool,
}

impl<L: Lanes, const S: usize> Sink<L, S> for Insert<'_, S> {
    #[inline(always)]
    fn block(&mut self, block: usize, mut depth: [U32<L>; S], id: TriangleId) {
        let (mut ids, mut carried) = ([U32::splat(TriangleId::NONE.0); S], U32::<L>::splat(0));
        for sample in 0..S {
            let seen = in_front(depth[sample], self.solid[block][sample].u32());
            depth[sample] = seen.select(depth[sample] + 1, U32::splat(0));
            ids[sample] = seen.select(U32::splat(id.0), ids[sample]);
            carried |= depth[sample];
        }
        if !carried.gt(0).any() {
            return;
        }
        self.wrote = true;

        // Insertion sort: from the place where the new sample belongs, each layer hands its own on to the next.
        let (count, rows) = (usize::from(self.layers.counts[block]), block * S..(block + 1) * S);
        // It usually belongs in front of all, which the last layer alone shows.
        let (layers, mut behind) = (&mut self.layers.buffers[..count], Mask::splat(false));
        if let Some(last) = layers.last() {
            for (depth, held) in depth.iter().zip(&last.depth[rows.clone()]) {
                behind |= depth.gt(held.u32());
            }
        }
        if behind.any() {
            let mut placed = [Mask::splat(false); S];
            for layer in layers {
                for (sample, row) in rows.clone().enumerate() {
                    placed[sample] |= depth[sample].gt(layer.depth[row].u32());
                    exchange(placed[sample], &mut depth[sample], &mut layer.depth[row]);
                    exchange(placed[sample], &mut ids[sample], &mut layer.ids[row]);
                }
            }
        }
        let mut left = U32::<L>::splat(0);
        for sample in 0..S {
            left |= depth[sample];
        }
        // A patch's triangles add at most 128 layers, but rounding in the clipper could add more.
        if left.gt(0).any() && count < usize::from(u8::MAX) {
            if count == self.layers.deepest {
                self.layers.deepen(self.solid.len() * S);
            }
            let layer = &mut self.layers.buffers[count];
            for sample in 0..S {
                (layer.depth[rows.start + sample], layer.ids[rows.start + sample]) =
                    (depth[sample].into(), ids[sample].into());
            }
            self.layers.counts[block] += 1;
        }
    }
}

#[inline(always)]
fn exchange<L: Lanes>(chosen: Mask<L>, carried: &mut U32<L>, held: &mut Row) {
    let before = held.u32().opaque();
    *held = chosen.select(*carried, before).into();
    *carried = chosen.select(before, *carried);
}

kernel! {
    /// Adds a blended patch to the layers. Returns whether any of it is in sight.
    pub(crate) fn draw_blended<'a, L>(
        simd,
        window: &'a Window,
        scan: &'a mut Scan,
        solid: &'a Visibility,
        farthest: &'a Farthest,
        layers: &'a mut Layers,
    ) -> bool {
        let window = &{ *window };
        with_samples!(L, window, S => {
            let sorting = Sorting { cull: scan.cull, farthest: Some(farthest), ..Sorting::default() };
            scan.projected.sort::<L, S>(window, &scan.patch, sorting);
            let sink = Insert::<S> { solid: solid.depth.as_chunks().0, layers, wrote: false };
            scan.draw_blocks::<L, S, _>(window, farthest, sink).wrote
        })
    }
}
