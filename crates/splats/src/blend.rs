//! Adds up a tile's splats from the front.

use bytemuck::{Pod, Zeroable};
use zscale_simd::{F32, Lanes, Mask, Row, each, kernel};

use crate::batch::{BLOCKS, Batch, Walk};

/// A pixel that passes less light than this takes no more splats: all the rest is under half a step of a byte. Each
/// splat that counts stops 1/255, so no pixel takes more than 1590.
const SATURATED: f32 = 1.0 / 512.0;

/// The most layers of surfaces: those that are blended, and those that are not.
pub(crate) const MOST_LAYERS: usize = 2;

/// Red, green and blue, multiplied by their weights; and the share of the light from behind that passes. A share of
/// exactly 0 marks a pixel that was closed before any splat.
pub(crate) type Sums = [Row; 4];

/// Where a layer of surfaces cuts a block's splats in two.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Cut {
    /// The surface's distance, until a splat beyond it comes; then NaN.
    pub distance: Row,
    /// 0 where the surface is opaque, and otherwise 1.
    pub passes: Row,
    /// The splats between the last cut and this one.
    pub before: Sums,
}

/// One thread's sums for a tile.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Canvas {
    /// The splats behind the last cut.
    pub sums: [Sums; BLOCKS],
    pub cuts: [[Cut; MOST_LAYERS]; BLOCKS],
}

impl Cut {
    /// In the lanes chosen, keeps the sums so far and starts new ones.
    #[inline(always)]
    fn pass<L: Lanes>(&mut self, lanes: Mask<L>, sums: &mut Sums) {
        let zero = F32::<L>::splat(0.0);
        let fresh = [zero, zero, zero, sums[3].f32::<L>().gt(SATURATED).select(self.passes.f32(), zero)];
        for at in 0..4 {
            self.before[at] = lanes.select(sums[at].f32::<L>(), self.before[at].f32()).to_bits().opaque().into();
            sums[at] = lanes.select(fresh[at], sums[at].f32()).to_bits().opaque().into();
        }
        self.distance = lanes.select(F32::splat(f32::NAN), self.distance.f32::<L>()).to_bits().opaque().into();
    }
}

kernel! {
    /// Fills the sums, given the distances of so many `layers` of cuts.
    pub(crate) fn blend<'a, L>(simd, walk: Walk<'a>, batch: &'a mut Batch, canvas: &'a mut Canvas, layers: usize) {
        let walk = &mut { walk };
        if layers == 0 {
            return add_up::<L, false>(walk, batch, canvas, 0);
        }
        add_up::<L, true>(walk, batch, canvas, layers);
        for (sums, cuts) in canvas.sums.iter_mut().zip(&mut canvas.cuts) {
            for cut in &mut cuts[..layers] {
                cut.pass(cut.distance.f32::<L>().le(f32::INFINITY), sums);
            }
        }
    }
}

#[inline(always)]
fn add_up<L: Lanes, const CUT: bool>(walk: &mut Walk, batch: &mut Batch, canvas: &mut Canvas, layers: usize) {
    let (zero, mut open) = (F32::<L>::splat(0.0), 0);
    for block in 0..BLOCKS {
        let inside = walk.inside::<L>(block);
        canvas.sums[block] = [Row::ZERO, Row::ZERO, Row::ZERO, inside.select(F32::splat(1.0), zero).into()];
        open |= u64::from(inside.any()) << block;
    }
    batch.start(walk);
    while let Some(lanes) = batch.advance::<L>(walk, open) {
        for lane in lanes {
            let (splat, color) = (batch.footprint::<L>(lane), each!(at in 3 => batch.colors[at].float(lane)));
            for block in batch.blocks(lane) {
                let sums = &mut canvas.sums[block];
                if CUT {
                    for cut in &mut canvas.cuts[block][..layers] {
                        let beyond = cut.distance.f32::<L>().lt(batch.distances.float(lane));
                        if beyond.any() {
                            cut.pass(beyond, sums);
                        }
                    }
                }
                let (light, (opacity, counts)) = (sums[3].f32::<L>(), batch.opacity(&splat, block));
                let is_open = light.gt(SATURATED);
                let weight = (counts & is_open).select(light * opacity, zero);
                each!(at in 3 => sums[at] = (sums[at].f32::<L>() + weight * color[at]).into());
                sums[3] = (light - weight).into();
                open &= !(u64::from(!is_open.any()) << block);
            }
        }
    }
}
