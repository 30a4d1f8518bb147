//! Finds the splat that stands for each pixel in its depth and labels: the one behind which half the light is stopped.
//!
//! A mean of the distances would lie in the air between an edge and what is behind it.

use zscale_simd::{F32, U32, WIDTH, kernel};

use crate::Projected;
use crate::batch::{BLOCKS, Batch, Walk};
use crate::blend::Canvas;
use crate::cells::TILE;
use crate::compose::{Sheet, set_words};
use crate::paint::{Bands, Painter, Window};

/// Stands where the splats stop less than half the light.
pub const NO_SPLAT: u32 = u32::MAX;

const HALF: f32 = 0.5;

impl Projected<'_> {
    /// The record in sight at each pixel of a picture of this size, row after row.
    pub fn survey(&self, [width, height]: [usize; 2]) -> Vec<u32> {
        let mut found = Vec::new();
        zscale_memory::resize(&mut found, width * height, NO_SPLAT);
        let bands = Bands::new(bytemuck::cast_slice_mut(&mut found), self.lens.origin, 4 * width);
        self.each_tile(|Painter { batch, canvas, sheets }, walk, corner| {
            let window = Window { corner, size: walk.size, stride: 4 * width, pixel: 4 };
            survey(self.simd, walk, batch, canvas, &mut sheets.picture);
            bands.with(window, |window, band| window.write(&sheets.picture, band));
        });
        found
    }

    /// The same for one pixel, of which only the tile is drawn.
    pub fn survey_pixel(&self, pixel: [usize; 2]) -> Option<u32> {
        let [x, y] =
            [0, 1].map(|axis| pixel[axis].checked_sub(self.lens.origin[axis]).filter(|&at| at < self.lens.size[axis]));
        let (x, y, mut sorter) = (x?, y?, Default::default());
        let walk = self.walk(y / TILE * self.cells.columns + x / TILE, &mut sorter)?;
        let Painter { batch, canvas, sheets } = &mut Painter::new();
        survey(self.simd, walk, batch, canvas, &mut sheets.picture);
        Some(sheets.picture.as_flattened()[y % TILE * TILE + x % TILE]).filter(|&record| record != NO_SPLAT)
    }
}

kernel! {
    /// Of each block's sums, the first row holds the records and the last the light that passes.
    fn survey<'a, L>(simd, walk: Walk<'a>, batch: &'a mut Batch, canvas: &'a mut Canvas, sheet: &'a mut Sheet) {
        let (walk, zero, mut open) = (&mut { walk }, F32::<L>::splat(0.0), 0);
        for (block, [record, .., light]) in canvas.sums.iter_mut().enumerate() {
            let inside = walk.inside::<L>(block);
            (*record, *light) = (U32::<L>::splat(NO_SPLAT).into(), inside.select(F32::splat(1.0), zero).into());
            open |= u64::from(inside.any()) << block;
        }
        batch.start(walk);
        while let Some(lanes) = batch.advance::<L>(walk, open) {
            for lane in lanes {
                let (splat, own) = (batch.footprint::<L>(lane), U32::<L>::splat(batch.records.0[lane % WIDTH]));
                for block in batch.blocks(lane) {
                    let [record, .., light] = &mut canvas.sums[block];
                    let (before, (opacity, counts)) = (light.f32::<L>(), batch.opacity(&splat, block));
                    let after = before - (counts & before.gt(HALF)).select(before * opacity, zero);
                    *record = (before.gt(HALF) & after.le(HALF)).select(own, record.u32()).opaque().into();
                    *light = after.into();
                    open &= !(u64::from(!after.gt(HALF).any()) << block);
                }
            }
        }
        for block in 0..BLOCKS {
            set_words(sheet, block, canvas.sums[block][0].u32::<L>());
        }
    }
}
