//! One receiver for all the fragments of a pixel that lie on one smooth surface.
//!
//! With multisampling, each triangle in a pixel has a fragment at its centre. On a fine mesh that is two a pixel, at
//! all but the same point.

use zscale_raster::{Column, ROWS};
use zscale_simd::{I32, Lanes, Simd, U32, Vec3, WIDTH, each, gather_quads, kernel};

use super::{Receivers, Shadows};
use crate::camera::Camera;
use crate::shading::load;

/// Fragments share if they are within so many pixels' widths, and their normals within the angle of this cosine.
const FARTHEST: f32 = 1.5;
const LEAST_COSINE: f32 = 0.99;

const CAPACITY: usize = ROWS * WIDTH;

/// Which receiver stands for each fragment of a batch.
#[derive(Default)]
pub(crate) struct Sharing {
    /// The rows of fragments, or 0 if each has a receiver of its own.
    rows: usize,
    receivers: Column,
}

impl Sharing {
    /// Removes the receivers that another can stand for. Returns the number of rows left.
    pub fn thin_out(
        &mut self,
        simd: Simd,
        shadows: &Shadows,
        camera: &Camera,
        rows: usize,
        receivers: &mut Receivers,
    ) -> usize {
        let reach = shadows.pixel.map(|side| side * FARTHEST / f32::from(camera.supersampling));
        let mut kept = [u16::MAX; ROWS];
        choose(simd, receivers, reach, &mut self.receivers, &mut kept[..rows]);
        self.rows = if kept == [u16::MAX; ROWS] { 0 } else { rows };
        if self.rows == 0 { rows } else { pack(simd, &kept[..rows], &mut self.receivers, receivers) }
    }

    /// From a value for each receiver to one for each fragment.
    pub fn hand_out(&self, simd: Simd, values: &mut Column) {
        if self.rows > 0 {
            hand_out(simd, self, values);
        }
    }
}

/// A column's words, with room to read four at the last.
#[inline(always)]
fn padded(column: &Column) -> [u32; CAPACITY + WIDTH] {
    let mut words = [0; _];
    words[..CAPACITY].copy_from_slice(bytemuck::cast_slice(column));
    words
}

#[inline(always)]
fn pick<L: Lanes>(words: &[u32], places: U32<L>) -> U32<L> {
    gather_quads(words, places)[0]
}

kernel! {
    /// Gives each fragment the place of the one that stands for it, which may be itself. Only those are `kept`.
    fn choose<'a, L>(simd, receivers: &'a Receivers, reach: [f32; 2], leaders: &'a mut Column, kept: &'a mut [u16]) {
        // A block's fragments come one after another, so it is enough to remember a pixel for each place in a block.
        let (mut recent, mut any) = ([(u32::MAX, 0); 16], false);
        for row in 0..kept.len() {
            let [x, y]: [I32<L>; 2] = each!(axis in 2 => receivers.pixel[axis][row].f32::<L>().floor().to_i32());
            let pixels = ((x & 3 | (y & 3) << 2 | (x >> 2 & 0xFFF) << 4) | (y >> 2 & 0xFFF) << 16).as_u32().to_array();
            for (lane, pixel) in pixels.into_iter().enumerate() {
                let (known, first) = &mut recent[pixel as usize % 16];
                let again = *known == pixel;
                *first = std::hint::select_unpredictable(again, *first, (row * WIDTH + lane) as u32);
                (*known, leaders[row].0[lane], any) = (pixel, *first, any | again);
            }
        }
        if !any {
            return;
        }
        let vectors = [&receivers.position, &receivers.normal];
        let words = each!(kind in 2 => each!(axis in 3 => padded(&vectors[kind][axis])));
        for (row, kept) in kept.iter_mut().enumerate() {
            let (own, first) = (U32::<L>::indices() + (row * WIDTH) as u32, leaders[row].u32::<L>());
            let [there, its_normal] =
                each!(kind in 2 => Vec3::from(each!(axis in 3 => pick(&words[kind][axis], first).as_f32())));
            let (here, normal) = (load::<L>(&receivers.position, row), load::<L>(&receivers.normal, row));
            let near = (there - here).length().le(here.length() * reach[1] + reach[0]);
            let leader = (near & normal.dot(its_normal).gt(LEAST_COSINE)).select(first, own);
            (leaders[row], *kept) = (leader.into(), leader.eq(own).bits());
        }
    }
}

kernel! {
    /// Packs the receivers that are kept, and has `leaders` name their new places. Returns the number of rows.
    fn pack<'a, L>(simd, kept: &'a [u16], leaders: &'a mut Column, receivers: &'a mut Receivers) -> usize {
        let (mut places, mut count) = ([0; CAPACITY + WIDTH], 0);
        for (row, &kept) in kept.iter().enumerate() {
            (U32::<L>::ranks(kept) + count as u32).store(&mut places[row * WIDTH..]);
            leaders[row] = pick(&places, leaders[row].u32::<L>()).into();
            count += kept.count_ones() as usize;
        }
        let mut packed = [0; CAPACITY + WIDTH];
        for column in receivers.columns().into_iter().flatten() {
            let mut end = 0;
            for (row, &kept) in column.iter().zip(kept) {
                end += row.u32::<L>().store_chosen(kept, &mut packed[end..]);
            }
            // Spare lanes keep the receivers that they had.
            bytemuck::cast_slice_mut(column)[..count].copy_from_slice(&packed[..count]);
        }
        count.div_ceil(WIDTH)
    }
}

kernel! {
    fn hand_out<'a, L>(simd, sharing: &'a Sharing, values: &'a mut Column) {
        let words = padded(values);
        for row in 0..sharing.rows {
            values[row] = pick(&words, sharing.receivers[row].u32::<L>()).into();
        }
    }
}
