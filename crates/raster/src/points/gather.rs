//! Moves a sheet's points onto a canvas, and queues those in sight for shading.

use zscale_simd::{Lanes, Mask, Row, U32, WIDTH, each, kernel};

use super::relief::{Neighbours, Terrain};
use super::sheet::Sheet;
use crate::batch::PackedBatch;
use crate::farthest::Farthest;
use crate::gather::next_run;
use crate::grid::{BLOCK, Window};
use crate::ids::TriangleId;
use crate::visibility::{Visibility, with_samples};
use crate::{Fragments, ROWS};

/// Fragments of points. Their ids are the points' indices.
pub(super) struct Queue {
    pub batch: PackedBatch,
    /// With relief: the bits of what multiplies each one's colour.
    factors: [u32; (ROWS + 1) * WIDTH],
    has_factors: bool,
}

impl Default for Queue {
    fn default() -> Self {
        Self { batch: PackedBatch::default(), factors: [0; _], has_factors: false }
    }
}

impl Queue {
    /// The rows of factors, if there is relief.
    pub fn factors(&self) -> Option<&[[u32; WIDTH]]> {
        self.has_factors.then(|| &self.factors.as_chunks().0[..self.batch.len.div_ceil(WIDTH)])
    }

    /// Adds a fragment for each distinct point among the samples of each pixel that `won` names.
    #[inline(always)]
    fn push<L: Lanes, const S: usize>(
        &mut self,
        window: &Window,
        (block, mut won): (usize, [u16; S]),
        [depths, points]: &[[Row; S]; 2],
        neighbours: Option<&Neighbours<L>>,
        paint: &mut dyn FnMut(&mut Self),
    ) {
        self.has_factors = neighbours.is_some();
        while let Some((run, ids, _)) = next_run::<L, S>(block, points, &mut won, true) {
            if let Some(neighbours) = neighbours {
                let mut depth = depths[0].u32::<L>();
                for sample in 1..S {
                    depth = Mask::from_bits(run.samples[sample]).select(depths[sample].u32(), depth);
                }
                neighbours.factors(depth).to_bits().store_chosen(run.pixels, &mut self.factors[self.batch.len..]);
            }
            self.batch.push(window, run, ids);
            if self.batch.is_full() {
                paint(self);
                self.batch.clear();
            }
        }
    }
}

kernel! {
    /// Stores the depths of the points that are nearer than what the canvas has, and returns whether there are any.
    /// With a queue, `paint` is called until all of them are shaded.
    pub(super) fn collect<'a, L>(
        simd,
        window: &'a Window,
        from: (&'a Sheet, Option<&'a Terrain>),
        to: (&'a mut Visibility, &'a mut Farthest),
        queue: Option<&'a mut Queue>,
        paint: &'a mut dyn FnMut(&mut Queue),
    ) -> bool {
        let (window, (sheet, terrain), (solid, farthest), mut queue) = (&{ *window }, from, to, queue);
        let ([first, last], mut wrote) = (sheet.inner, false);
        with_samples!(L, window, S => {
            for y in (first[1]..last[1]).step_by(BLOCK as usize) {
                for x in (first[0]..last[0]).step_by(BLOCK as usize) {
                    let block = ((y / BLOCK) << window.stride_shift) as usize + (x / BLOCK) as usize;
                    let mut found = [[Row::ZERO; S]; 2];
                    let won = test_depths::<L, S>(sheet, ([x, y], block), solid, &mut found);
                    if won == [0; S] {
                        continue;
                    }
                    wrote = true;
                    solid.changed.mark(block);
                    match (&mut queue, terrain) {
                        (Some(queue), Some(terrain)) => {
                            let neighbours = terrain.around::<L>(&window.grid.depth, [x, y]);
                            queue.push::<L, S>(window, (block, won), &found, Some(&neighbours), paint);
                        }
                        (Some(queue), None) => queue.push::<L, S>(window, (block, won), &found, None, paint),
                        (None, _) => {}
                    }
                }
            }
            farthest.refresh::<L, S>(window, &solid.depth, &mut solid.changed, sheet.inner);
        });
        if let Some(queue) = queue.filter(|queue| queue.batch.len > 0) {
            paint(queue);
            queue.batch.clear();
        }
        wrote
    }
}

/// Returns for each sample the pixels of a block that points have won, and leaves their depths and indices in `found`.
/// No triangle is shaded there afterwards.
#[inline(always)]
fn test_depths<L: Lanes, const S: usize>(
    sheet: &Sheet,
    (pixel, block): ([i32; 2], usize),
    solid: &mut Visibility,
    found: &mut [[Row; S]; 2],
) -> [u16; S] {
    let (held, ids) = (&mut solid.depth.as_chunks_mut::<S>().0[block], &mut solid.ids.as_chunks_mut::<S>().0[block]);
    let mut won = [0; S];
    for sample in 0..S {
        let [depths, points] = sheet.block::<L>(sample, pixel);
        let nearer = depths.lt(held[sample].u32::<L>());
        held[sample] = depths.min(held[sample].u32::<L>()).into();
        ids[sample] = nearer.select(U32::splat(TriangleId::NONE.0), ids[sample].u32().opaque()).into();
        (found[0][sample], found[1][sample], won[sample]) = (depths.into(), points.into(), nearer.bits());
    }
    won
}

kernel! {
    /// Gives the fragments the centres of their pixels.
    pub(super) fn positions<'a, L>(simd, window: &'a Window, batch: &'a PackedBatch, fragments: &'a mut Fragments) {
        for row in 0..fragments.rows.min(ROWS) {
            let pixels = U32::<L>::load(&batch.pixels[row * WIDTH..]);
            each!(axis in 2 => {
                let pixel = [pixels & 0xFFFF, pixels >> 16][axis].as_i32().to_f32();
                fragments.position[axis][row] = (pixel + (window.corner[axis] as f32 + 0.5)).into();
            });
        }
    }
}
